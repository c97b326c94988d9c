"""Answers, messages and traces on models that are small enough to work out."""

import threading
from contextlib import nullcontext

import pytest

import engine
from engine.api.from_state import verify_from
from engine.search.control import Control
from engine.search.options import Options
from tests.check.tctl.routes import by_fixpoints
from tests.semantics.models import document


def model(states, edges, declarations=""):
    transitions = f"trans {edges};" if edges else ""
    body = f"state {states}; init A; {transitions}"
    return engine.Model(document(f"clock x, y; {declarations} process P() {{ {body} }} system P;"))


def job(limit="x <= 7"):
    edges = "A -> B { assign x = 0; }, B -> C { guard x >= 3; }, C -> A { }"
    return model(f"A, B {{ {limit} }}, C, Never", edges)


def spinner():
    """It must leave A by time 5, unless it spins there."""
    return model("A { x <= 5 }, B", "A -> A { }, A -> B { guard x == 5; }")


def stopwatch():
    return model("A { x <= 2 }, B { x <= 5 && y' == 0 }, C", "A -> B { guard x == 2; }, B -> C { guard x == 5; }")


@pytest.fixture(params=[nullcontext, by_fixpoints], ids=["on the fly", "fixpoints"])
def route(request):
    with request.param():
        yield


def time_in(trace, location):
    """Since it was last entered."""
    entered = next(state for state in reversed(trace.states) if state.locations["P"] == location)
    return trace.final.time - entered.time


@pytest.mark.usefixtures("route")
class TestOnEachRoute:
    @pytest.mark.parametrize(
        ("limit", "response", "value"),
        [
            ("x <= 7", "P.C", "<=7"),
            ("x < 7", "P.C", "<7"),
            ("x <= 7", "P.C || x >= 4", "<=4"),
            ("x <= 7", "P.C || x > 4", "<5"),
            ("x <= 7", "P.B", "<=0"),
            ("x <= 100000", "P.C", "<=100000"),
            ("x <= 1000000000", "P.C", "<=1000000000"),
        ],
    )
    def test_a_deadline(self, limit, response, value):
        result = job(limit).verify(f"deadline: P.B --> {response}")
        assert (result.verdict, result.values, result.message) == ("satisfied", [value], None)

    def test_a_deadline_far_beyond_every_constant(self):
        edges = "A -> A { guard x == 2 && n < 300; assign x = 0, n++; }, A -> B { guard n == 300; }"
        assert model("A { x <= 2 }, B", edges, "int n;").verify("deadline: P.A --> P.B").values == ["<=602"]

    def test_the_run_that_comes_closest(self):
        assert time_in(job().verify("deadline: P.B --> P.C", trace="some").trace, "B") == 7
        assert 6 < time_in(job("x < 7").verify("deadline: P.B --> P.C", trace="some").trace, "B") < 7

    def test_the_run_that_never_responds(self):
        result = job().verify("deadline: P.C --> P.B", trace="some")
        assert (result.values, result.trace.ending) == (["<inf"], "delay")

    def test_a_late_response_is_shown_past_its_bound(self):
        trace = job().verify("P.B -->[<=5] P.C", trace="some").trace
        assert time_in(trace, "B") > 5
        assert set(trace.final.clocks) == {"x", "y"}

    @pytest.mark.parametrize("query", ["{} --> P.C", "{} -->[<=7] P.C", "deadline: {} --> P.C"])
    def test_a_response_that_is_never_asked_for_gets_a_warning(self, query):
        for trigger in ("P.Never", "P.B && x > 7"):
            result = job().verify(query.format(trigger))
            assert result.satisfied
            assert "never reached" in result.message
        assert job().verify(query.format("P.B")).message is None
        assert job().verify(query.format("P.C")).message is None

    @pytest.mark.parametrize("query", ["A<> P.B", "P.A --> P.B", "P.A -->[<=5] P.B", "A (P.A U P.B)"])
    def test_a_zeno_counter_example_is_named_and_can_be_left_out(self, query):
        result = spinner().verify(query, trace="some")
        assert (result.satisfied, result.trace.ending) == (False, "loop")
        assert "Zeno" in result.message
        assert spinner().verify(query, divergent=True).satisfied

    def test_a_deadline_on_divergent_runs(self):
        result = spinner().verify("deadline: P.A --> P.B")
        assert result.values == ["<inf"]
        assert "Zeno" in result.message
        assert spinner().verify("deadline: P.A --> P.B", divergent=True).values == ["<=5"]

    def test_ever_shorter_rounds_are_a_zeno_run(self):
        shrinking = model("A { y <= 1 }, B", "A -> A { guard x > 0 && y < 1; assign x = 0; }, A -> B { }")
        assert "Zeno" in shrinking.verify("A<> P.B").message

    @pytest.mark.parametrize("divergent", [False, True])
    def test_a_loop_that_takes_time_is_not(self, divergent):
        ticking = model("A { x <= 2 }, B", "A -> A { guard x >= 1; assign x = 0; }, A -> B { }")
        result = ticking.verify("A<> P.B", trace="some", divergent=divergent)
        assert (result.satisfied, result.message, result.trace.ending) == (False, None, "loop")
        assert sum(step.delay for step in result.trace.steps[result.trace.loop :]) + result.trace.final_delay >= 1

    def test_a_deadlock_misses_a_bound_without_passing_it(self):
        result = model("A { x <= 2 }, B", "").verify("P.A -->[<=5] P.B", trace="some")
        assert (result.satisfied, result.trace.ending) == (False, "deadlock")

    def test_an_until_needs_no_first_instant(self):
        idle = model("A", "")
        assert idle.verify("A (x <= 2 U x > 2)").satisfied
        assert idle.verify("E (x < 2 U x > 2)").satisfied is False
        assert idle.verify("A<>[<=2] x > 2").satisfied is False
        assert idle.verify("A<>[<=2] x >= 2").satisfied

    def test_an_invalid_update_is_an_error_with_a_trace(self):
        counter = model("A, B", "A -> A { assign n++; }", "int[0,2] n;")
        result = counter.verify("E (P.A U[<=3] P.B)")
        assert (result.verdict, len(result.trace), result.trace.ending) == ("error", 2, "error")


def test_an_invalid_operand_is_an_error_unless_it_is_guarded():
    counter = model("A", "A -> A { guard n < 2; assign n++; }", "int n; int a[2];")
    result = counter.verify("A[] (E<> n >= 0) && a[n] == 0")
    assert (result.verdict, result.trace.final.variables["n"]) == ("error", 2)
    assert counter.verify("A[] n < 2 imply (E<> n == 2) && a[n] == 0").satisfied


def test_a_fault_between_reachable_zones_is_no_error():
    edges = """A -> B { guard x == 1; assign x = 0; }, A -> B { guard x == 5; assign x = 0; },
        B -> C { guard x == 0 && y == 3; assign n = 7; }, B -> C { guard x == 1 && y == 6; }"""
    split = model("A, B, C", edges, "int[0,1] n;")
    assert split.verify("E<> P.B && (E<> P.C)").satisfied
    assert split.verify("A[] P.B && y < 5 imply not (E<> P.C)").satisfied


def test_explanations_go_down_one_operator_at_a_time():
    outer = job().verify("E<> P.B && (E<> P.C && not (A<>[<=3] P.B)) && (A[] x >= 0)", trace="some")
    assert outer.subformulas == ["E<> P.C && not (A<>[<=3] P.B)", "A[] x >= 0"]
    middle, universal = outer.explain(0), outer.explain(1)
    assert (universal.satisfied, universal.trace, universal.subformulas) == (True, None, [])
    inner = middle.explain()
    assert (inner.formula, inner.satisfied, inner.subformulas) == ("A<>[<=3] P.B", False, [])
    assert [result.trace.final.locations["P"] for result in (outer, middle)] == ["B", "C"]
    assert inner.trace.ending == "delay"


def test_an_explanation_remembers_the_freeze_clock():
    outer = job().verify("z in (E<> P.B && z == 2 && (E<> P.C && z == 9))", trace="some")
    assert (outer.trace.final.time, outer.explain().trace.final.time) == (2, 9)


def test_timelocks_and_zeno_runs_are_shown():
    trapped = model("A, B { x <= 3 }", "A -> B { assign x = 0; }, B -> B { }")
    stopped = trapped.verify("E<> timelock", trace="some")
    assert stopped.trace.final.locations["P"] == "B"
    assert stopped.explain().trace.ending == "loop"
    assert trapped.verify("E<> not timelock", trace="some").explain().trace.ending == "delay"
    for query in ("E<> zeno", "A[] not zeno"):
        trace = trapped.verify(query, trace="some").trace
        assert (trace.ending, trace.final.locations["P"]) == ("loop", "B")


def test_a_slow_timelock_is_found_in_few_rounds():
    doomed = model("A { x <= 1000000 }", "A -> A { }")
    assert doomed.verify("A[] timelock", time_limit=60).satisfied


def test_stopwatches_get_only_certain_answers():
    assert stopwatch().verify("P.A -->[<=5] P.C").satisfied
    assert stopwatch().verify("P.A -->[<5] P.C").satisfied is False
    assert stopwatch().verify("deadline: P.B --> P.C").values == ["<=3"]
    assert stopwatch().verify("A[] (E<> P.C)").verdict == "unsupported"


def test_a_fixpoint_can_be_cancelled():
    # Backwards, y is followed down from its bound one unit at a time.
    slow = model("A { x <= 1 }, B", "A -> A { guard x == 1; assign x = 0; }")
    cancel, reports = threading.Event(), []

    def progress(stats):
        reports.append(stats)
        if len(reports) == 30:
            cancel.set()

    result = slow.verify("A[] z in (E<> z == 1000000000)", progress=progress, cancel=cancel)
    assert (result.verdict, result.message) == ("stopped", "cancelled")
    assert slow.verify("A[] z in (E<> z == 1000000000)", memory_limit=1).verdict == "stopped"


@pytest.mark.parametrize("query", ["P.A --> P.B", "P.A -->[<=300] P.B"])
def test_a_response_from_many_states(query):
    """Enough of them for the search to take its starts out of order."""
    edges = "A -> A {{ guard x == 1 && n < 300; assign x = 0, n++; }}, A -> B {{ guard {}; }}"
    assert (
        model("A { x <= 1 }, B", edges.format("x == 0"), "int n;")
        .verify(query.replace("P.B", "n == 300 || P.B"))
        .satisfied
    )
    result = model("A { x <= 1 }, B", edges.format("n < 0"), "int n;").verify(
        query.replace("P.A", "n > 200"), trace="some"
    )
    assert (result.satisfied, result.trace.ending, len(result.trace)) == (False, "deadlock", 300)


def test_an_explanation_from_a_later_state_begins_at_the_start():
    working = job()
    run = working.verify("E<> P.B", trace="some").trace._run
    outer = verify_from(working._analysis, run, "E<> P.C && (E<> P.A)", Control(Options(trace="some")))
    assert [state.locations["P"] for state in outer.explain().trace.states] == ["A", "B", "C", "A"]
