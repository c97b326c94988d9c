import math

import numpy as np
import pytest
from scipy import stats

from engine.concrete.runner import Ending, RunError
from tests.concrete.runs import Compiled, alone, automaton, trajectory_of
from tests.models import model

SPRING = ("hybrid clock s, c = 1;", "A { s' == c && c' == -s }")
FALLING = "v' == -10 && h' == v"


@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
def test_a_trajectory_stays_within_the_tolerance(tolerance):
    trajectory = trajectory_of(alone(*SPRING).runner(30, "s", tolerance=tolerance), 0)
    assert np.abs(trajectory.values[:, 0] - np.sin(trajectory.times)).max() < tolerance
    assert np.diff(trajectory.times).max() <= 0.0101


@pytest.mark.parametrize(
    ("invariant", "expected"),
    [
        ("y' == -y / 2", math.exp(-1)),
        ("y' == y * t", math.exp(2)),
        ("y' == slope(y)", 1 / 3),
        ("y' == (t < 1.0 ? 1.0 : -3.0)", -1),
        ("(t < 0.5 && y' == 2) || (t >= 0.5 && y' == 0.5)", None),
        ("forall (i : int[0,1]) z[i]' == i + 1 && y' == z[1]", 5),
    ],
)
def test_equations_agree_with_their_closed_forms(invariant, expected):
    made = alone("hybrid clock y = 1, t, z[2]; double slope(double d) { return -d * d; }", f"A {{ {invariant} }}")
    assert made.last(2)["y"] == pytest.approx(2.75 if expected is None else expected, rel=1e-6)


def test_a_formula_that_holds_for_an_instant_is_caught():
    made = alone(*SPRING)
    assert made.outcome(9, goal="s == 0 && c < 0")["time"] == pytest.approx(math.pi, rel=1e-6)
    assert made.outcome(9, goal="s * s == 0.25")["time"] == pytest.approx(math.pi / 6, rel=1e-6)
    outcome = made.outcome(9, "s", goal="s > 1.001")
    assert not outcome["satisfied"]
    assert (outcome["low"], outcome["high"]) == pytest.approx((-1, 1), abs=1e-4)


def test_a_bounding_clock_that_only_touches_its_limit_ends_the_run():
    made = alone(*SPRING)
    assert made.outcome(1, clock="c", tolerance=1e-4)["time"] == pytest.approx(2 * math.pi, abs=0.02)
    assert made.outcome(1.01, clock="s", goal="c < -0.5")["satisfied"]


def test_a_curve_needs_no_equation():
    made = alone("clock x; bool late() { return x >= 700; }", "A")
    assert made.outcome(9, goal="sin(x) == 0 && x > 1")["time"] == pytest.approx(math.pi)
    assert made.outcome(9, goal="fint(x) == 4")["time"] == pytest.approx(4)
    assert not made.outcome(9, goal="x > 2.5 && !(floor(x) > 1)")["satisfied"]
    assert made.outcome(999, goal="late()")["time"] == 700


@pytest.mark.parametrize(
    ("invariant", "labels"),
    [
        (f"{FALLING} && h >= 0", "guard h <= 0 && v < 0;"),
        (f"{FALLING} && h >= 0", "guard h == 0 && v < 0;"),
        (f"{FALLING} && above()", "guard !above() || h == 0 && v < 0;"),
        (FALLING, "guard h <= 0 && v < 0; sync now!;"),
    ],
)
def test_a_ball_bounces_at_the_right_times(invariant, labels):
    declarations = "hybrid clock h = 5, v; urgent broadcast chan now; int n; bool above() { return h >= 0; }"
    made = alone(declarations, f"A {{ {invariant} }}", f"A -> A {{ {labels} assign v = -0.5 * v, n++; }}")
    times = [step.state.time for step in made.runner(2.9).replay(0) if step.transition]
    assert times == pytest.approx([1, 2, 2.5, 2.75, 2.875], rel=1e-9)


@pytest.mark.parametrize("kept", [0.1, 0.5, 0.95])
def test_time_stops_where_the_bounces_accumulate(kept):
    edge = f"A -> A {{ guard h == 0 && v < 0; sync now!; assign v = -{kept} * v; }}"
    runner = alone("hybrid clock h = 5, v; urgent broadcast chan now;", f"A {{ {FALLING} }}", edge).runner(99, "h")
    (outcome,) = runner.play(0, 1)
    assert (outcome["time"], outcome["low"]) == pytest.approx(((1 + kept) / (1 - kept), 0), abs=1e-5)
    assert outcome["ending"] == Ending.TIMELOCK
    assert "ever more often" in runner.timelock(outcome).message


def test_a_delay_is_uniform_between_two_events_of_a_curve():
    made = alone("clock y = 1;", "A { y' == y && y <= 20 }, B", "A -> B { guard y >= 3; }")
    times = made.runner(9, goal="P.B", step=0.1).play(0, 1500)["time"]
    assert stats.kstest(times, stats.uniform(math.log(3), math.log(20 / 3)).cdf).pvalue > 1e-4


def test_an_invariant_that_never_ends_leaves_the_delay_to_the_rate():
    made = alone("clock y = 1;", "A { y' == -y && y <= 20; 2 }, B", "A -> B { guard y <= 0.5; }")
    times = made.runner(99, goal="P.B", step=0.1).play(0, 500)["time"]
    assert stats.kstest(times, stats.expon(math.log(2), 0.5).cdf).pvalue > 1e-4


def test_a_receivers_guard_on_a_curve_holds_back_the_sender():
    sender = automaton("S", "A, B", "A -> B { sync c!; }")
    receiver = automaton("R", "A { y' == y }, B", "A -> B { guard y >= 2; sync c?; }")
    made = Compiled(f"urgent chan c; clock y = 1; {sender} {receiver} system S, R;")
    assert made.outcome(9, goal="S.B")["time"] == pytest.approx(math.log(2), rel=1e-6)


def test_time_stops_where_a_curve_leaves_its_invariant():
    outcome = alone("hybrid clock h = 1;", "A { h' == -sqrt(h) && h >= 0.25 }").outcome(9)
    assert (outcome["ending"], outcome["time"]) == (Ending.TIMELOCK, pytest.approx(1, rel=1e-6))


def test_a_tank_runs_dry_though_its_rate_is_not_defined_beyond():
    states, edge = "A { h' == -sqrt(h) && h >= 0 }, B { h' == 0 }", "A -> B { guard h <= 0; sync now!; }"
    made = alone("hybrid clock h = 1; urgent broadcast chan now;", states, edge)
    assert made.outcome(9, goal="P.B")["time"] == pytest.approx(2, rel=1e-3)


def test_a_solution_that_escapes_is_a_located_error():
    with pytest.raises(RunError, match="equation of y") as caught:
        alone("hybrid clock y = 1;", "A { y' == y * y }").outcome(2)
    assert caught.value.time == pytest.approx(1, rel=1e-3)
    assert caught.value.where == "P: location A: invariant"


def test_a_touch_of_the_limit_is_seen_between_the_steps_of_another_process():
    made = model(
        "clock s, c = 1.0; process P() { state A { s' == c && c' == -s }; init A; }"
        "process Q() { state A { ; 1000 }; init A; trans A -> A { }; } system P, Q;"
    )
    result = made.verify("Pr[c<=1; 3](<> s < -0.99)", time_limit=60)
    assert result.estimate.mean == 1
    assert made.verify("Pr[c<=1; 3]([] true)", time_limit=60).stats.explored == pytest.approx(3 * 6283, rel=0.05)


WARMING = "hybrid clock v; clock x; int first; bool up_to_five() { return x <= 5; } bool early() { return x < 5; }"


@pytest.mark.parametrize("guard", ["x >= 5 && v >= 0", "x * x >= 25", "!early()"])
def test_a_tie_with_a_scanned_process_is_broken_evenly(guard):
    scanned = automaton("P", "A { x <= 5 && v' == 1 - v }, B", f"A -> B {{ guard {guard}; }}")
    plain = automaton("Q", "A { x <= 5 }, B", "A -> B { guard x >= 5; }")
    made = Compiled(f"{WARMING} {scanned} {plain} system P, Q;")
    made.assert_chance(0.5, 9, "P.B && Q.A", runs=500)


@pytest.mark.parametrize(
    ("invariant", "guard", "is_taken"),
    [
        ("x <= 5 && v >= 0 && v' == 1 - v", "x > 5", False),
        ("x < 5 && v >= 0 && v' == 1 - v", "x >= 5", False),
        ("x <= 5 && v >= 0 && v' == 1 - v", "x >= 5", True),
        ("(first == 1 || (x <= 5 && v >= 0)) && v' == 1 - v", "x > 5", False),
        ("up_to_five()", "x > 5", False),
        ("early()", "x >= 5", False),
        ("up_to_five()", "x >= 5", True),
        ("v <= 0.5 && v' == 1 - v", "v > 0.5", True),
    ],
)
def test_only_a_curve_lets_an_edge_open_as_the_invariant_ends(invariant, guard, is_taken):
    outcome = alone(WARMING, f"A {{ {invariant} }}, B", f"A -> B {{ guard {guard}; }}").outcome(9, goal="P.B")
    assert outcome["ending"] == (Ending.GOAL if is_taken else Ending.TIMELOCK)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("(t >= 500 && t <= 501 ? 1 : 0)", 1),
        ("(t >= 500 && t <= 500.001 ? 1000 : 0)", 1),
        ("(fmod(t, 100) > 99 ? 1 : 0)", 10),
        ("fmax(0, 1 - fabs(t - 500))", 1),
        ("exp(-(t - 500) * (t - 500))", math.sqrt(math.pi)),
        ("(w > 500 && w < 501 ? 1 : 0)", 1),
        ("pulse(w)", 1),
    ],
)
def test_no_step_passes_over_a_pulse_in_a_rate(rate, expected):
    declarations = "hybrid clock t, v, w; double pulse(hybrid clock &c) { return c > 500 && c < 501 ? 1.0 : 0.0; }"
    made = alone(declarations, f"A {{ v' == {rate} && w' == 1 + 0 * w }}")
    assert made.last(1000)["v"] == pytest.approx(expected, rel=1e-3)


def test_a_run_in_which_nothing_more_happens_ends_without_following_its_curves():
    made = alone("hybrid clock t, v;", "A { v' == floor(t) }")
    assert made.outcome(5, steps=True, goal="!P.A")["ending"] == Ending.IDLE


@pytest.mark.parametrize("scanned", ["", "&& v >= 0"])
def test_short_periods_add_up_to_the_bound(scanned):
    step = f"A -> A {{ guard x >= 0.001 {scanned}; assign x = 0; }}"
    made = alone("clock x; hybrid clock v;", "A { x <= 0.001 && v' == 1 - v }", step)
    assert [made.outcome(limit)["steps"] for limit in (30, 100)] == [30_000, 100_000]
