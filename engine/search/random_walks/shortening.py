"""Shortens a path to the goal: some steps are left out, and the rest are followed as far as they still fit."""

from engine.compile.codegen.assembly import HALTED
from engine.concrete.distributions import one_of
from engine.concrete.machine import NO_CHANNEL, open_window
from engine.concrete.successor import set_offer, undo
from engine.concrete.transitions import channel_of
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record
from engine.search.random_walks.steps import (
    FOUND,
    ONLY_DELAY,
    Taken,
    Walker,
    begin,
    copy_step,
    has_arrived,
    round_down,
    round_up,
    settle,
    step,
    survey,
    try_at,
)

_ALL = _FAILED = -1
_MANY_STEPS = 2000
# When a step is due: after its old delay, at its old time, or as soon as it can be.
_SAME_DELAY, _SAME_TIME, _AT_ONCE = range(3)


class Cut(Record):
    """The steps that are left out."""

    first: int
    last: int
    process: int  # only those that it starts
    timing: int


class Shortening(Record):
    walker: Walker
    path: Ptr[Taken]
    count: int
    end: float  # the time at which the goal holds
    trial: Ptr[Taken]
    cut: Cut
    tries_left: int


@kernel
def follow(walker: Walker, taken: Taken, time: float) -> bool:
    """Takes the step as near to the time as it can be, if it can. The state must be surveyed, and is so afterwards."""
    machine = walker.machine
    frame = machine.frame
    if taken.edge == ONLY_DELAY:
        frame.now = walker.taken.time = max(frame.now, min(time, round_down(walker, walker.limit)))
        walker.taken.edge = ONLY_DELAY
        return True
    edge = machine.edges[taken.edge]
    if machine.cells[edge.process] != edge.source or not open_window(machine, edge.guard, taken.choice):
        return False
    if frame.fault != 0 or frame.low > frame.high:
        return False
    low, high = round_up(walker, frame.low), round_down(walker, min(frame.high, walker.limit))
    if low > high:
        return False
    channel = channel_of(machine, edge, taken.choice) if edge.sends else NO_CHANNEL
    set_offer(walker.offer, taken.edge, taken.choice, channel)
    if frame.fault != 0 or not try_at(walker, min(max(time, low), high), taken.random):
        return False
    settle(walker)
    survey(walker)
    return frame.fault == 0


@kernel
def start_over(walker: Walker) -> None:
    begin(walker, walker.initial, 0.0, True)
    survey(walker)


@kernel
def _follow_without(shortening: Shortening, cut: Cut) -> int:
    """Fills `trial`, and gives the number of its steps if they lead to the goal."""
    walker, count = shortening.walker, 0
    machine = walker.machine
    start_over(walker)
    for position in range(shortening.count):
        if machine.frame.fault != 0:
            return _FAILED
        if has_arrived(walker):
            return count
        taken = shortening.path[position]
        process = _ALL if taken.edge == ONLY_DELAY else machine.edges[taken.edge].process
        if cut.first <= position <= cut.last and (cut.process == _ALL or cut.process == process):
            continue
        time = taken.time if cut.timing != _AT_ONCE else machine.frame.now
        if cut.timing == _SAME_DELAY and position > 0:
            time += machine.frame.now - shortening.path[position - 1].time
        if follow(walker, taken, time):
            copy_step(shortening.trial[count], walker.taken)
            count += 1
    if machine.frame.fault != 0:
        return _FAILED
    if walker.goal_if_stuck == 0:
        return count if has_arrived(walker) else _FAILED
    return count if step(walker, False) == FOUND else _FAILED


@kernel
def _choose_cut(shortening: Shortening, cut: Cut) -> None:
    """Any stretch, one process's part of it, or a stretch that ends in the locations in which it began."""
    machine, path, count = shortening.walker.machine, shortening.path, shortening.count
    frame, doublings = machine.frame, 1
    while 1 << doublings <= 2 * count:
        doublings += 1
    # Where a try is costly, only a long cut repays it.
    is_long = count > _MANY_STEPS and one_of(frame, 4) != 0
    length = 1 + one_of(frame, count if is_long else 1 << one_of(frame, doublings))
    cut.first = max(one_of(frame, count + length // 2) - length // 2, 0)
    cut.last, cut.process = min(cut.first + length, count) - 1, _ALL
    cut.timing = _AT_ONCE if one_of(frame, 8) == 0 else _SAME_TIME if one_of(frame, 3) == 0 else _SAME_DELAY
    way = one_of(frame, 3)
    if way == 0 and path[cut.first].edge != ONLY_DELAY:
        cut.process = machine.edges[path[cut.first].edge].process
    elif way == 1:
        locations = path[cut.first - 1].locations if cut.first > 0 else 0
        while cut.last < count - 1 and path[cut.last].locations != locations:
            cut.last += 1


@kernel
def shorten(shortening: Shortening, until: int) -> None:
    """Tries cuts until so much work is done, or no tries are left."""
    walker = shortening.walker
    frame = walker.machine.frame
    while walker.work < until and shortening.tries_left > 0 and shortening.count > 0:
        shortening.tries_left -= 1
        _choose_cut(shortening, shortening.cut)
        random = frame.random
        count = _follow_without(shortening, shortening.cut)
        if frame.fault == HALTED:
            return
        if frame.fault == 0 and 0 <= count < shortening.count:
            shortening.count, shortening.end = count, frame.now
            for position in range(count):
                copy_step(shortening.path[position], shortening.trial[position])
        undo(walker.machine, 0)
        frame.fault, frame.random = 0, random
