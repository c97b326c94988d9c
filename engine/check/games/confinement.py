"""Games under a safety strategy. Following one means no more than staying in its winning set."""

import copy

from engine.check.strategy.lookup import Lookup, find_state
from engine.check.strategy.supervision import program_under
from engine.check.strategy.table import DONE, WINNING, StrategyTable
from engine.check.strategy.zones import push_within_kinds
from engine.compile.program import Program
from engine.fixpoint.state_sets import StateSet, may_store, store
from engine.fixpoint.zone_graph import Graph, load_source, start_at
from engine.native.kernel import kernel
from engine.search.reachability import EXHAUSTED, GO_ON


def is_for_safety(table: StrategyTable) -> bool:
    """Whether the strategy is the controller's, in a game that never ends."""
    return table.player == "controller" and not (table.rules["kind"] == DONE).any()


def observing(program: Program, table: StrategyTable) -> Program:
    """The program, with the clocks and meta variables that the strategy reads kept in its states."""
    supervised, kept = program_under(table), copy.copy(program)
    kept.bounds, kept.transient = supervised.bounds, supervised.transient
    return kept


@kernel
def find_winning(graph: Graph, lookup: Lookup, result: StateSet, budget: int) -> int:
    """Finds a strategy's winning set, in a pass over the vertices."""
    pipe = graph.pipe
    for vertex in range(graph.at, min(graph.at + budget, graph.end)):
        universe = start_at(graph, vertex)
        load_source(graph, graph.vertices[vertex].node)
        number = find_state(lookup, pipe.source.cells)
        push_within_kinds(pipe.stack, lookup, number, 1 << WINNING, pipe.source, universe)
        status = may_store(graph, result, 1)
        if status != GO_ON:
            return status
        store(graph, result, vertex, 1)
        graph.at = vertex + 1
    return GO_ON if graph.at < graph.end else EXHAUSTED
