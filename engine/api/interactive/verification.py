"""Verification for someone who watches it: queries, coverage and refinement, and what explains their results."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.api.interactive.query_wording import in_words
from engine.check.observer import Observer, observed_by
from engine.document.errors import DocumentError
from engine.document.model import Document, Query
from engine.document.titles import edge_titles, location_titles
from engine.language.diagnostics import Diagnostic, ModelError, Span
from engine.language.frontend import Analysis, is_blank
from engine.language.network import UnsupportedQuery
from engine.language.places import TemplatePlaces
from engine.language.syntax.parser import parse
from engine.search.options import Options, meaning
from engine.search.uppaal_options import options_saved, overridden

if TYPE_CHECKING:
    from engine.api.coverage import Coverage
    from engine.api.model import Model
    from engine.api.refinement import Refinement
    from engine.api.result import Result
    from engine.api.trace import Trace
    from engine.api.trace_sets import Suite
    from engine.refinement.counter_example import CounterExample, Mark
    from engine.semantics.semantics import Time
    from engine.trace.naming import Names

__all__ = ["Coverage", "Mark", "Observer", "Options", "Refinement", "Suite", "is_blank", "meaning"]


class Reading(NamedTuple):
    words: str = ""
    problem: Diagnostic | None = None


def read_formula(formula: str, analysis: Analysis) -> Reading:
    """A formula in plain words, or its error."""
    if is_blank(formula):
        return Reading()
    try:
        query = analysis.query(formula)
    except ModelError as error:
        return Reading(problem=error.diagnostic)
    if isinstance(query, UnsupportedQuery):
        return Reading(f"Zonewright does not answer {query.feature}.")
    return Reading(in_words(formula, analysis.network))


def listed_expressions(formula: str) -> list[slice]:
    """Where the expressions of a `sup`, `inf` or `bounds` query stand."""
    tree = parse(formula, "query").tree
    if tree is None or tree.children[0].kind != "extremes":
        return []
    return [slice(each.start, each.end) for each in tree.children[0].children[-1].children]


def for_one_value(formula: str, value: int) -> str:
    """The query with only one of the expressions that it lists, if it lists any."""
    listed = listed_expressions(formula)
    return formula[: listed[0].start] + formula[listed[value]] + formula[listed[-1].stop :] if listed else formula


def options_for(document: Document, query: Query, usual: dict[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Options `chosen` unlike the `usual` ones override those saved with the query. A saved one never ends tracing."""
    changed = {name: value for name, value in chosen.items() if value != usual[name]}
    saved = {name: value for name, value in options_saved(document, query).items() if value is not None}
    return usual | overridden(saved, changed)


def reporting_compilation(on_compiling: Callable[[], None]) -> AbstractContextManager[None]:
    """A context in which this thread calls `on_compiling` before it compiles kernels."""
    from engine.native.image import announcing

    return announcing(on_compiling)


def verify(model: Model, formula: str, arguments: Mapping[str, Any], observer: Observer) -> tuple[Result, bool]:
    """The result of `Model.verify` under an observer, and whether its search met every reachable state."""
    from engine.api.coverage import searched_everything

    with observed_by(observer):
        result = model.verify(formula, **arguments)
    return result, searched_everything(model, result)


def verify_from(
    analysis: Analysis,
    trace: Trace,
    formula: str,
    options: Mapping[str, Any],
    check: Callable[[], None],
    cancel: threading.Event,
) -> Result:
    """Verifies a formula from the last zone of a trace."""
    from engine.api import from_state
    from engine.search.control import Control

    return from_state.verify_from(analysis, trace._run, formula, Control(Options(**options), lambda _: check(), cancel))


def cover(model: Model, **arguments: Any) -> Coverage:
    from engine.api import coverage

    return coverage.cover(model, **arguments)


def edge_suite(model: Model, **arguments: Any) -> Suite:
    from engine.api import trace_sets

    return trace_sets.edge_suite(model, **arguments)


def next_witness(model: Model, formula: str, known: Sequence[Trace], **arguments: Any) -> Result:
    from engine.api import trace_sets

    return trace_sets.next_witness(model, formula, known, **arguments)


def save_test_cases(model: Model, traces: Sequence[Trace], folder: Path) -> list[Path]:
    from engine.api import trace_sets

    return trace_sets.save_test_cases(model, traces, folder)


def uncovered(document: Document, coverage: Coverage) -> Iterator[tuple[str, Span]]:
    """A sentence and a place for what is never used. An edge from an unreached location needs none of its own."""
    places = [TemplatePlaces(template, number) for number, template in enumerate(document.templates)]
    unreached = {(number, document.templates[number].locations[here].id) for number, here in coverage.unreached}
    edges, locations = (list(map(titles, document.templates)) for titles in (edge_titles, location_titles))
    names = [template.name.strip() for template in document.templates]
    for number, edge in sorted(coverage.untaken):
        if (number, document.templates[number].edges[edge].source) not in unreached:
            yield f"{names[number]}: edge {edges[number][edge]} is never taken.", Span(places[number].edge(edge))
    for number, here in sorted(coverage.unreached):
        place = places[number].location(here, "name")
        yield f"{names[number]}: location {locations[number][here]} is never reached.", Span(place)


def refines_file(document: Document, specification: Path, **arguments: Any) -> Refinement:
    """Whether the document refines the model in a file. A file that cannot be read gives the verdict `error`."""
    from engine import files
    from engine.api.refinement import FORMULA, Refinement, refines
    from engine.api.result import unanswered

    try:
        return refines(document, files.load(specification), **arguments)
    except DocumentError as error:
        return Refinement(unanswered(FORMULA, "error", str(error)))


class Comparison(NamedTuple):
    counter_example: CounterExample
    implementation: Document
    specification: Document


def comparison_of(answer: Refinement) -> Comparison | None:
    """If the refinement fails, its counter-example in the two models."""
    from engine.refinement.counter_example import counter_example

    if (failure := answer._failure) is None:
        return None
    return Comparison(counter_example(*failure), failure.implementation.document, failure.specification.document)


def diagnostic_of(result: Result) -> Diagnostic | None:
    """The error behind a result's message, with its span."""
    return result._diagnostic


def duration_of(trace: Trace) -> Time:
    return trace._run.duration


def _names(model: Model, trace: Trace) -> Names:
    from engine.trace.naming import Names

    return Names(trace._run.program, model._analysis)


def places_at_end(model: Model, trace: Trace) -> list[str]:
    names, locations = _names(model, trace), enumerate(trace._run.stays[-1].departure.locations)
    return [f"{names.network.processes[n].name}.{names.location(n, at)}" for n, at in locations if at is not None]


def step_titles(model: Model, trace: Trace) -> list[str]:
    names = _names(model, trace)
    return [names.transition(each, step.channel) for each, step in zip(trace._run.transitions, trace, strict=True)]


def reasons_stuck(model: Model, trace: Trace, as_sentence: Callable[[str], str]) -> list[tuple[str, Span | None]]:
    """What stops time at the end of the trace, and what stops each edge from there, each with its place."""
    from engine.semantics.semantics import Semantics
    from engine.simulation.why_not import Obstacles, Rules

    names, state = _names(model, trace), trace._run.stays[-1].departure
    rules, semantics = Rules(names), Semantics(names.network)
    account = Obstacles(rules, state, rules.future(state, semantics), list(semantics.enabling_delays(state))).account()
    found = [(as_sentence(reason.text), reason.span) for reason in account.time_limits]
    for number, edges in account.processes:
        process, here = names.network.processes[number], state.locations[number] or 0
        if not edges:
            place = f"{process.name}.{names.location(number, here)}"
            found.append((f"No edge leaves {place}.", process.locations[here].span))
        found += (
            (f"{process.name}: {names.arrow(number, edge)}: {reasons[0].text}.", process.edges[edge].span)
            for edge, reasons in edges
            if reasons
        )
    return found
