"""What a reachability search looks for in each new state: a predicate, or the extremes of expressions where it holds.

Values are doubled, so that `< 5` is 9 and `> 5` is 11.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import infinity
from engine.pipeline.query import evaluate, push_satisfying
from engine.pipeline.state import Discrete, Tester, halted
from engine.zones.dbm import Dbm, row

NO_PREDICATE = -1
UNBOUNDED = 2**62


class Observed(Record):
    code: int  # gives its value, or its number if it is a clock; 0 for the clock `clock`
    clock: int
    is_clock: bool
    ceiling: int  # the search pauses when the value can be larger
    # Each extreme, with the node and the label that led to it.
    low: int
    low_parent: int
    low_label: int
    high: int
    high_parent: int
    high_label: int
    # All its values, as the ends of sorted intervals. They are not kept if there is no capacity.
    ends: Ptr[int]
    end_count: int
    capacity: int


class Goal(Record):
    predicate: int
    observed: Ptr[Observed]
    observed_count: int
    crowded: bool  # some intervals need more room


@inline_kernel
def inspect(goal: Goal, tester: Tester, state: Discrete, zone: Dbm, parent: int, label: int) -> bool:
    """Whether the search should stop here."""
    if goal.predicate == NO_PREDICATE:
        return False
    stack = tester.pipe.stack
    first = stack.top
    stop = push_satisfying(tester, goal.predicate, state, zone) and not halted(tester.pipe)
    if stop and goal.observed_count:
        stop = _observe(goal, tester, state, first, parent, label)
    stack.top = first
    return stop


@kernel
def _observe(goal: Goal, tester: Tester, state: Discrete, first: int, parent: int, label: int) -> bool:
    stack = tester.pipe.stack
    stop = False
    for n in range(goal.observed_count):
        observed = goal.observed[n]
        value = evaluate(tester, observed.code, state) if observed.code else observed.clock
        if halted(tester.pipe):
            return False
        for position in range(first, stack.top):
            low = high = 2 * value
            if observed.is_clock:
                zone, clock = stack.zones[position], state.positions[value]
                low = 1 - row(zone, 0)[clock]
                high = UNBOUNDED if row(zone, clock)[0] == infinity() else row(zone, clock)[0] - 1
            if low < observed.low:
                observed.low, observed.low_parent, observed.low_label = low, parent, label
            if high > observed.high:
                observed.high, observed.high_parent, observed.high_label = high, parent, label
            if observed.capacity:
                goal.crowded |= not _add_interval(observed, low, high)
        stop |= observed.high > observed.ceiling
    return stop or goal.crowded


@kernel
def _add_interval(observed: Observed, low: int, high: int) -> bool:
    """False if there is no room. Intervals that touch are joined, as are consecutive integers."""
    ends, count, gap = observed.ends, observed.end_count, 1 if observed.is_clock else 2
    if count + 2 > observed.capacity:
        return False
    first, last = 0, count
    while first < last:
        middle = (first + last) // 4 * 2
        if ends[middle + 1] + gap < low:
            first = middle + 2
        else:
            last = middle
    while last < count and ends[last] - gap <= high:
        low, high = min(low, ends[last]), max(high, ends[last + 1])
        last += 2
    if last == first:
        for at in range(count - 1, first - 1, -1):
            ends[at + 2] = ends[at]
    elif last > first + 2:
        for at in range(last, count):
            ends[at - last + first + 2] = ends[at]
    ends[first], ends[first + 1] = low, high
    observed.end_count = count + 2 - (last - first)
    return True
