"""The shape of one label, location or edge.

Only a figure's bounds are a Qt object from the start. The others are made when asked for, since making and freeing
them is much of what moving a large selection costs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import chain

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QFont, QFontMetricsF, QPainterPath, QPolygonF

from engine.document.model import Edge, Location
from engine.drawing import forks, routing
from engine.drawing.geometry import disc
from engine.drawing.labels import EDGE_KINDS, LINE_HEIGHT, LOCATION_KINDS, shown_lines
from engine.drawing.plane import Outline, Rect, Vector
from engine.drawing.superstates import Superstate, superstate
from studio.drawing import geometry
from studio.drawing.geometry import to_qt, to_vector

_MARGIN = 4  # for the pen around a shape, and again for the halo around all of a figure


@cache
def label_font(kind: str = "") -> QFont:
    font = QFont()
    font.setPixelSize(12)
    # Without hinting, text takes the same room at every zoom.
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setBold(kind == "name")
    font.setItalic(kind == "comments")
    return font


@cache
def _metrics(kind: str) -> QFontMetricsF:
    return QFontMetricsF(label_font(kind))


@lru_cache(maxsize=8192)
def text_width(kind: str, line: str) -> float:
    return _metrics(kind).horizontalAdvance(line.expandtabs(4))


@lru_cache(maxsize=8192)
def text_lines(kind: str, text: str) -> tuple[str, ...]:
    return tuple(shown_lines(kind, text))


@lru_cache(maxsize=8192)
def measure(kind: str, text: str) -> Vector:
    lines = text_lines(kind, text)
    return max(text_width(kind, line) for line in lines), LINE_HEIGHT * len(lines)


def text_size(kind: str, text: str) -> QSizeF:
    return QSizeF(*measure(kind, text))


@dataclass(eq=False)
class Caption:
    kind: str
    text: str
    corner: Vector
    size: Vector
    movable: bool = True

    @cached_property
    def box(self) -> QRectF:
        return QRectF(*self.corner, *self.size)

    @property
    def lines(self) -> tuple[str, ...]:
        return text_lines(self.kind, self.text)


@dataclass(eq=False)
class Node:
    location: Location
    outline: Outline
    captions: list[Caption]
    superstate: Superstate | None = None

    def __post_init__(self) -> None:
        left, top, width, height = self.outline.rect
        self.bounds = _bounds([(left, top), (left + width, top + height)], self.captions)
        self.panes = [QRectF(*pane.rect) for pane in self.superstate.panes] if self.superstate else []
        self.unfolded = bool(self.superstate and self.superstate.unfolded)

    @cached_property
    def body(self) -> QRectF:
        """The box around the outline."""
        return QRectF(*self.outline.rect)

    @cached_property
    def centre(self) -> QPointF:
        return to_qt(self.outline.centre)

    @property
    def fold_button(self) -> QRectF:
        return QRectF(*self.superstate.fold_button) if self.superstate else QRectF()

    def border(self, toward: QPointF) -> QPointF:
        return to_qt(self.outline.border(to_vector(toward)))

    def depth(self, point: QPointF) -> float:
        """How far inside the outline a point is; negative outside."""
        return self.outline.depth(to_vector(point))


@dataclass(eq=False)
class Arrow:
    edge: Edge
    course: forks.Course
    captions: list[Caption]
    dashed: bool

    def __post_init__(self) -> None:
        course = self.course
        corners = list(chain(*course.lines, *course.solids)) if course.bars else course.trunk
        self.bounds = _bounds(corners, self.captions)

    @cached_property
    def points(self) -> list[QPointF]:
        """The trunk: from the source's outline over the nails to the target's."""
        return [to_qt(point) for point in self.course.trunk]

    @cached_property
    def path(self) -> QPainterPath:
        if not self.course.bars:
            return geometry.smooth_path(self.points)
        path = QPainterPath()
        for line in self.course.lines:
            path.addPath(geometry.smooth_path([to_qt(point) for point in line], headed=line in self.course.headed))
        return path

    @cached_property
    def solids(self) -> list[QPolygonF]:
        """The arrow heads, and the bars of a fork and a join."""
        return [QPolygonF([to_qt(point) for point in corners]) for corners in self.course.solids]

    @property
    def nails(self) -> list[QPointF]:
        """The edge's own nails, without the bends that keep it apart from its neighbours."""
        return self.points[1:-1] if self.edge.nails else []


def _bounds(corners: Sequence[Vector], captions: Sequence[Caption]) -> QRectF:
    xs, ys = zip(*corners, strict=True)
    left, top, right, bottom = min(xs) - _MARGIN, min(ys) - _MARGIN, max(xs) + _MARGIN, max(ys) + _MARGIN
    for caption in captions:
        (x, y), (width, height) = caption.corner, caption.size
        left, top, right, bottom = min(left, x), min(top, y), max(right, x + width), max(bottom, y + height)
    return QRectF(left - _MARGIN, top - _MARGIN, right - left + 2 * _MARGIN, bottom - top + 2 * _MARGIN)


def _captions(element: Location | Edge, kinds: Sequence[str], spare: Vector) -> list[Caption]:
    """Labels without a position are stacked from `spare` down."""
    result = []
    for kind in filter(element.labels.__contains__, kinds):
        label = element.labels[kind]
        if label.text.strip():
            size = measure(kind, label.text)
            result.append(Caption(kind, label.text, label.position or spare, size))
            if not label.position:
                spare = spare[0], spare[1] + size[1]
    return result


def centre_of(location: Location) -> QPointF:
    return to_qt(location.position) if location.position else QPointF()


def node(location: Location, drawings: Sequence[Rect | None] | None) -> Node:
    """A location's figure. A superstate is unfolded if the bounds of its regions' `drawings` are given."""
    if not location.regions:
        outline = disc(location)
        left, top, width, height = outline.rect
        return Node(location, outline, _captions(location, LOCATION_KINDS, (left + width, top + height)))
    box = superstate(location, measure, drawings)
    left, top, _, height = box.outline.rect
    head = [Caption(kind, location.text(kind), rect[:2], rect[2:], False) for kind, rect in box.head.items()]
    others = _captions(location, [kind for kind in LOCATION_KINDS if kind not in box.head], (left, top + height))
    return Node(location, box.outline, head + others, box)


def arrow(edge: Edge, source: Node, target: Node, lane: float, ends: forks.Ends | None) -> Arrow:
    course = forks.course(edge, source.outline, target.outline, lane, ends)
    placed = all(label.position for label in edge.labels.values())
    captions = _captions(edge, EDGE_KINDS, (0, 0) if placed else _beside(course.trunk))
    return Arrow(edge, course, captions, routing.is_dashed(edge, source.location))


def _beside(line: Sequence[Vector]) -> Vector:
    points = [to_qt(point) for point in line]
    return to_vector(geometry.halfway(points).on(points) + QPointF(6, 2))
