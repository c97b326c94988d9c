"""Measured values over time, with the window that the last check speaks of."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pyqtgraph
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from studio import theme
from studio.live.feed import Entry
from studio.widgets.controls import column

if TYPE_CHECKING:
    from engine.online.answer import Answer

# A stream has no end, so only its last stretch is kept.
POINTS_KEPT = 5_000
_ALARMS_KEPT = 100
_ROLES = ("accent", "entry", "synchronisation", "invariant", "select", "name", "guard", "muted")


class Chart(QWidget):
    """It keeps up with the stream until the user pans or zooms, and again after `follow`."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: Any = pyqtgraph.PlotWidget(enableMenu=False)
        self.plot.setAccessibleName("Measured values over time")
        self.plot.getPlotItem().setContentsMargins(4, 10, 14, 4)
        self.plot.showGrid(y=True, alpha=0.15)
        self.plot.getAxis("bottom").enableAutoSIPrefix(False)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setStyle(maxTickLevel=0)
        self._legend = self.plot.addLegend(offset=(12, 6))
        self.setLayout(column(self.plot))
        self._horizon = 0.0
        self._last: Answer | None = None
        self._fits = True  # what was proved of the model says nothing of a system that has left it
        self.points: dict[str, deque[tuple[float, float]]] = {}
        self._curves: dict[str, tuple[Any, Any]] = {}  # what was measured, and what an alarm's trace foresees
        self._alarms: deque[Any] = deque()
        self.window_ahead = self._region()
        self.plot.addItem(self.window_ahead)
        self._now, self._violation = (self._marker() for _ in range(2))
        self.restart(0.0)
        theme.themes().changed.connect(self._draw)

    def _region(self) -> Any:
        region = pyqtgraph.LinearRegionItem(movable=False, pen=pyqtgraph.mkPen(None))
        region.setZValue(-10)
        return region

    def _marker(self) -> Any:
        line = pyqtgraph.InfiniteLine(label=" ", labelOpts={"position": 0.97})
        self.plot.addItem(line, ignoreBounds=True)
        return line

    def restart(self, horizon: float) -> None:
        for item in [*self._alarms, *(curve for pair in self._curves.values() for curve in pair)]:
            self.plot.removeItem(item)
        self._horizon, self._last, self._fits = horizon, None, True
        self.points, self._curves, self._alarms = {}, {}, deque()
        self.follow()
        self._draw()

    def follow(self) -> None:
        self.plot.enableAutoRange()

    def add(self, entries: Sequence[Entry]) -> None:
        for _, answer, observation in entries:
            if answer.status != "malformed":
                self._fits = answer.status != "mismatch"
            if observation is None or not self._fits:
                continue
            for name, (low, high) in observation.measured.items():
                if name in self.points or len(self.points) < len(_ROLES):
                    points = self.points.setdefault(name, deque(maxlen=POINTS_KEPT))
                    points.append((float(answer.time), (low + high) / 2))
            self._note_alarm(answer)
            self._last = answer
        self._draw()

    def _note_alarm(self, answer: Answer) -> None:
        """Each stretch of time in which an alarm stood is shaded."""
        now = float(answer.time)
        if self._last and self._last.status == "alarm":
            self._alarms[-1].setRegion((self._alarms[-1].getRegion()[0], now))
        elif answer.status == "alarm":
            self._alarms.append(self._region())
            self._alarms[-1].setRegion((now, now))
            self.plot.addItem(self._alarms[-1], ignoreBounds=True)
            if len(self._alarms) > _ALARMS_KEPT:
                self.plot.removeItem(self._alarms.popleft())

    def _draw(self) -> None:
        colours = theme.palette()
        self.plot.setBackground(colours.surface)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setPen(colours.muted)
            # Before the first answer, the scales mean nothing.
            self.plot.getAxis(side).setTextPen(colours.muted if self._last else colours.surface)
        self.plot.setLabel("bottom", "time", color=colours.muted.name())
        for alarm in self._alarms:
            alarm.setBrush(theme.faded(colours.error, 0.07))
        for name, role in zip(self.points, _ROLES, strict=False):
            self._draw_curve(name, getattr(colours, role))
        for _, label in self._legend.items:
            label.setText(label.text, color=colours.text)
        self._draw_window()

    def _draw_curve(self, name: str, colour: QColor) -> None:
        if name not in self._curves:
            self._curves[name] = self.plot.plot(name=name, antialias=True), self.plot.plot(antialias=True)
        measured, foreseen = self._curves[name]
        few = len(self.points[name]) < 200
        style = {"symbol": "o" if few else None, "symbolSize": 4, "symbolPen": None, "symbolBrush": colour}
        measured.setData(*zip(*self.points[name], strict=True), pen=pyqtgraph.mkPen(colour, width=1 + few), **style)
        course = self._foreseen(name)
        pen = pyqtgraph.mkPen(colour, width=1, style=Qt.PenStyle.DashLine)
        foreseen.setData([time for time, _ in course], [value for _, value in course], pen=pen)

    def _foreseen(self, name: str) -> list[tuple[float, float]]:
        checks = [check for check in self._last.checks if check.violation_at is not None] if self._last else []
        trace = min(checks, key=lambda check: check.violation_at or 0).trace if checks else None
        course: list[tuple[float, float]] = []
        for state in [*trace.states, trace.final] if trace else ():
            if name in state.variables:
                time = float(state.time or 0)
                course += [(time, value) for _, value in course[-1:]] + [(time, state.variables[name])]
        return course

    def _draw_window(self) -> None:
        last, colours = self._last, theme.palette()
        self._now.setVisible(last is not None)
        self.window_ahead.setVisible(last is not None and self._fits)
        self._violation.setVisible(last is not None and last.violation_at is not None)
        if last is None:
            return
        now = float(last.time)
        colour = {"safe": colours.success, "alarm": colours.error}.get(last.status, colours.warning)
        self.window_ahead.setRegion((now, now + self._horizon))
        self.window_ahead.setBrush(theme.faded(colour, 0.17))
        _mark(self._now, now, "now", colours.muted, before=True)
        if last.violation_at is not None:
            _mark(self._violation, float(last.violation_at), "violation", colours.error, before=False)


def _mark(line: Any, time: float, text: str, colour: QColor, before: bool) -> None:
    line.setValue(time)
    line.setPen(colour)
    line.label.anchors = [(int(before), 0.5)] * 2
    line.label.setAnchor((int(before), 0.5))
    line.label.setFormat(text)
    line.label.setColor(colour)
