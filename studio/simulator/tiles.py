"""Each active process, drawn with its current location and the chosen edges."""

from __future__ import annotations

import time
from collections import OrderedDict
from collections.abc import Hashable, Set
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, QSize, QSizeF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFont,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QToolTip

from engine.document.model import Document
from engine.language.network import Move, Transition
from studio import theme
from studio.drawing.geometry import grown
from studio.drawing.painter import paint_picture
from studio.drawing.parts import Marks, Part, describe
from studio.drawing.picture import Picture
from studio.simulator.snapshot import Snapshot, own_name
from studio.widgets.controls import plain_tip

GAP, TITLE, NARROWEST = 8, 24, 150
FITTING_SCALES = (1.0, 0.9, 0.8, 0.7, 0.65, 0.6)
SMALLEST, LEGIBLE, LARGEST, ZOOM_STEP = 0.1, 0.55, 2.5, 1.2
PAINT_SECONDS = 0.025  # drawings that do not fit in this come with the next frame
KEPT_PIXELS = 20_000_000


class Tile(NamedTuple):
    process: int
    box: QRect
    scale: float


class Tiles(QAbstractScrollArea):
    """Only tiles in view are drawn, and processes that look alike share one image."""

    clicked = Signal(int, object)  # a process, and a Part or None
    double_clicked = Signal(int, object)
    menu_wanted = Signal(int, object, QPoint)

    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self.zoom: float | None = None  # None: to fit
        self._scale = 1.0
        self._arranged: object = None  # what `tiles` was made for
        self._snapshot: Snapshot | None = None
        self._document = Document()
        self._processes: list[int] = []
        self._chosen: Transition = ()
        self._pictures: dict[int, tuple[Picture, QRectF]] = {}
        self._images: OrderedDict[Hashable, QPixmap] = OrderedDict()
        self._last_images: dict[int, QPixmap] = {}
        self.setAccessibleName("Processes")
        self.setFrameShape(self.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(30)
        self.horizontalScrollBar().setSingleStep(30)
        theme.themes().changed.connect(self.viewport().update)

    def set_document(self, document: Document) -> None:
        if document.templates != self._document.templates:
            self._arranged = None
            self._pictures.clear()
            self._images.clear()
            self._last_images.clear()
        self._document = document

    def clear(self) -> None:
        self._snapshot, self._processes, self.tiles, self._chosen = None, [], [], ()
        self._arranged = None
        self._last_images.clear()

    def show_snapshot(self, snapshot: Snapshot, shown: Set[int]) -> None:
        self._snapshot = snapshot
        self._processes = [p for p, at in enumerate(snapshot.state.locations) if at is not None and p in shown]
        self._arrange()

    def choose(self, transition: Transition, reveal: bool) -> None:
        self._chosen = transition
        tiles = {tile.process: tile for tile in self.tiles}
        involved = [
            (tiles[move.process], self._area(tiles[move.process], move)) for move in transition if move.process in tiles
        ]
        if reveal and involved and not any(QRectF(self.viewport().rect()).contains(area) for _, area in involved):
            self._reveal(*involved[0])
        self.viewport().update()

    def zoom_by(self, steps: float) -> None:
        self.set_zoom(min(LARGEST, max(SMALLEST, self._scale * ZOOM_STEP**steps)))

    def set_zoom(self, zoom: float | None) -> None:
        self.zoom = zoom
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

    def picture(self, process: int) -> tuple[Picture, QRectF]:
        assert self._snapshot is not None
        return self._picture_of(self._snapshot.network.processes[process].template)

    def prepare(self, templates: set[int]) -> None:
        """Makes pictures ahead of need, one in each turn of the event loop."""
        document = self._document

        def make_one() -> None:
            if templates and self._document is document:
                self._picture_of(templates.pop())
                QTimer.singleShot(0, self, make_one)

        QTimer.singleShot(0, self, make_one)

    def _picture_of(self, template: int) -> tuple[Picture, QRectF]:
        if template not in self._pictures:
            picture = Picture.of(self._document.templates[template], self._document)
            self._pictures[template] = picture, grown(picture.bounds, 4)
        return self._pictures[template]

    def transform(self, tile: Tile) -> QTransform:
        """From the picture to the viewport."""
        body = QRectF(tile.box.adjusted(0, TITLE, 0, 0).translated(-self._origin()))
        shift = body.center() - self.picture(tile.process)[1].center() * tile.scale
        return QTransform(tile.scale, 0, 0, tile.scale, shift.x(), shift.y())

    def _origin(self) -> QPoint:
        return QPoint(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def _area(self, tile: Tile, move: Move) -> QRectF:
        """Of the edge, in the viewport."""
        assert self._snapshot is not None
        drawn = self._snapshot.network.processes[move.process].edges[move.edge].drawn
        return self.transform(tile).mapRect(self.picture(move.process)[0].area([Part("edge", each) for each in drawn]))

    def _reveal(self, tile: Tile, area: QRectF) -> None:
        """From the tile's corner, unless the area would then be out of view."""
        end, room = area.bottomRight().toPoint() + self._origin(), self.viewport().size()
        self.verticalScrollBar().setValue(max(tile.box.top() - GAP, end.y() + GAP - room.height()))
        self.horizontalScrollBar().setValue(max(tile.box.left() - GAP, end.x() + GAP - room.width()))

    def _arrange(self) -> None:
        room = self.viewport().size()
        if self._arranged == (wanted := (self._processes, room, self.zoom)):
            self.viewport().update()
            return
        self._arranged, self._scale = wanted, self.zoom or self._fitting_scale(room)
        self.tiles, extent = self._flow(self._scale, room)
        for scroller, needed, available in (
            (self.verticalScrollBar(), extent.height(), room.height()),
            (self.horizontalScrollBar(), extent.width(), room.width()),
        ):
            scroller.setPageStep(available)
            scroller.setRange(0, max(0, needed - available))
        self.viewport().update()

    def _fitting_scale(self, room: QSize) -> float:
        """The largest at which all tiles are in view, or else a legible one that wastes little room."""
        heights = {scale: self._flow(scale, room)[1].height() for scale in FITTING_SCALES}
        fitting = [scale for scale, height in heights.items() if height <= room.height()]
        return max(fitting) if fitting else min(FITTING_SCALES[-3:], key=lambda scale: heights[scale] / scale**2)

    def _flow(self, scale: float, room: QSize) -> tuple[list[Tile], QSize]:
        """Rows of tiles, each row as high as its highest."""
        rows: list[list[Tile]] = [[]]
        x, y, widest = GAP, GAP, 0
        for process in self._processes:
            size, own = self.picture(process)[1].size(), scale
            if self.zoom is None:
                upright = max(LEGIBLE, (room.height() - 2 * GAP - TITLE) / size.height())
                own = max(SMALLEST, min(scale, upright, (room.width() - 2 * GAP - 2) / size.width()))
            width = max(round(size.width() * own), round(NARROWEST * min(1.0, scale + 0.5)))
            if rows[-1] and x + width + GAP > room.width():
                x, y = GAP, max(tile.box.bottom() for tile in rows[-1]) + 1 + GAP
                rows.append([])
            rows[-1].append(Tile(process, QRect(x, y, width, round(size.height() * own) + TITLE), own))
            x += width + GAP
            widest = max(widest, x)
        for tiles in filter(None, rows):
            bottom = max(tile.box.bottom() for tile in tiles)
            for tile in tiles:
                tile.box.setBottom(bottom)
            y = bottom + 1 + GAP
        return [tile for tiles in rows for tile in tiles], QSize(widest, y)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        deadline, origin, complete = time.monotonic() + PAINT_SECONDS, self._origin(), True
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(event.rect(), theme.palette().window)
            for tile in self.tiles:
                box = tile.box.translated(-origin)
                if box.intersects(event.rect()):
                    self._paint_card(painter, tile, box)
                    complete &= self._paint_drawing(painter, tile, box, time.monotonic() < deadline)
        if not complete:
            QTimer.singleShot(0, self.viewport(), self.viewport().update)

    def _paint_card(self, painter: QPainter, tile: Tile, box: QRect) -> None:
        assert self._snapshot is not None
        colours, process = theme.palette(), self._snapshot.network.processes[tile.process]
        involved = any(move.process == tile.process for move in self._chosen)
        painter.setPen(QPen(theme.faded(colours.current, 0.7), 1.6) if involved else QPen(colours.border, 1))
        painter.setBrush(colours.surface if process.parent is None else colours.superstate)
        painter.drawRoundedRect(QRectF(box).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
        title, font = QRect(box.left() + GAP, box.top() + 2, box.width() - 2 * GAP, TITLE - 2), self.font()
        place = process.locations[self._snapshot.state.locations[tile.process] or 0].name
        for text, colour, weight in ((process.name, colours.text, 600), (place, colours.name, 400)):
            font.setWeight(QFont.Weight(weight))
            painter.setFont(font)
            painter.setPen(colour)
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, title.width())
            painter.drawText(title, Qt.AlignmentFlag.AlignVCenter, text)
            title.setLeft(title.left() + painter.fontMetrics().horizontalAdvance(text) + GAP)

    def _paint_drawing(self, painter: QPainter, tile: Tile, box: QRect, has_time: bool) -> bool:
        (picture, bounds), marks, ratio = self.picture(tile.process), self.marks(tile.process), self.devicePixelRatioF()
        size = (bounds.size() * tile.scale * ratio).expandedTo(QSizeF(1, 1)).toSize()
        if size.width() * size.height() > KEPT_PIXELS // 4:
            painter.save()
            painter.setTransform(self.transform(tile))
            area = self.transform(tile).inverted()[0].mapRect(QRectF(self.viewport().rect()))
            paint_picture(painter, picture, theme.palette(), marks, area)
            painter.restore()
            return True
        key = picture, tile.scale * ratio, theme.palette(), _key_of(marks)
        if key not in self._images and has_time:
            self._remember(key, _image_of(picture, bounds, marks, size, ratio))
        if ready := key in self._images:
            self._images.move_to_end(key)
            self._last_images[tile.process] = self._images[key]
        if (image := self._last_images.get(tile.process)) and image.size() == size:
            painter.drawPixmap(self.transform(tile).map(bounds.topLeft()).toPoint(), image)
        return ready

    def _remember(self, key: Hashable, image: QPixmap) -> None:
        self._images[key] = image
        while sum(each.width() * each.height() for each in self._images.values()) > KEPT_PIXELS:
            self._images.popitem(last=False)

    def _hit(self, point: QPoint) -> tuple[int, Part | None] | None:
        for tile in self.tiles:
            if tile.box.contains(point + self._origin()):
                inside = self.transform(tile).inverted()[0].map(QPointF(point))
                return tile.process, self.picture(tile.process)[0].part_at(inside, slack=4 / tile.scale)
        return None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (hit := self._hit(event.position().toPoint())):
            self.clicked.emit(*hit)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (hit := self._hit(event.position().toPoint())):
            self.double_clicked.emit(*hit)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if hit := self._hit(event.pos()):
            self.menu_wanted.emit(*hit, event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(event.angleDelta().y() / 120)
        else:
            super().wheelEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (hit := self._hit(event.pos())) and hit[1]:
            QToolTip.showText(event.globalPos(), plain_tip(describe(hit[1], self.picture(hit[0])[0].template)), self)
            return True
        return super().viewportEvent(event)


def _key_of(marks: Marks) -> Hashable:
    return frozenset(marks.current), frozenset(marks.chosen), tuple(map(_key_of, marks.regions.values()))


def _image_of(picture: Picture, bounds: QRectF, marks: Marks, size: QSize, ratio: float) -> QPixmap:
    image = QPixmap(size)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.scale(size.width() / bounds.width(), size.width() / bounds.width())
        painter.translate(-bounds.topLeft())
        paint_picture(painter, picture, theme.palette(), marks)
    image.setDevicePixelRatio(ratio)
    return image
