"""One query: its formula, its comment and its result."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from engine.document.model import Query
from studio.verifier.cards import Card, sheet
from studio.verifier.formula import Reader, Reading, ReadingLabel, formula_field
from studio.verifier.plots import Plots
from studio.verifier.reports import Report
from studio.verifier.runner import Task
from studio.views import View
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import Splitter, column, label, panel

# A shorter search has nothing to plot.
_PLOTTED_SECONDS = 0.1


class QueryPage(QWidget):
    def __init__(self, view: View) -> None:
        super().__init__()
        self.formula = formula_field(view.project, "Formula", (2, 6), own_undo=False)
        self.formula.setPlaceholderText("e.g. A[] not deadlock")
        self.comment = CodeEditor(own_undo=False, code=False)
        self.comment.setAccessibleName("Comment")
        self.comment.setTabChangesFocus(True)
        self.comment.setMinimumHeight(36)
        self.reading, self.card, self.plots = ReadingLabel(), Card(), Plots()
        self.reader = Reader(view.project, view.workers, self)
        self.reader.read.connect(self._show_reading)
        self.formula.edited.connect(self.reader.follow)
        for field in (self.formula, self.comment):
            field.rewriting.connect(view.project.end_step)
        self._plotted: tuple[Task | None, object] = None, None
        self.coverage = Card()
        self.coverage.hide()
        self.plots.hide()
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
        result = column(label("Result", "heading"), cards, self.plots, margin=10)
        result.setStretchFactor(cards, 1)
        panes = {panel(texts): 440, panel(result): 640}
        self.setLayout(column(Splitter(view.settings, "verifier.query", panes)))

    def show_query(self, query: Query) -> None:
        if query.formula != self.formula.text():
            self.formula.set_text(query.formula)
            self._show_reading(Reading())
            self.reader.follow(query.formula, delay=0)
        self.comment.set_text(query.comment)

    def show_result(self, task: Task | None, report: Report) -> None:
        self.card.show_report(report)
        latest = task.samples[-1] if task and task.samples else None
        self.plots.setVisible(latest is not None and latest.seconds >= _PLOTTED_SECONDS)
        if task and not self.plots.isHidden() and self._plotted != (task, latest):
            self._plotted = task, latest
            self.plots.show_samples(task.samples)

    def show_coverage(self, report: Report | None) -> None:
        self.coverage.setVisible(report is not None)
        if report is not None:
            self.coverage.show_report(replace(report, footer=""))

    def _show_reading(self, reading: Reading) -> None:
        self.reading.show_reading(reading)
        self.formula.set_problems(filter(None, [reading.problem]))
