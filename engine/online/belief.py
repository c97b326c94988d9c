"""What a monitor knows at one time, and how an observation changes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from engine.language.diagnostics import ModelError
from engine.online.budget import Work
from engine.online.errors import Malformed, Misfit
from engine.online.observation import Observation, duration, number
from engine.online.setting import Setting, Slot
from engine.online.tracker import States, mapped
from engine.trace.stepper import SymbolicState

Ranges = Mapping[Slot, tuple[int, int]]
_LISTED = 6
# The steps that may be spent only to word a mismatch.
_STEPS_FOR_A_REASON = 500


class Licence(NamedTuple):
    """What may be assumed to make an observation fit."""

    overwrite: bool = False
    missed: bool = False
    untimed: bool = False


STRICT = Licence()
# From the one that gives up the least knowledge.
REMEDIES = {
    Licence(True): "the measured values were taken over",
    Licence(True, missed=True): "synchronisations were taken to have gone unreported",
    Licence(True, untimed=True): "what was known about the clocks was dropped",
    Licence(True, True, True): "what was known about the clocks was dropped, and reports were taken to be missing",
}


@dataclass(frozen=True)
class Belief:
    """The states that fit the observations. It never changes, so an observation that fails leaves nothing behind."""

    setting: Setting
    time: Fraction
    states: States
    observed: frozenset[str] = frozenset()  # the channels whose every synchronisation is reported
    violated: frozenset[str] = frozenset()  # the queries that the last observation shows to be violated at its time

    def time_of(self, observation: Observation) -> Fraction:
        """The time since the start at which an observation is made. Raises Malformed."""
        if observation.time is None:
            return duration(self.time + (observation.delay or 0), "the time")
        if observation.time < self.time:
            raise Malformed(f"the time goes back from {number(self.time)} to {number(observation.time)}")
        return observation.time

    def expecting(self, observation: Observation) -> Belief:
        """A belief with no states, but the time, constants and channels after an observation. Raises Malformed."""
        setting, time = self.setting, self.time_of(observation)
        observed = self.observed if observation.observed is None else setting.channels(observation.observed)
        if observation.sync is not None and setting.channels([observation.sync]) != {observation.sync}:
            raise Malformed(f"'{observation.sync}' is an array of channels: say which one, as in {observation.sync}[0]")
        constants = {name: value for name, value in observation.set.items() if name not in setting.by_name}
        adapted = setting.with_constants(constants)
        _slots(adapted, observation)
        return Belief(adapted, time, [], observed)

    def after(self, observation: Observation, licence: Licence = STRICT) -> Work[Belief]:
        """The belief after an observation. Raises Malformed whatever the states are, and only otherwise Misfit."""
        expected = self.expecting(observation)
        assigned, measured = _slots(expected.setting, observation)
        step = _Step(self, expected.time, frozenset() if licence.missed else expected.observed, licence)
        try:
            yield from step.wait()
            if observation.sync is not None:
                yield from step.synchronise(observation.sync)
            if observation.set:
                yield from step.adapt(expected.setting, assigned)
            if measured:
                yield from step.measure(measured)
        except ModelError as error:
            raise Misfit(f"an evaluation is invalid: {error}") from None
        states = yield from step.setting.tracker.thinned(step.states)
        return replace(expected, setting=step.setting, states=states, violated=frozenset(step.violated))

    def ranges(self) -> dict[str, tuple[int, int]]:
        """The least and the most that each variable can be."""
        values = ((slot, _values(self.setting, slot, self.states)) for slot in self.setting.slots)
        return {slot.name: (found[0], found[-1]) for slot, found in values if found}


def _slots(setting: Setting, observation: Observation) -> tuple[Ranges, Ranges]:
    """The variables that an observation sets, and those that it measures. Raises Malformed."""
    given = {name: (value, value) for name, value in observation.set.items() if name in setting.by_name}
    assigned, measured = (
        {setting.slot(name, *ends): ends for name, ends in each.items()} for each in (given, observation.measured)
    )
    return assigned, measured


class _Step:
    """One observation under way. The states are always closed under what can happen unseen in no time."""

    def __init__(self, belief: Belief, time: Fraction, barred: frozenset[str], licence: Licence) -> None:
        self.setting, self.states, self._since = belief.setting, belief.states, belief.time
        self._time, self._barred, self._licence = time, barred, licence
        self.violated: set[str] = set()

    def wait(self) -> Work[None]:
        tracker, before = self.setting.tracker, self.states
        if self._licence.untimed:
            states = yield from tracker.untimed(before, self._time, self._barred)
        else:
            states = yield from tracker.waited(before, self._since, self._time, self._barred)
        if not states:
            unseen = self._barred and _may_find_states(tracker.waited(before, self._since, self._time, ()))
            reason = f"without a synchronisation on {_listed(sorted(self._barred), 'or')}" if unseen else "in the model"
            raise Misfit(f"time cannot pass from {number(self._since)} to {number(self._time)} {reason}")
        yield from self._reach(states)

    def synchronise(self, channel: str) -> Work[None]:
        tracker = self.setting.tracker
        states = yield from tracker.synchronised(self.states, channel)
        if not states:
            offered = sorted((yield from tracker.offered(self.states)))
            others = f"only {_listed(offered, 'and')} can" if offered else "no channel can"
            raise Misfit(f"{channel} cannot synchronise at {number(self._time)}; {others}")
        yield from self._settle(states)

    def adapt(self, setting: Setting, values: Ranges) -> Work[None]:
        old, regions = self.setting.program.layout.initial, setting.tracker.regions
        changed, self.setting = setting.program.layout.initial != old, setting

        def adapted(state: SymbolicState) -> list[SymbolicState]:
            readings = regions.readings(state, old) if changed else [state]
            return [self._clamped(regions.restarted(each, old), values) for each in readings]

        candidates = yield from mapped(self.states, adapted)
        states = yield from mapped(candidates, lambda state: [None if setting.out_of_range(state) else state])
        if not states and (slot := setting.out_of_range(candidates[0])):
            raise Misfit(f"with the values that are set, {slot.name} is outside its range")
        yield from self._adopt(states, "the values that are set")

    def measure(self, values: Ranges) -> Work[None]:
        def fits(state: SymbolicState, slot: Slot) -> bool:
            return self.setting.exists(slot, state) and values[slot][0] <= state.cells[slot.cell] <= values[slot][1]

        def fitting(state: SymbolicState) -> list[SymbolicState]:
            return [state] if all(fits(state, slot) for slot in values) else []

        states = yield from mapped(self.states, fitting)
        if not states and self._licence.overwrite:
            states = yield from mapped(self.states, lambda state: fitting(self._clamped(state, values)))
            if states:
                self.violated.clear()  # that rested on values which the measurement refutes
                yield from self._adopt(states, "the measured values")
                states = yield from mapped(self.states, fitting)
        if states:
            yield from self._reach(states)
            return
        for slot, (low, high) in values.items():
            if not any(fits(state, slot) for state in self.states):
                found = [str(value) for value in _values(self.setting, slot, self.states)]
                expected = f"the model has {_listed(found, 'or')}" if found else "its region is not active"
                raise Misfit(
                    f"{slot.name} was measured as {low if low == high else f'{low} to {high}'}, but {expected}"
                )
            yield
        raise Misfit(f"the measured values of {_listed([slot.name for slot in values], 'and')} do not occur together")

    def _clamped(self, state: SymbolicState, values: Ranges) -> SymbolicState:
        cells = list(state.cells)
        for slot, (low, high) in values.items():
            if self.setting.tracker.regions.keeps_values(slot.owner, state):
                cells[slot.cell] = min(max(cells[slot.cell], low), high)
        return state._replace(cells=tuple(cells))

    def _adopt(self, states: States, what: str) -> Work[None]:
        """Takes states that the model need not be able to reach."""
        self.setting = self.setting.allowing_for(states)
        tracker, untimed = self.setting.tracker, self._licence.untimed
        states = yield from mapped(
            states, lambda state: [tracker.loosened(state, self._time) if untimed else tracker.legal(state)]
        )
        if not states:
            raise Misfit(f"with {what}, every state breaks an invariant")
        yield from self._settle(states)

    def _settle(self, states: States) -> Work[None]:
        yield from self._reach(states)
        self.states = yield from self.setting.tracker.waited(states, self._time, self._time, self._barred)

    def _reach(self, states: States) -> Work[None]:
        """The system is in one of these states, so a query that they all violate has been violated."""
        self.states = states
        for query, watch in enumerate(self.setting.watches):
            if watch.formula not in self.violated and (yield from self.setting.tracker.violate(states, query)):
                self.violated.add(watch.formula)


def _may_find_states(work: Work[States]) -> bool:
    try:
        for _ in range(_STEPS_FOR_A_REASON):
            next(work)
    except StopIteration as end:
        return bool(end.value)
    return True


def _values(setting: Setting, slot: Slot, states: States) -> list[int]:
    return sorted({state.cells[slot.cell] for state in states if setting.exists(slot, state)})


def _listed(words: list[str], conjunction: str) -> str:
    if len(words) > _LISTED:
        words = [*words[: _LISTED - 2], "…", words[-1]]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if words[1:] else words[0]
