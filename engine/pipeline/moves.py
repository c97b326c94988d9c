"""Single edges: whether they are enabled, and on which channel. Integer guards run here, before any zone is copied."""

from engine.compile.records import EdgeRow, Listener, Tables
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, i32
from engine.pipeline import constraints
from engine.pipeline.state import Discrete, Move, Offers, Pipeline, Transition, run
from engine.zones.dbm import Dbm

NO_MOVE = -1


@inline_kernel
def guard_holds(pipe: Pipeline, edge: EdgeRow, cells: Ptr[i32], choice: int) -> bool:
    return edge.guard == 0 or run(pipe, pipe.tables.code[edge.guard], cells, choice) != 0


@inline_kernel
def channel_of(pipe: Pipeline, edge: EdgeRow, cells: Ptr[i32], choice: int) -> int:
    return run(pipe, pipe.tables.code[edge.channel_code], cells, choice) if edge.channel_code else edge.channel


@inline_kernel
def related(tables: Tables, one: int, other: int) -> bool:
    """Whether they are the same process, or one is a region within the other."""
    if not tables.has_regions:
        return one == other
    return max(one, other) <= tables.processes[min(one, other)].last_descendant


@inline_kernel
def next_slot(pipe: Pipeline, count: int) -> int:
    """The count of one of the pipeline's lists once an item is added."""
    if count == pipe.capacity:
        pipe.is_full = pipe.stack.overflowed = True
        return count
    return count + 1


@inline_kernel
def try_move(pipe: Pipeline, state: Discrete, zone: Dbm, row: int, choice: int) -> int:
    """The new move's position, or NO_MOVE."""
    edge, frame = pipe.tables.edges[row], pipe.frame
    first = frame.constraint_count
    if not guard_holds(pipe, edge, state.cells, choice):
        frame.constraint_count = first
        return NO_MOVE
    constraints.locate(frame, first, state)
    if not constraints.each_admitted(frame, first, zone):
        frame.constraint_count = first
        return NO_MOVE
    position = pipe.move_count
    pipe.move_count = next_slot(pipe, position)
    move = pipe.moves[position]
    move.edge, move.choice, move.process = row, choice, edge.process
    move.first_constraint, move.last_constraint = first, frame.constraint_count
    move.channel = channel_of(pipe, edge, state.cells, choice)
    return position


@kernel
def offers_of(pipe: Pipeline, state: Discrete, zone: Dbm, listener: Listener) -> Offers:
    offers = pipe.offers[listener.offers]
    if offers.listing != pipe.listing:
        offers.listing, offers.first = pipe.listing, pipe.move_count
        for choice in range(listener.first_choice, listener.last_choice):
            try_move(pipe, state, zone, listener.edge, choice)
        offers.last = pipe.move_count
    return offers


@inline_kernel
def has_clock_guard(move: Move) -> bool:
    return move.last_constraint > move.first_constraint


@inline_kernel
def apply_guard(pipe: Pipeline, move: Move, zone: Dbm) -> bool:
    return constraints.apply(pipe.frame, move.first_constraint, move.last_constraint, zone)


@inline_kernel
def add_transition(pipe: Pipeline, zone: Dbm, count: int) -> None:
    """Lists the first `count` chosen moves as one transition."""
    transition = pipe.transitions[pipe.transition_count]
    pipe.transition_count = next_slot(pipe, pipe.transition_count)
    transition.zone, transition.first_part = zone, pipe.part_count
    for n in range(count):
        pipe.parts[pipe.part_count] = pipe.chosen[n]
        pipe.part_count = next_slot(pipe, pipe.part_count)
    transition.last_part = pipe.part_count


@kernel
def add_piece(pipe: Pipeline, transition: Transition, zone: Dbm) -> None:
    """Lists a transition again, from a part of its zone."""
    piece = pipe.transitions[pipe.transition_count]
    pipe.transition_count = next_slot(pipe, pipe.transition_count)
    piece.zone, piece.first_part, piece.last_part = zone, transition.first_part, transition.last_part


@kernel
def keep_pieces(pipe: Pipeline, listed: int) -> None:
    """Drops the first `listed` transitions, in favour of the pieces after them."""
    last, pipe.transition_count = pipe.transition_count, 0
    for n in range(listed, last):
        add_piece(pipe, pipe.transitions[n], pipe.transitions[n].zone)
