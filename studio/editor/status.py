"""The editor's corner of the status bar: the cursor's line in a text, and the zoom and hidden labels of a drawing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from studio.drawing.parts import LABEL_TITLES

if TYPE_CHECKING:
    from studio.editor.view import EditorView


class Status(QLabel):
    def __init__(self, view: EditorView) -> None:
        super().__init__()
        self._view = view
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", "muted")
        self.setContentsMargins(8, 0, 8, 0)
        view.studio.statusBar().addPermanentWidget(self)
        self.hide()
        view.canvas.moved.connect(self.refresh)
        view.source.cursorPositionChanged.connect(self.refresh)

    def refresh(self) -> None:
        canvas, cursor = self._view.canvas, self._view.source.textCursor()
        if self._view.page.kind != "drawing":
            self.setText(f"Line {cursor.blockNumber() + 1}, column {cursor.positionInBlock() + 1}")
            return
        # Labels stay hidden from one day to the next, and a drawing without its guards misleads.
        hidden = ", ".join(title for kind, title in LABEL_TITLES.items() if kind in canvas.preferences.hidden)
        self.setText(f"Hidden labels: {hidden}  ·  " * bool(hidden) + f"{canvas.zoom:.0%}")
