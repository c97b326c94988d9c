"""The sets of symbolic states that a model can be in, as time passes and synchronisations are seen.

A state has one more clock than the network. Between observations it holds the fraction of the time: exactly 0 at a
whole time, and anything strictly between 0 and 1 at any other. Its cells end with the marks of `inactive_regions`.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Evaluator
from engine.online.budget import Work
from engine.online.errors import Misfit
from engine.online.extrapolation import Extrapolator
from engine.online.inactive_regions import InactiveRegions, Mark
from engine.semantics.machine import Machine
from engine.trace.naming import Names
from engine.trace.stepper import Stepper, SymbolicState
from engine.zones import matrices
from engine.zones.matrices import Constraint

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

    def __init__(self) -> None:
        self._groups: dict[tuple[int, ...], States] = {}
        self._zones: dict[tuple[int, ...], matrices.Matrix] = {}  # of each group, stacked

    def add(self, state: SymbolicState) -> bool:
        """Adds a state unless another includes it, and says whether it did."""
        group, zones = self._groups.get(state.cells, []), state.zone[None]
        if group:
            others = self._zones[state.cells]
            if (others >= state.zone).all(axis=(1, 2)).any():
                return False
            kept = np.any(others > state.zone, axis=(1, 2))
            group, zones = list(compress(group, kept.tolist())), np.concatenate([others[kept], zones])
        self._groups[state.cells], self._zones[state.cells] = [*group, state], zones
        return True

    def __iter__(self) -> Iterator[SymbolicState]:
        return (state for group in self._groups.values() for state in group)


def mapped(states: States, images: Callable[[SymbolicState], Iterable[SymbolicState | None]]) -> Work[States]:
    """The images of all the states, without those that another includes."""
    union = _Union()
    for state in states:
        for image in images(state):
            if image:
                union.add(image)
            yield
        yield
    return list(union)


class _Visits:
    count = 0

    def add(self) -> None:
        self.count += 1
        if self.count > _MOST_VISITS:
            raise Misfit(f"more than {_MOST_VISITS:,} states would have to be followed since the last observation")


def timed(state: SymbolicState, time: Fraction) -> SymbolicState | None:
    """The part of the state that is at this time, with the time's whole part taken off its last clock."""
    clock, whole = len(state.clocks) - 1, math.floor(time)
    zone = matrices.constrained(state.zone, [_until(clock, time), Constraint(0, clock, (time == whole) - 2 * whole)])
    return None if zone is None else state._replace(zone=matrices.shifted(zone, clock, -whole))


def _until(clock: int, time: Fraction) -> Constraint:
    return Constraint(clock, 0, 2 * math.ceil(time) + (time.denominator == 1))


class Tracker:
    """`invariants` are what the queries ask of each state. `barred` channels do not synchronise unseen."""

    def __init__(self, program: Program, invariants: Sequence[ir.Expression]) -> None:
        self.names, self.regions = Names(program), InactiveRegions(program.layout)
        code = QueryCode(program)
        self._invariants = [code.predicate(each) for each in invariants]
        self._stepper, self._extrapolator = Stepper(program, code, extra_clocks=1), Extrapolator(code)
        self._machine, self._evaluator = Machine(program.network), Evaluator(program.network.variables)

    def initial(self) -> States:
        return [self.regions.with_marks(self._stepper.initial(), [Mark.AFRESH] * len(self.regions.marked))]

    def waited(self, states: States, since: Fraction, until: Fraction, barred: Collection[str]) -> Work[States]:
        """The states after all that can happen unseen between two times. Raises Misfit if they are too many."""
        visits, stretch = _Visits(), _FIRST_STRETCH
        if since == until:
            return (yield from self._closure(states, barred, lambda state: state, visits))
        while states and since < until:
            base, before = math.floor(since), visits.count
            since = min(until, Fraction(base + stretch))
            states = yield from self._until(states, since - base, barred, visits)
            states = yield from self.thinned(states)
            stretch *= 4 if visits.count - before < _FEW_VISITS else 1
        return states

    def _until(self, states: States, time: Fraction, barred: Collection[str], visits: _Visits) -> Work[States]:
        def delayed(state: SymbolicState) -> SymbolicState | None:
            (later,) = self._stepper.delay(self.regions.bare(state)).states
            zone = matrices.constrained(later.zone, [_until(len(state.clocks) - 1, time)])
            return None if zone is None else state._replace(zone=zone)

        states = yield from self._closure(states, barred, delayed, visits)
        return (yield from mapped(states, lambda state: [timed(state, time)]))

    def untimed(self, states: States, now: Fraction, barred: Collection[str]) -> Work[States]:
        """The states after all that can happen unseen if nothing is known about the clocks."""
        return self._closure(states, barred, lambda state: self.loosened(state, now), _Visits())

    def loosened(self, state: SymbolicState, now: Fraction) -> SymbolicState | None:
        """The state with any values of the clocks that the invariants allow."""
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

    def synchronised(self, states: States, channel: str) -> Work[States]:
        return mapped(states, lambda state: (entry for entry, name in self._successors(state) if name == channel))

    def offered(self, states: States) -> Work[set[str]]:
        """The channels that can synchronise in one of the states."""
        names = set()
        for state in states:
            names |= {name for _, name in self._successors(state) if name}
            yield
        return names

    def violate(self, states: States, query: int) -> Work[bool]:
        """Whether every valuation of every state breaks the query's invariant."""
        for state in states:
            try:
                if self._stepper.where(self.regions.bare(state), self._invariants[query]):
                    return False
            except ModelError:
                return False
            yield
        return True

    def _successors(self, state: SymbolicState) -> Iterator[tuple[SymbolicState, str | None]]:
        """The state's successors, each with its channel."""
        # A transition whose evaluation is invalid leads nowhere. It is for the checks to report it.
        firings, _ = self._stepper.valid_firings(self.regions.bare(state))
        source = self.names.concrete(state.cells)
        for transition, _, _, entry in firings:
            checkpoint()
            yield self.regions.after(state, transition, entry), self.names.channel(transition, source, self._evaluator)

    def _closure(
        self,
        states: States,
        barred: Collection[str],
        arrive: Callable[[SymbolicState], SymbolicState | None],
        visits: _Visits,
    ) -> Work[States]:
        passed, waiting = _Union(), deque(states)
        while waiting:
            state = arrive(waiting.popleft())
            if state and passed.add(state):
                visits.add()
                waiting += (entry for entry, name in self._successors(state) if name not in barred)
            yield
        return list(passed)

    def thinned(self, states: States) -> Work[States]:
        """Many states are extrapolated where that makes them fewer, which bounds their number in any stream."""
        if len(states) <= _KEPT_EXACTLY:
            return states
        groups: dict[tuple[int, ...], States] = defaultdict(list)
        for state in states:
            groups[state.cells].append(state)
        kept: States = []
        for group in groups.values():
            coarse = (yield from mapped(group, self._extrapolator.pieces)) if group[1:] else group
            kept += coarse if len(coarse) < len(group) else group
        return kept
