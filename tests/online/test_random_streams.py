"""The monitor on random models."""

import math
from random import Random

import pytest

import engine
from engine.document.xml.format import parse_xml
from engine.online import tracker
from engine.trace.points import contains
from tests.oracle.cases import random_case, seeds
from tests.oracle.formulas import query_text
from tests.oracle.generate import FLAT, HIERARCHY


def case_and_document(seed):
    case = random_case(seed, ["hierarchy"], FLAT | HIERARCHY) if seed % 3 == 2 else random_case(seed)
    return case, parse_xml(case.network.xml().encode())


@pytest.mark.parametrize("seed", seeds(6))
def test_the_real_state_is_always_among_those_tracked(seed, monkeypatch):
    monkeypatch.setattr(tracker, "_KEPT_EXACTLY", seed % 2 * 16)
    model, random = engine.Model(case_and_document(seed)[1]), Random(seed)
    simulator = model.simulator(seed=seed, concrete=True)
    simulator.run(25)
    trace = simulator.trace()
    observed = [channel.name for channel in model._analysis.network.channels if random.random() < 0.7]
    monitor = engine.Monitor(model, "A[] true", horizon=0, observed=observed, budget=600)
    for step, state, stay in zip(trace.steps, trace.states[1:], trace._run.stays[1:], strict=True):
        sync = step.channel if step.channel in observed else None
        measured = {name: value for name, value in state.variables.items() if random.random() < 0.3}
        if sync or measured:
            assert monitor.observe(time=state.time, sync=sync, measured=measured).status == "safe"
            real, names = stay.arrival, monitor._belief.setting.tracker.names
            clocks = [*real.clocks, state.time - math.floor(state.time)]
            alike = [each for each in monitor._belief.states if names.concrete(each.cells)[:2] == real[:2]]
            assert any(contains(each, clocks) for each in alike)


@pytest.mark.parametrize("seed", seeds(6))
def test_the_earliest_violation_is_the_one_that_the_verifier_finds(seed, monkeypatch):
    monkeypatch.setattr(tracker, "_KEPT_EXACTLY", seed % 2 * 16)
    case, document = case_and_document(seed)
    document.declarations += "\nclock elapsed;"
    model, horizon = engine.Model(document), 3
    goals = [query_text(case.questions.ask(kind)).removeprefix("E<>") for kind in ("reach", "corner")] + ["deadlock"]
    goals = [goal for goal in goals if not goal.startswith("A[]")]
    monitor = engine.Monitor(model, [f"A[] not ({goal})" for goal in goals], horizon=horizon, budget=600)
    for now in (0, 1, 4, 9):
        answer = monitor.observe(time=now)
        assert (answer.status == "mismatch") == (model.verify(f"E<> elapsed >= {now}").verdict == "not_satisfied")
        for goal, check in zip(goals, answer.checks, strict=False):
            least = model.verify(f"inf{{({goal}) && elapsed >= {now} && elapsed <= {now + horizon}}}: elapsed").values
            wanted = ("violated", int(least[0].lstrip(">="))) if least else ("safe", None)
            assert (check.verdict, check.violation_at) == wanted, (goal, now, check.message)
