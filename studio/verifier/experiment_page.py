"""The Experiments page: queries over many values of the model's constants, and the search for a limit."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from engine.api.interactive import experiments
from engine.api.interactive.experiments import BadSweep, Cell, Constant, Experiment, Limit, Question
from engine.api.interactive.verification import options_for
from studio.core import theme
from studio.core.meaning import same_meaning
from studio.core.picture_files import Printable
from studio.core.protocols import Shell
from studio.core.wording import Status, sentence
from studio.core.workers import Job
from studio.verifier.cards import Card
from studio.verifier.copy_window import CopyWindow
from studio.verifier.experiment_results import MEASURES, Key, Phase, Results, settings_text
from studio.verifier.experiment_setup import ExperimentSetup
from studio.verifier.experiment_table import ExperimentTable
from studio.verifier.options import OptionsPanel, defaults
from studio.verifier.reports import Line, Report
from studio.widgets import libraries
from studio.widgets.controls import Splitter, action, button, column, combo_box, frame, label, panel, row, tool
from studio.widgets.exports import PictureExport, TableExport, offer

if TYPE_CHECKING:
    from engine import Result
    from engine.api.interactive.editing import Analysis
    from studio.verifier.graph_plot import GraphPlot

REFRESH_MS = 150
_INTRODUCTION = (
    "Run asks the ticked queries for every combination of the values. Find the Limit searches one range for the value "
    "at which a verdict flips. The model is not edited."
)
_UNTRIED = Report(Status("No experiment yet", "flask-outline", "muted"), [Line(_INTRODUCTION, "muted")])


class ExperimentPage(QWidget):
    changed = Signal()  # an experiment has begun or ended

    def __init__(self, studio: Shell, options: OptionsPanel, selected: Callable[[], list[int]]) -> None:
        """`selected` gives the numbers of the queries that are selected on the Queries page."""
        super().__init__()
        self._studio, self._project, self._options, self._selected = studio, studio.project, options, selected
        self.results: Results | None = None
        self.plot: GraphPlot | None = None  # made when there is first something to plot
        self._running: Job | None = None
        self._tracing: Job | None = None
        self._traced: tuple[Key, int, Result] | None = None  # only the last is kept, as long traces are large
        self._copy = CopyWindow(studio)
        self._timer = QTimer(self, singleShot=True, interval=REFRESH_MS)
        run = button("Run", self.run, "play", primary=True)
        self.setup = ExperimentSetup(run, button("Find the Limit", self.find_limit, "ruler"))
        self.card, self.table = Card(footer_beside=True), ExperimentTable()
        self.plotted, self.measure = combo_box("Query to plot", letters=22), combo_box("What to plot", MEASURES)
        self._arrange()
        self._timer.timeout.connect(self._refresh)
        self.table.cell_chosen.connect(self._open_cell)
        for changed in (self.plotted.activated, self.measure.activated, theme.themes().changed):
            changed.connect(self._draw)
        for changed in (self._project.meaning_changed, options.changed):
            changed.connect(self._age)
        self._project.replaced.connect(self._forget)
        self._project.queries_changed.connect(self._show_queries)
        self._project.analysed.connect(self._look_for_constants)
        self._refresh()

    def _arrange(self) -> None:
        rows = TableExport(self._studio, self, "experiment", lambda: self.results.table() if self.results else ())
        self._picture = PictureExport(self._studio, self, "experiment", self._printable)
        offer(self.table, rows)
        simulate = action(self, "Open in Simulator", self.table.choose_current, "map-marker-path")
        hint = label("Double-click a cell for its trace", "muted")
        heading = row(label("Table", "heading"), hint, None, *map(tool, (simulate, rows.copy, rows.save)))
        self._tabled = panel(column(heading, frame("card", column(self.table, margin=3)), margin=4))
        self._plot_layout = column(margin=3)
        card = frame("card", self._plot_layout)
        tools = map(tool, (self._picture.copy, self._picture.save))
        heading = row(label("Plot", "heading"), self.plotted, self.measure, None, *tools)
        self._drawn = panel(column(heading, card, margin=4, stretch=card))
        settings = self._studio.settings
        panes = Splitter(settings, "verifier.experiment_plot", {self._tabled: 230, self._drawn: 250}, vertical=True)
        found = panel(column(self.card, panes, margin=10, stretch=panes))
        self.setLayout(column(Splitter(settings, "verifier.experiment", {self.setup: 320, found: 760})))

    @property
    def is_running(self) -> bool:
        return self._running is not None or self._tracing is not None

    def run(self) -> None:
        self._when_ready(seeks_limit=False)

    def find_limit(self) -> None:
        self._when_ready(seeks_limit=True)

    def stop(self) -> None:
        self._end_tracing()
        if self._running:
            self._running.cancel()
            self._end("cancelled")

    def showEvent(self, event: QShowEvent) -> None:
        self._show_queries()
        self._look_for_constants()

    def _show_queries(self) -> None:
        if self.isVisible():
            self.setup.show_queries(self._project.document.queries, self._selected())

    def _look_for_constants(self) -> None:
        if self.isVisible() and (analysis := self._project.analysis) and analysis.network:
            self._studio.workers.start(lambda _: experiments.constants_of(analysis), "constants", then=self.setup.offer)

    def _when_ready(self, *, seeks_limit: bool) -> None:
        def look(analysis: Analysis) -> None:
            if analysis.network is None:
                self.setup.complain("The model has errors. Correct them first.")
                return
            job = self._studio.workers.start(lambda _: experiments.constants_of(analysis), "constants")
            job.finished.connect(partial(begin, analysis))

        def begin(analysis: Analysis, constants: Mapping[str, Constant]) -> None:
            if analysis is not self._project.analysis or not self._project.analysis_is_current:
                return  # the model was edited or closed meanwhile, so the constants are no longer where they were
            try:
                self._start(constants, seeks_limit)
                self.setup.complain("")
            except BadSweep as reason:
                self.setup.complain(sentence(str(reason)))

        self._studio.finish_editing()
        self._project.when_analysed(look)

    def _start(self, constants: Mapping[str, Constant], seeks_limit: bool) -> None:
        project, settings = self._project, self.setup.settings
        plan = experiments.line_of(settings, constants) if seeks_limit else experiments.grid_of(settings, constants)
        experiment = Experiment(project.document, constants, self._questions(seeks_limit), project.folder)
        self.stop()
        self._traced = None
        work: Callable[[Callable[[Cell], object], threading.Event], object]
        if isinstance(plan, list):
            self.results = Results(experiment, list(plan[0]), [tuple(each.values()) for each in plan], False)
            work = partial(experiment.sweep, plan)
        else:
            self.results = Results(experiment, [plan.name, *plan.fixed], [], True)
            work = partial(experiment.find_limit, plan)
        self._running = self._studio.workers.start(
            lambda job: work(job.report, job.cancelled), "experiment", then=self._finish, failed=self._fail
        )
        self._running.progress.connect(self._note)
        self.plotted.clear()
        self.plotted.addItems(self.results.titles())
        self.plotted.setCurrentIndex(self.plotted.count() - 1)
        self._refresh()
        self.changed.emit()

    def _questions(self, seeks_limit: bool) -> list[Question]:
        document, chosen = self._project.document, self.setup.chosen
        if not chosen or (seeks_limit and len(chosen) > 1):
            raise BadSweep("to find a limit, tick exactly one query" if seeks_limit else "tick at least one query")
        numbers = experiments.with_strategies([each.formula for each in document.queries], chosen)
        queries = {number: document.queries[number] for number in numbers}
        allowed = {"allow_import": libraries.allowed_for((q.formula for q in queries.values()), self._project, self)}
        return [
            Question(
                number, query.formula.strip(), options_for(document, query, defaults(), self._options.values) | allowed
            )
            for number, query in queries.items()
        ]

    def _note(self, cell: Cell) -> None:
        assert self.results
        self.results.note(cell)
        self._refresh_soon()

    def _refresh_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _finish(self, answer: object) -> None:
        assert self.results
        self.results.limit = answer if isinstance(answer, Limit) else None
        self._end("done")

    def _fail(self, error: BaseException) -> None:
        self._end("failed")
        raise error

    def _end(self, phase: Phase) -> None:
        assert self.results
        self._running, self.results.phase = None, phase
        self._refresh()
        self.changed.emit()

    def _age(self) -> None:
        if results := self.results:
            experiment, values = results.experiment, self._options.values
            now = self._project.document
            asked = {each.formula.strip(): each for each in now.queries}
            asks_the_same = all(
                options_for(now, asked[each.formula], defaults(), values)["divergent"] == each.options["divergent"]
                for each in experiment.questions
                if each.formula in asked
            )
            results.outdated = not (same_meaning(experiment.document, now) and asks_the_same)
            self._refresh()

    def _forget(self) -> None:
        self.stop()
        self.results = self._traced = None
        self.setup.forget()
        self._refresh()

    def _refresh(self) -> None:
        self._timer.stop()
        self.card.show_report(self.results.report(self._open_cell) if self.results else _UNTRIED)
        self.table.show_results(self.results)
        self._tabled.setVisible(self.results is not None)
        self._drawn.setVisible(self.results is not None)
        if self.results and self.plot is None:
            self._studio.workers.load("studio.verifier.graph_plot", self._add_plot)
        self._draw()

    def _add_plot(self) -> None:
        from studio.verifier.graph_plot import GraphPlot

        if self.plot is None:
            self.plot = GraphPlot()
            offer(self.plot, self._picture)
            self._plot_layout.addWidget(self.plot)
            self._draw()

    def _draw(self) -> None:
        if self.plot is not None and (results := self.results):
            layers = results.layers(self.plotted.currentIndex(), self.measure.currentText()) if results.rows else []
            self.plot.setVisible(bool(layers))
            if layers:
                self.plot.show_layers(layers, theme.palette())

    def _printable(self) -> Printable | None:
        if self.plot is None or self.plot.isHidden():
            self._studio.say("There is nothing to plot.")
            return None
        return self.plot.printable(self.plotted.currentText())

    def _open_cell(self, key: Key, question: int) -> None:
        assert self.results
        results, cell = self.results, Cell(self.results.values(key), question)
        if results.tracing and results.tracing[:2] == cell[:2]:
            return
        self._end_tracing()
        if not results.lacks_trace(key, question):
            self._show_copy(key, question, results.cells.get((key, question)))
        elif self._traced and self._traced[:2] == (key, question):
            self._show_copy(key, question, self._traced[2])
        else:
            self._tracing = job = self._studio.workers.start(
                lambda job: results.experiment.with_trace(cell.constants, question, job.report, job.cancelled),
                "experiment's trace",
                then=partial(self._show_traced, key, question),
            )
            job.progress.connect(self._note_tracing)
            job.ended.connect(lambda: self._end_tracing() if self._tracing is job else None)
            self._note_tracing(cell)
            self.changed.emit()

    def _note_tracing(self, cell: Cell) -> None:
        assert self.results
        self.results.tracing = cell
        self._refresh_soon()

    def _end_tracing(self) -> None:
        if self._tracing and self.results:
            self._tracing.cancel()
            self._tracing = self.results.tracing = None
            self._refresh()
            self.changed.emit()

    def _show_traced(self, key: Key, question: int, result: Result) -> None:
        if result.satisfied is None:
            self._studio.say(f"The trace could not be built. {sentence(result.message or result.verdict)}")
            return
        self._traced = key, question, result
        self._show_copy(key, question, result)

    def _show_copy(self, key: Key, question: int, result: Result | None) -> None:
        """The simulator needs a model with the combination's constants, so a copy opens in another window."""
        assert self.results
        results, values = self.results, self.results.values(key)
        formula = results.experiment.questions[question].formula
        words = results.status(key, question).words or "Not checked"
        about = f"With {settings_text(values)}: {' '.join(formula.split())}: {words}"
        about = f"Out of date: {about}" if results.outdated else about
        window = self._copy.show(results.experiment.document_with(values), self._project.path or self._project.copy_of)
        window.notices.post("copy", f"This is a copy of {self._project.title}, with {settings_text(values)}.", "info")
        if result is not None and (trace := next(filter(None, result.traces), None)):
            window.show_trace(trace, about)
        elif result is not None and (
            runs := [*result.examples.items(), *(("", run) for each in result.series for run in each.runs[:1])]
        ):
            kind, number = runs[0]
            window.show_run(result, number, f"{about}. Run {number:,}" + f" ({kind.replace('_', ' ')})" * bool(kind))
        else:
            window.show_view("Simulator")
            window.say("This cell has no trace, so the simulator begins in the initial state.")
