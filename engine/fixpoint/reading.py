"""The graph and the sets as Python reads them, for traces. Clocks are named by their positions in a vertex's zones."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compile.records import ConstraintRow
from engine.fixpoint.heap import NOTHING
from engine.fixpoint.solver import Solver, States
from engine.fixpoint.state_sets import PIECE_WORDS
from engine.fixpoint.zone_graph import CONSTRAINT_WORDS, EDGE_WORDS, Edge
from engine.language.evaluator import Bound, Time
from engine.language.network import Transition
from engine.zones.federation import padded


class GraphEdge(NamedTuple):
    """An edge of the graph."""

    transition: Transition
    target: int
    guard: list[Bound]
    resets: dict[int, int]
    origins: list[int]

    def carry(self, values: Sequence[Time]) -> list[Time]:
        """The source's clock values as they are in the target."""
        carried = {**dict(zip(self.origins, values, strict=True)), **self.resets, 0: 0}
        return [carried[position] for position in range(len(carried))]


class Stamped(NamedTuple):
    stamp: int
    place: int


class Reader:
    """Reads a graph that has been built, and its sets."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._vertices = solver, solver.graph.vertices.array
        self._words = solver.heap.arena.view()

    def delays(self, vertex: int) -> bool:
        return bool(self._vertices["delays"][vertex])

    def universe(self, vertex: int) -> list[Bound]:
        return self._bounds(self._words, int(self._vertices["universe"][vertex]), vertex)

    def edges(self, vertex: int) -> Iterator[GraphEdge]:
        place, last, size = self._vertices[["first_edge", "last_edge", "size"]][vertex].item()
        while place < last:
            _, _, target, length, resets, guards, moves = (
                self._words[place : place + EDGE_WORDS].view(Edge.dtype).item()
            )
            words, end = self._words[place + EDGE_WORDS : place + length], CONSTRAINT_WORDS * (resets + guards)
            constraints = words[:end].view(ConstraintRow.dtype).tolist()
            yield GraphEdge(
                tuple(self._solver.program.move(*divmod(move, 2**32)) for move in words[end : end + moves].tolist()),
                target,
                [Bound.decoded(*constraint) for constraint in constraints[resets:]],
                {position: value for position, _, value in constraints[:resets]},
                words[end + moves :].view(np.uint32)[:size].tolist(),
            )
            place += length

    def pieces(self, states: States, vertex: int, *, absorbed_too: bool = False) -> list[Stamped]:
        """The set's pieces at a vertex, the oldest first."""
        words, place, found = states.arena.view(), int(states.heads[vertex]), []
        while place != NOTHING:
            following, older, stamp, _ = words[place : place + PIECE_WORDS].tolist()
            found.append(Stamped(stamp, place))
            place = older if absorbed_too else following
        return found[::-1]

    def zone(self, states: States, vertex: int, place: int) -> list[Bound]:
        words = states.arena.view()
        *_, whole = words[place : place + PIECE_WORDS]
        return self.universe(vertex) if whole else self._bounds(words, place + PIECE_WORDS, vertex)

    def zones(self, states: States, vertex: int) -> Iterator[list[Bound]]:
        return (self.zone(states, vertex, place) for _, place in self.pieces(states, vertex))

    def _bounds(self, words: NDArray[Any], place: int, vertex: int) -> list[Bound]:
        size, image = int(self._vertices["size"][vertex]), self._solver.image
        stride = padded(size, image.width)
        matrix = words[place:].view(f"i{image.width // 8}")[: size * stride].reshape(size, stride)
        lefts, rights = np.nonzero(matrix != image.infinity)
        entries = zip(lefts.tolist(), rights.tolist(), matrix[lefts, rights].tolist(), strict=True)
        return [Bound.decoded(left, right, encoded) for left, right, encoded in entries if left != right]
