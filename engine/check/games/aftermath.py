"""Where the model can be once a game is over, going by each process's edges alone.

The search ends with the game, so a run that goes on may come to such a vertex outside its universe.
"""

import numpy as np

from engine.compile.program import Program
from engine.fixpoint.heap import NOTHING
from engine.fixpoint.state_sets import StateSet
from engine.fixpoint.zone_graph import Graph, load_source
from engine.interruption import stoppable
from engine.native.kernel import kernel
from engine.native.memory import Ptr, u8
from engine.pipeline.state import Pipeline
from engine.search.reachability import EXHAUSTED, GO_ON


@kernel
def mark_locations(graph: Graph, states: StateSet, marks: Ptr[u8], budget: int) -> int:
    """Marks the rows of the locations that occur in the set, in a pass over the vertices."""
    tables, cells = graph.pipe.tables, graph.pipe.source.cells
    for vertex in range(graph.at, min(graph.at + budget, graph.end)):
        if states.heads[vertex] != NOTHING:
            load_source(graph, graph.vertices[vertex].node)
            for process in range(tables.process_count):
                marks[tables.processes[process].first_location + cells[process]] = 1
        graph.at = vertex + 1
    return GO_ON if graph.at < graph.end else EXHAUSTED


def mark_successors(program: Program, marks: Ptr[u8]) -> None:
    """Adds the locations that edges lead to from the marked ones. A region may start again anywhere."""
    firsts = program.tables.processes.array["first_location"].tolist()
    for process, first in stoppable(zip(program.network.processes, firsts, strict=False)):
        own = marks.array[first : first + len(process.locations) + 1]
        if process.parent is not None:
            own[:] = 1
        targets: dict[int, list[int]] = {}
        for edge in process.edges:
            targets.setdefault(edge.source, []).append(edge.target)
        waiting = np.flatnonzero(own).tolist()
        while waiting:
            for target in targets.pop(waiting.pop(), ()):
                own[target] = 1
                waiting.append(target)


@kernel
def is_marked(pipe: Pipeline, marks: Ptr[u8]) -> bool:
    """Whether all of the source's locations are."""
    marked = True
    for process in range(pipe.tables.process_count):
        marked &= marks[pipe.tables.processes[process].first_location + pipe.source.cells[process]] != 0
    return marked
