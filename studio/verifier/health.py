"""The health check: faults that any model can have, whatever it is meant to do."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from engine.api.interactive.verification import cover, uncovered
from studio.core.wording import STATUSES, counted, sentence
from studio.verifier import explanations, reports
from studio.verifier.reports import Line, Links, Report
from studio.verifier.runner import Answer, Task, TaskContext

if TYPE_CHECKING:
    from engine import Model
    from engine.api.interactive.verification import Coverage

# For each check, unless the options say otherwise. Nobody chose these questions, and some are very hard.
TIME_LIMIT = 15
_MOST_LISTED = 25
_LIMITS = ("time_limit", "memory_limit")


class Symptom(NamedTuple):
    """A kind of state that no run should reach."""

    formula: str
    absent: str
    present: str
    meaning: str


SYMPTOMS = {
    "Deadlock": Symptom(
        "A[] not deadlock",
        "no run gets stuck",
        "a run gets stuck",
        "In a deadlock no transition can be taken, now or after any delay. That is a fault unless the system is meant "
        "to end there.",
    ),
    "Timelock": Symptom(
        "A[] not timelock",
        "time can always go on",
        "time comes to a stop",
        "In a timelock no run lets time pass without limit. No real system does that, and safety queries may hold only "
        "because of it. Look for an invariant that expires while no edge can leave.",
    ),
    "Zeno runs": Symptom(
        "A[] not zeno",
        "every endless run takes endless time",
        "a cycle can repeat without letting time pass",
        "A Zeno run takes endlessly many transitions in bounded time, so a liveness query can fail on a run that no "
        "real system has. Give the cycle a clock that it resets and waits for, or turn on the option Divergent.",
    ),
}


# In the order in which they run, the cheapest first.
TITLES = ("Deadlock", "Ranges", "Coverage", "Timelock", "Zeno runs")


def search_fully(context: TaskContext, until_covered: bool = False) -> Answer:
    """One search tells both the ranges and the coverage; `until_covered`, only the coverage."""

    def question(model: Model) -> Answer:
        coverage = cover(model, until_covered=until_covered, **context.controls, **context.options)
        return Answer(coverage.result, coverage)

    return context.ask(question)


def limits(options: dict[str, object]) -> dict[str, object]:
    """The time and memory limits alone. The other options could make an answer inexact."""
    return {name: options[name] for name in _LIMITS}


def bounded(options: dict[str, object]) -> dict[str, object]:
    return limits(options) | {"time_limit": options["time_limit"] or TIME_LIMIT}


def time_note(options: dict[str, object]) -> str:
    seconds = bounded(options)["time_limit"]
    return f"Each check stops undecided after {seconds:g} s. To change that, set Time limit in the options."


def look_for(symptom: Symptom, context: TaskContext) -> Answer:
    result = context.verify(symptom.formula, trace="shortest").result
    if result.verdict != "not_satisfied" or result.trace is None:
        return Answer(result, [])
    if "zeno" not in symptom.formula:
        return Answer(result, explanations.why_stuck(context.model, result.trace))
    # The state that has a Zeno run says little. The run itself shows the cycle.
    if result.subformulas and (cycle := result.explain(**context.controls).trace):
        result = replace(result, traces=[cycle])
    return Answer(result, explanations.what_repeats(context.model, result.traces[0]))


def _titled(title: str, task: Task | None, findings: dict[str, str]) -> Report:
    report = reports.general_report(task)
    words = report.status.words
    findings = {"stopped": "not decided", **findings}
    if task and task.answer and (finding := findings.get(task.answer.result.verdict)):
        words = f"{finding} (out of date)" if task.outdated else finding
    report.status = report.status._replace(words=f"{title}: {words[0].lower()}{words[1:]}")
    return report


def symptom_report(title: str, task: Task | None, links: Links) -> Report:
    symptom = SYMPTOMS[title]
    findings = {"satisfied": symptom.absent, "not_satisfied": symptom.present, "error": "not decided"}
    report = _titled(title, task, findings)
    if task and task.answer:
        result = task.answer.result
        report.lines += reports.message_lines(task, result, links)
        if result.verdict == "not_satisfied":
            report.lines.append(Line(symptom.meaning, "muted"))
            if result.trace is not None:
                report.lines.append(reports.trace_line("Such a run", result.trace, links, report.status.words))
            report.lines += reports.pointing(task.answer.details, task, links)
    return report


def range_report(task: Task | None, links: Links) -> Report:
    report = _titled("Ranges", task, {})
    if task is None or task.answer is None:
        return report
    result = task.answer.result
    if task.answer.details.is_complete:
        words = "Ranges: no value, index or division goes wrong" + " (out of date)" * task.outdated
        report.status = reports.aged(STATUSES["satisfied"], task)._replace(words=words)
        return report
    report.lines += reports.message_lines(task, result, links)
    if result.trace is not None:
        about = reports.dated(result.message or "", task)
        report.lines.append(reports.trace_line("A run to it", result.trace, links, about))
    return report


def coverage_of(task: Task | None) -> Coverage | None:
    """A task's coverage, if its search came to its end."""
    coverage: Coverage | None = task.answer.details if task and task.answer else None
    return coverage if coverage and coverage.is_complete else None


def coverage_report(task: Task | None, links: Links) -> Report:
    if task is None or (coverage := coverage_of(task)) is None:
        report = _titled("Coverage", task, {"error": "not decided, as the search met an error"})
        if task and task.answer and task.answer.result.verdict == "stopped":
            reason = sentence(task.answer.result.message or "a limit was reached")
            report.lines.append(Line(f"{reason} Nothing is marked.", "", "Mark Coverage", links.check_coverage))
        return report
    missed = f"{counted(len(coverage.unreached), 'location')} never reached, "
    missed += f"{counted(len(coverage.untaken), 'edge')} never taken"
    whole = "every location is reached and every edge is taken"
    partly = f"at least {missed}" if coverage.unreached or coverage.untaken else "nothing is known to be unused"
    report = _titled("Coverage", task, {"satisfied": whole, "not_satisfied": missed, "maybe": partly})
    if coverage.result.verdict == "not_satisfied" and not task.outdated:
        report.status = report.status._replace(icon="dots-circle", colour="warning")
    report.lines += reports.message_lines(task, coverage.result, links)
    spans = list(uncovered(task.document, coverage))
    for text, span in spans[:_MOST_LISTED]:
        report.lines.append(Line(text, "", "" if task.outdated else "Show in Editor", partial(links.show_span, span)))
    if len(spans) > _MOST_LISTED:
        report.lines.append(Line(f"{len(spans) - _MOST_LISTED} more are marked in the editor.", "muted"))
    if idle := [task.document.templates[number].name for number in sorted(coverage.idle_templates)]:
        report.lines.append(Line(f"No process is made from {explanations.listed(idle)}.", "muted"))
    return report
