"""The drawings in the process tiles. Processes that look alike share one image."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QPainter, QPixmap, QTransform

from engine.document.model import Document, Edge, Location
from studio.core import theme
from studio.drawing.geometry import grown
from studio.drawing.painter import paint_picture
from studio.drawing.parts import Marks
from studio.drawing.picture import Picture

KEPT_PIXELS = 20_000_000
# One long comment can make a drawing twice as wide. Tooltips have them.
_LEFT_OUT = frozenset({"comments"})

Element = TypeVar("Element", Location, Edge)


class Thumbnail(NamedTuple):
    picture: Picture
    bounds: QRectF

    def paint(self, marks: Marks, painter: QPainter) -> None:
        paint_picture(painter, self.picture, theme.palette(), marks, hidden=_LEFT_OUT)


class Thumbnails:
    """The thumbnails of one document's templates."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._made: dict[int, Thumbnail] = {}
        self._images: OrderedDict[Hashable, QPixmap] = OrderedDict()
        self._last_images: dict[int, QPixmap] = {}

    def of(self, number: int) -> Thumbnail:
        if number not in self._made:
            template = self.document.templates[number]
            bare = replace(template, locations=[*map(_bare, template.locations)], edges=[*map(_bare, template.edges)])
            picture = Picture.of(bare, self.document)
            self._made[number] = Thumbnail(picture, grown(picture.bounds, 4))
        return self._made[number]

    def paint(
        self, painter: QPainter, process: int, thumbnail: Thumbnail, marks: Marks, place: QTransform, has_time: bool
    ) -> bool:
        """Paint a thumbnail. Without time for a new image, paint the process's last one, and return False."""
        (picture, bounds), ratio = thumbnail, painter.device().devicePixelRatio()
        size = (bounds.size() * place.m11() * ratio).expandedTo(QSizeF(1, 1)).toSize()
        if size.width() * size.height() > KEPT_PIXELS // 4:
            area = place.inverted()[0].mapRect(QRectF(painter.viewport()))
            painter.save()
            painter.setTransform(place)
            paint_picture(painter, picture, theme.palette(), marks, area, _LEFT_OUT)
            painter.restore()
            return True
        key = picture, place.m11(), ratio, theme.palette(), _key_of(marks)
        if key not in self._images and has_time:
            self._remember(key, _image_of(thumbnail, marks, size, ratio))
        if ready := key in self._images:
            self._images.move_to_end(key)
            self._last_images[process] = self._images[key]
        if (image := self._last_images.get(process)) and image.size() == size:
            painter.drawPixmap(place.map(bounds.topLeft()).toPoint(), image)
        return ready

    def _remember(self, key: Hashable, image: QPixmap) -> None:
        self._images[key] = image
        while sum(each.width() * each.height() for each in self._images.values()) > KEPT_PIXELS:
            self._images.popitem(last=False)


def _bare(element: Element) -> Element:
    return replace(element, labels={kind: each for kind, each in element.labels.items() if kind not in _LEFT_OUT})


def _key_of(marks: Marks) -> Hashable:
    return frozenset(marks.current), frozenset(marks.chosen), tuple(map(_key_of, marks.regions.values()))


def _image_of(thumbnail: Thumbnail, marks: Marks, size: QSize, ratio: float) -> QPixmap:
    image, bounds = QPixmap(size), thumbnail.bounds
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.scale(size.width() / bounds.width(), size.width() / bounds.width())
        painter.translate(-bounds.topLeft())
        thumbnail.paint(marks, painter)
    image.setDevicePixelRatio(ratio)
    return image
