"""Labels as UPPAAL's traces quote them: on one line, with no comments, and nothing that their readers split at."""

import re
from typing import NamedTuple

from engine.document.model import Document
from engine.language.network import Edge, Location, Process
from engine.language.syntax.lexer import COMMENT

_COMMENT = re.compile(COMMENT, re.DOTALL)
_SEPARATORS = str.maketrans("{};", "(),")


class EdgeLabels(NamedTuple):
    guard: str
    sync: str
    update: str


def edge_labels(document: Document, process: Process, edge: Edge, no_sync: str = "tau") -> EdgeLabels:
    """A path through branch points has the labels of all its edges."""
    drawn = [document.templates[process.template].edges[number] for number in edge.drawn]
    guards, syncs, updates = (
        [text for each in drawn if (text := _plain(each.text(kind)))]
        for kind in ("guard", "synchronisation", "assignment")
    )
    guard = " && ".join(f"({each})" for each in guards) if len(guards) > 1 else "".join(guards)
    return EdgeLabels(guard or "1", "".join(syncs).replace(" ", "") or no_sync, ", ".join(updates) or "1")


def invariant(document: Document, process: Process, location: Location) -> str:
    number = location.span.place.location
    assert number is not None
    return _plain(document.templates[process.template].locations[number].text("invariant"))


def location_names(process: Process) -> list[str]:
    """A region has one more location, for when it is not active."""
    names = [location.name for location in process.locations]
    return names if process.parent is None else [*names, "_inactive"]


def _plain(text: str) -> str:
    return " ".join(_COMMENT.sub(" ", text).translate(_SEPARATORS).split())
