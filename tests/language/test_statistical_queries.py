import math

import pytest

import engine
from engine.language import statistical as forms
from engine.language.diagnostics import ModelError
from engine.language.network import Property

MODEL = """
const int N = 3; const double T = 2.5; int n, Pr[2], E[2], U[2], simulate, under; double d; clock c;
int X(int i) { return i; }
int spoil() { d = 1.0; return 1; }
process P() { clock x; state A, B; init A; trans A -> B {}; }
system P;
"""


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    path = tmp_path_factory.mktemp("statistical") / "model.xta"
    path.write_text(MODEL)
    return engine.load(path)._analysis


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Pr[<=10](<> P.B)", ("time", 10, None, "<>", None)),
        ("Pr [ # <= N * 2; 40 ] ( [] d < 1.5 ) under S", ("steps", 6, 40, "[]", "S")),
        ("Pr[P.x<=T; N](P.A U under > 0)", ("clock", 2.5, 3, "U", None)),
        ("Pr[c<=5000000000](<>U[0] > Pr[1]) ?", ("clock", 5e9, None, "<>", None)),
    ],
)
def test_probabilities(analysis, formula, expected):
    asked = analysis.query(formula).question
    assert (asked.bound.kind, asked.bound.limit, asked.runs, asked.operator, asked.under) == expected


def test_tests_and_comparisons(analysis):
    test = analysis.query("Pr[<=1](<> P.B) <= 0.25 under S").question
    assert (test.at_least, test.threshold, test.probability.under) == (False, 0.25, "S")
    for symbol, limits in ((">=", (1, 2)), ("<=", (2, 1))):
        both = analysis.query(f"Pr[<=1](<> P.B) under S {symbol} Pr[<=2]([] P.A)").question
        assert (both.greater.bound.limit, both.lesser.bound.limit) == limits


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("simulate [<=5] { n,  d + c, c > 1 }", (1, ["n", "d + c", "c > 1"], False, None)),
        ("simulate 7 [<=5] { n } : P.B", (7, ["n"], True, None)),
        ("simulate [<=5; 9] { n } : 2 : n > 1 ? P.A : P.B under S", (9, ["n"], True, 2)),
    ],
)
def test_simulations(analysis, formula, expected):
    asked = analysis.query(formula).question
    assert (asked.runs, [each.text for each in asked.observed], asked.goal is not None, asked.wanted) == expected


def test_expectations(analysis):
    asked = analysis.query("E[<=5; 10](min: sum (i : int[0,1]) E[i] * M_PI)").question
    assert (asked.kind, asked.runs) == ("min", 10) and math.isfinite(asked.bound.limit)


def shape(formula):
    if not isinstance(formula, forms.Metric):
        return "p"
    interval = f"[{formula.low:g},{formula.high:g}]" if formula.high else ""
    return f"{formula.operator}{interval}({' '.join(map(shape, formula.operands))})"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Pr (<>[1,T] ([][0,2] P.A && n > 0))", "<>[1,2.5]([][0,2](p))"),
        ("Pr (U[0] > 0 U[0,3] (X P.B))", "U[0,3](p X(p))"),
        ("Pr (X(1) > 0 R[0,3] !(X (P.B)))", "R[0,3](p !(X(p)))"),
        (r"Pr (X P.A) \/ (X P.B) /\ (X P.A)", "||(X(p) &&(X(p) X(p)))"),
        ("Pr (P.A imply (<>[0,1] P.B)) under S", "||(!(p) <>[0,1](p))"),
    ],
)
def test_mitl(analysis, formula, expected):
    assert shape(analysis.query(formula).question.formula) == expected


@pytest.mark.parametrize("formula", ["Pr[0] > 0 --> E[1] > 0", "simulate > 0 --> under > 0", "E[n > 0 U n > 1]"])
def test_the_words_are_still_names(analysis, formula):
    assert isinstance(analysis.query(formula), Property)


@pytest.mark.parametrize(
    ("formula", "text", "message"),
    [
        ("Pr[<=n](<> P.B)", "n", "must be constant"),
        ("Pr[<=-1](<> P.B)", "-1", "0 or more"),
        ("Pr[<5](<> P.B)", "<", "a bound, such as"),
        ("Pr[n<=5](<> P.B)", "n", "expected a clock"),
        ("Pr[<=5; 0](<> P.B)", "0", "1 or more"),
        ("Pr[<=5](<> P.B) >= 2", "2", "between 0 and 1"),
        ("Pr[<=5](<> E<> P.B)", "E<> P.B", "path quantifier"),
        ("Pr[<=5](<> deadlock)", "deadlock", "E<> deadlock"),
        ("Pr[<=5](<> spoil())", "spoil()", "changes 'd'"),
        ("Pr[<=5](<> (<>[0,1] P.B))", "(<>[0,1] P.B)", "without a bound"),
        ("Pr (<>[2,1] P.B)", "[2,1]", "start <= end"),
        ("E[<=5](mean: n)", "mean", "'min' or 'max'"),
        ("simulate 2 [<=5; 2] {n}", "2", "twice"),
    ],
)
def test_mistakes(analysis, formula, text, message):
    with pytest.raises(ModelError, match=message) as raised:
        analysis.query(formula)
    span = raised.value.diagnostic.span
    assert formula[span.start : span.end] == text
