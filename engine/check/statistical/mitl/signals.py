"""Boolean signals over a run, and MITL's operators on them (Maler and Nickovic, 2004).

A run can be in several states at one instant, so a position is a time and a rank: the number of steps taken at that
time. A cut lies just before a position, or after all the positions of an instant. A signal is a rising list of cuts. It
is false up to the first, and changes at each.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record

# The ranks of the cuts before and after an instant.
BEFORE, AFTER = 0, 2**62


class Cut(Record):
    time: float
    rank: int


class Signal(Record):
    cuts: Ptr[Cut]
    length: int


class Workspace(Record):
    resolution: float  # times that are closer than this differ only by rounding
    room: int  # for the cuts of each signal
    is_full: bool  # some signal has lost a cut
    # The interval that `append` adds.
    start: Cut
    end: Cut


@inline_kernel
def place(cut: Cut, time: float, rank: int) -> None:
    cut.time = time
    cut.rank = rank


@inline_kernel
def order(space: Workspace, cut: Cut, time: float, rank: int) -> int:
    """Negative if the cut is before the given one, and positive if it is after it."""
    if cut.time < time - space.resolution:
        return -1
    if cut.time > time + space.resolution:
        return 1
    return cut.rank - rank


@inline_kernel
def precedes(space: Workspace, first: Cut, second: Cut) -> bool:
    return order(space, first, second.time, second.rank) < 0


@kernel
def push(space: Workspace, signal: Signal, cut: Cut) -> None:
    if signal.length == space.room:
        space.is_full = True
    else:
        place(signal.cuts[signal.length], cut.time, cut.rank)
        signal.length += 1


@kernel
def append(space: Workspace, signal: Signal, start: Cut, end: Cut) -> None:
    """Makes the signal true from `start` to `end`. None of its intervals starts later."""
    if not precedes(space, start, end):
        return
    if signal.length == 0 or precedes(space, signal.cuts[signal.length - 1], start):
        push(space, signal, start)
        push(space, signal, end)
    elif precedes(space, signal.cuts[signal.length - 1], end):
        place(signal.cuts[signal.length - 1], end.time, end.rank)


@kernel
def complement(space: Workspace, result: Signal, operand: Signal, start: Cut, end: Cut) -> None:
    """Where the operand is false, between `start` and `end`."""
    for index in range(0, operand.length, 2):
        if not precedes(space, operand.cuts[index], end):
            break
        append(space, result, start, operand.cuts[index])
        start = operand.cuts[index + 1]
    append(space, result, start, end)


@kernel
def union(space: Workspace, result: Signal, left: Signal, right: Signal) -> None:
    i, j = 0, 0
    while i < left.length or j < right.length:
        if j == right.length or (i < left.length and precedes(space, left.cuts[i], right.cuts[j])):
            append(space, result, left.cuts[i], left.cuts[i + 1])
            i += 2
        else:
            append(space, result, right.cuts[j], right.cuts[j + 1])
            j += 2


@kernel
def until(space: Workspace, result: Signal, hold: Signal, goal: Signal, low: float, high: float) -> None:
    """Where `goal` holds from `low` to `high` later, and `hold` at every position before it first does.

    If `low` is 0, `hold` must be true wherever `goal` is.
    """
    first = 0
    for index in range(0, hold.length, 2):
        held_from, held_to = hold.cuts[index], hold.cuts[index + 1]
        while first < goal.length and not precedes(space, held_from, goal.cuts[first + 1]):
            first += 2
        for each in range(first, goal.length, 2):
            if precedes(space, held_to, goal.cuts[each]):
                break
            _reaching(space, goal.cuts[each], goal.cuts[each + 1], low, high)
            if precedes(space, space.start, held_from):
                place(space.start, held_from.time, held_from.rank)
            if low > 0 and order(space, space.end, held_to.time - low, AFTER) > 0:
                place(space.end, held_to.time - low, AFTER)
            append(space, result, space.start, space.end)


@inline_kernel
def _reaching(space: Workspace, start: Cut, end: Cut, low: float, high: float) -> None:
    """Sets the workspace's interval to the positions from which the given one is `low` to `high` away."""
    place(space.start, start.time - high, AFTER if start.rank == AFTER else BEFORE)
    if low > 0:
        place(space.end, end.time - low, BEFORE if end.rank == BEFORE else AFTER)
    else:
        place(space.end, end.time, end.rank)


@kernel
def next_step(space: Workspace, result: Signal, operand: Signal, steps: Signal) -> None:
    """Where the operand holds just after the next step. `steps` has the start of the run and a cut for each step."""
    passed = 0
    for index in range(1, steps.length):
        while passed < operand.length and not precedes(space, steps.cuts[index], operand.cuts[passed]):
            passed += 1
        if passed % 2:
            append(space, result, steps.cuts[index - 1], steps.cuts[index])
