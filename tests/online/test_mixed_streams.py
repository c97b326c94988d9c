"""The monitor on random models that mix regions, clock arrays, differences, meta variables, priorities and urgency."""

import math
from fractions import Fraction
from itertools import count
from random import Random

import pytest

from engine.language.frontend import analyse
from engine.online import tracker
from engine.semantics.machine import Machine
from engine.semantics.semantics import IllegalStep, Semantics
from engine.trace.points import contains
from tests.mixed.inquiry import inquiry
from tests.mixed.mixtures import mixture
from tests.mixed.spelling import spelt
from tests.online.test_monitor import watching
from tests.oracle.cases import seeds

MIXES = [["regions", "meta"], ["differences", "urgency"], ["channel priorities", "process priorities", "differences"]]
NEVER = ["stopwatches", "polling", "overflow"]


@pytest.fixture(autouse=True)
def _few_visits(monkeypatch):
    monkeypatch.setattr(tracker, "_MOST_VISITS", 2_000)


def observed_by(monitor, **observation):
    answer = monitor.observe(**observation)
    if "states would have to be followed" in (answer.message or ""):
        pytest.skip("the model has too many states")
    return answer


def small_inquiry(seed, mix):
    inquiries = (inquiry(number, mix, NEVER) for number in count(100 * seed))
    return next(each for each in inquiries if each.model.verify("A[] true", plain=True).stats.stored < 150)


def resumed(monitor, path, *arguments):
    monitor.save(path)
    return watching(*arguments, resume=path)


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix[0])
@pytest.mark.parametrize("seed", seeds(1))
def test_possible_and_certain_violations_are_those_that_the_verifier_finds(seed, mix, monkeypatch, tmp_path):
    monkeypatch.setattr(tracker, "_KEPT_EXACTLY", 0)
    asked = small_inquiry(seed, mix)
    model, goals = asked.model, [spelt(asked.seen(size)) for size in (1, 2, 4)] + ["deadlock"]
    arguments = model._analysis.document, [f"A[] not {goal}" for goal in goals], 2
    monitor = watching(*arguments)

    def reaches(condition):
        return model.verify(f"E<> {condition}").verdict == "satisfied"

    for time in (0, 2, 5):
        answer = observed_by(monitor, time=time)
        assert (answer.status != "mismatch") == reaches(f"now >= {time}"), (answer.message, asked.mixture)
        for goal, check in zip(goals, answer.checks, strict=False):
            least = model.verify(f"inf{{{goal} && now >= {time} && now <= {time + 2}}}: now").values
            wanted = ("violated", int(least[0].lstrip(">="))) if least else ("safe", None)
            certain = None if reaches(f"!{goal} && now == {time}") else time
            found = check.verdict, check.violation_at, check.happened_at
            assert found == (*wanted, certain), (goal, time, check.message, asked.mixture)
        monitor = resumed(monitor, tmp_path / "state.json", *arguments)


class System:
    """A run in the exact semantics, whose constant SETTING changes. It notes for itself which regions are forgotten."""

    def __init__(self, document):
        self._document, self.time = document, Fraction(0)
        self._load(1)
        self.state = self.semantics.initial()
        self._afresh = {number for number, at in enumerate(self.state.locations) if at is None}

    def _load(self, value):
        self.network = analyse(self._document, {"SETTING": value}).network
        self.semantics, self._machine = Semantics(self.network), Machine(self.network)
        forget = self._machine.hierarchy._forget
        self._machine.hierarchy._forget = lambda region, history: (self._afresh.add(region), forget(region, history))

    def set(self, value):
        """False if the state breaks an invariant with that value."""
        network = analyse(self._document, {"SETTING": value}).network
        cells = list(self.state.cells)
        for variable, offset in Semantics(network).offsets.items():
            if variable.process in self._afresh:
                cells[offset : offset + len(variable.initial)] = variable.initial
        state = self.state._replace(cells=tuple(cells))
        if Machine(network).invariant(state).broken_by(state.clocks) is not None:
            return False
        self._load(value)
        self.state = state
        return True

    def delay(self, duration):
        try:
            self.state = self.semantics.delay(self.state, duration)
            self.time += duration
        except IllegalStep:
            pass

    def fire(self, transition):
        self._machine.apply(self.state, transition)
        self.state = self.semantics.fire(self.state, transition)
        self._afresh -= {number for number, at in enumerate(self.state.locations) if at is not None}


def with_a_constant(seed, mix):
    """A mixture in which some region's variable starts from SETTING."""
    for number in count(1000 * seed):
        found = mixture(number, ["regions", "gate", *mix], [*NEVER, "set", "scalars"])
        model = found.model()
        networks = [model.with_constants(SETTING=value)._analysis.network for value in (0, 2)]
        for one, other in zip(*(network.variables for network in networks), strict=True):
            if one.initial != other.initial and one.name.count(".") > 1:
                return model._analysis.document


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix[0])
@pytest.mark.parametrize("seed", seeds(2))
def test_the_real_state_stays_among_those_tracked_while_constants_change(seed, mix, monkeypatch, tmp_path):
    monkeypatch.setattr(tracker, "_KEPT_EXACTLY", seed % 2 * 16)
    document, random = with_a_constant(seed, mix), Random(seed)
    system, arguments = System(document), (document, "A[] true", 0)
    observed = [channel.name for channel in system.network.channels if random.random() < 0.7]
    monitor = watching(*arguments, observed=observed)
    for step in range(16):
        names, sync, constants = monitor._belief.setting.tracker.names, None, {}
        system.delay(random.choice([0, Fraction(1, 2), 1, 1, 2]))
        if step and (transitions := system.semantics.transitions(system.state)):
            transition = random.choice(transitions)
            sync = names.channel(transition, system.state, Machine(names.network).evaluator)
            system.fire(transition)
        if step % 5 == 0 and system.set(value := random.randint(0, 2)):
            constants = {"SETTING": value}
        measured = {name: value for name, value in names.variables(system.state).items() if random.random() < 0.6}
        answer = observed_by(
            monitor, time=system.time, sync=sync if sync in observed else None, set=constants, measured=measured
        )
        assert answer.status == "safe", (step, answer.message)
        if step == 8:
            monitor = resumed(monitor, tmp_path / "state.json", *arguments)
        real, names = system.state, monitor._belief.setting.tracker.names
        alike = [
            each for each in monitor._belief.states if names.concrete(each.cells, dict(enumerate(real.clocks))) == real
        ]
        assert any(contains(each, [*real.clocks, system.time - math.floor(system.time)]) for each in alike), step
