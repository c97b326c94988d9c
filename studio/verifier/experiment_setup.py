"""The choice of an experiment's constants, their values and its queries."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QComboBox, QCompleter, QWidget

from engine.api.interactive.experiments import Constant
from engine.api.interactive.verification import is_blank
from engine.document.model import Query
from studio.widgets.controls import button, column, combo_box, icon_button, label, line_edit, row, show_text
from studio.widgets.lists import CheckList

_LONGEST_VALUE = 24


class ConstantRow(QWidget):
    def __init__(self, remove: Callable[[ConstantRow], None]) -> None:
        super().__init__()
        self._constants: Mapping[str, Constant] = {}
        self._names = QStringListModel(self)
        self.name = combo_box("Constant", letters=14)
        self.name.setEditable(True)
        self.name.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.name.setModel(self._names)
        completer = QCompleter(self._names, self)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.name.setCompleter(completer)
        if field := self.name.lineEdit():
            field.setPlaceholderText("Choose, or type a part of a name")
        self.values = line_edit("Values", hint="2..6  or  1, 5, 10  or  100..900 step 50")
        self.now = label(role="muted")
        names = row(
            self.name, self.now, icon_button("close", "Remove Constant", lambda: remove(self)), stretch=self.name
        )
        self.setLayout(column(names, self.values, spacing=3))
        self.name.currentTextChanged.connect(self._show_value)

    def offer(self, constants: Mapping[str, Constant]) -> None:
        self._constants = constants
        if list(constants) != self._names.stringList():
            typed = self.name.currentText()
            self._names.setStringList(list(constants))
            self.name.setCurrentIndex(self.name.findText(typed))
            self.name.setEditText(typed)
        self._show_value()

    def _show_value(self) -> None:
        found = self._constants.get(self.name.currentText().strip())
        self.now.setText(f"is {found.written}" if found and len(found.written) <= _LONGEST_VALUE else "")


class ExperimentSetup(QWidget):
    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.rows: list[ConstantRow] = []
        self._constants: Mapping[str, Constant] = {}
        self._formulas: dict[int, str] = {}  # of the listed queries, by their numbers
        self._rows = column(spacing=10)
        self.queries = CheckList("Queries of the experiment")
        self.queries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._no_queries = label("Write a query on the Queries page first.", "muted", wrap=True)
        self.problem = label(role="error", wrap=True)
        self.problem.hide()
        add = button("Add Constant", lambda: self._add().name.setFocus(), "plus")
        constants = row(label("Constants", "heading"), None, add)
        queries = label("Queries", "heading"), self._no_queries, self.queries
        self.setLayout(column(constants, self._rows, *queries, self.problem, row(*buttons, None), margin=10, spacing=8))
        self._add()

    @property
    def settings(self) -> list[tuple[str, str]]:
        """The names and values as they were typed, but for empty rows."""
        typed = [(each.name.currentText().strip(), each.values.text().strip()) for each in self.rows]
        return [each for each in typed if any(each)]

    @property
    def chosen(self) -> list[int]:
        """The numbers of the queries that are ticked."""
        return self.queries.values(ticked=True)

    def offer(self, constants: Mapping[str, Constant]) -> None:
        self._constants = constants
        for each in self.rows:
            each.offer(constants)

    def show_queries(self, queries: Sequence[Query], selected: Sequence[int]) -> None:
        """Ticks stay with their formulas. If that leaves none, the `selected` queries get them."""
        ticked = {self._formulas[number] for number in self.chosen}
        formulas = {n: " ".join(each.formula.split()) for n, each in enumerate(queries) if not is_blank(each.formula)}
        chosen = [number for number in formulas if formulas[number] in ticked] or selected
        self.queries.clear()
        self._formulas = formulas
        for number, formula in formulas.items():
            self.queries.add(number, f"{number + 1}: {formula}", ticked=number in chosen, tip=formula)
        self._no_queries.setVisible(not formulas)

    def complain(self, text: str) -> None:
        show_text(self.problem, text)

    def forget(self) -> None:
        for each in [*self.rows]:
            self._remove(each)
        self.queries.clear()
        self.complain("")

    def _add(self) -> ConstantRow:
        self.rows.append(added := ConstantRow(self._remove))
        added.offer(self._constants)
        self._rows.addWidget(added)
        return added

    def _remove(self, removed: ConstantRow) -> None:
        self.rows.remove(removed)
        removed.hide()
        removed.deleteLater()
        if not self.rows:
            self._add()
