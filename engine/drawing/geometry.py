"""Boxes, locations and lines in whole coordinates, as files and exported pictures have them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.document.model import Location, Point
from engine.drawing.labels import text_size
from engine.drawing.plane import RADIUS as RADIUS
from engine.drawing.plane import Outline, Rect, Vector, along
from engine.drawing.routing import polyline
from engine.drawing.superstates import superstate

BRANCH_RADIUS = 6


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @property
    def centre(self) -> Point:
        return Point(self.left + self.width // 2, self.top + self.height // 2)

    def grown(self, margin: int) -> Box:
        return Box(self.left - margin, self.top - margin, self.width + 2 * margin, self.height + 2 * margin)

    def overlaps(self, other: Box) -> bool:
        return (
            self.left < other.left + other.width
            and other.left < self.left + self.width
            and self.top < other.top + other.height
            and other.top < self.top + self.height
        )

    def is_crossed(self, start: Point, end: Point) -> bool:
        if max(start.x, end.x) <= self.left or min(start.x, end.x) >= self.right:
            return False
        if max(start.y, end.y) <= self.top or min(start.y, end.y) >= self.bottom:
            return False
        dx, dy = end.x - start.x, end.y - start.y
        distance = dx * (self.top + self.height / 2 - start.y) - dy * (self.left + self.width / 2 - start.x)
        return 2 * abs(distance) < abs(dx) * self.height + abs(dy) * self.width


def bounds(points: Iterable[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return Box(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))


def to_point(point: Vector) -> Point:
    return Point(round(point[0]), round(point[1]))


def to_box(rect: Rect) -> Box:
    return Box(*map(round, rect))


def disc(location: Location) -> Outline:
    """The outline of a location that is no superstate."""
    diameter = 2 * (BRANCH_RADIUS if location.branch_point else RADIUS)
    return Outline(location.position or (0, 0), diameter, diameter, False)


def outline(location: Location) -> Outline:
    """The outline that the layout reckons with, in which superstates are folded."""
    return superstate(location, text_size).outline if location.regions else disc(location)


def body(location: Location, centre: Point | None = None) -> Box:
    """The box around a location's outline, where it is or at another `centre`."""
    _, width, height, _ = outline(location)
    width, height = round(width), round(height)
    x, y = centre or location.position or (0, 0)
    return Box(x - width // 2, y - height // 2, width, height)


def towards(start: Point, end: Point, distance: float, aside: float = 0) -> Point:
    """The point that `plane.along` gives, rounded."""
    return to_point(along(start, end, distance, aside))


def route(source: Location, nails: Sequence[Point], target: Location) -> list[Point]:
    """The line that an edge would have with these nails, rounded."""
    return [to_point(point) for point in polyline(outline(source), nails, outline(target))]
