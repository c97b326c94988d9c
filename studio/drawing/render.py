"""A template as a PNG or PDF file, in the light theme's colours."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QGuiApplication, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter

from engine.document.model import Document, Template
from studio.core.storage import write_whole
from studio.core.theme import load_palette
from studio.drawing.geometry import grown
from studio.drawing.painter import paint_picture
from studio.drawing.picture import Picture

PNG_SCALE = 3.0
LONGEST_SIDE = 8000
MARGIN = 8


def render(template: Template, document: Document, path: Path) -> None:
    """Draw by the path's extension. Needs no display."""
    if QGuiApplication.instance() is None:
        QGuiApplication(["zonewright", "-platform", "offscreen"])
    write_picture(Picture.of(template, document), Path(path))


def write_picture(picture: Picture, path: Path) -> None:
    bounds = grown(picture.bounds, MARGIN)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".pdf":
        writer = QPdfWriter(buffer)
        writer.setTitle(picture.template.name)
        writer.setResolution(72)
        writer.setPageSize(QPageSize(bounds.size(), QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
        writer.setPageMargins(QMarginsF())
        _paint(writer, picture, bounds, 1.0)
    else:
        scale = min(PNG_SCALE, LONGEST_SIDE / max(bounds.width(), bounds.height()))
        image = QImage((bounds.size() * scale).expandedTo(QSizeF(1, 1)).toSize(), QImage.Format.Format_RGB32)
        image.fill(load_palette("light").surface)
        _paint(image, picture, bounds, scale)
        image.save(buffer, "PNG")  # type: ignore[call-overload]  # the stubs ask for bytes, which Qt refuses
    write_whole(path, bytes(buffer.data().data()))


def _paint(device: QPaintDevice, picture: Picture, bounds: QRectF, scale: float) -> None:
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        painter.translate(-bounds.topLeft())
        paint_picture(painter, picture, load_palette("light"))
