"""Zones of two clocks, as SVG. A strict bound is dashed, and a side that goes on for ever has no line."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape
from itertools import combinations, permutations
from math import atan2

from engine.zones.matrices import NO_BOUND, Matrix

_SIDE, _MARGIN = 240, 40
_MOST_TICKS = 8
_COLOUR, _INK, _GRID = "#4242a8", "#555555", "#e2e2e2"
# What the reference clock, x and y each add to a point.
_AXES = ((0, 0), (1, 0), (0, 1))

Point = tuple[Fraction, Fraction]
# a * x + b * y <= c
Line = tuple[int, int, int]


def picture(matrices: Sequence[Matrix], x: str, y: str) -> str:
    """The SVG of zones whose matrices are on the reference clock, `x` and `y`."""
    reach = [_corners(list(_lines(matrix))) for matrix in matrices]
    largest = int(max((value for corners in reach for corner in corners for value in corner), default=0))
    step = next(m * 10**e for e in range(20) for m in (1, 2, 5) if m * 10**e * _MOST_TICKS > largest)
    limit = (largest // step + 2) * step
    size = _SIDE + 2 * _MARGIN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{size}" height="{size}" viewBox="0 0 {size} {size}" '
            'font-family="sans-serif" font-size="11" text-anchor="middle">',
            f'<rect width="{size}" height="{size}" fill="white"/>',
            *_grid(limit, step, x, y),
            *(part for matrix in matrices for part in _zone(matrix, limit)),
            "</svg>",
        ]
    )


def _lines(matrix: Matrix) -> dict[Line, bool]:
    """The lines that bound a zone, each with whether it is strict."""
    return {
        (_AXES[i][0] - _AXES[j][0], _AXES[i][1] - _AXES[j][1], int(matrix[i, j]) >> 1): not matrix[i, j] & 1
        for i, j in permutations(range(3), 2)
        if matrix[i, j] != NO_BOUND
    }


def _corners(lines: Sequence[Line]) -> list[Point]:
    """The corners, in order around the polygon."""
    crossings = {
        (Fraction(c * e - b * f, a * e - b * d), Fraction(a * f - c * d, a * e - b * d))
        for (a, b, c), (d, e, f) in combinations(lines, 2)
        if a * e != b * d
    }
    corners = [(x, y) for x, y in crossings if all(a * x + b * y <= c for a, b, c in lines)]
    middle_x, middle_y = (sum(values) / len(corners) for values in zip(*corners, strict=True))
    return sorted(corners, key=lambda corner: atan2(corner[1] - middle_y, corner[0] - middle_x))


def _place(x: Fraction | int, y: Fraction | int, limit: int) -> tuple[float, float]:
    return round(_MARGIN + _SIDE * float(x / limit), 2), round(_MARGIN + _SIDE * float(1 - y / limit), 2)


def _points(corners: Sequence[tuple[Fraction | int, Fraction | int]], limit: int) -> str:
    return " ".join("{:g},{:g}".format(*_place(x, y, limit)) for x, y in corners)


def _zone(matrix: Matrix, limit: int) -> Iterator[str]:
    lines = _lines(matrix)
    corners = _corners([*lines, (1, 0, limit), (0, 1, limit)])
    if len(corners) == 1:
        across, down = _place(*corners[0], limit)
        yield f'<circle cx="{across:g}" cy="{down:g}" r="3" fill="{_COLOUR}"/>'
    yield f'<polygon points="{_points(corners, limit)}" fill="{_COLOUR}" fill-opacity="0.25"/>'
    for (a, b, c), strict in lines.items():
        side = [(x, y) for x, y in corners if a * x + b * y == c]
        if len(side) == 2:
            dashes = ' stroke-dasharray="5 4"' if strict else ""
            yield f'<polyline points="{_points(side, limit)}" stroke="{_COLOUR}" stroke-width="2"{dashes}/>'


def _grid(limit: int, step: int, x: str, y: str) -> Iterator[str]:
    bottom = _MARGIN + _SIDE
    for value in range(0, limit, step):
        across, down = _place(value, value, limit)
        for ends in ([(value, 0), (value, limit)], [(0, value), (limit, value)]):
            yield f'<polyline points="{_points(ends, limit)}" stroke="{_GRID if value else _INK}"/>'
        yield f'<text x="{across:g}" y="{bottom + 15}" fill="{_INK}">{value:g}</text>'
        yield f'<text x="{_MARGIN - 5}" y="{down + 4:g}" fill="{_INK}" text-anchor="end">{value:g}</text>'
    yield f'<text x="{bottom}" y="{bottom + 30}" fill="{_INK}" font-style="italic">{escape(x)}</text>'
    yield f'<text x="{_MARGIN}" y="{_MARGIN - 10}" fill="{_INK}" font-style="italic">{escape(y)}</text>'
