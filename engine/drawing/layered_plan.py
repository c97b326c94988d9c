"""A first drawing of a template, top down, in which every label has room of its own.

Locations take the even rows and the labels of edges the odd ones. Self-loops fan out to the left of their location.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from engine.document.model import Edge, Location, Point
from engine.drawing import layers
from engine.drawing.geometry import Box, body
from engine.drawing.labels import free_labels, stack_size
from engine.drawing.layers import Item

_MARGIN = 14
_LABEL_GAP = 10
_CHANNEL = 20
_LANE = 10
_LOOP_HEIGHT = 30
_DEEP_RANKS = 12
_MOST_PASSES = 3000  # ranks that edges pass through; beyond this many, the longest edges go round the outside


class Link(NamedTuple):
    edge: Edge
    source: Location
    target: Location


@dataclass
class Plan:
    positions: dict[Location, Point] = field(default_factory=dict)
    nails: dict[Edge, list[Point]] = field(default_factory=dict)
    labels: dict[Location | Edge, Box] = field(default_factory=dict)


def plan(locations: Sequence[Location], links: Sequence[Link]) -> Plan:
    """A layered drawing with the first of `locations` at the top."""
    return _Planner(locations, links).run()


class _Planner:
    def __init__(self, locations: Sequence[Location], links: Sequence[Link]) -> None:
        self._links = [link for link in links if link.source is not link.target]
        self._loops: dict[Location, list[Edge]] = {location: [] for location in locations}
        for link in links:
            if link.source is link.target:
                self._loops[link.source].append(link.edge)
        self._ranks = _ranks(locations, self._links)
        self._rows: list[list[Item]] = [[] for _ in range(2 * max(self._ranks.values()) + 2)]
        self._tops: list[int] = []
        self._heights: list[int] = []
        self._plan = Plan()

    def run(self) -> Plan:
        nodes = {location: self._node(location) for location in self._loops}
        outside = self._too_long()
        chains = {link: self._chain(link, nodes, link in outside) for link in self._links}
        layers.arrange_rows(self._rows)
        self._stack_rows()
        for location, item in nodes.items():
            self._place_location(location, Point(round(item.x), self._tops[item.row] + self._heights[item.row] // 2))
        lane = min(round(row[0].x) - row[0].left for row in self._rows if row)
        for link in sorted(self._links, key=self._span):
            nails = self._place_chain(link, *chains[link])
            if link in outside:
                lane -= _LANE
                nails += self._detour(nails[-1], lane, nodes[link.target])
            self._plan.nails[link.edge] = nails
        return self._plan

    def _span(self, link: Link) -> int:
        return abs(self._ranks[link.source] - self._ranks[link.target])

    def _too_long(self) -> set[Link]:
        passes = 0
        return {
            link
            for link in sorted(self._links, key=self._span)
            if (passes := passes + max(self._span(link) - 1, 0)) > _MOST_PASSES
        }

    def _add(self, item: Item) -> Item:
        self._rows[item.row].append(item)
        return item

    def _node(self, location: Location) -> Item:
        box = body(location)
        width, height = stack_size(free_labels(location))
        loops = self._loops[location]
        fan = sum(map(_loop_height, loops))
        left = _reach(fan) + _LABEL_GAP + max(stack_size(free_labels(loop))[0] for loop in loops) if loops else 0
        half = box.width // 2 + _MARGIN
        return self._add(Item(2 * self._ranks[location], half + left, half + width, max(box.height, height, fan), 3))

    def _chain(self, link: Link, nodes: dict[Location, Item], outside: bool) -> tuple[list[Item], Item]:
        """An item in each row that the edge passes, from source to target, and the one among them with its labels."""
        source, target = nodes[link.source], nodes[link.target]
        step = 1 if target.row >= source.row else -1
        rows = range(source.row + step, target.row, step)
        if outside or not rows:
            rows = range(source.row + step, source.row + 2 * step, step)
        chain = [self._add(Item(row, _MARGIN // 2, _MARGIN // 2, weight=2 if len(rows) > 1 else 1)) for row in rows]
        labelled = chain[0] if len(chain) > 9 else chain[len(chain) // 4 * 2]
        width, labelled.height = stack_size(free_labels(link.edge))
        labelled.left, labelled.right = _MARGIN, _LABEL_GAP + width + _MARGIN // 2
        for pair in pairwise([source, *chain] if outside else [source, *chain, target]):
            layers.link(*pair)
        return chain, labelled

    def _stack_rows(self) -> None:
        top = 0
        for row in self._rows:
            self._tops.append(top)
            self._heights.append(max((item.height for item in row), default=0))
            # Lines that go far sideways need more height to stay apart.
            spread = max((abs(item.x - lower.x) for item in row for lower in item.below), default=0)
            top += self._heights[-1] + _CHANNEL + min(round(spread / 10), 10 * _CHANNEL)

    def _place_location(self, location: Location, centre: Point) -> None:
        self._plan.positions[location] = centre
        box = body(location, centre)
        width, height = stack_size(free_labels(location))
        self._plan.labels[location] = Box(box.right + 5, centre.y - height // 2, width, height)
        fan = sum(map(_loop_height, self._loops[location]))
        x, top = box.left - _reach(fan), centre.y - fan // 2
        for loop in self._loops[location]:
            room = _loop_height(loop)
            middle, half = top + room // 2, min(room // 2 - 4, 18)
            width, height = stack_size(free_labels(loop))
            self._plan.nails[loop] = [Point(x, middle - half), Point(x, middle + half)]
            self._plan.labels[loop] = Box(x - _LABEL_GAP - width, middle - height // 2, width, height)
            top += room

    def _place_chain(self, link: Link, chain: list[Item], labelled: Item) -> list[Point]:
        edge = link.edge
        width, height = stack_size(free_labels(edge))
        top = self._tops[labelled.row] + (self._heights[labelled.row] - height) // 2
        self._plan.labels[edge] = Box(round(labelled.x) + _LABEL_GAP, top, width, height)
        if not self._span(link):
            return [Point(round(labelled.x), top - 4)]
        upwards = self._ranks[link.target] < self._ranks[link.source]
        nails = []
        for item in chain:
            ends = (self._tops[item.row], self._tops[item.row] + self._heights[item.row])
            nails += [Point(round(item.x), y) for y in sorted(set(ends), reverse=upwards)]
        return nails

    def _detour(self, start: Point, lane: int, target: Item) -> list[Point]:
        """Nails along the channels between rows, and down or up a lane to the left of everything."""
        upwards = self._tops[target.row] < start.y
        leave = start.y + (-_CHANNEL if upwards else _CHANNEL) // 2
        arrive = self._tops[target.row] + (self._heights[target.row] + _CHANNEL // 2 if upwards else -_CHANNEL // 2)
        return [Point(start.x, leave), Point(lane, leave), Point(lane, arrive), Point(round(target.x) - 20, arrive)]


def _loop_height(loop: Edge) -> int:
    return max(stack_size(free_labels(loop))[1] + 10, _LOOP_HEIGHT)


def _reach(fan: int) -> int:
    return 34 + fan // 4


def _ranks(locations: Sequence[Location], links: Sequence[Link]) -> dict[Location, int]:
    """Ranks by longest paths read best, as only edges that close cycles go up. Dense graphs get too deep that way."""
    numbers = {location: number for number, location in enumerate(locations)}
    successors: dict[int, list[int]] = {number: [] for number in numbers.values()}
    for link in links:
        successors[numbers[link.source]].append(numbers[link.target])
    deep, shallow = layers.longest_path_ranks(successors), layers.shortest_path_ranks(successors)
    ranks = deep if max(deep.values()) <= max(_DEEP_RANKS, 2 * max(shallow.values())) else shallow
    return {location: ranks[number] for location, number in numbers.items()}
