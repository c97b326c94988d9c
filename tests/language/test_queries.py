import pytest

from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Evaluator
from engine.language.frontend import analyse
from engine.language.network import Deadline, UnsupportedQuery
from engine.language.printing import show
from tests.language.models import model, template


@pytest.fixture(scope="module")
def analysis():
    return analyse(
        model(
            "typedef int[1,3] id_t; typedef scalar[2] s_t; int n; clock t; const int N = 3;",
            "system P, Q, S;",
            parameters="const id_t id",
            local="clock x; int v = 10 * id; int f(int k) { return v + k; }",
            others=[template("Q"), template("S", "const s_t id")],
        )
    )


@pytest.mark.parametrize(
    "formula",
    [
        "E<> Q.A && (t < 1 || t > 2)",
        "A[] !deadlock",
        "E[] t != 2",
        "A<>[<5] P(1).x - t <= 3",
        "A[][<=5] P(2).f(1) > n",
        "Q.A -->[<=7] Q.B",
        "A (Q.A U Q.B)",
        "E (Q.A U[<=7] n > 0)",
        "A[] !Q.A || (E<> Q.B)",
        "A[] (Q.A --> Q.B)",
        "z in (A<> Q.B && z <= 5)",
        "E<> timelock && !zeno",
        "A[] Q.A + Q.B == 1",
        "(E<> Q.A) && !(A[] Q.B)",
    ],
)
def test_formulas_read_back_as_written(analysis, formula):
    assert show(analysis.query(formula).formula, analysis.network) == formula


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("A [ ] Q.A // why", "A[] Q.A"),
        ("E<>[<=N + 1] P(N).A", "E<>[<=4] P(3).A"),
        ("E<> exists (i : id_t) P(i).B", "E<> P(1).B || P(2).B || P(3).B"),
        ("E<> forall (i : id_t) i < 3 imply P(i + 1).B", "E<> P(2).B && P(3).B"),
        ("E<> (sum (i : s_t) S(i).B) == 1", "E<> S(0).B + S(1).B == 1"),
        ("forall (i : int[1,2]) (E<> P(i).B)", "(E<> P(1).B) && (E<> P(2).B)"),
    ],
)
def test_meanings(analysis, formula, meaning):
    assert show(analysis.query(formula).formula, analysis.network) == meaning


def test_a_process_may_be_chosen_by_a_variable(analysis):
    evaluator = Evaluator(analysis.network.variables)
    value = analysis.expression("P(n).f(1) + P(n).v")
    cells = [cell for variable in analysis.network.variables for cell in variable.initial]
    for chosen in (1, 2, 3):
        evaluator.load([0] * 6, [chosen, *cells[1:]], [0] * 5)
        assert evaluator.value(value) == 20 * chosen + 1
    evaluator.load([0] * 6, [4, *cells[1:]], [0] * 5)
    with pytest.raises(ModelError):
        evaluator.value(value)


def test_freeze_clocks_are_numbered_after_those_of_the_network(analysis):
    for _ in range(2):
        query = analysis.query("y in (E<> forall (i : int[1,2]) z in (E<> z > i && y < 9))")
        assert [clock.initial for clock in query.clocks] == [(5,), (6,), (7,)]


def test_extremes_and_deadlines(analysis):
    query = analysis.query("bounds{Q.B}: P(1).x,  n + 1")
    assert (query.kind, query.texts, show(query.predicate, analysis.network)) == ("bounds", ("P(1).x", "n + 1"), "Q.B")
    assert analysis.query("inf: n").predicate.value == 1
    assert isinstance(analysis.query("deadline: Q.A --> Q.B"), Deadline)


@pytest.mark.parametrize(
    ("formula", "feature"),
    [
        ("{ Q.A } control: A<> Q.B", "{...} control:"),
        ("strategy s = acontrol: A[] Q.A { n[0, 3] }", "acontrol:"),
    ],
)
def test_other_engines_queries(analysis, formula, feature):
    query = analysis.query(formula)
    assert isinstance(query, UnsupportedQuery) and f"({feature})" in query.feature


@pytest.mark.parametrize(
    ("formula", "text", "message"),
    [
        ("Q.A", "Q.A", "needs a path quantifier"),
        ("E<> Q.C", "C", "no location or variable 'C'"),
        ("E<> P.A", "P", "as in P(1)"),
        ("E<> P(4).A", "4", "only for 1 to 3"),
        ("E<> P(1, 2).A", "P(1, 2)", "takes 1 argument"),
        ("E<> S(0).A", "0", "expected a scalar"),
        ("E<> n++", "n++", "side effects"),
        ("E<> Q", "Q", "a process"),
        ("E<>[<=n] Q.A", "n", "must be constant"),
        ("E<>[<=-1] Q.A", "-1", "time bound"),
        ("E<> (t < 1) + 1", "t < 1", "expected an integer"),
        ("A[] Q.A --> Q.B", "A[]", "parentheses"),
        ("Q (Q.A U Q.B)", "Q", "A (p U q)"),
        ("sup: t < 1", "t < 1", "expected an integer"),
        ("A[] Q.A;", ";", "remove this ';'"),
        ("A□ Q.A", "□", "looks like []"),
    ],
)
def test_mistakes(analysis, formula, text, message):
    with pytest.raises(ModelError) as caught:
        analysis.query(formula, 2)
    found = caught.value.diagnostic
    assert (found.span.place.where, formula[found.span.start : found.span.end]) == ("query 3", text)
    assert message in found.message


def test_watches(analysis):
    assert isinstance(analysis.expression("S(1).A"), ir.AtLocation)
    assert analysis.expression("P(2).x").variable.name == "P(2).x"
    with pytest.raises(ModelError, match="only in a query"):
        analysis.expression("E<> Q.A")
