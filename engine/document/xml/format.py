"""UPPAAL's XML. What a file says beyond the document's fields survives a save, in place."""

from __future__ import annotations

from engine.document.model import Document
from engine.document.text import decode
from engine.document.xml.reader import read_xml
from engine.document.xml.tree import limit_tags
from engine.document.xml.writer import write_xml

__all__ = ["parse_xml", "write_xml"]


def parse_xml(data: bytes, *, any_size: bool = False) -> Document:
    """The document in `data`, with any mistakes in its model. Raises DocumentError if it is not a model's XML."""
    notes: list[str] = []
    text = decode(data, notes)
    if not any_size:
        limit_tags(text)
    return read_xml(text, notes)
