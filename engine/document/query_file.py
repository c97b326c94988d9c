"""The .q file beside a model. Its queries load with the model, and a save keeps the two in step."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from engine.document.disk import read_bytes
from engine.document.errors import DocumentError
from engine.document.model import Document, Query
from engine.document.query_format import parse_queries, write_queries
from engine.document.text import decode, plain_spaces

XTA_PROCESS = re.compile(r"^[ \t]*process\s+\w+\s*[({]", re.MULTILINE)
_JSON = re.compile(r'\s*\[?\s*\{\s*"')


class Seen(NamedTuple):
    """The queries that a document has had from a file. Only these may a save remove from it."""

    path: str
    keys: frozenset[str]


class Update(NamedTuple):
    files: dict[Path, bytes]
    seen: object
    notes: list[str]


def read_queries(path: Path, notes: list[str] | None = None) -> list[Query]:
    try:
        text = decode(read_bytes(path), notes)
        if text.lstrip().startswith(("<?xml", "<nta", "<!DOCTYPE")):
            raise DocumentError._at("This is XML, not a query file.", text, text.index("<"))
        if _JSON.match(text):
            raise DocumentError._at("This is JSON, not a query file.", text, text.index("{"))
        queries = parse_queries(text)
        # Only formulas count, as a comment may quote the model.
        for query in queries:
            if XTA_PROCESS.match(query.formula):
                raise DocumentError("This is a model, not a query file.", None, query.line, 1)
        return queries
    except DocumentError as error:
        raise error._in_file(path) from None


def merge_sibling(document: Document, model: Path) -> None:
    path = sibling(model)
    if not os.path.lexists(path) or os.path.isdir(path):
        return
    notes: list[str] = []
    try:
        queries = read_queries(path, notes)
    except DocumentError as error:
        document.unread_queries = DocumentError(*error.args)
        document.notes.append(unread_note(error))
        return
    embedded = {_key(query): query for query in document.queries}
    for query in queries:
        twin = embedded.get(_key(query))
        if twin is None:
            document.queries.append(query)
        elif not _says_all(twin, query):
            twin.comment = f"{twin.comment.strip()}\n{query.comment}".strip()
    document.notes += [f"{path.name}: {note}" for note in notes]
    document.query_file = _seen(path, queries)


def unread_note(error: DocumentError) -> str:
    return f"The queries beside the model were not loaded. {error}"


def own_queries(document: Document) -> list[Query]:
    """The model's stored queries. Raises DocumentError if some could not be read, since those must not pass."""
    if document.unread_queries:
        raise DocumentError(*document.unread_queries.args)
    return document.queries


def plan_update(document: Document, model: Path, embedded: bool) -> Update:
    """What to write beside `model`, so that it opens with the document's queries and nobody else's are lost."""
    path = sibling(model)
    try:
        stored = read_queries(path) if os.path.isfile(path) else []
    except DocumentError:
        if embedded or not document.queries:
            return Update({}, document.query_file, [])
        raise
    seen = document.query_file
    known = seen.keys if isinstance(seen, Seen) and seen.path == os.path.realpath(path) else frozenset()
    present = {_key(query): query for query in document.queries}
    others = [query for query in stored if _key(query) not in present and _key(query) not in known]
    if embedded:
        # The model holds all its queries. The file changes only where it would bring back what was edited away.
        wanted = []
        for query in stored:
            twin = present.get(_key(query))
            if _key(query) not in known:
                wanted.append(query)
            elif twin is not None:
                wanted.append(query if _says_all(twin, query) else twin)
    else:
        wanted = [query for query in document.queries if _key(query)] + others
    data = write_queries(wanted)
    return Update(
        {} if data == write_queries(stored) else {path: data},
        _seen(path, document.queries) if wanted or stored else seen,
        [f"{path.name} holds other queries too. They are kept, and will open with this model."] if others else [],
    )


def _says_all(query: Query, other: Query) -> bool:
    return " ".join(other.comment.split()) in " ".join(query.comment.split())


def sibling(model: Path) -> Path:
    candidates = [model.parent / (model.stem + suffix) for suffix in (".q", ".Q")]
    return next((path for path in candidates if os.path.isfile(path)), candidates[0])


def _seen(path: Path, queries: list[Query]) -> Seen:
    return Seen(os.path.realpath(path), frozenset(_key(query) for query in queries))


def _key(query: Query) -> str:
    """A query's key, which ignores spacing and comments. A query with no formula goes by its comment."""
    written = parse_queries(write_queries([query]).decode().replace("\0", " "))[0]
    formula = re.sub(r"/\*.*?\*/|//[^\n]*", " ", written.formula, flags=re.DOTALL)
    return " ".join(re.findall(r"\w+|\S", plain_spaces(formula if formula.strip() else written.comment)))
