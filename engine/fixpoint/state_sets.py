"""Sets of states: a federation for each vertex, and the operations that take one vertex at a time.

While a vertex is worked on, its universe is the stack's first zone.
"""

# mypy: disable-error-code="empty-body"

from engine.fixpoint.heap import NOTHING, Heap, has_room, take_words, view_zone, zone_words
from engine.fixpoint.unions import check_size, push_meets, simplify
from engine.fixpoint.zone_graph import Graph, edge_at, load_source, push_predecessors, start_at
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record
from engine.pipeline.query import restrict
from engine.pipeline.state import halted
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM, interruption
from engine.zones import dbm, federation
from engine.zones.bounds import LE_ZERO
from engine.zones.dbm import Dbm
from engine.zones.federation import is_spoilt


class Piece(Record):
    """One zone of a set. In the heap it is followed by its bounds, unless it is the whole universe."""

    next: int
    older: int  # as `next`, through the pieces that later ones have absorbed too
    stamp: int  # when a fixpoint found it
    whole: int


PIECE_WORDS = Piece.dtype.itemsize // 8


class StateSet(Record):
    heap: Heap
    heads: Ptr[int]  # by vertex: its newest piece
    spare: Ptr[int]  # pieces that can be used again, by the size of their zones


# EVERYTHING: the universes
# SATISFYING: the part of `first` where `predicate` holds
# BOTH, EITHER, WITHOUT: of `first` and `second`
# BOUNDED: the part of `first` where `clock` is within `bound`
# RESTARTED: the states that are in `first` once `clock` is set to 0
# PAST: the states from which a delay leads into `first`
# ACTING: the states with a transition into `first`
# IDLING: the part of `first` where time may pass for ever
EVERYTHING, SATISFYING, BOTH, EITHER, WITHOUT, BOUNDED, RESTARTED, PAST, ACTING, IDLING = range(10)


class SetOperation(Record):
    operation: int
    first: StateSet
    second: StateSet
    result: StateSet
    predicate: int
    clock: int  # its position, counted back from the size of a zone
    bound: int


@primitive("ret ptr %words")
def _as_piece(words: Ptr[int]) -> Piece: ...


@inline_kernel
def piece_at(states: StateSet, place: int) -> Piece:
    return _as_piece(states.heap.words + place)


@inline_kernel
def is_whole(states: StateSet, vertex: int) -> bool:
    return states.heads[vertex] != NOTHING and piece_at(states, states.heads[vertex]).whole != 0


@inline_kernel
def zone_of(graph: Graph, states: StateSet, vertex: int, place: int) -> Dbm:
    """A view of a piece's zone, valid until the next view of the same set."""
    known = graph.vertices[vertex]
    words = states.heap.words + (place + PIECE_WORDS)
    if piece_at(states, place).whole:
        words = graph.heap.words + known.universe
    return view_zone(states.heap.window, words, known.size)


@kernel
def push_all(graph: Graph, states: StateSet, vertex: int) -> None:
    place = states.heads[vertex]
    while place != NOTHING:
        federation.push_copy(graph.pipe.stack, zone_of(graph, states, vertex, place))
        place = piece_at(states, place).next


@kernel
def keep_within(graph: Graph, states: StateSet, vertex: int, first: int) -> None:
    """Intersects the federation with the set."""
    if is_whole(states, vertex):
        return
    stack, place = graph.pipe.stack, states.heads[vertex]
    last = stack.top
    while place != NOTHING and not is_spoilt(stack):
        push_meets(stack, first, last, zone_of(graph, states, vertex, place))
        place = piece_at(states, place).next
    federation.drop_range(stack, first, last)


@kernel
def may_store(graph: Graph, states: StateSet, first: int) -> int:
    """GO_ON if the federation is sound, and there is room for it."""
    stack = graph.pipe.stack
    if halted(graph.pipe):
        return interruption(graph.pipe)
    words = (stack.top - first) * (PIECE_WORDS + zone_words(stack.zones[0].size))
    return GO_ON if check_size(graph.scratch, first) and has_room(states.heap, words) else NEEDS_ROOM


@kernel
def add_piece(graph: Graph, states: StateSet, vertex: int, zone: Dbm) -> Piece:
    whole = dbm.includes(zone, graph.pipe.stack.zones[0])
    size = 0 if whole else zone.size
    place = states.spare[size]
    if place == NOTHING:
        place = take_words(states.heap, PIECE_WORDS + zone_words(size))
    else:
        states.spare[size] = piece_at(states, place).next
    piece = piece_at(states, place)
    piece.next, piece.whole, states.heads[vertex] = states.heads[vertex], whole, place
    if not whole:
        dbm.copy(zone_of(graph, states, vertex, place), zone)
    return piece


@kernel
def store(graph: Graph, states: StateSet, vertex: int, first: int) -> None:
    """Makes the federation the vertex's part of the set. Follows `may_store`."""
    stack = graph.pipe.stack
    while states.heads[vertex] != NOTHING:
        place = states.heads[vertex]
        piece = piece_at(states, place)
        size = 0 if piece.whole else graph.vertices[vertex].size
        states.heads[vertex], piece.next, states.spare[size] = piece.next, states.spare[size], place
    for position in range(first, stack.top):
        add_piece(graph, states, vertex, stack.zones[position])


@kernel
def apply_operation(graph: Graph, job: SetOperation, budget: int) -> int:
    stack = graph.pipe.stack
    while budget > 0 and graph.at < graph.end:
        start_at(graph, graph.at)
        _push_result(graph, job, graph.at)
        budget -= stack.top * stack.top
        simplify(graph.scratch, 1)
        status = may_store(graph, job.result, 1)
        if status != GO_ON:
            return status
        store(graph, job.result, graph.at, 1)
        graph.at += 1
    return GO_ON if graph.at < graph.end else EXHAUSTED


@kernel
def _push_result(graph: Graph, job: SetOperation, vertex: int) -> None:
    stack, known, operation = graph.pipe.stack, graph.vertices[vertex], job.operation
    if operation == EVERYTHING:
        federation.push_copy(stack, stack.zones[0])
    elif operation == ACTING:
        _push_acting(graph, job.first, vertex)
    elif operation != IDLING or known.idles:
        push_all(graph, job.first, vertex)
    if operation == EITHER:
        push_all(graph, job.second, vertex)
    elif stack.top == 1 or stack.overflowed:
        return
    elif operation == SATISFYING:
        load_source(graph, known.node)
        restrict(graph.tester, job.predicate, graph.pipe.source, 1)
    elif operation == BOTH:
        keep_within(graph, job.second, vertex, 1)
    elif operation == WITHOUT:
        keep_outside(graph, job.second, vertex, 1)
    elif operation == BOUNDED:
        federation.constrain(stack, 1, known.size - job.clock, 0, job.bound)
    elif operation == RESTARTED:
        federation.constrain(stack, 1, known.size - job.clock, 0, LE_ZERO)
        for position in range(1, stack.top):
            dbm.free(stack.zones[position], known.size - job.clock)
    elif operation == PAST and known.delays:
        for position in range(1, stack.top):
            dbm.past(stack.zones[position])
            dbm.intersect(stack.zones[position], stack.zones[0])


@kernel
def keep_outside(graph: Graph, states: StateSet, vertex: int, first: int) -> None:
    """Removes the set from the federation."""
    stack, place = graph.pipe.stack, states.heads[vertex]
    while place != NOTHING and not is_spoilt(stack):
        federation.subtract(stack, first, zone_of(graph, states, vertex, place))
        simplify(graph.scratch, first)
        place = piece_at(states, place).next


@kernel
def _push_acting(graph: Graph, targets: StateSet, vertex: int) -> None:
    at = graph.vertices[vertex].first_edge
    while at < graph.vertices[vertex].last_edge:
        push_leading_into(graph, at, targets)
        at += edge_at(graph, at).length


@kernel
def push_leading_into(graph: Graph, at: int, targets: StateSet) -> None:
    """Pushes the part of the source's universe from which an edge leads into the set."""
    target = edge_at(graph, at).target
    place = targets.heads[target]
    while place != NOTHING and not is_spoilt(graph.pipe.stack):
        push_predecessors(graph, at, zone_of(graph, targets, target, place))
        place = piece_at(targets, place).next
