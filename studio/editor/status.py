"""The editor's corner of the status bar: the cursor's line in a text, and the zoom and hidden labels of a drawing."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from studio.drawing.parts import LABEL_TITLES
from studio.editor.canvas import Canvas
from studio.editor.navigator import Pages
from studio.editor.source_editor import SourceEditor


class Status(QLabel):
    def __init__(self, pages: Pages, canvas: Canvas, source: SourceEditor) -> None:
        super().__init__()
        self._pages, self._canvas, self._source = pages, canvas, source
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", "muted")
        self.setContentsMargins(8, 0, 8, 0)
        canvas.moved.connect(self.refresh)
        source.cursorPositionChanged.connect(self.refresh)

    def refresh(self) -> None:
        canvas, cursor = self._canvas, self._source.textCursor()
        if self._pages.page.kind != "drawing":
            self.setText(f"Line {cursor.blockNumber() + 1}, column {cursor.positionInBlock() + 1}")
            return
        # Labels stay hidden from one day to the next, and a drawing without its guards misleads.
        hidden = ", ".join(title for kind, title in LABEL_TITLES.items() if kind in canvas.preferences.hidden)
        self.setText(f"Hidden labels: {hidden}  ·  " * bool(hidden) + f"{canvas.zoom:.0%}")
