"""The part of a federation from which no transition can be taken, now or after a delay."""

from engine.native.kernel import kernel
from engine.pipeline.delay import delay, may_delay, past
from engine.pipeline.invariant import apply_invariants, load_invariants
from engine.pipeline.state import Discrete, Pipeline
from engine.pipeline.successor import narrow_to_enabled
from engine.pipeline.transition import list_transitions
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm


@kernel
def keep_by_deadlock(pipe: Pipeline, state: Discrete, first: int, deadlocked: bool) -> None:
    """Keeps the deadlocked valuations of the federation, or the others. It uses the pipeline's list and target."""
    stack, frame = pipe.stack, pipe.frame
    constraint_count = frame.constraint_count
    first_invariant, last_invariant = state.first_invariant, state.last_invariant
    load_invariants(pipe, state)
    delays = may_delay(pipe, state)
    last = stack.top
    for position in range(first, last):
        # Extrapolation may have gone beyond the invariant.
        if apply_invariants(pipe, state, stack.zones[position]):
            _push_part(pipe, state, stack.zones[position], delays, deadlocked)
    federation.drop_range(stack, first, last)
    frame.constraint_count = constraint_count
    state.first_invariant, state.last_invariant = first_invariant, last_invariant


@kernel
def _push_part(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool, deadlocked: bool) -> None:
    stack = pipe.stack
    base, constraint_count = stack.top, pipe.frame.constraint_count
    future = federation.push_copy(stack, zone)
    if delays and state.has_stopped:
        # With stopped clocks only the past of a bare guard is exact, so the zone is kept out of it.
        dbm.make_universe(future, zone.size)
        apply_invariants(pipe, state, future)
    elif delays:
        delay(pipe, state, future)
    list_transitions(pipe, state, future)
    live = federation.push(stack)
    result = stack.top
    if deadlocked:
        federation.push_copy(stack, zone)
    for n in range(pipe.transition_count):
        transition = pipe.transitions[n]
        dbm.copy(live, transition.zone)
        if not narrow_to_enabled(pipe, state, transition, live):
            continue
        if delays:
            past(state, live)
        if deadlocked:
            federation.subtract(stack, result, live)
            if stack.top == result:
                break
        elif dbm.includes(live, zone):
            stack.top = result
            federation.push_copy(stack, zone)
            break
        elif dbm.intersect(live, zone):
            federation.push_copy(stack, live)
    federation.drop_range(stack, base, min(result, stack.top))
    pipe.frame.constraint_count = constraint_count
