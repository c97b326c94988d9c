"""The list of names that pops up while typing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from engine.api.interactive.editing import Cursor
from engine.language.diagnostics import Place
from studio.core import theme
from studio.widgets import keys
from studio.widgets.lists import ItemList

if TYPE_CHECKING:
    from engine.api.interactive.editing import Analysis

_ROWS = 9
_MOST = 100
_ICONS = {
    "clock": ("clock-outline", "invariant"),
    "channel": ("swap-horizontal", "synchronisation"),
    "function": ("function", "keyword"),
    "constant": ("pi", "number"),
    "type": ("shape-outline", "type"),
    "location": ("circle-outline", "name"),
    "template": ("state-machine", "accent"),
    "instance": ("state-machine", "accent"),
    "region": ("card-multiple-outline", "entry"),
    "keyword": ("key-outline", "muted"),
}


class Suggestion(NamedTuple):
    name: str
    kind: str = ""
    detail: str = ""


def suggestions(analysis: Analysis | None, place: Place, text: str, offset: int) -> list[Suggestion]:
    """The names in scope in a text that is being typed. An analysis from a moment ago will do."""
    if analysis is None:
        return []
    found = Cursor(analysis, place, offset).completions(text)
    return [Suggestion(each.name, each.kind, each.detail) for each in found]


class CompletionList(ItemList):
    """The list never takes the focus: the editor passes keys on."""

    chosen = Signal(str)

    def __init__(self, editor: QWidget) -> None:
        super().__init__("", 2)
        self._editor = editor
        self.setParent(editor, Qt.WindowType.ToolTip)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setProperty("role", "popup")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.clicked.connect(self._choose)

    def offer(self, suggestions: Sequence[Suggestion], top: QPoint, bottom: QPoint) -> None:
        """Show the list under the cursor, or above it where the screen ends."""
        self.clear()
        for suggestion in suggestions[:_MOST]:
            item = QTreeWidgetItem(self, [suggestion.name, suggestion.detail or suggestion.kind])
            item.setIcon(0, theme.icon(*_ICONS.get(suggestion.kind, ("variable", "assignment"))))
            item.setForeground(1, theme.palette().muted)
        self.setCurrentIndex(self.model().index(0, 0))
        self.setColumnWidth(0, self.sizeHintForColumn(0) + 14)
        width = min(520, self.columnWidth(0) + self.sizeHintForColumn(1) + 24)
        self.setFixedSize(width, self.sizeHintForRow(0) * min(len(suggestions), _ROWS) + 4)
        screen = (QGuiApplication.screenAt(bottom) or self._editor.screen()).availableGeometry()
        y = bottom.y() + 2 if bottom.y() + self.height() < screen.bottom() else top.y() - self.height()
        self.move(min(bottom.x() - 24, screen.right() - width), y)
        self.show()

    def takes(self, event: QKeyEvent) -> bool:
        """Handle a key if it is meant for the list."""
        if not self.isVisible():
            return False
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step = 1 if event.key() == Qt.Key.Key_Down else -1
            self.setCurrentIndex(self.model().index((self.currentIndex().row() + step) % self.topLevelItemCount(), 0))
        elif event.key() in (*keys.ENTER, Qt.Key.Key_Tab):
            self._choose(self.currentIndex())
        elif event.key() == Qt.Key.Key_Escape:
            self.hide()
        else:
            return False
        return True

    def _choose(self, index: QModelIndex) -> None:
        self.hide()
        self.chosen.emit(index.siblingAtColumn(0).data())
