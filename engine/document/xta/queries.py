"""The `query { ... }` blocks that may follow the system line."""

from __future__ import annotations

import re
import textwrap

from engine.document.errors import DocumentError
from engine.document.model import Query
from engine.document.xta.tokens import Cursor, comment_words

_KEYWORD = re.compile(r"\bquery\b")


def split_queries(system: str) -> tuple[str, list[Query]]:
    """The system definition without its queries, and the queries. Unfinished text is left for the checker."""
    if not _KEYWORD.search(system):
        return system, []
    try:
        return _split(Cursor(system))
    except DocumentError:
        return system, []


def _split(cursor: Cursor) -> tuple[str, list[Query]]:
    kept: list[str] = []
    queries: list[Query] = []
    unread = 0
    while cursor.peek().text not in ("", "}"):
        if (cursor.peek().text, cursor.peek(1).text) != ("query", "{"):
            cursor.skip_statement()
            continue
        start = cursor.statement_end()
        kept.append(cursor.text[unread:start])
        cursor.take()
        cursor.take()
        remarks = cursor.comments_between(start, cursor.passed)
        first, line_break, rest = cursor.text_until("}").partition("\n")
        cursor.take()
        unread = cursor.statement_end()
        remarks += cursor.comments_between(cursor.passed, unread)
        queries.append(Query(first + line_break + textwrap.dedent(rest), "\n".join(map(comment_words, remarks))))
    return "".join(kept) + cursor.text[unread:], queries
