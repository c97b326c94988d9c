"""What is said about a check, apart from how it is drawn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from engine.api.interactive.verification import diagnostic_of, duration_of
from engine.language.diagnostics import Diagnostic, Span
from studio.core.wording import STATUSES, Status, counted, out_of_date, sentence, spelt
from studio.verifier.options import unusual
from studio.verifier.runner import Task

if TYPE_CHECKING:
    from engine import Result, Stats, Trace
    from engine.api.interactive.random_runs import Estimate

MEGABYTE = 2**20
SHOW_TRACE = "Show Trace"
COMPILING = "Compiling the search engine for this machine. Each part is compiled once, and takes some seconds."
OUTDATED = "A model, or an option that changes its meaning, has changed since this was checked."


UNCHECKED = Status("Not checked", "circle-outline", "muted")
_ENDINGS = {
    "loop": ", and ends in a loop",
    "deadlock": ", and ends in a deadlock",
    "delay": ", and then waits for ever",
    "error": ", and ends where the error happens",
}


class Line(NamedTuple):
    """A paragraph, with a button beside it if it has a `verb`. Roles: muted, error, code."""

    text: str
    role: str = ""
    verb: str = ""
    run: Callable[[], object] | None = None
    indent: int = 0
    span: Span | None = None  # what it is about, if a worker made it; `pointing` gives it the button


@dataclass
class Report:
    status: Status
    lines: list[Line] = field(default_factory=list)
    footer: str = ""
    tools: dict[str, Callable[[], object]] = field(default_factory=dict)  # buttons beside the status, by their text


class Links(NamedTuple):
    """Where a report's buttons lead."""

    show_trace: Callable[[Trace, str], None]  # with what the trace is about
    show_span: Callable[[Span], None]
    explain: Callable[[Task, int], None]  # a subformula, by its number
    find_trace: Callable[[Task, int], None]  # to a value, by its number
    check_coverage: Callable[[], None]
    show_run: Callable[[Task, int, str], None]  # by its number, with a remark
    verify_formula: Callable[[str], None]
    value_tools: dict[str, Callable[[], object]]  # the buttons that export a table of values


def status_of(task: Task | None) -> Status:
    if task is None:
        return UNCHECKED
    if task.answer is None:
        status, stats = STATUSES[task.phase], task.stats
        if stats and stats.runs and task.phase == "searching":
            status = status._replace(words="Running…")
        return _with_estimate(status, stats.estimate if stats else None)
    return aged(result_status(task.answer.result), task)


def result_status(result: Result) -> Status:
    if result.verdict == "satisfied":
        if result.values:
            return Status(", ".join(map(spelt, result.values)), "ruler", "accent")
        if result.estimate:
            return Status(interval(result.estimate), "chart-bell-curve", "accent")
        if result.series and result.strategy is None:
            return Status(counted(len(result.series[0].runs), "run"), "chart-line", "accent")
    return _with_estimate(STATUSES[result.verdict], result.estimate)


def _with_estimate(status: Status, estimate: Estimate | None) -> Status:
    gap = " " if status.words.endswith("…") else ": "
    return status._replace(words=status.words + gap + interval(estimate)) if estimate else status


def interval(estimate: Estimate) -> str:
    """The mean and its interval, with no more digits than the interval's width gives a meaning."""
    values, width = (estimate.mean, estimate.low, estimate.high), estimate.high - estimate.low
    size = max(map(abs, values))
    if not 0 < width < math.inf:
        style = ".6g"
    elif 1e-3 <= size < 1e9:
        style = f".{max(0, 1 - math.floor(math.log10(width / 2)))}f"
    else:
        style = f".{max(1, 1 + math.floor(math.log10(size)) - math.floor(math.log10(width / 2)))}e"
    mean, low, high = (format(each, style).replace("inf", "∞") if each else "0" for each in values)
    return f"{mean} in [{low}, {high}]"


def aged(status: Status, task: Task) -> Status:
    return out_of_date(status) if task.outdated else status


def dated(about: str, task: Task) -> str:
    """An old trace may still be a run of the model, and yet no longer show what it did."""
    return f"Out of date: {about}" if task.outdated else about


def seconds(value: float) -> str:
    return f"{value:.0f} s" if value >= 100 else f"{value:.2f} s" if value >= 0.005 else "<0.01 s"


def runs(stats: Stats) -> str:
    return "1 run" if stats.runs == 1 else f"{stats.runs:,} runs"


def effort(stats: Stats | None, *, running: bool = False) -> str:
    if stats is not None and stats.runs:
        confidence = [f"{100 * stats.estimate.confidence:g}% confidence"] if stats.estimate else []
        return " · ".join([*confidence, runs(stats), f"{stats.explored:,} steps", seconds(stats.seconds)])
    if stats is None or not stats.stored:
        return ""
    megabytes = stats.store_bytes / MEGABYTE
    size = f"{megabytes:,.1f} MB" if megabytes >= 1 else f"{megabytes * 1024:.0f} kB"
    waiting = [f"{stats.waiting:,} waiting"] * running
    parts = [f"{stats.stored:,} stored", f"{stats.explored:,} explored", *waiting]
    return " · ".join([*parts, size, seconds(stats.seconds)])


def general_report(task: Task | None) -> Report:
    """What every kind of check says alike."""
    report = Report(status_of(task))
    if task is not None:
        # Options had no bearing on a check that never came to search.
        if figures := effort(task.stats, running=task.pending):
            report.footer = " · ".join(filter(None, [figures, unusual(dict(task.options))]))
            if task.answer and task.answer.result.reductions:
                report.footer += f" · reduced by {', '.join(task.answer.result.reductions)}"
        if task.phase == "compiling":
            report.lines.append(Line(COMPILING, "muted"))
        if task.outdated and task.answer:
            report.lines.append(Line(OUTDATED, "muted"))
    return report


def message_lines(task: Task, result: Result, links: Links) -> list[Line]:
    if not result.message:
        return []
    found = diagnostic_of(result)
    if found is None:
        return [Line(sentence(result.message))]
    if found.span.place.label == "query":
        return [Line(sentence(found.message), "error")]
    verb = "" if task.outdated else "Show in Editor"
    return [Line(located(found), "error", verb, partial(links.show_span, found.span))]


def pointing(lines: Iterable[Line], task: Task, links: Links) -> list[Line]:
    """The lines, with a button for each span, for as long as the model is the one that was checked."""
    return [
        line._replace(verb="Show in Editor", run=partial(links.show_span, line.span))
        if line.span and not task.outdated
        else line
        for line in lines
    ]


def located(problem: Diagnostic) -> str:
    return f"{problem.span.place.title.replace(' -> ', ' → ')}: {problem.message}."


def trace_line(subject: str, trace: Trace, links: Links, about: str) -> Line:
    time = duration_of(trace)
    text = f"{subject} takes {counted(len(trace), 'step')} and {time} time unit{'' if time == 1 else 's'}"
    return Line(f"{text}{_ENDINGS.get(trace.ending, '')}.", "", SHOW_TRACE, partial(links.show_trace, trace, about))
