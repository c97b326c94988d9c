"""A template as plain shapes, which each picture format then spells in its own way."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from engine.document.model import Document, Edge, Location, Point, Region, Template
from engine.drawing import geometry
from engine.drawing.geometry import BADGE, LINE_HEIGHT, PADDING, REGION_HEIGHT, Box, body, towards
from engine.drawing.label_placement import LabelPlacer
from engine.drawing.layout import complete

# Those of the studio's light theme, so that all four picture formats look alike.
COLOURS = {
    "name": "#8c3863",
    "invariant": "#a742a8",
    "exponentialrate": "#b4530f",
    "select": "#8f7410",
    "guard": "#2a8531",
    "synchronisation": "#1f7f88",
    "assignment": "#4242a8",
    "entry": "#b4530f",
    "probability": "#b4530f",
    "comments": "#6b7585",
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
_LANE = 34
_MINIATURE_WIDTH, _MINIATURE_HEIGHT, _MINIATURE_SCALE = 300, 200, 0.75
_DEEPEST_MINIATURE = 2
_ELBOW_ROOM = 40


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


class Veil(NamedTuple):
    """Fades the edges that run through a label."""

    box: Box


class Miniature(NamedTuple):
    """A region's drawing, scaled about the origin and then shifted."""

    shapes: list[Shape]
    scale: float
    shift: Point


Shape = Disc | Frame | Text | Stroke | Polygon | Veil | Miniature


class _Pane(NamedTuple):
    shapes: list[Shape]
    scale: float
    width: int
    height: int


def shapes(
    template: Template,
    current: str | None = None,
    document: Document | None = None,
    unfolded: Set[str] | None = None,
    depth: int = 0,
) -> list[Shape]:
    """Back to front. `current` is the id or the name of a location to mark.

    With the `document`, superstates show their regions' drawings: those with an id in `unfolded`, or else all that
    have room.
    """
    template = copy.deepcopy(template)
    complete(template)
    by_id = {location.id: location for location in reversed(template.locations)}
    marked = by_id.get(current or "") or next((each for each in template.locations if each.name == current), None)
    edges = [edge for edge in template.edges if edge.source in by_id and edge.target in by_id]
    panes = _unfolding(template, document, unfolded, depth) if document and depth < _DEEPEST_MINIATURE else {}
    boxes = {each: _unfolded_box(each, panes[each]) if each in panes else body(each) for each in template.locations}
    lanes = _lanes(edges)
    routes = {edge: _route(edge, by_id, boxes, lanes.get(edge, 0)) for edge in edges}
    elements: list[Location | Edge] = [*template.locations, *edges]
    labels = [(kind, label) for element in elements for kind, label in geometry.free_labels(element)]
    lines = [line for kind, label in labels for line in _lines(kind, label.text, label.position or Point(0, 0))]
    result: list[Shape] = []
    for edge in edges:
        result += _arrow(edge, routes[edge], by_id[edge.source].branch_point)
    result += _veils(lines, routes)
    for location in template.locations:
        flags = location.id == template.initial, location is marked
        if location.regions:
            result += _superstate(location, boxes[location], panes.get(location), *flags)
        else:
            result += _location(location, *flags)
    return [*result, *lines]


def _unfolding(
    template: Template, document: Document, unfolded: Set[str] | None, depth: int
) -> dict[Location, list[_Pane]]:
    templates = {each.name: each for each in document.templates}
    hosts = [each for each in template.locations if each.regions and (unfolded is None or each.id in unfolded)]
    wanted = {region.template for host in hosts for region in host.regions}
    drawings = {name: shapes(templates[name], None, document, None, depth + 1) for name in wanted & templates.keys()}
    panes = {host: [_pane(region, drawings.get(region.template, [])) for region in host.regions] for host in hosts}
    if unfolded is not None:
        return panes
    boxes = {each: _unfolded_box(each, panes[each]) if each in panes else body(each) for each in template.locations}
    labels = [
        Box(*label.position, *geometry.text_size(kind, label.text))
        for edge in template.edges
        for kind, label in geometry.free_labels(edge)
        if label.position
    ]

    def has_room(host: Location) -> bool:
        others = [box.grown(_ELBOW_ROOM // 2) for each, box in boxes.items() if each is not host]
        return not any(boxes[host].overlaps(other) for other in others + labels)

    return {host: panes[host] for host in hosts if has_room(host)}


def _pane(region: Region, drawing: list[Shape]) -> _Pane:
    size = extent(drawing)
    scale = min(_MINIATURE_SCALE, _MINIATURE_WIDTH / size.width, _MINIATURE_HEIGHT / size.height)
    title = geometry.text_size("", geometry.region_title(region))[0] + 2 * PADDING + (BADGE + 6) * bool(region.history)
    return _Pane(drawing, round(scale, 3), max(title, round(size.width * scale)), round(size.height * scale))


def _unfolded_box(location: Location, panes: Sequence[_Pane]) -> Box:
    folded = body(location)
    width = max(folded.width, sum(pane.width for pane in panes))
    height = folded.height - REGION_HEIGHT * (len(panes) - 1) + max(pane.height for pane in panes)
    return Box(folded.centre.x - width // 2, folded.centre.y - height // 2, width, height)


def _lanes(edges: Sequence[Edge]) -> dict[Edge, float]:
    """How far to its left each of several straight edges between two locations is bent, as on the canvas."""
    bundles: dict[frozenset[str], list[Edge]] = defaultdict(list)
    for edge in edges:
        if not edge.nails:
            bundles[frozenset((edge.source, edge.target))].append(edge)
    return {
        edge: ((len(bundle) - 1) / 2 - rank) * (_LANE if edge.source == bundle[0].source else -_LANE)
        for bundle in bundles.values()
        for rank, edge in enumerate(bundle)
    }


def _route(edge: Edge, by_id: Mapping[str, Location], boxes: Mapping[Location, Box], lane: float) -> list[Point]:
    source, target = by_id[edge.source], by_id[edge.target]
    start, end = boxes[source], boxes[target]
    nails = edge.nails
    for location in (source, target):
        # A superstate's box may cover nails that were placed for a disc.
        box = boxes[location]
        covered = [nail for nail in nails if location.regions and box.grown(6).overlaps(Box(*nail, 0, 0))]
        nails = [geometry.border(location, nail, box.grown(28)) if nail in covered else nail for nail in nails]
    if lane:
        ends = geometry.border(source, end.centre, start), geometry.border(target, start.centre, end)
        nails = [towards(*ends, math.dist(*ends) / 2, lane)]
    first, last = (nails[0], nails[-1]) if nails else (end.centre, start.centre)
    if source is target and len(nails) == 1:
        # Out and back over one nail would be a single line.
        reach = math.dist(start.centre, first)
        first, last = (towards(start.centre, first, reach, side * 0.45 * reach) for side in (1, -1))
    return [geometry.border(source, first, start), *nails, geometry.border(target, last, end)]


def _veils(lines: Sequence[Text], routes: Mapping[Edge, list[Point]]) -> Iterator[Veil]:
    board = LabelPlacer()
    for edge, points in routes.items():
        board.put_line(edge, points)
    for line in lines:
        # The estimate of a text's width is generous.
        box = Box(line.at.x, line.at.y - 9, geometry.text_size("", line.text)[0] * 9 // 10, 10)
        if board.is_crossed(box):
            yield Veil(box)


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
    location: Location, box: Box, panes: list[_Pane] | None, initial: bool, current: bool
) -> Iterator[Shape]:
    yield Frame(box, CURRENT_PANEL if current else _own_colour(location, PANEL), CURRENT if current else INK)
    if initial:
        yield Frame(box.grown(-3), None)
    left, top = box.left + PADDING + 2, box.top + PADDING - 1
    for kind in geometry.HEAD_KINDS:
        yield from _lines(kind, location.text(kind), Point(left, top))
        top += geometry.text_size(kind, location.text(kind))[1]
    if flag := _flag(location):
        yield _letter(flag, Point(box.right - PADDING - BADGE // 2, box.top + PADDING + 7))
    inner = box.grown(-3 * initial)
    top = box.top + body(location).height - 3 - REGION_HEIGHT * len(location.regions)
    yield Stroke(Point(inner.left, top), [(Point(inner.right, top),)])
    if panes is None:
        for number, region in enumerate(location.regions):
            row = Box(box.left, top + number * REGION_HEIGHT, box.width, REGION_HEIGHT)
            if number:
                yield Stroke(Point(inner.left, row.top), [(Point(inner.right, row.top),)], dashed=True)
            yield from _region_title(region, row)
        return
    left = box.left
    for region, pane in zip(location.regions, panes, strict=True):
        row = Box(left, top, pane.width * box.width // sum(each.width for each in panes), REGION_HEIGHT)
        if left != box.left:
            yield Stroke(Point(left, top), [(Point(left, inner.bottom),)], dashed=True)
        yield from _region_title(region, row)
        x, y = (round(value * pane.scale) for value in extent(pane.shapes).centre)
        yield Miniature(pane.shapes, pane.scale, Point(row.centre.x - x, (row.bottom + box.bottom) // 2 - y))
        left = row.right


def _region_title(region: Region, row: Box) -> Iterator[Shape]:
    yield Text(Point(row.left + PADDING + 2, row.top + 15), geometry.region_title(region))
    if region.history:
        centre = Point(row.right - PADDING - BADGE // 2, row.centre.y)
        yield Disc(centre, BADGE // 2, WHITE)
        yield _letter("H*" if region.history == "deep" else "H", centre)


def _arrow(edge: Edge, points: Sequence[Point], is_branch: bool) -> Iterator[Shape]:
    steps: list[tuple[Point, ...]] = []
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        enter, leave = (towards(corner, end, min(_CORNER, math.dist(corner, end) / 2)) for end in (before, after))
        steps += [(enter,), (corner, leave)]
    tip, before = points[-1], points[-2]
    # The line ends inside the head, so that the tip stays sharp.
    steps.append((towards(tip, before, min(4, math.dist(tip, before) / 2)),))
    colour = _own_colour(edge, INK)
    yield Stroke(points[0], steps, colour, is_branch or not edge.controllable)
    left, right = (towards(tip, before, _ARROW_LENGTH, side * _ARROW_WIDTH) for side in (1, -1))
    yield Polygon([tip, left, towards(tip, before, _ARROW_LENGTH - 2), right], colour)
