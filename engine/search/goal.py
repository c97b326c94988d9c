"""What a reachability search looks for in each new state: a predicate, or the extremes of expressions where it holds.

Values are doubled, so that `< 5` is 9 and `> 5` is 11.
"""

import ctypes
from typing import Any

from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record
from engine.native.primitives import compare_and_swap, infinity, store_shared
from engine.pipeline.query import evaluate, push_satisfying
from engine.pipeline.state import Discrete, Tester, halted
from engine.zones.dbm import Dbm, row

NO_PREDICATE = -1
UNBOUNDED = 2**62


class Witness(Record):
    """The state that a search is looking at: a successor of `parent`, or the initial state if that is NO_NODE."""

    parent: int
    label: int
    over_approximated: bool


class Observed(Record):
    """An expression whose extremes are looked for. Threads share it, and take its lock to change it."""

    lock: int
    code: int  # gives its value, or its number if it is a clock; 0 for the clock `clock`
    clock: int
    scope: int  # code that tells whether it has a value in a state; 0 if it always has
    is_clock: bool
    ceiling: int  # the search pauses when the value can be larger
    # Each extreme, with the node and the label that led to it.
    low: int
    low_parent: int
    low_label: int
    low_over_approximated: bool
    high: int
    high_parent: int
    high_label: int
    high_over_approximated: bool
    # All its values, as the ends of sorted intervals. They are not kept if there is no capacity.
    ends: Ptr[int]
    end_count: int
    capacity: int


class Goal(Record):
    predicate: int
    observed: Ptr[Observed]
    observed_count: int
    is_full: bool  # some intervals need more room


def observing(predicate: int, rows: list[dict[str, Any]]) -> Goal:
    """A goal that has seen no value yet. A row gives fields of `Observed`."""
    blank = {"low": UNBOUNDED, "high": -UNBOUNDED, "ceiling": UNBOUNDED}
    return Goal(predicate=predicate, observed=Observed.table([blank | row for row in rows]), observed_count=len(rows))


def findings(goal: Goal) -> list[tuple[int, int, int, tuple[int, int, bool]]]:
    """What the goal has seen, as arguments for `record` on another one. The extremes bring their witnesses."""
    found = []
    for number, seen in enumerate(goal.observed.array):
        if seen["low"] != UNBOUNDED:
            for side in ("low", "high"):
                witness = (
                    int(seen[f"{side}_parent"]),
                    int(seen[f"{side}_label"]),
                    bool(seen[f"{side}_over_approximated"]),
                )
                found.append((number, int(seen[side]), int(seen[side]), witness))
            ends = (ctypes.c_int64 * seen["end_count"]).from_address(int(seen["ends"]))[:]
            found += [(number, low, high, (0, 0, True)) for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return found


@primitive("ret ptr %observed")
def _lock_of(observed: Observed) -> Ptr[int]:  # type: ignore[empty-body]
    """The address of `observed.lock`, which is the record's first field."""


@inline_kernel
def inspect(goal: Goal, tester: Tester, state: Discrete, zone: Dbm, witness: Witness) -> bool:
    """Whether the search should stop here."""
    if goal.predicate == NO_PREDICATE:
        return False
    stack = tester.pipe.stack
    first = stack.top
    stop = push_satisfying(tester, goal.predicate, state, zone) and not halted(tester.pipe)
    if stop and goal.observed_count:
        stop = _observe(goal, tester, state, first, witness)
    stack.top = first
    return stop


@kernel
def _observe(goal: Goal, tester: Tester, state: Discrete, first: int, witness: Witness) -> bool:
    stack = tester.pipe.stack
    stop = False
    for n in range(goal.observed_count):
        observed = goal.observed[n]
        if observed.scope and not evaluate(tester, observed.scope, state):
            continue
        value = evaluate(tester, observed.code, state) if observed.code else observed.clock
        if halted(tester.pipe):
            return False
        for position in range(first, stack.top):
            low = high = 2 * value
            if observed.is_clock:
                zone, clock = stack.zones[position], state.positions[value]
                low = 1 - row(zone, 0)[clock]
                high = UNBOUNDED if row(zone, clock)[0] == infinity() else row(zone, clock)[0] - 1
            if observed.capacity or _is_lower(observed, low, witness) or _is_higher(observed, high, witness):
                record(goal, n, low, high, witness)
        stop |= observed.high > observed.ceiling
    return (stop or goal.is_full) and not halted(tester.pipe)


@inline_kernel
def _is_lower(observed: Observed, low: int, witness: Witness) -> bool:
    return low < observed.low or (
        low == observed.low and observed.low_over_approximated and not witness.over_approximated
    )


@inline_kernel
def _is_higher(observed: Observed, high: int, witness: Witness) -> bool:
    return high > observed.high or (
        high == observed.high and observed.high_over_approximated and not witness.over_approximated
    )


@kernel
def record(goal: Goal, number: int, low: int, high: int, witness: Witness) -> None:
    observed = goal.observed[number]
    while not compare_and_swap(_lock_of(observed), 0, 1):
        pass
    if _is_lower(observed, low, witness):
        observed.low, observed.low_over_approximated = low, witness.over_approximated
        observed.low_parent, observed.low_label = witness.parent, witness.label
    if _is_higher(observed, high, witness):
        observed.high, observed.high_over_approximated = high, witness.over_approximated
        observed.high_parent, observed.high_label = witness.parent, witness.label
    if observed.capacity and not _add_interval(observed, low, high):
        goal.is_full = True
    store_shared(_lock_of(observed), 0)


@kernel
def _add_interval(observed: Observed, low: int, high: int) -> bool:
    """Adds an interval; False if there is no room. Touching intervals and consecutive integers are joined."""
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
