"""Where the attacker wins: the least fixpoint of Cassez, David, Fleury, Larsen and Lime's safe timed predecessors.

A transition that is not known to lead into the attractor is an escape for the defender. So the result is sound on a
graph that is only partly explored.
"""

from engine.check.games.game import Game, add_past, is_attackers, subtract_range, subtract_upper
from engine.fixpoint.equations import push_past, subtract_blocked
from engine.fixpoint.heap import NOTHING
from engine.fixpoint.state_sets import (
    StateSet,
    add_piece,
    is_whole,
    keep_outside,
    may_store,
    push_all,
    push_leading_into,
    store,
)
from engine.fixpoint.unions import ANY_EFFORT, covers, drop_covered, simplify
from engine.fixpoint.worklist import finish_vertex
from engine.fixpoint.zone_graph import INITIAL, Graph, edge_at, push_enabled, start_at
from engine.native.kernel import kernel
from engine.pipeline.iterator import push_initial
from engine.search.reachability import EXHAUSTED, GO_ON
from engine.zones import dbm, federation
from engine.zones.bounds import LE_ZERO

# How much of the start a set holds.
NONE, SOME, ALL = range(3)


@kernel
def attract(graph: Graph, game: Game, budget: int) -> int:
    stack, work = graph.pipe.stack, game.work
    while budget > 0 and work.head < work.tail:
        vertex = work.ring[work.head % graph.end]
        grows = False
        if _may_grow(graph, game, vertex):
            start_at(graph, vertex)
            push_all(graph, game.attractor, vertex)
            known = stack.top
            budget -= _push_attracted(graph, game, vertex)
            drop_covered(graph.scratch, known, ANY_EFFORT)
            new = stack.top
            grows = new > known
            federation.push_copies(stack, 1, new if grows else 1)
            simplify(graph.scratch, new)
            status = may_store(graph, game.layers, known)
            status = may_store(graph, game.attractor, new) if status == GO_ON else status
            if status != GO_ON:
                return status
            if grows:
                game.stamp += 1
                for position in range(known, new):
                    add_piece(graph, game.layers, vertex, stack.zones[position]).stamp = game.stamp
                store(graph, game.attractor, vertex, new)
        budget -= 1
        finish_vertex(graph, work, vertex, grows)
    return GO_ON if work.head < work.tail else EXHAUSTED


@kernel
def _may_grow(graph: Graph, game: Game, vertex: int) -> bool:
    if is_whole(game.attractor, vertex) or is_whole(game.barred, vertex):
        return False
    at, near = graph.vertices[vertex].first_edge, game.attractor.heads[vertex] != NOTHING
    while at < graph.vertices[vertex].last_edge and not near:
        near = game.attractor.heads[edge_at(graph, at).target] != NOTHING
        at += edge_at(graph, at).length
    return near


@kernel
def _push_attracted(graph: Graph, game: Game, vertex: int) -> int:
    """Pushes the right side of the equation above the vertex's attractor, and gives a measure of the work."""
    stack, known = graph.pipe.stack, graph.pipe.stack.top
    push_advancing(graph, game, vertex, game.attractor)
    bad = stack.top
    if bad == 1 and game.forced.heads[vertex] == NOTHING:
        return 1
    _push_escapes(graph, game, vertex)
    if game.environment_attacks:
        subtract_range(graph, bad, known, bad)
    push_all(graph, game.barred, vertex)
    subtract_range(graph, bad, 1, known)
    good = stack.top
    federation.push_copies(stack, known, bad)
    subtract_range(graph, good, bad, good)
    forced = stack.top
    push_all(graph, game.forced, vertex)
    upper = stack.top
    if upper > forced:
        federation.push_copies(stack, bad, good)
        add_past(graph, vertex, upper)
        subtract_upper(graph, forced, upper)
    if graph.vertices[vertex].delays:
        federation.push_copies(stack, 1, known)
        simplify(graph.scratch, good)
        last = stack.top
        for position in range(good, last):
            first = stack.top
            for obstacle in range(bad, good if push_past(graph, stack.zones[position]) else bad):
                subtract_blocked(graph, first, stack.zones[obstacle])
        good = last
    work = stack.top * stack.top
    federation.drop_range(stack, known, good)
    return work


@kernel
def push_advancing(graph: Graph, game: Game, vertex: int, targets: StateSet) -> None:
    """Pushes the states in which the attacker has a transition into the set."""
    at, first = graph.vertices[vertex].first_edge, graph.pipe.stack.top
    while at < graph.vertices[vertex].last_edge:
        if is_attackers(graph, game, at):
            push_leading_into(graph, at, targets)
        at += edge_at(graph, at).length
    simplify(graph.scratch, first)


@kernel
def _push_escapes(graph: Graph, game: Game, vertex: int) -> None:
    at, first = graph.vertices[vertex].first_edge, graph.pipe.stack.top
    while at < graph.vertices[vertex].last_edge:
        if not is_attackers(graph, game, at):
            _push_missing(graph, at, game.attractor)
        at += edge_at(graph, at).length
    simplify(graph.scratch, first)


@kernel
def _push_missing(graph: Graph, at: int, targets: StateSet) -> None:
    """Pushes the states in which an edge can be taken and does not lead into the set."""
    first = graph.pipe.stack.top
    if push_enabled(graph, at):
        upper = graph.pipe.stack.top
        push_leading_into(graph, at, targets)
        subtract_upper(graph, first, upper)


@kernel
def find_frontier(graph: Graph, everything: StateSet, barred: StateSet, frontier: StateSet, budget: int) -> int:
    """Finds the states that are not barred and have a transition out of the universes, in a pass over the vertices."""
    stack = graph.pipe.stack
    while budget > 0 and graph.at < graph.end:
        start_at(graph, graph.at)
        at = graph.vertices[graph.at].first_edge
        while at < graph.vertices[graph.at].last_edge:
            _push_missing(graph, at, everything)
            at += edge_at(graph, at).length
        budget -= stack.top * stack.top
        simplify(graph.scratch, 1)
        keep_outside(graph, barred, graph.at, 1)
        status = may_store(graph, frontier, 1)
        if status != GO_ON:
            return status
        store(graph, frontier, graph.at, 1)
        graph.at += 1
    return GO_ON if graph.at < graph.end else EXHAUSTED


@kernel
def share_of_start(graph: Graph, states: StateSet, late: bool) -> int:
    """How much of the start the set holds. If `late`, the last clock starts anywhere between 0 and 1."""
    stack = graph.pipe.stack
    push_initial(graph.pipe)
    start = stack.zones[0]
    for clock in range(start.size - graph.own_clocks, start.size):
        dbm.reset(start, clock, 0)
    if late:
        dbm.free(start, start.size - 1)
        dbm.constrain(start, 0, start.size - 1, LE_ZERO - 1)
        dbm.constrain(start, start.size - 1, 0, LE_ZERO + 1)
    push_all(graph, states, INITIAL)
    if covers(graph.scratch, 1, stack.top, start, ANY_EFFORT):
        return ALL
    for position in range(1, stack.top):
        if dbm.intersect(stack.zones[position], start):
            return SOME
    return NONE
