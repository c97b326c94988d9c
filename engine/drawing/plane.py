"""Points and outlines with fractional coordinates. The y axis points down."""

from __future__ import annotations

import math
from typing import NamedTuple

RADIUS = 15  # of a location

# A plain pair, since moving a large selection routes every edge again.
Vector = tuple[float, float]


def along(start: Vector, end: Vector, distance: float, aside: float = 0) -> Vector:
    """The point `distance` from `start` on the way to `end`, and `aside` to the left of that way."""
    x, y = start
    right, down = end[0] - x, end[1] - y
    length = math.hypot(right, down)
    right, down = (right / length, down / length) if length > 1e-6 else (1.0, 0.0)
    return x + right * distance + down * aside, y + down * distance - right * aside


class Rect(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def centre(self) -> Vector:
        return self.left + self.width / 2, self.top + self.height / 2

    @property
    def outline(self) -> Outline:
        return Outline(self.centre, self.width, self.height, True)


class Outline(NamedTuple):
    """The disc of a location or the box of a superstate."""

    centre: Vector
    width: float
    height: float
    is_box: bool

    @property
    def rect(self) -> Rect:
        return Rect(self.centre[0] - self.width / 2, self.centre[1] - self.height / 2, self.width, self.height)

    def grown(self, margin: float) -> Outline:
        return Outline(self.centre, self.width + 2 * margin, self.height + 2 * margin, self.is_box)

    def depth(self, point: Vector) -> float:
        """How far inside the outline a point is; negative outside."""
        right, down = point[0] - self.centre[0], point[1] - self.centre[1]
        if self.is_box:
            return min(self.width / 2 - abs(right), self.height / 2 - abs(down))
        return self.width / 2 - math.hypot(right, down)

    def border(self, target: Vector) -> Vector:
        """Where the ray from the centre to `target` leaves the outline."""
        centre, width, height, is_box = self
        if not is_box or math.dist(centre, target) <= 1e-6:
            return along(centre, target, width / 2)
        share = max(abs(target[0] - centre[0]) / width, abs(target[1] - centre[1]) / height)
        return along(centre, target, math.dist(centre, target) / share / 2)
