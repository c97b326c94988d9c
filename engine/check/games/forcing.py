"""Who has to move when time stops.

A process stops time by its invariant, by an urgent or committed location, or by its part in a transition on an urgent
channel. The environment has to move if such a process has a transition of the environment's and none of the
controller's, or if only the environment can move at all. Otherwise the controller has to, if it can. Before a strict
bound, this is judged in the last moments.
"""

from engine.check.games.game import (
    URGENT,
    Game,
    add_past,
    intersect_upper,
    is_environments,
    marks_of,
    subtract_range,
    subtract_upper,
)
from engine.fixpoint.state_sets import may_store, store
from engine.fixpoint.unions import simplify
from engine.fixpoint.zone_graph import Graph, edge_at, load_source, moves_at, push_enabled, start_at
from engine.native.kernel import kernel
from engine.pipeline import constraints
from engine.pipeline.invariant import load_invariants
from engine.pipeline.state import location_of, run
from engine.search.reachability import EXHAUSTED, GO_ON
from engine.zones import dbm, federation

_ANY_PROCESS = -1


@kernel
def find_forced(graph: Graph, game: Game, budget: int) -> int:
    """Fills `game.forced`, in a pass over the vertices."""
    stack = graph.pipe.stack
    while budget > 0 and graph.at < graph.end:
        vertex = graph.vertices[graph.at]
        if not vertex.idles and vertex.first_edge < vertex.last_edge:
            start_at(graph, graph.at)
            _push_forced(graph, game, graph.at)
            simplify(graph.scratch, 1)
            status = may_store(graph, game.forced, 1)
            if status != GO_ON:
                return status
            store(graph, game.forced, graph.at, 1)
        budget -= 1 + stack.top * stack.top
        graph.at += 1
    return GO_ON if graph.at < graph.end else EXHAUSTED


@kernel
def _push_forced(graph: Graph, game: Game, vertex: int) -> None:
    stack = graph.pipe.stack
    _push_able(graph, game, vertex, False, _ANY_PROCESS)
    controllers = stack.top
    if controllers == 1 and game.environment_attacks:
        return
    _push_able(graph, game, vertex, True, _ANY_PROCESS)
    both_move = 1 < controllers < stack.top
    subtract_range(graph, controllers, 1, controllers)
    _keep_lasting(graph, vertex, controllers)
    if both_move:
        _push_forced_by_processes(graph, game, vertex)
    if game.environment_attacks:
        add_past(graph, vertex, controllers)
        subtract_upper(graph, 1, controllers)
        _keep_lasting(graph, vertex, 1)
    else:
        federation.drop_range(stack, 1, controllers)


@kernel
def _push_forced_by_processes(graph: Graph, game: Game, vertex: int) -> None:
    """Pushes the states in which some process that stops time leaves the move to the environment."""
    pipe, stack = graph.pipe, graph.pipe.stack
    load_source(graph, graph.vertices[vertex].node)
    load_invariants(pipe, pipe.source)
    for process in range(pipe.tables.process_count):
        first = stack.top
        _push_able(graph, game, vertex, True, process)
        upper = stack.top
        if upper > first:
            _push_able(graph, game, vertex, False, process)
            subtract_upper(graph, first, upper)
            _keep_lasting(graph, vertex, first)
            upper = stack.top
            _push_stopped_by(graph, game, vertex, process)
            intersect_upper(stack, first, upper)


@kernel
def _push_able(graph: Graph, game: Game, vertex: int, environment: bool, process: int) -> None:
    """Pushes the states in which a player has a transition that involves the process."""
    at, first = graph.vertices[vertex].first_edge, graph.pipe.stack.top
    while at < graph.vertices[vertex].last_edge:
        if is_environments(graph, game, at) == environment and _involves(graph, at, process):
            push_enabled(graph, at)
        at += edge_at(graph, at).length
    federation.drop_included(graph.pipe.stack, first)


@kernel
def _involves(graph: Graph, at: int, process: int) -> bool:
    moves, found = moves_at(graph, at), process == _ANY_PROCESS
    for n in range(edge_at(graph, at).move_count):
        found |= graph.pipe.tables.edges[moves[n] >> 32].process == process
    return found


@kernel
def _keep_lasting(graph: Graph, vertex: int, first: int) -> None:
    """Keeps the part of the federation that no delay leaves."""
    stack = graph.pipe.stack
    upper = stack.top
    if upper > first and graph.vertices[vertex].delays:
        federation.push_copy(stack, stack.zones[0])
        subtract_range(graph, upper, first, upper)
        add_past(graph, vertex, upper)
        subtract_upper(graph, first, upper)


@kernel
def _push_stopped_by(graph: Graph, game: Game, vertex: int, process: int) -> None:
    """Pushes the states in which the process is among the first to stop time. The invariants must be loaded."""
    pipe, known = graph.pipe, graph.vertices[vertex]
    location, first = location_of(pipe.tables, pipe.source.cells, process), pipe.frame.constraint_count
    if location.urgent:
        federation.push_copy(pipe.stack, pipe.stack.zones[0])
        return
    at = known.first_edge
    while at < known.last_edge:
        if marks_of(graph, game, at) & URGENT and _involves(graph, at, process):
            push_enabled(graph, at)
        at += edge_at(graph, at).length
    if location.invariant:
        run(pipe, pipe.tables.code[location.invariant], pipe.source.cells, 0)
    constraints.locate(pipe.frame, first, pipe.source)
    for n in range(first, pipe.frame.constraint_count):
        own = pipe.frame.constraints[n]
        if own.left != 0 and own.right == 0:
            _push_stopped_at(graph, known.delays, own.left, own.bound)
    pipe.frame.constraint_count = first


@kernel
def _push_stopped_at(graph: Graph, delays: bool, clock: int, bound: int) -> None:
    """Pushes the states in which time does not stop before the clock is at its upper bound."""
    pipe, top = graph.pipe, graph.pipe.stack.top
    zone = federation.push_copy(pipe.stack, pipe.stack.zones[0])
    found = delays or dbm.constrain(zone, 0, clock, 1 - (bound & -2))
    for n in range(pipe.source.first_invariant, pipe.source.last_invariant):
        other = pipe.frame.constraints[n]
        if delays and other.left != 0 and other.right == 0:
            # In a tie, a strict bound comes before a weak one.
            weak = other.bound & 1 | 1 - (bound & 1)
            found = found and dbm.constrain(zone, other.left, clock, (other.bound & -2) - (bound & -2) + weak)
    if not found:
        pipe.stack.top = top
