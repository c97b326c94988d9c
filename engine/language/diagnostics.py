"""Places in a model, and what is said about them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Place(NamedTuple):
    """One piece of text in a document. Numbers are positions in the document's lists."""

    where: str  # as programs are given it: "P: edge A -> _id3: guard"
    label: str  # a label kind, or: declarations, parameters, system, name, query, region, region_name, region_template
    template: int | None = None
    location: int | None = None
    edge: int | None = None
    region: int | None = None
    query: int | None = None
    drawn_title: str = ""  # if it is on a drawing

    @property
    def title(self) -> str:
        """`where` for people, with the titles of `document.titles`: "P: edge A -> (after A) [go!]: guard"."""
        return self.drawn_title or self.where


class Span(NamedTuple):
    """Characters `start` to `end` of a place's text. Lines and columns count from 1."""

    place: Place
    start: int = 0
    end: int = 0
    line: int = 1
    column: int = 1


@dataclass(frozen=True)
class Diagnostic:
    severity: Literal["error", "warning"]
    message: str
    span: Span

    def __str__(self) -> str:
        return f"{self.span.place.title}: line {self.span.line}, column {self.span.column}: {self.message}"


class ModelError(Exception):
    """A mistake in a model or a query, or an invalid evaluation."""

    def __init__(self, message: str, span: Span) -> None:
        self.diagnostic = Diagnostic("error", message, span)
        super().__init__(str(self.diagnostic))

    @property
    def message(self) -> str:
        return self.diagnostic.message

    @property
    def where(self) -> str:
        return self.diagnostic.span.place.where

    @property
    def line(self) -> int:
        return self.diagnostic.span.line

    @property
    def column(self) -> int:
        return self.diagnostic.span.column

    def __reduce__(self) -> tuple[type[ModelError], tuple[str, Span]]:
        """An error that cannot be unpickled would hang the process pool that it was raised in."""
        return ModelError, (self.message, self.diagnostic.span)


class UnsupportedError(ModelError):
    """An evaluation needed something that has no symbolic meaning."""

    def __reduce__(self) -> tuple[type[ModelError], tuple[str, Span]]:
        return UnsupportedError, (self.message, self.diagnostic.span)
