"""Cycles that only let time pass, on a scale far below the rest of the model's.

After Hendriks and Larsen, "Exact Acceleration of Real-Time Model Checking". If one iteration takes from a to b time
units and a < b, the windows of k and of k + 1 iterations overlap once k is large enough. From there on, the cycle can
fill any duration.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import islice
from math import inf
from typing import NamedTuple, TypeVar

from engine.compile.analysis.lu_bounds import LUMap
from engine.compile.codegen.places import static_cell
from engine.compile.program import Program
from engine.language import ir
from engine.language.network import Edge, Move, Process
from engine.language.traversal import clock_bounds_in, contains
from engine.language.types import ClockType

# Another clock must be compared with this many times what an accelerated cycle takes at least.
_SCALE = 4
# Acceleration is never needed, so the search for cycles may give up.
_MOST_PATHS, _MOST_CYCLES = 2000, 8

Time = int | Fraction
T = TypeVar("T")


class Window(NamedTuple):
    """An interval. Each end is a time and a tie-break: above 0 for an open lower end, below 0 for an open upper end."""

    low: tuple[Time, int] = (0, 0)
    high: tuple[Time | float, int] = (inf, 0)

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    def meet(self, other: "Window") -> "Window":
        return Window(max(self.low, other.low), min(self.high, other.high))

    def plus(self, other: "Window") -> "Window":
        low = self.low[0] + other.low[0], max(self.low[1], other.low[1])
        return Window(low, (self.high[0] + other.high[0], min(self.high[1], other.high[1])))


INSTANT = Window((0, 0), (0, 0))


class Step(NamedTuple):
    move: Move
    window: Window  # the values that the clock can have when the edge is taken
    waits: bool  # time may pass before it
    resets: bool


@dataclass(frozen=True)
class Cycle:
    """A cycle that can be accelerated. It begins in a location where time may pass, with the clock at 0."""

    process: int
    clock: int
    steps: tuple[Step, ...]
    scale: int  # the largest constant that another clock is compared with

    @cached_property
    def stretches(self) -> list[Window]:
        """The time from each reset to the next."""
        return [step.window for step in self.steps if step.resets]

    @cached_property
    def window(self) -> Window:
        return reduce(Window.plus, self.stretches)

    @cached_property
    def threshold(self) -> int:
        """Some number of iterations takes any time above this."""
        shortest, longest = int(self.window.low[0]), int(self.window.high[0])
        return (shortest // (longest - shortest) + 1) * shortest

    @property
    def typical_length(self) -> int:
        """The transitions that unrolling the accelerated cycle can be expected to give."""
        return len(self.steps) * self.scale // int(self.window.high[0])


def find_cycles(program: Program, observed: LUMap) -> list[Cycle]:
    """The cycles that are worth accelerating. `observed` is what the query compares clocks with."""
    network = program.network
    if program.tables.has_priorities or program.has_stopwatches or network.before_update or network.after_update:
        return []
    largest: dict[int, int] = {}
    for clock, limits in (*program.bounds.overall().items(), *observed.items()):
        largest[clock] = max(largest.get(clock, 0), *limits)

    found: list[Cycle] = []
    for index, process in enumerate(network.processes):
        if process.parent is None:
            found += islice(filter(_pays, _Finder(program, index, largest).cycles()), _MOST_CYCLES)
    return found


def _pays(cycle: Cycle) -> bool:
    (shortest, _), (longest, _) = cycle.window
    return shortest < longest < inf and _SCALE * max(cycle.threshold, longest) <= cycle.scale


class _Finder:
    def __init__(self, program: Program, index: int, largest: dict[int, int]) -> None:
        self._largest = largest
        self._program, self._values, self._index = program, program.values, index
        self._process: Process = program.network.processes[index]

    def cycles(self) -> Iterator[Cycle]:
        resets = {number: self._resets(edge) for number, edge in enumerate(self._process.edges)}
        for clock in sorted({clock for each in resets.values() for clock in each or ()}):
            leaving = defaultdict(list)
            for number, edge in enumerate(self._process.edges):
                if resets[number] in (set(), {clock}):
                    leaving[edge.source].append(number)
            for edges in self._loops(leaving):
                cycle = self._timed(clock, edges)
                if cycle and self._is_private(clock):
                    yield cycle

    def _resets(self, edge: Edge) -> set[int] | None:
        """The clocks that the edge sets to 0, or None if it does more than that."""
        if edge.channel or edge.select or self._process.locations[edge.source].regions:
            return None
        clocks: set[int] = set()
        for update in edge.updates:
            if not (isinstance(update, ir.Assign) and isinstance(update.target.type, ClockType)):
                return None
            if not (static_cell(update.target) and isinstance(update.value, ir.Constant) and update.value.value == 0):
                return None
            clocks |= self._values.numbers(update.target)
        return clocks

    def _loops(self, leaving: dict[int, list[int]]) -> Iterator[list[int]]:
        """Each simple cycle once, from its lowest location."""
        edges = self._process.edges
        paths = [[number] for numbers in leaving.values() for number in numbers]
        for path in islice(paths, len(paths) + _MOST_PATHS):
            first, last = edges[path[0]].source, edges[path[-1]].target
            if last == first:
                yield path
            elif last > first and all(edges[number].source != last for number in path):
                paths += ([*path, number] for number in leaving.get(last, ()))

    def _timed(self, clock: int, numbers: list[int]) -> Cycle | None:
        edges, locations = self._process.edges, self._process.locations
        resetting = [position for position, number in enumerate(numbers) if edges[number].updates]
        if not resetting:
            return None
        steps, window = [], INSTANT
        for number in _rotated(numbers, resetting[-1] + 1):
            edge, source = edges[number], locations[edges[number].source]
            invariant, guard = self._window(source.invariant, clock), self._window(edge.guard, clock)
            if invariant is None or guard is None or invariant.low != (0, 0):
                return None
            waits = not (source.urgent or source.committed)
            window = (Window(window.low) if waits else window).meet(invariant).meet(guard)
            if window.is_empty:
                return None
            steps.append(Step(Move(self._index, number), window, waits, bool(edge.updates)))
            window = INSTANT if edge.updates else window
        # No time passes before the first step that waits, so the clock is still 0 there.
        head = next((position for position, step in enumerate(steps) if step.waits), None)
        scale = max((constant for other, constant in self._largest.items() if other != clock), default=0)
        return None if head is None else Cycle(self._index, clock, tuple(_rotated(steps, head)), scale)

    def _window(self, condition: ir.Expression | None, clock: int) -> Window | None:
        """What the condition asks of the clock. None unless that is the same in every state."""
        match condition:
            case ir.Binary(operator="&&"):
                left, right = self._window(condition.left, clock), self._window(condition.right, clock)
                return left and right and left.meet(right)
            case ir.ClockBound() if self._mentions(condition, clock):
                low, high = self._values.of(condition.bound)
                tested = condition.left or condition.right
                if low != high or (condition.left and condition.right) or not (tested and static_cell(tested)):
                    return None
                strict = int(condition.strict)
                return Window(high=(high, -strict)) if condition.left else Window().meet(Window((-low, strict)))
            case _:
                return None if self._mentions(condition, clock) or contains(condition, ir.Rate) else Window()

    def _mentions(self, condition: ir.Expression | None, clock: int) -> bool:
        sides = (side for bound in clock_bounds_in(condition) for side in (bound.left, bound.right))
        return any(clock in self._values.numbers(side) for side in sides)

    def _is_private(self, clock: int) -> bool:
        """Whether no invariant of another process mentions the clock."""
        others = (process for process in self._program.network.processes if process is not self._process)
        return not any(self._mentions(each.invariant, clock) for process in others for each in process.locations)


def _rotated(items: Sequence[T], first: int) -> list[T]:
    return [*items[first:], *items[:first]]
