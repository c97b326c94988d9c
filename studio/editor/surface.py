"""An endless sheet that can be scrolled and zoomed.

Work goes on in a *frame* on the sheet, such as a region's pane. Points and areas are in its coordinates.
"""

from __future__ import annotations

import math

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QNativeGestureEvent, QPainter, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from studio.core import theme
from studio.drawing.geometry import grown

LEAST_ZOOM, MOST_ZOOM = 0.03, 6.0
MOST_FITTED_ZOOM = 1.3
ZOOM_STEP = 1.2
MARGIN = 28
_FINEST_GRID = 9
_LONGEST_SCROLL = 2**30


class Surface(QAbstractScrollArea):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zoom = 1.0
        self.corner = QPointF()  # the point of the sheet at the top left of the view
        self.frame = QTransform()  # from the frame to the sheet
        self.keeps_fitting = False  # until the user takes over
        self._content = QRectF()
        self._placing = False
        self.setFrameShape(QFrame.Shape.NoFrame)
        # Bars that come and go would resize the view, and so move what was fitted.
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setProperty("role", "sheet")
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def scale(self) -> float:
        """Pixels for each unit of the frame."""
        return self.zoom * self.frame.m11()

    def transform(self) -> QTransform:
        """The transform from the frame to the viewport."""
        return self.frame * self.sheet_transform()

    def sheet_transform(self) -> QTransform:
        """The transform from the sheet to the viewport."""
        return QTransform(self.zoom, 0, 0, self.zoom, -self.corner.x() * self.zoom, -self.corner.y() * self.zoom)

    def to_sheet(self, point: QPointF) -> QPointF:
        return self.corner + point / self.zoom

    def to_frame(self, point: QPointF) -> QPointF:
        return self.frame.inverted()[0].map(self.to_sheet(point))

    def visible_area(self) -> QRectF:
        return self.frame.inverted()[0].mapRect(self._visible_sheet())

    def _visible_sheet(self) -> QRectF:
        return QRectF(self.corner, QSizeF(self.viewport().size()) / self.zoom)

    def repaint_area(self, area: QRectF) -> None:
        self.repaint_sheet(self.frame.mapRect(area))

    def repaint_sheet(self, area: QRectF) -> None:
        if not area.isNull():
            self.viewport().update(
                self.sheet_transform().mapRect(grown(area, 6)).toAlignedRect().adjusted(-8, -8, 8, 8)
            )

    def set_content(self, area: QRectF) -> None:
        self._content = area
        self._update_bars()

    def look(self, corner: QPointF, zoom: float) -> None:
        self.corner, self.zoom, self.keeps_fitting = corner, zoom, False
        self._update_bars()
        self.viewport().update()
        self.moved.emit()

    def pan(self, pixels: QPointF) -> None:
        self.look(self.corner - pixels / self.zoom, self.zoom)

    def zoom_to(self, zoom: float, fixed: QPointF | None = None) -> None:
        """`fixed` is the point of the viewport that stays where it is."""
        fixed = QRectF(self.viewport().rect()).center() if fixed is None else fixed
        zoom = min(MOST_ZOOM, max(LEAST_ZOOM, zoom))
        self.look(self.to_sheet(fixed) - fixed / zoom, zoom)

    def fit(self) -> None:
        room = QSizeF(self.viewport().size()) - QSizeF(2 * MARGIN, 2 * MARGIN)
        size = self._content.size().expandedTo(QSizeF(1, 1))
        zoom = min(MOST_FITTED_ZOOM, room.width() / size.width(), room.height() / size.height())
        self._centre_on(self._content.center(), max(LEAST_ZOOM, zoom))
        self.keeps_fitting = True

    def reveal(self, area: QRectF, least_zoom: float = LEAST_ZOOM) -> None:
        if self.zoom < least_zoom or not self.visible_area().contains(area):
            self._centre_on(self.frame.map(area.center()), max(self.zoom, least_zoom))

    def _centre_on(self, point: QPointF, zoom: float) -> None:
        self.look(point - QRectF(self.viewport().rect()).center() / zoom, zoom)

    def _update_bars(self) -> None:
        visible = self._visible_sheet()
        whole = grown(self._content, MARGIN / 2 / self.zoom).united(visible)
        self._placing = True
        for bar, low, high, value, page in (
            (self.horizontalScrollBar(), whole.left(), whole.right(), visible.left(), visible.width()),
            (self.verticalScrollBar(), whole.top(), whole.bottom(), visible.top(), visible.height()),
        ):
            bar.setRange(self._pixels(low), self._pixels(high - page))
            bar.setPageStep(self._pixels(page))
            bar.setSingleStep(30)
            bar.setEnabled(bar.minimum() < bar.maximum())
            bar.setValue(self._pixels(value))
        self._placing = False

    def _pixels(self, distance: float) -> int:
        return max(-_LONGEST_SCROLL, min(_LONGEST_SCROLL, round(distance * self.zoom)))

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        if not self._placing:
            self.corner, self.keeps_fitting = self.corner - QPointF(dx, dy) / self.zoom, False
            self.viewport().update()
            self.moved.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.keeps_fitting:
            self.fit()
        else:
            self._update_bars()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_to(self.zoom * ZOOM_STEP ** (event.angleDelta().y() / 120), event.position())
            return
        step = QPointF(event.pixelDelta()) if not event.pixelDelta().isNull() else QPointF(event.angleDelta()) / 2
        sideways = event.modifiers() & Qt.KeyboardModifier.ShiftModifier and not step.x()
        self.pan(QPointF(step.y(), 0) if sideways else step)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom_to(self.zoom * (1 + event.value()), event.position())
            return True
        return super().viewportEvent(event)

    def paint_sheet(self, painter: QPainter, box: QRect, grid: int) -> None:
        """The background of a part of the viewport, with lines `grid` apart unless that is 0."""
        colours = theme.palette()
        painter.fillRect(box, colours.surface)
        if not grid:
            return
        while grid * self.zoom < _FINEST_GRID:
            grid *= 4
        first, last = self.to_sheet(QPointF(box.topLeft())), self.to_sheet(QPointF(box.bottomRight()) + QPointF(1, 1))
        # In the screen's own pixels, or at a scale of 1.5 some lines would be twice as thick as others.
        ratio = painter.device().devicePixelRatioF()
        thickness, area = math.floor(ratio) / ratio if ratio > 1 else 1, QRectF(box)
        for line in range(math.floor(first.x() / grid), math.ceil(last.x() / grid) + 1):
            x = round((line * grid - self.corner.x()) * self.zoom * ratio) / ratio
            painter.fillRect(QRectF(x, area.y() - 1, thickness, area.height() + 2), colours.grid)
        for line in range(math.floor(first.y() / grid), math.ceil(last.y() / grid) + 1):
            y = round((line * grid - self.corner.y()) * self.zoom * ratio) / ratio
            painter.fillRect(QRectF(area.x() - 1, y, area.width() + 2, thickness), colours.grid)
