"""Fixpoints of one equation, after Henzinger, Nicollin, Sifakis and Yovine.

A state is in the result if it can wait inside `safe` until it is in `goal`, or has a transition into the result.
The least solution is an until. The greatest adds the paths with infinitely many actions.
"""

from engine.fixpoint.heap import NOTHING
from engine.fixpoint.state_sets import (
    StateSet,
    add_piece,
    is_whole,
    keep_within,
    may_store,
    piece_at,
    push_all,
    store,
    zone_of,
)
from engine.fixpoint.unions import ANY_EFFORT, SOME_EFFORT, absorb, covers, drop_covered, push_hull_if_filled, simplify
from engine.fixpoint.worklist import Worklist, finish_vertex
from engine.fixpoint.zone_graph import Graph, edge_at, push_predecessors, start_at
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record
from engine.search.reachability import EXHAUSTED, GO_ON
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm
from engine.zones.federation import is_spoilt

NEVER = -1


class Fixpoint(Record):
    greatest: bool  # then the result starts as `safe`, and otherwise empty
    goal: StateSet
    safe: StateSet  # it includes the goal
    unsafe: StateSet
    result: StateSet
    work: Worklist
    stamp: int  # the latest
    seen: Ptr[int]  # by vertex: the stamp up to which it knows its successors' pieces, or NEVER


@kernel
def iterate(graph: Graph, job: Fixpoint, budget: int) -> int:
    stack, work = graph.pipe.stack, job.work
    while budget > 0 and work.head < work.tail:
        vertex = work.ring[work.head % graph.end]
        start_at(graph, vertex)
        push_all(graph, job.result, vertex)
        first = stack.top
        _push_found(graph, job, vertex)
        budget -= stack.top * stack.top
        changed = _has_shrunk(graph, first) if job.greatest else _keep_new(graph, first)
        status = may_store(graph, job.result, first)
        if status != GO_ON:
            return status
        if not job.greatest:
            job.seen[vertex] = job.stamp
            job.stamp += 1
            for position in range(first, stack.top):
                _join(graph, job, vertex, stack.zones[position])
        elif changed:
            store(graph, job.result, vertex, first)
        finish_vertex(graph, work, vertex, changed)
    return GO_ON if work.head < work.tail else EXHAUSTED


@kernel
def _push_found(graph: Graph, job: Fixpoint, vertex: int) -> None:
    """The right side of the equation, but for what the vertex has seen before."""
    stack, result, seen = graph.pipe.stack, job.result, job.seen[vertex]
    first = stack.top
    if seen == NEVER:
        push_all(graph, job.goal, vertex)
        if _wait_for(graph, job, vertex, first, first):
            return
    at = graph.vertices[vertex].first_edge
    while at < graph.vertices[vertex].last_edge:
        edge = edge_at(graph, at)
        place = result.heads[edge.target]
        while place != NOTHING and piece_at(result, place).stamp > seen and not is_spoilt(stack):
            top = stack.top
            if push_predecessors(graph, at, zone_of(graph, result, edge.target, place)):
                keep_within(graph, job.safe, vertex, top)
                if _wait_for(graph, job, vertex, first, top):
                    return
            place = piece_at(result, place).next
        at += edge.length


@kernel
def _wait_for(graph: Graph, job: Fixpoint, vertex: int, first: int, latest: int) -> bool:
    """Adds to the federation `latest` the states that can wait for it. True if `first` is now all that can be found."""
    stack = graph.pipe.stack
    last = stack.top
    if graph.vertices[vertex].delays:
        for position in range(latest, last):
            _push_safe_past(graph, job.unsafe, vertex, stack.zones[position])
        federation.drop_range(stack, latest, last)
    # A greatest fixpoint only shrinks, so if it is one zone, that is the limit.
    most = stack.zones[1 if job.greatest and first == 2 else 0]
    for position in range(stack.top - 1, latest - 1, -1):
        if is_spoilt(stack):
            return True
        if dbm.includes(stack.zones[position], most):
            dbm.swap(stack.zones[position], stack.zones[first])
            stack.top = first + 1
            return True
        if covers(graph.scratch, first if job.greatest else 1, latest, stack.zones[position], 0):
            federation.remove(stack, position)
    return False


@kernel
def _push_safe_past(graph: Graph, unsafe: StateSet, vertex: int, zone: Dbm) -> None:
    """The zone is safe and convex, so an unsafe state in its past lies before it, and bars the way."""
    stack = graph.pipe.stack
    first, place = stack.top, unsafe.heads[vertex]
    has_past = push_past(graph, zone)
    while place != NOTHING and not is_spoilt(stack) and has_past:
        subtract_blocked(graph, first, zone_of(graph, unsafe, vertex, place))
        place = piece_at(unsafe, place).next


@kernel
def push_past(graph: Graph, zone: Dbm) -> bool:
    """Pushes the states that can wait for the zone, kept for `subtract_blocked`. False if it has them all."""
    stack, past = graph.pipe.stack, graph.scratch.hull
    dbm.copy(past, zone)
    dbm.past(past)
    dbm.intersect(past, stack.zones[0])
    federation.push_copy(stack, past)
    return not dbm.includes(zone, past)


@kernel
def subtract_blocked(graph: Graph, first: int, obstacle: Dbm) -> None:
    """Removes from what `push_past` has pushed the states that meet the obstacle on their way."""
    barred = graph.scratch.rest
    dbm.copy(barred, obstacle)
    if dbm.intersect(barred, graph.scratch.hull):
        dbm.past(barred)
        federation.subtract(graph.pipe.stack, first, barred)


@kernel
def _has_shrunk(graph: Graph, first: int) -> bool:
    """Whether the federation `first` lacks some of the zones below it."""
    stack = graph.pipe.stack
    simplify(graph.scratch, first)
    for position in range(1, first):
        if is_spoilt(stack) or not covers(graph.scratch, first, stack.top, stack.zones[position], ANY_EFFORT):
            return True
    return False


@kernel
def _keep_new(graph: Graph, first: int) -> bool:
    """Drops from the federation `first` what the zones below it cover. Whether anything is left."""
    stack = graph.pipe.stack
    drop_covered(graph.scratch, first, SOME_EFFORT)
    last = stack.top
    if last > max(first, 3) and not is_spoilt(stack) and push_hull_if_filled(graph.scratch, 1):
        federation.drop_range(stack, first, last)
    return stack.top > first


@kernel
def _join(graph: Graph, job: Fixpoint, vertex: int, zone: Dbm) -> None:
    """Adds a piece, which absorbs those that it can. They stay in the heap, for traces to steer by."""
    result = job.result
    if is_whole(result, vertex) or is_spoilt(graph.pipe.stack):
        return
    newest = place = result.heads[vertex]
    before = NOTHING
    while place != NOTHING:
        piece = piece_at(result, place)
        if not absorb(graph.scratch, zone, zone_of(graph, result, vertex, place)):
            before = place
        elif before == NOTHING:
            result.heads[vertex] = piece.next
        else:
            piece_at(result, before).next = piece.next
        place = piece.next
    piece = add_piece(graph, result, vertex, zone)
    piece.older, piece.stamp = newest, job.stamp
