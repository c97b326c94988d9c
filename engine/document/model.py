"""The editable model. Labels are text, so a model with mistakes still opens and saves.

Elements compare by identity. `origin` belongs to the file formats: it holds what a file said that has no field here,
and is immutable, so copies may share it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from engine.document.errors import DocumentError


class Point(NamedTuple):
    x: int
    y: int


@dataclass(eq=False)
class Label:
    text: str = ""
    position: Point | None = None
    origin: object = None


@dataclass(eq=False)
class Region:
    """A template that runs while its location is current."""

    name: str
    template: str
    arguments: str = ""
    history: str = ""  # "", "shallow" or "deep"
    origin: object = None


@dataclass(eq=False)
class Location:
    """A location or a branch point. Labels go by UPPAAL's kinds (`invariant`, `comments`, ...), and `name`."""

    id: str
    position: Point | None = None
    labels: dict[str, Label] = field(default_factory=dict)
    urgent: bool = False
    committed: bool = False
    branch_point: bool = False
    color: str | None = None
    regions: list[Region] = field(default_factory=list)
    origin: object = None

    @property
    def name(self) -> str:
        return self.text("name").strip()

    def text(self, kind: str) -> str:
        return self.labels[kind].text if kind in self.labels else ""


@dataclass(eq=False)
class Edge:
    """An edge's labels go by kind: select, guard, synchronisation, assignment, entry, probability and comments."""

    source: str
    target: str
    labels: dict[str, Label] = field(default_factory=dict)
    nails: list[Point] = field(default_factory=list)
    controllable: bool = True
    color: str | None = None
    origin: object = None

    def text(self, kind: str) -> str:
        return self.labels[kind].text if kind in self.labels else ""


@dataclass(eq=False)
class Template:
    name: str
    parameters: str = ""
    declarations: str = ""
    locations: list[Location] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    initial: str | None = None
    origin: object = None


@dataclass(eq=False)
class Query:
    formula: str = ""
    comment: str = ""
    origin: object = None
    line: int | None = None  # where it starts in the .q file that it was read from


@dataclass(eq=False)
class Document:
    declarations: str = ""
    templates: list[Template] = field(default_factory=list)
    system: str = ""
    queries: list[Query] = field(default_factory=list)
    charts: list[str] = field(default_factory=list)  # the names of its live sequence charts, which `origin` keeps
    origin: object = None
    notes: list[str] = field(default_factory=list)  # what the user should know about how its files were read
    query_file: object = None  # belongs to `engine.files`: what is known of the .q file beside the model
    unread_queries: DocumentError | None = None  # why that file could not be read
