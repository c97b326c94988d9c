"""A list that makes a row only when it paints it, so that its length costs nothing."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QFont,
    QFontMetrics,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPixmap,
    QResizeEvent,
    QStandardItemModel,
)
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from studio.core import theme
from studio.widgets import keys
from studio.widgets.controls import plain_tip
from studio.widgets.lists import Index

INDENT, ICON, MARGIN = 14, 16, 8
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_SPOKEN = (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.AccessibleTextRole)


class Row(NamedTuple):
    text: str
    value: str = ""  # on the right
    remark: str = ""  # muted: after the text or, in a list of two lines, below it
    icon: tuple[str, str] | None = None  # a name and a colour's role
    number: str = ""  # in the gutter
    indent: int = 0
    bold: bool = False
    changed: bool = False
    barred: bool = False  # inside a loop
    value_role: str = "text"
    tip: str = ""

    def __str__(self) -> str:
        return "  ".join(filter(None, (self.number, self.text, self.remark, self.value, "changed" * self.changed)))


class _Model(QStandardItemModel):
    """A list model without items. Qt keeps the count, so it need not ask Python for that."""

    def __init__(self, owner: RowList) -> None:
        super().__init__(0, 1, owner)
        self.row_at: Callable[[int], Row] = lambda _: Row("")

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role in _SPOKEN:
            return str(self.row_at(index.row()))
        if role == Qt.ItemDataRole.ToolTipRole:
            row = self.row_at(index.row())
            return plain_tip(row.tip or str(row))
        return None


class RowList(QTableView):
    chosen = Signal(int)  # the user has made a row the current one
    entered = Signal(int)  # with Enter or a double click

    def __init__(self, name: str, lines: int = 1) -> None:
        super().__init__()
        self.lines, self.gutter = lines, 0
        self._model, self._filling = _Model(self), False
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self))
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() * lines + 7)
        self.doubleClicked.connect(lambda index: self.entered.emit(index.row()))

    @property
    def count(self) -> int:
        return self._model.rowCount()

    @property
    def current(self) -> int:
        """The number of the current row, or -1."""
        return self.currentIndex().row()

    def row(self, number: int) -> Row:
        return self._model.row_at(number)

    def set_rows(self, count: int, row_at: Callable[[int], Row]) -> None:
        self._filling = True
        self._model.row_at = lambda number: row_at(number) if 0 <= number < count else Row("")
        self._model.setRowCount(count)
        self._filling = False
        self.viewport().update()

    def make_current(self, number: int) -> None:
        """Make a row the current one, without emitting `chosen`."""
        self._filling = True
        self.updateGeometries()
        self.setCurrentIndex(self._model.index(number, 0))
        self.scrollTo(self.currentIndex())
        self._filling = False

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid() and not self._filling:
            self.chosen.emit(current.row())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """What was in view stays so, as when a notice takes some of the room."""
        bar, top = self.verticalScrollBar(), self.visualRect(self.currentIndex()).top()
        in_view, at_end = self.current >= 0 and 0 <= top < event.oldSize().height(), bar.value() == bar.maximum()
        super().resizeEvent(event)
        if in_view:
            if at_end and self.current >= self.count - 2:
                self.scrollToBottom()  # a trace's last row may say how it ends
            self.scrollTo(self.currentIndex())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in keys.ENTER and self.current >= 0:
            self.entered.emit(self.current)
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End) and self.count:
            self.setCurrentIndex(self._model.index(0 if event.key() == Qt.Key.Key_Home else self.count - 1, 0))
        elif event.matches(QKeySequence.StandardKey.Copy):
            QApplication.clipboard().setText(str(self.row(self.current)))
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Letters are the simulator's shortcuts."""


class _Painter(QStyledItemDelegate):
    def __init__(self, owner: RowList) -> None:
        super().__init__(owner)
        self._owner = owner

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        owner, colours, whole = self._owner, theme.palette(), option.rect
        row = owner.row(index.row())
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(whole, colours.selection)
        elif row.changed:
            painter.fillRect(whole, theme.faded(colours.warning, 0.13))
        if row.barred:
            painter.fillRect(QRect(whole.left(), whole.top(), 3, whole.height()), colours.accent)
        height = option.fontMetrics.height()
        line = QRect(whole.left() + MARGIN, whole.top() + 3, whole.width() - 2 * MARGIN, height + 1)
        if owner.gutter:
            _write(
                painter, QRect(line.left(), line.top(), owner.gutter, height), row.number, "muted", option.font, True
            )
            line.setLeft(line.left() + owner.gutter + MARGIN)
        line.setLeft(line.left() + row.indent * INDENT)
        if row.icon:
            painter.drawPixmap(
                line.left() - 2, line.center().y() - 7, _image(row.icon, colours, owner.devicePixelRatio())
            )
            line.setLeft(line.left() + ICON)
        self._paint_texts(painter, row, line, option.font)

    def _paint_texts(self, painter: QPainter, row: Row, line: QRect, font: QFont) -> None:
        strong = QFont(font)
        strong.setWeight(QFont.Weight.DemiBold)
        text_font, two_lines = strong if row.bold or row.changed else font, self._owner.lines > 1
        last = line.translated(0, (line.height() - 1) * two_lines)
        if row.value:
            taken = 0 if two_lines else QFontMetrics(text_font).horizontalAdvance(row.text) + MARGIN + 2
            area = last.adjusted(min(taken, last.width() // 2), 0, 0, 0)
            used = _write(painter, area, row.value, row.value_role, strong if row.changed else font, True)
            last.setRight(last.right() - used - MARGIN)
        used = _write(painter, line if two_lines else last, row.text, "text", text_font)
        if row.remark:
            _write(painter, last if two_lines else last.adjusted(used + MARGIN, 0, 0, 0), row.remark, "muted", font)


@cache
def _image(icon: tuple[str, str], _colours: theme.Palette, ratio: float) -> QPixmap:
    """An icon is drawn afresh each time that it is painted, which costs more than the rest of its row."""
    return theme.icon(*icon).pixmap(QSize(ICON, ICON), ratio)


def _write(painter: QPainter, area: QRect, text: str, role: str, font: QFont, right: bool = False) -> int:
    """Paint a text, and return the width that it took."""
    metrics = QFontMetrics(font)
    # Long names and constraints tend to begin alike. A value is read from its start.
    cut = Qt.TextElideMode.ElideRight if right else Qt.TextElideMode.ElideMiddle
    text = metrics.elidedText(text if len(text) <= 400 else text[:200] + text[-200:], cut, area.width() + 1)
    painter.setFont(font)
    painter.setPen(getattr(theme.palette(), role))
    painter.drawText(area.adjusted(-2 * right, 0, 2 * (not right), 0), _RIGHT if right else _LEFT, text)
    return metrics.horizontalAdvance(text)
