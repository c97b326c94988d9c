"""The query builder."""

from __future__ import annotations

from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from engine.api.interactive.verification import Reading
from studio.core import theme
from studio.core.project import Project
from studio.core.workers import Workers
from studio.verifier.formula import Reader, ReadingLabel, with_completion
from studio.verifier.patterns import GROUPS, OPTIONAL, Pattern
from studio.widgets import keys
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import column, combo_box, frame, label, line_edit, panel, row
from studio.widgets.dialogs import Form
from studio.widgets.lists import ItemList

_LETTERS = "pqewabtnsur"


class Builder(Form):
    def __init__(self, parent: QWidget, project: Project, workers: Workers) -> None:
        body = QWidget()
        super().__init__(parent, "Build a Query", "Add Query", body)
        self.formula = ""
        self._patterns: dict[str, Pattern] = {}
        self.kinds = self._list_patterns()
        self.fields = {letter: with_completion(CodeEditor(letter, None, lines=(1, 3)), project) for letter in _LETTERS}
        self._titles = {letter: label() for letter in _LETTERS}
        self.bound = line_edit("Time bound", hint="none")
        self.strict = combo_box("Kind of time bound", ["within", "in less than"], wheel=True)
        self._limit = panel(column(label("Time bound (optional)"), row(self.strict, self.bound), spacing=3))
        self._rows = {each: panel(column(self._titles[each], self.fields[each], spacing=3)) for each in _LETTERS}
        self.preview, self.reading = label(wrap=True), ReadingLabel()
        self.preview.setFont(theme.code_font())
        self._reader = Reader(project, workers, self)
        self._arrange(body)
        self._connect()
        self.kinds.setCurrentItem(self.kinds.findItems(next(iter(self._patterns)), Qt.MatchFlag.MatchRecursive)[0])
        self.kinds.setFocus()

    def _list_patterns(self) -> QTreeWidget:
        tree = ItemList("Kind of query", 1)
        tree.setUniformRowHeights(False)  # or rows that are made before the style sheet applies stay cramped
        tree.setItemsExpandable(False)
        tree.setIndentation(10)
        tree.setProperty("role", "popup")
        tree.setFixedWidth(230)
        for title, patterns in GROUPS.items():
            group = QTreeWidgetItem(tree, [title])
            for pattern in patterns:
                self._patterns[pattern.title] = pattern
                QTreeWidgetItem(group, [pattern.title])
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setForeground(0, theme.palette().muted)
        tree.expandAll()
        return tree

    def _arrange(self, body: QWidget) -> None:
        card = frame("card", column(self.preview, self.reading, None, margin=10))
        card.setMinimumHeight(120)
        body.setLayout(row(self.kinds, column(*self._rows.values(), self._limit, None, card, spacing=10), spacing=14))
        order = [self.kinds, *self.fields.values(), self.strict, self.bound, self.go]
        for first, second in pairwise(order):
            self.setTabOrder(first, second)
        self.resize(760, 520)

    def _connect(self) -> None:
        self.kinds.currentItemChanged.connect(self._compose)
        self.bound.textChanged.connect(self._compose)
        self.strict.currentIndexChanged.connect(self._compose)
        for field in self.fields.values():
            field.edited.connect(self._compose)
            field.submitted.connect(self.go.click)
        self._reader.read.connect(self._show_reading)
        self.finished.connect(self._reader.stop)

    def _compose(self) -> None:
        item = self.kinds.currentItem()
        pattern = self._patterns.get(item.text(0)) if item else None
        if pattern is None:
            return
        for letter, title in self._titles.items():
            title.setText(pattern.fields.get(letter, ""))
            self.fields[letter].setAccessibleName(title.text())
            self._rows[letter].setVisible(letter in pattern.fields)
        self._limit.setVisible(pattern.may_be_bounded)
        texts = {letter: field.text() for letter, field in self.fields.items()}
        bound, strict = self.bound.text(), self.strict.currentIndex() == 1
        self.formula = pattern.formula(texts, bound, strict=strict) or ""
        sketch = {letter: text.strip() or ("" if letter in OPTIONAL else letter) for letter, text in texts.items()}
        self.preview.setText(pattern.formula(sketch, bound, strict=strict) or "")
        self.go.setEnabled(bool(self.formula))
        self._reader.follow(self.formula)

    def _show_reading(self, reading: Reading) -> None:
        hint = Reading(f"Fill in the fields. {keys.spelt(keys.COMPLETE)} lists names.")
        self.reading.show_reading(reading if self.formula else hint)
