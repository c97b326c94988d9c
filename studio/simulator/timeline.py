"""Values over time: a lane for each watch, for each process, and for each variable that changes."""

from __future__ import annotations

from collections.abc import Callable, Set
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QCheckBox

from engine.api.interactive.simulation import Snapshot
from studio.core import theme
from studio.simulator.display import matches
from studio.simulator.time_chart import Floats, TimeChart

if TYPE_CHECKING:
    from engine.api.interactive.simulation import History, Lane

NARROWEST_LABEL = 22
_ENOUGH_MOMENTS = 12  # for a time axis to tell something, however many steps fall on each
_MOST_SHAPES = 120  # in a lane; more are painted as one image, which is faster
_HUES = (212, 28, 130, 340, 52, 270, 176, 4, 84, 236, 304, 194)


class Timeline(TimeChart):
    def __init__(self, go_to: Callable[[int], None]) -> None:
        by_step = QCheckBox("By step")
        super().__init__("Timeline", go_to, by_step)
        self.by_step = by_step
        self.history: History | None = None
        self.watches: tuple[str, ...] = ()  # that the history was asked with
        self.lanes: list[Lane] = []
        self._filters: tuple[Set[int], str] = frozenset(), ""
        self._axis_is_chosen = False  # by the user
        self._revealed = 0  # the state whose lanes were last brought into view
        by_step.setToolTip("Give every state the same width, also those that take no time")
        by_step.clicked.connect(self._choose_axis)

    def show_history(self, revision: int, history: History, watches: tuple[str, ...]) -> None:
        if set(watches) - set(self.watches):
            self.scroller.setValue(0)
        self.revision, self.history, self.watches = revision, history, watches
        if not self._axis_is_chosen and self.by_step.isChecked() != _hides_most_states(history):
            self.by_step.toggle()
            self.zoomed = False
        self._arrange()

    def show_snapshot(self, snapshot: Snapshot, processes: Set[int], pattern: str) -> None:
        if self._snapshot is None or self._snapshot.names is not snapshot.names:
            self.history, self.zoomed, self._axis_is_chosen = None, False, False
        self._snapshot, self._filters = snapshot, (processes, pattern)
        self._arrange()

    def value_at(self, lane: Lane, position: float) -> str:
        return _spelt(lane, self._values(lane, np.array([position]))[0])

    def describe(self, number: int, position: float) -> str:
        return self.value_at(self.lanes[number], position)

    def _values(self, lane: Lane, positions: Floats) -> Floats:
        if lane.times is not None and self.history is not None:
            times = np.interp(positions, self.starts, self.history.times) if self.by_step.isChecked() else positions
            return np.asarray(np.interp(times, lane.times, lane.values))
        steps = np.clip(np.searchsorted(self.starts, positions, "right") - 1, 0, len(self.starts) - 2)
        return lane.values[np.searchsorted(lane.steps, steps, "right") - 1]

    def _choose_axis(self) -> None:
        self._axis_is_chosen, self.zoomed = True, False
        self._arrange()

    def _arrange(self) -> None:
        history, snapshot, (processes, pattern) = self.history, self._snapshot, self._filters
        self.lanes = [
            lane
            for lane in (history.lanes if history else ())
            if (lane.process is None or lane.process in processes)
            and (lane.locations or lane.is_watch or matches(lane.name, pattern))
        ]
        if history is not None and snapshot is not None:
            by_step = self.by_step.isChecked()
            starts = np.arange(len(history.times), dtype=float) if by_step else history.times.copy()
            # The last state is given some room even if the trace ends as it is entered.
            starts[-1] = max(starts[-1], starts[-2] + max(starts[-2] * 0.06, 0.25))
            self.show_axis(starts, snapshot, by_step)
        self.remark.setText(self._remark())
        self.show_lanes([lane.name for lane in self.lanes])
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

    def paint_lane(self, painter: QPainter, number: int, box: QRectF) -> None:
        """Each pixel has the value at its own moment, so the cost is that of the screen."""
        lane, width = self.lanes[number], int(box.width())
        values = self._values(lane, self.low + (np.arange(width) + 0.5) * (self.high - self.low) / width)
        known = ~np.isnan(values)
        changes = np.flatnonzero((values[1:] != values[:-1]) & (known[1:] | known[:-1])) + 1
        edges = np.concatenate([[0], changes, [width]])
        pixels = _location_pixels(lane, values) if lane.locations else _level_pixels(lane, values, int(box.height()))
        if len(edges) > _MOST_SHAPES:
            pixels = np.ascontiguousarray(pixels)
            painter.drawImage(box, QImage(pixels.data, width, len(pixels), QImage.Format.Format_ARGB32))
        else:
            for left, right in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
                _paint_column(
                    painter, pixels[:, left], QRectF(box.left() + left, box.top(), right - left, box.height())
                )
        painter.setPen(theme.palette().text)
        labelled = (np.diff(edges) >= (NARROWEST_LABEL if lane.locations else 12)) & known[edges[:-1]]
        for at in np.flatnonzero(labelled).tolist():
            room = QRectF(box.left() + edges[at] + 3, box.top(), edges[at + 1] - edges[at] - 4, box.height())
            text = _spelt(lane, values[edges[at]])
            if lane.locations or self.fontMetrics().horizontalAdvance(text) <= room.width():
                text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()))
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)


def _hides_most_states(history: History) -> bool:
    """Whether a time axis would hide most states: it has no room for a state that takes no time."""
    lasting = np.count_nonzero(np.diff(history.times[:-1]))
    return bool(lasting < _ENOUGH_MOMENTS and 3 * lasting < len(history.times) - 2)


def _spelt(lane: Lane, value: float) -> str:
    if np.isnan(value):
        return "not active"
    return (
        lane.locations[int(value)] if lane.locations else str(bool(value)).lower() if lane.boolean else f"{value:.10g}"
    )


@cache
def _colour(number: int, dark: bool) -> int:
    """Further rounds of the hues are turned a little, and deeper."""
    turn, place = divmod(number, len(_HUES))
    deeper = 0.05 * (place % 2) + 0.08 * (turn % 3)
    saturation, lightness = (0.42, 0.25 + deeper) if dark else (0.68, 0.86 - deeper)
    return QColor.fromHslF((_HUES[place] + 11 * turn) % 360 / 360, saturation, lightness).rgba()


def _location_pixels(lane: Lane, values: Floats) -> NDArray[np.uint32]:
    dark = theme.palette().surface.lightness() < 128
    numbers = lane.colours or range(len(lane.locations or ()))
    colours = np.array([*(_colour(number, dark) for number in numbers), 0], np.uint32)
    return np.atleast_2d(colours.take(np.where(np.isnan(values), -1, values).astype(int)))


def _level_pixels(lane: Lane, values: Floats, height: int) -> NDArray[np.uint32]:
    """A curve with its area filled, from the lane's least value to its greatest."""
    low, high = (0, 1) if lane.boolean else (np.nanmin(lane.values), np.nanmax(lane.values))
    tops = np.round((height - 1) * (1 - (values - low) / (high - low or 1)))
    rows, accent = np.arange(height)[:, None], theme.palette().accent
    fill = np.where(rows > tops, theme.faded(accent, 0.18).rgba(), 0)
    return np.where(rows == tops, theme.faded(accent, 0.8).rgba(), fill).astype(np.uint32)


def _paint_column(painter: QPainter, pixels: NDArray[np.uint32], box: QRectF) -> None:
    """Stretch a column of pixels over the box, as rectangles, which stay sharp in a saved picture."""
    colours, top, scale = pixels.tolist(), 0, box.height() / len(pixels)
    for bottom in range(1, len(colours) + 1):
        if bottom == len(colours) or colours[bottom] != colours[top]:
            if colours[top]:
                part = QRectF(box.left(), box.top() + top * scale, box.width(), (bottom - top) * scale)
                painter.fillRect(part, QColor.fromRgba(colours[top]))
            top = bottom
