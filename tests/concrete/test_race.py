import math
import threading

import numpy as np
import pytest
from scipy import stats

from engine.concrete.runner import Ending, RunError
from engine.document.model import Region
from engine.document.xta.reader import read_xta
from engine.interruption import Stopped
from engine.language import ir
from engine.language.diagnostics import UnsupportedError
from engine.search.control import Control
from engine.search.options import Options
from tests.concrete.runs import Compiled, alone, automaton, trajectory_of


def network(declarations, system=None, **processes):
    texts = "".join(automaton(name, *parts) for name, parts in processes.items())
    return Compiled(f"{declarations} {texts} system {system or ', '.join(processes)};")


def test_a_bounded_stay_is_uniform_from_the_first_moment_whatever_others_do():
    made = network("clock x;", P=("A { x <= 6 }, B", "A -> B { guard x >= 2; }"), T=("A {; 3}", "A -> A {}"))
    assert stats.kstest(made.runner(9, goal="P.B").play(0, 5000)["time"], stats.uniform(2, 4).cdf).pvalue > 1e-4


def test_an_unbounded_stay_is_exponential_from_the_first_moment():
    times = alone("clock x;", "A {; 1:4}, B", "A -> B { guard x > 2; }").runner(999, goal="P.B").play(0, 5000)["time"]
    assert stats.kstest(times, stats.expon(2, 4).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    "edges",
    [
        "A -> B { guard x <= 1; }, A -> B { guard x >= 4; }",
        "A -> B { guard x >= 4; }, A -> B { guard x >= 2 && x <= 2.5; }, A -> B { guard x <= 1; }",
        "A -> B { guard x >= n; }",
        "A -> B { sync c!; }",
        "A -> B { guard x < 0.5 || x > 3.5; }",
    ],
)
def test_keeping_delays_is_the_same_as_drawing_all_anew(edges):
    made = network(
        "clock x, y; int n = 3; chan c;",
        P=("A { x <= 6 }, B", edges),
        Q=("A {; 1}, B {; 1}", "A -> B { assign n = 5 - n, y = 0; }, B -> A {}, B -> B { guard y > 0.3; sync c?; }"),
    )
    kept, anew = (made.runner(9, goal="P.B", redraws_all=each, seed=each).play(0, 20_000) for each in (False, True))
    assert stats.ks_2samp(kept["time"], anew["time"]).pvalue > 1e-4


def test_a_draw_in_a_gap_is_followed_by_another():
    made = alone("clock x;", "A { x <= 4 }, B", "A -> B { guard x <= 1; }, A -> B { guard x >= 3; }")
    made.assert_chance(1 / 4 + 3 / 4 / 2, 3.5, "P.B")


def test_ties_are_even_though_rounding_parts_them():
    made = network(
        "clock x, y; int n;",
        P=(
            "A { x <= 0.1 }, B",
            "A -> A { guard x >= 0.1 && n < 2; assign x = 0, n++; }, A -> B { guard x >= 0.1 && n == 2; }",
        ),
        Q=("A { y <= 0.3 }, B", "A -> B { guard y == 0.3; }"),
    )
    made.assert_chance(1 / 2, 1, "P.B && Q.A")


@pytest.mark.parametrize("rate", ["", "&& x' == 3", "&& x' == 0.001"])
@pytest.mark.parametrize("guard", ["x >= 5", "x == 5", "2 * x >= 10.0", "x - z == 5"])
def test_a_guard_meets_its_invariant_after_any_reset(guard, rate):
    stopped = "&& z' == 0" if rate or "z" in guard else ""
    made = alone(
        "clock x, z; int n;",
        f"A {{ z' == 0; 0.001 }}, B {{ x <= 5 {rate} {stopped} }}" if stopped else "A {; 0.001}, B { x <= 5 }",
        f"A -> B {{ assign x = random(5); }}, B -> A {{ guard {guard}; assign n++; }}",
    )
    assert set(made.runner(2000, steps=True).play(0, 20)["ending"]) == {Ending.BOUND}


def test_a_stopped_clock_keeps_the_value_that_it_waited_for():
    made = alone(
        "clock x; int n;",
        "A {; 1e-6}, B { x <= 5 }, C { x' == 0 && x <= 5; 1 }, D",
        "A -> B { assign x = 0; }, B -> C { guard x >= 5; assign n = fint(x); }, C -> D { guard x == 5 && n == 5; }",
    )
    assert made.runner(math.inf, goal="P.D").play(0, 200)["satisfied"].all()


def test_many_short_periods_do_not_drift():
    made = alone("clock x; int[0,999999] n;", "A { x <= 0.1 }", "A -> A { guard x >= 0.1; assign x = 0, n++; }")
    assert made.outcome(30_000, "n")["high"] == 300_000


@pytest.mark.parametrize(("invariant", "guard"), [("x <= 5", "x > 5"), ("x < 5", "x >= 5"), ("x < 2.5", "x == 2.5")])
def test_a_strict_bound_does_not_meet_its_opposite(invariant, guard):
    runner = alone("clock x;", f"A {{ {invariant} }}, B", f"A -> B {{ guard {guard}; }}").runner(9, goal="P.B")
    (outcome,) = runner.play(0, 1)
    assert outcome["ending"] == Ending.TIMELOCK
    assert runner.timelock(outcome).span.place.where == "P: location A: invariant"


def test_time_stops_at_a_losers_invariant():
    network("clock x;", P=("A { x <= 1 }",), Q=("A {; 1}, B", "A -> B {}")).assert_chance(1 - math.exp(-1), 5, "Q.B")


def test_selects_count_as_edges_and_branches_go_by_weight():
    edges = """A -> B { select i : int[0,2]; guard i > 0; }, A -> X { assign w = 3; },
        X -> C { probability w; }, X -> Y {}, X -> B { guard w == 0; probability 9; },
        Y -> D { select i : int[1,2]; assign w = i; probability i; }"""
    made = alone("int w;", "A, B, C, D", edges, "branchpoint X, Y; urgent A;")
    for goal, chance in {"P.B": 2 / 3, "P.C": 1 / 4, "P.D && w == 2": 1 / 18}.items():
        made.assert_chance(chance, 1, goal)


def test_a_binary_sender_waits_for_a_receiver_and_takes_any():
    receiver = ("A, B", "A -> B { guard x >= 2; sync c[n]?; }")
    made = network(
        "clock x; chan c[2]; int n = 1;", S=("A { x <= 4 }, B", "A -> B { sync c[1]!; }"), R=receiver, Q=receiver
    )
    made.assert_chance(1 / 4, 3, "R.B && Q.A && S.B")


def test_a_broadcast_takes_one_edge_of_each_who_can_receive():
    made = network(
        "broadcast chan c; int n;",
        S=("A, B", "A -> B { sync c!; assign n = 1; }", "urgent A;"),
        R=("A, B, C", "A -> B { sync c?; assign n *= 2; }, A -> C { sync c?; }"),
        Q=("A, B", "A -> B { guard n == 0; sync c?; assign n += 5; }"),
    )
    made.assert_chance(1 / 2, 1, "n == 7")


def test_an_urgent_channel_fires_as_soon_as_it_can():
    made = network(
        "urgent chan u; clock x;",
        S=("A, B", "A -> B { sync u!; }"),
        R=("A { x <= 2 }, B, C", "A -> B { guard x == 2; }, B -> C { sync u?; }"),
    )
    assert made.outcome(9, goal="R.C")["time"] == 2


def test_a_committed_process_goes_first_even_as_a_receiver():
    made = network(
        "chan c;",
        P=("A, B", "A -> B { sync c?; }", "commit A;"),
        Q=("A {; 1}, B", "A -> B { sync c!; }"),
        R=("A, B", "A -> B {}", "urgent A;"),
    )
    made.assert_chance(0, 1, "R.B && P.A", runs=200)
    made.assert_chance(1, 0, "R.B && P.B", runs=200)


@pytest.mark.parametrize("system", ["P, Q, R", "R, Q, P", "Q, R, P"])
def test_a_committed_receiver_is_served_before_time_stops_or_a_rate_is_missed(system):
    made = network(
        "chan c;",
        system,
        P=("A, B", "A -> B { sync c?; }", "commit A;"),
        Q=("A, B", "A -> B { sync c!; }"),
        R=("A { x <= 0 }, B", "A -> B {}", "", "clock x;"),
    )
    made.assert_chance(1, 1, "P.B && R.B", runs=50)


def test_a_region_forgets_its_doubles_after_a_way_through_a_branch_point():
    own = "double d = 1.5, u = 1 + random(1); hybrid clock h;"
    inner = automaton("R", "A { h' == 2 && h <= 2 }, B { h' == 2 }", "A -> B { guard h >= 2; assign d *= 2; }", "", own)
    edges = "A -> X { guard x == 3; assign x = 0; }, X -> A { guard r.d == 3 && r.h == 6; assign seen++; }"
    outer = automaton("P", "A { x <= 3 }", edges, "branchpoint X;")
    document = read_xta(f"clock x; double seen; {inner} {outer} system P;", [])
    document.templates[1].locations[0].regions.append(Region("r", "R"))
    states = [step.state.values() for step in Compiled(document).runner(6.5).replay(0)]
    assert states[-1].items() >= {"seen": 2, "P.r.d": 1.5, "P.r.h": 1}.items()
    assert len({each["P.r.u"] for each in states}) == 3


def test_a_loop_over_rates_counts_its_rounds_anew_each_time(monkeypatch):
    monkeypatch.setattr(ir, "LOOP_LIMIT", 100)
    made = alone("hybrid clock h[3];", "A { forall (i : int[0,2]) h[i]' == i; 50 }", "A -> A {}")
    assert made.outcome(9, "h[2]")["high"] == pytest.approx(18)


def test_a_higher_priority_blocks_only_while_it_can_be_taken():
    low = ("A { x <= 2 }, B", "A -> B { guard x >= 2; }")
    network("clock x;", "L < H", L=low, H=("A { x <= 9 }, B", "A -> B {}")).assert_chance(1, 2, "H.B && L.A", runs=200)
    blocked = network("clock x;", "L < H", L=low, H=("A {; 1}, B { x < 0 }", "A -> B {}"))
    blocked.assert_chance(1, 2, "L.B", runs=200)


def test_a_transition_that_breaks_an_invariant_is_undone():
    made = network(
        "int a[2]; clock x; void set(int &v) { v = 1; }",
        P=("A, B, C", "A -> B { assign set(a[1]), x = 7; }, A -> C {}", "urgent A;"),
        Q=("A { a[1] == 0 }",),
    )
    made.assert_chance(1, 0, "P.C && a[1] == 0 && x == 0", runs=200)


def test_the_code_around_updates_runs():
    made = alone("int n; before_update { n *= 2 } after_update { n += 1 }", "A {; 1}", "A -> A { assign n += 10; }")
    assert made.outcome(2, "n", steps=True)["high"] == 33


@pytest.mark.parametrize(
    ("states", "edges", "flags", "message", "where"),
    [
        ("A, B", "A -> B { guard x > 1; }", "", "neither an invariant", "location A"),
        ("A", "A -> A {}", "urgent A;", "let no time pass", "edge A -> A"),
        ("A {; n - 1}", "A -> A {}", "", "rate cannot be -1", "rate of exponential"),
        ("A", "A -> X {}, X -> A { probability n; }", "branchpoint X; urgent A;", "weights", "edge"),
        ("A { n > 0 }", "", "", "initial state breaks", "invariant"),
        ("A { x' == 2 && x' == 3 }", "", "", "two different rates", "invariant"),
    ],
)
def test_a_fault_of_the_race_is_located(states, edges, flags, message, where):
    with pytest.raises(RunError, match=message) as caught:
        alone("clock x; int n;", states, edges, flags).runner(5).play(0, 1)
    assert where in caught.value.where


def test_a_channel_after_a_branch_point_is_refused():
    with pytest.raises(UnsupportedError, match="after a branch point"):
        alone("broadcast chan c;", "A", "A -> X {}, X -> A { sync c!; }", "branchpoint X;")


def test_a_formula_is_judged_inside_a_delay_and_at_its_bound():
    made = alone("clock x;", "A")
    assert made.outcome(9, goal="x == 3")["time"] == 3
    assert made.outcome(9, goal="x > 3 && x < 3.0000001")["satisfied"]
    assert made.outcome(3, goal="x >= 3")["satisfied"]
    assert not made.outcome(3, goal="x > 3")["satisfied"]
    assert made.outcome(9, goal="x > 4", hold="x != 2")["ending"] == Ending.BROKEN
    assert made.outcome(math.inf, goal="x < 0")["ending"] == Ending.IDLE


def test_a_bound_on_a_clock_follows_its_rate():
    made = alone(
        "hybrid clock cost; clock x;", "A { cost' == 4 && x <= 1 }, B { cost' == 0.5 }", "A -> B { guard x == 1; }"
    )
    outcome = made.outcome(5, "x", clock="cost")
    assert (outcome["time"], outcome["high"], outcome["reading"]) == pytest.approx((3, 3, 5))


def test_any_process_can_stop_a_clock():
    made = network("clock x, t;", P=("A { x' == 1 }",), Q=("A { x' == 0 && t <= 2 }, B", "A -> B { guard t == 2; }"))
    assert made.last(5)["x"] == 3


def test_a_run_depends_only_on_the_seed_and_its_number():
    made = alone("int n; clock x;", "A {; 2}", "A -> A { assign n++, x = 0; }")
    together = made.runner(9, "n").play(0, 50)
    assert made.runner(9, "n").play(30, 5).tolist() == together[30:35].tolist()
    assert made.runner(9, "n", seed=2).play(0, 50).tolist() != together.tolist()
    watched = made.runner(9, "n", "sin(x)", goal="x > 1", stops=False)
    assert trajectory_of(watched, 30).values[-1, 0] == together[30]["high"] == len(list(watched.replay(30))) - 2


def test_a_trajectory_has_both_sides_of_each_change():
    made = alone("clock x; int n;", "A { x <= 2 }", "A -> A { guard x == 2; assign x = 0, n++; }")
    trajectory = trajectory_of(made.runner(3, "n", "x >= 1"), 0)
    rows = np.column_stack([trajectory.times.round(9), trajectory.values]).tolist()
    assert rows == [[0, 0, 0], [1, 0, 0], [1, 0, 1], [2, 0, 1], [2, 1, 0], [3, 1, 0], [3, 1, 1]]


def test_saved_states_go_on_with_other_random_numbers():
    runner = alone("int n;", "A {; 1}", "A -> A { assign n++; }").runner(99, score="n")
    reached, ends = runner.resume(1, 0, 3)
    further, _ = runner.resume(np.repeat(ends, 4000, axis=0), 1, 5)
    assert set(further["ending"]) == {Ending.LEVEL}
    assert set(further["steps"]) == {5}
    assert stats.kstest(further["time"] - reached["time"], stats.gamma(2).cdf).pvalue > 1e-4


def test_an_endless_run_can_be_cancelled():
    runner, cancel = alone("", "A {; 1}", "A -> A {}").runner(math.inf), threading.Event()
    timer = threading.Timer(0.1, cancel.set)
    timer.start()
    with pytest.raises(Stopped), Control(Options(), cancel=cancel).in_force():
        runner.play(0, 1)
    timer.join()
    assert runner.steps > 0


@pytest.mark.parametrize("clock", ["clock h = 20", "clock h = 20.5", "hybrid clock h = 20 + random(1)"])
def test_a_clock_of_a_region_starts_at_0_whatever_its_initial_value(clock):
    inner = automaton("R", "A", declarations=f"{clock}; double d = 20 + random(1);")
    document = read_xta(f"{inner} {automaton('P', 'A')} system P;", [])
    document.templates[1].locations[0].regions.append(Region("r", "R"))
    values = Compiled(document).last(1)
    assert values["P.r.h"] == 1
    assert values["P.r.d"] > 20


def test_light_branches_are_taken_by_their_weights_when_the_heavy_one_breaks_an_invariant():
    branches = "X -> B { probability 4000; }, X -> C { probability 1; }, X -> D { probability 3; }"
    made = alone("int n;", "A, B { n == 1 }, C, D", f"A -> X {{}}, {branches}", "branchpoint X; urgent A;")
    made.assert_chance(0.75, 1, "P.D", runs=1000)
    made.assert_chance(1, 1, "!P.A", runs=100)


def test_a_branch_that_is_all_but_impossible_is_taken_if_no_other_is_valid():
    edges = "A -> X {}, X -> B { probability 1000000000; }, X -> C { probability 1; }"
    made = alone("int n;", "A, B { n == 1 }, C", edges, "branchpoint X; urgent A;")
    made.assert_chance(1, 1, "P.C", runs=2)
    stepper = made.stepper()
    assert len(stepper.options(stepper.initial())) == 1


def test_a_formula_that_draws_random_numbers_does_not_change_the_run():
    made = alone("int n;", "A { ; 1 }", "A -> A { assign n++; }")
    plain, drawing = (trajectory_of(made.runner(20, "n", other), 0) for other in ("n", "random(1)"))
    assert set(plain.times) == set(drawing.times)
    assert len(set(drawing.values[:, 1])) > 10
