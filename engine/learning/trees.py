"""Decision trees as Python values, and the way to and from a forest."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from engine.interruption import stoppable
from engine.language.network import Move
from engine.learning.forest import NONE, Entry, Forest, Node, fill_buckets
from engine.learning.q_learning import doubt_waits, learn
from engine.native.image import Image, load_image
from engine.native.memory import filled, zeros

Action = Move | Literal["wait", "pause"]
Key = tuple[float, ...]


class Split(NamedTuple):
    feature: int  # a continuous one
    threshold: float
    low: Tree  # up to and including the threshold
    high: Tree


# A leaf lists actions, the best first.
Tree = Split | list[Action]


def image() -> Image:
    return load_image([learn, doubt_waits, fill_buckets], 64)


def rehash(forest: Forest, room: int) -> None:
    """Makes buckets for so many trees."""
    size = 2 ** (room.bit_length() + 1)
    forest.buckets, forest.mask = zeros(size), size - 1
    image().call(fill_buckets, forest)


def copy_of(forest: Forest) -> Forest:
    """The copy has no room to grow."""
    counts = ("discrete_count", "continuous_count", "mask", "tree_count", "node_count", "entry_count")
    return Forest(
        **{name: getattr(forest, name) for name in counts},
        buckets=filled(forest.buckets.array),
        keys=filled(forest.keys.array[: forest.tree_count * forest.discrete_count], float),
        roots=filled(forest.roots.array[: forest.tree_count]),
        nodes=filled(forest.nodes.array[: forest.node_count], Node.dtype),
        entries=filled(forest.entries.array[: forest.entry_count], Entry.dtype),
    )


def trees_of(forest: Forest, action_of: Callable[[int], Action]) -> dict[Key, Tree]:
    """The Q-values become rankings, and a split whose sides rank alike is left out."""
    nodes, entries = forest.nodes.array.tolist(), forest.entries.array.tolist()

    def tree(number: int) -> Tree:
        feature, threshold, first_child, entry = nodes[number]
        if feature != NONE:
            low, high = tree(first_child), tree(first_child + 1)
            return low if low == high else Split(feature, threshold, low, high)
        valued = []
        while entry != NONE:
            action, value, entry = entries[entry]
            valued.append((value, -action))
        return [action_of(-negated) for _, negated in sorted(valued)]

    keys = np.reshape(forest.keys.array, (forest.tree_count, forest.discrete_count)).tolist()
    rooted = sorted(zip(map(tuple, keys), forest.roots.array.tolist(), strict=True))
    return {key: tree(root) for key, root in stoppable(rooted)}


def forest_of(trees: Mapping[Key, Tree], widths: tuple[int, int], number_of: Callable[[Action], int]) -> Forest:
    """An action's value is its rank. `widths` are the numbers of discrete and continuous features."""
    order, nodes, entries = list(trees.values()), [], list[tuple[int, float, int]]()
    for tree in stoppable(order):  # the children are appended on the way
        if isinstance(tree, Split):
            nodes.append((tree.feature, tree.threshold, len(order), NONE))
            order += tree.low, tree.high
            continue
        entry = NONE
        for rank, action in enumerate(tree):
            entries.append((number_of(action), rank, entry))
            entry = len(entries) - 1
        nodes.append((NONE, 0.0, NONE, entry))
    forest = Forest(
        discrete_count=widths[0],
        continuous_count=widths[1],
        keys=filled([value for key in trees for value in key], float),
        roots=filled(range(len(trees))),
        tree_count=len(trees),
        nodes=filled(nodes, Node.dtype),
        node_count=len(nodes),
        entries=filled(entries, Entry.dtype),
        entry_count=len(entries),
    )
    rehash(forest, len(trees))
    return forest
