"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from importlib.resources import files
from itertools import islice
from typing import NamedTuple

from engine.api.plot_picture import plot_picture
from engine.api.report.entries import Entry
from engine.api.report.gantt_picture import gantt_picture
from engine.api.sequence_chart import sequence_chart
from engine.api.trace import ENDINGS, Trace
from engine.api.version import version
from engine.document.model import Document
from engine.document.xml.tree import storable
from engine.drawing.export import to_svg
from engine.interruption import stoppable
from engine.language.frontend import Analysis, is_blank
from engine.simulation.gantt import gantt_of

# A picture cannot break across pages, so a sequence chart comes in parts that each fit on one.
_STEPS_IN_PART, _PARTS_AT_EACH_END = 10, 6
_MOST_LINES = 400


class _Part(NamedTuple):
    skipped: int  # the steps that are left out before it
    chart: str


class _ShownTrace(NamedTuple):
    subject: str
    trace: Trace
    parts: list[_Part]
    gantt: str | None
    text: str


class _Section(NamedTuple):
    entry: Entry
    traces: list[_ShownTrace]
    plot: str | None = None
    run: str = ""
    strategy: str = ""


def report_page(title: str, document: Document, entries: Sequence[Entry], errors: Sequence[str] = ()) -> bytes:
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(files(__package__).joinpath("page.html.jinja").read_text("utf-8")).render(
        title=title,
        version=version(),
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
        document=document,
        errors=errors,
        drawings=[(template, to_svg(template, document=document)) for template in stoppable(document.templates)],
        sections=[_section(entry) for entry in stoppable(entries) if not is_blank(entry.formula)],
    )
    return storable(page).encode()


def _section(entry: Entry) -> _Section:
    result = entry.result
    # An old trace or plot would pass for one of the model that is drawn beside it.
    if result is None or entry.outdated:
        return _Section(entry, [])
    kind = {"satisfied": "Example", "not_satisfied": "Counter-example"}.get(result.verdict, "Trace")
    subjects = [f"A run to the bound {subject} {value}" for subject, value in entry.values] or [kind]
    pairs = zip(subjects, result.traces, strict=False)
    traces = [_shown(subject, trace, entry.analysis) for subject, trace in pairs if trace]
    strategy = _shortened(result.strategy._lines()) if result.strategy else ""
    return _Section(
        entry, traces, plot_picture(result.histograms, result.series), str(result._shown_run or ""), strategy
    )


def _shown(subject: str, trace: Trace, analysis: Analysis | None) -> _ShownTrace:
    picture = None
    if analysis and trace._run.duration and analysis.gantt()[0]:
        picture = gantt_picture(gantt_of(analysis, trace._run))
    return _ShownTrace(subject, trace, list(_parts(trace)), picture, _shortened(trace._lines()))


def _parts(trace: Trace) -> Iterator[_Part]:
    """Of a long trace, the start and the end."""
    starts, shown = list(range(0, max(len(trace), 1), _STEPS_IN_PART)), 0
    del starts[_PARTS_AT_EACH_END:-_PARTS_AT_EACH_END]
    for start in starts:
        end = start + _STEPS_IN_PART
        loop = None if trace.loop is None else trace.loop - start
        ending = ENDINGS.get(trace.ending) if end >= len(trace) else None
        yield _Part(start - shown, sequence_chart(trace.states[start : end + 1], trace.steps[start:end], loop, ending))
        shown = end


def _shortened(lines: Iterable[str]) -> str:
    first = list(islice(lines, _MOST_LINES + 1))
    first[_MOST_LINES:] = [f"… Only the first {_MOST_LINES} lines are shown."] * (len(first) > _MOST_LINES)
    return "\n".join(first)
