"""From a path that a search found to a run with exact delays.

The path is followed forwards in exact zones. Then a point is chosen in the last one, and taken back step by step.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compile.analysis.cycle_acceleration import Cycle
from engine.compile.program import Program
from engine.interruption import checkpoint, stoppable
from engine.language.network import Transition
from engine.pipeline.staying import Confinement
from engine.semantics.semantics import Time
from engine.trace.linear_timing import LinearTiming, Sum
from engine.trace.points import NoSuchPoint, Valuation, evened, point_in, rewind, value_for
from engine.trace.stepper import Firing, Stepper, SymbolicState
from engine.trace.unrolling import unrolled
from engine.zones.matrices import reset

# With stopwatches, a path of up to this many steps times clocks can be timed by a linear program within a second.
_LINEAR_LIMIT = 20_000


class PathStep(NamedTuple):
    """A transition, given by its label or in full, and the delay after it. A path's first step has no transition."""

    transition: int | Transition | None = None
    require: int | None = None  # a predicate that holds before the delay
    within: Confinement | None = None  # and one that holds throughout
    piece: int | None = None  # only this one of the transition's firings
    restart: int | None = None  # in place of a transition: an extra clock that is set to 0
    one_of: tuple[Transition | Cycle, ...] | None = None  # in place of a transition: each of these is tried

    @property
    def length(self) -> int:
        """About how many transitions it stands for."""
        return max((option.typical_length for option in self.one_of or () if isinstance(option, Cycle)), default=1)


class _Undo(NamedTuple):
    """What takes a point back over a transition: the rows and columns of the clocks that it overwrote or dropped."""

    transition: Transition
    clocks: tuple[int, ...]
    lost: list[tuple[int, NDArray[np.int64], NDArray[np.int64]]]
    resets: Mapping[int, int]
    enabled: SymbolicState | None  # kept for a linear program
    cycle: Cycle | None = None  # for an accelerated cycle


class _Link(NamedTuple):
    """A step that has been followed. It keeps no whole zone, since paths can be long and zones large."""

    undo: _Undo | None
    before_delay: NDArray[np.int64] | None  # the zone's constraints, if time may pass
    stopped: frozenset[int]
    previous: int | None
    start: int  # among the program's, for a link with none before it
    entry: SymbolicState | None  # kept for a linear program
    cells: tuple[int, ...]  # kept for a strategy


class Reached(NamedTuple):
    state: SymbolicState
    link: int


class Timing(NamedTuple):
    transitions: list[Transition]
    delays: list[Time]  # before each transition, and after the last
    step_times: list[Time]  # when each step began
    program: Program  # which starts where the run does


class Concretiser:
    """Follows a path and finds its delays. The stepper's last clock must be an extra one: it tells the time."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper = stepper
        self.time = stepper.clock_count - 1
        self.approximate = False
        self._links: list[_Link] = []
        self._start = 0
        self.frontier: list[Reached] = []

    def follow(self, path: Iterable[PathStep]) -> list[Reached]:
        """Goes on from the frontier. Several states come of it where zones are split; none, if the path is spurious."""
        for step in stoppable(path):
            frontier: list[Reached] = []
            for previous, undo, entry in self._entries(step):
                for piece in [entry] if step.require is None else self.stepper.where(entry, step.require):
                    self._delay(frontier, piece, step.within, undo, previous)
            self.frontier = frontier
            if not frontier:
                break
        return self.frontier

    def _entries(self, step: PathStep) -> Iterator[tuple[int | None, _Undo | None, SymbolicState]]:
        if not self.frontier:
            for start in range(max(len(self.stepper.program.starts), 1)):
                self._start = start
                yield None, None, self.stepper.initial(start)
        for state, link in self.frontier:
            if step.one_of is not None:
                yield from ((link, *taken) for option in step.one_of for taken in self._take(state, option))
                continue
            if step.transition is None:
                restart = None if step.restart is None else _restart(state, step.restart)
                yield link, restart and self._undo(restart), restart.entry if restart else state
                continue
            label, only = (step.transition, None) if isinstance(step.transition, int) else (None, step.transition)
            firings = self.stepper.firings(state, label=label, only=only)
            for firing in firings if step.piece is None else [firings[step.piece]]:
                yield link, self._undo(firing), firing.entry

    def _take(self, state: SymbolicState, option: Transition | Cycle) -> list[tuple[_Undo, SymbolicState]]:
        if isinstance(option, Cycle):
            return [
                (self._undo(firing)._replace(cycle=option), firing.entry)
                for firing in self.stepper.accelerated(state, option)
            ]
        return [(self._undo(firing), firing.entry) for firing in self.stepper.firings(state, only=option)]

    def _delay(
        self,
        frontier: list[Reached],
        entry: SymbolicState,
        within: Confinement | None,
        undo: _Undo | None,
        previous: int | None,
    ) -> None:
        states, may_delay, stopped = self.stepper.delay(entry, within)
        self.approximate |= bool(stopped)
        constraints = self.stepper.minimal_constraints(entry) if may_delay else None
        cells = entry.cells if self.stepper.program.supervision else ()
        self._links.append(_Link(undo, constraints, stopped, previous, self._start, self._kept(entry), cells))
        for state in states:
            if not any(other.state.includes(state) for other in frontier):
                frontier[:] = [other for other in frontier if not state.includes(other.state)]
                frontier.append(Reached(state, len(self._links) - 1))

    def _undo(self, firing: Firing) -> _Undo:
        _, clocks, zone = firing.enabled
        lost = firing.resets.keys() | (set(clocks) - set(firing.entry.clocks))
        rows = [(clock, zone[at].copy(), zone[:, at].copy()) for at, clock in enumerate(clocks) if clock in lost]
        return _Undo(firing.transition, clocks, rows, firing.resets, self._kept(firing.enabled))

    def _kept(self, state: SymbolicState) -> SymbolicState | None:
        program = self.stepper.program
        is_short = len(self._links) * self.stepper.clock_count < _LINEAR_LIMIT
        return state if program.has_stopwatches and is_short and not program.starts else None

    def narrowed(self, parts: Callable[[SymbolicState], list[SymbolicState]]) -> list[Reached]:
        return [Reached(part, link) for state, link in self.frontier for part in parts(state)]

    def earliest(self, ends: Iterable[Reached]) -> Reached:
        return max(ends, key=lambda end: int(end.state.zone[0, -1]))

    def timing(self, end: Reached, first: Mapping[int, bool] | None = None) -> Timing:
        """A run into `end`, as early as can be once the clocks in `first` are as large or as small as it says."""
        preferences = {**(first or {}), self.time: False}
        try:
            timing = self.timing_to(point_in(end.state, preferences), end.link)
        except NoSuchPoint:
            return self._linear_timing(end, preferences)
        # Only a clock that has run since it was an integer is the time between two of the run's instants.
        return timing if self.approximate or self.stepper.program.starts else _with_even_fractions(timing)

    def periodic_timing(self, end: Reached, loop: int, clocks: Collection[int]) -> Timing:
        """With stopwatches: a run in which the clocks are the same after the last transition as after `loop`."""
        return self._linear_timing(end, {self.time: False}, loop, clocks)

    def _linear_timing(
        self, end: Reached, preferences: Mapping[int, bool], loop: int = 0, periodic: Collection[int] = ()
    ) -> Timing:
        links = [self._links[end.link]]
        while links[-1].previous is not None:
            links.append(self._links[links[-1].previous])
        links.reverse()
        linear = LinearTiming()
        arrivals: list[Mapping[int, Sum]] = []
        for undo, before_delay, stopped, _, _, entry, _ in links:
            if entry is None or (undo and undo.cycle):
                raise NoSuchPoint
            if undo and undo.enabled:
                linear.require(self.stepper.minimal_constraints(undo.enabled).tolist())
            linear.enter(entry.clocks, undo.resets if undo else {})
            linear.require(self.stepper.minimal_constraints(entry).tolist())
            if not arrivals or (undo and undo.transition):
                arrivals.append(dict(linear.values))
            linear.delay(before_delay is not None, stopped)
        linear.require(self.stepper.minimal_constraints(end.state).tolist())
        linear.require_same(arrivals[loop], arrivals[-1], periodic)
        delays = linear.solve(preferences)
        timing = Timing([], [0], [0, *accumulate(delays[:-1])], self.stepper.program)
        for link, delay in zip(links, delays, strict=True):
            if link.undo and link.undo.transition:
                timing.transitions.append(link.undo.transition)
                timing.delays.append(0)
            timing.delays[-1] += delay
        return timing

    def timing_to(self, point: Valuation, link: int) -> Timing:
        """A run to a point of the state that the link led to."""
        program = self.stepper.program
        timing = Timing([], [0], [], program)
        at: int | None = link
        while at is not None:
            checkpoint()
            undo, constraints, stopped, at, start, _, cells = self._links[at]
            if constraints is not None:
                allowed = partial(program.supervision.longest_wait, cells, point) if program.supervision else None
                timing.delays[-1] += rewind(point, constraints.tolist(), stopped, allowed)
            timing.step_times.append(point[self.time])
            if undo:
                point = _before(point, undo)
            if undo and undo.cycle:
                point = _before_cycle(point, undo.cycle, timing)
            if undo and undo.transition:
                timing.transitions.append(undo.transition)
                timing.delays.append(0)
        if program.starts:
            clocks = [point.get(clock, 0) for clock in range(len(program.network.clocks))]
            program = program.starting_in([program.starts[start]], clocks)
        return Timing(timing.transitions[::-1], timing.delays[::-1], timing.step_times[::-1], program)


def _before_cycle(point: Valuation, cycle: Cycle, backwards: Timing) -> Valuation:
    duration = point[cycle.clock]
    transitions, delays = unrolled(cycle, duration)
    backwards.transitions.extend(reversed(transitions))
    backwards.delays.extend(reversed(delays))
    return {clock: value - duration if clock else 0 for clock, value in point.items()}


def _with_even_fractions(timing: Timing) -> Timing:
    count = len(timing.delays)
    times = evened([*stoppable(accumulate(timing.delays)), *timing.step_times])
    delays = [later - earlier for earlier, later in stoppable(pairwise([0, *times[:count]]))]
    return timing._replace(delays=delays, step_times=times[count:])


def _restart(state: SymbolicState, clock: int) -> Firing:
    return Firing((), state, {clock: 0}, state._replace(zone=reset(state.zone, state.clocks.index(clock), 0)))


def _before(point: Valuation, undo: _Undo) -> Valuation:
    lost = {clock for clock, _, _ in undo.lost}
    point = {clock: point[clock] for clock in undo.clocks if clock not in lost}
    for clock, row, column in undo.lost:
        point[clock] = value_for(point, undo.clocks, row.tolist(), column.tolist(), largest=False)
    return point
