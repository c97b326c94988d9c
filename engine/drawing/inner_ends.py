"""The inner locations at which an edge starts and ends, as its labels name them.

An entry label lists where the edge ends. It starts in those locations that its guard cannot hold without.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from engine.document.model import Template

# Regions, each inside the one before, and then a location: `a.b.L`.
DottedName = tuple[str, ...]

END_LABELS = {"source": "guard", "target": "entry"}
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DOTTED = re.compile(r"[A-Za-z_]\w*(?:\s*\.\s*[A-Za-z_]\w*)+")
_TOKEN = re.compile(r"&&|\|\||\w+|\S")
_LOOSER_THAN_AND = {"||", "?", ",", "or", "imply", "xor", "not", "forall", "exists", "sum"}
_SEPARATORS = {"guard": ("&&", "and"), "entry": (",",)}


class _Term(NamedTuple):
    start: int
    end: int
    name: DottedName  # empty if the term is anything else


def without_comments(text: str) -> str:
    """The text with spaces for its comments, so that offsets hold."""
    return _COMMENT.sub(lambda match: " " * len(match[0]), text)


@lru_cache(maxsize=4096)
def _terms(kind: str, text: str) -> tuple[_Term, ...] | None:
    """A guard's conjuncts or an entry label's items. None for a guard that is no conjunction."""
    code, depth = without_comments(text), 0
    spans: list[list[int]] = [[]]
    for token in _TOKEN.finditer(code):
        depth += (token[0] in "([") - (token[0] in ")]")
        if depth == 0 and token[0] in _SEPARATORS[kind]:
            spans.append([])
        elif depth == 0 and token[0] in _LOOSER_THAN_AND:
            return None
        else:
            spans[-1] += token.span()
    pieces = [(span[0], span[-1], code[span[0] : span[-1]]) for span in spans if span]
    return tuple(
        _Term(start, end, tuple(re.findall(r"\w+", piece)) if _DOTTED.fullmatch(piece) else ())
        for start, end, piece in pieces
    )


def named(kind: str, text: str) -> list[DottedName]:
    """The dotted names that a guard requires or an entry label lists. Some may be variables."""
    return list(dict.fromkeys(term.name for term in _terms(kind, text) or () if term.name))


def with_name(kind: str, text: str, name: DottedName) -> str:
    """The label with one more location: after those that it begins with."""
    text, written, terms = text.strip(), ".".join(name), _terms(kind, text.strip())
    separator = " && " if kind == "guard" else ", "
    if terms is None:
        closing = "\n)" if "//" in text else ")"
        return f"{written}{separator}({text}{closing}" if kind == "guard" else f"{written}{separator}{text}"
    if not terms:
        return f"{written} {text}".strip()
    later = next((term for term in terms if not term.name), None)
    if later is None:
        return text[: terms[-1].end] + separator + written + text[terms[-1].end :]
    return text[: later.start] + written + separator + text[later.start :]


def one_term_a_line(kind: str, text: str) -> str:
    """The label with a line break before each of its terms but the first."""
    for term in (_terms(kind, text) or ())[:0:-1]:
        before = text[: term.start].rstrip(" \t")
        text = text if before.endswith("\n") else f"{before}\n{text[term.start :]}"
    return text


def without_names(kind: str, text: str, names: Iterable[DottedName]) -> str:
    """The label without these locations. Its comments stay."""
    unwanted = set(names)
    while True:
        terms = _terms(kind, text) or ()
        rank = next((rank for rank, term in enumerate(terms) if term.name in unwanted), None)
        if rank is None:
            return text
        start, end, _ = terms[rank]
        if rank + 1 < len(terms):
            end = terms[rank + 1].start
        elif rank:
            start = terms[rank - 1].end
        comments = "".join(each + "\n" * each.startswith("//") for each in _COMMENT.findall(text[start:end]))
        text = (text[:start] + comments + text[end:]).strip()


def location_on_way(template: Template, name: DottedName) -> int | None:
    """The location that `L` names, or that holds the region with which a longer name begins."""
    for number, location in enumerate(template.locations):
        if name[0] in ([region.name for region in location.regions] if name[1:] else [location.name]):
            return number
    return None
