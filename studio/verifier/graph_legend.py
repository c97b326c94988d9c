"""The legend above a graph, where it hides no data. A click on a name hides or shows its layer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from studio.core.theme import Palette, faded
from studio.verifier.graph_marks import BAND_OPACITY, MEAN_DASHES, MEDIAN_DASHES, Ink, drawn_runs, ink_of
from studio.verifier.graphs import Bars, Curve, Layer, Trajectories

_SAMPLE, _GAP, _BETWEEN = 22, 6, 16
_MOST_NAMED = 21


class Key(NamedTuple):
    text: str
    line: Ink | None = None
    fill: QColor | None = None
    layer: int | None = None


def keys_of(layers: Sequence[Layer], colours: Palette) -> Iterator[Key]:
    """A key for each layer, and then what the kinds of line and band stand for."""
    for number, layer in enumerate(layers[:_MOST_NAMED]):
        ink = ink_of(number, layer, colours)
        if not isinstance(layer.marks, Bars):
            is_mean = isinstance(layer.marks, Curve) and layer.marks.median is not None
            yield Key(f"mean of {layer.name}" if is_mean else layer.name, ink, None, number)
        elif layer.marks.joined or len(layers) > 1:
            yield Key(layer.name, ink, faded(ink.colour, BAND_OPACITY), number)
        else:
            yield Key(layer.name, None, faded(ink.colour, 0.75), number)
    if len(layers) > _MOST_NAMED:
        yield Key(f"and {len(layers) - _MOST_NAMED} more")
    colour = colours.muted if len(layers) > 1 else ink_of(0, layers[0], colours).colour
    yield from {key.text: key for layer in layers for key in _explanations(layer, colour)}.values()


def _explanations(layer: Layer, colour: QColor) -> Iterator[Key]:
    marks = layer.marks
    if isinstance(marks, Bars):
        yield Key("mean", Ink(colour, MEAN_DASHES))
    elif isinstance(marks, Curve):
        if marks.median is not None:
            yield Key("median", Ink(colour, MEDIAN_DASHES))
        for depth, band in enumerate(marks.bands, 1):
            yield Key(band.name, None, faded(colour, 1 - (1 - BAND_OPACITY) ** depth))
    elif isinstance(marks, Trajectories) and (count := drawn_runs(marks)) < len(marks.runs):
        yield Key(f"the first {count:,} of {len(marks.runs):,} runs")


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self, toggle: Callable[[int], None]) -> None:
        super().__init__()
        self.places: list[tuple[Key, QRectF]] = []
        self._toggle, self._hidden, self._text = toggle, frozenset[int](), QColor()

    def arrange(self, keys: Sequence[Key], hidden: frozenset[int], text: QColor, room: float) -> None:
        """Set the keys in rows of this width."""
        metrics, x, y = QFontMetricsF(self.font()), 0.0, 0.0
        self.places, self._hidden, self._text, height = [], hidden, text, metrics.height() + 3
        for key in keys:
            name = metrics.elidedText(key.text[:500], Qt.TextElideMode.ElideMiddle, room - _SAMPLE - _GAP)
            width = _indent(key) + metrics.horizontalAdvance(name)
            if x and x + width > room:
                x, y = 0, y + height
            self.places.append((key._replace(text=name), QRectF(x, y, width + 2, height)))
            x += width + _BETWEEN
        self.setFixedHeight(y + height + 6)
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setFont(self.font())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for key, place in self.places:
            painter.setOpacity(0.3 if key.layer in self._hidden else 1)
            middle = place.center().y()
            if key.fill:
                painter.fillRect(QRectF(place.left(), middle - 5, _SAMPLE, 10), key.fill)
            if key.line:
                level = middle - 5 * bool(key.fill)
                painter.setPen(key.line.pen(1.4 if key.layer is None else 2))
                painter.drawLine(QLineF(place.left(), level, place.left() + _SAMPLE, level))
            painter.setPen(self._text)
            painter.drawText(place.adjusted(_indent(key), 0, _BETWEEN, 0), Qt.AlignmentFlag.AlignVCenter, key.text)

    def mouseClickEvent(self, event: Any) -> None:
        for key, place in self.places:
            if key.layer is not None and event.button() == Qt.MouseButton.LeftButton and place.contains(event.pos()):
                event.accept()
                self._toggle(key.layer)
                return


def _indent(key: Key) -> float:
    return _SAMPLE + _GAP if key.line or key.fill else 0
