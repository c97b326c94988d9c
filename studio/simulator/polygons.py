"""The shape of a zone in the plane of two clocks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from engine.api.interactive.simulation import bounds_between

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Difference, SymbolicState, Time


Corner = tuple["Time", "Time"]


class HalfPlane(NamedTuple):
    """`a * x + b * y <= limit`, or `<`."""

    a: int
    b: int
    limit: Time
    strict: bool

    def slack(self, corner: Corner) -> Time:
        return self.limit - self.a * corner[0] - self.b * corner[1]


_DIAGONAL = [HalfPlane(1, -1, 0, False), HalfPlane(-1, 1, 0, False)]


class Side(NamedTuple):
    start: Corner
    end: Corner
    strict: bool


def planes_of_guard(bounds: Iterable[Difference], x: int, y: int) -> list[HalfPlane]:
    """The bounds that are about these clocks alone. A clock against itself lies on the diagonal."""
    return _DIAGONAL * (x == y) + [
        HalfPlane((left == x) - (right == x), (left == y != x) - (right == y != x), limit, strict)
        for left, right, strict, limit in bounds
        if left != right and {left, right} <= {0, x, y}
    ]


def planes_of_area(bounds: Iterable[Difference], x: int, y: int) -> list[HalfPlane]:
    """With one clock, areas are upright bands: on the diagonal they would hide each other."""
    return planes_of_guard(bounds, x, y)[len(_DIAGONAL) * (x == y) :]


def planes_of_zone(state: SymbolicState, x: int, y: int) -> list[HalfPlane]:
    return planes_of_guard(bounds_between(state, 0, x, y), x, y)


def corners(planes: Iterable[HalfPlane], width: Time, height: Time) -> list[Corner]:
    """The corners of the shape between the origin and (width, height), by Sutherland and Hodgman's clipping."""
    shape: list[Corner] = [(0, 0), (width, 0), (width, height), (0, height)]
    for plane in planes:
        kept: list[Corner] = []
        for start, end in zip(shape, shape[1:] + shape[:1], strict=True):
            here, there = plane.slack(start), plane.slack(end)
            if here >= 0:
                kept.append(start)
            if here * there < 0:
                x, y = (a + Fraction(here * (b - a), here - there) for a, b in zip(start, end, strict=True))
                kept.append((x, y))
        shape = list(dict.fromkeys(kept))
    return shape


def sides(shape: Sequence[Corner], planes: Sequence[HalfPlane]) -> list[Side]:
    """A shape's sides, without those where it only leaves the picture."""
    return [
        Side(start, end, any(plane.strict and plane.slack(start) == plane.slack(end) == 0 for plane in planes))
        for start, end in zip(shape, [*shape[1:], *shape[:1]], strict=True)
        if any(plane.slack(start) == plane.slack(end) == 0 for plane in planes)
    ]
