"""Sets of traces: test cases that take every edge, and further witnesses of a query."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.api.model import Model
from engine.api.result import Result, result_of
from engine.api.trace import Trace
from engine.check.another_witness import another_witness
from engine.check.dispatch import guarded
from engine.check.edge_search import DrawnEdge, edges_taken
from engine.check.edge_tours import EdgeTours
from engine.check.outcome import Outcome
from engine.document.disk import write_bytes
from engine.document.model import Template
from engine.document.titles import edge_titles, location_titles
from engine.language.diagnostics import Span
from engine.language.places import TemplatePlaces
from engine.search.control import Control
from engine.search.options import options_of
from engine.trace.formats.code_of_tests import CodeWriter


@dataclass(frozen=True)
class Suite:
    """The verdict is `satisfied` if the traces take every edge that can be taken."""

    result: Result
    traces: list[Trace]
    edge_count: int  # in the templates that have processes
    untaken: list[tuple[str, Span]]  # each edge with the reason, and its place

    def __str__(self) -> str:
        count = len(self.traces)
        cases = "1 test case takes" if count == 1 else f"{count} test cases take"
        taken = f"{cases} {self.edge_count - len(self.untaken)} of {self.edge_count} edges."
        if self.result.verdict != "satisfied":
            return f"{taken} More may be reachable ({self.result})."
        return f"{taken} The rest can never be taken." if self.untaken else taken


def edge_suite(model: Model, cancel: threading.Event | None = None, **limits: float | None) -> Suite:
    """If a limit or an invalid evaluation ends the search, the suite has what was found until then."""
    tours = EdgeTours(model._program)
    outcome = guarded(tours.check, Control(options_of({**limits, "trace": "some", "threads": 1}), cancel=cancel))
    runs, network, templates = tours.runs, model._analysis.network, model._analysis.document.templates
    taken: set[DrawnEdge] = set().union(*map(edges_taken, runs))
    used = sorted({process.template for process in network.processes}) if network else []
    places = {number: TemplatePlaces(templates[number], number) for number in used}
    untaken = [
        (
            f"{templates[number].name.strip()}: {title}, {_why_untaken(tours, outcome, templates, (number, edge))}",
            Span(places[number].edge(edge)),
        )
        for number in used
        for edge, title in enumerate(edge_titles(templates[number]))
        if (number, edge) not in taken
    ]
    return Suite(result_of("test cases", outcome, False), list(map(Trace, runs)), len(taken) + len(untaken), untaken)


def _why_untaken(tours: EdgeTours, outcome: Outcome, templates: Sequence[Template], edge: DrawnEdge) -> str:
    if edge in tours.failures:
        return "as no path to it that the search found can be run"
    if tours.reached is None and outcome.verdict != "satisfied":
        return "which the search had not taken when it ended"
    template = templates[edge[0]]
    source = [location.id for location in template.locations].index(template.edges[edge[1]].source)
    if tours.reached is None or template.locations[source].branch_point or (edge[0], source) in tours.reached:
        return "which is never enabled"
    return f"as {location_titles(template)[source]} is never reached"


def next_witness(
    model: Model, formula: str, known: Sequence[Trace], cancel: threading.Event | None = None, **limits: float | None
) -> Result:
    """The result has a shortest trace that shows the answer by another path than the known ones, if there is one."""
    runs = [trace._run for trace in known]
    outcome = guarded(
        lambda control: another_witness(model._program(), model._analysis.query(formula), runs, control),
        Control(options_of({**limits, "trace": "shortest", "symmetry": not known}), cancel=cancel),
    )
    return result_of(formula, outcome, True)


def save_test_cases(model: Model, traces: Sequence[Trace], folder: Path) -> list[Path]:
    """Writes each trace's code, and beside it the trace. Raises ModelError, before it writes, and DocumentError."""
    writer = CodeWriter(model._analysis)
    codes = {folder / writer.file_name(number): writer.code(trace._run) for number, trace in enumerate(traces)}
    folder.mkdir(parents=True, exist_ok=True)
    for (path, code), trace in zip(codes.items(), traces, strict=True):
        write_bytes(path, code.encode())
        trace.save(path.with_name(f"{path.name}.trace.json"))
    return list(codes)
