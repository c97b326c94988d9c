"""Measured values over time, with the queries' thresholds, violations, and the window that the last check speaks of."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import pyqtgraph
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.api.interactive.monitoring import Entry
from studio.core import theme
from studio.widgets.controls import column
from studio.widgets.plots import colour_plot, new_plot

if TYPE_CHECKING:
    from engine.api.interactive.monitoring import Answer

# A stream has no end, so only its last stretch is kept.
POINTS_KEPT = 5_000
_STRETCHES_KEPT = 100
_THRESHOLDS_DRAWN = 8
_ROLES = ("accent", "entry", "synchronisation", "invariant", "select", "name", "guard", "muted")


def _region() -> Any:
    region = pyqtgraph.LinearRegionItem(movable=False, pen=pyqtgraph.mkPen(None))
    region.setZValue(-10)
    return region


class _Stretches:
    """A shaded band for each stretch of time in which something held."""

    def __init__(self, plot: Any) -> None:
        self._plot, self._open = plot, False
        self.regions: deque[Any] = deque()

    def begin(self, time: float) -> None:
        if not self._open:
            self.regions.append(_region())
            self.regions[-1].setRegion((time, time))
            self._plot.addItem(self.regions[-1], ignoreBounds=True)
            if len(self.regions) > _STRETCHES_KEPT:
                self._plot.removeItem(self.regions.popleft())
        self._open = True

    def extend(self, time: float) -> None:
        if self._open:
            self.regions[-1].setRegion((self.regions[-1].getRegion()[0], time))

    def end(self) -> None:
        self._open = False

    def clear(self) -> None:
        while self.regions:
            self._plot.removeItem(self.regions.pop())
        self.end()


class Chart(QWidget):
    """The chart keeps up with the stream until the user pans or zooms, and again after `follow`."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = new_plot("Measured values over time", (4, 10, 14, 4))
        self.plot.showButtons()
        self.plot.showGrid(y=True, alpha=0.15)
        self._legend = self.plot.addLegend(offset=(12, 6))
        self.setLayout(column(self.plot))
        self._horizon = 0.0
        self._last: Answer | None = None
        self._mismatch: float | None = None  # its time; what was proved says nothing of a system that left the model
        self.points: dict[str, deque[tuple[float, float]]] = {}
        self._curves: dict[str, tuple[Any, Any]] = {}  # what was measured, and what an alarm's trace foresees
        self._alarms, self.violations = _Stretches(self.plot), _Stretches(self.plot)
        self._misfits: deque[tuple[float, float]] = deque(maxlen=POINTS_KEPT)
        self.misfits = self.plot.plot(pen=None, symbol="x", symbolSize=13, symbolPen=None)
        self.misfits.setZValue(5)
        self._limits: dict[str, list[int]] = {}
        self.thresholds: dict[tuple[str, int], Any] = {}
        self.window_ahead = _region()
        self.plot.addItem(self.window_ahead)
        self._now, self._foreseen_violation, self._violated = (self._marker(at) for at in (0.97, 0.97, 0.04))
        self.restart(0.0)
        theme.themes().changed.connect(self._draw)

    def _marker(self, position: float) -> Any:
        line = pyqtgraph.InfiniteLine(label=" ", labelOpts={"position": position})
        self.plot.addItem(line, ignoreBounds=True)
        return line

    def restart(self, horizon: float) -> None:
        for curve in (curve for pair in self._curves.values() for curve in pair):
            self.plot.removeItem(curve)
        for record in (self._alarms, self.violations, self._misfits):
            record.clear()
        self._horizon, self._last, self._mismatch = horizon, None, None
        self.points, self._curves, self._limits = {}, {}, {}
        self.follow()
        self._draw()

    def follow(self) -> None:
        self.plot.enableAutoRange()

    def add(self, entries: Sequence[Entry]) -> None:
        for _, answer, observation, time, limits in entries:
            self._limits = limits
            if observation is None:
                continue
            self._mismatch = float(time) if answer.status == "mismatch" else None
            for name, (low, high) in observation.measured.items():
                if name in self.points or len(self.points) < len(_ROLES):
                    points = self.points.setdefault(name, deque(maxlen=POINTS_KEPT))
                    (points if self._mismatch is None else self._misfits).append((float(time), (low + high) / 2))
            if self._mismatch is None:
                self._note(answer)
        self._draw()

    def _note(self, answer: Answer) -> None:
        """An alarm stands until the next answer. A violation is known only at the times of answers."""
        self._last, now = answer, float(answer.time)
        self._alarms.extend(now)
        if answer.status == "alarm":
            self._alarms.begin(now)
        else:
            self._alarms.end()
        if answer.happened_at is None:
            self.violations.end()
        else:
            self.violations.begin(float(answer.happened_at))
            self.violations.extend(float(answer.happened_at))

    def _draw(self) -> None:
        colours = theme.palette()
        # Before the first answer, the scales mean nothing.
        numbers = colours.muted if self._last or self._misfits else colours.surface
        colour_plot(self.plot, colours.surface, colours.muted, numbers)
        self.plot.setLabel("bottom", "time", color=colours.muted.name())
        for alarm in self._alarms.regions:
            alarm.setBrush(theme.faded(colours.error, 0.07))
        self._draw_violations(colours.error)
        self.misfits.setData([*map(itemgetter(0), self._misfits)], [*map(itemgetter(1), self._misfits)])
        self.misfits.setSymbolBrush(colours.error)
        self._draw_thresholds()
        for name, role in zip(self.points, _ROLES, strict=False):
            self._draw_curve(name, getattr(colours, role))
        for _, label in self._legend.items:
            label.setText(label.text, color=colours.text)
        self._draw_window()

    def _draw_violations(self, colour: QColor) -> None:
        regions = self.violations.regions
        for region in regions:
            region.setBrush(theme.faded(colour, 0.55))
            for edge in region.lines:
                edge.setPen(colour, width=2)
        self._violated.setVisible(bool(regions))
        if regions:
            _mark(self._violated, regions[0].getRegion()[0], "violated", colour, before=True)

    def _draw_thresholds(self) -> None:
        roles = dict(zip(self.points, _ROLES, strict=False))
        wanted = [(name, limit) for name in roles for limit in self._limits.get(name, ())][:_THRESHOLDS_DRAWN]
        for old in self.thresholds.keys() - wanted:
            self.plot.removeItem(self.thresholds.pop(old))
        for name, limit in wanted:
            if (name, limit) not in self.thresholds:
                options = {"position": 0.35, "anchors": [(0.5, 0)] * 2}
                line = pyqtgraph.InfiniteLine(limit, angle=0, label=f"threshold of {name}: {limit}", labelOpts=options)
                self.thresholds[name, limit] = line
                self.plot.addItem(line)
            colour = getattr(theme.palette(), roles[name])
            self.thresholds[name, limit].setPen(colour, style=Qt.PenStyle.DashDotLine)
            self.thresholds[name, limit].label.setColor(colour)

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
        fits = self._mismatch is None
        self._now.setVisible(last is not None or not fits)
        self.window_ahead.setVisible(last is not None and fits)
        self._foreseen_violation.setVisible(last is not None and last.violation_at not in (None, last.happened_at))
        if self._mismatch is not None:
            _mark(self._now, self._mismatch, "no state fits", colours.error, before=True)
        if last is None:
            return
        now = float(last.time)
        colour = {"safe": colours.success, "alarm": colours.error}.get(last.status, colours.warning)
        self.window_ahead.setRegion((now, now + self._horizon))
        self.window_ahead.setBrush(theme.faded(colour, 0.17))
        if fits:
            _mark(self._now, now, "now", colours.muted, before=True)
        if last.violation_at is not None:
            _mark(self._foreseen_violation, float(last.violation_at), "possible violation", colours.error, before=False)
            self._foreseen_violation.setPen(colours.error, style=Qt.PenStyle.DashLine)


def _mark(line: Any, time: float, text: str, colour: QColor, before: bool) -> None:
    line.setValue(time)
    line.setPen(colour)
    line.label.anchors = [(int(before), 0.5)] * 2
    line.label.setAnchor((int(before), 0.5))
    line.label.setFormat(text)
    line.label.setColor(colour)
