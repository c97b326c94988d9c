"""Budgets and cancelling. Time is counted in looks at the clock, so a busy machine changes nothing."""

import json
from itertools import count

import pytest

from engine.document.model import Document
from engine.online import backlog, budget, horizon
from engine.online.errors import Cancelled
from engine.search.control import Control, Stopped
from engine.trace.stepper import Stepper
from tests.language.models import edge, location, template
from tests.online.test_monitor import LONG, beating, watching

INSTANT = 1e-9  # a budget that is spent after one step


def hurried(monitor, **observation):
    monitor._budget.seconds = INSTANT
    try:
        return monitor.observe(**observation)
    finally:
        monitor._budget.seconds = LONG


@pytest.fixture(autouse=True)
def _steps_may_finish(monkeypatch):
    monkeypatch.setattr(budget, "GRACE_SECONDS", LONG)


def wide():
    """Any of 200 values is chosen unseen, again and again."""
    chosen = edge("A", "A", select="i : int[0,199]", guard="x >= 1", update="k = i, x = 0")
    return Document("clock x; int[0,300] k;", [template(locations=[location("A")], edges=[chosen])], "system P;")


def test_tracking_stops_with_its_budget_and_says_what_is_not_known(monkeypatch):
    monitor, steps, firings = watching(wide(), "A[] k < 300", 1), count(), Stepper.valid_firings
    monkeypatch.setattr(Stepper, "valid_firings", lambda *given: (next(steps), firings(*given))[1])
    answer = hurried(monitor, delay=50)
    assert next(steps) <= 1
    assert (answer.status, answer.time, answer.states, answer.checks[0].verdict) == ("undecided", 50, 0, "overrun")
    assert "the states after time 0 are not known yet" in answer.message
    assert monitor.ranges == {"k": (0, 300)}


STREAM = [
    {"delay": 4, "sync": "beat"},
    {"set": {"LEAST": 1}},
    {"delay": 1.5, "sync": "beat", "measured": {"n": [1, 3]}},
]


@pytest.mark.parametrize("resumes", [False, True])
def test_a_monitor_that_fell_behind_catches_up_and_has_lost_nothing(resumes, tmp_path):
    prompt, late = (watching(beating(), "A[] n != 1", 9, observed="beat") for _ in range(2))
    for observation in STREAM:
        prompt.observe(**observation)
        assert hurried(late, **observation).status == "undecided"
    assert late.read('{"time": 5}').message == "the time goes back from 5.5 to 5"
    if resumes:
        late.save(tmp_path / "state.json")
        assert "states" not in json.loads((tmp_path / "state.json").read_text())
        late = watching(beating(), "A[] n != 1", 9, resume=tmp_path / "state.json")
    wanted, answer = prompt.observe(delay=1), late.observe(delay=1)
    assert (answer.violation_at, answer.states, late.ranges) == (wanted.violation_at, wanted.states, {"n": (2, 2)})
    assert (answer.happened_at, late.observe().happened_at) == (4, None)


def test_the_work_goes_on_where_the_budget_ended_it(monkeypatch):
    def check(control):
        if control.options.time_limit == LONG and not next(looks) % 40:
            raise Stopped

    monitor, looks = watching(beating(), "A[] true", 0), count(1)
    monkeypatch.setattr(Control, "check", check)
    statuses = [monitor.observe(time=100).status for _ in range(60)]
    assert statuses[:2] == ["undecided"] * 2 and "safe" in statuses


@pytest.mark.parametrize(("resynchronise", "n"), [(True, 7), (False, 0)])
def test_an_earlier_observation_that_turns_out_not_to_fit_is_a_mismatch_once(resynchronise, n):
    monitor = watching(beating(), "A[] true", 1)
    hurried(monitor, time=1, measured={"n": 7})
    answer = monitor.observe(time=2)
    assert (answer.status, answer.time) == ("mismatch", 1)
    assert answer.message == "at the earlier time 1, n was measured as 7, but the model has 0"
    monitor.resynchronise = resynchronise
    answer = monitor.observe(time=2)
    assert (answer.status, answer.resynchronised, monitor.ranges) == ("safe", resynchronise, {"n": (n, n)})
    assert answer.message.endswith("taken over" if resynchronise else "was skipped")


def test_only_so_many_observations_wait(monkeypatch):
    monkeypatch.setattr(backlog, "LONGEST_BACKLOG", 2)
    monitor = watching(beating(), "A[] true", 1)
    assert [hurried(monitor, delay=9).status for _ in range(3)] == ["undecided", "undecided", "mismatch"]
    assert (monitor.time, monitor.observe().status) == (18, "safe")


class CancelAt:
    """In place of the event: it is set from one look on."""

    def __init__(self, look):
        self.left = look

    def is_set(self):
        self.left -= 1
        return self.left < 0


class InterruptAt(CancelAt):
    def is_set(self):
        if super().is_set():
            raise KeyboardInterrupt


@pytest.mark.parametrize(("signal", "raised"), [(CancelAt, Cancelled), (InterruptAt, KeyboardInterrupt)])
def test_cancelling_in_any_phase_leaves_the_monitor_as_it_was(signal, raised):
    """The observation is tracked, set, resynchronised, checked and replayed."""
    observation = {"time": 4, "sync": "beat", "set": {"LEAST": 2}, "measured": {"n": 2}}
    monitor, other = (watching(beating(), "A[] n < 3", 9, resynchronise=True) for _ in range(2))
    never = monitor._budget.cancel
    hurried(monitor, time=1)
    for look in count(0, 3):
        monitor._budget.cancel = signal(look)
        try:
            answer = monitor.observe(**observation)
            break
        except raised:
            assert monitor.time == 1
    monitor._budget.cancel = never
    assert look > 20 and answer.to_json() == other.observe(**observation).to_json()


def test_a_violation_that_cannot_be_replayed_in_time_is_not_safe(monkeypatch):
    def stopped(*_):
        raise Stopped

    def slow(*_):
        monkeypatch.setattr(Control, "check", stopped)
        stopped()

    monitor = watching(beating(), "A[] n < 1", 9)
    monkeypatch.setattr(horizon._Window, "_witness", slow)
    answer = monitor.observe()
    assert (answer.status, answer.checks[0].verdict) == ("undecided", "overrun")


def test_an_alarm_is_traced_from_the_one_state_among_many_that_leads_to_it():
    choose = edge(select="i : int[0,199]", update="k = i")
    ways = [choose, edge("B", "C", guard="x >= 204 - k")]
    process = template(locations=[location("A", invariant="x <= 0"), location("B"), location("C")], edges=ways)
    answer = watching(Document("clock x; int k;", [process], "system P;"), "A[] not P.C", 5).observe(time=1)
    assert (answer.violation_at, answer.checks[0].trace.final.variables) == (5, {"k": 199})
