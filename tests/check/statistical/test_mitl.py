"""MITL queries against closed forms."""

from math import exp

import pytest

from tests.models import model, process

# Leaves A after a delay that is uniform in [2, 10], and passes C in no time.
UNIFORM = process(
    "clock x, y; bool is_late() { return x > 3; }",
    "A { x <= 10 }, C, B",
    "A -> C { guard x >= 2; }, C -> B { }",
    "commit C;",
)
POISSON = process("clock x; int[0,1000000] n;", "A { ; 1 }", "A -> A { assign n++, x = 0; }")
# Answers each request exactly 0.7 later, which sums of doubles only come near.
SERVER = process("clock x;", "A { ; 3 }, B { x <= 0.7 }", "A -> B { assign x = 0; }, B -> A { guard x >= 0.7; }")


@pytest.mark.parametrize(
    ("made", "formula", "expected"),
    [
        (UNIFORM, "<>[0,4] P.B", 0.25),
        (UNIFORM, "<>[4,6] P.C", 0.25),
        (UNIFORM, "[][3,8] P.A", 0.25),
        (UNIFORM, "!P.B U[4,8] P.B", 0.5),
        (UNIFORM, "P.A U[4,8] P.B", 0),
        (UNIFORM, "x >= 4 R[0,9] P.A", 0.75),
        (UNIFORM, "<>[0,20] P.A && x > 3 && x < 3.001", 0.875),
        (UNIFORM, "<>[0,1] ([][0,5] P.A)", 0.625),
        (UNIFORM, "(<>[0,8] P.B) && !(<>[0,4] P.B)", 0.5),
        (UNIFORM, "<>[3,3] x == 3", 1),
        (UNIFORM, "<>[0,3] x > 3", 0),
        (UNIFORM, "<>[0,3] is_late()", 0),
        (UNIFORM, "<>[0,3.001] is_late()", 1),
        (UNIFORM, "<>[0,3] (x > 3 && y >= 3)", 0),
        (UNIFORM, "<>[0,3] (x >= 3 && y >= 3)", 1),
        (UNIFORM, "<>[0,3] (x * x >= 9 && y >= 3)", 1),
        (UNIFORM, "[][0,3] (x <= 3 || y < 3)", 1),
        (UNIFORM, "<>[3,4] x < 3", 0),
        (UNIFORM, "x <= 3 U[0,5] x > 3", 1),
        (UNIFORM, "[][0,3] x <= 3", 1),
        (UNIFORM, "[][0,30] (x > 2 imply (<>[0,13] x > 15))", 1),
        (UNIFORM, "(X (X (<>[1,2] P.B))) && !(X (X (X true)))", 1),
        (UNIFORM, "X P.C", 1),
        (UNIFORM, "X (X x < 4)", 0.25),
        (UNIFORM, "X (X (X true))", 0),
        (UNIFORM, "X (<>[1,2] x > 10)", 0.25),
        (POISSON, "X (<>[0,1] n == 2)", 1 - exp(-1)),
        (POISSON, "[][1,2] x < 1", 1 - 2 * exp(-1)),
        (POISSON, "[][0,300] (<>[0,40] n % 2 == 0)", 1),
        (SERVER, "[][0,50] (P.B imply (<>[0,0.7] P.A))", 1),
        (SERVER, "[][0,50] (P.B imply (<>[0,0.6999] P.A))", 0),
    ],
)
def test_a_formula_has_its_probability(made, formula, expected):
    result = made.verify(f"Pr ({formula})", epsilon=0.06, alpha=0.001)
    assert result.estimate.mean == pytest.approx(expected, abs=0.06 if 0 < expected < 1 else 0), result.message


def test_a_formula_can_be_tested_and_compared():
    assert UNIFORM.verify("Pr (<>[0,4] P.B) >= 0.15").verdict == "satisfied"
    assert UNIFORM.verify("Pr (<>[0,4] P.B) >= Pr (<>[0,8] P.B)").verdict == "not_satisfied"


def test_a_run_ends_soon_after_its_formula_is_decided():
    result = POISSON.verify("Pr (<>[0,900000] n == 2)")
    assert result.estimate.mean == 1
    assert result.stats.explored < 10 * result.estimate.runs


def test_a_fault_counts_only_before_the_formula_is_decided():
    made = process("int[0,3] n;", "A { ; 1 }", "A -> A { assign n++; }")
    assert made.verify("Pr (<>[0,1000] n == 3)").estimate.mean == 1
    assert made.verify("Pr ([][0,1000] n <= 3)").verdict == "error"


def test_a_run_on_which_time_stops_is_judged_as_it_stands():
    made = process("clock x;", "A { x <= 2 }")
    always, eventually = made.verify("Pr ([][0,5] P.A)"), made.verify("Pr (<>[3,5] P.A)")
    assert (always.estimate.mean, eventually.estimate.mean) == (1, 0)
    assert "time stopped" in always.message
    assert made.verify("Pr ([][0,1] P.A)").message is None


def test_the_threads_change_nothing():
    one, two = (POISSON.verify("Pr ([][0,9] (<>[0,2] x == 0))", epsilon=0.04, threads=each) for each in (1, 2))
    assert (one.estimate, one.stats.explored) == (two.estimate, two.stats.explored)


@pytest.mark.parametrize("limit", [{"time_limit": 0.2}, {"memory_limit": 1}], ids=["time", "memory"])
def test_an_endless_run_obeys_limits(limit):
    made = model("bool b; process P() { state A { ; 1 }; init A; trans A -> A { assign b = !b; }; } system P;")
    result = made.verify("Pr ([][0,1000000000] (<>[0,100] b))", **limit)
    assert result.verdict == "stopped"
    assert next(iter(limit)).replace("_", " ") in result.message
