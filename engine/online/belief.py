"""What a monitor knows at one time, and how an observation changes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from engine.language.diagnostics import ModelError
from engine.online.errors import Malformed, Misfit
from engine.online.observation import Observation, duration, number
from engine.online.setting import Setting, Slot
from engine.online.tracker import States, reduced
from engine.trace.stepper import SymbolicState

Ranges = Mapping[Slot, tuple[int, int]]
_LISTED = 6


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
    """It never changes, so an observation that fails leaves nothing behind."""

    setting: Setting
    time: Fraction
    states: States
    observed: frozenset[str] = frozenset()  # the channels whose every synchronisation is reported

    def time_of(self, observation: Observation) -> Fraction:
        """Raises Malformed."""
        if observation.time is None:
            return duration(self.time + (observation.delay or 0), "the time")
        if observation.time < self.time:
            raise Malformed(f"the time goes back from {number(self.time)} to {number(observation.time)}")
        return observation.time

    def after(self, observation: Observation, licence: Licence = STRICT) -> Belief:
        """Raises Malformed whatever the states are, and only otherwise Misfit."""
        setting, time = self.setting, self.time_of(observation)
        observed = self.observed if observation.observed is None else setting.channels(observation.observed)
        if observation.sync is not None and setting.channels([observation.sync]) != {observation.sync}:
            raise Malformed(f"'{observation.sync}' is an array of channels: say which one, as in {observation.sync}[0]")
        constants = {name: value for name, value in observation.set.items() if name not in setting.by_name}
        adapted = setting.with_constants(constants)
        given = {name: (value, value) for name, value in observation.set.items() if name in setting.by_name}
        assigned, measured = (
            {adapted.slot(name, *ends): ends for name, ends in each.items()} for each in (given, observation.measured)
        )
        step = _Step(self, time, frozenset() if licence.missed else observed, licence)
        try:
            step.wait()
            if observation.sync is not None:
                step.synchronise(observation.sync)
            if observation.set:
                step.adapt(adapted, assigned)
            if measured:
                step.measure(measured)
        except ModelError as error:
            raise Misfit(f"an evaluation is invalid: {error}") from None
        states = step.setting.tracker.thinned(step.states)
        return replace(self, setting=step.setting, time=time, states=states, observed=observed)

    def ranges(self) -> dict[str, tuple[int, int]]:
        """The least and the most that each variable can be."""
        values = ((slot, _values(self.setting, slot, self.states)) for slot in self.setting.slots)
        return {slot.name: (found[0], found[-1]) for slot, found in values if found}


class _Step:
    """One observation under way. The states are always closed under what can happen unseen in no time."""

    def __init__(self, belief: Belief, time: Fraction, barred: frozenset[str], licence: Licence) -> None:
        self.setting, self.states, self._since = belief.setting, belief.states, belief.time
        self._time, self._barred, self._licence = time, barred, licence

    def wait(self) -> None:
        tracker, before = self.setting.tracker, self.states
        if self._licence.untimed:
            self.states = tracker.untimed(before, self._time, self._barred)
        else:
            self.states = tracker.waited(before, self._since, self._time, self._barred)
        if not self.states:
            unseen = self._barred and tracker.waited(before, self._since, self._time, ())
            reason = f"without a synchronisation on {_listed(sorted(self._barred), 'or')}" if unseen else "in the model"
            raise Misfit(f"time cannot pass from {number(self._since)} to {number(self._time)} {reason}")

    def synchronise(self, channel: str) -> None:
        tracker = self.setting.tracker
        states = tracker.synchronised(self.states, channel)
        if not states:
            offered = sorted(tracker.offered(self.states))
            others = f"only {_listed(offered, 'and')} can" if offered else "no channel can"
            raise Misfit(f"{channel} cannot synchronise at {number(self._time)}; {others}")
        self._settle(states)

    def adapt(self, setting: Setting, values: Ranges) -> None:
        self.setting = setting
        states = [self._clamped(state, values) for state in self.states]
        self._adopt([state for state in states if not setting.out_of_range(state)], states, "the values that are set")

    def measure(self, values: Ranges) -> None:
        def fits(state: SymbolicState, slot: Slot) -> bool:
            return self.setting.exists(slot, state) and values[slot][0] <= state.cells[slot.cell] <= values[slot][1]

        def fitting(states: States) -> States:
            return [state for state in states if all(fits(state, slot) for slot in values)]

        if states := fitting(self.states):
            self.states = states
            return
        if self._licence.overwrite and (states := fitting([self._clamped(state, values) for state in self.states])):
            self._adopt(states, states, "the measured values")
            self.states = fitting(self.states)
            return
        for slot, (low, high) in values.items():
            if not any(fits(state, slot) for state in self.states):
                found = [str(value) for value in _values(self.setting, slot, self.states)]
                expected = f"the model has {_listed(found, 'or')}" if found else "its region is not active"
                raise Misfit(
                    f"{slot.name} was measured as {low if low == high else f'{low} to {high}'}, but {expected}"
                )
        raise Misfit(f"the measured values of {_listed([slot.name for slot in values], 'and')} do not occur together")

    def _clamped(self, state: SymbolicState, values: Ranges) -> SymbolicState:
        cells = list(state.cells)
        for slot, (low, high) in values.items():
            if self.setting.exists(slot, state):
                cells[slot.cell] = min(max(cells[slot.cell], low), high)
        return state._replace(cells=tuple(cells))

    def _adopt(self, states: States, candidates: States, what: str) -> None:
        """Takes states that the model need not be able to reach."""
        if not states and (slot := self.setting.out_of_range(candidates[0])):
            raise Misfit(f"with {what}, {slot.name} is outside its range")
        self.setting = self.setting.allowing_for(states)
        tracker = self.setting.tracker
        legal = (
            tracker.loosened(each, self._time) if self._licence.untimed else tracker.legal(each) for each in states
        )
        states = reduced(filter(None, legal))
        if not states:
            raise Misfit(f"with {what}, every state breaks an invariant")
        self._settle(states)

    def _settle(self, states: States) -> None:
        self.states = self.setting.tracker.waited(states, self._time, self._time, self._barred)


def _values(setting: Setting, slot: Slot, states: States) -> list[int]:
    return sorted({state.cells[slot.cell] for state in states if setting.exists(slot, state)})


def _listed(words: list[str], conjunction: str) -> str:
    if len(words) > _LISTED:
        words = [*words[: _LISTED - 2], "…", words[-1]]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if words[1:] else words[0]
