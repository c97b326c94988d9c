"""The zones along a run, as UPPAAL's traces show them."""

from itertools import accumulate

import numpy as np

from engine.compile.predicates import QueryCode
from engine.language import ir
from engine.language.diagnostics import UnsupportedError
from engine.language.evaluator import Bound
from engine.trace.formats.numbering import Numbering
from engine.trace.points import contains, holding
from engine.trace.run import Run
from engine.trace.stepper import Firing, Passage, Stepper, SymbolicState
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import closed


class Zones:
    """One state for each stay. They are post-stable: each valuation can be reached from the state before.

    The last one is narrowed to where the predicate `goal` holds, if one state can decide that.
    """

    def __init__(self, run: Run, with_time: bool = True, goal: ir.Expression | None = None) -> None:
        self.numbering = Numbering(run.program.network, with_time)
        code = QueryCode(run.program)
        try:
            predicate = None if goal is None else code.predicate(goal)
        except UnsupportedError:
            predicate = None
        self._stepper = stepper = Stepper(run.program, code, extra_clocks=int(with_time))
        self._passages: list[Passage] = []
        self._firings: list[Firing] = []
        entry = stepper.initial()
        for stay, elapsed, transition in zip(run.stays, accumulate(run.delays), [*run.transitions, None], strict=True):
            point, passage = [*stay.departure.clocks, elapsed], stepper.delay(entry)
            state = holding(passage.states, point)
            self._passages.append(passage._replace(states=[state]))
            if transition is not None:
                firings = stepper.firings(state, only=transition)
                self._firings.append(next(each for each in firings if contains(each.enabled, point)))
                entry = self._firings[-1].entry
        self.states = [passage.states[0] for passage in self._passages]
        if predicate is not None:
            self.states[-1] = next(part for part in stepper.where(state, predicate) if contains(part, point))

    def make_pre_stable(self) -> None:
        """Leaves only the valuations that can go on to the next state. It is not exact with stopped clocks."""
        wanted = self._leading_to(self.states[-1], len(self._firings))
        for number, firing in reversed(list(enumerate(self._firings))):
            arrival = _meet(firing.entry, wanted, set(wanted.clocks))
            departure = _meet(firing.enabled, arrival, set(arrival.clocks) - firing.resets.keys())
            wanted = self.states[number] = self._leading_to(departure, number)

    def _leading_to(self, part: SymbolicState, stay: int) -> SymbolicState:
        """The valuations of a stay that are in `part` now or after a delay."""
        passage = self._passages[stay]
        if not passage.may_delay:
            return part
        past = part.zone.copy()
        past[0] = LE_ZERO
        return _meet(passage.states[0], part._replace(zone=past), set(part.clocks))

    def constraints(self, state: SymbolicState) -> list[Bound]:
        """The fewest bounds that define a zone."""
        return [Bound.decoded(*row) for row in sorted(self._stepper.minimal_constraints(state).tolist())]


def _meet(state: SymbolicState, other: SymbolicState, clocks: set[int]) -> SymbolicState:
    """`state` within the bounds that `other` has on those of the clocks that both have."""
    shared = [clock for clock in state.clocks if clock in clocks]
    here, there = ([each.clocks.index(clock) for clock in shared] for each in (state, other))
    zone = state.zone.copy()
    zone[np.ix_(here, here)] = np.minimum(zone[np.ix_(here, here)], other.zone[np.ix_(there, there)])
    return state._replace(zone=closed(zone))
