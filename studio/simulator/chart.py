"""The trace as a message sequence chart. A region has a lifeline only while it is active."""

from __future__ import annotations

from collections.abc import Set
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QToolTip

from engine.api.interactive.simulation import Snapshot
from studio.core import theme
from studio.core.picture_files import Printable
from studio.simulator.display import ENDING_ICONS
from studio.widgets.controls import plain_tip
from studio.widgets.exports import picture_of

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Transition

ROW, HEADER, BOX, ARROW = 38, 38, 16, 15  # heights; the arrow's is from the top of its row
NARROWEST, WIDEST = 84, 170
_MOST_NAMED = 2
_MOST_PRINTED = 300  # steps
_CENTRE = Qt.AlignmentFlag.AlignCenter
_MOVES: dict[int, int] = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}

Locations = tuple[int | None, ...]


class Chart(QAbstractScrollArea):
    """Row n holds step n: its arrows, and below them the locations that it leads to."""

    step_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.columns: list[int] = []  # processes
        self._snapshot: Snapshot | None = None
        self._shown: Set[int] = frozenset()
        self._kept: Set[int] | None = None
        self._width, self._gutter = NARROWEST, 40
        self._size, self._revealed_at = self.size(), 0
        self.setAccessibleName("Sequence chart")
        self.setFrameShape(self.Shape.NoFrame)
        self.verticalScrollBar().setSingleStep(ROW // 2)
        self.horizontalScrollBar().setSingleStep(NARROWEST // 2)
        self.verticalScrollBar().valueChanged.connect(self._measure)
        theme.themes().changed.connect(self.viewport().update)

    def show_snapshot(self, snapshot: Snapshot, shown: Set[int], kept: Set[int] | None = None) -> None:
        """With `kept`, any other process has a column only while it moves in a step that is in view."""
        moved = self._snapshot is None or self._snapshot.serial != snapshot.serial
        self._snapshot, self._shown, self._kept = snapshot, shown, kept
        self._measure()
        if moved:
            self._reveal(snapshot)

    def printable(self) -> Printable | None:
        """The whole chart or, of a long trace, the steps around the current one."""
        if (snapshot := self._snapshot) is None:
            return None
        whole, rows = Chart(), min(_MOST_PRINTED, len(snapshot.nodes) + bool(snapshot.ending_text()))
        whole.setFont(self.font())
        whole.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        whole.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        whole.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        whole.resize(self._gutter + max(2, len(self._shown)) * WIDEST, HEADER + rows * ROW + 6)
        whole.show()
        whole.show_snapshot(snapshot, self._shown)
        whole.verticalScrollBar().setValue((snapshot.cursor - rows // 2) * ROW)
        return picture_of(whole, "Sequence chart")

    def lifelines(self, step: int) -> list[int]:
        """The processes that have a lifeline after this step."""
        locations = self._snapshot.locations_at(step) if self._snapshot else ()
        return [process for process in self.columns if locations[process] is not None]

    def top_of(self, step: int) -> int:
        return HEADER + step * ROW - self.verticalScrollBar().value()

    def headed_step(self) -> int:
        """The step whose locations stand below the names: the current one, or the top one if that is out of view."""
        assert self._snapshot is not None
        first, last = self._steps_in_view(self._snapshot)
        return self._snapshot.cursor if first <= self._snapshot.cursor <= last else min(first, last)

    def _steps_in_view(self, snapshot: Snapshot) -> tuple[int, int]:
        return max(0, self._step_at(HEADER)), min(snapshot.length, self._step_at(self.viewport().rect().bottom()))

    def _x(self, column: int) -> float:
        return self._gutter + (column + 0.5) * self._width - self.horizontalScrollBar().value() + 0.5

    def _step_at(self, y: int) -> int:
        return (y - self.top_of(0)) // ROW

    def _columns(self, snapshot: Snapshot) -> list[int]:
        if self._kept is None:
            return sorted(self._shown)
        # Not by the viewport's height: that depends on the scroll bar, which depends on the columns.
        nodes = snapshot.nodes[max(0, self._step_at(HEADER)) : max(0, self._step_at(self.height()) + 1)]
        moving = {move.process for node in nodes for move in node.transition}
        return sorted(moving.union(self._kept).intersection(self._shown) or self._shown)

    def _measure(self) -> None:
        if (snapshot := self._snapshot) is None:
            return
        metrics, room, self.columns = self.fontMetrics(), self.viewport().size(), self._columns(snapshot)
        texts = (str(snapshot.length), f"at {snapshot.time_of(snapshot.length)[:10]}0" * snapshot.timed)
        self._gutter = max(map(metrics.horizontalAdvance, texts)) + 22
        names = [metrics.horizontalAdvance(snapshot.network.processes[p].name) + 20 for p in self.columns]
        share = (room.width() - self._gutter) // max(1, len(self.columns))
        self._width = min(WIDEST, max(NARROWEST, share, min(130, max(names, default=0))))
        rows = len(snapshot.nodes) + bool(snapshot.ending_text())
        for scroller, needed, available in (
            (self.verticalScrollBar(), rows * ROW + 6, room.height() - HEADER),
            (self.horizontalScrollBar(), len(self.columns) * self._width, room.width() - self._gutter),
        ):
            scroller.setPageStep(max(1, available))
            scroller.setRange(0, max(0, needed - available))
        self.viewport().update()

    def _reveal(self, snapshot: Snapshot) -> None:
        down, across = self.verticalScrollBar(), self.horizontalScrollBar()
        top = snapshot.cursor * ROW
        down.setValue(min(max(down.value(), top + 2 * ROW + 6 - down.pageStep()), max(0, top - ROW)))
        self._revealed_at = down.value()
        places = [self.columns.index(move.process) for move in snapshot.transition if move.process in self.columns]
        if places and (max(places) - min(places) + 1) * self._width > across.pageStep():
            # They cannot all be seen. One that is in view is as good as the sender.
            places = [next((p for p in places if self._is_in_view(self._x(p))), places[0])]
        if places:
            end = (max(places) + 1) * self._width - across.pageStep()
            across.setValue(min(min(places) * self._width, max(across.value(), end)))

    def _is_in_view(self, x: float | None) -> bool:
        return x is not None and self._gutter < x < self.viewport().width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()
        # A scroll bar that comes or goes while the user scrolls is no reason to jump back.
        has_stayed = self.verticalScrollBar().value() == self._revealed_at
        if self._snapshot is not None and (has_stayed or self._size != self.size()):
            self._size = self.size()
            self._reveal(self._snapshot)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (snapshot := self._snapshot) is None:
            return
        colours, area = theme.palette(), self.viewport().rect()
        first, last = self._steps_in_view(snapshot)
        places = {step: snapshot.locations_at(step) for step in range(max(0, min(first, last) - 1), last + 1)}
        start = self.horizontalScrollBar().value() // self._width
        columns = range(start, min(len(self.columns), start + area.width() // self._width + 2))
        with QPainter(self.viewport()) as painter:
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * 0.92)
            painter.setFont(font)
            painter.fillRect(area, colours.surface)
            painter.fillRect(QRect(0, self.top_of(snapshot.cursor) + 2, area.width(), ROW), colours.selection)
            self._paint_lifelines(painter, places, columns)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for step in range(first, last + 1):
                self._paint_arrows(painter, snapshot, step)
                self._paint_locations(painter, snapshot, step, places.get(step - 1), places[step], columns)
            self._paint_gutter(painter, snapshot, range(first, last + 1))
            self._paint_header(painter, snapshot, places[self.headed_step()], columns)

    def _paint_lifelines(self, painter: QPainter, places: dict[int, Locations], columns: range) -> None:
        """A state's stretch runs from its own box to the next step's."""
        middle, final = ROW - BOX // 2, self._snapshot.length if self._snapshot else 0
        lines = [
            QLineF(self._x(column), top, self._x(column), top + (ROW - 1 if step < final else BOX))
            for step, locations in places.items()
            for column in columns
            if locations[self.columns[column]] is not None
            for top in [self.top_of(step) + middle]
        ]
        painter.setPen(QPen(theme.faded(theme.palette().muted, 0.55), 0))
        painter.drawLines(lines)

    def _paint_arrows(self, painter: QPainter, snapshot: Snapshot, step: int) -> None:
        node, colours = snapshot.nodes[step], theme.palette()
        ends = self._ends(node.transition)
        seen = [x for x in ends if x is not None]
        if node.channel is None or not seen:
            return
        text = self.caption(step)
        colour, y = (
            colours.current if step == snapshot.cursor else colours.synchronisation,
            self.top_of(step) + ARROW + 2.5,
        )
        # A partner that is hidden leaves a short arrow from or to nowhere.
        source = seen[0] - self._width * 0.45 if ends[0] is None else ends[0]
        targets = [x for x in ends[1:] if x is not None] or [source + self._width * 0.45]
        painter.setPen(QPen(colour, 1.3))
        painter.setBrush(colour)
        painter.drawLine(QPointF(min(source, *targets), y), QPointF(max(source, *targets), y))
        painter.drawEllipse(QPointF(source, y), 1.8, 1.8)
        for x in targets:
            back = -7 if x > source else 7
            painter.drawPolygon([QPointF(x + back / 7, y), QPointF(x + back, y - 2.8), QPointF(x + back, y + 2.8)])
        width = painter.fontMetrics().horizontalAdvance(text)
        left = source + 6 if targets[0] > source else source - 6 - width
        low, high = min(source, *targets), max(source, *targets)
        if high > self._gutter and low < self.viewport().width():
            left = max(self._gutter + 4, min(left, self.viewport().width() - width - 4))
            painter.drawText(QPointF(left, y - 4), text)

    def _ends(self, transition: Transition) -> list[float | None]:
        return [self._x(self.columns.index(m.process)) if m.process in self.columns else None for m in transition]

    def caption(self, step: int) -> str:
        """The caption of a step's arrow: the channel, with the partners whose lifelines are out of view."""
        assert self._snapshot is not None
        snapshot, node = self._snapshot, self._snapshot.nodes[step]
        sender, *receivers = (
            "" if self._is_in_view(x) else snapshot.network.processes[move.process].name
            for move, x in zip(node.transition, self._ends(node.transition), strict=True)
        )
        unseen = [name for name in receivers if name]
        more = " more" * (len(unseen) < len(receivers))
        to = ", ".join(unseen) if len(unseen) <= _MOST_NAMED else f"{len(unseen)}{more} processes"
        return f"{node.channel}{sender and f' from {sender}'}{to and f' to {to}'}"

    def _paint_locations(
        self, painter: QPainter, snapshot: Snapshot, step: int, before: Locations | None, now: Locations, columns: range
    ) -> None:
        colours, y = theme.palette(), self.top_of(step) + ROW - BOX // 2
        moved = {move.process for move in snapshot.nodes[step].transition}
        for column in columns:
            number, x = self.columns[column], self._x(column)
            at, was = now[number], before[number] if before else None
            if at is None and was is not None:
                painter.setPen(QPen(colours.muted, 1.5))
                painter.drawLines([QLineF(x - 4, y - 4, x + 4, y + 4), QLineF(x - 4, y + 4, x + 4, y - 4)])
            elif at is not None and (at != was or number in moved or _is_restarted(snapshot, number, moved)):
                name = self._elided(painter, snapshot.names.location(number, at), self._width - 16)
                width = painter.fontMetrics().horizontalAdvance(name) + 12
                box = QRectF(round(x - width / 2) + 0.5, y - BOX / 2 + 0.5, width, BOX)
                painter.setPen(QPen(colours.current if step == snapshot.cursor else colours.location, 1))
                painter.setBrush(colours.superstate)
                painter.drawRoundedRect(box, 4, 4)
                painter.setPen(colours.text)
                painter.drawText(box, _CENTRE, name)

    def _paint_gutter(self, painter: QPainter, snapshot: Snapshot, steps: range) -> None:
        colours, gutter = theme.palette(), self._gutter
        painter.fillRect(QRect(0, 0, gutter - 4, self.viewport().height()), colours.surface)
        painter.fillRect(QRect(0, self.top_of(snapshot.cursor) + 2, gutter, ROW), colours.selection)
        painter.setPen(colours.muted)
        for step in steps:
            time = snapshot.time_of(step)
            lines = [str(step or ""), *([self._elided(painter, f"at {time}", gutter - 14)] if time else [])]
            flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRect(0, self.top_of(step) + 2, gutter - 8, ROW), flags, "\n".join(lines))
        end = self.top_of(snapshot.length + 1)
        if snapshot.loop is not None:
            top = max(0, self.top_of(snapshot.loop + 1) + 2)
            painter.fillRect(QRect(0, top, 3, max(0, min(end + 2, self.viewport().height()) - top)), colours.accent)
            painter.setPen(QPen(colours.accent, 1, Qt.PenStyle.DashLine))
            for y in (top + 0.5, min(end, self.viewport().height()) + 2.5):
                painter.drawLine(QLineF(0, y, self.viewport().width(), y))
        if snapshot.ending_text() and end < self.viewport().height():
            theme.icon(*ENDING_ICONS[snapshot.ending]).paint(painter, QRect(gutter - 24, end + 13, 16, 16))
            painter.setPen(colours.text)
            painter.drawText(QRect(gutter, end + 2, 600, ROW), Qt.AlignmentFlag.AlignVCenter, snapshot.ending_text())

    def _paint_header(self, painter: QPainter, snapshot: Snapshot, locations: Locations, columns: range) -> None:
        colours, plain, width = theme.palette(), painter.font(), self.viewport().width()
        strong = QFont(plain)
        strong.setWeight(QFont.Weight.DemiBold)
        painter.fillRect(QRect(0, 0, width, HEADER), colours.surface)
        painter.fillRect(QRect(0, HEADER - 1, width, 1), colours.border)
        painter.setClipRect(QRect(self._gutter - 4, 0, width, HEADER))
        for column in columns:
            process, at = snapshot.network.processes[self.columns[column]], locations[self.columns[column]]
            lines: list[tuple[str, QFont, QColor]] = [
                (process.name, strong, colours.text),
                ("not active", plain, colours.muted)
                if at is None
                else (snapshot.names.location(self.columns[column], at), plain, colours.name),
            ]
            for line, (text, font, colour) in enumerate(lines):
                painter.setFont(font)
                painter.setPen(colour)
                box = QRectF(self._x(column) - self._width / 2, 3 + line * 16, self._width, 16)
                painter.drawText(box, _CENTRE, self._elided(painter, text, self._width - 6))

    def _elided(self, painter: QPainter, text: str, width: int) -> str:
        return painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, width)

    def _step_under(self, point: QPoint) -> int | None:
        step = self._step_at(point.y())
        return step if self._snapshot and point.y() >= HEADER and step <= self._snapshot.length else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (step := self._step_under(event.position().toPoint())) is not None:
            self.step_chosen.emit(step)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._snapshot is not None and event.key() in _MOVES:
            self.step_chosen.emit(self._snapshot.cursor + _MOVES[event.key()])
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._snapshot and (step := self._step_under(event.pos())) is not None:
            processes, locations = self._snapshot.network.processes, self._snapshot.locations_at(step)
            places = [
                f"{processes[p].name}.{self._snapshot.names.location(p, locations[p] or 0)}"
                for p in self.lifelines(step)
            ]
            QToolTip.showText(
                event.globalPos(), plain_tip(f"{self._snapshot.text_of(step)}\n{', '.join(places)}"), self
            )
            return True
        return super().viewportEvent(event)


def _is_restarted(snapshot: Snapshot, process: int, moved: Set[int]) -> bool:
    """A self-loop on a superstate leaves its regions and enters them again."""
    parent = snapshot.network.processes[process].parent
    return parent is not None and (parent in moved or _is_restarted(snapshot, parent, moved))
