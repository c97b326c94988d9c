"""Broadcasts. Where receivers have clock guards, the zone is split by who takes part."""

from engine.compile.records import ChannelRow
from engine.native.kernel import kernel
from engine.pipeline.moves import add_transition, apply_guard, has_clock_guard, next_slot, offers_of, related
from engine.pipeline.state import Discrete, Pipeline
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm


@kernel
def list_broadcasts(pipe: Pipeline, state: Discrete, zone: Dbm, channel: ChannelRow) -> None:
    """Lists the broadcasts whose sender is the first chosen move."""
    tables, sender = pipe.tables, pipe.moves[pipe.chosen[0]]
    count = 0
    splits = False
    for n in range(channel.first_listener, channel.last_listener):
        listener = tables.listeners[n]
        if state.cells[listener.process] == listener.source and not related(tables, sender.process, listener.process):
            offers = offers_of(pipe, state, zone, listener)
            for position in range(offers.first, offers.last):
                if pipe.moves[position].channel == sender.channel:
                    pipe.candidates[count] = position
                    count = next_slot(pipe, count)
                    splits |= has_clock_guard(pipe.moves[position])
    if splits:
        zone = federation.push_copy(pipe.stack, zone)
        if not apply_guard(pipe, sender, zone):
            return
    _choose_receivers(pipe, state, zone, 0, count, 1)


@kernel
def _choose_receivers(pipe: Pipeline, state: Discrete, zone: Dbm, first: int, count: int, chosen: int) -> None:
    """Goes on from candidate `first`, with `chosen` moves settled. The zones that it pushes stay."""
    tables, stack = pipe.tables, pipe.stack
    if stack.overflowed:
        return
    if chosen > 1:
        latest = pipe.moves[pipe.chosen[chosen - 1]].process
        while first < count and related(tables, latest, pipe.moves[pipe.candidates[first]].process):
            first += 1
    if first == count:
        if not state.committed or _any_committed(pipe, chosen):
            add_transition(pipe, zone, chosen)
        return
    process = pipe.moves[pipe.candidates[first]].process
    last = first
    may_abstain = True
    while last < count and pipe.moves[pipe.candidates[last]].process == process:
        move = pipe.moves[pipe.candidates[last]]
        pipe.chosen[chosen] = pipe.candidates[last]
        last += 1
        if not has_clock_guard(move):
            may_abstain = False
            _choose_receivers(pipe, state, zone, last, count, chosen + 1)
            continue
        narrowed = federation.push_copy(stack, zone)
        if apply_guard(pipe, move, narrowed):
            _choose_receivers(pipe, state, narrowed, last, count, chosen + 1)
        else:
            stack.top -= 1
    if may_abstain:
        rest = _push_outside_guards(pipe, zone, first, last)
        for position in range(rest, stack.top):
            _choose_receivers(pipe, state, stack.zones[position], last, count, chosen)


@kernel
def _push_outside_guards(pipe: Pipeline, zone: Dbm, first: int, last: int) -> int:
    """Returns the federation of the zone's parts where none of these candidates is enabled."""
    stack = pipe.stack
    guard = federation.push(stack)
    rest = stack.top
    federation.push_copy(stack, zone)
    for n in range(first, last):
        dbm.copy(guard, zone)
        if apply_guard(pipe, pipe.moves[pipe.candidates[n]], guard):
            federation.subtract(stack, rest, guard)
    return rest


@kernel
def _any_committed(pipe: Pipeline, chosen: int) -> bool:
    found = False
    for n in range(chosen):
        found |= pipe.tables.edges[pipe.moves[pipe.chosen[n]].edge].committed
    return found
