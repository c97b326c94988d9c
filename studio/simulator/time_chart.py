"""Named lanes over one axis, with the trace's cursor: what the timeline and the Gantt chart share."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QScrollBar, QToolTip, QWidget

from engine.api.interactive.simulation import Snapshot
from studio.core import theme
from studio.core.picture_files import Printable
from studio.widgets.controls import Painted, column, icon_button, label, plain_tip, row

LANE_HEIGHT, AXIS_HEIGHT, TOP, RIGHT = 22, 24, 6, 16
_NAME_WIDTHS = 60, 190
_TICK_PIXELS = 72
_ZOOM_STEP = 1.3
_LEAST_PRINTED_WIDTH = 1000
Floats = NDArray[np.float64]


class TimeChart(QWidget):
    """The wheel zooms, dragging pans, and a click goes to that moment. A subclass paints the lanes."""

    def __init__(self, title: str, go_to: Callable[[int], None], *options: QWidget) -> None:
        super().__init__()
        self.revision = 0  # of the trace that the lanes are of
        self._snapshot: Snapshot | None = None
        self._go_to = go_to
        self.title, self.names = title, list[str]()
        self.starts: Floats = np.array([0.0, 1.0])  # on the axis: of each state, and the end of the last
        self.low, self.high = 0.0, 1.0  # the part of the axis that is in view
        self.zoomed = False
        self._counts_steps = False
        self._cursor: float | None = None
        self._loop: float | None = None
        self._left = _NAME_WIDTHS[0]
        self._pressed: tuple[float, float] | None = None  # where, and `low` at that time
        self._dragged = False
        self.plot, self.scroller, self.remark = Painted(self._paint_view), QScrollBar(), label(role="muted", wrap=True)
        self.plot.setAccessibleName(title)
        fit = icon_button("fit-to-screen-outline", "Show All Time", self.fit)
        closer = icon_button("magnify-plus-outline", "Zoom In on the Current State", partial(self._zoom, 1 / 2))
        wider = icon_button("magnify-minus-outline", "Zoom Out", partial(self._zoom, 2))
        footer = row(self.remark, *options, closer, wider, fit, margin=(8, 0, 4, 0), stretch=self.remark)
        lanes = row(self.plot, self.scroller, spacing=0)
        self.setLayout(column(lanes, footer, spacing=0, stretch=lanes))
        self.scroller.valueChanged.connect(lambda: self.plot.update())
        self.plot.installEventFilter(self)
        theme.themes().changed.connect(self.plot.update)

    def paint_lane(self, painter: QPainter, number: int, box: QRectF) -> None:
        """Paint the part of a lane from `low` to `high`."""
        raise NotImplementedError

    def describe(self, number: int, position: float) -> str:
        """What a lane shows at a position on the axis."""
        raise NotImplementedError

    def show_lanes(self, names: list[str]) -> None:
        if names != self.names:
            widest = max(map(self.fontMetrics().horizontalAdvance, names), default=0)
            self.names, self._left = names, min(max(_NAME_WIDTHS[0], widest + 18), _NAME_WIDTHS[1])
        self._measure()

    def show_axis(self, starts: Floats, snapshot: Snapshot, counts_steps: bool = False) -> None:
        self.starts, self._counts_steps = starts, counts_steps
        self._cursor = position = starts[min(snapshot.cursor, len(starts) - 2)] + 0.5 * counts_steps
        self._loop = None if snapshot.loop is None else starts[min(snapshot.loop + 1, len(starts) - 1)]
        width = self.high - self.low
        if not self.zoomed:
            self._look_at(0, starts[-1])
        else:
            self._look_at(self.low if self.low <= position <= self.high else position - width / 2, width)

    def fit(self) -> None:
        self.zoomed = False
        self._look_at(0, self.starts[-1])

    def zoom_to(self, low: float, high: float) -> None:
        self._look_at(low, high - low)
        self.zoomed = self.high - self.low < self.starts[-1]

    def _zoom(self, factor: float) -> None:
        middle = (self.low + self.high) / 2 if self._cursor is None or factor > 1 else self._cursor
        half = (self.high - self.low) * factor / 2
        self.zoom_to(middle - half, middle + half)

    def step_at(self, position: float) -> int:
        return int(np.clip(np.searchsorted(self.starts, position, "right") - 1, 0, len(self.starts) - 2))

    def printable(self) -> Printable:
        """Every lane, over the time that is in view, without the cursor."""
        width, lanes = max(self.plot.width(), _LEAST_PRINTED_WIDTH), range(len(self.names))
        bounds = QRectF(0, 0, width, TOP + len(lanes) * LANE_HEIGHT + AXIS_HEIGHT)
        return Printable(
            self.title, bounds, lambda painter: self._paint(painter, bounds, lanes), theme.palette().surface
        )

    def _look_at(self, low: float, width: float) -> None:
        end = float(self.starts[-1]) or 1.0
        width = min(end, max(width, 1e-3, end * 1e-9)) if width else end
        self.low = min(max(0.0, low), end - width)
        self.high = self.low + width
        self.plot.update()

    def _measure(self) -> None:
        room = max(1, (self.plot.height() - TOP - AXIS_HEIGHT) // LANE_HEIGHT)
        self.scroller.setPageStep(room)
        self.scroller.setRange(0, max(0, len(self.names) - room))
        self.plot.update()

    def _x(self, position: float, width: float) -> float:
        return self._left + (position - self.low) / (self.high - self.low) * (width - self._left - RIGHT)

    def _position(self, x: float) -> float:
        return self.low + (x - self._left) / max(1, self.plot.width() - self._left - RIGHT) * (self.high - self.low)

    def _paint_view(self, painter: QPainter) -> None:
        area, first = QRectF(self.plot.rect()), self.scroller.value()
        painter.fillRect(area, theme.palette().surface)
        self._paint(painter, area, range(first, min(len(self.names), first + self.scroller.pageStep())))
        self._paint_marker(painter, area, self._cursor, QPen(theme.palette().current, 2))

    def _paint(self, painter: QPainter, area: QRectF, lanes: range) -> None:
        colours, width, bottom = theme.palette(), area.width() - self._left - RIGHT, area.bottom() - AXIS_HEIGHT
        if width < 1:
            return
        painter.setFont(self.font())
        room = max(_TICK_PIXELS, 1.6 * self.fontMetrics().horizontalAdvance(f"{self.high:.0f}"))
        for position in _ticks(self._counts_steps, self.low, self.high, width / room):
            x = round(self._x(position, area.width()))
            painter.fillRect(QRectF(x, TOP, 1, bottom - TOP + 4), colours.grid)
            painter.setPen(colours.muted)
            text = f"{math.floor(position) if self._counts_steps else position:.12g}"
            # The viewer of a saved picture may have a wider font.
            half = self.fontMetrics().horizontalAdvance(text) / 2
            painter.drawText(QPointF(min(x - half, area.right() - 2.3 * half - 4), bottom + AXIS_HEIGHT - 7), text)
        painter.fillRect(QRectF(self._left, bottom, width, 1), colours.border)
        for place, number in enumerate(lanes):
            top = TOP + place * LANE_HEIGHT
            name = self.fontMetrics().elidedText(self.names[number], Qt.TextElideMode.ElideMiddle, self._left - 12)
            painter.setPen(colours.muted)
            flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRectF(0, top, self._left - 8, LANE_HEIGHT), flags, name)
            painter.fillRect(QRectF(self._left, top + LANE_HEIGHT - 1, width, 1), colours.grid)
            self.paint_lane(painter, number, QRectF(self._left, top + 2, width, LANE_HEIGHT - 4))
        self._paint_marker(painter, area, self._loop, QPen(colours.accent, 2, Qt.PenStyle.DashLine))

    def _paint_marker(self, painter: QPainter, area: QRectF, position: float | None, pen: QPen) -> None:
        if position is not None and self.names and self.low <= position <= self.high:
            x = round(self._x(position, area.width()))
            painter.setPen(pen)
            painter.drawLine(QLineF(x, TOP, x, area.bottom() - AXIS_HEIGHT))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._measure()
        elif isinstance(event, QWheelEvent):
            self._turn_wheel(event)
            return True
        elif isinstance(event, QMouseEvent):
            self._use_mouse(event)
        elif isinstance(event, QHelpEvent):
            number = self.scroller.value() + (event.pos().y() - TOP) // LANE_HEIGHT
            if 0 <= number < len(self.names):
                text = f"{self.names[number]}: {self.describe(number, self._position(event.pos().x()))}"
                QToolTip.showText(event.globalPos(), plain_tip(text), self)
                return True
        return False

    def _turn_wheel(self, event: QWheelEvent) -> None:
        """Over the names, the wheel scrolls."""
        if event.position().x() < self._left:
            QApplication.sendEvent(self.scroller, event)
            return
        at, factor = self._position(event.position().x()), _ZOOM_STEP ** (-event.angleDelta().y() / 120)
        self.zoom_to(at - (at - self.low) * factor, at + (self.high - at) * factor)

    def _use_mouse(self, event: QMouseEvent) -> None:
        x, kind = event.position().x(), event.type()
        if kind == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton and x >= self._left:
            self._pressed, self._dragged = (x, self.low), False
        elif self._pressed and kind == QEvent.Type.MouseMove:
            start, low = self._pressed
            self._dragged |= abs(x - start) >= QApplication.startDragDistance()
            if self._dragged:
                self._look_at(low + self._position(start) - self._position(x), self.high - self.low)
        elif self._pressed and kind == QEvent.Type.MouseButtonRelease:
            self._pressed = None
            if self.names and not self._dragged:
                self._go_to(self.step_at(self._position(x)))


def _ticks(counts_steps: bool, low: float, high: float, most: float) -> list[float]:
    """At most so many ticks, at round numbers. A step's is in its middle."""
    least = max((high - low) / max(most, 0.01), 1 if counts_steps else 1e-9)
    unit = 10 ** math.floor(math.log10(least))
    spacing = next((unit * factor for factor in (1, 2, 5) if unit * factor >= least), 10 * unit)
    numbers = range(max(0, math.floor(low / spacing)), math.floor(high / spacing) + 1)
    return [at for number in numbers if low <= (at := number * spacing + 0.5 * counts_steps) <= high]
