"""A template as a PNG or PDF file, in the light theme's colours."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from engine.document.model import Document, Template
from studio.core.picture_files import Printable, write_printable
from studio.core.theme import load_palette
from studio.drawing.geometry import grown
from studio.drawing.painter import paint_picture
from studio.drawing.picture import Picture

MARGIN = 8


def render(template: Template, document: Document, path: Path) -> None:
    """Draw by the path's extension. Needs no display."""
    if QGuiApplication.instance() is None:
        QGuiApplication(["zonewright", "-platform", "offscreen"])
    write_picture(Picture.of(template, document), Path(path))


def write_picture(picture: Picture, path: Path) -> None:
    colours = load_palette("light")
    paint = partial(paint_picture, picture=picture, colours=colours)
    write_printable(Printable(picture.template.name, grown(picture.bounds, MARGIN), paint, colours.surface), path)
