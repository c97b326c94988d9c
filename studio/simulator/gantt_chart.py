"""The model's Gantt chart, for the trace."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QPainter

from engine.api.interactive.simulation import Snapshot, gantt_colour, time_text
from studio.core import theme
from studio.core.picture_files import Printable
from studio.simulator.time_chart import LANE_HEIGHT, Floats, TimeChart

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Gantt, GanttRow, Session

_MARGIN, _GAP, _SWATCH = 12.0, 6, 12
_MOST_KEYS = 24


class Track(NamedTuple):
    """Bars of one row that do not overlap, in order."""

    starts: Floats
    ends: Floats
    colours: NDArray[np.int64]


class Bars(NamedTuple):
    """A chart in the numbers that it is painted from."""

    revision: int  # of the trace
    gantt: Gantt
    tracks: list[list[Track]]  # by row
    times: Floats
    legible: tuple[float, float]  # the part to show first


def bars_of(session: Session) -> Bars:
    """This takes as long as the trace is, so it runs in a worker."""
    gantt = session.gantt()
    low, high = gantt.legible_part(session.cursor)
    tracks = [_tracks_of(row) for row in gantt.rows]
    return Bars(session.revision, gantt, tracks, np.fromiter(map(float, gantt.times), float), (float(low), float(high)))


def _tracks_of(row: GanttRow) -> list[Track]:
    """As few tracks as hold the row's bars."""
    tracks: list[list[tuple[float, float, int]]] = []
    for start, end, colour, _ in row.stretches:
        free = next((track for track in tracks if track[-1][1] <= float(start)), None)
        if free is None:
            tracks.append(free := [])
        free.append((float(start), float(end), colour))
    return [Track(*map(np.array, zip(*track, strict=True))) for track in tracks]


class GanttChart(TimeChart):
    def __init__(self, go_to: Callable[[int], None]) -> None:
        super().__init__("Gantt chart", go_to)
        self.gantt: Gantt | None = None
        self._tracks: list[list[Track]] = []
        self._times: Floats = np.zeros(2)
        self._shows_all = False  # the user has asked for all of the time

    def show_gantt(self, bars: Bars) -> None:
        self.revision, self.gantt, self._tracks, self._times, legible = bars
        self._arrange()
        if self._snapshot and self._snapshot.revision == self.revision and not (self.zoomed or self._shows_all):
            self.zoom_to(*legible)

    def fit(self) -> None:
        self._shows_all = True
        super().fit()

    def printable(self) -> Printable:
        """The chart, over a legend of the bars that are in view."""
        chart, keys = super().printable(), self._legend()
        width, top = chart.bounds.width(), chart.bounds.bottom() + _GAP
        places, x, y = [], _MARGIN, top
        for _, condition in keys:
            room = _SWATCH + 3 * _GAP + 1.15 * self.fontMetrics().horizontalAdvance(condition)
            if x + room > width and x > _MARGIN:
                x, y = _MARGIN, y + LANE_HEIGHT
            places.append(QPointF(x, y))
            x += room

        def paint(painter: QPainter) -> None:
            chart.paint(painter)
            painter.setPen(theme.palette().muted)
            for (colour, condition), place in zip(keys, places, strict=True):
                painter.fillRect(QRectF(place, QSizeF(_SWATCH, _SWATCH)), QColor(gantt_colour(colour)))
                painter.drawText(place + QPointF(_SWATCH + _GAP, _SWATCH - 1), condition)

        return chart._replace(bounds=QRectF(0, 0, width, y + LANE_HEIGHT), paint=paint) if keys else chart

    def _legend(self) -> list[tuple[int, str]]:
        stretches = (each for row in (self.gantt.rows if self.gantt else ()) for each in row.stretches)
        seen = (each for each in stretches if each.start < self.high and each.end > self.low)
        keys = list(dict.fromkeys((each.colour, each.condition) for each in seen))
        return keys if len(keys) <= _MOST_KEYS else []

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if self._snapshot is None or self._snapshot.names is not snapshot.names:
            self.gantt, self.zoomed, self._shows_all = None, False, False
        self._snapshot = snapshot
        self._arrange()

    def _arrange(self) -> None:
        gantt, snapshot = self.gantt, self._snapshot
        self.show_lanes([row.name for row in gantt.rows] if gantt else [])
        if gantt is None or snapshot is None or snapshot.revision != self.revision:
            self.remark.setText("Drawing the chart…" if snapshot and snapshot.timed else "Finding the delays…")
            return
        self.show_axis(self._times, snapshot)
        remark = "Time" if snapshot.timed else "Time, for one choice of delays that fits the trace"
        remark = remark if gantt.times[-1] else "No time has passed yet"
        more = f" (and {len(gantt.problems) - 1} more)" * (len(gantt.problems) > 1)
        self.remark.setText(f"{gantt.problems[0]}{more}" if gantt.problems else remark)

    def describe(self, number: int, position: float) -> str:
        stretches = self.gantt.rows[number].stretches if self.gantt else []
        here = (each for each in stretches if each.start <= position < each.end)
        lines = (f"{each.condition}, from {time_text(each.start)} to {time_text(each.end)}" for each in here)
        return "\n".join(lines) or "nothing"

    def paint_lane(self, painter: QPainter, number: int, box: QRectF) -> None:
        """Every bar is at least a pixel wide. Of those that begin in one pixel, the longest is painted."""
        tracks, scale = self._tracks[number], box.width() / (self.high - self.low)
        for place, (starts, ends, colours) in enumerate(tracks):
            seen = slice(np.searchsorted(ends, self.low, "right"), np.searchsorted(starts, self.high))
            lefts, rights = (np.clip((times[seen] - self.low) * scale, 0, box.width()) for times in (starts, ends))
            longest_first = np.argsort(lefts - rights, kind="stable")
            chosen = longest_first[np.unique(np.round(lefts[longest_first]), return_index=True)[1]]
            top, height = box.top() + place * box.height() / len(tracks), box.height() / len(tracks)
            brushes = {colour: QColor(gantt_colour(colour)) for colour in np.unique(colours[seen]).tolist()}
            for left, right, colour in zip(
                *(each[chosen].tolist() for each in (lefts, rights, colours[seen])), strict=True
            ):
                painter.fillRect(QRectF(box.left() + left, top, max(1, right - left), height), brushes[colour])
