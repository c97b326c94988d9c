"""One query: its formula, its comment and its result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from engine.api.interactive.verification import Reading
from engine.document.model import Query
from studio.core.protocols import Workspace
from studio.core.workers import Steps
from studio.verifier.cards import Card, sheet
from studio.verifier.formula import Reader, ReadingLabel, formula_field
from studio.verifier.reports import Report
from studio.verifier.runner import Task
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import Splitter, column, label, panel

if TYPE_CHECKING:
    from studio.verifier.plots import Plots

# A shorter search has nothing to plot.
_PLOTTED_SECONDS = 0.1


class QueryPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.formula = formula_field(workspace.project, "Formula", (2, 6), own_undo=False)
        self.formula.setPlaceholderText("e.g. A[] not deadlock")
        self.comment = CodeEditor(own_undo=False, code=False)
        self.comment.setAccessibleName("Comment")
        self.comment.setTabChangesFocus(True)
        self.comment.setMinimumHeight(36)
        self.reading, self.card = ReadingLabel(), Card()
        self.plots: Plots | None = None  # made for the first search that lasts
        self._workers, self._wants_plots = workspace.workers, False
        self._task: Task | None = None
        self.reader = Reader(workspace.project, workspace.workers, self)
        self.reader.read.connect(self._show_reading)
        self.formula.edited.connect(self.reader.follow)
        for field in (self.formula, self.comment):
            field.rewriting.connect(workspace.project.end_step)
        self._plotted: tuple[Task | None, object] = None, None
        self.coverage = Card()
        self.coverage.hide()
        texts = column(
            label("Formula", "heading"),
            self.formula,
            self.reading,
            label("Comment", "heading"),
            self.comment,
            margin=10,
        )
        texts.setStretchFactor(self.comment, 1)
        cards = sheet(self.card, self.coverage, margin=0)
        self._result = column(label("Result", "heading"), cards, margin=10)
        self._result.setStretchFactor(cards, 1)
        panes = {panel(texts): 440, panel(self._result): 640}
        self.setLayout(column(Splitter(workspace.settings, "verifier.query", panes)))

    def show_query(self, query: Query) -> None:
        if query.formula != self.formula.text():
            self.formula.set_text(query.formula)
            self._show_reading(Reading())
            self.reader.follow(query.formula, delay=0)
        self.comment.set_text(query.comment)

    def show_result(self, task: Task | None, report: Report) -> None:
        self.card.show_report(report)
        self._task = task
        self._plot()

    def _plot(self) -> None:
        task = self._task
        latest = task.samples[-1] if task and task.samples else None
        lasts = latest is not None and latest.seconds >= _PLOTTED_SECONDS
        if self.plots is not None:
            self.plots.setVisible(lasts)
            if task and lasts and self._plotted != (task, latest):
                self._plotted = task, latest
                self.plots.show_samples(task.samples)
        elif lasts and not self._wants_plots:
            self._wants_plots = True
            self._workers.load("studio.verifier.plots", lambda: Steps(self._add_plots(), self))

    def _add_plots(self) -> Iterator[None]:
        from studio.verifier.plots import Plots

        plots = Plots(self)
        yield from plots.build()
        self._result.addWidget(plots)
        self.plots = plots
        self._plot()

    def show_coverage(self, report: Report | None) -> None:
        self.coverage.setVisible(report is not None)
        if report is not None:
            self.coverage.show_report(replace(report, footer=""))

    def _show_reading(self, reading: Reading) -> None:
        self.reading.show_reading(reading)
        self.formula.set_problems(filter(None, [reading.problem]))
