"""Opening and saving models and query files. Every failure is a DocumentError."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from engine.document.disk import read_bytes, write_bytes, write_together
from engine.document.errors import DocumentError
from engine.document.model import Document, Query
from engine.document.query_file import merge_sibling, plan_update, read_queries
from engine.document.query_format import write_queries
from engine.document.text import decode
from engine.document.xml_reader import read_xml
from engine.document.xml_writer import write_xml

__all__ = ["DocumentError", "load", "load_queries", "save", "save_queries"]

FilePath = str | os.PathLike[str]


def load(path: FilePath) -> Document:
    """The model in `path`, with the queries of the .q file beside it. Its `notes` are for the user to see."""
    path = Path(path)
    notes: list[str] = []
    try:
        document = read_xml(decode(read_bytes(path), notes), notes)
    except DocumentError as error:
        raise error.in_file(path) from None
    merge_sibling(document, path)
    return document


def save(document: Document, path: FilePath) -> list[str]:
    """Write `document` atomically, in the format of the extension. Returns notes for the user to see."""
    path = Path(path)
    queries = plan_update(document, path, embedded=True)
    write_together({path: write_xml(document), **queries.files})
    document.query_file = queries.seen
    return queries.notes


def load_queries(path: FilePath) -> list[Query]:
    return read_queries(Path(path))


def save_queries(queries: Iterable[Query], path: FilePath) -> None:
    write_bytes(Path(path), write_queries(queries))
