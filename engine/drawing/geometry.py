"""How much room the parts of a drawing take, worked out without a font or a screen."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from engine.document.model import Edge, Label, Location, Point, Region

RADIUS = 15
BRANCH_RADIUS = 6
LINE_HEIGHT = 15
REGION_HEIGHT = 22
PADDING = 8
BADGE = 18
_BOLD = 1.12

LOCATION_KINDS = ("name", "invariant", "exponentialrate", "comments")
EDGE_KINDS = ("select", "guard", "synchronisation", "assignment", "entry", "probability", "comments")
HEAD_KINDS = ("name", "invariant")  # a superstate has these inside its box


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


def shown_lines(kind: str, text: str) -> list[str]:
    return (f"↳ {text}" if kind == "entry" else text).rstrip().expandtabs(4).splitlines()


def text_size(kind: str, text: str) -> tuple[int, int]:
    lines = shown_lines(kind, text)
    width = max((sum(map(_character_width, line)) for line in lines), default=0)
    return math.ceil(width * (_BOLD if kind == "name" else 1)), len(lines) * LINE_HEIGHT


@cache
def _character_width(character: str) -> float:
    """On the generous side for a sans font of 12 pixels."""
    if character in "<=>+&#%@~^MWmw" or unicodedata.east_asian_width(character) in "WF":
        return 11 if character.isascii() else 14
    if character in " !'(),-.:;I[]|fijlrt":
        return 5
    return 9 if character.isupper() else 7.5


def free_labels(element: Location | Edge) -> list[tuple[str, Label]]:
    """The labels that are drawn at a position of their own, in reading order."""
    kinds: Sequence[str] = EDGE_KINDS
    if isinstance(element, Location):
        kinds = [kind for kind in LOCATION_KINDS if not (element.regions and kind in HEAD_KINDS)]
    return [(kind, element.labels[kind]) for kind in kinds if element.text(kind).strip()]


def stack_size(labels: Iterable[tuple[str, Label]]) -> tuple[int, int]:
    sizes = [text_size(kind, label.text) for kind, label in labels]
    return max((width for width, _ in sizes), default=0), sum(height for _, height in sizes)


def region_title(region: Region) -> str:
    arguments = " ".join(region.arguments.split())
    return f"{region.name} : {region.template}" + (f"({arguments})" if arguments else "")


def body(location: Location, centre: Point | None = None) -> Box:
    """The box around a location's disc. A superstate is a box, with a row for each region under its name."""
    width = height = 2 * (BRANCH_RADIUS if location.branch_point else RADIUS)
    if location.regions:
        head_width, head_height = stack_size(
            (kind, location.labels[kind]) for kind in HEAD_KINDS if kind in location.labels
        )
        rows = [text_size("", region_title(region))[0] + BADGE * bool(region.history) for region in location.regions]
        width = max(head_width + BADGE * (1 + (location.urgent or location.committed)), *rows, 60) + 3 * PADDING
        height = max(head_height, LINE_HEIGHT) + 2 * PADDING + REGION_HEIGHT * len(rows)
    x, y = centre or location.position or Point(0, 0)
    return Box(x - width // 2, y - height // 2, width, height)


def towards(start: Point, end: Point, distance: float, aside: float = 0) -> Point:
    """The point `distance` from `start` on the way to `end`, and `aside` to the left of that way."""
    length = math.dist(start, end)
    dx, dy = ((end.x - start.x) / length, (end.y - start.y) / length) if length else (1.0, 0.0)
    return Point(round(start.x + dx * distance + dy * aside), round(start.y + dy * distance - dx * aside))


def border(location: Location, target: Point, box: Box | None = None) -> Point:
    """Where the way from a location's centre to `target` leaves it. An unfolded superstate has a `box` of its own."""
    box = box or body(location)
    centre = box.centre
    if not location.regions or centre == target:
        return towards(centre, target, box.width / 2)
    share = max(abs(target.x - centre.x) / box.width, abs(target.y - centre.y) / box.height)
    return towards(centre, target, math.dist(centre, target) / share / 2)


def route(source: Location, nails: Sequence[Point], target: Location) -> list[Point]:
    """An edge's line, from outline to outline."""
    first, last = (nails[0], nails[-1]) if nails else (body(target).centre, body(source).centre)
    return [border(source, first), *nails, border(target, last)]
