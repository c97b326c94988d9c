"""The Verifier tab: the queries over their details, the other checks, and the options."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QPushButton, QTabWidget

from engine.api.interactive.editing import Cursor, outline
from engine.api.interactive.verification import is_blank
from engine.document.model import Document, Query
from engine.language.diagnostics import Place, Span
from studio.core import theme
from studio.core.protocols import Shell
from studio.core.wording import counted
from studio.core.workers import Steps
from studio.verifier import health, queries, reports
from studio.verifier.builder import Builder
from studio.verifier.checks import Checks
from studio.verifier.editing import QueryEdits
from studio.verifier.experiment_page import ExperimentPage
from studio.verifier.health_page import HealthPage
from studio.verifier.options import OptionsPanel
from studio.verifier.query_list import QueryList
from studio.verifier.query_page import QueryPage
from studio.verifier.refinement_page import RefinementPage
from studio.verifier.report_export import ReportExport
from studio.verifier.runner import Task, WriteRequest
from studio.verifier.saved import SavedResults
from studio.verifier.strategies import Strategies
from studio.verifier.trace_sets import EdgeCases, Witnesses
from studio.widgets import dialogs, libraries
from studio.widgets.controls import (
    Entries,
    Splitter,
    action,
    button,
    column,
    frame,
    label,
    menu,
    on_context_menu,
    panel,
    row,
    tool,
)
from studio.widgets.exports import TableExport
from studio.widgets.notices import Notices
from studio.widgets.view import View

if TYPE_CHECKING:
    from engine import Trace
    from engine.api.interactive.verification import Coverage
    from studio.verifier.graph_panel import GraphPanel

REFRESH_MS = 150
QUERY, HEALTH, REFINES, EXPERIMENTS, STRATEGIES = range(5)


class VerifierView(View):
    def __init__(self, studio: Shell) -> None:
        super().__init__(studio)
        self.options = OptionsPanel(self.settings)
        self.checks = Checks(self.project, self.workers, self.options)
        self.saved = SavedResults(self.project, self.workers, self.checks)
        self.report = ReportExport(studio, self.checks, self.saved, self._verify_in_front, self)
        self.list = QueryList(self.checks.of_query, self.saved.status)
        self.page = QueryPage(studio)
        self.edits = QueryEdits(studio, self.list)
        # These three are made when their page is first opened.
        self.health: HealthPage | None = None
        self.refinement: RefinementPage | None = None
        self.experiments: ExperimentPage | None = None
        self.strategies = Strategies(studio, self.checks)
        self.activity = label(role="muted")
        self.notices = Notices()
        self.values = TableExport(studio, self, "values", self._value_rows)
        self._links = reports.Links(
            show_trace=studio.show_trace,
            show_span=studio.show_span,
            explain=self.checks.explain,
            find_trace=self.checks.find_trace,
            check_coverage=self.check_coverage,
            show_run=self.show_run,
            verify_formula=self.verify_formula,
            value_tools={"Copy Table": self.values.copy.trigger, "Save Table…": self.values.save.trigger},
        )
        self._timer = QTimer(self, singleShot=True, interval=REFRESH_MS)
        self._shown_busy = self._busy()
        self._create_actions()
        self._arrange()
        self.styling = Steps(self._arrange_the_rest(), self)
        self._connect()
        self._show_queries()
        self._show_model_errors()

    def _create_actions(self) -> None:
        self._verify = action(self, "&Verify", self._verify_page, "play", ["F5", "Ctrl+Return"])
        self._verify_all = action(self, "Verify &All", self.verify_all, "playlist-play", "Ctrl+F5")
        self._stop = action(self, "&Stop", self.stop, "stop", "Shift+F5")
        self._trace = action(self, "Show &Trace", self._show_first_trace, "map-marker-path", "Ctrl+T")
        self._add = action(self, "A&dd Query", self._add_query, "plus", "Ins")
        self._build = action(self, "&Build…", self._build_query, "auto-fix", "Ctrl+B")
        self._remove = action(self, "&Remove Query", self.edits.remove, "trash-can-outline")
        self._up = action(self, "Move &Up", partial(self.edits.move, -1), "arrow-up", "Alt+Up")
        self._down = action(self, "Move Dow&n", partial(self.edits.move, 1), "arrow-down", "Alt+Down")
        standard = QKeySequence.StandardKey
        self._clipboard = [
            action(self, "Cu&t Queries", self.edits.cut, "content-cut", standard.Cut, within=self.list),
            action(self, "&Copy Queries", self.edits.copy, "content-copy", standard.Copy, within=self.list),
            action(self, "&Paste Queries", self.edits.paste, "content-paste", standard.Paste, within=self.list),
        ]
        self._definition = action(self, "Go to &Definition", self._go_to_definition, "code-tags", "F12")
        self.page.formula.menu_entries = [self._definition]
        self._health = action(self, "&Health Check", self.check_health, "heart-pulse", "F9")
        self._cover = action(self, "Mark &Coverage", self.check_coverage, "dots-circle")
        self._cases = action(self, "Test Cas&es…", self._find_test_cases, "format-list-checks")
        self._another = action(self, "Another &Witness…", self._find_another_witness, "source-branch")
        self._refines = action(self, "Check Re&finement…", self._choose_specification, "set-center")
        self._experiment = action(self, "E&xperiments", partial(self._prepare, EXPERIMENTS), "flask-outline")
        shown = self.settings.get("verifier.shows_options", True)
        self._shows_options = action(self, "&Options", self._toggle_options, "tune", checked=shown)

    def _arrange(self) -> None:
        self._later = [column() for _ in range(5)]  # by page: what is put there in a later turn
        self.pages = QTabWidget()
        panes = Splitter(
            self.settings, "verifier.list", {self.list: 250, panel(self._later[QUERY]): 360}, vertical=True
        )
        panes.setStretchFactor(0, 1)
        self.pages.tabBar().setAccessibleName("Checks")
        self.pages.addTab(panes, "Queries")
        self.pages.addTab(panel(self._later[HEALTH]), "Health")
        self.pages.addTab(panel(self._later[REFINES]), "Refinement")
        self.pages.addTab(panel(self._later[EXPERIMENTS]), "Experiments")
        self.pages.addTab(panel(self._later[STRATEGIES]), "Strategies")
        running = _button(self._verify, primary=True), _button(self._verify_all), _button(self._stop)
        editing = map(tool, (self._add, self._remove, self._up, self._down))
        ends = _button(self._health), tool(self._shows_options)
        bar = frame("bar", row(*running, *editing, _button(self._build), None, self.activity, *ends, margin=6))
        main = panel(column(bar, self.notices, self.pages, spacing=0))
        self.setLayout(column(Splitter(self.settings, "verifier.options_width", {main: 1080, self.options: 286})))
        self.options.setVisible(self._shows_options.isChecked())

    def _arrange_the_rest(self) -> Iterator[None]:
        self._later[QUERY].addWidget(self.page)
        self.page.show()
        if self.studio.current_view is self:
            self.activated()
        yield
        yield from self.options.lay_out()
        yield
        self.strategies.lay_out()
        self._later[STRATEGIES].addWidget(self.strategies)

    def _connect(self) -> None:
        self.project.queries_changed.connect(self._show_queries)
        self.project.replaced.connect(self._begin_anew)
        self.project.analysed.connect(self._show_model_errors)
        self.project.undone_or_redone.connect(self._show_change)
        self.checks.changed.connect(self._note_change)
        self.saved.changed.connect(self._note_change)
        self.checks.covered.connect(self._mark_coverage)
        self.checks.runner.write_requested.connect(self._ask_before_writing)
        self.strategies.computation_wanted.connect(lambda query: self._verify_queries([query], STRATEGIES))
        self.strategies.wanted_in_front.connect(lambda: self.pages.setCurrentIndex(STRATEGIES))
        self._timer.timeout.connect(self._refresh)
        self.list.itemSelectionChanged.connect(self._show_selection)
        self.list.submitted.connect(self._verify.trigger)
        self.list.removal_wanted.connect(self.edits.remove)
        self.pages.currentChanged.connect(self._open_page)
        editing = self._add, self._remove, self._up, self._down
        popup = menu(self, "", [self._verify, self._trace, self._another, None, *self._clipboard, None, *editing])
        on_context_menu(self.list, popup.popup)
        self.page.formula.edited.connect(lambda text: self.edits.write(formula=text))
        self.page.comment.edited.connect(lambda text: self.edits.write(comment=text))
        self.page.formula.submitted.connect(self._verify.trigger)
        self.page.graphs_made.connect(self._connect_graphs)

    def _connect_graphs(self, graphs: GraphPanel) -> None:
        graphs.run_wanted.connect(self.show_run)
        graphs.overlay_toggled.connect(self.list.toggle)
        graphs.enlarge.toggled.connect(self.list.setHidden)

    def menus(self) -> dict[str, Entries]:
        running = self._verify, self._verify_all, self._stop, self._trace, self._another
        others = self._health, self._cover, self._cases, self._refines, self._experiment
        editing = self._add, self._build, self._remove, self._up, self._down
        files = [
            action(self, "&Import Queries…", self.edits.import_file),
            action(self, "&Export Queries…", self.edits.export_file),
        ]
        return {
            "&File": files,
            "&Edit": [*self._clipboard, None, self._definition],
            "&View": [self._shows_options],
            "Ve&rifier": [*running, None, *editing, None, *others],
        }

    def activated(self) -> None:
        if self.pages.currentIndex() != QUERY:
            self.pages.tabBar().setFocus()
        elif self.project.document.queries:
            self.list.setFocus()
        else:
            (self.page.formula if self.isAncestorOf(self.page) else self).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The tab has the focus only until the formula's field is there. What is typed by then is for that."""
        if self.hasFocus() and not self.styling.done:
            self.styling.finish()
            QApplication.sendEvent(self.page.formula, event)
        else:
            super().keyPressEvent(event)

    def stop(self) -> None:
        self.checks.stop()
        if self.experiments:
            self.experiments.stop()

    def closing(self) -> None:
        self.stop()
        self.page.reader.stop()
        self._timer.stop()

    def verify_selected(self) -> None:
        self._verify_queries([self.project.document.queries[number] for number in self.list.selected])

    def verify_all(self) -> None:
        self._verify_queries(self.project.document.queries)

    def check_health(self) -> None:
        self._prepare(HEALTH)
        self.checks.check_health()

    def check_coverage(self) -> None:
        self._prepare(HEALTH)
        self.checks.check_coverage()

    def jump_to(self, number: int, start: int, end: int, *, in_comment: bool = False) -> None:
        """Select a piece of a query."""
        self.styling.finish()
        self.list.select(number)
        self.pages.setCurrentIndex(QUERY)
        field = self.page.comment if in_comment else self.page.formula
        field.select(start, end)
        field.setFocus()

    def show_run(self, task: Task, number: int, remark: str) -> None:
        if task.outdated or task.answer is None:
            self.studio.say("This run is of the model as it was. Verify the query again to open one.")
            return
        result = task.answer.result
        about = ", ".join(filter(None, [f"Run {number:,} of {' '.join(result.formula.split())}", remark]))
        self.studio.show_run(result, number, about)

    def verify_formula(self, formula: str) -> None:
        """Select the query with this formula, which is added if there is none, and verify it."""
        formulas = [query.formula.strip() for query in self.project.document.queries]
        if formula in formulas:
            self.list.select(formulas.index(formula))
        else:
            self.edits.add(Query(formula))
        self.verify_selected()

    def _value_rows(self) -> list[tuple[object, ...]]:
        return queries.value_rows(self.checks.of_query(self._current_query()))

    def _go_to_definition(self) -> None:
        place, span = Place("", "query", query=self.list.current), None
        if place.query is not None and self.pages.currentIndex() == QUERY:
            span = Cursor(outline(self.project.document), place, self.page.formula.offset()).definition()
        if span is None:
            self.studio.say("Put the cursor on a name in the formula.")
        elif span.place.query is not None:
            self.jump_to(span.place.query, span.start, span.end)
        else:
            self.studio.show_span(span)

    def _show_model_errors(self) -> None:
        errors = [each for each in self.project.problems if each.severity == "error" and each.span.place.query is None]
        if not errors:
            self.notices.dismiss("model")
            return
        count = "an error" if len(errors) == 1 else counted(len(errors), "error")
        text = f"The model has {count}, so it cannot be verified. {reports.located(errors[0])}"
        self.notices.post("model", text, "error", {"Show in Editor": partial(self._show_model_error, errors[0].span)})

    def _show_model_error(self, span: Span) -> None:
        self._show_model_errors()  # a choice dismisses its notice, but the error is still there
        self.studio.show_span(span)

    def _prepare(self, page: int) -> None:
        self.studio.finish_editing()
        self.pages.setCurrentIndex(page)

    def _open_page(self, page: int) -> None:
        if page == HEALTH and self.health is None:
            self.health = HealthPage(self.checks, self.options, self._links)
            self.health.refresh()
            self._later[HEALTH].addWidget(self.health)
        elif page == REFINES and self.refinement is None:
            self.refinement = RefinementPage(self.studio, self.checks, self._links)
            self.refinement.refresh()
            self._later[REFINES].addWidget(self.refinement)
        elif page == EXPERIMENTS and self.experiments is None:
            self.experiments = ExperimentPage(self.studio, self.options, lambda: self.list.selected)
            self.experiments.changed.connect(self._enable_actions)
            self._later[EXPERIMENTS].addWidget(self.experiments)
        self._enable_actions()

    def _verify_page(self) -> None:
        """Verify asks what the page in view is about."""
        page = self.pages.currentIndex()
        if page == EXPERIMENTS and self.experiments:
            self.experiments.run()
        elif page == STRATEGIES:
            self.strategies.compute()
        elif page == REFINES and self.refinement:
            self.refinement.check()
        else:
            self.verify_selected()

    def _verify_queries(self, chosen: list[Query], page: int = QUERY) -> None:
        self._prepare(page)
        chosen = [query for query in chosen if not is_blank(query.formula)]
        formulas = [query.formula for query in self.checks.with_sources(chosen)]
        self.checks.verify(chosen, allow_import=libraries.allowed_for(formulas, self.project, self))

    def _verify_in_front(self, chosen: list[Query]) -> None:
        self.studio.show_view("Verifier")
        self._verify_queries(chosen)

    def _ask_before_writing(self, request: WriteRequest) -> None:
        question = "Let this query save its strategy there?"
        request.granted = dialogs.ask(self, question, request.reason, ["Save"], risky=True) is not None
        request.answered.set()

    def _add_query(self) -> None:
        self.styling.finish()
        self.edits.add(Query())
        self.pages.setCurrentIndex(QUERY)
        self.page.formula.setFocus()

    def _build_query(self) -> None:
        builder = Builder(self, self.project, self.workers)
        if builder.confirmed():
            self.edits.add(Query(builder.formula))
            self.pages.setCurrentIndex(QUERY)

    def _choose_specification(self) -> None:
        self._prepare(REFINES)
        assert self.refinement
        self.refinement.choose()

    def _toggle_options(self) -> None:
        self.options.setVisible(self._shows_options.isChecked())
        self.settings.set("verifier.shows_options", self._shows_options.isChecked())

    def _mark_coverage(self, coverage: Coverage) -> None:
        self.studio.mark_coverage(coverage.unreached, coverage.untaken)

    def _find_test_cases(self) -> None:
        self.studio.finish_editing()
        EdgeCases(self.studio, self).show()

    def _find_another_witness(self) -> None:
        if witnessed := self._witnessed():
            Witnesses(self.studio, self, *witnessed).show()

    def _witnessed(self) -> tuple[str, Trace] | None:
        """The chosen query and its trace, if that is of the model as it is."""
        queries = self.project.document.queries
        chosen = [queries[number] for number in self.list.selected if number < len(queries)]
        task = self.checks.of_query(chosen[0]) if len(chosen) == 1 else None
        result = task.answer.result if task and task.answer and not task.outdated else None
        if result is None or result.trace is None or result.satisfied is None:
            return None
        return result.formula, result.trace

    def _show_first_trace(self) -> None:
        if show := self._first_trace():
            show()

    def _first_trace(self) -> Callable[[], object] | None:
        """The action that shows the first trace of the page in view."""
        by_page = {QUERY: [self.page.card], HEALTH: [*self.health.cards.values()] if self.health else []}
        cards = by_page.get(self.pages.currentIndex(), [])
        return next((line.run for card in cards for line in card.report.lines if line.verb == reports.SHOW_TRACE), None)

    def _current_query(self) -> Query:
        number, listed = self.list.current, self.project.document.queries
        return listed[number] if number is not None and number < len(listed) else Query()

    def _begin_anew(self) -> None:
        self.notices.dismiss("model")
        self.studio.notices.dismiss("report")
        self.options.forget_model()
        self.list.clearSelection()
        self.pages.setCurrentIndex(QUERY)

    def _show_queries(self) -> None:
        listed = self.project.document.queries
        self.list.show_queries(listed)
        if listed and self.list.current is None:
            # UPPAAL's users keep headings in queries without a formula.
            self.list.select(next((n for n, query in enumerate(listed) if not is_blank(query.formula)), 0))
        self._show_selection()

    def _show_change(self, left: Document) -> None:
        """After undo or redo, select the query that it changed."""
        pairs = zip(self.project.document.queries, [*left.queries, None], strict=False)
        changed = [number for number, (now, then) in enumerate(pairs) if now is not then]
        self.list.select(*changed[:1])

    def _show_selection(self) -> None:
        self.page.show_query(self._current_query())
        self._refresh()

    def _note_change(self) -> None:
        """Progress comes faster than it can be read."""
        if self.checks.current is None or self._shown_busy != self._busy():
            self._refresh()
        elif not self._timer.isActive():
            self._timer.start()

    def _busy(self) -> tuple[bool, bool]:
        return self.checks.runner.current is not None, self.checks.current is not None

    def _refresh(self) -> None:
        self._timer.stop()
        self._shown_busy = self._busy()
        task = self.checks.of_query(self._current_query())
        self.list.refresh()
        coverage = health.coverage_report(self.checks.coverage, self._links)
        self.strategies.refresh()
        report = queries.report(task, self._links)
        report.lines += self.strategies.lines(self._current_query())
        self.page.show_result(task, self.saved.added_to(report, self._current_query()))
        self.page.show_graphs(self._graph_sources())
        self.page.show_coverage(coverage if self._is_covered(task) else None)
        for page in (self.health, self.refinement):
            if page is not None:
                page.refresh()
        self._show_activity()
        self._enable_actions()

    def _graph_sources(self) -> list[queries.Source]:
        """The queries that have graphs, with the one in hand first. There are none if that one has none."""
        current, selected = self.list.current, set(self.list.selected)
        if not queries.has_graphs(self.checks.of_query(self._current_query())):
            return []
        sources = [
            queries.Source(number, " ".join(query.formula.split()), task, number in selected)
            for number, query in enumerate(self.project.document.queries)
            if (task := self.checks.of_query(query)) and queries.has_graphs(task)
        ]
        return sorted(sources, key=lambda source: source.number != current)

    def _is_covered(self, query: Task | None) -> bool:
        """Whether the coverage belongs with a query's result."""
        coverage = self.checks.coverage
        if query is None or query.answer is None or coverage is None:
            return False
        return query.answer.searched_everything and not (query.outdated or coverage.outdated)

    def _show_activity(self) -> None:
        runner = self.checks.runner
        doing = "Finding the coverage…" if self.checks.current else ""
        if runner.current:
            doing = reports.status_of(runner.current).words
        self.activity.setText(f"{doing} {runner.waiting} queued" if runner.waiting else doing)
        if runner.current and runner.current.phase == "compiling":
            self.studio.say(reports.COMPILING)
        elif self.studio.statusBar().currentMessage() == reports.COMPILING:
            self.studio.statusBar().clearMessage()

    def _enable_actions(self) -> None:
        listed, rows = self.project.document.queries, self.list.selected
        self._verify.setEnabled(
            self.pages.currentIndex() in (REFINES, EXPERIMENTS, STRATEGIES)
            or any(not is_blank(query.formula) for number, query in enumerate(listed) if number in rows)
        )
        self._verify_all.setEnabled(any(not is_blank(query.formula) for query in listed))
        self._stop.setEnabled(self.checks.current is not None or bool(self.experiments and self.experiments.is_running))
        self._another.setEnabled(self._witnessed() is not None)
        self._trace.setEnabled(self._first_trace() is not None)
        # What is out of sight is not removed or moved.
        rows = rows if self.pages.currentIndex() == QUERY else []
        cut, copy, paste = self._clipboard
        for entry in (self._remove, cut, copy):
            entry.setEnabled(bool(rows))
        paste.setEnabled(self.pages.currentIndex() == QUERY)
        self._up.setEnabled(bool(rows) and rows[0] > 0)
        self._down.setEnabled(bool(rows) and rows[-1] < len(listed) - 1)


def _button(entry: QAction, *, primary: bool = False) -> QPushButton:
    result = button(entry.iconText(), entry.trigger, primary=primary)
    result.setIcon(theme.icon("play", "on_accent") if primary else entry.icon())
    result.setToolTip(entry.toolTip())
    entry.enabledChanged.connect(result.setEnabled)
    return result
