"""Locations and variables over time: a lane for each process, and for each variable that changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Set
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QImage, QPainter, QPen
from PySide6.QtWidgets import QCheckBox, QScrollBar, QToolTip, QWidget

from engine.api.interactive.simulation import Snapshot
from studio.core import theme
from studio.simulator.display import matches
from studio.simulator.plots import apply_theme, new_plot
from studio.widgets.controls import column, icon_button, label, plain_tip, row

if TYPE_CHECKING:
    from engine.api.interactive.simulation import History, Lane

LANE_HEIGHT, AXIS_WIDTH, NARROWEST_LABEL = 22, 130, 22
_TICK_PIXELS = 64
_ENOUGH_MOMENTS = 12  # for a time axis to tell something, however many steps fall on each
Floats = NDArray[np.float64]


class Timeline(QWidget):
    """The wheel zooms, dragging pans, and a click goes to that moment."""

    step_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.history: History | None = None
        self.revision = 0  # of the trace that the history is of
        self.lanes: list[Lane] = []
        self._starts: Floats = np.zeros(2)  # on the axis: of each state, and the end of the last
        self._snapshot: Snapshot | None = None
        self._filters: tuple[Set[int], str] = frozenset(), ""
        self._zoomed = False
        self._axis_is_chosen = False  # by the user
        self._revealed = 0  # the state whose lanes were last brought into view
        self.plot, self.scroller, self.by_step = new_plot("Timeline"), QScrollBar(), QCheckBox("By step")
        self.by_step.setToolTip("Give every state the same width, also those that take no time")
        self.remark = label(role="muted")
        self._box = self.plot.getViewBox()
        self._box.setMouseEnabled(True, False)
        self._box.invertY()
        names, times = self.plot.getAxis("left"), self.plot.getAxis("bottom")
        names.setWidth(AXIS_WIDTH)
        names.setStyle(tickLength=0)
        times.setStyle(tickLength=4, hideOverlappingLabels=False)
        times.tickValues, times.tickStrings = lambda *view: _ticks(self.by_step.isChecked(), *view), self._tick_texts
        self._canvas, self._cursor, self._loop = _Canvas(self._paint), pg.InfiniteLine(), pg.InfiniteLine()
        for item in (self._canvas, self._loop, self._cursor):
            self.plot.addItem(item, ignoreBounds=True)
        footer = row(self.remark, None, self.by_step, icon_button("fit-to-screen-outline", "Show All Time", self._fit))
        footer.setContentsMargins(8, 0, 4, 0)
        self.setLayout(column(row(self.plot, self.scroller, spacing=0), footer, spacing=0))
        self.by_step.clicked.connect(self._choose_axis)
        self.scroller.valueChanged.connect(self._show_lanes)
        self._box.sigResized.connect(self._show_lanes)
        self._box.sigRangeChangedManually.connect(self._note_zoom)
        self.plot.scene().sigMouseClicked.connect(lambda event: self._click(event.scenePos()))
        self.plot.viewport().installEventFilter(self)
        theme.themes().changed.connect(self._arrange)

    def show_history(self, revision: int, history: History) -> None:
        self.revision, self.history = revision, history
        if not self._axis_is_chosen and self.by_step.isChecked() != _hides_most_states(history):
            self.by_step.toggle()
            self._zoomed = False
        self._arrange()

    def show_snapshot(self, snapshot: Snapshot, processes: Set[int], pattern: str) -> None:
        if self._snapshot is None or self._snapshot.names is not snapshot.names:
            self.history, self._zoomed, self._axis_is_chosen = None, False, False
        self._snapshot, self._filters = snapshot, (processes, pattern)
        self._arrange()

    def value_at(self, lane: Lane, position: float) -> str:
        step = self._step_at(position)
        return _spelt(lane, lane.values[np.searchsorted(lane.steps, step, "right") - 1])

    def _step_at(self, position: float) -> int:
        return int(np.clip(np.searchsorted(self._starts, position, "right") - 1, 0, len(self._starts) - 2))

    def _note_zoom(self) -> None:
        self._zoomed = True

    def _choose_axis(self) -> None:
        self._axis_is_chosen = True
        self._fit()

    def _fit(self) -> None:
        self._zoomed = False
        self._arrange()

    def _arrange(self) -> None:
        apply_theme(self.plot)
        history, snapshot, (processes, pattern) = self.history, self._snapshot, self._filters
        self.lanes = [
            lane
            for lane in (history.lanes if history else ())
            if (lane.process is None or lane.process in processes) and (lane.locations or matches(lane.name, pattern))
        ]
        if history is not None and snapshot is not None:
            self._starts = (
                np.arange(len(history.times), dtype=float) if self.by_step.isChecked() else history.times.copy()
            )
            # The last state is given some room even if the trace ends as it is entered.
            self._starts[-1] = max(self._starts[-1], self._starts[-2] + max(self._starts[-2] * 0.06, 0.25))
            self._place_markers(snapshot)
        self.remark.setText(self._remark())
        self._show_lanes()
        if snapshot and snapshot.revision == self.revision and self._revealed != snapshot.serial:
            self._revealed = snapshot.serial
            self._reveal({move.process for move in snapshot.transition})

    def _reveal(self, moved: Set[int]) -> None:
        """Scroll to the lanes of these processes, unless one is in view already."""
        places = [number for number, lane in enumerate(self.lanes) if lane.locations and lane.process in moved]
        first, room = self.scroller.value(), self.scroller.pageStep()
        if places and not any(first <= place < first + room for place in places):
            self.scroller.setValue(places[0] - room // 2)

    def _remark(self) -> str:
        if self._snapshot is None or self._snapshot.revision != self.revision:
            return "Finding the delays…"
        if self.by_step.isChecked():
            end = self.history.times[-1] if self.history else 0
            return f"Steps, from time 0 to {end:.12g}" if end else "Steps, in which no time passes"
        return "Time" if self._snapshot.timed else "Time, for one choice of delays that fits the trace"

    def _place_markers(self, snapshot: Snapshot) -> None:
        colours, end = theme.palette(), self._starts[-1]
        position = self._starts[min(snapshot.cursor, len(self._starts) - 2)] + 0.5 * self.by_step.isChecked()
        self._cursor.setPen(pg.mkPen(colours.current, width=2))
        self._cursor.setValue(position)
        self._loop.setPen(pg.mkPen(colours.accent, width=2, style=Qt.PenStyle.DashLine))
        self._loop.setValue(self._starts[min((snapshot.loop or 0) + 1, len(self._starts) - 1)])
        self._loop.setVisible(snapshot.loop is not None)
        self._box.setLimits(xMin=-0.005 * end, xMax=1.005 * end, minXRange=min(end, max(1e-3, end * 1e-9)))
        low, high = self._box.viewRange()[0]
        if not self._zoomed:
            self._box.setXRange(0, end, padding=0.005)
        elif not low <= position <= high:
            self._box.setXRange(position - (high - low) / 2, position + (high - low) / 2, padding=0)

    def _tick_texts(self, positions: list[float], *_: object) -> list[str]:
        return [f"{math.floor(at) if self.by_step.isChecked() else at:.12g}" for at in positions]

    def _show_lanes(self) -> None:
        room = max(1, int(self._box.height() // LANE_HEIGHT))
        self.scroller.setPageStep(room)
        self.scroller.setRange(0, max(0, len(self.lanes) - room))
        first = self.scroller.value()
        self._box.setYRange(first, first + max(1.0, self._box.height() / LANE_HEIGHT), padding=0)
        names = [
            self.fontMetrics().elidedText(lane.name, Qt.TextElideMode.ElideMiddle, AXIS_WIDTH - 12)
            for lane in self.lanes[first : first + room]
        ]
        self.plot.getAxis("left").setTicks([[(first + n + 0.5, name) for n, name in enumerate(names)], []])
        self._canvas.update()

    def _paint(self, painter: QPainter) -> None:
        """Paint the lanes by pixel, each with the value at its own moment, so the cost is that of the screen."""
        view, transform = self._box.viewRect(), painter.transform()
        area = transform.mapRect(view)
        positions = view.left() + (np.arange(max(1, int(area.width()))) + 0.5) * view.width() / area.width()
        steps = np.searchsorted(self._starts, positions, "right") - 1
        outside = (steps < 0) | (steps > len(self._starts) - 2)
        painter.resetTransform()
        painter.setFont(self.font())
        first = self.scroller.value()
        for number, lane in enumerate(self.lanes[first : first + self.scroller.pageStep()]):
            values = np.where(outside, np.nan, lane.values[np.searchsorted(lane.steps, steps, "right") - 1])
            box = QRectF(area.left(), round(area.top()) + number * LANE_HEIGHT + 2, len(values), LANE_HEIGHT - 4)
            _paint_lane(painter, lane, values, box)

    def _click(self, point: QPointF) -> None:
        if self.history is not None and self._box.sceneBoundingRect().contains(point):
            self.step_chosen.emit(self._step_at(self._box.mapSceneToView(point).x()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            point = self._box.mapSceneToView(self.plot.mapToScene(event.pos()))
            if 0 <= point.y() < len(self.lanes):
                lane = self.lanes[int(point.y())]
                QToolTip.showText(event.globalPos(), plain_tip(f"{lane.name}: {self.value_at(lane, point.x())}"), self)
                return True
        return False


class _Canvas(pg.GraphicsObject):  # type: ignore[misc]  # pyqtgraph has no types
    def __init__(self, paint: Callable[[QPainter], None]) -> None:
        super().__init__()
        self._paint = paint

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        self._paint(painter)


def _hides_most_states(history: History) -> bool:
    """Whether a time axis would hide most states: it has no room for a state that takes no time."""
    lasting = np.count_nonzero(np.diff(history.times[:-1]))
    return bool(lasting < _ENOUGH_MOMENTS and 3 * lasting < len(history.times) - 2)


def _ticks(by_step: bool, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
    """Ticks at round numbers. A step's is in its middle."""
    least = max((high - low) * _TICK_PIXELS / max(pixels, 1), 1 if by_step else 1e-9)
    unit = 10 ** math.floor(math.log10(least))
    spacing = next((unit * factor for factor in (1, 2, 5) if unit * factor >= least), 10 * unit)
    numbers = range(max(0, math.floor(low / spacing)), math.floor(high / spacing) + 1)
    return [(spacing, [number * spacing + 0.5 * by_step for number in numbers])]


def _spelt(lane: Lane, value: float) -> str:
    if np.isnan(value):
        return "not active"
    return lane.locations[int(value)] if lane.locations else str(bool(value) if lane.boolean else int(value)).lower()


@cache
def _colours(count: int, dark: bool) -> NDArray[np.uint32]:
    """A colour for each location, far apart in hue, and last one that is clear."""
    saturation, lightness, spread = (0.38, 0.27, 0.03) if dark else (0.6, 0.85, 0.06)
    shades = [((0.6 + n * 0.382) % 1, saturation, lightness - spread * (n % 3 - 1)) for n in range(count)]
    return np.array([*(QColor.fromHslF(*shade).rgba() for shade in shades), 0], np.uint32)


def _paint_lane(painter: QPainter, lane: Lane, values: Floats, box: QRectF) -> None:
    colours, known = theme.palette(), ~np.isnan(values)
    if lane.locations:
        pixels = _colours(len(lane.locations), colours.surface.lightness() < 128)[
            np.where(known, values, -1).astype(int)
        ]
    else:
        pixels = _level_pixels(lane, values, int(box.height()))
    pixels = np.ascontiguousarray(np.atleast_2d(pixels))
    painter.drawImage(box, QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_ARGB32))
    changes = np.flatnonzero(np.diff(np.where(known, values, 0.5))) + 1
    edges = np.concatenate([[0], changes, [len(values)]])
    painter.setPen(QPen(colours.text))
    for at in np.flatnonzero(
        (np.diff(edges) >= (NARROWEST_LABEL if lane.locations else 12)) & known[edges[:-1]]
    ).tolist():
        room = QRectF(box.left() + edges[at] + 3, box.top(), edges[at + 1] - edges[at] - 4, box.height())
        text = _spelt(lane, values[edges[at]])
        if lane.locations or painter.fontMetrics().horizontalAdvance(text) <= room.width():
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()))
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)
    painter.setPen(QPen(colours.grid, 0))
    painter.drawLine(QLineF(box.left(), box.bottom() + 1, box.right(), box.bottom() + 1))


def _level_pixels(lane: Lane, values: Floats, height: int) -> NDArray[np.uint32]:
    """A step curve with its area filled, from the lane's least value to its greatest."""
    low, high = np.nanmin(lane.values), np.nanmax(lane.values)
    tops = np.round((height - 1) * (1 - (values - low) / max(1, high - low)))
    rows, accent = np.arange(height)[:, None], theme.palette().accent
    fill = np.where(rows > tops, theme.faded(accent, 0.18).rgba(), 0)
    return np.where(rows == tops, theme.faded(accent, 0.8).rgba(), fill).astype(np.uint32)
