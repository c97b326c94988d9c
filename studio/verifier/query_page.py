"""One query: its formula, its comment and its result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.api.interactive.verification import Reading
from engine.document.model import Query
from studio.core.protocols import Workspace
from studio.core.workers import Steps
from studio.verifier.cards import Card, sheet
from studio.verifier.formula import Reader, ReadingLabel, with_completion
from studio.verifier.queries import Source
from studio.verifier.reports import Report
from studio.verifier.runner import Task
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import Splitter, column, label, panel

if TYPE_CHECKING:
    from studio.verifier.graph_panel import GraphPanel
    from studio.verifier.plots import Plots

# A shorter search has nothing to plot.
_PLOTTED_SECONDS = 0.1
_LOW_COMMENT, _ANY_HEIGHT = 44, 2**24 - 1


class QueryPage(QWidget):
    graphs_made = Signal(object)  # the GraphPanel

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.formula = with_completion(CodeEditor("Formula", workspace.project, lines=(2, 6)), workspace.project)
        self.formula.setPlaceholderText("e.g. A[] not deadlock")
        self.comment = CodeEditor("Comment", workspace.project, code=False)
        self.comment.setTabChangesFocus(True)
        self.comment.setMinimumHeight(36)
        self.reading, self.card = ReadingLabel(), Card()
        self.plots: Plots | None = None  # made for the first search that lasts
        self.graphs: GraphPanel | None = None  # made for the first statistical result
        self._workspace, self._wants_plots, self._wants_graphs = workspace, False, False
        self._sources: Sequence[Source] = ()
        self._task: Task | None = None
        self.reader = Reader(workspace.project, workspace.workers, self)
        self.reader.read.connect(self._show_reading)
        self.formula.edited.connect(self.reader.follow)
        self._plotted: tuple[Task | None, object] = None, None
        self.coverage = Card()
        self.coverage.hide()
        formula = label("Formula", "heading"), self.formula, self.reading
        texts = column(*formula, label("Comment", "heading"), self.comment, margin=10, stretch=self.comment)
        cards = sheet(self.card, self.coverage, margin=0)
        self._result = column(label("Result", "heading"), cards, margin=10, stretch=cards)
        self._result_pane = panel(self._result)
        self._left, self._right = column(texts, spacing=0), column(self._result_pane)
        self._left_pane = panel(self._left)
        panes = {self._left_pane: 440, panel(self._right): 640}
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

    def show_graphs(self, sources: Sequence[Source]) -> None:
        """A graph takes the place of the result, which moves below the formula."""
        self._sources, graphs = sources, self.graphs
        if graphs is None:
            if sources and not self._wants_graphs:
                self._wants_graphs = True
                self._workspace.workers.load("studio.verifier.graph_panel", self._add_graphs)
            return
        if sources:
            graphs.show_sources(sources)
        if graphs.isHidden() == bool(sources):
            graphs.enlarge.setChecked(False)
            graphs.setVisible(bool(sources))
            (self._left if sources else self._right).addWidget(self._result_pane, 1)
            self._result_pane.show()
            self._result.setContentsMargins(10, 0 if sources else 10, 10, 10)
            self.comment.setMaximumHeight(_LOW_COMMENT if sources else _ANY_HEIGHT)

    def _add_graphs(self) -> None:
        from studio.verifier.graph_panel import GraphPanel

        self.graphs = GraphPanel(self._workspace, self)
        self._right.addWidget(self.graphs)
        self.graphs.hide()
        self.graphs.enlarge.toggled.connect(self._left_pane.setHidden)
        self.graphs_made.emit(self.graphs)
        self.show_graphs(self._sources)

    def _plot(self) -> None:
        task = self._task
        latest = task.samples[-1] if task and task.samples else None
        lasts = latest is not None and latest.seconds >= _PLOTTED_SECONDS and latest.stored > 0 and not latest.runs
        if self.plots is not None:
            self.plots.setVisible(lasts)
            if task and lasts and self._plotted != (task, latest):
                self._plotted = task, latest
                self.plots.show_samples(task.samples)
        elif lasts and not self._wants_plots:
            self._wants_plots = True
            self._workspace.workers.load("studio.verifier.plots", lambda: Steps(self._add_plots(), self))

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
