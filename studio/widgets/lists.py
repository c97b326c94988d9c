"""Lists of items, made the same way everywhere."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QTreeWidget

from studio.widgets import keys
from studio.widgets.controls import plain_tip

Index = QModelIndex | QPersistentModelIndex


class ItemList(QTreeWidget):
    """Rows of one height. `columns` holds the titles of the columns, or their number if there is no header."""

    def __init__(self, name: str, columns: Sequence[str] | int, on_enter: Callable[[], object] | None = None) -> None:
        super().__init__()
        self._on_enter = on_enter
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        if isinstance(columns, int):
            self.setColumnCount(columns)
            self.setHeaderHidden(True)
        else:
            self.setHeaderLabels(columns)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._on_enter and event.key() in keys.ENTER:
            self._on_enter()
        else:
            super().keyPressEvent(event)


class CheckList(QListWidget):
    """Items with check boxes. Each item stands for a number or a text."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)

    def add(self, value: int | str, text: str, *, ticked: bool, tip: str = "") -> None:
        item = QListWidgetItem(text, self)
        item.setData(Qt.ItemDataRole.UserRole, value)
        item.setToolTip(plain_tip(tip))
        item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def values(self, *, ticked: bool) -> list[Any]:
        items, state = map(self.item, range(self.count())), Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
        return [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == state]
