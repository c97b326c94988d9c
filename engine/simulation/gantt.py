"""The Gantt chart of a run: when each bar of each activity shows, and in which colour."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import accumulate, chain, groupby, islice, pairwise
from typing import NamedTuple

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.checker.gantt import Bar
from engine.language.diagnostics import Diagnostic, ModelError
from engine.language.evaluator import Bound, Evaluator
from engine.language.frontend import Analysis
from engine.language.network import Network
from engine.language.traversal import walk
from engine.semantics.delays import crossing, slope
from engine.semantics.machine import Machine
from engine.semantics.semantics import Time
from engine.trace.run import Run, Stay

# UPPAAL's manual names 0 red, 1 green, 2 blue, 3 purple, 5 orange, 6 yellow and 9 cyan.
_COLOURS = (
    *("#e0524d", "#4caf5f", "#3f7fdc", "#9a5fd0", "#8d6e57", "#f0922f"),
    *("#e3c93a", "#e57fb4", "#8b95a3", "#3cc5d6", "#9bbb3c", "#2a8c82"),
)
# With more states that take time than this, a whole chart is a blur. A part of it then shows the smaller number.
_MOST_LEGIBLE, _IN_A_PART = 1000, 150


class Stretch(NamedTuple):
    start: Time
    end: Time
    colour: int  # see `colour_code`
    condition: str


class GanttRow(NamedTuple):
    name: str
    stretches: list[Stretch]  # by their start; they overlap where several conditions hold


class Gantt(NamedTuple):
    rows: list[GanttRow]
    times: list[Time]  # when each state is entered, and when the last one is left
    problems: list[Diagnostic]  # of the activities and bars that are left out

    def legible_part(self, step: int) -> tuple[Time, Time]:
        """From when to when a chart can be read: all of the time, or a part around a state."""
        instants = [instant for instant, _ in groupby(self.times)]
        if len(instants) <= _MOST_LEGIBLE:
            return 0, instants[-1]
        last = min(max(bisect_left(instants, self.times[step]) + _IN_A_PART // 2, _IN_A_PART), len(instants) - 1)
        return instants[last - _IN_A_PART], instants[last]


def colour_code(colour: int) -> str:
    """The colour of a number, as `#rrggbb`."""
    return _COLOURS[colour % len(_COLOURS)]


class _Reads(NamedTuple):
    """What the value of a bar depends on."""

    cells: tuple[tuple[int, int], ...]  # from where to where
    locations: bool
    clocks: bool

    def key(self, stay: Stay) -> Hashable:
        state = stay.arrival
        return self.locations and state.locations, *(state.cells[start:end] for start, end in self.cells)


class _Lasting(NamedTuple):
    """A stay that takes time."""

    stay: Stay
    start: Time
    end: Time


def gantt_of(analysis: Analysis, run: Run, check: Callable[[], None] = checkpoint) -> Gantt:
    """States that take no time leave no mark. A bar ends for good where its evaluation is invalid.

    `check` is called often, and may raise to cancel.
    """
    activities, mistakes = analysis.gantt()
    times = list(accumulate(run.delays, initial=0))
    stays = [_Lasting(stay, *ends) for stay, ends in zip(run.stays, pairwise(times), strict=True) if ends[0] < ends[1]]
    bars = _Bars(run.program.network, [bar for activity in activities for bar in activity.bars], check)
    bars.follow(stays)
    found = iter(bars.stretches)
    rows = [GanttRow(each.name, sorted(chain(*islice(found, len(each.bars))))) for each in activities]
    problems = {each.span: each for each in (*mistakes, *bars.invalid.values())}
    return Gantt(rows, times, list(problems.values()))


class _Bars:
    """Finds the stretches of bars, which go by their numbers."""

    def __init__(self, network: Network, bars: Sequence[Bar], check: Callable[[], None]) -> None:
        self._bars, self._check = bars, check
        self._machine, self._evaluator = Machine(network), Evaluator(network.variables)
        self.stretches: list[list[Stretch]] = [[] for _ in bars]
        self.invalid: dict[int, Diagnostic] = {}

    def follow(self, stays: Sequence[_Lasting]) -> None:
        groups = defaultdict(list)
        for number, bar in enumerate(self._bars):
            groups[self._reads(bar)].append(number)
        for reads, numbers in groups.items():
            if reads.clocks:
                self._follow_clocks(numbers, stays)
            else:
                self._follow_values(numbers, stays, reads)

    def _reads(self, bar: Bar) -> _Reads:
        nodes, offsets = list(walk(bar.condition, bar.colour, into_functions=True)), self._evaluator.offsets
        variables = {node.variable for node in nodes if isinstance(node, ir.Name) and node.variable in offsets}
        return _Reads(
            tuple(sorted((offsets[each], offsets[each] + each.type.size) for each in variables)),
            any(isinstance(node, ir.AtLocation | ir.InScope) for node in nodes),
            any(isinstance(node, ir.ClockBound | ir.Keyword) for node in nodes),
        )

    def _follow_values(self, numbers: Sequence[int], stays: Sequence[_Lasting], reads: _Reads) -> None:
        """A schedule comes back to the same few values again and again, so the bars are evaluated once for each."""
        shown: dict[Hashable, list[tuple[int, int]]] = {}
        for key, group in groupby(stays, lambda each: reads.key(each.stay)):
            self._check()
            alike = list(group)
            if key not in shown:
                self._evaluator.load(*alike[0].stay.arrival[:3])
                shown[key] = [(number, colour) for number in numbers if (colour := self._colour(number)) is not None]
            for number, colour in shown[key]:
                self._extend(number, alike[0].start, alike[-1].end, colour)

    def _colour(self, number: int) -> int | None:
        bar, value = self._bars[number], self._evaluator.value
        try:
            return value(bar.colour) if number not in self.invalid and value(bar.condition) else None
        except ModelError as error:
            self.invalid[number] = error.diagnostic
            return None

    def _follow_clocks(self, numbers: Sequence[int], stays: Sequence[_Lasting]) -> None:
        for stay, now, later in stays:
            self._check()
            stopped = {0, *self._machine.invariant(stay.arrival).stopped}
            self._evaluator.load(*stay.arrival[:3])
            for number in [number for number in numbers if number not in self.invalid]:
                bar = self._bars[number]
                try:
                    for start, end in _holding(bar.condition, self._evaluator, stay, later - now, stopped):
                        self._extend(number, now + start, now + end, self._evaluator.value(bar.colour))
                except ModelError as error:
                    self.invalid[number] = error.diagnostic

    def _extend(self, number: int, start: Time, end: Time, colour: int) -> None:
        if number in self.invalid:
            return
        stretches = self.stretches[number]
        if stretches and (stretches[-1].end, stretches[-1].colour) == (start, colour):
            start = stretches.pop().start
        stretches.append(Stretch(start, end, colour, self._bars[number].text))


def _holding(
    condition: ir.Expression, evaluator: Evaluator, stay: Stay, delay: Time, stopped: set[int]
) -> Iterator[Sequence[Time]]:
    """The parts of a delay in which a condition holds. Each part ends where a bound that was looked at turns."""
    clocks = stay.arrival.clocks
    start: Time = 0
    end = delay

    def just_after_start(bound: Bound) -> bool:
        nonlocal end
        if not (direction := slope(bound, stopped)):
            return bound.holds(clocks)
        turn = crossing(bound, clocks, direction)
        if start < turn:
            end = min(end, turn)
        return (start < turn) == (direction > 0)

    while start < delay:
        if evaluator.decide(condition, just_after_start):
            yield start, end
        start, end = end, delay
