"""The rarer forms of UPPAAL's language, from the text to the verdict."""

from itertools import product

import pytest

import engine
from engine import files
from engine.cli.main import main
from engine.compile.analysis.value_ranges import Interval, combine
from engine.document.model import Document, Query, Region
from engine.language.types import INT32
from tests.language import models
from tests.language.models import assert_error, initial_values, location, template
from tests.models import answer, model, process
from tests.semantics.models import Subject

LAMP = "process Lamp() { state Off, On; init Off; trans Off -> On { }; }\n"


def after(declarations, update, values):
    """What the search finds after the update. The evaluator must agree."""
    text = f"{declarations} process P() {{ state A, B; init A; trans A -> B {{ assign {update}; }}; }} system P;"
    found = [int(each.removeprefix("<=")) for each in answer(model(text), f"sup{{P.B}}: {values}").split(",")]
    subject = Subject(text)
    assert [subject.value(each, subject.after("P:0")) for each in values.split(",")] == found
    return found


@pytest.mark.parametrize(
    ("update", "expected"),
    [
        ("yes ? a += 1 : a -= 1", [6, 7]),
        ("no ? a += 1 : a -= 1", [4, 7]),
        ("yes ? a : b = 1", [5, 7]),
        ("(yes ? a : b) = 1", [1, 7]),
        ("a = no ? 1 : b = 2", [2, 2]),
        ("no ? a = 1 : no ? a = 2 : b = 3", [5, 3]),
        ("a = -b++ ** 2", [49, 8]),
        ("a = 2 ** b ** 2 / 4", [4096, 7]),
    ],
)
def test_precedence(update, expected):
    assert after("int a = 5, b = 7; bool yes = true, no;", update, "a, b") == expected


def test_a_sender_chooses_its_channel_without_parentheses():
    made = model("""chan left, right; bool flip = true;
        process S() { state A; init A; trans A -> A { sync flip ? right : left!; }; }
        process R() { state A, L, M; init A; trans A -> L { sync left?; }, A -> M { sync right?; }; } system S, R;""")
    assert (answer(made, "E<> R.M"), answer(made, "E<> R.L")) == ("satisfied", "not_satisfied")


def test_powers():
    pairs = [(10, 2), (0, 0), (0, 9), (-3, 3), (-2, 31), (46340, 2), (7, 1), (-1, INT32.high), (-1, 10**9), (1, 10**9)]
    bases, exponents = (", ".join(map(str, column)) for column in zip(*pairs, strict=True))
    declarations = f"""int32_t b[10] = {{{bases}}}, e[10] = {{{exponents}}}, r[10];
        void raise() {{ for (i : int[0,9]) r[i] = b[i] ** e[i]; }}"""
    expected = [base**exponent for base, exponent in pairs]
    assert after(declarations, "raise()", ", ".join(f"r[{n}]" for n in range(10))) == expected
    folded = ", ".join(f"({base}) ** {exponent}" for base, exponent in pairs)
    assert initial_values(models.model(f"int32_t r[10] = {{{folded}}};")) == {"r": tuple(expected)}


@pytest.mark.parametrize(
    ("power", "message"),
    [("two ** 31", "does not fit"), ("two ** INT32_MAX", "does not fit"), ("1 ** -two", "exponent -2 is negative")],
)
def test_invalid_powers(power, message):
    result = process("int two = 2; int32_t r;", "A, B", f"A -> B {{ assign r = {power}; }}").verify("E<> P.B")
    assert result.verdict == "error"
    assert message in result.message
    constant = power.replace("two", "2")
    assert_error(models.model(f"const int r = {constant};"), constant, message)


def test_the_range_of_a_power_is_exact():
    ranges = [Interval(low, high) for low in range(-3, 6) for high in range(low, 6)]
    for bases, exponents in product(ranges, (each for each in ranges if each.high >= 0)):
        values = [
            b**e for b in range(bases.low, bases.high + 1) for e in range(max(exponents.low, 0), exponents.high + 1)
        ]
        assert combine("**", bases, exponents) == (min(values), max(values))


def test_a_power_bounds_a_clock():
    edges = "A -> A { guard n < 3; assign n++, x = 0; }, A -> B { guard x > 3 ** n; }"
    assert answer(process("clock x; int[0,3] n;", "A { x <= 3 ** n }, B", edges), "E<> P.B") == "not_satisfied"


def test_strings():
    made = model(r"""const string RED = "red", NAMES[2] = {"green", "r\ed"};
        bool same(const string &one, const string other) { return one == other; }
        process P(const string colour) { int[0,1] i; state A, Red, Other; init A;
            trans A -> Red { guard same(colour, NAMES[i]); }, A -> Other { guard colour != RED; },
                A -> A { assign i = 1; }; }
        R = P("red"); B = P("blue"); system R, B;""")
    assert answer(made, "E<> R.Red && B.Other") == "satisfied"
    assert answer(made, "E<> R.Other || B.Red || R.Red && R.i == 0") == "not_satisfied"
    assert answer(made, 'A[] B.colour == "blue" && B.colour != "new" && "new" != "newer"') == "satisfied"


def test_strings_in_structs_are_compared():
    declarations = 'typedef struct { string s; } T; const T a = {"a"}, b = {"b"}; bool same = a == b, own = a == a;'
    assert initial_values(models.model(declarations)) == {"same": (0,), "own": (1,)}


@pytest.mark.parametrize("guard", ["s", "s == 1", "1 != s", "s < s", "s + 1", "a[s]", "a == t", "(a[0] ? s : 1) == s"])
def test_a_string_is_no_number(guard):
    ((_, message),) = models.errors(models.model('const string s = "x", t[1] = {s}; int a[1];', guard=guard))
    assert "string" in message


@pytest.mark.parametrize("values", ["c: 3, a: 1, b: 2", "b: 2, 3, a: 1", "1, c: 3, b: 2"])
def test_named_fields(values):
    assert initial_values(models.model(f"struct {{ int a, b, c; }} s = {{{values}}};")) == {"s": (1, 2, 3)}


@pytest.mark.parametrize(
    ("values", "text", "message"),
    [
        ("b: 1, b: 2", "b", "already has"),
        ("b: 1, 2", "2", "no field comes after 'b'"),
        ("z: 1, 2", "z", "no field 'z'"),
    ],
)
def test_mistakes_in_named_fields(values, text, message):
    assert_error(models.model(f"struct {{ int a, b; }} s = {{{values}}};"), text, message)


def test_the_number_of_a_location():
    made = model("""process P(const int[0,1] id) { state A, B, C; init A; trans A -> B { }, B -> C { guard id; }; }
        system P;""")
    assert answer(made, "sup: P(0).location, P(1).location") == "<=1,<=2"
    assert answer(made, "A[] forall (i : int[0,1]) P(i).B == (P(i).location == 1)") == "satisfied"
    assert answer(made, "E<> P(0).location == P(1).location && P(1).C") == "not_satisfied"
    assert "is a number" in made.verify("E<> P(0).location == P(0).C").message
    assert answer(process("", "A, location", "A -> location { }"), "E<> P.location && !P.A") == "satisfied"


def test_an_inactive_region_has_no_location():
    outer = template(locations=[location("A", [Region("r", "R")]), location("B")])
    made = engine.Model(Document("", [outer, template("R")], "system P;"))
    assert answer(made, "E<> P.r.location == 1") == "satisfied"
    assert answer(made, "E<> P.B && P.r.location >= 0") == "not_satisfied"


def test_old_comparisons():
    made = process("clock x;", "A { x =< 4 }, B", "A -> B { guard x => 3; }")
    assert (answer(made, "sup{P.A}: x"), answer(made, "inf{P.B}: x")) == ("<=4", ">=3")
    assert "imply" in made.verify("A[] P.B => x >= 3").message


@pytest.mark.parametrize("guard", ["b => b", "n > 1 => n > 2", "n == 1 => n == 2", "(n > 1) => b"])
def test_an_arrow_between_conditions_is_refused(guard):
    assert_error(models.model("bool b; int n;", guard=guard), "=>", "imply")


def test_an_assertion_may_start_with_an_operator():
    assert after("int n; void f() { assert ++n; assert -n < 0; int assert; assert++; n += assert; }", "f()", "n") == [2]


def test_fpclassify():
    declarations = "int zero, a, b, c = fpclassify(0.0), d = fpclassify(1e-310), e = isunordered(2);"
    assert after(declarations, "a = fpclassify(zero), b = fpclassify(a)", "a, b, c, d, e") == [2, 4, 2, 3, 0]


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ("assign x = n ? 0 : x", "value of a clock"),
        ("assign x = n * y", "value of a clock"),
        ("guard x < n * y", "value of a clock"),
        ("guard x < (n ? y : 3)", "value of a clock"),
        ("guard (n ? y : 3) < 2", "value of a clock"),
        ("guard abs(n - x) < 2", "value of a clock"),
    ],
)
def test_a_refusal_names_its_cause(label, cause):
    result = process("clock x, y; int n = 1;", "A, B", f"A -> B {{ {label}; }}").verify("E<> P.B")
    assert result.verdict == "unsupported"
    assert cause in result.message
    assert "double" not in result.message


def test_errors_and_initial_values_name_their_cause():
    assert_error(models.model("clock x; int n;", update="n = x + 1"), "x + 1", "computed from a clock")
    message = process("int n = 1 + numOf(P);", "A").verify("E<> P.A").message
    assert "function 'pow'" in process("int n;", "A").verify("E<> fint(pow(2, n)) + 1 > 0").message
    assert "dynamic processes" in message
    assert "double" not in message


@pytest.mark.parametrize("suffix", [".xta", ".xml"])
def test_query_blocks_and_empty_processes_survive_saving(tmp_path, suffix):
    source, copy = tmp_path / "lamp.xta", tmp_path / f"copy{suffix}"
    blocks = "// It lights.\nquery { E<> Lamp.On }\nquery { sup{Lamp.On}: query } // At most\n"
    source.write_text(f"int query = 3;\nprocess Spare() {{ }}\n{LAMP}system Lamp;\n{blocks}")
    files.save(files.load(source), copy)
    document = files.load(copy)
    assert [each.name for each in document.templates] == ["Spare", "Lamp"]
    assert [each.comment for each in document.queries] == ["It lights.", "At most"]
    assert [answer(engine.load(copy), each.formula) for each in document.queries] == ["satisfied", "<=3"]


def test_an_empty_process_cannot_run():
    empty = template("Spare")
    empty.locations, empty.edges, empty.initial = [], [], None
    assert_error(models.model(system="system P, Spare;", others=[empty]), "", "no initial location")


def test_project_as_the_root(tmp_path):
    path = tmp_path / "lamp.xml"
    path.write_text("""<project><template><name>P</name><location id="a"><name>A</name></location><init ref="a"/>
        </template><system>system P; query { A[] P.A }</system></project>""")
    files.save(files.load(path), path)
    assert path.read_text().endswith("</project>\n")
    (query,) = files.load(path).queries
    assert answer(engine.load(path), query.formula) == "satisfied"


@pytest.mark.parametrize("arms", [3, 300])
def test_only_the_first_true_arm_of_a_chain_runs(arms):
    chain = "".join(f"else if (tests++ >= 0 && k <= {n}) {{ k = 0; total += {n}; }} " for n in range(2, arms))
    declarations = f"""int tests, total; void f() {{ for (i : int[0,4]) {{
        int k = i == 3 ? {arms} : i == 4 ? -1 : i;
        if (k == 0) continue; else if (k < 0) break; {chain} else total += 1000;
        total += 100; }} }}"""
    assert after(declarations, "f()", "tests, total") == [arms, 1304]


def test_an_else_belongs_to_the_nearest_if():
    body = "if (k < 3) if (k == 0) return 1; else if (k == 1) return 2; else return 3; else if (k == 3) return 4;"
    declarations = f"int f(int k) {{ {body} return 5; }} int r[5] = {{f(0), f(1), f(2), f(3), f(4)}};"
    assert initial_values(models.model(declarations)) == {"r": (1, 2, 3, 4, 5)}


def test_these_forms_can_be_flattened(tmp_path):
    chain = "".join(f"if (pending == {n}) return {n} ** 2; else " for n in range(300))
    declarations = f"""int pending = 5, r, s; const string NAMES[2] = {{"a", "b"}};
        int square() {{ {chain} return 0; }} bool known(const string &name) {{ return name == "b"; }}"""
    leave = models.edge(guard="inner.location == 1 && known(NAMES[s])", update="!s ? r = 1 : r = square() + -2 ** s")
    outer = template(locations=[location("A", [Region("inner", "R")]), location("B")], edges=[leave])
    inner = template("R", edges=[models.edge(update="s = 1")])
    source, flat = tmp_path / "source.xml", tmp_path / "flat.xml"
    queries = [Query("sup{P.B}: r"), Query('sup{NAMES[s] != "a"}: P.inner.location')]
    files.save(Document(declarations, [outer, inner], "system P;", queries), source)
    assert main(["convert", "--flatten", str(source), str(flat)]) == 0
    for path in (source, flat):
        assert [answer(engine.load(path), each.formula) for each in files.load(path).queries] == ["<=23", "<=1"]
