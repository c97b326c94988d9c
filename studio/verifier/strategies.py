"""The strategies that the queries have given: their list, their rules, and what can be done with them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHeaderView, QPlainTextEdit, QTreeWidgetItem, QWidget

from engine.api.interactive.strategies import first_rules, is_playable, strategy_named_by
from engine.document.disk import write_bytes
from engine.document.errors import DocumentError
from engine.document.model import Query
from studio.core import theme
from studio.core.protocols import Shell
from studio.core.workers import Job
from studio.verifier import reports
from studio.verifier.checks import Checks
from studio.verifier.reports import Line
from studio.verifier.runner import Task
from studio.widgets import dialogs
from studio.widgets.controls import Splitter, button, column, label, panel, plain_tip, row, show_text
from studio.widgets.lists import ItemList

if TYPE_CHECKING:
    from engine import Strategy

NAME, KIND, STATE, QUERY = range(4)
MOST_LINES = 5000
_LANE = "strategies"
_NONE = "A game, such as control: A[] not Tank.Overflow, gives a strategy. So does a learning query."
_OUTDATED = "This strategy is out of date. Compute it again to play, save or export it."


class Entry(NamedTuple):
    query: Query
    name: str | None
    task: Task | None

    @property
    def formula(self) -> str:
        return " ".join(self.query.formula.split())

    @property
    def strategy(self) -> Strategy | None:
        return _strategy_of(self.task)

    @property
    def usable(self) -> Strategy | None:
        return None if self.task is None or self.task.outdated else self.strategy


def _strategy_of(task: Task | None) -> Strategy | None:
    return task.answer.result.strategy if task and task.answer else None


def _kind(strategy: Strategy | None) -> str:
    if strategy is None:
        return ""
    if not is_playable(strategy):
        return "Learnt strategy"
    return "Controller's strategy" if strategy.player == "controller" else "Counter-strategy"


def _play_verb(strategy: Strategy | None) -> str:
    return "Play as the Controller" if strategy and strategy.player == "environment" else "Play as the Environment"


class Strategies(QWidget):
    """A named strategy is listed before it is computed, and another once its query has given it."""

    computation_wanted = Signal(object)  # a Query
    wanted_in_front = Signal()

    def __init__(self, studio: Shell, checks: Checks) -> None:
        super().__init__()
        self._studio, self._checks = studio, checks
        self.entries: list[Entry] = []
        self._shown: object = None
        self._listed: Strategy | None = None  # whose rules are shown
        self._listing: Job | None = None
        self.list = ItemList("Strategies", ["Name", "Kind", "Result", "Query"])
        self.list.setUniformRowHeights(False)  # or rows that are made before the style sheet applies stay cramped
        for section in (NAME, KIND, STATE):
            self.list.header().setSectionResizeMode(section, QHeaderView.ResizeMode.ResizeToContents)
        self.rules = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.rules.setAccessibleName("Rules")
        self.rules.setFont(theme.code_font())
        self.note = label(role="muted", wrap=True)
        self.note.setParent(self)  # or showing it before `lay_out` would open a window
        self._compute = button("Compute", self.compute)
        self._play = button(_play_verb(None), lambda: self._with_current(self.play), "chess-knight")
        self._save = button("Save…", lambda: self._with_current(self._save_file))
        self._export = button("Export as C…", lambda: self._with_current(self._export_c))
        self.list.currentItemChanged.connect(self._show_current)
        theme.themes().changed.connect(self._fill)

    def lay_out(self) -> None:
        tools = row(label("Rules", "heading"), None, self._compute, self._play, self._save, self._export)
        below = panel(column(tools, self.note, self.rules, margin=10))
        panes = {self.list: 170, below: 440}
        self.setLayout(column(Splitter(self._studio.settings, "verifier.strategies", panes, vertical=True)))

    @property
    def current(self) -> Entry | None:
        number = self.list.currentIndex().row()
        return self.entries[number] if 0 <= number < len(self.entries) else None

    def refresh(self) -> None:
        queries = self._studio.project.document.queries
        every = (Entry(query, strategy_named_by(query.formula), self._checks.of_query(query)) for query in queries)
        self.entries = [each for each in every if each.name or each.strategy]
        state = [(each.formula, each.task, reports.status_of(each.task)) for each in self.entries]
        if state != self._shown:
            self._shown = state
            self._fill()

    def lines(self, query: Query) -> list[Line]:
        """What a query's result says about its strategy."""
        entry = Entry(query, strategy_named_by(query.formula), self._checks.of_query(query))
        if (strategy := entry.strategy) is None:
            return []
        has_lost = strategy.player == "environment"
        text = "The environment has a counter-strategy." if has_lost else "The controller has a strategy."
        lines = [Line(text, "", "Show Rules", partial(self._reveal, query))]
        if entry.usable and is_playable(strategy):
            text = "Play against it to see why no controller exists." if has_lost else "Try to beat it."
            lines.append(Line(text, "", _play_verb(strategy), partial(self.play, entry, strategy)))
        return lines

    def play(self, entry: Entry, strategy: Strategy) -> None:
        self._studio.play_game(strategy, entry.formula)

    def _reveal(self, query: Query) -> None:
        for number, entry in enumerate(self.entries):
            if entry.query is query:
                self.list.setCurrentIndex(self.list.model().index(number, 0))
        self.wanted_in_front.emit()

    def _fill(self) -> None:
        number = max(0, min(self.list.currentIndex().row(), len(self.entries) - 1))
        with QSignalBlocker(self.list):
            self.list.clear()
            for entry in self.entries:
                status = reports.status_of(entry.task)
                item = QTreeWidgetItem(
                    self.list, [entry.name or "", _kind(entry.strategy), status.words, entry.formula]
                )
                item.setIcon(NAME, theme.icon(status.icon, status.colour))
                item.setForeground(STATE, getattr(theme.palette(), status.colour))
                item.setFont(QUERY, theme.code_font())
                item.setToolTip(QUERY, plain_tip(entry.formula))
            self.list.setCurrentIndex(self.list.model().index(number, 0))
        self._show_current()

    def _show_current(self) -> None:
        entry = self.current
        strategy, usable = (entry.strategy, entry.usable) if entry else (None, None)
        self._compute.setEnabled(entry is not None and not (entry.task and entry.task.pending))
        self._play.setText(_play_verb(strategy))
        self._play.setEnabled(usable is not None and is_playable(usable))
        for each in (self._save, self._export):
            each.setEnabled(usable is not None)
        show_text(self.note, _NONE if entry is None else _OUTDATED if strategy and not usable else "")
        if strategy is not self._listed:
            self._list_rules(strategy)

    def _list_rules(self, strategy: Strategy | None) -> None:
        self._listed = strategy
        self.rules.clear()
        if self._listing is not None:
            self._listing.cancel()
        if strategy is not None:
            self._listing = self._studio.workers.start(lambda _: first_rules(strategy, MOST_LINES + 1), _LANE)
            self._listing.finished.connect(self._show_rules)

    def _show_rules(self, lines: list[str]) -> None:
        rest = [f"… These are the first {MOST_LINES:,} lines. zonewright verify --strategy prints them all."]
        self.rules.setPlainText("\n".join(lines[:MOST_LINES] + rest * (len(lines) > MOST_LINES)))

    def compute(self) -> None:
        if entry := self.current:
            self.computation_wanted.emit(entry.query)

    def _with_current(self, use: Callable[[Entry, Strategy], None]) -> None:
        if (entry := self.current) and entry.usable:
            use(entry, entry.usable)

    def _save_file(self, entry: Entry, strategy: Strategy) -> None:
        self._write(entry, "Save Strategy", "Zonewright strategy (*.json)", strategy.save)

    def _export_c(self, entry: Entry, strategy: Strategy) -> None:
        self._write(entry, "Export as C", "C source (*.c)", lambda path: write_bytes(path, strategy.to_c().encode()))

    def _write(self, entry: Entry, title: str, kind: str, write: Callable[[Path], None]) -> None:
        studio = self._studio
        if path := dialogs.file_for_model(studio, self, title, entry.name or "strategy", [kind]):
            job = studio.workers.start(lambda _: write(path), _LANE, failed=self._report_failed_write)
            job.finished.connect(lambda _: studio.say(f"Saved {path}"))

    def _report_failed_write(self, error: Exception) -> None:
        if not isinstance(error, DocumentError):
            raise error
        self._studio.notices.post("strategy", str(error), "error")
