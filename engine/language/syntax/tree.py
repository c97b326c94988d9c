"""The syntax tree. A node's kind is the name of its rule in the grammar, or of its token."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from engine.language.diagnostics import Place, Span


class Node(NamedTuple):
    """Trees are shared by all who parse the same text, so nothing in them says where that text stands."""

    kind: str
    text: str  # of a token
    start: int
    end: int
    line: int
    column: int
    children: Sequence[Node] = ()
    depth: int = 0

    def span(self, place: Place) -> Span:
        return Span(place, self.start, self.end, self.line, self.column)


NO_NODE = Node("", "", 0, 0, 1, 1)


class Mistake(NamedTuple):
    message: str
    token: Node


class Parsed(NamedTuple):
    tree: Node | None  # declarations keep a tree in spite of mistakes, with BROKEN nodes in it
    mistakes: tuple[Mistake, ...] = ()
