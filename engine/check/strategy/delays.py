"""The delays that a strategy allows, forwards and backwards.

A line of time meets a zone in one interval. So whatever stops a delay, and lies on the line outside the zone, is wholly
before it or wholly after it.
"""

from engine.check.strategy.lookup import NO_STATE, find_state
from engine.check.strategy.table import DONE, ENTER, TAKE, WAIT, WINNING
from engine.check.strategy.zones import Supervisor, push_within_kinds, subtract_range, supervisor_of
from engine.fixpoint.unions import push_meets, simplify
from engine.native.kernel import kernel
from engine.native.primitives import infinity
from engine.pipeline.delay import delay
from engine.pipeline.state import Discrete, Pipeline
from engine.zones import dbm, federation
from engine.zones.bounds import LE_ZERO
from engine.zones.dbm import Dbm, row
from engine.zones.federation import ZoneStack, is_spoilt


@kernel
def _push_parts(pipe: Pipeline, parts: Supervisor, state: Discrete, zone: Dbm) -> bool:
    """Pushes the zone's future, and its parts. False, with only the future known, if nothing in it stops a delay."""
    stack, lookup, number = pipe.stack, parts.lookup, find_state(parts.lookup, state.cells)
    parts.future = stack.top
    future = federation.push_copy(stack, zone)
    delay(pipe, state, future)
    parts.waiting = stack.top
    if number == NO_STATE or push_within_kinds(stack, lookup, number, 1 << WAIT, state, future):
        return False
    parts.done = stack.top
    if push_within_kinds(stack, lookup, number, 1 << DONE, state, future):
        return False
    parts.entered = stack.top
    push_within_kinds(stack, lookup, number, 1 << ENTER, state, future)
    parts.others = stack.top
    push_within_kinds(stack, lookup, number, 1 << TAKE | 1 << WINNING, state, future)
    simplify(parts.scratch, parts.others)
    parts.stops = stack.top
    federation.push_copy(stack, future)
    subtract_range(stack, parts.stops, parts.waiting, parts.entered)
    simplify(parts.scratch, parts.stops)
    parts.end = stack.top
    return parts.end > parts.stops and not is_spoilt(stack)


@kernel
def _push_free(parts: Supervisor, zone: Dbm) -> None:
    """Pushes the part of the zone that the strategy does not restrict."""
    stack = parts.scratch.stack
    first = stack.top
    push_meets(stack, parts.stops, parts.end, zone)
    subtract_range(stack, first, parts.entered, parts.stops)
    push_meets(stack, parts.done, parts.entered, zone)


@kernel
def _delay_each(parts: Supervisor, first: int) -> None:
    stack = parts.scratch.stack
    for position in range(first, stack.top):
        dbm.delay(stack.zones[position])
        dbm.intersect(stack.zones[position], stack.zones[parts.future])


@kernel
def _subtract_future(parts: Supervisor, target: int, zone: Dbm, strictly: bool) -> None:
    """Removes from the federation what a delay from the zone leads to: with `strictly`, a delay that is not 0."""
    later = parts.scratch.hull
    dbm.copy(later, zone)
    dbm.delay(later)
    for clock in range(1, later.size if strictly else 1):
        row(later, 0)[clock] &= ~1
    federation.subtract(parts.scratch.stack, target, later)


@kernel
def allow_delays(pipe: Pipeline, state: Discrete, first: int) -> None:
    stack, parts = pipe.stack, supervisor_of(pipe)
    zone = stack.zones[first]
    if not _push_parts(pipe, parts, state, zone):
        dbm.swap(zone, stack.zones[parts.future])
        stack.top = parts.future
        return
    _push_free(parts, zone)
    _delay_each(parts, parts.end)
    federation.push_copy(stack, zone)
    for position in range(parts.waiting, parts.done):
        top = stack.top
        push_meets(stack, position, position + 1, zone)
        if stack.top > top and not is_spoilt(stack):
            _wait_from(parts, top)
    federation.drop_range(stack, first, parts.end)
    simplify(parts.scratch, first)


@kernel
def _wait_from(parts: Supervisor, first: int) -> None:
    """Replaces the top zone, in which the player waits, by what it may wait for."""
    stack = parts.scratch.stack
    _delay_each(parts, first)
    future, stops = stack.zones[first], first + 1
    push_meets(stack, parts.stops, parts.end, future)
    found = stack.top
    federation.push_copy(stack, future)
    for position in range(stops, found):
        _subtract_future(parts, found, stack.zones[position], False)
    top = stack.top
    for position in range(found, top):
        push_meets(stack, parts.done, parts.entered, stack.zones[position])
    _delay_each(parts, top)
    top = stack.top
    push_meets(stack, parts.entered, parts.stops, future)
    for position in range(stops, found):
        _subtract_future(parts, top, stack.zones[position], True)
    for entered in range(parts.entered, parts.others):
        top = stack.top
        federation.push_copies(stack, stops, found)
        federation.subtract(stack, top, stack.zones[entered])
        last = stack.top
        push_meets(stack, entered, entered + 1, future)
        for position in range(top, last):
            _subtract_future(parts, last, stack.zones[position], False)
        federation.drop_range(stack, top, last)
    federation.drop_range(stack, first, found)


@kernel
def keep_reaching(pipe: Pipeline, state: Discrete, zone: Dbm, first: int) -> None:
    stack, parts = pipe.stack, supervisor_of(pipe)
    last = stack.top
    restricts = _push_parts(pipe, parts, state, zone)
    found = stack.top
    for position in range(first, last):
        if restricts:
            _push_reaching(parts, zone, stack.zones[position])
        else:
            dbm.past(stack.zones[position])
            push_meets(stack, position, position + 1, zone)
    federation.drop_range(stack, first, found)
    federation.drop_included(stack, first)


@kernel
def _push_reaching(parts: Supervisor, zone: Dbm, goal: Dbm) -> None:
    """Pushes the part of the zone from which an allowed delay leads into the goal."""
    stack = parts.scratch.stack
    first = stack.top
    past = _push_past(parts, goal)
    # The targets of a wait: the goal, as far as a wait can end in it, and DONE zones before it.
    push_meets(stack, parts.waiting, parts.entered, goal)
    push_meets(stack, parts.done, parts.entered, past)
    for position in range(parts.entered, parts.stops):
        top = stack.top
        push_meets(stack, position, position + 1, goal)
        if stack.top > top:
            _subtract_future(parts, top, stack.zones[top], True)
    found = stack.top
    for position in range(first + 1, found):
        _push_waiting_for(parts, zone, stack.zones[position], stack.zones[position])
    for entered in range(parts.entered, parts.others):
        top = stack.top
        push_meets(stack, entered, entered + 1, goal)
        if stack.top > top:
            _push_waiting_for(parts, zone, stack.zones[top], stack.zones[entered])
            federation.remove(stack, top)
    top = stack.top
    if not dbm.intersect(federation.push_copy(stack, goal), zone):
        stack.top = top
    if dbm.intersect(past, zone):
        _push_free(parts, past)
    federation.drop_range(stack, first, found)


@kernel
def _push_past(parts: Supervisor, zone: Dbm) -> Dbm:
    stack = parts.scratch.stack
    past = federation.push_copy(stack, zone)
    dbm.past(past)
    dbm.intersect(past, stack.zones[parts.future])
    return past


@kernel
def _push_waiting_for(parts: Supervisor, zone: Dbm, target: Dbm, passable: Dbm) -> None:
    """Pushes the part of the zone that can wait for the target. Nothing stops it in `passable`, which holds that."""
    stack = parts.scratch.stack
    if is_spoilt(stack):
        return
    first = stack.top
    push_meets(stack, parts.stops, parts.end, _push_past(parts, target))
    federation.subtract(stack, first + 1, passable)
    found = stack.top
    for position in range(first + 1, found):
        dbm.past(stack.zones[position])
    push_meets(stack, first, first + 1, zone)
    subtract_range(stack, found, first + 1, found)
    subtract_range(stack, found, parts.stops, parts.end)
    federation.drop_range(stack, first, found)


@kernel
def push_unhindered(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    stack, parts = pipe.stack, supervisor_of(pipe)
    first = stack.top
    if not _push_parts(pipe, parts, state, zone):
        stack.top = first
        federation.push_copy(stack, zone)
        return
    federation.push_copies(stack, parts.stops, parts.end)
    ends = stack.top
    for position in range(parts.end, ends):
        dbm.past(stack.zones[position])
    federation.push_copies(stack, parts.done, parts.entered)
    _push_last_instants(stack, stack.zones[parts.future])
    found = stack.top
    federation.push_copy(stack, zone)
    subtract_range(stack, found, parts.end, ends)
    _push_free(parts, zone)
    for position in range(ends, found):
        _push_reaching(parts, zone, stack.zones[position])
    federation.drop_range(stack, first, found)
    federation.drop_included(stack, first)


@kernel
def _push_last_instants(stack: ZoneStack, future: Dbm) -> None:
    for clock in range(1, future.size):
        bound = row(future, clock)[0]
        if bound != infinity() and bound & 1:
            dbm.constrain(federation.push_copy(stack, future), 0, clock, 2 * LE_ZERO - bound)
