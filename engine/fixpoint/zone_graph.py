"""The reachable discrete states and the transitions between them, from the store of a finished search.

Each vertex has a universe: one zone around all its reachable valuations, in which the formula's clocks are free. What
holds in a reachable state depends on reachable states alone, so sets that are computed inside the universes, with exact
predecessors, are right wherever it matters.
"""

# mypy: disable-error-code="empty-body"

from engine.compile.records import NOT_RESET, ConstraintRow
from engine.fixpoint.heap import NOTHING, Heap, has_room, take_words, view_zone, zone_words
from engine.fixpoint.unions import Scratch, check_size, widen
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record, i32, u32
from engine.native.primitives import as_halves, infinity
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.delay import delay, may_delay, may_delay_for_ever
from engine.pipeline.invariant import apply_invariants, load_invariants
from engine.pipeline.iterator import has_next, list_steps, take_next, taken_transition
from engine.pipeline.state import INACTIVE, Pipeline, Tester, Transition, begin, halted
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM, interruption
from engine.store.node import NO_NODE, Node
from engine.store.pool import NO_ITEM
from engine.store.pwlist import PWList, first_node
from engine.store.shared_storage import load_discrete, load_zone, save_discrete
from engine.zones import dbm, federation
from engine.zones.bounds import LE_ZERO
from engine.zones.dbm import Dbm, row

# Vertices count from the initial one.
NO_VERTEX, INITIAL = 0, 1


class Vertex(Record):
    universe: int
    first_edge: int
    last_edge: int
    incoming: int
    node: u32  # the first that the search found for it
    size: i32
    delays: bool
    idles: bool  # time may pass for ever


class Edge(Record):
    """A transition between vertices. In the heap it is followed by its resets, its guard, its moves and its origins.

    A reset is a `ConstraintRow` with a position in the target and a value. A move is an edge's row above its choice. An
    origin says for each position in the source where the clock is in the target, or 0 if its value is lost.
    """

    next_incoming: int
    source: u32
    target: u32
    length: u32
    reset_count: u32
    guard_count: u32
    move_count: u32


EDGE_WORDS, CONSTRAINT_WORDS = Edge.dtype.itemsize // 8, ConstraintRow.dtype.itemsize // 8


class Graph(Record):
    pipe: Pipeline
    tester: Tester
    scratch: Scratch
    pw: PWList
    node_count: int
    own_clocks: int  # the formula's, which are the last in every zone, and missing in the store
    vertex_of: Ptr[u32]  # by entry
    last_entry: int
    vertices: Ptr[Vertex]
    end: int  # of the vertices
    heap: Heap
    # An open graph is right in all of its universes, though the search may be unfinished. They are closed under delay,
    # an edge may lead to NO_VERTEX, and its guard includes what the target's invariants ask.
    is_open: bool
    expands: Ptr[int]  # in an open graph, by vertex: 0 for one that needs no edges
    has_gaps: bool  # some vertex has edges only in the zones that the search has expanded
    at: int  # how far the current pass over nodes or vertices has come
    loaded: int  # the node whose discrete part is the source, and so the one in which an evaluation was invalid


@primitive("ret ptr %words")
def _as_edge(words: Ptr[int]) -> Edge: ...


@primitive("ret ptr %words")
def _as_constraints(words: Ptr[int]) -> Ptr[ConstraintRow]: ...


@inline_kernel
def edge_at(graph: Graph, place: int) -> Edge:
    return _as_edge(graph.heap.words + place)


@inline_kernel
def start_at(graph: Graph, number: int) -> Dbm:
    """Leaves nothing on the stack but the vertex's universe."""
    vertex = graph.vertices[number]
    begin(graph.pipe)
    return federation.push_copy(
        graph.pipe.stack, view_zone(graph.heap.window, graph.heap.words + vertex.universe, vertex.size)
    )


@kernel
def load_source(graph: Graph, node: int) -> None:
    graph.loaded = node
    load_discrete(graph.pw.storage, graph.pw.nodes[node].entry, graph.pipe.source.cells)
    find_scope(graph.pipe, graph.pipe.source)


@kernel
def find_last_entry(graph: Graph) -> None:
    for number in range(graph.node_count):
        graph.last_entry = max(graph.last_entry, graph.pw.nodes[number].entry)


@kernel
def add_vertices(graph: Graph, budget: int) -> int:
    """Makes the vertices, in a pass over the nodes."""
    for number in range(graph.at, min(graph.at + budget, graph.node_count)):
        node = graph.pw.nodes[number]
        if node.entry != NO_ITEM and graph.vertex_of[node.entry] == NO_VERTEX:
            graph.vertex_of[node.entry] = graph.end
            graph.vertices[graph.end].node = number
            graph.end += 1
        if node.entry != NO_ITEM and not node.evicted:
            status = _add_to_universe(graph, number)
            if status != GO_ON:
                return status
        graph.at = number + 1
    return GO_ON if graph.at < graph.node_count else EXHAUSTED


@kernel
def _add_to_universe(graph: Graph, number: int) -> int:
    pipe, heap, node = graph.pipe, graph.heap, graph.pw.nodes[number]
    vertex, state = graph.vertices[graph.vertex_of[node.entry]], pipe.source
    begin(pipe)
    load_source(graph, number)
    load_invariants(pipe, state)
    zone = _push_stored(graph, node)
    vertex.size, vertex.delays = state.size, may_delay(pipe, state)
    vertex.idles = vertex.delays and may_delay_for_ever(pipe, state)
    if halted(pipe):
        return interruption(pipe)
    if not (check_size(graph.scratch, 0) and has_room(heap, zone_words(state.size))):
        return NEEDS_ROOM
    if vertex.universe == NOTHING:
        vertex.universe = take_words(heap, zone_words(state.size))
        dbm.copy(view_zone(heap.window, heap.words + vertex.universe, state.size), zone)
    else:
        widen(view_zone(heap.window, heap.words + vertex.universe, state.size), zone)
    if graph.is_open and vertex.delays:
        delay(pipe, state, heap.window)
    return GO_ON


@kernel
def _push_stored(graph: Graph, node: Node) -> Dbm:
    """The node's zone, with the formula's clocks and within the source's invariants, which must be loaded."""
    pipe, stored = graph.pipe, graph.scratch.rest
    zone = federation.push(pipe.stack)
    load_zone(graph.pw.storage, node.zone, pipe.source.size - graph.own_clocks, stored)
    for position in range(pipe.source.size):
        as_halves(pipe.numbers)[position] = position if position < stored.size else 0
    _project(zone, stored, pipe.source.size, as_halves(pipe.numbers))
    apply_invariants(pipe, pipe.source, zone)
    return zone


@kernel
def _project(target: Dbm, source: Dbm, size: int, origins: Ptr[u32]) -> None:
    """Clock i of `target` is clock `origins[i]` of `source`, or free if that is 0."""
    dbm.resize(target, size)
    for i in range(size):
        entries, known = row(target, i), row(source, origins[i])
        copied = size if i == 0 or origins[i] else 0
        for j in range(copied):
            entries[j] = known[origins[j]]
        for j in range(copied, target.stride):
            entries[j] = infinity()
        entries[i] = LE_ZERO


@kernel
def add_edges(graph: Graph, budget: int) -> int:
    """Makes the edges, in a pass over the vertices."""
    heap = graph.heap
    for number in range(graph.at, min(graph.at + budget, graph.end)):
        vertex = graph.vertices[number]
        vertex.first_edge = place = heap.used
        status = GO_ON if graph.is_open and not graph.expands[number] else _add_edges_of(graph, number)
        if status != GO_ON:
            heap.used = place
            return status
        vertex.last_edge = heap.used
        while place < heap.used:
            edge = edge_at(graph, place)
            edge.next_incoming, graph.vertices[edge.target].incoming = graph.vertices[edge.target].incoming, place
            place += edge.length
        graph.at = number + 1
    return GO_ON if graph.at < graph.end else EXHAUSTED


@kernel
def _add_edges_of(graph: Graph, number: int) -> int:
    pipe, vertex = graph.pipe, graph.vertices[number]
    load_source(graph, vertex.node)
    status = _add_edges_from_zone(graph, number, start_at(graph, number))
    if pipe.frame.fault == 0 or pipe.stack.overflowed:
        return status
    # The search met no fault, so this one lies between its zones. They are taken one by one instead.
    pipe.frame.fault, graph.heap.used, status = 0, vertex.first_edge, GO_ON
    node, graph.has_gaps = first_node(graph.pw, graph.pw.nodes[vertex.node].entry), True
    while node != NO_NODE and status == GO_ON:
        if not graph.pw.nodes[node].waiting:
            start_at(graph, number)
            load_invariants(pipe, pipe.source)
            status = _add_edges_from_zone(graph, number, _push_stored(graph, graph.pw.nodes[node]))
        node = graph.pw.nodes[node].next
    return status


@kernel
def _add_edges_from_zone(graph: Graph, source: int, zone: Dbm) -> int:
    pipe = graph.pipe
    list_steps(pipe, zone)
    while has_next(pipe):
        if take_next(pipe) and not halted(pipe):
            entry = save_discrete(graph.pw.storage, pipe.target.cells)
            constraints = pipe.target.size + zone.size * zone.size + pipe.frame.constraint_count
            if entry == NO_ITEM or not has_room(
                graph.heap, EDGE_WORDS + CONSTRAINT_WORDS * constraints + pipe.tables.process_count + zone.size
            ):
                return NEEDS_ROOM
            target = graph.vertex_of[entry] if entry <= graph.last_entry else NO_VERTEX
            if target != NO_VERTEX or graph.is_open:
                _write_edge(graph, taken_transition(pipe), source, target)
    return interruption(pipe) if halted(pipe) else GO_ON


@kernel
def _write_edge(graph: Graph, transition: Transition, source: int, target: int) -> None:
    pipe, heap = graph.pipe, graph.heap
    before, after, resets = pipe.source, pipe.target, pipe.frame.reset_values
    place = take_words(heap, EDGE_WORDS)
    for position in range(1, after.size):
        clock = after.clocks[position]
        if resets[clock] != NOT_RESET or before.positions[clock] == INACTIVE:
            write_constraint(heap, position, 0, max(resets[clock], 0))
    edge = edge_at(graph, place)
    edge.source, edge.target = source, target
    edge.reset_count = (heap.used - place - EDGE_WORDS) // CONSTRAINT_WORDS
    _write_guard(graph, transition)
    if graph.is_open:
        _write_target_invariants(graph)
    edge.guard_count = (heap.used - place - EDGE_WORDS) // CONSTRAINT_WORDS - edge.reset_count
    edge.move_count = transition.last_part - transition.first_part
    for part in range(transition.first_part, transition.last_part):
        move = pipe.moves[pipe.parts[part]]
        heap.words[take_words(heap, 1)] = move.edge << 32 | move.choice
    origins = as_halves(heap.words + take_words(heap, (before.size + 1) >> 1))
    origins[0] = 0
    for position in range(1, before.size):
        clock = before.clocks[position]
        origins[position] = max(after.positions[clock], 0) if resets[clock] == NOT_RESET else 0
    edge.length = heap.used - place


@kernel
def _write_guard(graph: Graph, transition: Transition) -> None:
    """What the transition asks beyond the universe. Broadcasts and priorities have narrowed its zone."""
    pipe, zone, universe = graph.pipe, transition.zone, graph.pipe.stack.zones[0]
    for i in range(0 if dbm.includes(zone, universe) else zone.size):
        for j in range(zone.size):
            if row(zone, i)[j] < row(universe, i)[j]:
                write_constraint(graph.heap, i, j, row(zone, i)[j])
    for part in range(transition.first_part, transition.last_part):
        move = pipe.moves[pipe.parts[part]]
        for n in range(move.first_constraint, move.last_constraint):
            guard = pipe.frame.constraints[n]
            if guard.bound < row(zone, guard.left)[guard.right]:
                write_constraint(graph.heap, guard.left, guard.right, guard.bound)


@kernel
def _write_target_invariants(graph: Graph) -> None:
    """Writes them as constraints on the source's clocks."""
    pipe, universe = graph.pipe, graph.pipe.stack.zones[0]
    before, after, resets = pipe.source, pipe.target, pipe.frame.reset_values
    for n in range(after.first_invariant, after.last_invariant):
        invariant = pipe.frame.constraints[n]
        left, right = after.clocks[invariant.left], after.clocks[invariant.right]
        i = max(before.positions[left], 0) if resets[left] == NOT_RESET else 0
        j = max(before.positions[right], 0) if resets[right] == NOT_RESET else 0
        bound = invariant.bound - 2 * max(resets[left], 0) + 2 * max(resets[right], 0)
        if bound < row(universe, i)[j]:
            write_constraint(graph.heap, i, j, bound)


@inline_kernel
def write_constraint(heap: Heap, left: int, right: int, bound: int) -> None:
    written = _as_constraints(heap.words + take_words(heap, CONSTRAINT_WORDS))[0]
    written.left, written.right, written.bound = left, right, bound


@inline_kernel
def moves_at(graph: Graph, place: int) -> Ptr[int]:
    edge = edge_at(graph, place)
    return graph.heap.words + (place + EDGE_WORDS + CONSTRAINT_WORDS * (edge.reset_count + edge.guard_count))


@kernel
def push_enabled(graph: Graph, place: int) -> bool:
    """Pushes the part of the source's universe in which an open graph's edge can be taken. False if there is none."""
    stack, edge = graph.pipe.stack, edge_at(graph, place)
    constraints, top = _as_constraints(graph.heap.words + (place + EDGE_WORDS)), stack.top
    zone = federation.push_copy(stack, stack.zones[0])
    for n in range(edge.reset_count, edge.reset_count + edge.guard_count):
        if not dbm.constrain(zone, constraints[n].left, constraints[n].right, constraints[n].bound):
            stack.top = top
            return False
    return True


@kernel
def push_predecessors(graph: Graph, place: int, zone: Dbm) -> bool:
    """Pushes the part of the source's universe from which an edge leads into the zone. False if there is none."""
    stack, edge, after = graph.pipe.stack, edge_at(graph, place), graph.scratch.rest
    constraints, count = _as_constraints(graph.heap.words + (place + EDGE_WORDS)), edge.reset_count + edge.guard_count
    dbm.copy(after, zone)
    for n in range(edge.reset_count):
        clock, value = constraints[n].left, 2 * constraints[n].bound
        if not (dbm.constrain(after, clock, 0, LE_ZERO + value) and dbm.constrain(after, 0, clock, LE_ZERO - value)):
            return False
    top, universe = stack.top, stack.zones[0]
    before = federation.push(stack)
    origins = as_halves(moves_at(graph, place) + edge.move_count)
    _project(before, after, universe.size, origins)
    found = True
    for n in range(edge.reset_count, count):
        found = found and dbm.constrain(before, constraints[n].left, constraints[n].right, constraints[n].bound)
    found = found and dbm.intersect(before, universe)
    if not found:
        stack.top = top
    return found
