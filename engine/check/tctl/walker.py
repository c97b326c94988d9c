"""A concrete run that is steered by the fixpoints. The evaluator takes each step, and checks what it can."""

from bisect import bisect_left
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from engine.check.evidence import Spurious, require
from engine.check.liveness import maximal_ending
from engine.check.pumping import region_of
from engine.fixpoint.reading import GraphEdge, Reader, Stamped
from engine.fixpoint.solver import Solution, Solver, States
from engine.fixpoint.zone_graph import INITIAL
from engine.language import ir
from engine.language.evaluator import Bound
from engine.language.network import Transition
from engine.semantics.delays import NOW, Interval, satisfying
from engine.semantics.semantics import ConcreteState, Semantics, Time
from engine.trace.points import Span
from engine.trace.run import Ending, Run

# Among so many of a vertex's pieces, the oldest that can be reached is preferred, as it is nearest to the goal.
_BATCH = 32


class Progress(NamedTuple):
    """A run so far. Its state has the values of the formula's clocks."""

    transitions: tuple[Transition, ...]
    delays: tuple[Time, ...]
    state: ConcreteState
    start_clocks: tuple[Time, ...] = ()  # if the program starts in a zone


class _Step(NamedTuple):
    stamp: int
    delays: Interval
    edge: GraphEdge


class Walker:
    def __init__(self, solver: Solver, progress: Progress | None = None) -> None:
        self._solver, self._reader = solver, Reader(solver)
        self.semantics = Semantics(solver.program.network, forgotten=solver.program.transient)
        transitions, delays, self.state, self._start_clocks = progress or Progress((), (0,), self.semantics.initial())
        self._transitions, self._delays = list(transitions), list(delays)
        self._ending: Ending = "state"
        self._loop: int | None = None
        self.vertex = INITIAL
        for transition in transitions:
            self.vertex = next(edge.target for edge in self._reader.edges(self.vertex) if edge.transition == transition)

    @property
    def progress(self) -> Progress:
        return Progress(tuple(self._transitions), tuple(self._delays), self.state, self._start_clocks)

    def run(self) -> Run:
        program = self._solver.program
        if program.starts:
            program = program.starting_in(program.starts, self._start_clocks)
        return Run(program, self._transitions, self._delays, self._ending, self._loop, self.semantics)

    def restart(self, clock: int) -> None:
        clocks = self.state.clocks
        self.state = self.state._replace(clocks=(*clocks[:clock], 0, *clocks[clock + 1 :]))

    def is_in(self, states: States) -> bool:
        return self._first_of(self._reader.zones(states, self.vertex), NOW) is not None

    def reach(self, solution: Solution, condition: ir.Expression) -> None:
        """Follows a least fixpoint to its goal, through ever older pieces. `condition` must hold along the path."""
        histories: dict[int, list[Stamped]] = {}
        stamp = 2**63
        while not self._wait_for_goal(solution, window := self._window(solution), condition):
            steps = []
            for edge, delays in self._edges(window):
                if edge.target not in histories:
                    histories[edge.target] = self._reader.pieces(solution.states, edge.target, absorbed_too=True)
                if step := self._step_into(solution.states, edge, delays, _older(histories[edge.target], stamp)):
                    steps.append(step)
            stamp = self._take(min(steps, key=lambda step: step.stamp, default=None), condition)

    def stay(self, solution: Solution, condition: ir.Expression) -> None:
        """Follows a greatest fixpoint until the path ends, or is back in a region where it has been."""
        seen: dict[Hashable, int] = {}
        visited = {self.vertex}
        while not self._wait_for_goal(solution, window := self._window(solution), condition):
            steps = (
                self._step_into(solution.states, edge, delays, self._reader.pieces(solution.states, edge.target))
                for edge, delays in sorted(self._edges(window), key=lambda pair: pair[0].target not in visited)
            )
            self._take(next(filter(None, steps), None), condition)
            visited.add(self.vertex)
            if self.closes_loop(seen):
                return
        self.end(condition)

    def closes_loop(self, seen: dict[Hashable, int]) -> bool:
        """Whether the run is back in a region. Its states have the same paths, so the loop can be taken for ever."""
        region = self.vertex, region_of(self.state._replace(cells=(), history=()), self._solver.plan.code)
        if region not in seen:
            seen[region] = len(self._transitions)
            return False
        require(seen[region] < len(self._transitions), "its loop has no transition")
        self._ending, self._loop = "loop", seen[region]
        return True

    def end(self, condition: ir.Expression) -> None:
        """Ends the run where time passes for ever, or where there is no transition left."""
        self._ending = maximal_ending(self.semantics, self.state, condition)

    def _values(self) -> list[Time]:
        return [self.state.clocks[clock] for clock in self._solver.clocks_of(self.vertex)]

    def _first_of(self, zones: Iterable[list[Bound]], window: Interval) -> Interval | None:
        """The earliest delays that lead into one of the zones."""
        values = self._values()
        found = (delays for zone in zones for delays in satisfying(zone, values, {0}, window))
        return min(found, key=lambda delays: (delays.low, delays.low_strict), default=None)

    def _window(self, solution: Solution) -> Interval:
        """The delays that are possible and safe."""
        self._solver.control.check()
        reader, vertex = self._reader, self.vertex
        window = self._first_of([reader.universe(vertex)], Interval() if reader.delays(vertex) else NOW)
        if window is None:
            raise Spurious("it leaves the states that the search has seen")
        unsafe = self._first_of(reader.zones(solution.unsafe, vertex), window)
        return window if unsafe is None else window.before(unsafe.low, not unsafe.low_strict)

    def _wait_for_goal(self, solution: Solution, window: Interval, condition: ir.Expression) -> bool:
        delays = self._first_of(self._reader.zones(solution.goal, self.vertex), window)
        if delays is not None:
            self._wait(delays, condition)
        return delays is not None

    def _edges(self, window: Interval) -> Iterator[tuple[GraphEdge, Interval]]:
        values = self._values()
        for edge in self._reader.edges(self.vertex):
            yield from ((edge, delays) for delays in satisfying(edge.guard, values, {0}, window))

    def _step_into(self, states: States, edge: GraphEdge, window: Interval, pieces: Iterable[Stamped]) -> _Step | None:
        values, fixed = edge.carry(self._values()), {0, *edge.resets}
        for stamp, place in pieces:
            for delays in satisfying(self._reader.zone(states, edge.target, place), values, fixed, window):
                return _Step(stamp, delays, edge)
        return None

    def _take(self, step: _Step | None, condition: ir.Expression) -> int:
        if step is None:
            raise Spurious("it cannot go on as the fixpoint says")
        self._wait(step.delays, condition)
        self.state, self.vertex = self.semantics.fire(self.state, step.edge.transition), step.edge.target
        self._transitions.append(step.edge.transition)
        self._delays.append(0)
        require(self.semantics.holds(condition, self.state), "it leaves the predicate")
        return step.stamp

    def _wait(self, delays: Interval, condition: ir.Expression) -> None:
        span = Span()
        span.at_least(delays.low, int(not delays.low_strict))
        if delays.high is not None:
            span.at_most(delays.high, int(not delays.high_strict))
        delay = span.choose()
        require(self.semantics.holds_throughout(condition, self.state, delay), "it leaves the predicate")
        self.state = self.semantics.delay(self.state, delay)
        self._delays[-1] += delay


def _older(history: list[Stamped], stamp: int) -> Iterator[Stamped]:
    for end in range(bisect_left(history, (stamp,)), 0, -_BATCH):
        yield from history[max(end - _BATCH, 0) : end]
