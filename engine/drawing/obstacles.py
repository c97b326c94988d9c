"""Bends that take a straight line inside a superstate round the locations and the titles on it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from engine.drawing.plane import Outline, Vector, along

_DISC_CLEARANCE = 17
_BOX_CLEARANCE = 6  # lines are drawn with round corners, which cut into this


def bends(start: Vector, end: Vector, obstacles: Sequence[Outline]) -> list[Vector]:
    """Discs are locations, and boxes are texts."""
    discs, boxes = ([each for each in obstacles if each.is_box == kind] for kind in (False, True))
    line = _bent([start, end], _round_boxes, boxes)
    return _bent(_bent(line, _round_discs, discs), _round_boxes, boxes)[1:-1]


def _bent(
    line: list[Vector], way: Callable[[Vector, Vector, Sequence[Outline]], list[Vector]], obstacles: Sequence[Outline]
) -> list[Vector]:
    return [line[0], *(point for start, end in pairwise(line) for point in (*way(start, end, obstacles), end))]


def _round_discs(start: Vector, end: Vector, discs: Sequence[Outline]) -> list[Vector]:
    """All the bends are on one side."""
    length = math.dist(start, end) or 1
    right, down = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    hits = []
    for (x, y), width, _, _ in discs:
        ahead, left = (x - start[0]) * right + (y - start[1]) * down, (x - start[0]) * down - (y - start[1]) * right
        if 0 < ahead < length and abs(left) < width / 2 + 4:
            hits.append((ahead, left, width / 2 + _DISC_CLEARANCE))
    hits.sort()
    # Names are usually above their locations, so a line through the middle passes below.
    side = -math.copysign(1, hits[0][1] if hits and abs(hits[0][1]) > 4 else right)
    return [along(start, end, ahead, left + side * reach) for ahead, left, reach in hits]


def _round_boxes(start: Vector, end: Vector, boxes: Sequence[Outline]) -> list[Vector]:
    """The shortest way over the boxes' corners. There are no bends if the line is clear, or no way is."""
    boxes = [box for box in boxes if box.depth(start) < 0 and box.depth(end) < 0]
    if not any(crosses(start, end, box) for box in boxes):
        return []
    rects = [box.grown(_BOX_CLEARANCE).rect for box in boxes]
    unvisited = {end, *((x + right, y + down) for x, y, w, h in rects for right in (0, w) for down in (0, h)), start}
    waiting = [(0.0, [start])]
    while waiting:
        length, way = heapq.heappop(waiting)
        if way[-1] == end:
            return way[1:-1]
        if way[-1] in unvisited:
            unvisited.remove(way[-1])
            for point in unvisited:
                if not any(crosses(way[-1], point, box) for box in boxes):
                    heapq.heappush(waiting, (length + math.dist(way[-1], point), [*way, point]))
    return []


def crosses(start: Vector, end: Vector, box: Outline) -> bool:
    enter, leave = 0.0, 1.0
    for first, last, middle, size in zip(start, end, box.centre, (box.width, box.height), strict=True):
        if first != last:
            near, far = sorted((middle + side * size / 2 - first) / (last - first) for side in (-1, 1))
            enter, leave = max(enter, near), min(leave, far)
        elif abs(first - middle) >= size / 2:
            return False
    return enter < leave
