"""The labels that are drawn, their lines, and their size as estimated without a font."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

from engine.document.model import Edge, Label, Location

LINE_HEIGHT = 15
_BOLD = 1.12

LOCATION_KINDS = ("name", "invariant", "exponentialrate", "comments")
EDGE_KINDS = ("select", "guard", "synchronisation", "assignment", "entry", "probability", "comments")
HEAD_KINDS = ("name", "invariant")  # a superstate has these inside its box


def shown_text(kind: str, text: str) -> str:
    return f"↳ {text}" if kind == "entry" else text


def shown_lines(kind: str, text: str) -> list[str]:
    return [line.rstrip("\r").expandtabs(4) for line in shown_text(kind, text).rstrip().split("\n")]


def text_size(kind: str, text: str) -> tuple[int, int]:
    lines = shown_lines(kind, text) if text.strip() else []
    width = max((sum(map(_character_width, line)) for line in lines), default=0)
    return math.ceil(width * (_BOLD if kind == "name" else 1)), len(lines) * LINE_HEIGHT


@cache
def _character_width(character: str) -> float:
    """A generous estimate for a sans font of 12 pixels."""
    if character in "<=>+&#%@~^MWmw" or unicodedata.east_asian_width(character) in "WF":
        return 11 if character.isascii() else 14
    if character in " !'(),-.:;I[]|fijlrt":
        return 5
    return 9 if character.isupper() else 7.5


def free_labels(element: Location | Edge) -> list[tuple[str, Label]]:
    """The labels that are drawn at a position of their own, in reading order."""
    kinds: Sequence[str] = EDGE_KINDS
    if isinstance(element, Location):
        kinds = [kind for kind in LOCATION_KINDS if not (element.regions and kind in HEAD_KINDS)]
    return [(kind, element.labels[kind]) for kind in kinds if element.text(kind).strip()]


def stack_size(labels: Iterable[tuple[str, Label]]) -> tuple[int, int]:
    sizes = [text_size(kind, label.text) for kind, label in labels]
    return max((width for width, _ in sizes), default=0), sum(height for _, height in sizes)
