"""Label placement: what is on a drawing so far, and where a label still fits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count, pairwise

from engine.document.model import Point
from engine.drawing.geometry import Box, towards

_CELL = 128
_MOST_CELLS = 400  # anything larger is looked at in every search, not entered cell by cell
_GAP = 5
_SLANT = 8
_SHARES = (0.5, 0.35, 0.65, 0.2, 0.8)

Cell = tuple[int, int] | None


class LabelPlacer:
    """Boxes and lines in a grid of cells. An owner has one box and one line, and a new one replaces the old."""

    def __init__(self) -> None:
        self._boxes: dict[Hashable, Box] = {}
        self._lines: dict[Hashable, Sequence[Point]] = {}
        self._box_cells: defaultdict[Cell, set[Hashable]] = defaultdict(set)
        self._line_cells: defaultdict[Cell, set[tuple[Hashable, Point, Point]]] = defaultdict(set)

    def put_box(self, owner: Hashable, box: Box) -> None:
        self._boxes[owner] = box
        for cell in _cells_of_box(box):
            self._box_cells[cell].add(owner)

    def take_box(self, owner: Hashable) -> Box:
        return self._boxes.pop(owner)

    def put_line(self, owner: Hashable, points: Sequence[Point]) -> None:
        for start, end in pairwise(self._lines.get(owner, ())):
            for cell in _cells_of_line(start, end):
                self._line_cells[cell].discard((owner, start, end))
        self._lines[owner] = points
        for start, end in pairwise(points):
            for cell in _cells_of_line(start, end):
                self._line_cells[cell].add((owner, start, end))

    def is_free(self, box: Box) -> bool:
        return not any(box.overlaps(other) for _, other in self._boxes_in(_cells_of_box(box)))

    def is_crossed(self, box: Box) -> bool:
        cells = (*_cells_of_box(box), None)
        return any(box.is_crossed(start, end) for cell in cells for _, start, end in self._line_cells.get(cell, ()))

    def is_clear(self, points: Sequence[Point], ignored: Sequence[Hashable]) -> bool:
        """Whether a line passes through no box but those of the `ignored` owners."""
        return not any(
            owner not in ignored and box.grown(2).is_crossed(start, end)
            for start, end in pairwise(points)
            for owner, box in self._boxes_in(_cells_of_line(start, end))
        )

    def crosses_box(self, owner: Hashable, points: Sequence[Point]) -> bool:
        """Whether a line passes through the owner's box."""
        box = self._boxes.get(owner)
        return box is not None and any(box.grown(2).is_crossed(start, end) for start, end in pairwise(points))

    def runs_along_another(self, owner: Hashable, points: Sequence[Point]) -> bool:
        """Whether an upright stretch of a line runs so close along another owner's that the two look like one."""
        for start, end in pairwise(points):
            if start.x == end.x and abs(start.y - end.y) > 4 * _GAP:
                strip = Box(start.x - _GAP, min(start.y, end.y) + _GAP, 2 * _GAP, abs(start.y - end.y) - 2 * _GAP)
                near = (line for cell in _cells_of_box(strip) for line in self._line_cells.get(cell, ()))
                if any(other != owner and a.x == b.x and strip.is_crossed(a, b) for other, a, b in near):
                    return True
        return False

    def clean_spot(self, spots: Iterable[Box]) -> Box | None:
        return next((spot for spot in spots if self.is_free(spot.grown(1)) and not self.is_crossed(spot)), None)

    def best_spot(self, spots: Sequence[Box]) -> Box:
        """The first of `spots` that nothing touches, or else one that at least covers no box."""
        return self.clean_spot(spots) or next(filter(self.is_free, spots), None) or self.free_spot_near(spots[0])

    def free_spot_near(self, box: Box) -> Box:
        for ring in count():
            distance = 12 * ring + ring * ring
            for step in range(8):
                angle = step * math.pi / 4
                left, top = box.left + round(distance * math.cos(angle)), box.top + round(distance * math.sin(angle))
                if self.is_free(spot := box._replace(left=left, top=top)):
                    return spot
        raise AssertionError

    def _boxes_in(self, cells: Sequence[Cell]) -> Iterator[tuple[Hashable, Box]]:
        if None in cells:
            yield from self._boxes.items()
            return
        for cell in (*cells, None):
            for owner in self._box_cells.get(cell, ()):
                if owner in self._boxes:
                    yield owner, self._boxes[owner]


def _cells_of_box(box: Box) -> list[Cell]:
    columns = range(box.left // _CELL, box.right // _CELL + 1)
    rows = range(box.top // _CELL, box.bottom // _CELL + 1)
    return [(column, row) for column in columns for row in rows] if len(columns) * len(rows) < _MOST_CELLS else [None]


def _cells_of_line(start: Point, end: Point) -> list[Cell]:
    if abs(end.x - start.x) + abs(end.y - start.y) > _CELL * _MOST_CELLS:
        return [None]
    (x, y), (far_x, far_y) = sorted((start, end))
    cells: list[Cell] = []
    for column in range(x // _CELL, far_x // _CELL + 1):
        sides = (max(x, column * _CELL), min(far_x, (column + 1) * _CELL))
        low, high = sorted([y + (far_y - y) * (side - x) // (far_x - x) for side in sides] if far_x > x else (y, far_y))
        cells += [(column, row) for row in range(low // _CELL, high // _CELL + 1)]
    return cells


def spots_around(box: Box, width: int, height: int) -> list[Box]:
    """Places for a label beside `box`, the best first."""
    x, y = box.centre
    right, left = box.right + _GAP, box.left - _GAP - width
    above, below = box.top - height - 2, box.bottom + 2
    corners = [
        (right, y - height // 2),
        (left, y - height // 2),
        (x - width // 2, above),
        (x - width // 2, below),
        *((column, row) for column in (right, left) for row in (y - height - 4, y + 4)),
        *((column, row) for column in (x + 8, x - 8 - width, right, left) for row in (above, below)),
    ]
    return [Box(column, row, width, height) for column, row in corners]


def spots_along(points: Sequence[Point], width: int, height: int) -> list[Box]:
    """Places for a label beside a line, the best first: near its middle, and on the outside of a bend."""
    chord = Point((points[0].x + points[-1].x) // 2, (points[0].y + points[-1].y) // 2)
    segments = list(pairwise(points))
    middle_first = sorted(range(len(segments)), key=lambda index: abs(2 * index + 1 - len(segments)))[:5]
    anchors = [(points[0], points[2], points[1])] if len(points) == 3 else []
    anchors += [
        (*segments[index], towards(*segments[index], share * math.dist(*segments[index])))
        for index in middle_first
        for share in _SHARES
    ]
    spots = []
    for start, end, anchor in anchors:
        pair = [_beside(start, end, anchor, side, width, height) for side in (1, -1)]
        if segments[1:]:
            spots += sorted(pair, key=lambda spot: -math.dist(spot.centre, chord))
        else:
            spots += sorted(pair, key=lambda spot: spot.top - 2 * spot.left)
    return spots


def _beside(start: Point, end: Point, anchor: Point, side: int, width: int, height: int) -> Box:
    length = math.dist(start, end) or 1
    across, down = side * (end.y - start.y) / length, side * (start.x - end.x) / length
    rise, lean = abs(across) * width / 2, abs(down) * height / 2
    if abs(down) > abs(across) and rise < _SLANT:
        dx, dy = 0.0, _GAP + height / 2 + rise
    elif abs(across) > abs(down) and lean < _SLANT:
        dx, dy = _GAP + width / 2 + lean, 0.0
    else:  # only a corner can come close to a slanted line
        dx, dy = (_GAP + width) / 2 + 1, (_GAP + height) / 2 + 1
    x, y = anchor.x + math.copysign(dx, across), anchor.y + math.copysign(dy, down)
    return Box(round(x - width / 2), round(y - height / 2), width, height)
