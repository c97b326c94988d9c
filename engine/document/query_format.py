"""UPPAAL's .q files: a formula a line, continued with a backslash, each after its comment."""

from __future__ import annotations

import re
from collections.abc import Iterable

from engine.document.errors import DocumentError
from engine.document.model import Query
from engine.document.text import plain_newlines, plain_spaces

MAX_QUERIES = 100_000

_PIECE = re.compile(
    r"""(?P<block>/\*.*?\*/) | (?P<unclosed>/\*) | (?P<remark>//[^\n]*) | (?P<continuation>\\[^\S\n]*\n)
      | (?P<end>\n|\Z) | (?P<code>"[^"\n]*"|[^/\\\n"]+|.)""",
    re.VERBOSE | re.DOTALL,
)
_GENERATED = "//This file was generated from"
_NO_FORMULA = "//NO_QUERY"


def parse_queries(text: str) -> list[Query]:
    queries: list[Query] = []
    comments: list[str] = []
    formula: list[str] = []
    line = first_line = 1
    for piece in _PIECE.finditer(text):
        kind, found = piece.lastgroup, piece.group()
        first_line = first_line if formula else line
        line += found.count("\n")
        if kind == "unclosed":
            raise DocumentError._at("This comment is never closed.", text, piece.start())
        if kind == "end":
            if formula and len(queries) == MAX_QUERIES:
                raise DocumentError._at(
                    f"There are more than the limit of {MAX_QUERIES:,} queries.", text, piece.start()
                )
            if formula:
                queries.append(Query("".join(formula).strip(), "\n".join(comments), line=first_line))
                comments, formula = [], []
        elif formula:
            formula.append("\n" if kind == "continuation" else found)
        elif found.rstrip() == _NO_FORMULA:
            formula.append("")
        elif kind == "block":
            comments.append(found[2:-2].strip())
        elif kind == "remark" and not found.startswith(_GENERATED):
            comments.append(found[2:].strip())
        elif kind == "code" and plain_spaces(found).strip():
            formula.append(found)
    if any(comments):
        queries.append(Query("", "\n".join(comments)))
    return queries


def write_queries(queries: Iterable[Query]) -> bytes:
    return "\n".join(_entry(query) for query in queries).encode("utf-8", "replace")


def _entry(query: Query) -> str:
    comment = plain_newlines(query.comment).strip()
    # Only line comments can hold the end of a block comment.
    heading = "\n".join(f"// {line}" for line in comment.split("\n")) if "*/" in comment else f"/*\n{comment}\n*/"
    return f"{heading}\n{_one_line(plain_newlines(query.formula).strip())}\n"


def _one_line(formula: str) -> str:
    """A formula as one continued line, which cannot swallow or spill into the next query."""
    parts: list[str] = []
    has_code = False
    for piece in _PIECE.finditer(formula):
        kind, found = piece.lastgroup, piece.group()
        has_code |= kind == "code" and bool(found.strip())
        if kind == "unclosed":
            parts.append(formula[piece.start() :] + " */")
            break
        if kind == "remark" and piece.end() < len(formula):
            found = "/*" + found[2:].replace("*/", "* /") + " */"
        parts.append("\\\n" if found == "\n" else found)
    line = "".join(parts)
    if not has_code:
        return f"{line}\n{_NO_FORMULA}".lstrip()
    return line + "/**/" if line.endswith("\\") else line
