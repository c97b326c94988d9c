"""The search, its replay, the simulator and the monitor agree about meta variables."""

import pytest

import engine
from tests.models import answer, model, process


def ticking(declaration, update):
    edge = f"A -> A {{ guard x == 2; assign x = 0, {update}; }}"
    return process(f"clock x, total; int[0,9] n; {declaration}", "A { x <= 2 }", edge)


@pytest.mark.parametrize("update", ["m++", "m += 9000", "m -= 20000"])
def test_a_counter_does_not_hide_that_a_clock_is_unbounded(update):
    assert answer(ticking("meta int m;", update), "sup: total") == "<inf"


@pytest.mark.parametrize(
    "formula", ["E<> total > 30", "E[] true", "E<>[<=40] total > 30", "E<> total > 30 && (E<> x == 1)"]
)
def test_a_witness_may_be_longer_than_a_counter_can_count(formula, tmp_path):
    model = ticking("meta int m;", "m += 9000")
    result = model.verify(formula, trace="some")
    assert result.verdict == "satisfied"
    result.trace.save(tmp_path / "t.json")
    assert len(model.load_trace(tmp_path / "t.json").steps) == len(result.trace.steps)


def test_the_simulator_counts_and_starts_again_when_the_counter_is_full():
    simulator = ticking("meta int m;", "m += 9000").simulator(seed=1)
    simulator.run(5)
    assert [state.variables["m"] for state in simulator.trace().states] == [0, 9000, 18000, 27000, 9000, 18000]


@pytest.mark.parametrize("observed", [(), "tick"])
def test_the_monitor_follows_a_counter_that_starts_again(observed):
    edge = "A -> A { guard x == 2; sync tick!; assign x = 0, m += 9000; }"
    model = process("clock x, total; broadcast chan tick; meta int m;", "A { x <= 2 }", edge)
    monitor = engine.Monitor(model, "A[] total <= 25", horizon=10, observed=observed, budget=600)
    answers = [monitor.observe(time=time, sync="tick" if observed else None) for time in range(2, 22, 2)]
    assert [each.status for each in answers] == ["safe"] * 7 + ["alarm"] * 3
    assert all(each.checks[0].trace is not None for each in answers[7:])


@pytest.mark.parametrize(
    ("declaration", "update", "formula"),
    [
        ("meta int[0,5] m;", "m++", "A[] true"),
        ("meta int[-5,40000] m;", "m--", "A[] true"),
        ("meta int m;", "m += 9000", "A[] m >= 0"),
        ("meta int m;", "m += 20000, m += 20000", "A[] true"),
    ],
)
def test_a_range_that_matters_is_checked(declaration, update, formula):
    assert ticking(declaration, update).verify(formula).verdict == "error"


@pytest.mark.parametrize(
    ("declaration", "update", "is_stored"),
    [
        ("meta int m;", "m++", False),
        ("meta int m;", "m = n, n = m", False),
        ("meta int m; void __ON_CONSTRUCT__() { m = 4; }", "n = m", False),
        ("meta int m;", "n = m, m = 1", True),
        ("meta int[0,5] m;", "m++", True),
    ],
)
def test_a_meta_variable_in_the_state_gets_a_warning(declaration, update, is_stored):
    messages = [each.message for each in ticking(declaration, update).warnings]
    assert sum("'m' is part of the state" in message for message in messages) == is_stored


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("E<> deadlock", "satisfied"), ("A[] deadlock imply n == 3", "satisfied"), ("A<> n == 4", "not_satisfied")],
)
def test_looking_for_a_deadlock_does_not_overflow_a_counter(formula, expected):
    model = process("meta int m; int n;", "A", "A -> A { guard n < 3; assign n++, m += 30000; }", "urgent A;")
    assert answer(model, formula) == answer(model, formula, trace="some") == expected


@pytest.mark.parametrize(
    ("reduction", "others"),
    [
        ("symmetry", "process Q(const int[0,2] id) { state A, B; init A; trans A -> B {}; }"),
        ("acceleration", "process Q() { clock y; state A { y <= 2 }; init A; trans A -> A { assign y = 0; }; }"),
    ],
)
def test_a_reduced_path_may_be_longer_than_a_counter_can_count(reduction, others):
    made = model(f"""
        clock x; int[0,9] n; meta int m;
        process P() {{ state A; init A; trans A -> A {{ guard n < 5 && x >= 20; assign n++, x = 0, m += 12000; }}; }}
        {others}
        system P, Q;""")
    result = made.verify("E<> n == 5", trace="some", explore="exhaustive")
    assert (result.verdict, result.reductions) == ("satisfied", [reduction])
    assert result.trace.final.variables["n"] == 5
