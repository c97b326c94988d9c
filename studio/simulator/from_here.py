"""What the simulator offers for its current state: verifying from it, and saving a model that starts in it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QHeaderView, QTreeWidgetItem, QWidget

from engine.api.interactive.simulation import Refused, save_model_from
from engine.api.interactive.verification import is_blank, verify_from
from engine.document.errors import DocumentError
from studio.core import theme
from studio.core.model_files import SAVE_FILTERS
from studio.core.protocols import Shell
from studio.core.wording import STATUSES, Status, sentence, spelt
from studio.core.workers import Job
from studio.simulator.simulation import Simulation
from studio.widgets import dialogs
from studio.widgets.controls import button, column, label, line_edit, plain_tip, row
from studio.widgets.lists import ItemList

if TYPE_CHECKING:
    from engine import Result, Trace
    from engine.api.interactive.editing import Analysis

_MEANING = (
    "From the state after step {}, with all clock values that its transitions can lead to. "
    "A query that begins with E must hold from some of them, and any other from all."
)


def _with_state(studio: Shell, simulation: Simulation, then: Callable[[Analysis, Trace], object]) -> None:
    document = studio.project.document

    def pass_on(found: tuple[Analysis, Trace]) -> None:
        # The simulator's analysis outlives changes to the queries and the drawing.
        analysis = copy.copy(found[0])
        analysis.document = document
        then(analysis, found[1])

    simulation.play("")
    simulation.ask(lambda session: (session.analysis, session.trace(False)), pass_on, "Finding the delays…")


def verify(studio: Shell, simulation: Simulation, parent: QWidget) -> None:
    if simulation.has_exact_values("Verify from Here"):
        _with_state(studio, simulation, lambda analysis, trace: FromHere(studio, analysis, trace, parent).show())


def save(studio: Shell, simulation: Simulation, parent: QWidget) -> None:
    project, title = studio.project, "Save as a Model That Starts Here"
    if not simulation.has_exact_values(title):
        return
    path = dialogs.file_for_model(studio, parent, title, "from-here.xml", SAVE_FILTERS)
    if path is None:
        return

    def work(analysis: Analysis, trace: Trace, job: Job) -> list[str]:
        if project.path and path.exists() and project.path.exists() and path.samefile(project.path):
            raise Refused("that is the open model's own file")
        return save_model_from(analysis, trace, path, job.check)

    def report(notes: list[str]) -> None:
        text = "\n".join([f"{path.name} starts in this state.", *notes])
        studio.notices.post("from here", text, choices={"Open It": partial(studio.open_file, path)})

    def refuse(error: Exception) -> None:
        if not isinstance(error, Refused | DocumentError):
            raise error
        studio.notices.post("from here", f"{path.name} was not saved: {error}", "error")

    def start(analysis: Analysis, trace: Trace) -> None:
        studio.workers.start(partial(work, analysis, trace), then=report, failed=refuse)

    _with_state(studio, simulation, start)


class Row(QTreeWidgetItem):
    def __init__(self, formula: str) -> None:
        super().__init__(["", " ".join(formula.split())])
        self.result: Result | None = None
        self.setToolTip(1, plain_tip(formula))
        self.show(STATUSES["queued"])

    def show(self, status: Status) -> None:
        self.setText(0, status.words)
        self.setIcon(0, theme.icon(status.icon, status.colour))


class FromHere(QDialog):
    """A dialog that answers the model's queries, and typed ones, with the verifier's options. Closing it cancels."""

    def __init__(self, studio: Shell, analysis: Analysis, trace: Trace, parent: QWidget) -> None:
        super().__init__(parent.window())
        self._studio, self._analysis, self._trace = studio, analysis, trace
        self._options = studio.verifier_options
        self._jobs: list[Job] = []
        self.rows: list[Row] = []
        self.list = ItemList("Queries", ["From here", "Query"])
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.formula = line_edit("Another query", hint="Another query")
        self.message = label(role="muted", wrap=True)
        verify, self._show = button("Verify", self._add_typed), button("Show Trace", self._show_trace)
        self.setWindowTitle("Verify from Here")
        heading = label(_MEANING.format(len(trace)), "muted", wrap=True)
        buttons = row(None, self._show, button("Close", self.reject))
        self.setLayout(
            column(heading, self.list, row(self.formula, verify), self.message, buttons, margin=14, spacing=8)
        )
        verify.setDefault(True)
        self.resize(720, 420)
        self.list.currentItemChanged.connect(self._describe)
        self.list.itemDoubleClicked.connect(self._show_trace)
        self.finished.connect(self._end)
        studio.project.meaning_changed.connect(self.reject)
        for query in analysis.document.queries:
            self._add(query.formula)
        if self.rows:
            self.list.setCurrentItem(self.rows[0])
        self._describe()

    def _add_typed(self) -> None:
        if not is_blank(self.formula.text()):
            self._add(self.formula.text())
            self.list.setCurrentItem(self.rows[-1])

    def _add(self, formula: str) -> None:
        if is_blank(formula):
            return
        self.rows.append(row := Row(formula))
        self.list.addTopLevelItem(row)
        then, failed = partial(self._accept, row), partial(self._fail, row)
        job = self._studio.workers.start(partial(self._verify, formula), "from here", then=then, failed=failed)
        job.progress.connect(lambda _: row.show(STATUSES["searching"]))
        self._jobs.append(job)

    def _verify(self, formula: str, job: Job) -> Result:
        job.report(None)
        return verify_from(self._analysis, self._trace, formula, self._options, job.check, job.cancelled)

    def _accept(self, row: Row, result: Result) -> None:
        row.result = result
        values = ", ".join(map(spelt, result.values)) if result.verdict == "satisfied" else ""
        row.show(Status(values, "ruler", "accent") if values else STATUSES[result.verdict])
        self._describe()

    def _fail(self, row: Row, error: Exception) -> None:
        row.show(STATUSES["failed"])
        raise error

    def _chosen(self) -> Result | None:
        current = self.list.currentItem()
        return current.result if isinstance(current, Row) else None

    def _describe(self) -> None:
        result = self._chosen()
        self.message.setText(sentence(result.message) if result is not None and result.message else "")
        self._show.setEnabled(result is not None and result.trace is not None)

    def _show_trace(self) -> None:
        if (result := self._chosen()) is not None and result.trace:
            formula = " ".join(result.formula.split())
            self._studio.show_trace(result.trace, f"From step {len(self._trace)}, {formula}: {result}")

    def _end(self) -> None:
        for job in self._jobs:
            job.cancel()
        self.deleteLater()
