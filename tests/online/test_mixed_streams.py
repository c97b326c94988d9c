"""The monitor on random models that mix regions, clock arrays, differences, meta variables, priorities and urgency."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from itertools import count
from random import Random

import pytest

import engine
from engine.language.frontend import analyse
from engine.online import tracker
from engine.trace.points import contains
from engine.trace.rules.machine import Machine
from engine.trace.semantics import IllegalStep, Semantics
from tests.online.test_monitor import watching
from tests.oracle.cases import seeds
from tests.semantics.inquiry import inquiry
from tests.semantics.mixtures import mixture

MIXES = [["regions", "meta"], ["differences", "urgency"], ["channel priorities", "process priorities", "differences"]]
NEVER = ["stopwatches", "polling"]


def resumed(monitor, path, *arguments):
    monitor.save(path)
    return watching(*arguments, resume=path)


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix[0])
@pytest.mark.parametrize("seed", seeds(1))
def test_possible_and_certain_violations_are_those_that_the_verifier_finds(seed, mix, monkeypatch, tmp_path):
    monkeypatch.setattr(tracker, "_KEPT_EXACTLY", 0)
    asked = inquiry(seed, mix, NEVER)
    document = asked.mixture.document()
    document = replace(document, declarations=f"{document.declarations}\nclock elapsed;")
    model, goals = engine.Model(document), [asked.seen(size) for size in (1, 2, 4)] + ["deadlock"]
    arguments = document, [f"A[] not {goal}" for goal in goals], 2
    monitor = watching(*arguments)

    def reaches(condition):
        return model.verify(f"E<> {condition}").verdict == "satisfied"

    for now in (0, 2, 5):
        answer = monitor.observe(time=now)
        assert (answer.status != "mismatch") == reaches(f"elapsed >= {now}"), (answer.message, asked.mixture)
        for goal, check in zip(goals, answer.checks, strict=False):
            least = model.verify(f"inf{{{goal} && elapsed >= {now} && elapsed <= {now + 2}}}: elapsed").values
            wanted = ("violated", int(least[0].lstrip(">="))) if least else ("safe", None)
            certain = None if reaches(f"!{goal} && elapsed == {now}") else now
            found = check.verdict, check.violation_at, check.happened_at
            assert found == (*wanted, certain), (goal, now, check.message, asked.mixture)
        monitor = resumed(monitor, tmp_path / "state.json", *arguments)


class System:
    """A run in the exact semantics, whose constant START changes. It notes for itself which regions are forgotten."""

    def __init__(self, document):
        self._document, self.time = document, Fraction(0)
        self._load(2)
        self.state = self.semantics.initial()
        self._afresh = {number for number, at in enumerate(self.state.locations) if at is None}

    def _load(self, value):
        self.network = analyse(self._document, {"START": value}).network
        self.semantics, self._machine = Semantics(self.network), Machine(self.network)
        forget = self._machine.hierarchy._forget
        self._machine.hierarchy._forget = lambda region, history: (self._afresh.add(region), forget(region, history))

    def set(self, value):
        """False if the state breaks an invariant with that value."""
        network = analyse(self._document, {"START": value}).network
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
    """Initial values and clock bounds depend on START, and some region has a variable."""
    for number in count(1000 * seed):
        found = mixture(number, ["regions", *mix], [*NEVER, "set", "scalars"])
        text = re.sub(r"val_t (v\d+)( = 2)?;", r"val_t \1 = START;", found.text).replace("<= 3", "<= 1 + START")
        if re.search(r"process R\d.*START;", text):
            return replace(found, text=f"const int START = 2;\n{text}")


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: mix[0])
@pytest.mark.parametrize("seed", seeds(2))
def test_the_real_state_stays_among_those_tracked_while_constants_change(seed, mix, monkeypatch, tmp_path):
    monkeypatch.setattr(tracker, "_KEPT_EXACTLY", seed % 2 * 16)
    found, random = with_a_constant(seed, mix), Random(seed)
    system, arguments = System(found.document()), (found.document(), "A[] true", 0)
    observed = [channel.name for channel in system.network.channels if random.random() < 0.7]
    monitor = watching(*arguments, observed=observed)
    for step in range(16):
        names, sync, constants = monitor._belief.setting.tracker.names, None, {}
        system.delay(random.choice([0, Fraction(1, 2), 1, 1, 2]))
        if transitions := system.semantics.transitions(system.state):
            transition = random.choice(transitions)
            sync = names.channel(transition, system.state, Machine(names.network).evaluator)
            system.fire(transition)
        if step % 5 == 0 and system.set(value := random.randint(0, 2)):
            constants = {"START": value}
        measured = {name: value for name, value in names.variables(system.state).items() if random.random() < 0.6}
        answer = monitor.observe(
            time=system.time, sync=sync if sync in observed else None, set=constants, measured=measured
        )
        assert answer.status == "safe", (step, answer.message, found)
        if step == 8:
            monitor = resumed(monitor, tmp_path / "state.json", *arguments)
        real, names = system.state, monitor._belief.setting.tracker.names
        alike = [
            each for each in monitor._belief.states if names.concrete(each.cells, dict(enumerate(real.clocks))) == real
        ]
        assert any(contains(each, [*real.clocks, system.time - math.floor(system.time)]) for each in alike), (
            step,
            found,
        )
