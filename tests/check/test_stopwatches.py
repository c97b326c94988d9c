"""With stopped clocks, an answer is certain or it is `maybe`."""

import pytest

from tests.models import answer, model, process

# `work` runs for two units out of every three.
PREEMPTED = (
    "clock x, work, t;",
    "A { x <= 2 && work <= 5 }, B { x <= 1 && work' == 0 }, Done",
    """A -> B { guard x == 2 && work < 5; assign x = 0; }, B -> A { guard x == 1; assign x = 0; },
    A -> Done { guard work == 5; }""",
    "urgent Done;",
)

# In C, a + b == t. No zone can say that.
SUMMED = (
    "clock a, b, t;",
    "A { a <= 1 && b' == 0 }, B { b <= 1 && a' == 0 }, C",
    "A -> B { }, B -> C { }",
    "urgent C;",
)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("sup{P.Done}: t", "<=7"),
        ("inf{P.Done}: t", ">=7"),
        ("bounds{P.B}: work", "[2,2] [4,4]"),
        ("E<> P.Done && t < 7", "not_satisfied"),
        ("E<> P.B && work == 4 && t > 5", "satisfied"),
        ("A<> P.Done", "satisfied"),
        ("A[] deadlock imply P.Done", "satisfied"),
        ("E[] t <= 7", "satisfied"),
    ],
)
@pytest.mark.parametrize("trace", [None, "some"])
def test_exact_delays_give_exact_answers(formula, expected, trace):
    assert answer(process(*PREEMPTED), formula, trace=trace) == expected


def test_what_only_the_approximation_reaches_is_maybe():
    assert answer(process(*SUMMED), "E<> P.C && a == 1 && b == 1 && t == 1", explore="auto", time_limit=None) == "maybe"
    assert answer(process(*SUMMED), "inf{P.C && a == 1 && b == 1}: t") in ("maybe", ">=2")


def test_what_not_even_the_approximation_reaches_is_certain():
    assert answer(process(*SUMMED), "A[] t <= 2") == "satisfied"


def test_a_trace_that_replays_is_certain():
    result = process(*SUMMED).verify("E<> P.C && a == 1 && b == 1 && t == 2", trace="some")
    assert (result.verdict, [step.delay for step in result.trace]) == ("satisfied", [1, 1])


def test_a_stopped_clock_never_enables_its_guard():
    made = process("clock x, y;", "A { x' == 0 }, B", "A -> B { guard x >= 1; }")
    assert answer(made, "E<> deadlock && P.A") == "satisfied"
    assert answer(made, "sup: x, y") == "<=0,<inf"


def test_other_rates_are_unsupported():
    result = process("clock x; int r = 2;", "A { x' == r }").verify("A[] true")
    assert result.verdict == "unsupported"
    assert "rate" in result.message


@pytest.mark.parametrize(
    ("guard", "formula", "right"),
    [
        ("x - y < 1", "sup: n", "<=0"),
        ("x - y < 1", "bounds: n", "[0,0]"),
        ("x - y < 1", "inf{P.D}: z", "not_satisfied"),
        ("true", "sup{x - y < 1}: n", "<=0"),
    ],
)
def test_a_difference_that_was_extrapolated_and_then_shrinks_gives_no_wrong_extreme(guard, formula, right):
    """`x - y` falls from 10 to 6, but the zones only remember that it was at least 1."""
    made = process(
        "clock x, y, z; int n;",
        "A { y' == 0 && z <= 10 }, B { x' == 0 && z <= 2 }, C { x' == 0 && z <= 4 }, D",
        f"A -> B {{ guard z == 10; assign z = 0; }}, B -> C {{ }}, C -> D {{ guard {guard}; assign n = 1; }}",
    )
    assert answer(made, formula) in ("maybe", right)
    assert answer(made, "sup{P.C}: z") == "<=4"


def test_deadlock_is_decided_without_splitting_on_every_clock():
    """Over all valuations, the broadcast alone would fall into 2 ** 40 parts."""
    tasks = model("""
        broadcast chan tick; clock t, idle;
        process Task(const int[1,40] id) { clock x; state A { x <= 50 }; init A;
            trans A -> A { guard x >= 1; sync tick?; assign x = 0; }; }
        process Timer() { state A { t <= 2 && idle' == 0 && idle <= 1 }; init A;
            trans A -> A { guard t == 2; sync tick!; assign t = 0; }; }
        system Task, Timer;""")
    assert tasks.verify("A[] not deadlock", symmetry=False, time_limit=10).satisfied


# `work` runs in A alone, and both stays may take from one unit to two.
ALTERNATING = (
    "clock x, work;",
    "A { x <= 2 }, B { x <= 2 && work' == 0 }",
    "A -> B { guard x >= 1; assign x = 0; }, B -> A { guard x >= 1; assign x = 0; }",
)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("E[] true", "satisfied"),
        ("A<> work > 5", "satisfied"),
        ("P.A --> work < 0", "not_satisfied"),
        ("sup: work", "<inf"),
        ("sup{P.B}: work, x", "<inf,<=2"),
        ("E<> P.B && work == 7 && x == 2", "satisfied"),
    ],
)
@pytest.mark.parametrize("trace", [None, "some"])
def test_a_stopwatch_that_grows_for_ever_does_not_hide_a_loop(formula, expected, trace):
    assert answer(process(*ALTERNATING), formula, trace=trace) == expected


def test_a_loop_that_resets_its_stopwatch():
    made = process(
        "clock x, w;",
        "A { x <= 1 && w' == 0 }, B { x <= 3 }",
        "A -> B { guard w <= 3; assign x = 0, w = 0; }, B -> A { guard w >= 1; assign x = 0; }",
    )
    result = made.verify("E[] true", trace="some")
    assert (result.verdict, result.trace.ending) == ("satisfied", "loop")


def test_a_loop_that_uses_a_budget_up_is_not_believed():
    made = process(
        "clock x, w;",
        "A { x <= 2 && w <= 9 }, B { x <= 2 && w' == 0 }, Spent",
        """A -> B { guard x >= 1 && w < 9; assign x = 0; }, B -> A { guard x >= 1; assign x = 0; },
        A -> Spent { guard w == 9; }""",
    )
    assert answer(made, "E[] !P.Spent") in ("not_satisfied", "maybe")


@pytest.mark.parametrize("condition", ["a == 1 && b == 1", "a > 0 && a < 1 && b > 0 && t < 1", "b == 1 && t > 1"])
def test_a_witness_is_found_where_the_zones_corner_is_not_a_run(condition):
    assert answer(process(*SUMMED), f"E<> P.C && {condition}") == "satisfied"
