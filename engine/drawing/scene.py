"""A template as plain shapes, which each picture format then spells in its own way."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from engine.document.model import Document, Edge, Location, Point, Template
from engine.drawing import geometry, routing
from engine.drawing.geometry import Box, body, to_box, to_point
from engine.drawing.label_placement import LabelPlacer
from engine.drawing.labels import LINE_HEIGHT, free_labels, shown_lines, text_size
from engine.drawing.layout import complete
from engine.drawing.plane import Vector
from engine.drawing.superstates import DEEPEST_MINIATURE, Superstate, has_room, superstate

# The colours of the studio's light theme, so that all four picture formats look alike.
COLOURS = {
    "name": "#8c3863",
    "invariant": "#a742a8",
    "exponentialrate": "#0b6aa8",
    "select": "#8f7410",
    "guard": "#2a8531",
    "synchronisation": "#1f7f88",
    "assignment": "#4242a8",
    "entry": "#b4530f",
    "probability": "#b8296b",
    "comments": "#6b7585",
}
INK = "#323a48"
DISC = "#b4c0d8"
PANEL = "#eef1f8"
CURRENT = "#e5484d"
CURRENT_PANEL = "#fde3e4"
WHITE = "#ffffff"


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
    """A line of text. `at` is on its baseline, at the left end or in the middle."""

    at: Point
    text: str
    colour: str = INK
    bold: bool = False
    centred: bool = False
    italic: bool = False


class Stroke(NamedTuple):
    """From `start` on, each step is a line to one point, or a quadratic curve over one point to another."""

    start: Point
    steps: list[tuple[Point, ...]]
    colour: str = INK
    dashed: bool = False


class Polygon(NamedTuple):
    points: list[Point]
    colour: str


class Backdrop(NamedTuple):
    """A translucent box behind a label, which fades the edges that run through it."""

    box: Box


class Miniature(NamedTuple):
    """A region's drawing, scaled about the origin and then shifted."""

    shapes: list[Shape]
    scale: float
    shift: Point


Shape = Disc | Frame | Text | Stroke | Polygon | Backdrop | Miniature


def shapes(
    template: Template,
    current: str | None = None,
    document: Document | None = None,
    unfolded: Set[str] | None = None,
    depth: int = 0,
) -> list[Shape]:
    """A template's shapes, back to front. `current` is the id or the name of a location to mark.

    With the `document`, superstates show their regions' drawings: those with an id in `unfolded`, or else all that
    have room.
    """
    template = copy.deepcopy(template)
    complete(template)
    by_id = {location.id: location for location in reversed(template.locations)}
    marked = by_id.get(current or "") or next((each for each in template.locations if each.name == current), None)
    edges = [edge for edge in template.edges if edge.source in by_id and edge.target in by_id]
    drawings = _region_drawings(template, document, unfolded, depth) if document and depth < DEEPEST_MINIATURE else None
    boxes = {each: _superstate_of(each, template, drawings, unfolded) for each in template.locations if each.regions}
    outlines = {name: boxes[each].outline if each.regions else geometry.disc(each) for name, each in by_id.items()}
    lanes = routing.lanes(edges)
    routes = {
        edge: routing.route(edge, outlines[edge.source], outlines[edge.target], lanes.get(number, 0))
        for number, edge in enumerate(edges)
    }
    elements: list[Location | Edge] = [*template.locations, *edges]
    labels = [(kind, label) for element in elements for kind, label in free_labels(element)]
    lines = [line for kind, label in labels for line in _lines(kind, label.text, label.position or Point(0, 0))]
    result: list[Shape] = []
    for edge in edges:
        result += _arrow(edge, routes[edge], by_id[edge.source])
    result += _backdrops(lines, routes)
    for location in template.locations:
        flags = location.id == template.initial, location is marked
        if location.regions:
            result += _superstate(location, boxes[location], drawings or {}, *flags)
        else:
            result += _location(location, *flags)
    return [*result, *lines]


def _region_drawings(
    template: Template, document: Document, unfolded: Set[str] | None, depth: int
) -> dict[str, list[Shape]]:
    """The shapes of the templates that may be shown inside this one's superstates, by name."""
    templates = {each.name: each for each in document.templates}
    hosts = [each for each in template.locations if unfolded is None or each.id in unfolded]
    wanted = {region.template for host in hosts for region in host.regions}
    return {name: shapes(templates[name], None, document, None, depth + 1) for name in wanted & templates.keys()}


def _superstate_of(
    location: Location, template: Template, drawings: Mapping[str, list[Shape]] | None, unfolded: Set[str] | None
) -> Superstate:
    if drawings is not None and (unfolded is None or location.id in unfolded):
        sizes = [extent(drawings[r.template])[2:] if r.template in drawings else None for r in location.regions]
        box = superstate(location, text_size, sizes)
        if unfolded is not None or has_room(location, box.outline, template, text_size):
            return box
    return superstate(location, text_size)


def _backdrops(lines: Sequence[Text], routes: Mapping[Edge, list[Vector]]) -> Iterator[Backdrop]:
    placer = LabelPlacer()
    for edge, points in routes.items():
        placer.put_line(edge, [to_point(point) for point in points])
    for line in lines:
        # The estimate of a text's width is generous.
        box = Box(line.at.x, line.at.y - 9, text_size("", line.text)[0] * 9 // 10, 10)
        if placer.is_crossed(box):
            yield Backdrop(box)


def extent(scene: list[Shape]) -> Box:
    return geometry.bounds([point for shape in scene for point in _corners(shape)] or [Point(0, 0)]).grown(12)


def _corners(shape: Shape) -> list[Point]:
    if isinstance(shape, Stroke):
        return [shape.start, *(point for step in shape.steps for point in step)]
    if isinstance(shape, Polygon):
        return shape.points
    if isinstance(shape, Miniature):
        return []  # it lies within its frame
    if isinstance(shape, Disc):
        box = Box(*shape.centre, 0, 0).grown(shape.radius)
    elif isinstance(shape, Text):
        box = Box(shape.at.x, shape.at.y - 12, *text_size("name" if shape.bold else "", shape.text))
    else:
        box = shape.box
    return [Point(box.left, box.top), Point(box.right, box.bottom)]


def _own_colour(element: Location | Edge, default: str) -> str:
    """The file's colour, if it is one: it goes into the picture's markup."""
    colour = element.color or ""
    is_colour = len(colour) == 7 and colour[0] == "#" and all(c in "0123456789abcdefABCDEF" for c in colour[1:])
    return colour.lower() if is_colour else default


def _lines(kind: str, text: str, corner: Point) -> Iterator[Text]:
    for number, line in enumerate(shown_lines(kind, text)):
        at = Point(corner.x, corner.y + 12 + number * LINE_HEIGHT)
        yield Text(at, line, COLOURS[kind], bold=kind == "name", italic=kind == "comments")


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


def _superstate(
    location: Location, box: Superstate, drawings: Mapping[str, list[Shape]], initial: bool, current: bool
) -> Iterator[Shape]:
    frame = to_box(box.outline.rect)
    yield Frame(frame, CURRENT_PANEL if current else _own_colour(location, PANEL), CURRENT if current else INK)
    if initial:
        yield Frame(frame.grown(-3), None)
    for kind, rect in box.head.items():
        yield from _lines(kind, location.text(kind), to_point(rect[:2]))
    if flag := _flag(location):
        yield _letter(flag, to_point(box.flag_badge.centre))
    for number, (start, end) in enumerate([box.head_rule, *box.dividers]):
        yield Stroke(to_point(start), [(to_point(end),)], dashed=number > 0)
    for pane in box.panes:
        yield Text(to_point(pane.title_start), pane.title)
        if pane.region.history:
            badge = to_box(pane.history_badge)
            yield Disc(badge.centre, badge.width // 2, WHITE)
            yield _letter(pane.history_mark, badge.centre)
        if pane.scale is not None:
            drawing, scale = drawings[pane.region.template], round(pane.scale, 3)
            (x, y), middle = pane.miniature_centre, extent(drawing).centre
            yield Miniature(drawing, scale, to_point((x - middle.x * scale, y - middle.y * scale)))


def _arrow(edge: Edge, points: Sequence[Vector], source: Location) -> Iterator[Shape]:
    steps = [tuple(map(to_point, step)) for step in routing.rounded_steps(points)]
    colour = _own_colour(edge, INK)
    yield Stroke(to_point(points[0]), steps, colour, routing.is_dashed(edge, source))
    yield Polygon([to_point(point) for point in routing.arrow_head(points[-2], points[-1])], colour)
