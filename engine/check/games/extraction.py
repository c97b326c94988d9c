"""Turns a winning set into the rules of a strategy.

In a set that the winner need only stay in, all that does so is allowed. Elsewhere the attacker moves as soon as it can
get to an earlier layer of the attractor, so each transition of either player is progress.
"""

from engine.check.games.aftermath import is_marked
from engine.check.games.attractor import push_advancing
from engine.check.games.game import Game, intersect_upper, is_attackers, subtract_range
from engine.check.strategy.table import DONE, ENTER, TAKE, WAIT, WINNING
from engine.check.strategy.writer import RULE_WORDS, Writer, add_rule, begin_state, end_state
from engine.fixpoint.heap import NOTHING
from engine.fixpoint.state_sets import (
    StateSet,
    keep_outside,
    keep_within,
    piece_at,
    push_all,
    push_leading_into,
    zone_of,
)
from engine.fixpoint.unions import simplify
from engine.fixpoint.zone_graph import Graph, edge_at, load_source, moves_at, push_predecessors, start_at
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record, u8
from engine.native.primitives import infinity
from engine.pipeline.invariant import apply_invariants, load_invariants
from engine.pipeline.state import halted
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM, interruption
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm, row
from engine.zones.federation import is_spoilt

_NO_EDGE = 0


class Extraction(Record):
    game: Game
    writer: Writer
    attacks: bool  # whether the winner is the attacker
    winning: StateSet
    done: StateSet  # its part in which the game is over
    permissive: StateSet  # its part in which it is enough to stay in it; all of it, for the defender
    afterwards: Ptr[u8]  # by location row: a run may be there once the game is over
    given: Dbm  # what holds whenever a run is in the vertex in hand, so that its rules need not say it
    states_universes: bool  # for some vertex, that was less than its universe


@kernel
def extract(graph: Graph, job: Extraction, budget: int) -> int:
    """Writes the strategy, in a pass over the vertices."""
    while budget > 0 and graph.at < graph.end:
        if job.winning.heads[graph.at] != NOTHING:
            before = job.writer.rules.used
            _write_vertex(graph, job, graph.at)
            if halted(graph.pipe):
                return interruption(graph.pipe)
            if not end_state(job.writer, graph.pipe.source):
                return NEEDS_ROOM
            budget -= abs(job.writer.rules.used - before) // RULE_WORDS
        budget -= 1
        graph.at += 1
    return GO_ON if graph.at < graph.end else EXHAUSTED


@kernel
def _write_vertex(graph: Graph, job: Extraction, vertex: int) -> None:
    stack = graph.pipe.stack
    start_at(graph, vertex)
    load_source(graph, graph.vertices[vertex].node)
    _find_given(graph, job)
    begin_state(job.writer)
    push_all(graph, job.winning, vertex)
    _write(graph, job, WINNING, 1, _NO_EDGE)
    push_all(graph, job.done, vertex)
    _write(graph, job, DONE, 1, _NO_EDGE)
    push_all(graph, job.permissive, vertex)
    keep_outside(graph, job.done, vertex, 1)
    if stack.top > 1:
        _write_permissive(graph, job, vertex)
    layers = job.game.layers
    place = layers.heads[vertex] if job.attacks else NOTHING
    # The newest pieces come first. Those of the target have the stamp 0.
    while place != NOTHING and piece_at(layers, place).stamp > 0 and not is_spoilt(stack):
        stack.top, stamp = 1, piece_at(layers, place).stamp
        while place != NOTHING and piece_at(layers, place).stamp == stamp:
            federation.push_copy(stack, zone_of(graph, layers, vertex, place))
            place = piece_at(layers, place).next
        keep_outside(graph, job.permissive, vertex, 1)
        older = place
        while older != NOTHING and stack.top > 1:
            federation.subtract(stack, 1, zone_of(graph, layers, vertex, older))
            simplify(graph.scratch, 1)
            older = piece_at(layers, older).next
        if stack.top > 1:
            _write_layer(graph, job, vertex, stamp)


@kernel
def _find_given(graph: Graph, job: Extraction) -> None:
    """The rules are right only in the universe. So they have to say where it ends, if a run can get outside it."""
    pipe = graph.pipe
    if is_marked(pipe, job.afterwards):
        dbm.make_universe(job.given, pipe.source.size)
        load_invariants(pipe, pipe.source)
        apply_invariants(pipe, pipe.source, job.given)
        job.states_universes |= not dbm.includes(pipe.stack.zones[0], job.given)
    else:
        dbm.copy(job.given, pipe.stack.zones[0])


@kernel
def _write_layer(graph: Graph, job: Extraction, vertex: int, stamp: int) -> None:
    """Writes the rules of the states on the stack, which joined the attractor at the stamp."""
    stack, layers = graph.pipe.stack, job.game.layers
    taking, at = stack.top, graph.vertices[vertex].first_edge
    while at < graph.vertices[vertex].last_edge:
        edge, first = edge_at(graph, at), stack.top
        place = layers.heads[edge.target] if is_attackers(graph, job.game, at) else NOTHING
        while place != NOTHING and not is_spoilt(stack):
            if piece_at(layers, place).stamp < stamp:
                push_predecessors(graph, at, zone_of(graph, layers, edge.target, place))
            place = piece_at(layers, place).next
        _keep_among(graph, first, taking)
        last = stack.top
        federation.push_copies(stack, first, last)
        _write(graph, job, TAKE, last, at)
        at += edge.length
    simplify(graph.scratch, taking)
    waiting = stack.top
    federation.push_copies(stack, 1, taking)
    subtract_range(graph, waiting, taking, waiting)
    _write(graph, job, WAIT, waiting, _NO_EDGE)
    _write_entries(graph, job, vertex, taking)


@kernel
def _write_permissive(graph: Graph, job: Extraction, vertex: int) -> None:
    """Writes the rules of the states on the stack: whatever stays in the winning set."""
    stack, game = graph.pipe.stack, job.game
    first, at = stack.top, graph.vertices[vertex].first_edge
    while at < graph.vertices[vertex].last_edge:
        if is_attackers(graph, game, at) == job.attacks:
            push_leading_into(graph, at, job.winning)
            _keep_among(graph, first, first)
            _write(graph, job, TAKE, first, at)
        at += edge_at(graph, at).length
    if not job.attacks and not game.environment_attacks:
        # The environment must go first wherever the controller has a good move.
        push_advancing(graph, game, vertex, game.attractor)
        _keep_among(graph, first, first)
    waiting = stack.top
    _push_able_to_wait(graph, job, vertex)
    _keep_among(graph, waiting, first)
    subtract_range(graph, waiting, first, waiting)
    _write(graph, job, WAIT, waiting, _NO_EDGE)
    _write_entries(graph, job, vertex, first)


@kernel
def _push_able_to_wait(graph: Graph, job: Extraction, vertex: int) -> None:
    """Pushes the states in which a short delay is winning, or time has stopped and the winner need not move."""
    stack, first = graph.pipe.stack, graph.pipe.stack.top
    federation.push_copy(stack, stack.zones[0])
    if graph.vertices[vertex].delays:
        dbm.copy(graph.scratch.hull, stack.zones[0])
        if _make_just_before(graph.scratch.hull):
            federation.subtract(stack, first, graph.scratch.hull)
    if job.attacks:
        keep_within(graph, job.game.forced, vertex, first)
    else:
        keep_outside(graph, job.game.forced, vertex, first)
    if graph.vertices[vertex].delays:
        first = stack.top
        push_all(graph, job.winning, vertex)
        for position in range(stack.top - 1, first - 1, -1):
            if not _make_just_before(stack.zones[position]):
                federation.remove(stack, position)


@kernel
def _make_just_before(zone: Dbm) -> bool:
    """Makes the zone the states that are in it after each small enough delay. False if there are none."""
    for clock in range(1, zone.size):
        row(zone, 0)[clock] |= 1
        if row(zone, clock)[0] != infinity():
            row(zone, clock)[0] &= -2
    return dbm.close(zone)


@kernel
def _write_entries(graph: Graph, job: Extraction, vertex: int, first: int) -> None:
    """Where the federation in which the winner moves has no first moment, lets a delay go less than 1 into it."""
    stack = graph.pipe.stack
    last = stack.top
    for position in range(first, last if graph.vertices[vertex].delays else first):
        zone = stack.zones[position]
        for clock in range(1, zone.size):
            lower, top = row(zone, 0)[clock], stack.top
            is_open = lower & 1 == 0 and lower < row(stack.zones[0], 0)[clock]
            if is_open and not dbm.constrain(federation.push_copy(stack, zone), clock, 0, 2 - lower):
                stack.top = top
    federation.drop_included(stack, last)
    for position in range(last, stack.top):
        add_rule(job.writer, stack, graph.pipe.source, ENTER, stack.zones[position], job.given, graph.heap.words, 0)


@kernel
def _keep_among(graph: Graph, first: int, last: int) -> None:
    """Intersects the federation with the zones that lie between the universe and `last`."""
    stack = graph.pipe.stack
    upper = stack.top
    if upper > first:
        simplify(graph.scratch, first)
        upper = stack.top
        federation.push_copies(stack, 1, last)
        intersect_upper(stack, first, upper)


@kernel
def _write(graph: Graph, job: Extraction, kind: int, first: int, at: int) -> None:
    """Takes the federation off the stack, as rules. `at` is the edge of a TAKE."""
    stack, state = graph.pipe.stack, graph.pipe.source
    simplify(graph.scratch, first)
    moves = moves_at(graph, at) if kind == TAKE else graph.heap.words
    count = edge_at(graph, at).move_count if kind == TAKE else 0
    for position in range(first, stack.top):
        add_rule(job.writer, stack, state, kind, stack.zones[position], job.given, moves, count)
    stack.top = first
