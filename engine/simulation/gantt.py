"""The Gantt chart of a run: when each bar of each activity shows, and in which colour."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.interruption import stoppable
from engine.language import ir
from engine.language.checker.gantt import Bar
from engine.language.diagnostics import Diagnostic, ModelError
from engine.language.evaluator import Bound, Evaluator
from engine.language.frontend import Analysis
from engine.semantics.delays import crossing, slope
from engine.semantics.machine import Machine
from engine.semantics.semantics import Time
from engine.trace.run import Run, Stay

# UPPAAL's manual names 0 red, 1 green, 2 blue, 3 purple, 5 orange, 6 yellow and 9 cyan.
_COLOURS = (
    *("#e0524d", "#4caf5f", "#3f7fdc", "#9a5fd0", "#8d6e57", "#f0922f"),
    *("#e3c93a", "#e57fb4", "#8b95a3", "#3cc5d6", "#9bbb3c", "#2a8c82"),
)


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


def colour_code(colour: int) -> str:
    """The colour of a number, as `#rrggbb`."""
    return _COLOURS[colour % len(_COLOURS)]


def gantt_of(analysis: Analysis, run: Run) -> Gantt:
    """States that take no time leave no mark. A bar ends for good where its evaluation is invalid."""
    activities, mistakes = analysis.gantt()
    machine, evaluator = Machine(run.program.network), Evaluator(run.program.network.variables)
    problems = {mistake.span: mistake for mistake in mistakes}
    found: list[list[list[Stretch]]] = [[[] for _ in activity.bars] for activity in activities]
    bars = [pair for each, own in zip(activities, found, strict=True) for pair in zip(each.bars, own, strict=True)]
    times: list[Time] = [0]
    for stay, delay in stoppable(zip(run.stays, run.delays, strict=True)):
        now = times[-1]
        times.append(now + delay)
        if not delay:
            continue
        stopped = {0, *machine.invariant(stay.arrival).stopped}
        evaluator.load(stay.arrival.locations, stay.arrival.cells, stay.arrival.clocks)
        for bar, stretches in list(bars):
            try:
                for start, end in _holding(bar.condition, evaluator, stay, delay, stopped):
                    _extend(stretches, bar, now + start, now + end, evaluator.value(bar.colour))
            except ModelError as error:
                problems.setdefault(error.diagnostic.span, error.diagnostic)
                bars = [pair for pair in bars if pair[1] is not stretches]
    rows = [
        GanttRow(activity.name, sorted(stretch for stretches in own for stretch in stretches))
        for activity, own in zip(activities, found, strict=True)
    ]
    return Gantt(rows, times, list(problems.values()))


def _extend(stretches: list[Stretch], bar: Bar, start: Time, end: Time, colour: int) -> None:
    if stretches and (stretches[-1].end, stretches[-1].colour) == (start, colour):
        start = stretches.pop().start
    stretches.append(Stretch(start, end, colour, bar.text))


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
