"""Each active process, drawn with its current location and the chosen edges."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence, Set
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFont,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QShowEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QToolTip

from engine.api.interactive.simulation import Snapshot
from engine.document.model import Document
from studio.core import theme
from studio.core.picture_files import Printable
from studio.drawing.parts import Marks, Part, describe
from studio.simulator import arrangement
from studio.simulator.arrangement import GAP, LARGEST, SMALLEST, TITLE, Tile, extent
from studio.simulator.display import own_name
from studio.simulator.thumbnails import Thumbnail, Thumbnails
from studio.widgets.controls import plain_tip

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Transition

ALL, MOVING, OVERVIEW = range(3)
ZOOM_STEP = 1.2
PAINT_SECONDS = 0.02  # drawings that do not fit in this come with the next frame
_MOST_SCREENS = 3  # of drawings; with more, only those that move are drawn at first
_MOST_PARTNERS = 3  # that are drawn of one broadcast
_CARD_WIDTHS = 110, 185
_NONE_SHOWN = "No process is shown. Clear the filter, or choose View › Processes."

Hit = tuple[int, Part | None]


class Tiles(QAbstractScrollArea):
    """ALL has a drawing of each process and OVERVIEW a card. MOVING has the cards below a few drawings."""

    clicked = Signal(int, object)  # a process, and a Part or None
    double_clicked = Signal(int, object)
    menu_wanted = Signal(int, object, QPoint)
    mode_changed = Signal()  # or what is pinned

    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self.cards: list[Tile] = []
        self.zoom: float | None = None  # None: to fit, as far as that leaves them legible
        self.however_small = False  # or further, as the user has asked
        self.wanted_mode: int | None = None  # None: whichever suits the model
        self.pinned: set[str] = set()  # by name: drawn also while they do not move
        self._suitable: tuple[object, int] = None, ALL  # with what it was chosen for
        self._arranged: object = None  # what `tiles` was made for
        self._announced: object = None
        self._snapshot: Snapshot | None = None
        self._thumbnails = Thumbnails(Document())
        self._shown: Set[int] = frozenset()
        self._chosen: Transition = ()
        self._pressed: Hit | None = None
        self.setAccessibleName("Processes")
        self.setFrameShape(self.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(30)
        self.horizontalScrollBar().setSingleStep(30)
        theme.themes().changed.connect(self.viewport().update)

    @property
    def mode(self) -> int:
        return self._suitable[1] if self.wanted_mode is None else self.wanted_mode

    @property
    def moved(self) -> list[int]:
        """The processes that the last transition moved."""
        return [move.process for move in self._snapshot.transition] if self._snapshot else []

    @property
    def kept(self) -> set[int]:
        """The processes that are pinned."""
        processes = self._snapshot.network.processes if self._snapshot else ()
        return {number for number, process in enumerate(processes) if process.name in self.pinned}

    def set_document(self, document: Document) -> None:
        if document.templates != self._thumbnails.document.templates:
            self._thumbnails = Thumbnails(document)

    def clear(self) -> None:
        self._snapshot, self.tiles, self.cards, self._chosen = None, [], [], ()
        self._arranged = self._pressed = None

    def show_snapshot(self, snapshot: Snapshot, shown: Set[int]) -> None:
        self._snapshot, self._shown = snapshot, shown
        self._arrange()

    def choose(self, transition: Transition, reveal: bool) -> None:
        self._chosen = transition
        self._arrange()
        if reveal and self.isVisible():
            self._reveal(list(self._places()))

    def set_mode(self, mode: int) -> None:
        self.wanted_mode = mode
        self.choose(self._chosen, reveal=True)

    def draw(self, process: int) -> None:
        """Brings a process's drawing into view, and keeps it."""
        assert self._snapshot is not None
        self.wanted_mode = None if self.mode == OVERVIEW else self.wanted_mode
        if self.mode == MOVING:
            self.pinned.add(self._snapshot.network.processes[process].name)
        self._arrange()
        self._reveal([(tile.box, tile.box) for tile in self.tiles if tile.process == process])

    def unpin(self, name: str) -> None:
        self.pinned.discard(name)
        self._arrange()

    def zoom_by(self, steps: float) -> None:
        scale = self.zoom or max((tile.scale for tile in self.tiles), default=1.0)
        self.set_zoom(min(LARGEST, max(SMALLEST, scale * ZOOM_STEP**steps)))

    def set_zoom(self, zoom: float | None) -> None:
        self.zoom, self.however_small = zoom, zoom is None
        self._arrange()

    def marks(self, process: int) -> Marks:
        assert self._snapshot is not None
        processes, at = self._snapshot.network.processes, self._snapshot.state.locations[process]
        owner = processes[process]
        location = owner.locations[at or 0]
        return Marks(
            current={location.span.place.location or 0},
            chosen={
                drawn for move in self._chosen if move.process == process for drawn in owner.edges[move.edge].drawn
            },
            regions={own_name(processes[region]): self.marks(region) for region in location.regions},
        )

    def picture(self, process: int) -> Thumbnail:
        assert self._snapshot is not None
        return self._thumbnails.of(self._snapshot.network.processes[process].template)

    def printable(self, process: int) -> Printable | None:
        """A process's drawing with its marks, if it is active."""
        if self._snapshot is None or self._snapshot.state.locations[process] is None:
            return None
        thumbnail, name = self.picture(process), self._snapshot.network.processes[process].name
        return Printable(name, thumbnail.bounds, partial(thumbnail.paint, self.marks(process)), theme.palette().surface)

    def prepare(self, templates: set[int]) -> None:
        """Makes pictures ahead of need, one in each turn of the event loop."""
        thumbnails = self._thumbnails

        def make_one() -> None:
            if templates and self._thumbnails is thumbnails:
                thumbnails.of(templates.pop())
                QTimer.singleShot(0, self, make_one)

        QTimer.singleShot(0, self, make_one)

    def transform(self, tile: Tile) -> QTransform:
        """The transform from the picture to the viewport."""
        body = QRectF(tile.box.adjusted(0, TITLE, 0, 0).translated(-self._origin()))
        shift = body.center() - self.picture(tile.process).bounds.center() * tile.scale
        return QTransform(tile.scale, 0, 0, tile.scale, shift.x(), shift.y())

    def _origin(self) -> QPoint:
        return QPoint(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def _places(self) -> Iterator[tuple[QRect, QRect]]:
        """The tiles of the chosen transition and then of the last one, each with the part of it that is red."""
        tiles = {tile.process: tile for tile in self.tiles or self.cards}
        for process in dict.fromkeys([*(move.process for move in self._chosen), *self.moved]):
            if (tile := tiles.get(process)) and tile.scale:
                marks = self.marks(process)
                parts = [Part("edge", each) for each in marks.chosen] + [
                    Part("location", each) for each in marks.current
                ]
                area = self.transform(tile).mapRect(self.picture(process).picture.area(parts))
                yield tile.box, area.toRect().translated(self._origin())
            elif tile:
                yield tile.box, tile.box

    def _reveal(self, places: Sequence[tuple[QRect, QRect]]) -> None:
        """Scrolls as little as it can. Red parts come before whole tiles, and earlier ones before later ones."""
        room, wanted = self.viewport().size(), QRect()
        for area in [*(part for _, part in places), *(box for box, _ in places)]:
            wider = wanted.united(area.adjusted(-GAP, -GAP, GAP, GAP))
            if wanted.isNull() or wider.size().boundedTo(room) == wider.size():
                wanted = wider
        if not wanted.isNull():
            for scroller, start, end in (
                (self.verticalScrollBar(), wanted.top(), wanted.bottom() + 1 - room.height()),
                (self.horizontalScrollBar(), wanted.left(), wanted.right() + 1 - room.width()),
            ):
                scroller.setValue(min(start, max(scroller.value(), end)))

    def _arrange(self) -> None:
        self.viewport().update()
        # The room is not known until it is shown.
        if (snapshot := self._snapshot) is None or not self.isVisible():
            return
        room = self.viewport().size()
        active = [p for p, at in enumerate(snapshot.state.locations) if at is not None and p in self._shown]
        self._find_suitable_mode(snapshot, active, room)
        drawn = {ALL: active, MOVING: self._moving(active), OVERVIEW: []}[self.mode]
        if self._arranged != (
            wanted := (self._thumbnails, self.mode, active, drawn, room, self.zoom, self.however_small)
        ):
            self._arranged = wanted
            self._place(snapshot, active, drawn, room)
        if self._announced != (now := (self.mode, self.kept)):
            self._announced = now
            self.mode_changed.emit()

    def _place(self, snapshot: Snapshot, active: list[int], drawn: list[int], room: QSize) -> None:
        self.cards = [] if self.mode == ALL else arrangement.grid(active, self._card_width(snapshot), room.width())
        if self.zoom:
            self.tiles = arrangement.flow(self._sizes(sorted(drawn)), self.zoom, room, None)
        elif self.mode == ALL:
            self.tiles = arrangement.fitted(self._sizes(drawn), room, however_small=self.however_small)
        else:
            below = extent(self.cards).height()
            self.tiles = arrangement.fitted_above(self._sizes(drawn), room, below, however_small=self.however_small)
        top = extent(self.tiles).height()
        for card in self.cards:
            card.box.translate(0, top)
        needed = extent(self.tiles + self.cards)
        for scroller, length, available in (
            (self.verticalScrollBar(), needed.height(), room.height()),
            (self.horizontalScrollBar(), needed.width(), room.width()),
        ):
            scroller.setPageStep(available)
            scroller.setRange(0, max(0, length - available))

    def _find_suitable_mode(self, snapshot: Snapshot, active: list[int], room: QSize) -> None:
        """Find the mode that suits the model. Regions that come and go do not change it."""
        if self._suitable[0] != (basis := (snapshot.network, self._shown, room)):
            is_too_many = (
                len(active) > 2 * _MOST_PARTNERS and arrangement.screens(self._sizes(active), room) > _MOST_SCREENS
            )
            self._suitable = basis, MOVING if is_too_many else ALL

    def _moving(self, active: list[int]) -> list[int]:
        """The processes to draw in MOVING mode, the most wanted first."""
        pinned = sorted(self.kept.intersection(active))
        chosen, moved = (
            [process for process in group if process in active][:_MOST_PARTNERS]
            for group in ([move.process for move in self._chosen], self.moved)
        )
        return list(dict.fromkeys([*pinned, *chosen, *moved]))

    def _sizes(self, processes: Sequence[int]) -> arrangement.Sizes:
        return {process: self.picture(process).bounds.size() for process in processes}

    def _card_width(self, snapshot: Snapshot) -> int:
        processes = snapshot.network.processes
        letters = max(len(each.name) + max(len(place.name) for place in each.locations) for each in processes)
        return min(max(_CARD_WIDTHS[0], letters * self.fontMetrics().averageCharWidth() + 4 * GAP), _CARD_WIDTHS[1])

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.choose(self._chosen, reveal=True)

    def showEvent(self, event: QShowEvent) -> None:
        self.choose(self._chosen, reveal=True)

    def paintEvent(self, event: QPaintEvent) -> None:
        deadline, origin, complete = time.monotonic() + PAINT_SECONDS, self._origin(), True
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(event.rect(), theme.palette().window)
            if self._snapshot is not None and not self._shown:
                painter.setPen(theme.palette().muted)
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _NONE_SHOWN)
            for tile in self.tiles + self.cards:
                if not (box := tile.box.translated(-origin)).intersects(event.rect()):
                    continue
                self._paint_frame(painter, tile.process, box)
                if tile.scale:
                    drawing = self.picture(tile.process), self.marks(tile.process), self.transform(tile)
                    complete &= self._thumbnails.paint(painter, tile.process, *drawing, time.monotonic() < deadline)
                self._paint_title(painter, tile.process, box)
        if not complete:
            QTimer.singleShot(0, self.viewport(), self.viewport().update)

    def _background(self, number: int) -> QColor:
        assert self._snapshot is not None
        colours = theme.palette()
        return colours.surface if self._snapshot.network.processes[number].parent is None else colours.superstate

    def _paint_frame(self, painter: QPainter, number: int, box: QRect) -> None:
        """The chosen transition's processes have a thick border."""
        colours, involved = theme.palette(), any(move.process == number for move in self._chosen)
        painter.setPen(QPen(theme.faded(colours.current, 0.7), 1.8) if involved else QPen(colours.border, 1))
        painter.setBrush(self._background(number))
        painter.drawRoundedRect(QRectF(box).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)

    def _paint_title(self, painter: QPainter, number: int, box: QRect) -> None:
        """A title stays in view for as long as its tile is. The location of a process that has just moved is bold."""
        assert self._snapshot is not None
        colours, process, moved = theme.palette(), self._snapshot.network.processes[number], number in self.moved
        title = _title_of(box).adjusted(1, 1, -1, -1)
        painter.setPen(Qt.PenStyle.NoPen)
        for fill in [self._background(number), *[theme.faded(colours.warning, 0.15)] * moved]:
            painter.setBrush(fill)
            painter.drawRoundedRect(title, 5, 5)
        title.adjust(GAP - 1, 0, 1 - GAP, 0)
        if self.mode == MOVING and process.name in self.pinned:
            theme.icon("pin", "muted").paint(painter, QRect(title.right() - 11, title.center().y() - 6, 14, 14))
            title.setRight(title.right() - 14)
        font, place = self.font(), self._snapshot.location_name(number)
        # A long name leaves some room for the location.
        kept = min(self.fontMetrics().horizontalAdvance(place) + GAP + 4, title.width() // 2)
        left, right = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
        for text, colour, bold, width, side in (
            (process.name, colours.text, True, title.width() - kept, left),
            (place, colours.name, moved, title.width(), right if box.height() < TITLE else left),
        ):
            font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
            painter.setFont(font)
            painter.setPen(colour)
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, min(width, title.width()))
            painter.drawText(title, Qt.AlignmentFlag.AlignVCenter | side, text)
            title.setLeft(title.left() + painter.fontMetrics().horizontalAdvance(text) + GAP)

    def _tile_at(self, point: QPoint) -> Tile | None:
        return next((tile for tile in self.tiles + self.cards if tile.box.contains(point + self._origin())), None)

    def _hit(self, point: QPoint) -> Hit | None:
        if (tile := self._tile_at(point)) is None or not tile.scale:
            return tile and (tile.process, None)
        inside = self.transform(tile).inverted()[0].map(QPointF(point))
        return tile.process, self.picture(tile.process).picture.part_at(inside, slack=4 / tile.scale)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, self._pressed = event.position().toPoint(), None
        if event.button() != Qt.MouseButton.LeftButton or (tile := self._tile_at(point)) is None:
            return
        name = self._snapshot.network.processes[tile.process].name if self._snapshot else ""
        title = _title_of(tile.box.translated(-self._origin()))
        if title.contains(point) and point.x() > title.right() - TITLE and self.mode == MOVING and name in self.pinned:
            self.unpin(name)
        elif not tile.scale:
            self.draw(tile.process)
        elif hit := self._hit(point):
            self._pressed = hit
            self.clicked.emit(*hit)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """The first click may have moved the tile from under the pointer."""
        if event.button() == Qt.MouseButton.LeftButton and self._pressed:
            self.double_clicked.emit(*self._pressed)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if hit := self._hit(event.pos()):
            self.menu_wanted.emit(*hit, event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(event.angleDelta().y() / 120)
        else:
            super().wheelEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._snapshot and (hit := self._hit(event.pos())):
            process, part = self._snapshot.network.processes[hit[0]], hit[1]
            text = f"{process.name}.{self._snapshot.location_name(hit[0])}"
            if part is not None:
                text = describe(part, self._thumbnails.document.templates[process.template])
            QToolTip.showText(event.globalPos(), plain_tip(text), self)
            return True
        return super().viewportEvent(event)


def _title_of(box: QRect) -> QRect:
    """The title strip of a tile. Both rectangles are in the viewport."""
    height = min(TITLE, box.height())
    return QRect(box.left(), min(max(box.top(), -1), box.bottom() + 1 - height), box.width(), height)
