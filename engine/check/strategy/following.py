"""The kernels by which a random run keeps to a controller's strategy.

The race is the usual one, but that a process offers a controllable edge only while the strategy allows it, and that a
process with such an offer must move by the time at which the strategy stops waiting. Times are absolute, and a strict
bound is moved by a hair, as in `concrete.frame`.
"""

from engine.check.strategy.lookup import NO_STATE, Lookup, find_state
from engine.check.strategy.table import DONE, ENTER, MOVE_SHIFT, TAKE, WAIT
from engine.concrete.frame import BASE, NEVER, SINCE, STRICT, slack
from engine.concrete.machine import Machine, clock_cells
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record, i32, u8

NO_SOURCE = -1

# The ends of two windows touch if at most one of them is strict.
_TOUCHING = STRICT + 1.0


class Window(Record):
    """When a rule holds from now on. `high` is -1 if it never does."""

    low: float
    high: float
    bound: float  # as `high`, without the hair


class Follower(Record):
    """One thread's memory, and what `locate` has found for the machine's state."""

    lookup: Lookup
    sources: Ptr[int]  # by cell of the table: the machine's cell, or NO_SOURCE
    clock_count: int  # of the model; a further one is the time
    controllable: Ptr[u8]  # by the machine's edge row
    filtered: Ptr[u8]  # likewise: only the strategy decides when the edge starts a transition
    path_of: Ptr[int]  # by move of the table
    first_step: Ptr[int]  # by path
    steps: Ptr[int]  # an edge of the machine and the branches after it, each a row above its choice
    cells: Ptr[i32]
    windows: Ptr[Window]  # for the state's rules
    first: int
    count: int
    restricts: bool
    deadline: float


@primitive("""
    %record = inttoptr i64 %address to ptr
    ret ptr %record""")
def as_follower(address: int) -> Follower: ...  # type: ignore[empty-body]


@kernel
def locate(follower: Follower, machine: Machine) -> None:
    lookup, now = follower.lookup, machine.frame.now
    for cell in range(lookup.cell_count):
        if follower.sources[cell] != NO_SOURCE:
            follower.cells[cell] = machine.cells[follower.sources[cell]]
    state = find_state(lookup, follower.cells)
    follower.restricts, follower.deadline, follower.count = False, NEVER, 0
    if state == NO_STATE:
        return
    follower.first = lookup.first_rule[state]
    follower.count = lookup.first_rule[state + 1] - follower.first
    wins = waits = False
    for n in range(follower.count):
        _find_window(follower, machine, n)
        if _holds(follower.windows[n], now):
            if _kind(follower, n) == DONE:
                return
            wins = True
            waits |= _kind(follower, n) == WAIT
    follower.restricts = wins
    if wins:
        follower.deadline = max(_end_of_waiting(follower, now), now) if waits else now


@inline_kernel
def _kind(follower: Follower, n: int) -> int:
    return follower.lookup.rules[follower.first + n].kind


@inline_kernel
def _holds(window: Window, time: float) -> bool:
    return window.low <= time + slack(time) and window.high >= time - slack(time)


@inline_kernel
def _origin(follower: Follower, machine: Machine, clock: int) -> float:
    """The time at which the clock was 0."""
    if clock >= follower.clock_count:
        return 0.0
    return clock_cells(machine, clock)[SINCE] - clock_cells(machine, clock)[BASE]


@kernel
def _find_window(follower: Follower, machine: Machine, n: int) -> None:
    lookup, window, now = follower.lookup, follower.windows[n], machine.frame.now
    low, high, bound, possible = now, NEVER, NEVER, True
    for at in range(
        lookup.rules[follower.first + n].first_constraint, lookup.rules[follower.first + n + 1].first_constraint
    ):
        constraint = lookup.constraints[at]
        limit, hairs = float(constraint.bound >> 1), 0.0 if constraint.bound & 1 else STRICT
        if constraint.right == 0:
            time = _origin(follower, machine, constraint.left) + limit
            high, bound = min(high, time - hairs * slack(abs(time))), min(bound, time)
        elif constraint.left == 0:
            time = _origin(follower, machine, constraint.right) - limit
            low = max(low, time + hairs * slack(abs(time)))
        else:
            difference = _origin(follower, machine, constraint.right) - _origin(follower, machine, constraint.left)
            possible &= difference <= limit + (slack(now) if constraint.bound & 1 else -slack(now))
    window.low, window.high, window.bound = low, high if possible and low <= high + slack(low) else -1.0, bound


@kernel
def _end_of_waiting(follower: Follower, now: float) -> float:
    reach = bound = -1.0
    grew = True
    while grew and reach < NEVER:
        grew, touching = False, max(reach, now) + _TOUCHING * slack(max(reach, now))
        for n in range(follower.count):
            window = follower.windows[n]
            if window.high >= 0.0 and window.low <= touching:
                if _kind(follower, n) == DONE:
                    return NEVER
                if _kind(follower, n) == WAIT and window.high > reach:
                    reach, bound, grew = window.high, window.bound, True
    end = reach
    for n in range(follower.count if reach < NEVER else 0):
        window = follower.windows[n]
        if _holds(window, bound):
            end = max(end, bound)
        if _kind(follower, n) == ENTER and window.low <= reach + _TOUCHING * slack(abs(reach)):
            # A delay into the zone must end, even if the zone does not.
            end = max(end, window.high if window.high < NEVER else window.low + 1.0)
    return end


@inline_kernel
def _first_move(follower: Follower, n: int) -> int:
    """The step with which a TAKE rule's sender begins."""
    return follower.steps[follower.first_step[follower.path_of[follower.lookup.rules[follower.first + n].first_move]]]


@kernel
def narrow_to_allowed(follower: Follower, machine: Machine, edge: int, choice: int) -> bool:
    """Narrows the frame's window to the first stretch in which the strategy allows the edge. Follows `locate`."""
    if not (follower.restricts and follower.filtered[edge]):
        return True
    frame, low, high = machine.frame, NEVER, -1.0
    for n in range(follower.count):
        window = follower.windows[n]
        if _offers(follower, n, edge, choice) and window.high >= frame.low - slack(frame.low):
            low = min(low, window.low)
    grew = low <= follower.deadline + slack(low) and low < NEVER
    while grew and high < NEVER:
        grew, touching = False, max(low, high) + _TOUCHING * slack(max(low, high))
        for n in range(follower.count):
            window = follower.windows[n]
            if window.high > high and window.low <= touching and _offers(follower, n, edge, choice):
                high, grew = NEVER if _kind(follower, n) == DONE else window.high, True
    frame.low, frame.high = max(frame.low, low), min(frame.high, min(high, follower.deadline))
    return high >= 0.0


@inline_kernel
def _offers(follower: Follower, n: int, edge: int, choice: int) -> bool:
    kind = _kind(follower, n)
    return kind == DONE or (kind == TAKE and _first_move(follower, n) == edge << MOVE_SHIFT | choice)


@kernel
def deadline_for(follower: Follower, machine: Machine, process: int) -> float:
    """The time by which the process must move. NEVER if the strategy has nothing for it to do. Follows `locate`."""
    for n in range(follower.count if follower.deadline < NEVER else 0):
        window = follower.windows[n]
        is_due = (
            _kind(follower, n) == TAKE and window.high >= 0.0 and window.low <= follower.deadline + slack(window.low)
        )
        if is_due and machine.edges[_first_move(follower, n) >> MOVE_SHIFT].process == process:
            return follower.deadline
    return NEVER


@kernel
def was_allowed(follower: Follower, machine: Machine) -> bool:
    """Whether the strategy allows the transition that has been applied. `locate` must have seen its source."""
    controllable = follower.restricts
    for position in range(machine.move_count):
        controllable &= follower.controllable[machine.moves[position].edge] != 0
    for n in range(follower.count if controllable else 0):
        if (
            _kind(follower, n) == TAKE
            and _holds(follower.windows[n], machine.frame.now)
            and _names(follower, machine, n)
        ):
            return True
    return not controllable


@kernel
def _names(follower: Follower, machine: Machine, n: int) -> bool:
    rules, taken = follower.lookup.rules + (follower.first + n), 0
    for move in range(rules[0].first_move, rules[1].first_move):
        path = follower.path_of[move]
        for step in range(follower.first_step[path], follower.first_step[path + 1]):
            if taken == machine.path_count:
                return False
            if follower.steps[step] != machine.path[taken].edge << MOVE_SHIFT | machine.path[taken].choice:
                return False
            taken += 1
    return taken == machine.path_count


# The fillers of `concrete.hooks`. A transition is applied only after `permits` has been asked in its source.


@kernel
def permits(machine: Machine, edge: int, choice: int) -> bool:
    follower = as_follower(machine.context)
    locate(follower, machine)
    return narrow_to_allowed(follower, machine, edge, choice)


@kernel
def latest(machine: Machine, process: int, limit: float) -> float:
    follower = as_follower(machine.context)
    locate(follower, machine)
    return min(limit, deadline_for(follower, machine, process))


@kernel
def allows(machine: Machine) -> bool:
    return was_allowed(as_follower(machine.context), machine)
