"""What experiments can vary, and the search for a limit."""

import gc
import threading
from collections import Counter

import pytest

from engine.api.interactive.experiments import (
    BadSweep,
    Experiment,
    Question,
    constants_of,
    grid_of,
    line_of,
    with_strategies,
)
from engine.api.interactive.flip_search import find_flip
from engine.api.interactive.model_constants import with_values
from engine.check.evidence import Spurious
from engine.language import ir
from engine.language.frontend import analyse
from engine.language.network import Network
from engine.semantics.semantics import Semantics
from tests.semantics.models import document

MODEL = """
typedef struct { int period; int[0, 9] cost; } task_t;
const int N = 1 + 1, M = N; const task_t T[int[1, 2]] = {{10, 1}, {20, 2}}; int v = 3; const double D = 0.5;
process W(const int deadline, int &shared) { const int LIMIT = 7; state A; init A; }
P = W(50, v); Q = W(N * 2, v);
system P, Q;
"""


def test_constants_elements_arguments_and_local_constants_can_be_varied():
    original = document(MODEL)
    constants = constants_of(analyse(original))
    elements = {"T[1].period", "T[1].cost", "T[2].period", "T[2].cost"}
    assert set(constants) == {"N", "M", "P.deadline", "Q.deadline", "W.LIMIT"} | elements
    values = {"N": 1000, "T[1].cost": 5, "T[2].period": -3, "P.deadline": 9, "W.LIMIT": 8}
    varied = analyse(with_values(original, constants, values))
    asked = ["M", "T[1].cost", "T[2].period", "T[2].cost", "P.deadline", "Q.deadline", "Q.LIMIT"]
    assert [varied.expression(each).value for each in asked] == [1000, 5, -3, 2, 9, 2000, 8]
    assert constants_of(analyse(original)) == constants


def test_values_are_lists_ranges_and_steps():
    constants = {"N": None, "M": None}
    assert grid_of([("N", "1, 10..30 step 20"), ("M", "true")], constants) == [{"N": n, "M": 1} for n in (1, 10, 30)]
    assert line_of([("M", "4"), ("N", "0..1000000000")], constants) == ("N", range(10**9 + 1), {"M": 4})
    for settings in ([], [("K", "1")], [("N", "x")], [("N", "3..1")], [("N", "1"), ("N", "2")], [("N", "0..99999")]):
        with pytest.raises(BadSweep):
            grid_of(settings, constants)


@pytest.mark.parametrize("at_once", [1, 2, 7])
def test_every_single_flip_is_found_and_none_is_guessed(at_once):
    for first in range(1, 40):
        found = find_flip(range(40), lambda values, first=first: [each >= first for each in values], at_once)
        assert found[:5] == ("flip", first - 1, first, False, True)
        for hole in range(40):

            def verdicts(values, first=first, hole=hole):
                return [None if each == hole else each >= first for each in values]

            found = find_flip(range(40), verdicts, at_once)
            assert found.below < first <= found.above
            assert (found.kind, found.undecided) == ("undecided", hole) or (
                found.kind == "flip" and hole not in (first - 1, first)
            )


def test_no_flip_and_several_flips_are_no_limit():
    assert find_flip(range(9), lambda values: [True] * len(values)).kind == "same"
    assert find_flip(range(4), lambda values: [each % 2 == 1 for each in values], 2).kind == "several"


def test_a_query_under_a_strategy_brings_the_query_that_names_it():
    formulas = ["strategy S = control: A[] a", "E<> b", "strategy S = control: A[] c", "A[] b under S"]
    assert with_strategies(formulas, [3]) == [2, 3]


COUNTER = """const int LAST = 1; int n;
process P() { state A; init A; trans A -> A { guard n < LAST; assign n++; }; } system P;"""


def swept(source, formula, values, **options):
    model, news = document(source), []
    experiment = Experiment(model, constants_of(analyse(model)), [Question(0, formula, {"trace": "some", **options})])
    experiment.sweep([values], news.append, threading.Event())
    return experiment, news


@pytest.mark.parametrize("formula", ["E<> n == LAST", "sup: n, 2 * n"])
def test_only_a_short_trace_is_built_unasked(formula, monkeypatch):
    monkeypatch.setattr("engine.api.interactive.experiments.QUICK_SECONDS", 0)
    news = swept(COUNTER, formula, {"LAST": 20})[1]
    assert len(news[-1].result.trace) == 20 and not news[-1].lacks_trace
    experiment, news = swept(COUNTER, formula, {"LAST": 2500})
    assert news[-1].result.satisfied and news[-1].lacks_trace and "replaying" not in [each.doing for each in news]
    assert len(experiment.with_trace({"LAST": 2500}, 0, news.append, threading.Event()).trace) == 2500
    assert "replaying" in [each.doing for each in news]


def test_a_quick_search_leaves_neither_its_model_nor_its_code_to_the_collector(monkeypatch):
    def census():
        return Counter(kind for each in gc.get_objects() if (kind := type(each)) in (Network, Semantics, ir.ClockBound))

    monkeypatch.setattr("engine.api.interactive.experiments.QUICK_SECONDS", 1000)
    source = "clock x;" + COUNTER.replace("guard", "guard x > 1 &&")
    gc.collect()
    gc.disable()
    try:
        before = census()
        experiment, news = swept(source, "E<> n == LAST && deadlock", {"LAST": 20})
        assert census() == before
    finally:
        gc.enable()
    assert (
        news[-1].lacks_trace and len(experiment.with_trace({"LAST": 20}, 0, news.append, threading.Event()).trace) == 20
    )


def test_a_verdict_with_no_witness_lacks_no_trace():
    assert not swept(COUNTER, "E<> n > LAST", {"LAST": 2500})[1][-1].lacks_trace


def test_walks_after_a_search_say_so_and_do_not_use_up_the_time_limit(monkeypatch):
    def spurious(*_):
        raise Spurious

    monkeypatch.setattr("engine.check.safety._Safety._conclude", spurious)
    source = """const int D = 1; clock x, y;
    process P() { state A { x <= D }, B { y' == 0 }; init A; trans A -> B { }; } system P;"""
    news = swept(source, "E<> P.B && y > 4", {"D": 4}, time_limit=10**6)[1]
    assert news[-1].result.verdict == "maybe" and news[-2].doing == "walking"
