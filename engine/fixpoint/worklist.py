"""The vertices that a fixpoint must look at again."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.fixpoint.heap import NOTHING
from engine.fixpoint.state_sets import StateSet, is_whole
from engine.fixpoint.zone_graph import Graph, edge_at
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record, u8, u32, zeros


class Worklist(Record):
    """A ring as long as there are vertices. One can change only if it has states `within`, and some not `settled`."""

    ring: Ptr[u32]
    head: int
    tail: int
    queued: Ptr[u8]
    within: StateSet
    settled: StateSet


def worklist_of(graph: Graph, vertices: NDArray[Any], within: StateSet, settled: StateSet) -> Worklist:
    ring, queued = zeros(graph.end, np.uint32), zeros(graph.end, np.uint8)
    # Vertices are numbered as the search met them, so backwards most come after their successors.
    ring.array[: len(vertices)], queued.array[vertices] = vertices[::-1], 1
    return Worklist(ring=ring, tail=len(vertices), queued=queued, within=within, settled=settled)


@kernel
def finish_vertex(graph: Graph, work: Worklist, vertex: int, changed: bool) -> None:
    """Takes the vertex at the head off the list. If it has changed, the sources of its edges are queued."""
    work.head += 1
    work.queued[vertex] = 0
    at = graph.vertices[vertex].incoming if changed else NOTHING
    while at != NOTHING:
        edge = edge_at(graph, at)
        source, at = edge.source, edge.next_incoming
        if not work.queued[source] and work.within.heads[source] != NOTHING and not is_whole(work.settled, source):
            work.queued[source] = 1
            work.ring[work.tail % graph.end] = source
            work.tail += 1
