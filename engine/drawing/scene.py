"""A template as plain shapes, which each picture format then spells in its own way."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import cached_property
from typing import NamedTuple

from engine.document.model import Document, Edge, Location, Point, Region, Template
from engine.drawing import forks, geometry, routing
from engine.drawing.geometry import Box, body, to_box, to_point
from engine.drawing.label_placement import LabelPlacer
from engine.drawing.labels import LINE_HEIGHT, free_labels, shown_lines, text_size
from engine.drawing.layout import complete
from engine.drawing.plane import Outline, Rect
from engine.drawing.superstates import DEEPEST_MINIATURE, MINIATURE_SCALE, Pane, Superstate, has_room, superstate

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


def shapes(template: Template, document: Document | None = None, unfolded: Set[str] | None = None) -> list[Shape]:
    """A template's shapes, back to front.

    With the `document`, superstates show their regions' drawings: those with an id in `unfolded`, or else all that
    have room. A superstate further down is listed by the way there, as `outer id/region name/id`.
    """
    return _Drawing(template, document, unfolded, ()).shapes


class _Drawing:
    """A laid out copy of a template, with the drawings inside its superstates."""

    def __init__(
        self, template: Template, document: Document | None, unfolded: Set[str] | None, above: tuple[str, ...]
    ) -> None:
        self.template = copy.deepcopy(template)
        complete(self.template)
        self._document, self._unfolded, self._above = document, unfolded, (*above, template.name)
        self._made: dict[tuple[str, frozenset[str] | None], _Drawing] = {}
        self._boxes: dict[Location, Superstate] = {}
        self._inner: dict[Location, list[tuple[Pane, _Drawing]]] = {}
        for location in self.template.locations:
            if location.regions:
                self._boxes[location] = self._unfolding(location) or superstate(location, text_size)

    def outline_of(self, location: int) -> Outline:
        place = self.template.locations[location]
        return self._boxes[place].outline if place.regions else geometry.disc(place)

    def superstate_of(self, location: int) -> Superstate | None:
        return self._boxes.get(self.template.locations[location])

    def interiors(self, location: int) -> list[tuple[Pane, _Drawing]]:
        return self._inner.get(self.template.locations[location], [])

    def _unfolding(self, location: Location) -> Superstate | None:
        asked = self._unfolded
        if self._document is None or (
            len(self._above) > DEEPEST_MINIATURE if asked is None else location.id not in asked
        ):
            return None
        inner = [self._region(location, region) for region in location.regions]
        box = superstate(
            location, text_size, [Rect(*extent(each.shapes).grown(-8)) if each else None for each in inner]
        )
        taken = {each: self._boxes[each].outline for each in self._inner}
        if asked is None and not has_room(location, box.outline, self.template, text_size, taken):
            return None
        self._inner[location] = [(pane, each) for pane, each in zip(box.panes, inner, strict=True) if each]
        return box

    def _region(self, location: Location, region: Region) -> _Drawing | None:
        templates = {each.name: each for each in (self._document.templates if self._document else ())}
        if region.template not in templates or region.template in self._above:
            return None
        way, asked = f"{location.id}/{region.name}/", self._unfolded
        below = None if asked is None else frozenset(each.removeprefix(way) for each in asked if each.startswith(way))
        if (region.template, below) not in self._made:
            self._made[region.template, below] = _Drawing(
                templates[region.template], self._document, below, self._above
            )
        return self._made[region.template, below]

    @cached_property
    def shapes(self) -> list[Shape]:
        template = self.template
        numbers = {location.id: number for number, location in reversed(list(enumerate(template.locations)))}
        ends = forks.ends_inside(self)
        lanes = routing.lanes(template.edges, {number: each.lane_keys for number, each in ends.items()})
        courses: dict[Edge, forks.Course] = {}
        below: list[Shape] = []
        above: list[Shape] = []
        for number, edge in enumerate(template.edges):
            if edge.source in numbers and edge.target in numbers:
                source, target = (self.outline_of(numbers[end]) for end in (edge.source, edge.target))
                courses[edge] = forks.course(edge, source, target, lanes.get(number, 0), ends.get(number))
                (above if number in ends else below).extend(
                    _arrow(edge, courses[edge], template.locations[numbers[edge.source]])
                )
        elements: list[Location | Edge] = [*template.locations, *courses]
        labels = [(kind, label) for element in elements for kind, label in free_labels(element)]
        lines = [line for kind, label in labels for line in _lines(kind, label.text, label.position or Point(0, 0))]
        below += _backdrops(lines, courses.values())
        for number, location in enumerate(template.locations):
            initial = location.id == template.initial
            if location.regions:
                below += _superstate(location, self._boxes[location], initial)
                for pane, inner in self.interiors(number):
                    below.append(Miniature(inner.shapes, MINIATURE_SCALE, to_point(pane.origin or (0, 0))))
            else:
                below += _location(location, initial)
        return [*below, *above, *lines]


def _backdrops(lines: Sequence[Text], courses: Iterable[forks.Course]) -> Iterator[Backdrop]:
    placer = LabelPlacer()
    for number, course in enumerate(courses):
        placer.put_line(number, [to_point(point) for point in course.outside])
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


def _location(location: Location, initial: bool) -> Iterator[Shape]:
    box = body(location)
    fill = _own_colour(location, INK if location.branch_point else DISC)
    yield Disc(box.centre, box.width // 2, fill)
    if initial:
        yield Disc(box.centre, box.width // 2 - 4, None)
    if flag := _flag(location):
        yield _letter(flag, box.centre)


def _superstate(location: Location, box: Superstate, initial: bool) -> Iterator[Shape]:
    frame = to_box(box.outline.rect)
    yield Frame(frame, _own_colour(location, PANEL))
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


def _arrow(edge: Edge, course: forks.Course, source: Location) -> Iterator[Shape]:
    colour = _own_colour(edge, INK)
    for points in course.lines:
        steps = [tuple(map(to_point, step)) for step in routing.rounded_steps(points, headed=points in course.headed)]
        yield Stroke(to_point(points[0]), steps, colour, routing.is_dashed(edge, source))
    for corners in course.solids:
        yield Polygon([to_point(point) for point in corners], colour)
