"""Verifying a query, and what is said about its result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from engine.api.interactive.random_runs import compared_probabilities
from engine.api.interactive.results import to_saved
from engine.api.interactive.strategies import is_learning
from engine.api.interactive.verification import for_one_value, listed_expressions
from studio.core.wording import sentence, spelt
from studio.verifier import estimates, reports
from studio.verifier.explanations import why_stuck
from studio.verifier.reports import Line, Links, Report
from studio.verifier.runner import Answer, Task, TaskContext

if TYPE_CHECKING:
    from engine import Result
    from studio.verifier.graphs import Graphs

_SUBJECTS = {"satisfied": "An example", "not_satisfied": "A counter-example"}


class Details(NamedTuple):
    subjects: list[str]  # what each value is of
    explanation: list[Line]
    graphs: Graphs


class Source(NamedTuple):
    """A query that has something to plot."""

    number: int
    formula: str
    task: Task
    selected: bool


def verify(formula: str, context: TaskContext) -> Answer:
    answer = context.verify(formula, awaits_long_runs=False)
    saved = to_saved(answer.result, context.options, context.model, context.document)
    return replace(answer, details=_details(answer.result, context), saved=saved)


def trace_to(outer: Result, value: int, context: TaskContext) -> Answer:
    """Verifies a query again for one value alone, however long its run is."""
    return context.verify(for_one_value(outer.formula, value), trace=context.options["trace"] or "some")


def explain(outer: Result, subformula: int, context: TaskContext) -> Answer:
    result = outer.explain(subformula, **context.controls)
    return Answer(result, _details(result, context))


def _details(result: Result, context: TaskContext) -> Details:
    is_stuck = result.trace is not None and result.trace.ending == "deadlock"
    explanation = why_stuck(context.model, result.trace) if result.trace and is_stuck else []
    subjects = _subjects(result.formula) if result.values else []
    if not (result.histograms or result.series) or is_learning(result.formula):
        return Details(subjects, explanation, {})
    from studio.verifier.graphs import graphs_of

    return Details(subjects, explanation, graphs_of(result, compared_probabilities(result.formula)))


def has_graphs(task: Task | None) -> bool:
    if task is None:
        return False
    return bool(task.answer and task.answer.details.graphs) or any(each.estimate for each in task.samples)


def _subjects(formula: str) -> list[str]:
    return [" ".join(formula[each].split()) for each in listed_expressions(formula)] or ["the response time"]


def report(task: Task | None, links: Links) -> Report:
    told = reports.general_report(task)
    if task is None or task.answer is None:
        return told
    result, details = task.answer.result, task.answer.details
    told.lines += reports.message_lines(task, result, links)
    if result.values:
        if len(result.values) > 1 and not task.outdated:
            told.status = told.status._replace(words=f"{len(result.values)} values")
        if len(result.values) > 1:
            told.tools = links.value_tools
        told.lines += _value_lines(task, result, details.subjects, links)
    elif result.trace is not None:
        told.lines.append(
            reports.trace_line(_SUBJECTS.get(result.verdict, "The trace"), result.trace, links, _about(task, result))
        )
    runs = () if is_learning(result.formula) else estimates.lines(task, result, links)
    told.lines += [*reports.pointing(details.explanation, task, links), *runs, *_inner_lines(task, task, links)]
    return told


def value_rows(task: Task | None) -> list[tuple[object, ...]]:
    """The values of a `sup`, `inf` or `bounds` as a table. Each bound's number has a cell of its own."""
    rows: list[tuple[object, ...]] = [("Expression", "Relation", "Value")]
    if task is not None and task.answer is not None:
        for subject, value in zip(task.answer.details.subjects, task.answer.result.values, strict=False):
            number = value.lstrip("<>=")
            rows.append((subject, value.removesuffix(number) or "in", number))
    return rows


def _inner_lines(outermost: Task, task: Task, links: Links, depth: int = 0) -> Iterator[Line]:
    """Each operator inside the one that the trace is about can be checked from where the trace ends."""
    assert task.answer is not None
    for number, formula in enumerate(task.answer.result.subformulas):
        inner, text = task.inner.get(number), f"From its end, {' '.join(formula.split())}"
        if inner is None or (inner.answer is None and not inner.pending):
            yield Line(f"{text} can be checked.", "", "Check from There", partial(links.explain, task, number), depth)
            continue
        yield Line(f"{text}: {reports.status_of(inner).words.lower()}", indent=depth)
        if inner.answer is not None:
            result = inner.answer.result
            lines = reports.message_lines(inner, result, links)
            if result.trace is not None:
                lines.append(
                    reports.trace_line(
                        "Continued to show that, the trace", result.trace, links, _about(outermost, result)
                    )
                )
            elif not lines:
                lines.append(Line("That is about all runs from there, so no single one shows it.", "muted"))
            lines += reports.pointing(inner.answer.details.explanation, outermost, links)
            yield from (line._replace(indent=line.indent + depth + 1) for line in lines)
            yield from _inner_lines(outermost, inner, links, depth + 1)


def _value_lines(task: Task, result: Result, subjects: list[str], links: Links) -> Iterator[Line]:
    for number, (subject, value) in enumerate(zip(subjects, result.values, strict=False)):
        trace = result.traces[number] if number < len(result.traces) else None
        text, finding = f"{subject}: {spelt(value)}", task.inner.get(number)
        if finding and finding.answer:
            trace = finding.answer.result.trace
        if trace is not None:
            about = reports.dated(f"A run that comes to the bound of {text}", task)
            yield Line(text, "code", reports.SHOW_TRACE, partial(links.show_trace, trace, about))
        elif task.outdated or (finding and finding.pending):
            yield Line(text, "code")
        else:
            yield Line(text, "code", "Find Trace", partial(links.find_trace, task, number))
        if finding and finding.pending:
            yield Line(reports.status_of(finding).words, "muted", indent=1)
        elif finding and finding.answer and trace is None:
            yield Line(sentence(finding.answer.result.message or "no single run shows it"), "muted", indent=1)


def _about(task: Task, result: Result) -> str:
    formula = " ".join(result.formula.split())
    about = f"{_SUBJECTS[result.verdict]} for {formula}" if result.verdict in _SUBJECTS else result.message or formula
    return reports.dated(about, task)
