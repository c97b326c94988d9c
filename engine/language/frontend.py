"""The front end: from a document to its typed network, its diagnostics and its queries."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from engine.document.model import Document
from engine.language import ir, limits
from engine.language.checker import gantt, queries
from engine.language.checker.context import Context, Mode, TooLarge
from engine.language.checker.scope import NameIndex
from engine.language.checker.system import SystemChecker
from engine.language.diagnostics import Diagnostic, ModelError, Place, Span
from engine.language.erasure.code import Eraser
from engine.language.erasure.networks import erase_network, erase_watch
from engine.language.network import Network, Query
from engine.language.places import GLOBAL, SYSTEM, query_place
from engine.language.syntax.lexer import END, scan
from engine.language.traversal import map_query

Result = TypeVar("Result")

# Every pass over typed code is recursive, and takes a few frames for each level. A label that is as high as
# the limit may call a function that is as high again.
_FRAMES = 6 * 2 * limits.HEIGHT
_WATCH = Place("expression", "query")


def is_blank(text: str) -> bool:
    """Whether a text holds nothing but spaces and comments."""
    return next(scan(text)).kind == END


class Analysis:
    """What a document means. It is of the document as it was; analyse again after an edit."""

    def __init__(self, document: Document, constants: Mapping[str, int], outline: bool = False) -> None:
        self.document, self.constants = document, dict(constants)
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
        self.checker = SystemChecker(document, constants, outline)
        self.checker.run()
        self.diagnostics: list[Diagnostic] = sorted(self.checker.context.errors.values(), key=document_order)
        context = self.checker.context
        self.full_network: Network | None = None if self.diagnostics or outline else context.network
        self.network: Network | None = self.full_network and erase_network(self.full_network, context.eraser)

    def query(self, text: str, number: int | None = None) -> Query:
        """A query on `network`. Raises ModelError. `number` is its position in the document, for the error's place."""
        query, eraser = self._check(queries.query, "query", query_place(number), text)
        return map_query(query, eraser.as_integer)

    def full_query(self, text: str) -> Query:
        """Like `query`, on `full_network`."""
        return self._check(queries.query, "query", query_place(), text)[0]

    def expression(self, text: str) -> ir.Expression:
        """An expression on one state of `network`, such as a watch. Raises ModelError."""
        return erase_watch(*self._check(queries.watch, "watch", _WATCH, text))

    def full_expression(self, text: str, where: str = _WATCH.where) -> ir.Expression:
        """Like `expression`, on `full_network`. Errors name the text by `where`."""
        return self._check(queries.watch, "watch", _WATCH._replace(where=where), text)[0]

    def gantt(self) -> tuple[list[gantt.Activity], list[Diagnostic]]:
        """The activities of the Gantt chart on `network`, and a warning for each that a mistake leaves out."""
        activities, mistakes = [], []
        for place, text in ((GLOBAL, self.document.declarations), (SYSTEM, self.document.system)):
            for node in gantt.declared_in(text):
                try:
                    activities += self._check(partial(gantt.activities, node), "watch", place, text)[0]
                except ModelError as error:
                    message = f"the Gantt chart leaves out {node.children[0].text}: {error.diagnostic.message}"
                    mistakes.append(Diagnostic("warning", message, error.diagnostic.span))
        return activities, mistakes

    def names_in_query(self, text: str, place: Place) -> NameIndex:
        context = self._query_context("query")
        context.outline = True
        with suppress(TooLarge), context.attempt():
            queries.query(context, place, text)
        return context.index

    def _query_context(self, mode: Mode) -> Context:
        """A context of its own for each query, so that threads can share the analysis."""
        model = self.checker.context
        return replace(
            model,
            scope=self.checker.query_scope,
            mode=mode,
            index=NameIndex(fields=model.index.fields),
            errors={},
            eraser=model.eraser.fork(),
            frozen=[],
            strings=dict(model.strings),
            to_unroll=set(),
            expansion=0,
        )

    def _check(
        self, check: Callable[[Context, Place, str], Result], mode: Mode, place: Place, text: str
    ) -> tuple[Result, Eraser]:
        context = self._query_context(mode)
        try:
            with context.attempt():
                result = check(context, place, text)
                if not context.errors:
                    return result, context.eraser
        except TooLarge as refusal:
            raise ModelError(refusal.diagnostic.message, refusal.diagnostic.span) from None
        for mistake in sorted(context.errors.values(), key=document_order):
            raise ModelError(mistake.message, mistake.span)
        raise ModelError("this uses a name whose declaration has an error", Span(place, 0, len(text)))


def analyse(document: Document, constants: Mapping[str, int] | None = None) -> Analysis:
    """Check a document. `constants` gives new values to constants of the global or the system declarations."""
    return Analysis(document, constants or {})


def outline(document: Document) -> Analysis:
    """A quick analysis for an editor, of one process for each template.

    It knows every name, but has no network, and misses the errors that only the other processes' arguments cause.
    """
    return Analysis(document, {}, outline=True)


def document_order(diagnostic: Diagnostic) -> tuple[object, ...]:
    place = diagnostic.span.place
    part = 1 if place.template is not None else {"declarations": 0, "system": 2}.get(place.label, 3)
    numbers = (
        -1 if number is None else number for number in (place.template, place.edge, place.location, place.region)
    )
    return (part, *numbers, place.label == "declarations", place.label, diagnostic.span.start)
