"""Writes the new values of constants into a document's text."""

import copy
from collections.abc import Mapping

from engine.document.model import Document
from engine.language.places import GLOBAL, SYSTEM, set_text, text_at
from engine.language.syntax.lexer import scan


def with_constants(document: Document, constants: Mapping[str, int]) -> Document:
    """A copy that means what `analyse(document, constants)` does. Raises ValueError for a name that is no constant."""
    document = copy.deepcopy(document)
    for name, value in constants.items():
        for place in (GLOBAL, SYSTEM):
            text = text_at(document, place)
            if span := _value_of(name, text):
                set_text(document, place, f"{text[: span[0]]}{int(value)}{text[span[1] :]}")
                break
        else:
            raise ValueError(f"the global and system declarations have no constant {name!r}")
    return document


def _value_of(name: str, text: str) -> tuple[int, int] | None:
    """A name's first mention outside all brackets is its declaration. Its value runs to the next comma or semicolon."""
    depth, declared = 0, False
    start: int | None = None
    end = 0
    for token in scan(text):
        if depth == 0 and declared and token.kind in (",", ";"):
            return None if start is None else (start, end)
        if declared and (start is not None or token.kind not in ("=", ":=")):
            start, end = token.start if start is None else start, token.end
        declared |= depth == 0 and token.kind == "NAME" and token.text == name
        depth += (token.kind in ("(", "[", "{")) - (token.kind in (")", "]", "}"))
    return None
