"""What a query sees of a run: its bound, its formulas, the extremes of a value, and rows of values over time."""

import math

from engine.compile.records import Code
from engine.concrete.frame import NEVER, as_real, call_code
from engine.concrete.machine import Machine
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record

# How a run ends.
RUNNING, BOUND, GOAL, BROKEN, LEVEL, TIMELOCK, IDLE = range(7)
# The columns of a recorded row. The values follow.
TIME, STEPS, READING, SIGNS, FIRST_VALUE = range(5)
_SIGN_BITS = 2**52 - 1  # as many as a double holds


class Outcome(Record):
    satisfied: bool
    ending: int
    time: float
    steps: int
    reading: float
    low: float
    high: float
    process: int  # that stops time
    location: int
    accumulates: bool  # time stops because that process moves ever more often


class Watch(Record):
    code: Ptr[Code]
    within: int  # code: the clock has not passed its bound
    clock: int
    goal: int
    hold: int
    level: int
    first_value: int
    value_count: int
    stops: bool  # at the goal
    follows: bool  # a value changes as time passes
    counts_steps: bool
    limit: float
    has_curved_clock: bool
    margin: float  # the error that the integration may have in that clock
    last_reading: float  # at the last two samples since the clock was set; NaN before
    earlier_reading: float
    smooth_samples: int  # since the last step
    turn: float  # when a formula may change next, if no step comes first
    steps: int
    random: int  # formulas have a generator of their own, so a run is the same however often they are evaluated
    outcome: Outcome
    is_recording: bool
    keeps_steps: bool  # rows that differ only in the number of steps, or in the sign of a comparison, are all kept
    rows: Ptr[float]
    row_count: int


@inline_kernel
def _evaluate(machine: Machine, watch: Watch, label: int) -> int:
    frame = machine.frame
    random, frame.random = frame.random, watch.random
    result = call_code(watch.code[label].function, watch.code[label].numbers, frame, machine.cells, 0)
    watch.random, frame.random = frame.random, random
    return result


@kernel
def _reading(machine: Machine, watch: Watch) -> float:
    if watch.clock != 0:
        return min(as_real(_evaluate(machine, watch, watch.clock)), watch.limit)
    return float(watch.steps) if watch.counts_steps else machine.frame.now


@kernel
def has_touched_limit(machine: Machine, watch: Watch) -> bool:
    """After a sample: whether the bounding clock has just peaked at its limit, for all that integration can tell."""
    earlier, peak, reading = watch.earlier_reading, watch.last_reading, _reading(machine, watch)
    watch.earlier_reading, watch.last_reading = peak, reading
    watch.smooth_samples += 1
    # The top of a parabola is at most an eighth of the larger drop above the highest of three samples.
    unseen = (peak - min(earlier, reading)) / 8.0 if watch.smooth_samples > 2 else 0.0
    return earlier < peak > reading and watch.limit - peak <= watch.margin + unseen


@kernel
def note_step(machine: Machine, watch: Watch) -> None:
    """A step may put a corner in the bounding clock's curve. If it sets the clock, what went before is no peak."""
    watch.smooth_samples = 0
    if math.fabs(_reading(machine, watch) - watch.last_reading) > watch.margin:
        watch.last_reading = math.nan


@kernel
def note_moment(machine: Machine, watch: Watch) -> None:
    outcome = watch.outcome
    outcome.time, outcome.steps, outcome.reading = machine.frame.now, watch.steps, _reading(machine, watch)


@kernel
def observe(machine: Machine, watch: Watch) -> int:
    """Judges the present instant, and gives how that ends the run."""
    frame, outcome, ending = machine.frame, watch.outcome, RUNNING
    frame.turn, machine.disturbed = NEVER, False
    if watch.within != 0 and _evaluate(machine, watch, watch.within) == 0:
        return BOUND
    if watch.value_count > 0:
        value = as_real(_evaluate(machine, watch, watch.first_value))
        if value < outcome.low or math.isnan(outcome.low):
            outcome.low = value
        if value > outcome.high or math.isnan(outcome.high):
            outcome.high = value
    if watch.is_recording:
        record(machine, watch)
    if not outcome.satisfied and frame.fault == 0:
        if watch.goal != 0 and _evaluate(machine, watch, watch.goal) != 0:
            outcome.satisfied = True
            note_moment(machine, watch)
            ending = GOAL if watch.stops else RUNNING
        elif watch.hold != 0 and frame.fault == 0 and _evaluate(machine, watch, watch.hold) == 0:
            ending = BROKEN
    if ending == RUNNING and watch.level != 0 and frame.fault == 0 and _evaluate(machine, watch, watch.level) != 0:
        ending = LEVEL
    watch.turn = frame.turn
    return ending


@kernel
def record(machine: Machine, watch: Watch) -> None:
    """Adds a row. Of three in a row with the same values, the middle one is dropped."""
    width = FIRST_VALUE + watch.value_count
    row = watch.rows + watch.row_count * width
    row[TIME], row[STEPS], row[READING] = machine.frame.now, float(watch.steps), _reading(machine, watch)
    machine.frame.signature = 0
    for position in range(watch.value_count):
        if machine.frame.fault == 0:
            row[FIRST_VALUE + position] = as_real(_evaluate(machine, watch, watch.first_value + position))
    if machine.frame.fault != 0:
        return
    row[SIGNS] = float(machine.frame.signature & _SIGN_BITS)
    last = row + -width
    if watch.row_count == 0 or not _is_alike(watch, row, last):
        watch.row_count += 1
    elif row[TIME] != last[TIME] or row[READING] != last[READING]:
        if watch.row_count > 1 and _is_alike(watch, row, last + -width):
            for column in range(FIRST_VALUE):
                last[column] = row[column]
        else:
            watch.row_count += 1


@kernel
def _is_alike(watch: Watch, one: Ptr[float], other: Ptr[float]) -> bool:
    alike = not watch.keeps_steps or (one[STEPS] == other[STEPS] and one[SIGNS] == other[SIGNS])
    for column in range(FIRST_VALUE, FIRST_VALUE + watch.value_count):
        alike &= one[column] == other[column] or (math.isnan(one[column]) and math.isnan(other[column]))
    return alike
