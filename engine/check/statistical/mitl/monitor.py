"""Records where a formula's conditions hold along a run, and judges the formula on what there is so far.

The rest of an unfinished run is unknown. So the formula is evaluated twice: for where it surely holds, and for where it
may still hold.
"""

from engine.check.statistical.mitl import signals
from engine.check.statistical.mitl.signals import AFTER, BEFORE, Cut, Signal, Workspace
from engine.concrete.frame import NEVER, slack
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record

CONDITION, TRUE, NOT, OR, UNTIL, NEXT = range(6)
# What `judge` returns.
FAILS, HOLDS, OPEN = 0, 1, 2
_FIRST_JUDGEMENT = 8


class Operation(Record):
    kind: int
    left: int  # an earlier operation, or a condition
    right: int
    low: float
    high: float
    is_optimistic: bool  # it asks where its formula may hold


class Monitor(Record):
    space: Workspace
    operations: Ptr[Operation]
    operation_count: int
    surely: int  # the operations that stand for the whole formula
    possibly: int
    condition_count: int
    records_steps: bool
    conditions: Ptr[Signal]  # one that holds now has an odd length
    steps: Signal
    results: Ptr[Signal]  # one for each operation
    cuts: Ptr[Cut]  # the memory of all those signals
    start: Cut
    here: Cut  # before the current position
    end: Cut  # after it
    limit: Cut  # after all that may still come
    reached: float  # the time of the last row
    signs: float  # of the last row
    latest: float  # of the last row that changed anything
    is_past_instant: bool  # the current position stands for the moments after its time, unless a step follows at once
    step_count: int
    next_judgement: int  # the number of steps


@kernel
def begin(monitor: Monitor) -> None:
    """Puts the monitor at the first position of a new run."""
    room = monitor.space.room
    monitor.space.is_full = False
    monitor.steps.cuts = monitor.cuts
    monitor.steps.length = 0
    for index in range(monitor.condition_count):
        monitor.conditions[index].cuts = monitor.cuts + room * (1 + index)
        monitor.conditions[index].length = 0
    for index in range(monitor.operation_count):
        monitor.results[index].cuts = monitor.cuts + room * (1 + monitor.condition_count + index)
    monitor.latest = monitor.reached = monitor.signs = 0.0
    monitor.is_past_instant = False
    monitor.step_count = 0
    monitor.next_judgement = _FIRST_JUDGEMENT
    signals.place(monitor.here, 0.0, BEFORE)
    signals.push(monitor.space, monitor.steps, monitor.here)


@kernel
def follow(
    monitor: Monitor, times: Ptr[float], steps: Ptr[int], signs: Ptr[float], values: Ptr[float], count: int
) -> int:
    """Takes in the next rows of a trajectory, or fewer if they decide the formula or fill the workspace.

    A row holds until the next. A strict bound turns a few slacks late, so its row is for the moments after an instant.
    The instant itself has a row too, as the `signs` of the comparisons change when their sides meet.
    """
    for row in range(count):
        time, truths = times[row], values + row * monitor.condition_count
        monitor.reached = time
        if steps[row] == monitor.step_count and signs[row] == monitor.signs and not _differs(monitor, truths):
            continue
        monitor.signs = signs[row]
        if not _catch_up(monitor) and steps[row] == monitor.step_count and time > monitor.latest + slack(time):
            monitor.here.rank += 1
            monitor.is_past_instant = True
        monitor.latest = time
        while monitor.step_count < steps[row]:
            monitor.is_past_instant = False
            # Judging costs as much as the run so far, so the gaps between two judgements double.
            if monitor.step_count >= monitor.next_judgement:
                monitor.next_judgement *= 2
                verdict = judge(monitor, False)
                if verdict != OPEN or monitor.space.is_full:
                    return verdict
            _pass_step(monitor)
        for condition in range(monitor.condition_count):
            _observe(monitor, monitor.conditions[condition], truths[condition] != 0)
    return OPEN


@inline_kernel
def _changes_here(monitor: Monitor, signal: Signal) -> bool:
    return signal.length > 0 and not signals.precedes(monitor.space, signal.cuts[signal.length - 1], monitor.here)


@inline_kernel
def _observe(monitor: Monitor, signal: Signal, holds: bool) -> None:
    """Of several rows for one position, the last counts."""
    if holds != (signal.length % 2 == 1):
        if _changes_here(monitor, signal):
            signal.length -= 1
        else:
            signals.push(monitor.space, signal, monitor.here)


@inline_kernel
def _pass_step(monitor: Monitor) -> None:
    monitor.step_count += 1
    monitor.here.rank += 1
    if monitor.records_steps:
        signals.push(monitor.space, monitor.steps, monitor.here)


@inline_kernel
def _differs(monitor: Monitor, truths: Ptr[float]) -> bool:
    differs = False
    for condition in range(monitor.condition_count):
        differs |= (truths[condition] != 0) != (monitor.conditions[condition].length % 2 == 1)
    return differs


@kernel
def _catch_up(monitor: Monitor) -> bool:
    """Goes on to the time of the last row, if that is another instant."""
    if monitor.reached <= monitor.here.time + monitor.space.resolution:
        return False
    for condition in range(monitor.condition_count if monitor.is_past_instant else 0):
        signal = monitor.conditions[condition]
        if _changes_here(monitor, signal):
            signal.cuts[signal.length - 1].rank = AFTER
    monitor.is_past_instant = False
    monitor.latest = monitor.reached
    signals.place(monitor.here, monitor.reached, BEFORE)
    return True


@kernel
def judge(monitor: Monitor, is_finished: bool) -> int:
    """Whether the formula holds at the start of the run. The answer is worthless if the workspace is full."""
    _catch_up(monitor)
    here = monitor.here
    signals.place(monitor.end, here.time, AFTER if is_finished else here.rank + 1)
    signals.place(monitor.limit, here.time if is_finished else NEVER, AFTER)
    for index in range(monitor.operation_count):
        _evaluate(monitor, monitor.operations[index], monitor.results[index])
    if _holds_at_start(monitor, monitor.results[monitor.surely]):
        return HOLDS
    return OPEN if _holds_at_start(monitor, monitor.results[monitor.possibly]) else FAILS


@inline_kernel
def _holds_at_start(monitor: Monitor, signal: Signal) -> bool:
    return signal.length > 0 and not signals.precedes(monitor.space, monitor.start, signal.cuts[0])


@kernel
def _evaluate(monitor: Monitor, operation: Operation, result: Signal) -> None:
    space, results, kind = monitor.space, monitor.results, operation.kind
    last = monitor.limit if operation.is_optimistic else monitor.end
    result.length = 0
    if kind == CONDITION:
        seen = monitor.conditions[operation.left]
        for index in range(0, seen.length, 2):
            end = seen.cuts[index + 1] if index + 1 < seen.length else monitor.end
            signals.append(space, result, seen.cuts[index], end)
        signals.append(space, result, monitor.end, last)
    elif kind == TRUE:
        signals.append(space, result, monitor.start, last)
    elif kind == NOT:
        signals.complement(space, result, results[operation.left], monitor.start, last)
    elif kind == OR:
        signals.union(space, result, results[operation.left], results[operation.right])
    elif kind == UNTIL:
        signals.until(space, result, results[operation.left], results[operation.right], operation.low, operation.high)
    else:
        signals.next_step(space, result, results[operation.left], monitor.steps)
        if operation.is_optimistic and signals.precedes(space, monitor.end, monitor.limit):
            signals.append(space, result, monitor.steps.cuts[monitor.steps.length - 1], last)
