"""Priorities: a transition is kept only where no higher one can be taken."""

from engine.native.kernel import kernel
from engine.pipeline.moves import add_piece, keep_pieces, next_slot
from engine.pipeline.state import Discrete, Pipeline, Transition, halted
from engine.pipeline.successor import apply_guards, narrow_to_enabled
from engine.zones import dbm, federation

_LEVEL = 2**32
_LOWEST = -(2**62)


@kernel
def apply_priorities(pipe: Pipeline, state: Discrete) -> None:
    listed = pipe.transition_count
    for n in range(listed):
        pipe.transitions[n].priority = _priority(pipe, pipe.transitions[n])
    level = _level_below(pipe, listed, -_LOWEST)
    if _level_below(pipe, listed, level) == _LOWEST:
        return
    blockers = 0
    while level != _LOWEST and not halted(pipe):
        first = pipe.transition_count
        for n in range(listed):
            if pipe.transitions[n].priority == level and not federation.is_spoilt(pipe.stack):
                _list_unblocked(pipe, pipe.transitions[n], blockers)
        level = _level_below(pipe, listed, level)
        if level != _LOWEST:
            for n in range(first, pipe.transition_count):
                blockers = _add_blocker(pipe, state, pipe.transitions[n], blockers)
    keep_pieces(pipe, listed)


@kernel
def _priority(pipe: Pipeline, transition: Transition) -> int:
    """A transition's priority: its channel's, and then the highest of its processes'."""
    tables, leader = pipe.tables, pipe.moves[pipe.parts[transition.first_part]]
    channel = tables.channels[leader.channel].priority if tables.edges[leader.edge].sends else tables.default_priority
    process = _LOWEST
    for part in range(transition.first_part, transition.last_part):
        process = max(process, tables.processes[pipe.moves[pipe.parts[part]].process].priority)
    return channel * _LEVEL + process


@kernel
def _level_below(pipe: Pipeline, listed: int, level: int) -> int:
    below = _LOWEST
    for n in range(listed):
        if pipe.transitions[n].priority < level:
            below = max(below, pipe.transitions[n].priority)
    return below


@kernel
def _list_unblocked(pipe: Pipeline, transition: Transition, blockers: int) -> None:
    stack = pipe.stack
    first = stack.top
    if not apply_guards(pipe, transition, federation.push_copy(stack, transition.zone)):
        stack.top = first
    for n in range(blockers):
        federation.subtract(stack, first, stack.zones[pipe.candidates[n]])
    for position in range(first, stack.top):
        add_piece(pipe, transition, stack.zones[position])


@kernel
def _add_blocker(pipe: Pipeline, state: Discrete, transition: Transition, blockers: int) -> int:
    position = pipe.stack.top
    zone = federation.push(pipe.stack)
    dbm.copy(zone, transition.zone)
    if not narrow_to_enabled(pipe, state, transition, zone):
        pipe.stack.top = position
        return blockers
    pipe.candidates[blockers] = position
    return next_slot(pipe, blockers)
