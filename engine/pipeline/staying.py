"""Delays during which a predicate holds throughout, and the paths that end in them."""

from engine.compile.records import DEADLOCK
from engine.native.kernel import kernel
from engine.native.memory import Record
from engine.pipeline.deadlock import keep_by_deadlock
from engine.pipeline.delay import delay, may_delay, may_delay_for_ever
from engine.pipeline.invariant import apply_invariants
from engine.pipeline.query import push_satisfying, restrict
from engine.pipeline.state import Discrete, Tester
from engine.pipeline.supervision import allow_delays, keep_reaching, push_unhindered
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm


class Confinement(Record):
    """A predicate and its negation."""

    inside: int
    outside: int


@kernel
def push_delays_within(tester: Tester, confinement: Confinement, state: Discrete, zone: Dbm) -> None:
    """Pushes what time can reach from a zone inside the predicate without leaving it. Needs the state's invariants.

    A zone is convex, so each line of time meets it once; whatever is outside the predicate on that line comes later,
    and hides all that follows it.
    """
    pipe = tester.pipe
    stack = pipe.stack
    first = stack.top
    future = federation.push_copy(stack, zone)
    if not may_delay(pipe, state):
        return
    if pipe.supervisor:
        allow_delays(pipe, state, first)
    else:
        delay(pipe, state, future)
    if state.has_stopped:
        # Lines of time are not exact here, so nothing may be hidden.
        restrict(tester, confinement.inside, state, first)
        return
    outside = stack.top
    for position in range(first, outside):
        push_satisfying(tester, confinement.outside, state, stack.zones[position])
    last = stack.top
    if last > outside:
        federation.push_copies(stack, first, outside)
        for position in range(outside, last):
            dbm.delay(stack.zones[position])
            federation.subtract(stack, last, stack.zones[position])
        federation.drop_range(stack, first, last)


@kernel
def push_path_ends(tester: Tester, confinement: Confinement, state: Discrete, zone: Dbm) -> bool:
    """Pushes the valuations where a maximal path can end: time passes for ever, or there is no way on.

    The predicate holds in all of their future. False if there are none. Needs the state's invariants.
    """
    pipe = tester.pipe
    stack = pipe.stack
    first = stack.top
    if not apply_invariants(pipe, state, federation.push_copy(stack, zone)):
        stack.top = first
        return False
    delays = may_delay(pipe, state)
    if delays and pipe.supervisor:
        _keep_supervised_ends(tester, confinement, state, first)
        return stack.top > first
    if delays and not state.has_stopped:
        future = federation.push_copy(stack, stack.zones[first])
        delay(pipe, state, future)
        push_satisfying(tester, confinement.outside, state, future)
        last = stack.top
        federation.push_copy(stack, stack.zones[first])
        for position in range(first + 2, last):
            dbm.past(stack.zones[position])
            federation.subtract(stack, last, stack.zones[position])
        federation.drop_range(stack, first, last)
    if stack.top > first and not (delays and may_delay_for_ever(pipe, state)):
        keep_by_deadlock(tester, state, first, DEADLOCK)
    return stack.top > first


@kernel
def _keep_supervised_ends(tester: Tester, confinement: Confinement, state: Discrete, first: int) -> None:
    """The same for the top zone, where a strategy decides how long time may pass."""
    pipe = tester.pipe
    stack = pipe.stack
    zone, leaving = stack.zones[first], stack.top
    federation.push_copy(stack, zone)
    if federation.is_spoilt(stack):
        return
    allow_delays(pipe, state, leaving)
    restrict(tester, confinement.outside, state, leaving)
    keep_reaching(pipe, state, zone, leaving)
    staying = stack.top
    federation.push_copy(stack, zone)
    federation.subtract_all(stack, leaving, staying)
    idling = stack.top
    for position in range(staying, idling if may_delay_for_ever(pipe, state) else staying):
        push_unhindered(pipe, state, stack.zones[position])
    stuck = stack.top
    federation.push_copies(stack, staying, idling)
    keep_by_deadlock(tester, state, stuck, DEADLOCK)
    federation.drop_range(stack, first, idling)
