"""The transitions that a strategy allows, and the states from which none can be taken."""

from engine.check.strategy.lookup import NO_STATE, Lookup, find_state
from engine.check.strategy.table import DONE, MOVE_SHIFT, TAKE, WAIT
from engine.check.strategy.zones import Supervisor, narrow_to_rule, push_within_kinds, push_within_rule, supervisor_of
from engine.compile.records import NO_DEADLOCK, NOT_OVER, NOT_STUCK, OVER, STALL, STUCK
from engine.fixpoint.unions import push_meets, simplify
from engine.native.kernel import kernel
from engine.pipeline import supervision
from engine.pipeline.delay import delay
from engine.pipeline.moves import add_piece, keep_pieces
from engine.pipeline.state import Discrete, Pipeline, Transition
from engine.pipeline.successor import apply_guards, narrow_to_enabled
from engine.pipeline.transition import list_transitions
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm
from engine.zones.federation import is_spoilt


@kernel
def allow_transitions(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    stack, supervisor = pipe.stack, supervisor_of(pipe)
    lookup, listed = supervisor.lookup, pipe.transition_count
    number = find_state(lookup, state.cells)
    if number == NO_STATE:
        return
    outside = stack.top
    _push_outside(supervisor, number, state, zone)
    last = stack.top
    for n in range(listed):
        transition, first = pipe.transitions[n], stack.top
        own = _is_own(pipe, lookup, transition)
        if lookup.controls and not own:
            add_piece(pipe, transition, transition.zone)
            continue
        guarded = federation.push_copy(stack, transition.zone)
        if is_spoilt(stack) or not apply_guards(pipe, transition, guarded):
            stack.top = first
            continue
        push_meets(stack, outside, last, guarded)
        for rule in range(lookup.first_rule[number], lookup.first_rule[number + 1]):
            kind = lookup.rules[rule].kind
            allows = kind == TAKE and _names(pipe, lookup, rule, transition) if own else kind == WAIT
            if (allows or kind == DONE) and push_within_rule(stack, lookup, rule, state, guarded):
                break
        federation.remove(stack, first)
        simplify(supervisor.scratch, first)
        for position in range(first, stack.top):
            add_piece(pipe, transition, stack.zones[position])
    keep_pieces(pipe, listed)


@kernel
def _push_outside(supervisor: Supervisor, number: int, state: Discrete, zone: Dbm) -> None:
    """Pushes the part of the zone in which no rule holds."""
    lookup, stack, within = supervisor.lookup, supervisor.scratch.stack, supervisor.scratch.hull
    first = stack.top
    federation.push_copy(stack, zone)
    for rule in range(lookup.first_rule[number], lookup.first_rule[number + 1]):
        if stack.top == first:
            return
        dbm.copy(within, zone)
        if narrow_to_rule(lookup, rule, state, within):
            federation.subtract(stack, first, within)


@kernel
def _is_own(pipe: Pipeline, lookup: Lookup, transition: Transition) -> bool:
    controllable = True
    for part in range(transition.first_part, transition.last_part):
        controllable &= lookup.controllable[pipe.moves[pipe.parts[part]].edge] != 0
    return controllable == lookup.controls


@kernel
def _names(pipe: Pipeline, lookup: Lookup, rule: int, transition: Transition) -> bool:
    first, count = lookup.rules[rule].first_move, transition.last_part - transition.first_part
    same = lookup.rules[rule + 1].first_move - first == count
    for n in range(count if same else 0):
        move = pipe.moves[pipe.parts[transition.first_part + n]]
        same &= lookup.moves[first + n] == move.edge << MOVE_SHIFT | move.choice
    return same


@kernel
def push_supervised_part(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool, kind: int) -> None:
    """A state STALLs if the strategy stops time sooner than the model does, and has no move of its own until then."""
    stack = pipe.stack
    first = stack.top
    if kind == STALL:
        if not delays:
            return
        supervision.push_unhindered(pipe, state, zone)
        if stack.top == first + 1 and dbm.includes(stack.zones[first], zone):
            stack.top = first
            return
    live = stack.top
    if kind == OVER or kind == NOT_OVER:  # noqa: SIM109
        lookup = supervisor_of(pipe).lookup
        push_within_kinds(stack, lookup, find_state(lookup, state.cells), 1 << DONE, state, zone)
    elif kind == STUCK or kind == NOT_STUCK:  # noqa: SIM109
        _push_live_without_strategy(pipe, state, zone, delays)
    else:
        _push_enabled(pipe, state, zone, delays, kind == STALL)
        if delays:
            supervision.keep_reaching(pipe, state, zone, live)
    # The other kinds ask for the rest of the zone.
    if kind != OVER and kind != NO_DEADLOCK and kind != NOT_STUCK:
        last = stack.top
        federation.push_copy(stack, zone)
        federation.subtract_all(stack, first, last)
        federation.drop_range(stack, first, last)


@kernel
def _push_live_without_strategy(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool) -> None:
    """Pushes the part of the zone from which the model itself can take a transition, now or after a delay."""
    stack, supervisor, constraint_count = pipe.stack, pipe.supervisor, pipe.frame.constraint_count
    first = stack.top
    future = federation.push_copy(stack, zone)
    if delays:
        delay(pipe, state, future)
    pipe.supervisor = 0
    list_transitions(pipe, state, future)
    pipe.supervisor, last = supervisor, stack.top
    for n in range(pipe.transition_count):
        top, live = stack.top, federation.push_copy(stack, pipe.transitions[n].zone)
        enabled = not is_spoilt(stack) and narrow_to_enabled(pipe, state, pipe.transitions[n], live)
        if enabled and delays:
            dbm.past(live)
        if not (enabled and dbm.intersect(live, zone)):
            stack.top = top
    federation.drop_range(stack, first, last)
    pipe.frame.constraint_count = constraint_count


@kernel
def _push_enabled(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool, only_own: bool) -> None:
    """Pushes the valuations that allowed delays lead to, and from which an allowed transition can be taken."""
    stack, lookup, constraint_count = pipe.stack, supervisor_of(pipe).lookup, pipe.frame.constraint_count
    first = stack.top
    federation.push_copy(stack, zone)
    if delays and not is_spoilt(stack):
        supervision.allow_delays(pipe, state, first)
    last = stack.top
    for position in range(first, last):
        pieces = stack.top
        list_transitions(pipe, state, stack.zones[position])
        found = stack.top
        for n in range(pipe.transition_count):
            transition, top = pipe.transitions[n], stack.top
            if is_spoilt(stack) or (only_own and not _is_own(pipe, lookup, transition)):
                continue
            if not narrow_to_enabled(pipe, state, transition, federation.push_copy(stack, transition.zone)):
                stack.top = top
        federation.drop_range(stack, pieces, found)
        pipe.frame.constraint_count = constraint_count
    federation.drop_range(stack, first, last)
    federation.drop_included(stack, first)
