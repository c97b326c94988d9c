import pytest

from tests.models import answer, process

KINDS = ["auto", "none", "difference", "local", "lu"]


def tempting():
    """LU extrapolation forgets that x - y <= 1 in B, and so sees a deadlock that is not there."""
    return process(
        "clock x, y;",
        "A { x <= 1 }, B { y <= 2 }, C",
        "A -> B { assign y = 0; }, B -> C { guard x <= 3; }, C -> C { }",
    )


@pytest.mark.parametrize("kind", KINDS)
def test_lu_never_reports_a_deadlock_that_it_made_up(kind):
    assert answer(tempting(), "A[] not deadlock", extrapolation=kind) == ("maybe" if kind == "lu" else "satisfied")
    assert answer(tempting(), "A<> P.C", extrapolation=kind) == ("maybe" if kind == "lu" else "satisfied")


def test_without_extrapolation_a_search_may_not_end():
    made = process("clock x, y;", "A { x <= 1 }, B", "A -> A { guard x == 1; assign x = 0; }, A -> B { guard y < 0; }")
    assert answer(made, "E<> P.B") == "not_satisfied"
    assert answer(made, "E<> P.B", extrapolation="none", time_limit=0.2) == "stopped"


def test_values_with_gaps_that_never_end_are_not_listed():
    made = process("clock x, t;", "A { x <= 2 }", "A -> A { guard x == 2; assign x = 0; }")
    assert answer(made, "bounds{x < 1}: t") == "maybe"
    assert answer(made, "bounds{x < 1 && t < 6}: t") == "[0,1) [2,3) [4,5)"
    assert answer(made, "bounds: t") == "[0,inf)"


def test_an_extreme_over_no_states_has_no_value():
    result = process("int v;", "A").verify("sup{v == 1}: v")
    assert (result.verdict, result.values) == ("not_satisfied", [])


def test_a_parameter_has_the_values_of_its_arguments_not_of_its_type():
    made = process(
        "clock x, y; void set(clock &c, int[0,1000000000] n) { c = n; }",
        "A { x <= 2 }, B",
        "A -> A { guard x == 2; assign set(x, 1); }, A -> B { guard x - y > 1; }",
    )
    result = made.verify("E<> P.B", time_limit=60)
    assert result.verdict == "not_satisfied"
    assert result.stats.explored < 20
