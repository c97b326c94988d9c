"""A graph with its axes and legend. The wheel zooms, a drag pans, and a click opens the run under the pointer."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QHelpEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QApplication, QToolTip

from studio.core.picture_files import Printable
from studio.core.theme import Palette, faded, load_palette
from studio.verifier.graph_legend import Legend, keys_of
from studio.verifier.graph_marks import Hit, Scale, extent, hit, ink_of, paint_marks
from studio.verifier.graphs import Bars, Curve, Layer, Reals, titles
from studio.widgets.controls import plain_tip
from studio.widgets.exports import paint_scene

PAPER = QSize(600, 380)
_LEFT, _RIGHT = 72, 22
_LONGEST_TITLE = 48


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """An axis with ticks at multiples of 1, 2 or 5, each with its number."""

    def __init__(self, side: str, room: int) -> None:
        super().__init__(side)
        self.whole, self._room = False, room  # whether the axis counts; the pixels that a tick needs
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=4, tickTextOffset=4, tickAlpha=255, hideOverlappingLabels=False)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = max(abs(high - low) * self._room / max(size, 2 * self._room), self.whole, 1e-300)
        power = 10.0 ** np.floor(np.log10(least))
        return [(next(each * power for each in (1, 2, 5, 10, 20) if each * power >= least), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        places = max(0, -int(np.floor(np.log10(spacing))))
        plain = places <= 5 and max(map(abs, values), default=0) < 1e7
        rounded = (round(value / spacing) * spacing + 0.0 for value in values)
        return [(f"{each:,.{places}f}" if plain else f"{each:.8g}").replace("-", "−") for each in rounded]


class _Marks(pg.GraphicsWidget):  # type: ignore[misc]
    """An item that covers the view box, and paints the grid and the layers."""

    def __init__(self, box: Any, rule: _Axis) -> None:
        super().__init__(box)
        self.layers: Sequence[Layer] = ()
        self.hidden: frozenset[int] = frozenset()
        self.colours, self._box, self._rule = load_palette("light"), box, rule
        box.sigResized.connect(lambda: self.setGeometry(box.rect()))
        box.sigRangeChanged.connect(lambda: self.update())

    @property
    def mapping(self) -> Scale:
        return Scale(self._box.viewRect(), self.rect())

    def visible(self) -> list[tuple[int, Layer]]:
        return [(number, layer) for number, layer in enumerate(self.layers) if number not in self.hidden]

    def paint(self, painter: QPainter, *_: object) -> None:
        scale = self.mapping
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(faded(self.colours.muted, 0.16), 1))
        for _spacing, ticks in self._rule.tickValues(scale.shown.top(), scale.shown.bottom(), scale.area.height()):
            for y in scale.y(np.array(ticks)).tolist():
                painter.drawLine(QPointF(0, y), QPointF(scale.area.width(), y))
        for number, layer in self.visible():
            paint_marks(painter, layer.marks, ink_of(number, layer, self.colours), scale, len(self.layers) == 1)


class GraphPlot(pg.GraphicsView):  # type: ignore[misc]
    run_chosen = Signal(object, object)  # a Layer, and the Hit in it

    def __init__(self) -> None:
        self.legend: Legend | None = None  # the base class sends a resize event while it is made
        super().__init__()
        self.setAccessibleName("Plot")
        self.axes = {"bottom": _Axis("bottom", 64), "left": _Axis("left", 28)}
        self.plot = pg.PlotItem(axisItems=self.axes, enableMenu=False)
        self.box = self.plot.getViewBox()
        self.marks, self.legend = _Marks(self.box, self.axes["left"]), Legend(self._toggle)
        self.plot.hideButtons()
        self.plot.layout.removeItem(self.plot.titleLabel)
        self.plot.layout.addItem(self.legend, 0, 1)
        self.plot.layout.setRowMaximumHeight(0, 1000)
        self.plot.layout.setContentsMargins(6, 8, _RIGHT, 6)
        self.axes["left"].setWidth(_LEFT)
        self.setFont(QApplication.font())
        self.setCentralItem(self.plot)
        self.scene().sigMouseClicked.connect(self._click)
        self.scene().sigMouseMoved.connect(self._hover)

    def show_layers(self, layers: Sequence[Layer], colours: Palette) -> None:
        """The zoom and the hidden layers last for as long as the marks are the same."""
        marks = self.marks
        is_new = [id(each.marks) for each in layers] != [id(each.marks) for each in marks.layers]
        marks.layers, marks.colours = layers, colours
        self.setBackground(colours.surface)
        for axis, title in zip(self.axes.values(), titles(layers), strict=True):
            axis.whole = title in ("runs", "steps")
            axis.setPen(QPen(colours.muted, 1))
            axis.setTextPen(QPen(colours.text))
            axis.setLabel(html.escape(title if len(title) <= _LONGEST_TITLE else title[:_LONGEST_TITLE] + "…"))
        if all(isinstance(each.marks, Bars) and each.marks.whole for each in layers):
            self.axes["bottom"].whole = True
        for name, part in (("bottom", "x"), ("left", "y")):
            self.axes[name].whole |= bool(layers) and all(_is_whole(each.marks, part) for each in layers)
        if is_new:
            marks.hidden = frozenset()
            self.fit()
        self._arrange_legend()
        marks.update()

    def fit(self) -> None:
        if extents := [extent(layer.marks) for _, layer in self.marks.visible()]:
            x, y = (np.concatenate(each) for each in zip(*extents, strict=True))
            self.box.setRange(xRange=_range(x, 0), yRange=_range(y, 0.05), padding=0)

    def printable(self, title: str) -> Printable:
        """The graph as it is zoomed, in the light theme and in the proportions of a figure in a paper."""
        colours = load_palette("light")

        def paint(painter: QPainter) -> None:
            copy = GraphPlot()
            copy.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            copy.resize(PAPER)
            copy.show_layers([*self.marks.layers], colours)
            copy.marks.hidden = self.marks.hidden
            copy.box.setRange(self.box.viewRect(), padding=0)
            copy.show()
            copy.plot.layout.activate()
            paint_scene(painter, copy)
            copy.hide()
            copy.deleteLater()

        return Printable(title, QRectF(QPointF(), PAPER), paint, colours.surface)

    def _arrange_legend(self) -> None:
        if self.legend is not None and (marks := self.marks).layers:
            keys = list(keys_of(marks.layers, marks.colours))
            if self.testAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen):
                keys = [key for key in keys if key.layer not in marks.hidden]
            self.legend.arrange(keys, marks.hidden, marks.colours.text, self.width() - _LEFT - _RIGHT - 8)

    def _toggle(self, layer: int) -> None:
        self.marks.hidden ^= {layer}
        self._arrange_legend()
        self.fit()
        self.marks.update()

    def _under(self, place: QPointF) -> tuple[Layer, Hit] | None:
        point = self.marks.mapFromScene(place)
        if not self.marks.rect().contains(point):
            return None
        found = [(layer, it) for _, layer in self.marks.visible() if (it := hit(layer, self.marks.mapping, point))]
        return min(found, key=lambda pair: pair[1].distance, default=None)

    def _click(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (found := self._under(event.scenePos())):
            self.run_chosen.emit(*found)

    def _hover(self, place: QPointF) -> None:
        self.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if self._under(place) else Qt.CursorShape.ArrowCursor
        )

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            words = ""
            if found := self._under(self.mapToScene(event.pos())):
                words = "\n".join(filter(None, [found[0].name, found[1].words, f"Click to open run {found[1].run}."]))
            QToolTip.showText(event.globalPos(), plain_tip(words), self)
            return True
        return bool(super().viewportEvent(event))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._arrange_legend()


def _is_whole(marks: object, part: str) -> bool:
    """Whether the marks are single points, with whole numbers along one axis."""
    if not (isinstance(marks, Curve) and marks.dotted) or (part == "y" and marks.bands):
        return False
    values = marks.x if part == "x" else marks.y
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def _range(values: Reals, margin: float) -> tuple[float, float]:
    """What an axis shows of these values. It begins at 0, and ends at a round number, if they nearly do."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if high - low <= 1e-12 * abs(high):
        return low - (room := abs(low) / 10 or 1), high + room
    span = high - low
    unit = 10.0 ** np.floor(np.log10(span))
    rounded = float(np.ceil(high / unit) * unit)
    end = max(high + margin * span, rounded if rounded - high < span / 16 else high)
    return 0 if 0 <= low <= span / 6 else low - margin * span, end
