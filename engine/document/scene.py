"""A template as plain shapes, which each picture format then spells in its own way."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

from engine.document import geometry
from engine.document.geometry import BADGE, LINE_HEIGHT, PADDING, REGION_HEIGHT, Box, body, towards
from engine.document.layout import complete
from engine.document.model import Edge, Location, Point, Template

COLOURS = {
    "name": "#8c3863",
    "invariant": "#a742a8",
    "exponentialrate": "#b5483a",
    "select": "#96801c",
    "guard": "#42a848",
    "synchronisation": "#42a0a8",
    "assignment": "#4242a8",
    "entry": "#8c3863",
    "probability": "#b0681c",
    "comments": "#767c88",
}
INK = "#323a48"
DISC = "#b4c0d8"
PANEL = "#eef1f8"
CURRENT = "#e5484d"
CURRENT_PANEL = "#fde3e4"
WHITE = "#ffffff"

_CORNER = 22
_ARROW_LENGTH = 11
_ARROW_WIDTH = 4


class Disc(NamedTuple):
    centre: Point
    radius: int
    fill: str | None
    colour: str = INK


class Frame(NamedTuple):
    box: Box
    fill: str | None
    colour: str = INK


class Text(NamedTuple):
    """One line. `at` is on its baseline, at the left end or in the middle."""

    at: Point
    text: str
    colour: str = INK
    bold: bool = False
    centred: bool = False


class Stroke(NamedTuple):
    """From `start` on, each step is a line to one point, or a quadratic curve over one point to another."""

    start: Point
    steps: list[tuple[Point, ...]]
    colour: str = INK
    dashed: bool = False


class Polygon(NamedTuple):
    points: list[Point]
    colour: str


Shape = Disc | Frame | Text | Stroke | Polygon


def shapes(template: Template, current: str | None = None) -> list[Shape]:
    """Back to front. `current` is the id or the name of a location to mark."""
    template = copy.deepcopy(template)
    complete(template)
    by_id = {location.id: location for location in reversed(template.locations)}
    marked = by_id.get(current or "") or next((each for each in template.locations if each.name == current), None)
    edges = [edge for edge in template.edges if edge.source in by_id and edge.target in by_id]
    result: list[Shape] = []
    for edge in edges:
        result += _arrow(edge, by_id[edge.source], by_id[edge.target])
    for location in template.locations:
        draw = _superstate if location.regions else _location
        result += draw(location, location.id == template.initial, location is marked)
    elements: list[Location | Edge] = [*template.locations, *edges]
    for element in elements:
        for kind, label in geometry.free_labels(element):
            result += _lines(kind, label.text, label.position or Point(0, 0))
    return result


def extent(scene: list[Shape]) -> Box:
    return geometry.bounds([point for shape in scene for point in _corners(shape)] or [Point(0, 0)]).grown(12)


def _corners(shape: Shape) -> list[Point]:
    if isinstance(shape, Stroke):
        return [shape.start, *(point for step in shape.steps for point in step)]
    if isinstance(shape, Polygon):
        return shape.points
    if isinstance(shape, Disc):
        box = Box(*shape.centre, 0, 0).grown(shape.radius)
    elif isinstance(shape, Text):
        box = Box(shape.at.x, shape.at.y - 12, *geometry.text_size("name" if shape.bold else "", shape.text))
    else:
        box = shape.box
    return [Point(box.left, box.top), Point(box.right, box.bottom)]


def _own_colour(element: Location | Edge, default: str) -> str:
    """The file's colour, if it is one: it goes into the picture's markup."""
    colour = element.color or ""
    is_colour = len(colour) == 7 and colour[0] == "#" and all(c in "0123456789abcdefABCDEF" for c in colour[1:])
    return colour.lower() if is_colour else default


def _lines(kind: str, text: str, corner: Point) -> Iterator[Text]:
    for number, line in enumerate(geometry.shown_lines(kind, text)):
        yield Text(Point(corner.x, corner.y + 12 + number * LINE_HEIGHT), line, COLOURS[kind], kind == "name")


def _letter(letter: str, centre: Point) -> Text:
    return Text(Point(centre.x, centre.y + 4), letter, bold=True, centred=True)


def _flag(location: Location) -> str:
    return "C" if location.committed else "U" if location.urgent else ""


def _location(location: Location, initial: bool, current: bool) -> Iterator[Shape]:
    box = body(location)
    fill = CURRENT if current else _own_colour(location, INK if location.branch_point else DISC)
    yield Disc(box.centre, box.width // 2, fill)
    if initial:
        yield Disc(box.centre, box.width // 2 - 4, None)
    if flag := _flag(location):
        yield _letter(flag, box.centre)


def _superstate(location: Location, initial: bool, current: bool) -> Iterator[Shape]:
    box = body(location)
    yield Frame(box, CURRENT_PANEL if current else _own_colour(location, PANEL), CURRENT if current else INK)
    if initial:
        yield Frame(box.grown(-3), None)
    left, top = box.left + PADDING + 2, box.top + PADDING - 1
    for kind in geometry.HEAD_KINDS:
        yield from _lines(kind, location.text(kind), Point(left, top))
        top += geometry.text_size(kind, location.text(kind))[1]
    badges = box.right - PADDING - BADGE // 2
    if flag := _flag(location):
        yield _letter(flag, Point(badges, box.top + PADDING + 7))
    top = box.bottom - 3 - REGION_HEIGHT * len(location.regions)
    for number, region in enumerate(location.regions):
        yield Stroke(Point(box.left + 3 * initial, top), [(Point(box.right - 3 * initial, top),)], dashed=number > 0)
        yield Text(Point(left, top + 15), geometry.region_title(region))
        if region.history:
            yield Disc(Point(badges, top + REGION_HEIGHT // 2), BADGE // 2, WHITE)
            yield _letter("H*" if region.history == "deep" else "H", Point(badges, top + REGION_HEIGHT // 2))
        top += REGION_HEIGHT


def _arrow(edge: Edge, source: Location, target: Location) -> Iterator[Shape]:
    points = geometry.route(source, edge.nails, target)
    steps: list[tuple[Point, ...]] = []
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        enter, leave = (towards(corner, end, min(_CORNER, math.dist(corner, end) / 2)) for end in (before, after))
        steps += [(enter,), (corner, leave)]
    tip, before = points[-1], points[-2]
    # The line ends inside the head, so that the tip stays sharp.
    steps.append((towards(tip, before, min(4, math.dist(tip, before) / 2)),))
    colour = _own_colour(edge, INK)
    yield Stroke(points[0], steps, colour, source.branch_point or not edge.controllable)
    left, right = (towards(tip, before, _ARROW_LENGTH, side * _ARROW_WIDTH) for side in (1, -1))
    yield Polygon([tip, left, towards(tip, before, _ARROW_LENGTH - 2), right], colour)
