"""What an XML element said beyond the document's fields, kept so that a save can put it back in place."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from engine.document.model import Point

MAX_COORDINATE = 10**8


class _Shared:
    def __deepcopy__(self, memo: object) -> _Shared:
        return self  # immutable, and the editor copies documents often


@dataclass(frozen=True, slots=True)
class Foreign(_Shared):
    """A child that we do not interpret, or stray text (with an empty tag)."""

    tag: str
    markup: str
    offset: int = 0  # where it stood in its parent's text
    overruled_by: str = ""  # the kind of the label that it repeats


@dataclass(frozen=True, slots=True)
class Origin(_Shared):
    tag: str = ""
    attributes: tuple[tuple[str, str], ...] = ()
    children: tuple[Origin | Foreign, ...] = ()
    index: int = -1  # among its parent's children: it finds its place again by this
    text: str = ""
    namespaces: tuple[tuple[str | None, str], ...] = ()

    def parts(self, tag: str) -> list[Origin]:
        return [child for child in self.children if isinstance(child, Origin) and child.tag == tag]

    def part(self, tag: str) -> Origin | None:
        return next(iter(self.parts(tag)), None)


@dataclass(frozen=True, slots=True)
class FileOrigin(_Shared):
    root: Origin
    doctype: str
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


def position_in(attributes: Mapping[str, str]) -> Point | None:
    try:
        x, y = float(attributes["x"]), float(attributes["y"])
    except (KeyError, ValueError):
        return None
    if not all(math.isfinite(value) and abs(value) <= MAX_COORDINATE for value in (x, y)):
        return None
    return Point(round(x), round(y))


def is_controllable(attributes: Mapping[str, str]) -> bool:
    return attributes.get("controllable", "").strip().lower() != "false"
