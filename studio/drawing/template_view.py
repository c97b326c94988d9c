"""A template that is only looked at, as in the simulator's process tiles."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QTransform
from PySide6.QtWidgets import QToolTip, QWidget

from engine.document.model import Document, Template
from studio import theme
from studio.drawing.painter import paint_picture
from studio.drawing.parts import NO_MARKS, Marks, Part, describe
from studio.drawing.picture import Picture
from studio.widgets.controls import plain_tip


class TemplateView(QWidget):
    """Shows the whole picture, centred, and shrunk if need be. Views of one template may share a Picture."""

    clicked = Signal(object)  # a Part, or None

    def __init__(self, picture: Picture | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.marks = NO_MARKS
        self.largest_scale = 1.0
        self.set_picture(picture or Picture())
        theme.themes().changed.connect(self.update)

    def set_picture(self, picture: Picture) -> None:
        self.picture = picture
        self._bounds = picture.bounds if picture.nodes else QRectF(0, 0, 1, 1)
        self.updateGeometry()
        self.update()

    def show_template(self, template: Template, document: Document) -> None:
        self.set_picture(Picture.of(template, document))

    def set_marks(self, marks: Marks) -> None:
        """For example `Marks(current={2}, chosen={0})`."""
        if marks != self.marks:
            self.marks = marks
            self.update()

    def sizeHint(self) -> QSize:
        return (self._bounds.size() * self.largest_scale).toSize()

    def transform(self) -> QTransform:
        """From the picture to the widget."""
        scale = min(self.largest_scale, self.width() / self._bounds.width(), self.height() / self._bounds.height())
        shift = QPointF(self.width(), self.height()) / 2 - self._bounds.center() * scale
        return QTransform(scale, 0, 0, scale, shift.x(), shift.y())

    def part_at(self, point: QPointF) -> Part | None:
        return self.picture.part_at(self.transform().inverted()[0].map(point))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setTransform(self.transform())
            area = self.transform().inverted()[0].mapRect(QRectF(event.rect()))
            paint_picture(painter, self.picture, theme.palette(), self.marks, area)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit(self.part_at(event.position()))
        event.ignore()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (part := self.part_at(QPointF(event.pos()))):
            QToolTip.showText(event.globalPos(), plain_tip(describe(part, self.picture.template)), self)
            return True
        return super().event(event)
