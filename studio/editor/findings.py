"""The lists under the editor: problems, and what a search found."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent, QPainter, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidgetItem,
    QWidget,
)

from engine.language.diagnostics import Diagnostic
from studio.core import theme
from studio.core.project import Project
from studio.core.wording import counted
from studio.editor import texts
from studio.editor.navigator import Page
from studio.editor.texts import Stretch
from studio.widgets import keys
from studio.widgets.controls import button, column, icon_button, label, line_edit, plain_tip, row
from studio.widgets.lists import Index, ItemList

MOST_ROWS = 300
SEARCH_DELAY_MS = 120
_LEAD = 50  # characters that are listed before a match


class Row(NamedTuple):
    text: str
    where: str
    stretch: Stretch
    severity: str = ""
    match: tuple[int, int] = (0, 0)  # in `text`


def match_colour() -> QColor:
    return QColor(255, 200, 40, 80)


class _MatchMarker(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        start, end = index.data(Qt.ItemDataRole.UserRole) or (0, 0)
        if start < end:
            self.initStyleOption(option, index)
            style = option.widget.style()
            box = style.subElementRect(QStyle.SubElement.SE_ItemViewItemText, option, option.widget)
            margin = style.pixelMetric(QStyle.PixelMetric.PM_FocusFrameHMargin) + 1
            left, right = (option.fontMetrics.horizontalAdvance(index.data()[:at]) for at in (start, end))
            painter.fillRect(QRect(box.x() + margin + left, box.y(), right - left, box.height()) & box, match_colour())


class RowList(ItemList):
    chosen = Signal(object)  # a Stretch

    def __init__(self, name: str) -> None:
        super().__init__(name, 2, self._choose)
        self.rows: list[Row] = []
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setMinimumHeight(30)
        self.setItemDelegateForColumn(0, _MatchMarker(self))
        self.itemClicked.connect(self._choose)
        # The second press of a double click takes back the focus that the first click gave away.
        self.itemDoubleClicked.connect(self._choose)
        theme.themes().changed.connect(self._fill)

    def show_rows(self, rows: Sequence[Row]) -> None:
        old, self.rows = self.rows, list(rows)
        if old != self.rows:
            self._fill()

    def _fill(self) -> None:
        scrolled = self.verticalScrollBar().value()
        self.clear()
        for each in self.rows[:MOST_ROWS]:
            item = QTreeWidgetItem(self, [_one_line(each.text), each.where])
            item.setData(0, Qt.ItemDataRole.UserRole, each.match)
            item.setToolTip(0, plain_tip(each.text))
            item.setToolTip(1, plain_tip(each.where))
            item.setForeground(1, theme.palette().muted)
            if each.severity:
                item.setIcon(0, theme.severity_icon(each.severity))
        if len(self.rows) > MOST_ROWS:
            QTreeWidgetItem(self, [f"Only the first {MOST_ROWS} are listed."]).setDisabled(True)
        self.setColumnWidth(1, min(self.sizeHintForColumn(1) + 12, 380))
        self.verticalScrollBar().setValue(scrolled)

    def _choose(self, clicked: QTreeWidgetItem | None = None) -> None:
        item = clicked or self.currentItem()
        if item and 0 <= (number := self.indexOfTopLevelItem(item)) < min(len(self.rows), MOST_ROWS):
            self.chosen.emit(self.rows[number].stretch)


def _one_line(text: str) -> str:
    return re.sub(r"\s+", " ", text).lstrip()


def problem_rows(problems: Sequence[Diagnostic]) -> list[Row]:
    """A row for each problem, errors first."""
    rows = []
    for problem in sorted(problems, key=lambda each: each.severity != "error"):
        span = problem.span
        line = f", line {span.line}" if span.place.label in ("declarations", "system") else ""
        stretch = texts.stretch_of(span)
        where = span.place.title.replace(" -> ", " → ") + line
        where = sentence(where) if span.place.template is None else where
        rows.append(Row(sentence(problem.message), where, stretch, problem.severity))
    return rows


def sentence(message: str) -> str:
    return message[:1].upper() + message[1:]


class Search(QWidget):
    """The pane that finds and replaces in one page or in the whole model."""

    stepped = Signal(object)  # a Stretch to show, while the focus stays here
    dismissed = Signal()
    listed = Signal()  # `matches_in` may have changed

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self._page = Page("declarations")
        self._found: list[Stretch] = []
        self._uses: list[Stretch] = []
        self._current = -1
        self.text = line_edit("Find", hint="Find")
        self.replacement = line_edit("Replace with", hint="Replace with")
        self.everywhere, self.case, self.words = map(QCheckBox, ("Whole model", "Match case", "Whole words"))
        self.summary = label(role="muted")
        self.results = RowList("Matches")
        self.replace_one = button("Replace", self._replace_one)
        self.replace_all = button("Replace All", self._replace_all)
        steps = icon_button("arrow-up", "Previous", lambda: self.step(-1)), icon_button("arrow-down", "Next", self.step)
        fields = row(self.text, *steps, self.replacement, self.replace_one, self.replace_all)
        options = row(self.everywhere, self.case, self.words, None, self.summary, spacing=12)
        self.setLayout(column(column(fields, options, margin=6, spacing=4), self.results, spacing=0))
        self._timer = QTimer(self, singleShot=True, interval=SEARCH_DELAY_MS)
        self._timer.timeout.connect(self.refresh)
        for signal in (self.text.textChanged, self.everywhere.toggled, self.case.toggled, self.words.toggled):
            signal.connect(self._restart)
        project.changed.connect(self._schedule)
        self.replacement.returnPressed.connect(self._replace_one)
        self.results.chosen.connect(self._note_choice)

    def begin(self, seed: str, *, everywhere: bool, replacing: bool) -> None:
        self.everywhere.setChecked(everywhere)
        if seed:
            self.text.setText(seed)
        field = self.replacement if replacing and seed else self.text
        field.selectAll()
        field.setFocus()

    def show_uses(self, name: str, uses: list[Stretch]) -> None:
        """List these instead of the matches of a text, until the model or the search changes."""
        self.text.setText(name)
        self.everywhere.setChecked(True)
        self._uses, self._current = uses, -1
        self.refresh()
        self.results.setFocus()

    def set_page(self, page: Page) -> None:
        if page != self._page:
            self._page = page
            if not self.everywhere.isChecked():
                self._restart()

    def step(self, way: int = 1) -> None:
        self.refresh()
        if self._found:
            self._current = (max(self._current, -way) + way) % len(self._found)
            self._show_current()

    def refresh(self) -> None:
        self._timer.stop()
        document, pattern = self._project.document, re.escape(self.text.text())
        pattern = rf"(?<!\w){pattern}(?!\w)" if self.words.isChecked() else pattern
        found = texts.find(document, re.compile(pattern, 0 if self.case.isChecked() else re.IGNORECASE))
        if not self.everywhere.isChecked():
            found = (each for each in found if each.slot.query is None and Page.of(each.slot) == self._page)
        self._found = self._uses or (list(found) if self.text.text() else [])
        self.results.show_rows([self._row(stretch) for stretch in islice(self._found, MOST_ROWS + 1)])
        nouns = ("use", "uses") if self._uses else ("match", "matches")
        self.summary.setText(counted(len(self._found), *nouns) if self.text.text() else "")
        for each in (self.replace_one, self.replace_all):
            each.setEnabled(bool(self._found))
        self.listed.emit()

    def matches_in(self, slot: texts.Slot) -> list[tuple[int, int]]:
        found = self._found if self.isVisible() and not self._timer.isActive() else []
        return [(each.start, each.end) for each in found if each.slot == slot][:MOST_ROWS]

    def _row(self, stretch: Stretch) -> Row:
        text = texts.read(self._project.document, stretch.slot)
        before = _one_line(text[text.rfind("\n", 0, stretch.start) + 1 : stretch.start])
        before = before if len(before) <= _LEAD else "…" + before[-_LEAD:]
        line = _one_line(before + text[stretch.start : stretch.start + 300].partition("\n")[0])
        match = len(before), len(_one_line(before + text[stretch.start : stretch.end]))
        number = ", line " + str(text.count("\n", 0, stretch.start) + 1) if "\n" in text.strip() else ""
        return Row(line, texts.where(self._project.document, stretch.slot) + number, stretch, match=match)

    def _restart(self) -> None:
        self._current = -1
        self._schedule()

    def _schedule(self) -> None:
        self._uses = []
        if self.isVisible():
            self._timer.start()

    def _note_choice(self, stretch: Stretch) -> None:
        self._current = self._found.index(stretch)

    def _show_current(self) -> None:
        self.results.setCurrentIndex(self.results.model().index(self._current, 0))
        self.stepped.emit(self._found[self._current])

    def _replace_one(self) -> None:
        """The first press only shows what the next will replace."""
        self.refresh()
        if 0 <= self._current < len(self._found):
            later = len(self._found) - self._current - 1
            self._replace("Replace", [self._found[self._current]])
            self._current = len(self._found) - later - 1
        self.step()

    def _replace_all(self) -> None:
        self.refresh()
        number = len(self._found)
        self._replace("Replace All", self._found)
        self.summary.setText(f"{number} replaced")

    def _replace(self, name: str, stretches: Sequence[Stretch]) -> None:
        changes = [(stretch, self.replacement.text()) for stretch in stretches]
        self._project.commit(name, texts.rewrite(self._project.document, changes))
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.listed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismissed.emit()
        elif event.key() in keys.ENTER and self.text.hasFocus():
            self.step(-1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
        else:
            super().keyPressEvent(event)
