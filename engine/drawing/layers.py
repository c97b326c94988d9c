"""Layered graph drawing, after Gansner et al., "A Technique for Drawing Directed Graphs".

Labels are items with sizes of their own, which the layout libraries that we could use have no notion of.
"""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import median

_ORDER_SWEEPS = 4
_PLACE_SWEEPS = 4

Graph = Mapping[int, Sequence[int]]


@dataclass(eq=False, slots=True)
class Item:
    """A location, a label or a passing edge in a row. It takes `left` and `right` to either side of its `x`."""

    row: int
    left: int
    right: int
    height: int = 0
    weight: int = 1  # how firmly it holds its place in line with its neighbours
    x: float = 0.0
    above: list[Item] = field(default_factory=list)
    below: list[Item] = field(default_factory=list)


def link(first: Item, second: Item) -> None:
    upper, lower = (first, second) if first.row < second.row else (second, first)
    upper.below.append(lower)
    lower.above.append(upper)


def depth_first(successors: Graph) -> list[int]:
    """Each search tree in reverse postorder. An edge points backwards if it closes a cycle or leaves its tree."""
    seen: set[int] = set()
    order: list[int] = []
    for root in successors:
        if root in seen:
            continue
        seen.add(root)
        finished = []
        stack: list[tuple[int, Iterator[int]]] = [(root, iter(successors[root]))]
        while stack:
            following = next((node for node in stack[-1][1] if node not in seen), None)
            if following is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(following)
                stack.append((following, iter(successors[following])))
        order += reversed(finished)
    return order


def longest_path_ranks(successors: Graph) -> dict[int, int]:
    ranks = dict.fromkeys(successors, 0)
    done = set()
    for node in depth_first(successors):
        done.add(node)
        for following in successors[node]:
            if following not in done:
                ranks[following] = max(ranks[following], ranks[node] + 1)
    return ranks


def shortest_path_ranks(successors: Graph) -> dict[int, int]:
    ranks: dict[int, int] = {}
    for root in successors:
        waiting = deque([(root, 0)])
        while waiting:
            node, rank = waiting.popleft()
            if node not in ranks:
                ranks[node] = rank
                waiting.extend((following, rank + 1) for following in successors[node])
    return ranks


def arrange_rows(rows: list[list[Item]]) -> None:
    """Orders each row for few crossings, then gives each item its `x`."""
    _order(rows)
    for row in rows:
        _pack(row, [0.0] * len(row))
    for _ in range(_PLACE_SWEEPS):
        for row in reversed(rows):
            _pack(row, [_middle(item, item.below) for item in row])
        for row in rows:
            _pack(row, [_middle(item, item.above) for item in row])


def _middle(item: Item, neighbours: list[Item]) -> float:
    if len(neighbours) == 1:
        return neighbours[0].x
    return median(neighbour.x for neighbour in neighbours) if neighbours else item.x


def _order(rows: list[list[Item]]) -> None:
    for row in rows:
        _number(row)
    best, fewest = [list(row) for row in rows], _crossings(rows)
    for sweep in range(2 * _ORDER_SWEEPS):
        if not fewest:
            break
        for row in reversed(rows) if sweep % 2 else rows:
            row.sort(key=lambda item: _barycentre(item, item.below if sweep % 2 else item.above))
            _number(row)
        if (crossings := _crossings(rows)) < fewest:
            best, fewest = [list(row) for row in rows], crossings
    rows[:] = best


def _number(row: list[Item]) -> None:
    for index, item in enumerate(row):
        item.x = (index + 0.5) / len(row)


def _barycentre(item: Item, neighbours: list[Item]) -> float:
    if len(neighbours) == 1:
        return neighbours[0].x
    return sum(neighbour.x for neighbour in neighbours) / len(neighbours) if neighbours else item.x


def _crossings(rows: list[list[Item]]) -> int:
    total = 0
    for row in rows:
        ends: list[float] = []
        for item in row:
            for lower in item.below:
                total += len(ends) - bisect_right(ends, lower.x)
            for lower in item.below:
                insort(ends, lower.x)
    return total


def _pack(row: list[Item], wishes: list[float]) -> None:
    """The least-squares nearest places to `wishes` that keep order and distance, by pooling adjacent violators."""
    offsets = [0, *accumulate(first.right + second.left for first, second in pairwise(row))]
    pools: list[tuple[float, int, int]] = []
    for item, wish, offset in zip(row, wishes, offsets, strict=False):
        place, weight, size = wish - offset, item.weight, 1
        while pools and pools[-1][0] > place:
            other_place, other_weight, other_size = pools.pop()
            place = (place * weight + other_place * other_weight) / (weight + other_weight)
            weight, size = weight + other_weight, size + other_size
        pools.append((place, weight, size))
    places = (place for place, _, size in pools for _ in range(size))
    for item, place, offset in zip(row, places, offsets, strict=False):
        item.x = place + offset
