"""What makes a printed network easier to read. None of it changes what the document means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.document import model
from engine.language import ir
from engine.language.network import Edge, Location, Network


@dataclass(frozen=True, eq=False)
class NamedValue:
    """A constant that is declared, and written wherever a variable that has it is compared with it or set to it."""

    name: str
    value: int


@dataclass
class Hints:
    # Drawn elements give their colours and comments.
    locations: dict[Location, model.Location] = field(default_factory=dict)
    edges: dict[Edge, model.Edge] = field(default_factory=dict)
    comments: dict[ir.Variable, str] = field(default_factory=dict)  # after the declaration
    headings: dict[ir.Variable, str] = field(default_factory=dict)  # before it, in a new paragraph
    values: dict[ir.Variable, Sequence[NamedValue]] = field(default_factory=dict)
    shared: set[ir.Variable] = field(default_factory=set)  # declared globally even if only their owner uses them


def hints_from(document: model.Document, network: Network) -> Hints:
    """The drawn elements of a document, for its network or a copy of that, before anything is added to it."""
    hints = Hints()
    for process in network.processes:
        template = document.templates[process.template]
        for location in process.locations:
            if (position := location.span.place.location) is not None:
                hints.locations[location] = template.locations[position]
        hints.edges |= {edge: template.edges[edge.drawn[0]] for edge in process.edges if edge.drawn}
    return hints
