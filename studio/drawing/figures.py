"""The shape of one label, location or edge."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QFont, QFontMetricsF, QPainterPath, QPolygonF

from engine.document.model import Edge, Location, Region
from studio.drawing import geometry
from studio.drawing.geometry import around, grown, to_qt
from studio.drawing.parts import EDGE_LABELS, LOCATION_LABELS

if TYPE_CHECKING:
    from studio.drawing.picture import Picture

LINE_HEIGHT = 15
PADDING = 8
BADGE = 18
PANE_TITLE = 22
MINIATURE = QSizeF(300, 200)
MINIATURE_SCALE = 0.75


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


def shown_text(kind: str, text: str) -> str:
    return f"↳ {text}" if kind == "entry" else text


@lru_cache(maxsize=8192)
def text_lines(kind: str, text: str) -> tuple[str, ...]:
    return tuple(line.rstrip("\r").expandtabs(4) for line in shown_text(kind, text).rstrip().split("\n"))


@lru_cache(maxsize=8192)
def text_size(kind: str, text: str) -> QSizeF:
    lines = text_lines(kind, text)
    return QSizeF(max(text_width(kind, line) for line in lines), LINE_HEIGHT * len(lines))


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
class Pane:
    """A region's share of a superstate."""

    region: Region
    box: QRectF
    picture: Picture | None  # when unfolded
    scale: float = 1.0

    @property
    def title(self) -> str:
        return region_title(self.region)


def region_title(region: Region) -> str:
    arguments = " ".join(region.arguments.split())
    return f"{region.name} : {region.template}" + (f"({arguments})" if arguments else "")


@dataclass(eq=False)
class Node:
    location: Location
    body: QRectF
    captions: list[Caption]
    panes: list[Pane] = field(default_factory=list)
    unfolded: bool = False

    def __post_init__(self) -> None:
        self.centre = self.body.center()
        self.bounds = _bounds(self.body, self.captions)
        self._disc = self.centre.x(), self.centre.y(), self.body.width() / 2

    @property
    def fold_button(self) -> QRectF:
        return QRectF(self.body.right() - BADGE - 5, self.body.top() + 5, BADGE, BADGE)

    def border(self, toward: QPointF) -> QPointF:
        if self.panes:
            return geometry.box_border(self.body, toward)
        # In floats, since each operation on a QPointF is a slow call, and a large move redraws every edge.
        x, y, radius = self._disc
        right, down = toward.x() - x, toward.y() - y
        distance = math.hypot(right, down)
        if distance < 1e-6:
            return QPointF(x + radius, y)
        return QPointF(x + right * radius / distance, y + down * radius / distance)

    def depth(self, point: QPointF) -> float:
        """How far inside the outline a point is; negative outside."""
        offset = point - self.centre
        if self.panes:
            return min(self.body.width() / 2 - abs(offset.x()), self.body.height() / 2 - abs(offset.y()))
        return self.body.width() / 2 - geometry.length(offset)


@dataclass(eq=False)
class Arrow:
    edge: Edge
    points: list[QPointF]  # from the source's outline over the nails to the target's
    captions: list[Caption]
    dashed: bool

    def __post_init__(self) -> None:
        straight = len(self.points) == 2
        line = QRectF(*self.points).normalized() if straight else QPolygonF(self.points).boundingRect()
        self.bounds = _bounds(line, self.captions)

    @cached_property
    def path(self) -> QPainterPath:
        return geometry.smooth_path(self.points)

    @cached_property
    def head(self) -> QPolygonF:
        return geometry.arrow_head(self.points[-2], self.points[-1])

    @property
    def nails(self) -> list[QPointF]:
        """The edge's own nails, without the bends that keep it apart from its neighbours."""
        return self.points[1:-1] if self.edge.nails else []


def _bounds(shape: QRectF, captions: Sequence[Caption]) -> QRectF:
    result = shape.adjusted(-4, -4, 4, 4)
    for caption in captions:
        result = result.united(caption.box)
    result.adjust(-4, -4, 4, 4)
    return result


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


def plain_node(location: Location) -> Node:
    diameter = 2 * (geometry.BRANCH_RADIUS if location.branch_point else geometry.RADIUS)
    body = around(centre_of(location), diameter, diameter)
    return Node(location, body, _captions(location, LOCATION_LABELS, body.bottomRight()))


def superstate_node(location: Location, pictures: Sequence[Picture | None], unfolded: bool) -> Node:
    """A box with the name and the invariant on top. Regions are rows when folded, and drawings side by side if not."""
    head = [Caption(k, location.text(k), QRectF(QPointF(), text_size(k, location.text(k))), False) for k in _HEAD]
    head = [caption for caption in head if caption.text.strip()]
    flags = BADGE * (location.urgent or location.committed)
    head_width = max((caption.box.width() for caption in head), default=0) + 3 * PADDING + BADGE + flags
    head_height = max(LINE_HEIGHT, sum(caption.box.height() for caption in head)) + 13
    panes = [_pane(region, picture) for region, picture in zip(location.regions, pictures, strict=True)]
    widths, heights = [pane.box.width() for pane in panes], [pane.box.height() for pane in panes]
    width = max(head_width, sum(widths) if unfolded else max(widths), 84)
    height = max(heights) if unfolded else sum(heights)
    body = around(centre_of(location), width, head_height + height + 3)
    corner = body.topLeft() + QPointF(PADDING + 2, 7)
    for caption in head:
        caption.box.moveTopLeft(corner)
        corner = caption.box.bottomLeft()
    corner = body.topLeft() + QPointF(0, head_height)
    for pane in panes:
        share = QSizeF(pane.box.width() * width / sum(widths), height) if unfolded else QSizeF(width, PANE_TITLE)
        pane.box = QRectF(corner, share)
        corner = pane.box.topRight() if unfolded else pane.box.bottomLeft()
    others = _captions(location, [kind for kind in LOCATION_LABELS if kind not in _HEAD], body.bottomLeft())
    return Node(location, body, head + others, panes, unfolded)


_HEAD = ("name", "invariant")


def _pane(region: Region, picture: Picture | None) -> Pane:
    width = text_width("", region_title(region)) + 2 * PADDING + 4 + (BADGE + 6 if region.history else 0)
    if picture is None:
        return Pane(region, QRectF(0, 0, width, PANE_TITLE), None)
    size = picture.bounds.size().expandedTo(QSizeF(40, 40))
    scale = min(MINIATURE_SCALE, MINIATURE.width() / size.width(), MINIATURE.height() / size.height())
    box = QRectF(0, 0, max(width, size.width() * scale + PADDING), PANE_TITLE + size.height() * scale + PADDING)
    return Pane(region, box, picture, scale)


def arrow(edge: Edge, source: Node, target: Node, lane: float) -> Arrow:
    """`lane` keeps edges without nails apart: a self-loop's rank, or how far a straight edge is bent."""
    nails = [_outside(_outside(to_qt(nail), source), target) for nail in edge.nails]
    if source is target and not nails:
        nails = geometry.loop_nails(source.body, int(lane))
    elif lane:
        nails = [geometry.bend_nail(source.border(target.centre), target.border(source.centre), lane)]
    first, last = (nails[0], nails[-1]) if nails else (target.centre, source.centre)
    if source is target and len(nails) == 1:
        # Out and back over one nail would be a single line.
        spread = geometry.left_of(first - source.centre) * 0.45
        first, last = first + spread, last - spread
    points = [source.border(first), *nails, target.border(last)]
    placed = all(label.position for label in edge.labels.values())
    spare = QPointF() if placed else geometry.halfway(points).on(points) + QPointF(6, 2)
    dashed = source.location.branch_point or not edge.controllable
    return Arrow(edge, points, _captions(edge, EDGE_LABELS, spare), dashed)


def _outside(nail: QPointF, node: Node) -> QPointF:
    """A superstate's box may cover nails that were placed for a disc."""
    if node.panes and grown(node.body, 6).contains(nail):
        return geometry.box_border(grown(node.body, 28), nail)
    return nail
