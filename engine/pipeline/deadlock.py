"""The part of a federation from which no transition can be taken, now or after a delay."""

from engine.compile.records import DEADLOCK, STALL
from engine.native.kernel import kernel
from engine.pipeline.delay import delay, may_delay, past
from engine.pipeline.invariant import apply_invariants, load_invariants
from engine.pipeline.state import Discrete, Pipeline, Tester, run
from engine.pipeline.successor import narrow_to_enabled
from engine.pipeline.supervision import push_supervised_part
from engine.pipeline.transition import list_transitions
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm


@kernel
def keep_by_deadlock(tester: Tester, state: Discrete, first: int, kind: int) -> None:
    """Keeps the valuations where DEADLOCK, NO_DEADLOCK or STALL holds. It uses the pipeline's list and target."""
    pipe, predicates = tester.pipe, tester.predicates
    stack, frame = pipe.stack, pipe.frame
    if predicates.reset_transient:
        # The state may not have been stored yet. A counter that still holds its last step could overflow in the next.
        run(pipe, predicates.code[predicates.reset_transient], state.cells, 0)
    constraint_count = frame.constraint_count
    first_invariant, last_invariant = state.first_invariant, state.last_invariant
    load_invariants(pipe, state)
    delays = may_delay(pipe, state)
    last = stack.top
    for position in range(first, last):
        # Extrapolation may have gone beyond the invariant.
        if federation.is_spoilt(stack) or not apply_invariants(pipe, state, stack.zones[position]):
            continue
        if pipe.supervisor:
            push_supervised_part(pipe, state, stack.zones[position], delays, kind)
        elif kind != STALL:
            _push_part(pipe, state, stack.zones[position], delays, kind == DEADLOCK)
    federation.drop_range(stack, first, last)
    frame.constraint_count = constraint_count
    state.first_invariant, state.last_invariant = first_invariant, last_invariant


@kernel
def _push_part(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool, deadlocked: bool) -> None:
    stack = pipe.stack
    base, constraint_count = stack.top, pipe.frame.constraint_count
    future = federation.push_copy(stack, zone)
    if delays:
        delay(pipe, state, future)
        if state.has_stopped:
            # The past of a zone that ties running clocks to stopped ones would not be exact.
            dbm.decouple(future, state.stopped)
            apply_invariants(pipe, state, future)
    list_transitions(pipe, state, future)
    first = stack.top
    if _push_live(pipe, state, zone, delays):
        stack.top = base
        if not deadlocked:
            federation.push_copy(stack, zone)
    elif deadlocked:
        last = stack.top
        federation.push_copy(stack, zone)
        federation.subtract_all(stack, first, last)
        federation.drop_range(stack, base, last)
    else:
        for position in range(stack.top - 1, first - 1, -1):
            if not dbm.intersect(stack.zones[position], zone):
                federation.remove(stack, position)
        federation.drop_range(stack, base, first)
    pipe.frame.constraint_count = constraint_count


@kernel
def _push_live(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool) -> bool:
    """Pushes, for each transition, the valuations that can take it. True as soon as one of them includes the zone.

    Nothing is subtracted yet: with many clocks, that could shatter a zone which a later transition covers whole.
    """
    for n in range(pipe.transition_count):
        if federation.is_spoilt(pipe.stack):
            break
        transition, top = pipe.transitions[n], pipe.stack.top
        live = federation.push_copy(pipe.stack, transition.zone)
        if not narrow_to_enabled(pipe, state, transition, live):
            pipe.stack.top = top
            continue
        if delays:
            past(state, live)
        if dbm.includes(live, zone):
            return True
    return False
