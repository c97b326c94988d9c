"""The shape of one label, location or edge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QFont, QFontMetricsF, QPainterPath, QPolygonF

from engine.document.model import Edge, Location
from engine.drawing import forks, routing
from engine.drawing.geometry import disc
from engine.drawing.labels import EDGE_KINDS, LINE_HEIGHT, LOCATION_KINDS, shown_lines
from engine.drawing.plane import Outline, Rect, Vector
from engine.drawing.superstates import Superstate, superstate
from studio.drawing import geometry
from studio.drawing.geometry import grown, to_qt, to_vector, united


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
def text_size(kind: str, text: str) -> QSizeF:
    lines = text_lines(kind, text)
    return QSizeF(max(text_width(kind, line) for line in lines), LINE_HEIGHT * len(lines))


def measure(kind: str, text: str) -> Vector:
    size = text_size(kind, text)
    return size.width(), size.height()


@dataclass(eq=False)
class Caption:
    kind: str
    text: str
    box: QRectF
    movable: bool = True

    @property
    def lines(self) -> tuple[str, ...]:
        return text_lines(self.kind, self.text)


@dataclass(eq=False)
class Node:
    location: Location
    outline: Outline
    body: QRectF  # around the outline
    captions: list[Caption]
    superstate: Superstate | None = None

    def __post_init__(self) -> None:
        self.centre = self.body.center()
        self.bounds = _bounds(self.body, self.captions)
        self.panes = [QRectF(*pane.rect) for pane in self.superstate.panes] if self.superstate else []
        self.unfolded = bool(self.superstate and self.superstate.unfolded)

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
    points: list[QPointF]  # the trunk: from the source's outline over the nails to the target's
    captions: list[Caption]
    dashed: bool

    def __post_init__(self) -> None:
        straight = len(self.points) == 2
        line = QRectF(*self.points).normalized() if straight else QPolygonF(self.points).boundingRect()
        if self.course.bars:
            corners = [point for shape in (*self.course.lines, *self.course.solids) for point in shape]
            line = QPolygonF([to_qt(point) for point in corners]).boundingRect()
        self.bounds = _bounds(line, self.captions)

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


def _bounds(shape: QRectF, captions: Sequence[Caption]) -> QRectF:
    return grown(united([grown(shape, 4), *(caption.box for caption in captions)]), 4)


def _captions(element: Location | Edge, kinds: Sequence[str], spare: QPointF) -> list[Caption]:
    """Labels without a position are stacked from `spare` down."""
    result = []
    for kind in filter(element.labels.__contains__, kinds):
        label = element.labels[kind]
        if label.text.strip():
            size = text_size(kind, label.text)
            result.append(Caption(kind, label.text, QRectF(to_qt(label.position) if label.position else spare, size)))
            if not label.position:
                spare = spare + QPointF(0, size.height())
    return result


def centre_of(location: Location) -> QPointF:
    return to_qt(location.position) if location.position else QPointF()


def node(location: Location, drawings: Sequence[Rect | None] | None) -> Node:
    """A location's figure. A superstate is unfolded if the bounds of its regions' `drawings` are given."""
    if not location.regions:
        outline = disc(location)
        body = QRectF(*outline.rect)
        return Node(location, outline, body, _captions(location, LOCATION_KINDS, body.bottomRight()))
    box = superstate(location, measure, drawings)
    body = QRectF(*box.outline.rect)
    head = [Caption(kind, location.text(kind), QRectF(*rect), False) for kind, rect in box.head.items()]
    others = _captions(location, [kind for kind in LOCATION_KINDS if kind not in box.head], body.bottomLeft())
    return Node(location, box.outline, body, head + others, box)


def arrow(edge: Edge, source: Node, target: Node, lane: float, ends: forks.Ends | None) -> Arrow:
    course = forks.course(edge, source.outline, target.outline, lane, ends)
    points = [QPointF(x, y) for x, y in course.trunk]
    placed = all(label.position for label in edge.labels.values())
    spare = QPointF() if placed else geometry.halfway(points).on(points) + QPointF(6, 2)
    return Arrow(edge, course, points, _captions(edge, EDGE_KINDS, spare), routing.is_dashed(edge, source.location))
