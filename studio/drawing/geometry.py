"""Lines, curves and distances in the plane of a drawing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF

from engine.document.model import Point

RADIUS = 15
BRANCH_RADIUS = 6
CORNER = 22.0
ARROW_LENGTH = 11.0
ARROW_WIDTH = 4.2


def to_qt(point: Point) -> QPointF:
    return QPointF(point.x, point.y)


def to_point(point: QPointF) -> Point:
    return Point(round(point.x()), round(point.y()))


def length(vector: QPointF) -> float:
    return math.hypot(vector.x(), vector.y())


def direction(start: QPointF, end: QPointF) -> QPointF:
    step = end - start
    distance = math.hypot(step.x(), step.y())
    return step / distance if distance > 1e-6 else QPointF(1, 0)


def left_of(vector: QPointF) -> QPointF:
    return QPointF(vector.y(), -vector.x())


def around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)


def grown(box: QRectF, margin: float) -> QRectF:
    return box.adjusted(-margin, -margin, margin, margin)


def box_border(box: QRectF, toward: QPointF) -> QPointF:
    """Where the ray from the box's centre leaves it."""
    ray = direction(box.center(), toward)
    reach = min(box.width() / 2 / max(abs(ray.x()), 1e-9), box.height() / 2 / max(abs(ray.y()), 1e-9))
    return box.center() + ray * reach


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


def smooth_path(points: Sequence[QPointF]) -> QPainterPath:
    """The polyline with its corners rounded."""
    path = QPainterPath(points[0])
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        path.lineTo(corner + direction(corner, before) * min(CORNER, length(before - corner) / 2))
        path.quadTo(corner, corner + direction(corner, after) * min(CORNER, length(after - corner) / 2))
    # The line ends inside the arrow's head, so that the tip stays sharp.
    path.lineTo(points[-1] + direction(points[-1], points[-2]) * min(4.0, length(points[-1] - points[-2]) / 2))
    return path


def arrow_head(before: QPointF, tip: QPointF) -> QPolygonF:
    back = direction(tip, before)
    base, side = tip + back * ARROW_LENGTH, left_of(back) * ARROW_WIDTH
    return QPolygonF([tip, base + side, tip + back * (ARROW_LENGTH - 2.5), base - side])


def loop_nails(body: QRectF, rank: int) -> list[QPointF]:
    """Two nails for a self-loop. Higher ranks go round the location, then further out."""
    ray = (QPointF(0, -1), QPointF(1, 0), QPointF(0, 1), QPointF(-1, 0))[rank % 4]
    tip = box_border(body, body.center() + ray) + ray * (40 + 30 * (rank // 4))
    side = left_of(ray) * (22 + 14 * (rank // 4))
    return [tip + side, tip - side]


def bend_nail(start: QPointF, end: QPointF, offset: float) -> QPointF:
    """A nail that bends a straight edge to its left."""
    return (start + end) / 2 + left_of(direction(start, end)) * offset
