"""Nails that take an edge round the locations in its way. Under one, it would seem to end there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainterPath, QPainterPathStroker, QPolygonF

from engine.document.model import Document
from studio.drawing import geometry
from studio.drawing.figures import Arrow, Node
from studio.drawing.geometry import grown, to_point
from studio.drawing.parts import Part
from studio.drawing.picture import Picture
from studio.editor import edits

_CLEARANCES = (34, 60, 86, 112)  # the wider ones are for ways that another edge has taken
_MOST_WIDENINGS = 3


def is_in_way(node: Node, points: Sequence[QPointF]) -> bool:
    if not node.panes:
        return geometry.foot(points, node.centre).distance < node.body.width() / 2 + 2
    return any(geometry.crosses(QLineF(*ends), node.body) for ends in pairwise(points))


def _area(points: Sequence[QPointF]) -> QPainterPath:
    """A band along a line. Testing against it rules out most of a large drawing at little cost."""
    line, stroker = QPainterPath(), QPainterPathStroker()
    line.addPolygon(QPolygonF(points))
    stroker.setWidth(30)
    return stroker.createStroke(line)


def _in_way(nodes: Sequence[Node], points: Sequence[QPointF]) -> list[Node]:
    area = _area(points)
    return [node for node in nodes if area.intersects(node.body) and is_in_way(node, points)]


def way_round(
    picture: Picture, ends: Sequence[str], start: QPointF, end: QPointF, ignored: int | None = None
) -> list[QPointF]:
    """Nails for a stretch of an edge between the locations `ends`. There are none if it is clear, or no way is.

    `ignored` is the edge's number, if it is in the picture.
    """
    nodes = [node for node in picture.nodes if node.location.id not in ends]
    blocking = _in_way(nodes, [start, end])
    ways = [
        way
        for clearance in _CLEARANCES * bool(blocking)
        for side in (1, -1)
        if (way := _clear_way(nodes, blocking, start, end, side * clearance))
    ]
    others = [arrow for number, arrow in picture.arrows.items() if number != ignored]
    return min(ways, key=lambda way: _cost(picture, others, way), default=[start, end])[1:-1]


def lead_edges_round(picture: Picture, number: int, before: Picture, document: Document) -> None:
    """Have the picture show its edges going round a superstate that has grown over them since `before`."""
    node = picture.nodes[number]
    was = next(each for each in before.nodes if each.location.id == node.location.id)
    for index, arrow in list(picture.arrows.items()):
        ends, points, old = (arrow.edge.source, arrow.edge.target), arrow.points, before.arrows.get(index)
        if node.location.id in ends or not node.body.intersects(arrow.bounds) or (old and is_in_way(was, old.points)):
            continue
        under = [rank for rank, stretch in enumerate(pairwise(points)) if is_in_way(node, stretch)]
        if under:
            # The nails at the ends of those stretches give way, or each growth would add more.
            head, tail = points[: max(under[0], 1)], points[min(under[-1] + 2, len(points) - 1) :]
            if nails := way_round(picture, ends, head[-1], tail[0], index):
                route = [to_point(each) for each in (*head[1:], *nails, *tail[:-1])]
                picture.show(edits.reroute(picture.template, Part("edge", index), nails=route), document)


def _clear_way(
    nodes: Sequence[Node], blocking: Sequence[Node], start: QPointF, end: QPointF, offset: float
) -> list[QPointF] | None:
    """A way on one side that passes the blocking locations, and those that it then meets."""
    passed = list(blocking)
    for _ in range(_MOST_WIDENINGS):
        way = _hull(passed, start, end, offset)
        met = _in_way(nodes, way)
        if not met:
            return way
        passed += met
    return None


def _hull(nodes: Sequence[Node], start: QPointF, end: QPointF, offset: float) -> list[QPointF]:
    """The shortest line that keeps so far from the locations, on the side that the offset's sign gives."""
    ahead, middle = geometry.direction(start, end), (start + end) / 2
    aside = QPointF(-ahead.y(), ahead.x()) * math.copysign(1, offset)
    corners = []
    for node in nodes:
        box = grown(node.body, abs(offset))
        around = [box.topLeft(), box.topRight(), box.bottomLeft(), box.bottomRight()]
        corners += around if node.panes else [node.centre + aside * box.width() / 2]

    def angle(point: QPointF) -> float:
        return math.atan2(QPointF.dotProduct(point - middle, aside), -QPointF.dotProduct(point - middle, ahead))

    def bulges(first: QPointF, second: QPointF, third: QPointF) -> bool:
        chord, step = geometry.direction(first, third), second - first
        return (chord.x() * step.y() - chord.y() * step.x()) * math.copysign(1, offset) > 1

    way = [start]
    for point in [*sorted((each for each in corners if angle(each) > 0), key=angle), end]:
        while len(way) > 1 and not bulges(way[-2], way[-1], point):
            way.pop()
        way.append(point)
    return way


def _cost(picture: Picture, others: Sequence[Arrow], way: Sequence[QPointF]) -> float:
    """The way's length, and more for each edge that it runs along and each label that it comes near."""
    lines, area = [QLineF(*ends) for ends in pairwise(way)], _area(way)
    others = [arrow for arrow in others if area.intersects(arrow.bounds)]
    shared = sum(geometry.foot(arrow.points, nail).distance < 14 for arrow in others for nail in way[1:-1])
    figures: list[Node | Arrow] = [*(node for node in picture.nodes if area.intersects(node.bounds)), *others]
    boxes = [grown(caption.box, 15) for figure in figures for caption in figure.captions]
    crossed = sum(geometry.crosses(line, box) for box in boxes for line in lines)
    return sum(line.length() for line in lines) + 1000 * shared + 100 * crossed
