"""The CDD view: a clock difference diagram that users can test, count and print."""

from engine.api.valuation import Valuation, values_of
from engine.zones import cdd, kernel_calls, text
from engine.zones.cdd import CLOCK_BITS, FIRST_NODE, FULL, TRUE
from engine.zones.diagrams import MOST_CLOCKS, Diagrams
from engine.zones.matrices import NO_BOUND, Matrix, is_within

# The two clocks whose difference a node tests, and its arcs: where each interval ends, and where it leads.
_Node = tuple[int, int, list[tuple[int, int]]]


class Cdd:
    """A clock difference diagram from `to_cdd`, built by the kernels that the storage `cdd` uses."""

    def __init__(self, clocks: tuple[str, ...], matrices: list[Matrix]) -> None:
        self._clocks = clocks
        if len(self._clocks) >= MOST_CLOCKS:
            raise ValueError(f"a diagram can have at most {MOST_CLOCKS - 1} clocks")
        image, root = kernel_calls.image(), cdd.FALSE
        diagrams = Diagrams(image, len(self._clocks) + 1)
        for matrix in matrices:
            while (united := image.call(cdd.add_zone, diagrams.forest, root, kernel_calls.native(matrix))) == FULL:
                diagrams.make_room()
            root = united
        self._root = root
        self._nodes: dict[int, _Node] = {}
        self._read(diagrams.forest.words.array[: diagrams.forest.used].tolist(), root)

    def _read(self, words: list[int], root: int) -> None:
        waiting = [root]
        for node in waiting:
            if node >= FIRST_NODE and node not in self._nodes:
                count, level = divmod(words[node], 2**32)
                arcs = [(words[at], words[at + 1]) for at in range(node + 1, node + 1 + 2 * count, 2)]
                self._nodes[node] = (level >> CLOCK_BITS, level % 2**CLOCK_BITS, arcs)
                waiting += (child for _, child in arcs)

    def __len__(self) -> int:
        """The number of nodes, besides `true` and `false`."""
        return len(self._nodes)

    def __bool__(self) -> bool:
        return self._root != cdd.FALSE

    def __contains__(self, valuation: Valuation) -> bool:
        values, node = values_of(valuation, self._clocks), self._root
        while node >= FIRST_NODE:
            i, j, arcs = self._nodes[node]
            node = next(child for end, child in arcs if is_within(values[i] - values[j], end))
        return node == TRUE and min(values) >= 0

    def __str__(self) -> str:
        """A line for each node, the root first. Arcs to `false` are left out."""
        names = {cdd.FALSE: "false", TRUE: "true"} | {node: f"#{n}" for n, node in enumerate(self._nodes, 1)}
        clocks, lines = [text.ZERO, *self._clocks], []
        for node, (i, j, arcs) in self._nodes.items():
            opposites = [None, *(1 - end for end, _ in arcs[:-1])]
            shown = (
                f"{text.interval(clocks[i], clocks[j], None if end == NO_BOUND else end, opposite)} -> {names[child]}"
                for (end, child), opposite in zip(arcs, opposites, strict=True)
                if child != cdd.FALSE
            )
            lines.append(f"{names[node]}: {'; '.join(shown)}")
        return "\n".join(lines) or names[self._root]

    def __repr__(self) -> str:
        return f"<Cdd of {len(self)} nodes>"
