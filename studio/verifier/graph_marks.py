"""Paints the layers of a graph, and finds the run under the pointer.

Marks are mapped to the plot's own units before they are painted. pyqtgraph's curves leave that to the painter and need
cosmetic pens, whose lines come out too thin in a PNG and out of proportion in an SVG.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from studio.core.theme import Palette, faded
from studio.verifier.graphs import Bars, Curve, Layer, Reals, Trajectories

# The first seven are after Okabe and Ito's, which stay apart in each kind of colour blindness.
_ON_LIGHT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#8a5cd6", "#999933")
_ON_DARK = ("#56b4e9", "#f0812f", "#2fc79a", "#e295c0", "#f0e442", "#5a86f0", "#dddddd", "#b48cff", "#a3a33a")
_DASHES = ((), (5, 2), (1.2, 1.6), (6, 1.6, 1.2, 1.6))
MEAN_DASHES = (4, 3)
MEDIAN_DASHES = (1.5, 2)
BAND_OPACITY = 0.17
_MOST_POINTS = 150_000  # of one layer's trajectories
_MOST_RUNS = 200
_STROKE = 24  # points; Qt takes quadratic time to fill the outline of a wide line that crosses itself
_NEAR = 6
_FAR_OUTSIDE = 1e5


class Ink(NamedTuple):
    colour: QColor
    dashes: tuple[float, ...] = ()

    def pen(self, width: float, opacity: float = 1) -> QPen:
        pen = QPen(faded(self.colour, opacity), width, c=Qt.PenCapStyle.FlatCap, j=Qt.PenJoinStyle.RoundJoin)
        if self.dashes:
            pen.setDashPattern(self.dashes)
        return pen


def ink_of(number: int, layer: Layer, colours: Palette) -> Ink:
    """Smooth curves differ in their dashes too. Dashes would hide the detail of the others, until colours run out."""
    names = _ON_LIGHT if colours.surface.lightness() > 128 else _ON_DARK
    is_smooth = isinstance(layer.marks, Curve) and layer.marks.median is None
    round_, place = divmod(number, len(names))
    return Ink(QColor(names[place]), _DASHES[(number if is_smooth else round_) % len(_DASHES)])


class Scale(NamedTuple):
    """From the data that is in view to the rectangle of the plot."""

    shown: QRectF
    area: QRectF

    def x(self, values: Reals) -> Reals:
        shares = (values - self.shown.left()) / self.shown.width()
        return np.clip(self.area.left() + shares * self.area.width(), -_FAR_OUTSIDE, _FAR_OUTSIDE)

    def y(self, values: Reals) -> Reals:
        shares = (values - self.shown.top()) / self.shown.height()
        return np.clip(self.area.bottom() - shares * self.area.height(), -_FAR_OUTSIDE, _FAR_OUTSIDE)


def drawn_runs(marks: Trajectories) -> int:
    """How many of the runs are drawn. More would only hide each other."""
    sizes = np.cumsum([len(each) for each in marks.points[:_MOST_RUNS]])
    return max(1, int(np.searchsorted(sizes, _MOST_POINTS, "right")))


def extent(marks: Curve | Bars | Trajectories) -> tuple[Reals, Reals]:
    """The finite values along each axis."""
    if isinstance(marks, Bars):
        x, y = marks.edges, np.append(marks.heights, 0)
    elif isinstance(marks, Curve):
        x, y = marks.x, np.concatenate([marks.y, *(end for band in marks.bands for end in (band.low, band.high))])
    else:
        x, y = np.concatenate(marks.points[: drawn_runs(marks)]).T
    return x[np.isfinite(x)], y[np.isfinite(y)]


def paint_marks(painter: QPainter, marks: Curve | Bars | Trajectories, ink: Ink, scale: Scale, alone: bool) -> None:
    if isinstance(marks, Curve):
        _paint_curve(painter, marks, ink, scale)
    elif isinstance(marks, Bars):
        _paint_bars(painter, marks, ink, scale, alone)
    else:
        count = drawn_runs(marks)
        pen = ink.pen(1.5) if count == 1 else ink.pen(1, max(0.16, count**-0.35))
        for points in marks.points[:count]:
            _paint_line(painter, pen, scale.x(points[:, 0]), scale.y(points[:, 1]))


def _paint_curve(painter: QPainter, curve: Curve, ink: Ink, scale: Scale) -> None:
    x = scale.x(curve.x)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(faded(ink.colour, BAND_OPACITY))
    for band in curve.bands:
        low, high = scale.y(band.low), scale.y(band.high)
        for part in _finite_parts(low + high):
            painter.drawPolygon(_polygon(np.append(x[part], x[part][::-1]), np.append(low[part], high[part][::-1])))
    if curve.median is not None:
        _paint_line(painter, ink._replace(dashes=MEDIAN_DASHES).pen(1.1), x, scale.y(curve.median))
    _paint_line(painter, ink.pen(1.8), x, y := scale.y(curve.y))
    if curve.dotted:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink.colour)
        for across, up in np.column_stack([x, y])[np.isfinite(y)].tolist():
            painter.drawEllipse(QPointF(across, up), 3, 3)


def _paint_bars(painter: QPainter, bars: Bars, ink: Ink, scale: Scale, alone: bool) -> None:
    edges, tops, floor = scale.x(bars.edges), scale.y(bars.heights), float(scale.y(np.zeros(1))[0])
    painter.setPen(Qt.PenStyle.NoPen)
    if bars.joined or not alone:
        x, y = np.repeat(edges, 2), np.concatenate([[floor], np.repeat(tops, 2), [floor]])
        painter.setBrush(faded(ink.colour, BAND_OPACITY))
        painter.drawPolygon(_polygon(x, y))
        _paint_line(painter, ink.pen(1.5), x, y)
    else:
        painter.setBrush(faded(ink.colour, 0.75))
        width = float(edges[1] - edges[0])
        gap = width / 8 if bars.whole else min(0.5, width / 8)
        for number in np.flatnonzero(bars.heights).tolist():
            # The bar of one outlier must still be seen.
            top = min(tops[number], floor - 2)
            painter.drawRect(QRectF(QPointF(edges[number] + gap, top), QPointF(edges[number + 1] - gap, floor)))
    if np.isfinite(mean := float(scale.x(np.array([bars.mean]))[0])):
        painter.setPen(ink._replace(dashes=MEAN_DASHES).pen(1.2))
        painter.drawLine(QLineF(mean, floor, mean, scale.area.top()))


def _paint_line(painter: QPainter, pen: QPen, x: Reals, y: Reals) -> None:
    painter.setPen(pen)
    for part in _finite_parts(x + y):
        across, up = _thinned(x[part], y[part])
        if len(across) == 1:
            painter.drawEllipse(QPointF(across[0], up[0]), 1, 1)
        stride = _STROKE if len(across) > 50 * _STROKE else len(across)
        for start in range(0, len(across) - 1, stride):
            painter.drawPolyline(_polygon(across[start : start + stride + 1], up[start : start + stride + 1]))


def _thinned(x: Reals, y: Reals) -> tuple[Reals, Reals]:
    """Of the points that follow each other in one narrow column, the first, the extremes and the last are enough."""
    starts = np.flatnonzero(np.diff(np.floor(2 * x), prepend=-np.inf))
    if len(x) <= 4 * len(starts):
        return x, y
    ends = np.append(starts[1:], len(x)) - 1
    heights = y[starts], np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts), y[ends]
    return np.column_stack([x[starts], x[starts], x[ends], x[ends]]).ravel(), np.column_stack(heights).ravel()


def _finite_parts(values: Reals) -> Iterator[slice]:
    changes = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).tolist()
    return map(slice, changes[::2], changes[1::2])


def _polygon(x: Reals, y: Reals) -> QPolygonF:
    polygon: QPolygonF = pg.functions.arrayToQPolygonF(x, y)
    return polygon


class Hit(NamedTuple):
    distance: float
    run: int
    words: str


def hit(layer: Layer, scale: Scale, point: QPointF) -> Hit | None:
    """The run that a click here is for. A bar is hit anywhere in its column, as an outlier's is very low."""
    marks = layer.marks
    if isinstance(marks, Bars):
        bar = int(np.searchsorted(scale.x(marks.edges), point.x())) - 1
        if not 0 <= bar < len(marks.runs) or marks.runs[bar] < 0:
            return None
        low, high = marks.edges[bar : bar + 2]
        words = f"{layer.x_title} " + (f"at {low + 0.5:.0f}" if marks.whole else f"from {low:.6g} to {high:.6g}")
        return Hit(abs(float(scale.y(marks.heights)[bar]) - point.y()), int(marks.runs[bar]), words)
    if isinstance(marks, Trajectories):
        distances = [_distance(points, scale, point) for points in marks.points[: drawn_runs(marks)]]
        if (least := min(distances)) <= _NEAR:
            return Hit(least, marks.runs[distances.index(least)], "")
    return None


def _distance(points: Reals, scale: Scale, point: QPointF) -> float:
    """From a point to the nearest segment of a trajectory."""
    places = scale.x(points[:, 0]) - point.x() + 1j * (scale.y(points[:, 1]) - point.y())
    starts, steps = places[:-1], np.diff(places)
    along = np.clip(-(starts * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-12), 0, 1)
    return float(np.fmin.reduce(abs(starts + along * steps), initial=np.inf))
