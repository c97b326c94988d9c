"""What is printed reads back as the same tree."""

from random import Random

import pytest

from engine.document.xml.format import parse_xml
from engine.document.xta.reader import read_xta
from engine.files import load
from engine.language.flatten import Flat
from engine.language.printing import hints_from
from engine.language.printing.errors import PrintError
from tests.document.models import SAMPLES
from tests.language.flatten.models import MODELS
from tests.language.models import edge, model, template
from tests.language.printing.shapes import assert_document_reads_back, assert_reads_back, checked
from tests.language.printing.texts import DECLARATIONS, Texts
from tests.oracle.cases import seeds
from tests.oracle.generate import FLAT, random_network

EVERYTHING = """typedef scalar[2] id_t; typedef int[1,2] two_t; typedef int row_t[2];
    typedef struct { int[1,3] n; clock x[2]; } timer_t;
    const string NAME = "one"; const row_t ROWS[two_t] = {{1, 2}, {3, -4}};
    int n = -2147483648 / 65536, state_2; meta int m = 3; int32_t wide = -2147483648; bool flags[id_t];
    clock x = 2, c[two_t] = {1, 0}; timer_t timer = {2, {3, 4}};
    chan go[id_t]; urgent broadcast chan all; struct { int[1,2] k; chan c[2]; } port;
    row_t row(two_t k) { return ROWS[k]; }
    int narrow(int n, const int any, const row_t &r) { return n + any + r[0]; }
    bool is_one(const string name) { return name == NAME; }
    void __ON_BEGIN__() { n = 1; }
    before_update { m++, m %= 4 } after_update { x = c[1] = 0 }
    chan priority all < default < port.c[1], go;
    process P(const id_t id, int &shared) {
        clock x = 1; int n; chan own; const int K[2] = {5, 6};
        int abs(int n) { return n + K[n]; }
        void __ON_CONSTRUCT__() { n = 2; }
        state A { x <= 3 && x' == (n > 0) }, timer, m; commit timer; urgent m; init timer;
        trans A -> timer { select n : int[-1,1], who : id_t; guard flags[who] && who != id; sync go[who]!;
                           assign shared = abs(n) + narrow(n, 1, row(2)); },
              timer -> m { guard is_one(n ? "one" : "two"); sync own?; assign n++, flags[id] = true; };
    }
    process P_0() { int n; state A; init A; trans A -> A { sync port.c[port.k - 1]?; assign n = timer.n; }; }
    Q(const id_t id) = P(id, n);
    Last = P_0();
    system Q, P_0 < Last;
    progress { P_0.n; }"""


@pytest.mark.parametrize("seed", seeds(20))
def test_labels(seed):
    texts = Texts(Random(seed))
    edges = [edge(guard=texts.guard(2), update=f"{texts.update(3)}, {texts.update(2)}") for _ in range(3)]
    edges += [edge(guard=texts.value(4)) for _ in range(3)]
    document = model(DECLARATIONS)
    document.templates = [template(edges=edges)]
    assert_document_reads_back(document)


@pytest.mark.parametrize("seed", seeds(20))
def test_statements(seed):
    texts = Texts(Random(seed))
    assert_document_reads_back(model(DECLARATIONS, local=f"int f() {{ {texts.statement(5)} }}", update="f()"))


@pytest.mark.parametrize("seed", seeds(20))
def test_queries(seed):
    texts = Texts(Random(seed))
    formulas = [f"A[] {texts.formula(4)}" for _ in range(3)]
    formulas += [f"sup{{p && {texts.formula(0)}}}: {texts.value(3)}, {texts.clock()} - {texts.value(1)}", "inf: x"]
    formulas += [f"deadline: {texts.formula(0)} --> {texts.formula(0)}"]
    assert_document_reads_back(model(DECLARATIONS), formulas)


@pytest.mark.parametrize("seed", seeds(6))
def test_random_networks(seed):
    assert_document_reads_back(parse_xml(random_network(Random(seed), FLAT).xml().encode()))


def test_every_kind_of_declaration():
    formulas = ["E<> exists (i : id_t) Q(i).abs(Q(i).n) > n && Q(i).x > x", "A[] Last.location == 0 && Last.n < 9"]
    assert_document_reads_back(read_xta(EVERYTHING, []), formulas)


# That model passes a select's value by reference. As text it is a number, for which the checker adds a function.
@pytest.mark.parametrize("source", [*(name for name in MODELS if "chosen broadcast" not in name), *SAMPLES])
def test_flat_networks(source):
    document = MODELS.get(source) or load(source)
    network = checked(document).network
    flat = Flat(network, hints_from(document, network))
    if "hybrid clock" in document.declarations:
        with pytest.raises(PrintError, match="a hybrid clock"):
            assert_reads_back(flat.network, hints=flat.hints)
    else:
        assert_reads_back(flat.network, hints=flat.hints)


@pytest.mark.parametrize(
    "body",
    [
        "a = " + " - ".join(["(" + " + ".join(["b"] * 30) + ")"] * 3) + ";",
        "a = " + "(" * 3 + "b" + (" + b" * 30 + ")") * 3 + ";",
        "a = " + " + ".join(["b"] * 3000) + ";",
        "a = " + " * ".join(["b"] * 240) + ";",
        "a = " + "b ? 1 : " * 200 + "0;",
        "if (a) " * 200 + "b++;",
        " else ".join(f"if (a == {n}) b = {n};" for n in range(400)),
        "if (a) { while (b) if (p) a++; } else b++;",
    ],
    ids=["sums", "regrouped", "long", "product", "choices", "nested", "else-if", "dangling else"],
)
def test_long_and_deep_code(body):
    assert_document_reads_back(model(DECLARATIONS, local=f"void f() {{ {body} }}", update="f()"))
