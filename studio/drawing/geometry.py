"""The engine's geometry in Qt's types, and the distances that pointing at a drawing needs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF

from engine.document.model import Point
from engine.drawing import routing
from engine.drawing.geometry import RADIUS as RADIUS
from engine.drawing.plane import Outline, Vector
from engine.drawing.routing import LANE_WIDTH as LANE_WIDTH


def to_qt(point: Vector) -> QPointF:
    return QPointF(*point)


def to_vector(point: QPointF) -> Vector:
    return point.x(), point.y()


def to_point(point: QPointF) -> Point:
    return Point(round(point.x()), round(point.y()))


def length(vector: QPointF) -> float:
    return math.hypot(vector.x(), vector.y())


def direction(start: QPointF, end: QPointF) -> QPointF:
    distance = length(end - start)
    return (end - start) / distance if distance > 1e-6 else QPointF(1, 0)


def around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)


def grown(box: QRectF, margin: float) -> QRectF:
    return box.adjusted(-margin, -margin, margin, margin)


def united(boxes: Iterable[QRectF]) -> QRectF:
    return reduce(QRectF.united, boxes, QRectF())


def crosses(line: QLineF, box: QRectF) -> bool:
    diagonals = QLineF(box.topLeft(), box.bottomRight()), QLineF(box.bottomLeft(), box.topRight())
    return any(line.intersects(each)[0] == QLineF.IntersectionType.BoundedIntersection for each in diagonals)


def box_border(box: QRectF, toward: QPointF) -> QPointF:
    """Where the ray from the box's centre leaves it."""
    return to_qt(_outline(box).border(to_vector(toward)))


def _outline(box: QRectF) -> Outline:
    return Outline(to_vector(box.center()), box.width(), box.height(), True)


class Foot(NamedTuple):
    """The point of a polyline that is nearest to another."""

    distance: float
    segment: int
    share: float  # of the way along the segment

    def on(self, points: Sequence[QPointF]) -> QPointF:
        return points[self.segment] + (points[self.segment + 1] - points[self.segment]) * self.share


def foot(points: Sequence[QPointF], point: QPointF) -> Foot:
    feet = []
    for segment, (start, end) in enumerate(pairwise(points)):
        step = end - start
        share = QPointF.dotProduct(point - start, step) / max(QPointF.dotProduct(step, step), 1e-9)
        share = min(1.0, max(0.0, share))
        feet.append(Foot(length(start + step * share - point), segment, share))
    return min(feet)


def halfway(points: Sequence[QPointF]) -> Foot:
    lengths = [length(end - start) for start, end in pairwise(points)]
    rest = sum(lengths) / 2
    for segment, each in enumerate(lengths):
        if 0 < rest <= each:
            return Foot(0, segment, rest / each)
        rest -= each
    return Foot(0, 0, 0)


def smooth_path(points: Sequence[QPointF], *, headed: bool = True) -> QPainterPath:
    """The polyline with its corners rounded."""
    path = QPainterPath(points[0])
    for step in routing.rounded_steps([to_vector(point) for point in points], headed=headed):
        if len(step) == 1:
            path.lineTo(*step[0])
        else:
            path.quadTo(*step[0], *step[1])
    return path


def arrow_head(before: QPointF, tip: QPointF) -> QPolygonF:
    return QPolygonF([to_qt(point) for point in routing.arrow_head(to_vector(before), to_vector(tip))])


def loop_nails(body: QRectF, rank: int) -> list[QPointF]:
    return [to_qt(nail) for nail in routing.loop_nails(_outline(body), rank)]


def bend_nail(start: QPointF, end: QPointF, offset: float) -> QPointF:
    return to_qt(routing.bend_nail(to_vector(start), to_vector(end), offset))
