"""The line of an edge, on the studio's canvas and in exported pictures: lanes, self-loops, corners and arrow head."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from engine.document.model import Edge, Location
from engine.drawing.plane import Outline, Vector, along

LANE_WIDTH = 34
_CORNER = 22
_ARROW_LENGTH = 11
_ARROW_WIDTH = 4.2
_ARROW_NOTCH = 2.5


def lanes(edges: Sequence[Edge], inner: Mapping[int, tuple[Hashable, Hashable]] | None = None) -> dict[int, float]:
    """What keeps parallel edges without nails apart, by edge number: a self-loop's rank, or a bend to the left.

    `inner` tells apart the ends of edges that run into superstates.
    """
    bundles: dict[frozenset[Hashable], list[int]] = defaultdict(list)
    for number, edge in enumerate(edges):
        if not edge.nails:
            pair: tuple[Hashable, Hashable] = edge.source, edge.target
            if inner and number in inner and edge.source != edge.target:
                first, last = inner[number]
                pair = (edge.source, first) if first else edge.source, (edge.target, last) if last else edge.target
            bundles[frozenset(pair)].append(number)
    result: dict[int, float] = {}
    for ends, numbers in [bundle for bundle in bundles.items() if len(bundle[1]) > 1]:
        for rank, number in enumerate(numbers):
            forward = edges[number].source == edges[numbers[0]].source
            offset = ((len(numbers) - 1) / 2 - rank) * LANE_WIDTH
            result[number] = rank if len(ends) == 1 else offset if forward else -offset
    return result


def route(edge: Edge, source: Outline, target: Outline, lane: float) -> list[Vector]:
    """An edge's polyline from outline to outline, over its own nails or over those that its lane gives it."""
    nails = [_outside(_outside(nail, source), target) for nail in edge.nails]
    is_loop = edge.source == edge.target
    if is_loop and not nails:
        nails = loop_nails(source, int(lane))
    elif lane:
        nails = [bend_nail(source.border(target.centre), target.border(source.centre), lane)]
    if is_loop and len(nails) == 1:
        # Out and back over one nail would be a single line.
        reach = math.dist(source.centre, nails[0])
        first, last = (along(source.centre, nails[0], reach, side * 0.45 * reach) for side in (1, -1))
        return [source.border(first), *nails, target.border(last)]
    return polyline(source, nails, target)


def polyline(source: Outline, nails: Sequence[Vector], target: Outline) -> list[Vector]:
    """The line from outline to outline over exactly these nails."""
    first, last = (nails[0], nails[-1]) if nails else (target.centre, source.centre)
    return [source.border(first), *nails, target.border(last)]


def _outside(nail: Vector, outline: Outline) -> Vector:
    """A superstate's box may cover nails that were placed for a disc."""
    return outline.grown(28).border(nail) if outline.is_box and outline.depth(nail) >= -6 else nail


def loop_nails(outline: Outline, rank: int) -> list[Vector]:
    """Two nails for a self-loop. Higher ranks go round the location, then further out."""
    right, down = ((0, -1), (1, 0), (0, 1), (-1, 0))[rank % 4]
    outwards = outline.centre[0] + right, outline.centre[1] + down
    reach = (outline.width if right else outline.height) / 2 + 40 + 30 * (rank // 4)
    return [along(outline.centre, outwards, reach, side * (22 + 14 * (rank // 4))) for side in (1, -1)]


def bend_nail(start: Vector, end: Vector, offset: float) -> Vector:
    """A nail that bends a straight edge to its left."""
    return along(start, end, math.dist(start, end) / 2, offset)


def rounded_steps(points: Sequence[Vector], *, headed: bool = True) -> list[tuple[Vector, ...]]:
    """A polyline with round corners, from its first point on: lines to one point and quadratic curves over two."""
    steps: list[tuple[Vector, ...]] = []
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        enter, leave = (along(corner, end, min(_CORNER, math.dist(corner, end) / 2)) for end in (before, after))
        steps += [(enter,), (corner, leave)]
    before, tip = points[-2:]
    # The line ends inside the arrow's head, so that the tip stays sharp.
    return [*steps, (along(tip, before, min(4, math.dist(tip, before) / 2) * headed),)]


def arrow_head(before: Vector, tip: Vector) -> list[Vector]:
    left, right = (along(tip, before, _ARROW_LENGTH, side * _ARROW_WIDTH) for side in (1, -1))
    return [tip, left, along(tip, before, _ARROW_LENGTH - _ARROW_NOTCH), right]


def is_dashed(edge: Edge, source: Location) -> bool:
    """Probabilistic branches and the environment's edges are dashed."""
    return source.branch_point or not edge.controllable
