"""Flattening from document to document."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from dataclasses import replace

from engine.document import model
from engine.language.building import conjunction
from engine.language.diagnostics import ModelError, Place, Span
from engine.language.flatten.errors import FlattenError, refusal
from engine.language.flatten.network import Flat
from engine.language.frontend import Analysis, analyse, is_blank
from engine.language.network import Extremes, Network, UnsupportedQuery
from engine.language.places import query_place
from engine.language.printing import PrintError, Question, document_of, hints_from


def flatten(document: model.Document, queries: Iterable[model.Query] = ()) -> model.Document:
    """A document with the same behaviour and no regions, with its own queries and then `queries` translated.

    Raises FlattenError with the reason, or its base ModelError for a mistake in a query.
    """
    if not any(location.regions for template in document.templates for location in template.locations):
        same = copy.deepcopy(document)
        same.queries += copy.deepcopy(list(queries))
        same.query_file = None
        return same
    analysis = analyse(document)
    if analysis.network is None:
        mistake = next(found for found in analysis.diagnostics if found.severity == "error")
        raise FlattenError(mistake.message, mistake.span)
    _refuse_what_would_be_lost(document, analysis.network)
    flat = Flat(analysis.network, hints_from(document, analysis.network))
    asked = enumerate([*document.queries, *queries])
    questions = [each for number, query in asked for each in _questions(analysis, flat, query, number)]
    try:
        printed = document_of(flat.network, questions, flat.hints)
    except PrintError as error:
        raise refusal(error.what, error.diagnostic.span) from None
    _refuse_what_would_not_open(printed)
    return printed


def _questions(analysis: Analysis, flat: Flat, query: model.Query, number: int) -> Iterator[Question]:
    if is_blank(query.formula):
        yield Question(query.formula, query.comment)
        return
    comment = f"{query.comment.strip()}\nFlattened from: {query.formula.strip()}".strip()
    match flat.query(analysis.query(query.formula, number)):
        case UnsupportedQuery(feature=feature):
            raise refusal(feature, Span(query_place(number)))
        case Extremes() as whole if any(whole.scopes):
            # Without regions, all expressions of one query count in the same states.
            for value, text, scope, offset in zip(
                whole.expressions, whole.texts, whole.scopes, whole.offsets, strict=True
            ):
                part = replace(whole, expressions=(value,), texts=(text,), scopes=(None,), offsets=(offset,))
                part.predicate = conjunction(whole.predicate, scope)
                yield Question(part, f"{comment}\nIts part: {text}")
        case translated:
            yield Question(translated, comment)


def _refuse_what_would_be_lost(document: model.Document, network: Network) -> None:
    if document.charts:
        raise refusal("a model with sequence charts", Span(Place(document.charts[0], "name")))
    for process in network.processes:
        drawn = document.templates[process.template]
        for edge in process.edges:
            if any(drawn.edges[number].text("probability").strip() for number in edge.drawn) or edge.drawn[1:]:
                raise refusal("branch points and weights, whose probabilities would be lost", edge.span)
        for location in process.locations:
            place = location.span.place.location
            if place is not None and drawn.locations[place].text("exponentialrate").strip():
                raise refusal("a rate of exponential, which would be lost", location.span)


def _refuse_what_would_not_open(printed: model.Document) -> None:
    """A model that is near a limit of the language may be past it once it is flat."""
    analysis = analyse(printed)
    mistakes = list(analysis.diagnostics)
    for number, query in enumerate(printed.queries):
        try:
            if not (mistakes or is_blank(query.formula)):
                analysis.query(query.formula, number)
        except ModelError as error:
            mistakes.append(error.diagnostic)
    if mistakes:
        raise refusal(f"this model, as the flat one would not open: {mistakes[0].message}", mistakes[0].span)
