"""The overview of the model's queries."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from engine.api.interactive.verification import is_blank
from engine.document.model import Query
from studio.core import theme
from studio.core.wording import Status
from studio.verifier import reports
from studio.verifier.runner import Task
from studio.widgets import keys
from studio.widgets.controls import plain_tip
from studio.widgets.lists import Index, ItemList

FORMULA, COMMENT, RESULT, STATES, TIME = range(5)
_LONGEST = 300
_COMMENT_SHARE = 0.26
_MOST_MEASURED = 200
_PADDING = 24
_EMPTY = "There are no queries yet. Type a formula below, or choose Build."


def _one_line(text: str) -> str:
    return " ".join(text[: 4 * _LONGEST].split())[:_LONGEST]


class _Cells(QStyledItemDelegate):
    """A delegate that lets a formula run on into the room of a comment that is empty."""

    def __init__(self, view: QTreeWidget) -> None:
        super().__init__(view)
        self._view = view

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        formula, comment = (index.sibling(index.row(), section) for section in (FORMULA, COMMENT))
        if index.column() > COMMENT or comment.data() or self._view.isColumnHidden(COMMENT):
            super().paint(painter, option, index)
            return
        both = QStyleOptionViewItem(option)
        both.rect = self._view.visualRect(formula).united(self._view.visualRect(comment))
        painter.save()
        painter.setClipRect(option.rect)
        super().paint(painter, both, formula)
        painter.restore()


class QueryList(ItemList):
    submitted = Signal()
    removal_wanted = Signal()

    def __init__(self, task_of: Callable[[Query], Task | None], status_of: Callable[[Query], Status]) -> None:
        super().__init__("Queries", ["Query", "Comment", "Result", "States", "Time"], lambda: self.submitted.emit())
        self.setAllColumnsShowFocus(True)
        self._task_of, self._status_of = task_of, status_of
        self._queries: Sequence[Query] = ()
        self._shown: list[object] = []
        self.setItemDelegate(_Cells(self))
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        header = self.header()
        header.setStretchLastSection(False)
        header.setSectionsMovable(False)
        header.setSectionResizeMode(FORMULA, QHeaderView.ResizeMode.Stretch)
        for section, width in ((RESULT, 250), (STATES, 105), (TIME, 70)):
            header.resizeSection(section, width)
        self._align(self.headerItem())
        self.itemDoubleClicked.connect(self.submitted)
        theme.themes().changed.connect(self._recolour)

    @property
    def selected(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    @property
    def current(self) -> int | None:
        """The query that is edited below."""
        selected, row = self.selected, self.currentIndex().row()
        return row if row in selected else next(iter(selected), None)

    def select(self, *rows: int) -> None:
        model, flags = self.selectionModel(), QItemSelectionModel.SelectionFlag
        for number, row in enumerate(rows):
            index = self.model().index(row, 0)
            model.setCurrentIndex(index, (flags.Select if number else flags.ClearAndSelect) | flags.Rows)

    def toggle(self, row: int) -> None:
        """Add a query to the selection or take it out. The one that is edited stays so."""
        flags = QItemSelectionModel.SelectionFlag
        self.selectionModel().select(self.model().index(row, 0), flags.Toggle | flags.Rows)

    def show_queries(self, queries: Sequence[Query]) -> None:
        """Show the queries. Rows stay, and with them the selection."""
        self._queries = queries
        blocked = self.blockSignals(True)
        while self.topLevelItemCount() > len(queries):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        while self.topLevelItemCount() < len(queries):
            item = QTreeWidgetItem(self)
            item.setFont(FORMULA, theme.code_font())
            self._align(item)
        self.blockSignals(blocked)
        self._shown = (self._shown + [None] * len(queries))[: len(queries)]
        self.setColumnHidden(COMMENT, not any(each.comment.strip() and not is_blank(each.formula) for each in queries))
        self.refresh()
        self._share_width()

    def refresh(self) -> None:
        for number, query in enumerate(self._queries):
            task = self._task_of(query)
            state = query, self._status_of(query), task and task.stats
            if state != self._shown[number] and (item := self.topLevelItem(number)):
                self._shown[number] = state
                self._fill(item, query, task)

    def _recolour(self) -> None:
        self._shown = [None] * len(self._queries)
        self.refresh()

    @staticmethod
    def _align(item: QTreeWidgetItem) -> None:
        for section in (STATES, TIME):
            item.setTextAlignment(section, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def _fill(self, item: QTreeWidgetItem, query: Query, task: Task | None) -> None:
        status, stats, colours = self._status_of(query), task.stats if task else None, theme.palette()
        figures = (f"{stats.stored:,}", reports.seconds(stats.seconds)) if stats and stats.stored else ("", "")
        if stats and stats.runs:
            figures = reports.runs(stats), reports.seconds(stats.seconds)
        is_heading = is_blank(query.formula)
        # UPPAAL's users write a heading as the comment of an empty query, or as a formula that is all comment.
        title = f"{query.formula} {query.comment}".strip() if is_heading else query.formula
        words = "" if status is reports.UNCHECKED else status.words
        item.setFirstColumnSpanned(is_heading)
        for section, text in enumerate((title, query.comment, words, *figures)):
            item.setText(section, _one_line(text))
            item.setToolTip(section, plain_tip(text[: 4 * _LONGEST]))
            item.setForeground(section, colours.muted)
        item.setForeground(FORMULA, colours.muted if is_heading else colours.text)
        item.setForeground(RESULT, getattr(colours, status.colour))
        item.setIcon(FORMULA, QIcon() if is_heading else theme.icon(status.icon, status.colour))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_width()

    def _share_width(self) -> None:
        """Comments get their share of the width, but none that they would leave empty."""
        comments = (each.comment for each in self._queries[:_MOST_MEASURED] if not is_blank(each.formula))
        widest = max(map(self.fontMetrics().horizontalAdvance, map(_one_line, comments)), default=0)
        needed = max(widest + _PADDING, self.header().sectionSizeHint(COMMENT))
        self.header().resizeSection(COMMENT, min(needed, round(self.viewport().width() * _COMMENT_SHARE)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if keys.is_pressed(keys.DELETE, event):
            self.removal_wanted.emit()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._queries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.palette().muted)
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)
