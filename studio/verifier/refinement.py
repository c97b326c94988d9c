"""Checking that the open model refines a specification in a file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from engine.api.interactive.verification import comparison_of, refines_file
from engine.document.model import Document
from engine.language.diagnostics import Span
from studio.core.wording import counted, sentence
from studio.verifier import reports
from studio.verifier.reports import Line, Links, Report
from studio.verifier.runner import Answer, Task, TaskContext

if TYPE_CHECKING:
    from engine.api.interactive.verification import Comparison, Refinement

INTRODUCTION = (
    "Choose a deterministic model as the specification. The open model refines it if the specification can follow "
    "each of its timed traces, over the specification's channels."
)
_MOST_EVENTS, _MOST_OBSTACLES = 4, 6
_HEADLINES = {"satisfied": "Refines {}", "not_satisfied": "Does not refine {}", "unsupported": "Refused: {}"}


class Details(NamedTuple):
    answer: Refinement
    comparison: Comparison | None


def check(specification: Path, context: TaskContext) -> Answer:
    answer = refines_file(context.document, specification, **context.controls, **context.options)
    return Answer(answer.result, Details(answer, comparison_of(answer)))


def comparison(task: Task | None) -> Comparison | None:
    return task.answer.details.comparison if task and task.answer else None


def report(
    task: Task | None,
    path: Path | None,
    links: Links,
    open_test: Callable[[Refinement], object],
    show_in_copy: Callable[[Document, Span], object],
) -> Report:
    told = reports.general_report(task)
    if task is None or path is None:
        told.lines.append(Line(INTRODUCTION, "muted"))
    if task is None or path is None or task.answer is None:
        return told
    answer, compared = task.answer.details
    if headline := _HEADLINES.get(answer.result.verdict):
        told.status = reports.aged(told.status._replace(words=headline.format(path.name)), task)
    if answer.result.message:
        told.lines.append(Line(sentence(answer.result.message).replace(" -> ", " → ")))
    if events := [str(event) for event in answer.timed_trace]:
        earlier = [f"({counted(len(events) - _MOST_EVENTS, 'earlier event')})"] * (len(events) > _MOST_EVENTS)
        told.lines.append(Line("\n".join(earlier + events[-_MOST_EVENTS:]), "code", indent=1))
    for mark in compared.counter_example.obstacles[:_MOST_OBSTACLES] if compared else ():
        show = partial(show_in_copy, compared.specification, mark.span)
        told.lines.append(Line(f"{mark.process}: {mark.text}.", "error", "Show in Specification", show))
    if answer.has_test_model:
        told.tools = {"Open Test Model": partial(open_test, answer)}
    for side, found in answer.remarks:
        text = f"{found.severity.capitalize()} in the {side}: {found.span.place.title}: {found.message}."
        verb = "Show in Editor" if side == "implementation" and not task.outdated else ""
        if found.severity == "warning" or verb:
            told.lines.append(Line(text.replace(" -> ", " → "), "", verb, partial(links.show_span, found.span)))
    told.lines += (Line(text, "muted") for text in answer.interface())
    return told
