"""The sets of symbolic states that a model can be in, as time passes and synchronisations are seen.

A state has one more clock than the network. Between observations it holds the fraction of the time: exactly 0 at a
whole time, and anything strictly between 0 and 1 at any other.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from fractions import Fraction

import numpy as np

from engine.compile.clock_bounds import ClockLimits, Limits, merge
from engine.compile.program import Program
from engine.language.evaluator import Evaluator
from engine.online.errors import Misfit
from engine.trace import matrices
from engine.trace.matrices import Constraint
from engine.trace.naming import Names
from engine.trace.rules.machine import Machine
from engine.trace.stepper import NO_BOUND, Firing, Stepper, SymbolicState
from engine.zones.bounds import LE_ZERO

States = list[SymbolicState]

# Up to this many states are kept exactly, so that a parameter may later grow beyond today's constants.
_KEPT_EXACTLY = 16
# Following one observation may visit this many states.
_MOST_VISITS = 100_000
# A long delay is followed in stretches, which grow while they take fewer visits than this.
_FEW_VISITS = 200
_FIRST_STRETCH = 16


class _Union:
    """States of which none includes another."""

    def __init__(self, states: Iterable[SymbolicState] = ()) -> None:
        self._groups: dict[tuple[int, ...], States] = defaultdict(list)
        for state in states:
            self.add(state)

    def add(self, state: SymbolicState) -> bool:
        """Whether it is new."""
        group = self._groups[state.cells]
        if group:
            zones = np.array([other.zone for other in group])
            if (zones >= state.zone).all(axis=(1, 2)).any():
                return False
            covered = np.all(zones <= state.zone, axis=(1, 2)).tolist()
            group[:] = [other for other, is_covered in zip(group, covered, strict=True) if not is_covered]
        group.append(state)
        return True

    def __iter__(self) -> Iterator[SymbolicState]:
        return (state for group in self._groups.values() for state in group)


def reduced(states: Iterable[SymbolicState]) -> States:
    return list(_Union(states))


def timed(state: SymbolicState, time: Fraction) -> SymbolicState | None:
    """The part of the state that is at this time, with the time's whole part taken off its last clock."""
    clock, whole = len(state.clocks) - 1, math.floor(time)
    zone = matrices.constrained(state.zone, [_until(clock, time), Constraint(0, clock, (time == whole) - 2 * whole)])
    return None if zone is None else state._replace(zone=matrices.shifted(zone, clock, -whole))


def _until(clock: int, time: Fraction) -> Constraint:
    return Constraint(clock, 0, 2 * math.ceil(time) + (time.denominator == 1))


class Tracker:
    """`compared` is what the queries compare clocks with. `barred` channels do not synchronise unseen."""

    def __init__(self, program: Program, compared: ClockLimits, check: Callable[[], None]) -> None:
        self.names, self._program, self._check = Names(program), program, check
        self._stepper = Stepper(program, extra_clocks=1)
        self._machine, self._evaluator = Machine(program.network), Evaluator(program.network.variables)
        self._compared = {**compared, len(program.network.clocks): Limits(1, 1)}
        self._visits = 0

    def initial(self) -> States:
        return [self._stepper.initial()]

    def waited(self, states: States, since: Fraction, until: Fraction, barred: Collection[str]) -> States:
        """After all that can happen unseen from one time to another. Raises Misfit if that is too much to follow."""
        self._visits, stretch = 0, _FIRST_STRETCH
        if since == until:
            return self._closure(states, barred, lambda state: state)
        while states and since < until:
            base, before = math.floor(since), self._visits
            since = min(until, Fraction(base + stretch))
            states = self.thinned(self._until(states, since - base, barred))
            stretch *= 4 if self._visits - before < _FEW_VISITS else 1
        return states

    def _until(self, states: States, time: Fraction, barred: Collection[str]) -> States:
        def delayed(state: SymbolicState) -> SymbolicState | None:
            (state,) = self._stepper.delay(state).states
            zone = matrices.constrained(state.zone, [_until(len(state.clocks) - 1, time)])
            return None if zone is None else state._replace(zone=zone)

        return reduced(filter(None, (timed(state, time) for state in self._closure(states, barred, delayed))))

    def untimed(self, states: States, now: Fraction, barred: Collection[str]) -> States:
        """After all that can happen unseen if nothing is known about the clocks."""
        self._visits = 0
        return self._closure(states, barred, lambda state: self.loosened(state, now))

    def loosened(self, state: SymbolicState, now: Fraction) -> SymbolicState | None:
        """With any values of the clocks that the invariants allow."""
        free = timed(state._replace(zone=matrices.universe(len(state.clocks))), now % 1)
        return free and self.legal(free)

    def legal(self, state: SymbolicState) -> SymbolicState | None:
        """The part that satisfies the invariants."""
        invariant = self._machine.invariant(self.names.concrete(state.cells))
        if invariant.false_in is not None:
            return None
        at = state.clocks.index
        constraints = (
            Constraint(at(left), at(right), bound) for left, right, bound in map(Constraint.of, invariant.bounds)
        )
        zone = matrices.constrained(state.zone, constraints)
        return None if zone is None else state._replace(zone=zone)

    def synchronised(self, states: States, channel: str) -> States:
        return reduced(firing.entry for state in states for firing, name in self._firings(state) if name == channel)

    def offered(self, states: States) -> set[str]:
        """The channels that can synchronise in one of the states."""
        return {name for state in states for _, name in self._firings(state) if name}

    def _firings(self, state: SymbolicState) -> Iterator[tuple[Firing, str | None]]:
        # A transition whose evaluation is invalid leads nowhere. It is for the checks to report it.
        firings, _ = self._stepper.valid_firings(state)
        source = self.names.concrete(state.cells)
        return ((firing, self.names.channel(firing.transition, source, self._evaluator)) for firing in firings)

    def _closure(
        self, states: States, barred: Collection[str], arrive: Callable[[SymbolicState], SymbolicState | None]
    ) -> States:
        passed, waiting = _Union(), deque(states)
        while waiting:
            state = arrive(waiting.popleft())
            if state and passed.add(state):
                self._check()
                self._visits += 1
                if self._visits > _MOST_VISITS:
                    raise Misfit(
                        f"more than {_MOST_VISITS:,} states would have to be followed since the last observation"
                    )
                waiting += (firing.entry for firing, name in self._firings(state) if name not in barred)
        return list(passed)

    def thinned(self, states: States) -> States:
        """Many states are extrapolated, which leaves finitely many whatever the length of the stream."""
        return states if len(states) <= _KEPT_EXACTLY else reduced(map(self._extrapolated, states))

    def _extrapolated(self, state: SymbolicState) -> SymbolicState:
        """By one largest constant for each clock, which adds only valuations that behave like ones it has."""
        limits = dict(self._compared)
        for at, location in zip(self._program.bounds.at, self.names.locations_in(state.cells), strict=True):
            if location is not None:
                merge(limits, at[location].items())
        largest = np.array([max(limits.get(clock, [0])) for clock in state.clocks])
        zone = np.where(state.zone > LE_ZERO + 2 * largest[:, None], NO_BOUND, np.maximum(state.zone, -2 * largest))
        idle = [position for position, clock in enumerate(state.clocks) if clock and clock not in limits]
        zone[idle], zone[:, idle] = NO_BOUND, NO_BOUND
        zone[0, idle] = zone[idle, idle] = LE_ZERO
        return state._replace(zone=matrices.closed(zone))
