"""Opening and saving models and query files. Every failure is a DocumentError.

This module stands above `document` and `drawing`, so that the one way to save a model also lays it out.
"""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from engine.document.disk import MAX_FILE_BYTES, read_bytes, write_bytes, write_together
from engine.document.errors import DocumentError
from engine.document.model import Document, Query
from engine.document.query_file import XTA_PROCESS, merge_sibling, plan_update, read_queries
from engine.document.query_format import parse_queries, write_queries
from engine.document.text import decode, plain_spaces
from engine.document.xml.reader import read_xml
from engine.document.xml.tree import limit_tags
from engine.document.xml.writer import write_xml
from engine.document.xta.reader import read_xta
from engine.document.xta.writer import left_out, write_xta

__all__ = ["MODEL_SUFFIXES", "DocumentError", "load", "load_queries", "save", "save_queries"]

FilePath = str | os.PathLike[str]

MODEL_SUFFIXES = (".xml", ".xta")  # those that a script may ask for
_XTA_SUFFIXES = (".xta", ".ta")


def load(path: FilePath) -> Document:
    """The model in `path`, with the queries of the .q file beside it. Its `notes` are for the user to see."""
    path = Path(path)
    notes: list[str] = []
    try:
        document = _parse(decode(read_bytes(path), notes), path.suffix.lower(), notes)
    except DocumentError as error:
        raise error._in_file(path) from None
    merge_sibling(document, path)
    return document


def save(document: Document, path: FilePath) -> list[str]:
    """Write `document` atomically, as XTA if the extension says so and else as XML.

    Returns notes for the user to see, such as what XTA had no place for.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".q":
        raise DocumentError("A .q file holds only queries. Save the model as .xml or .xta.", path)
    as_xta = suffix in _XTA_SUFFIXES
    try:
        data = write_xta(document) if as_xta else write_xml(_drawn(document))
        # The XTA writer has read its own text back.
        _require_readable(data, None if as_xta else lambda text: _parse(text, suffix, []))
    except DocumentError as error:
        raise error._in_file(path) from None
    queries = plan_update(document, path, embedded=not as_xta)
    for each in queries.files.values():
        _require_readable(each, parse_queries)
    write_together({path: data, **queries.files})
    document.query_file = queries.seen
    return (left_out(document) if as_xta else []) + queries.notes


def load_queries(path: FilePath, notes: list[str] | None = None) -> list[Query]:
    """A guessed encoding is added to `notes`."""
    return read_queries(Path(path), notes)


def save_queries(queries: Iterable[Query], path: FilePath) -> None:
    data = write_queries(queries)
    _require_readable(data, parse_queries)
    write_bytes(Path(path), data)


def _require_readable(data: bytes, read: Callable[[str], object] | None) -> None:
    """A model can grow past a limit, by editing or in another format. It must not replace a file that opens."""
    try:
        if len(data) > MAX_FILE_BYTES:
            raise DocumentError(f"The file is larger than the limit of {MAX_FILE_BYTES / 2**20:g} MB.")
        if read:
            read(decode(data, []))
    except DocumentError as error:
        raise DocumentError(f"Nothing was saved, since it could not be opened again. {error.message}") from None


def _parse(text: str, suffix: str, notes: list[str]) -> Document:
    """The content decides. The extension only says whose error to give for a file that is neither format."""
    if suffix == ".q":
        raise DocumentError("This is a query file. Open the model that it belongs to.", line=1, column=1)
    is_markup = plain_spaces(text[:4096]).lstrip().startswith("<") or text.rstrip().endswith("</nta>")
    if is_markup or (suffix == ".xml" and not XTA_PROCESS.search(text)):
        limit_tags(text)
        return read_xml(text, notes)
    return read_xta(text, notes)


def _drawn(document: Document) -> Document:
    """A model from XTA or from a script needs coordinates, or UPPAAL would draw it all on one spot."""
    locations = (location for template in document.templates for location in template.locations)
    if document.origin is not None or all(location.position is not None for location in locations):
        return document
    from engine.drawing.layout import complete

    document = copy.deepcopy(document)
    for template in document.templates:
        complete(template)
    return document
