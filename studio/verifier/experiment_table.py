"""The table of an experiment: a row for each combination, with its constants and then a cell for each query."""

from __future__ import annotations

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal
from PySide6.QtWidgets import QTreeView

from studio.core import theme
from studio.core.wording import sentence
from studio.verifier import reports
from studio.verifier.experiment_results import Key, Results
from studio.widgets.controls import plain_tip
from studio.widgets.lists import Index

Role = Qt.ItemDataRole
_TOP = QModelIndex()
_NARROWEST, _WIDEST = 170, 300  # a query's column


class _Cells(QAbstractTableModel):
    def __init__(self, parent: QTreeView) -> None:
        super().__init__(parent)
        self.results: Results | None = None
        self.keys: list[Key] = []
        self.titles: list[str] = []

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.keys)

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(self.titles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        title = self.titles[section] if section < len(self.titles) else ""
        return title if role == Role.DisplayRole else plain_tip(title) if role == Role.ToolTipRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if (results := self.results) is None:
            return None
        key, question = self.keys[index.row()], index.column() - len(results.names)
        if role == Role.ForegroundRole:
            return theme.palette().muted if results.outdated else None
        if question < 0:
            return str(key[index.column()]) if role == Role.DisplayRole else None
        if role == Role.DisplayRole:
            return results.status(key, question).words
        if role == Role.DecorationRole and (status := results.status(key, question)).icon:
            return theme.icon("history", "muted") if results.outdated else theme.icon(status.icon, status.colour)
        if role == Role.ToolTipRole and (result := results.cells.get((key, question))) is not None:
            words = results.status(key, question).words, result.message and sentence(result.message)
            return plain_tip("\n".join(filter(None, [*words, reports.effort(result.stats)])))
        return None


class ExperimentTable(QTreeView):
    cell_chosen = Signal(object, int)  # a Key, and the position of a question

    def __init__(self) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True)
        self.setAccessibleName("Results of the experiment")
        self.setSelectionBehavior(QTreeView.SelectionBehavior.SelectItems)
        self._cells = _Cells(self)
        self.setModel(self._cells)
        self.header().setSectionsMovable(False)
        self.activated.connect(self.choose_current)

    def show_results(self, results: Results | None) -> None:
        cells, is_new = self._cells, results is not self._cells.results
        if is_new or (results and results.rows is not cells.keys):
            cells.beginResetModel()
            cells.results, cells.keys = results, results.rows if results else []
            cells.titles = [*results.names, *results.titles()] if results else []
            cells.endResetModel()
            if results and results.seeks_limit and results.news:
                newest = cells.keys.index(next(reversed(results.news))[0])
                self.scrollTo(cells.index(newest, 0), QTreeView.ScrollHint.PositionAtCenter)
        if is_new and results:
            for number, title in enumerate(cells.titles):
                least = 90 if number < len(results.names) else _NARROWEST
                self.setColumnWidth(number, min(_WIDEST, max(least, self.fontMetrics().horizontalAdvance(title) + 30)))
        self.viewport().update()

    def choose_current(self) -> None:
        """A constant's cell stands for the last query of its row."""
        index, results = self.currentIndex(), self._cells.results
        if results and index.isValid():
            question = index.column() - len(results.names)
            last = len(results.experiment.questions) - 1
            self.cell_chosen.emit(self._cells.keys[index.row()], last if question < 0 else question)
