"""The transition filter: which edges can be taken together from a symbolic state."""

from collections.abc import Iterable

from engine.compile.records import ChannelRow
from engine.native.kernel import inline_kernel, kernel
from engine.native.primitives import MIXER, shift_right, wrapping_multiply
from engine.pipeline.broadcast import list_broadcasts
from engine.pipeline.moves import NO_MOVE, add_transition, offers_of, related, try_move
from engine.pipeline.priority import apply_priorities
from engine.pipeline.state import Discrete, Pipeline, Transition, halted, location_of
from engine.pipeline.supervision import allow_transitions
from engine.zones.dbm import Dbm
from engine.zones.federation import is_spoilt

LABEL_MASK = 0xFFFF


@kernel
def list_transitions(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    """Fills the pipeline's list for a state whose scope has been found. The zones that it pushes must stay with it."""
    tables = pipe.tables
    pipe.listing += 1
    pipe.move_count = pipe.transition_count = pipe.part_count = 0
    for n in range(state.moving.count):
        location = location_of(tables, state.cells, state.moving.items[n])
        for row in range(location.first_edge, location.last_edge):
            edge = tables.edges[row]
            if edge.sends or location.committed or not state.committed:
                for choice in range(edge.choices):
                    move = try_move(pipe, state, zone, row, choice)
                    if move == NO_MOVE:
                        continue
                    pipe.chosen[0] = move
                    if not edge.sends:
                        add_transition(pipe, zone, 1)
                        continue
                    if is_spoilt(pipe.stack):
                        break
                    channel = tables.channels[pipe.moves[move].channel]
                    if channel.broadcast:
                        list_broadcasts(pipe, state, zone, channel)
                    else:
                        _list_pairs(pipe, state, zone, channel, state.committed and not location.committed)
    if tables.has_priorities and not halted(pipe):
        apply_priorities(pipe, state)
    if pipe.supervisor and not halted(pipe):
        allow_transitions(pipe, state, zone)
    if halted(pipe):
        pipe.transition_count = 0


@inline_kernel
def _list_pairs(pipe: Pipeline, state: Discrete, zone: Dbm, channel: ChannelRow, needs_committed: bool) -> None:
    tables, sender = pipe.tables, pipe.moves[pipe.chosen[0]]
    for n in range(channel.first_listener, channel.last_listener):
        listener = tables.listeners[n]
        if state.cells[listener.process] != listener.source or related(tables, sender.process, listener.process):
            continue
        if tables.edges[listener.edge].committed or not needs_committed:
            offers = offers_of(pipe, state, zone, listener)
            for position in range(offers.first, offers.last):
                if pipe.moves[position].channel == sender.channel:
                    pipe.chosen[1] = position
                    add_transition(pipe, zone, 2)


@kernel
def label_of(pipe: Pipeline, transition: Transition) -> int:
    """16 bits by which a trace finds the transition again. Transitions that share them are all tried."""
    mixed = 0
    for part in range(transition.first_part, transition.last_part):
        move = pipe.moves[pipe.parts[part]]
        mixed = wrapping_multiply(mixed ^ shift_right(mixed, 29) ^ (move.edge + 1) ^ (move.choice << 24), MIXER)
    return shift_right(mixed, 48)


def label_of_moves(moves: Iterable[tuple[int, int]]) -> int:
    """What `label_of` gives for a transition with these edge rows and choices."""
    mixed = 0
    for edge, choice in moves:
        mixed = (mixed ^ (mixed >> 29) ^ (edge + 1) ^ (choice << 24)) * MIXER % 2**64
    return mixed >> 48
