"""Anything that can be painted, as an SVG, PDF or PNG file."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontInfo,
    QGuiApplication,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)

from studio.core.storage import write_whole

FORMATS = {".svg": "Scalable picture", ".pdf": "PDF", ".png": "Picture"}
PNG_SCALE = 3.0
LONGEST_SIDE = 8000
_POINTS_PER_INCH = 72
_FONT = re.compile(r'font-family="([^"]*)" font-size=')


class Printable(NamedTuple):
    """A picture. `paint` draws it inside `bounds`, in the units of a widget."""

    title: str
    bounds: QRectF
    paint: Callable[[QPainter], object]
    background: QColor


def write_printable(picture: Printable, path: Path) -> None:
    """Write the format that the path's extension names. Raises OSError, also for an unknown extension."""
    writers = {".svg": svg_of, ".pdf": _pdf_of, ".png": _png_of}
    if path.suffix.lower() not in writers:
        raise OSError(f"Cannot write {path}: a picture's name must end in .svg, .pdf or .png.")
    write_whole(path, writers[path.suffix.lower()](picture))


def image_of(picture: Printable) -> QImage:
    size = picture.bounds.size().expandedTo(QSizeF(1, 1))
    scale = min(PNG_SCALE, LONGEST_SIDE / max(size.width(), size.height()))
    image = QImage((size * scale).expandedTo(QSizeF(1, 1)).toSize(), QImage.Format.Format_RGB32)
    image.fill(picture.background)
    _paint(image, picture, scale)
    return image


def svg_of(picture: Printable) -> bytes:
    from PySide6.QtSvg import QSvgGenerator

    buffer, writer = _buffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
    writer.setOutputDevice(buffer)
    writer.setTitle(picture.title)
    writer.setDescription("")
    writer.setResolution(_screen_resolution())
    writer.setSize(picture.bounds.size().toSize())
    writer.setViewBox(QRectF(0, 0, picture.bounds.width(), picture.bounds.height()))
    _paint(writer, picture)
    return _FONT.sub(_with_fallbacks, bytes(buffer.data().data()).decode()).encode()


def _with_fallbacks(found: re.Match[str]) -> str:
    """Qt writes names such as `Sans Serif`, which browsers do not know, and would show in a font with serifs."""
    font = QFontInfo(QFont(html.unescape(found[1])))
    generic = "monospace" if font.fixedPitch() else "sans-serif"
    return f'font-family="{html.escape(font.family())}, {generic}" font-size='


def _pdf_of(picture: Printable) -> bytes:
    buffer, resolution = _buffer(), _screen_resolution()
    writer = QPdfWriter(buffer)
    writer.setTitle(picture.title)
    writer.setResolution(resolution)
    size = picture.bounds.size().expandedTo(QSizeF(2, 2)) * (_POINTS_PER_INCH / resolution)
    writer.setPageSize(QPageSize(size, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    _paint(writer, picture)
    return bytes(buffer.data().data())


def _png_of(picture: Printable) -> bytes:
    buffer = _buffer()
    image_of(picture).save(buffer, "PNG")  # type: ignore[call-overload]  # the stubs ask for bytes, which Qt refuses
    return bytes(buffer.data().data())


def _screen_resolution() -> int:
    """Fonts are sized in points, so text keeps its proportion to the drawing only at the screen's resolution."""
    return round(QGuiApplication.primaryScreen().logicalDotsPerInch())


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def _paint(device: QPaintDevice, picture: Printable, scale: float = 1.0) -> None:
    with QPainter(device) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.scale(scale, scale)
        painter.translate(-picture.bounds.topLeft())
        painter.fillRect(picture.bounds, picture.background)
        picture.paint(painter)
