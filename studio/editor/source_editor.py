"""The editor for a page of declarations."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QTextEdit

from studio.core import theme
from studio.core.project import Project
from studio.editor.findings import match_colour
from studio.widgets.code_editor import CodeEditor, decoration
from studio.widgets.controls import Painted

INDENT = "    "
_BRACKETS = re.compile(r"//[^\n]*|/\*.*?\*/|([(\[{])|([)\]}])", re.DOTALL)


def matching_bracket(text: str, offset: int) -> tuple[int, int] | None:
    """The pair of brackets of which one is next to `offset`."""
    near = [at for at in (offset - 1, offset) if 0 <= at < len(text) and text[at] in "()[]{}"]
    opened: list[int] = []
    for match in _BRACKETS.finditer(text) if near else ():
        if match[1]:
            opened.append(match.start())
        elif match[2] and opened:
            pair = opened.pop(), match.start()
            if near[0] in pair:
                return pair
    return None


class SourceEditor(CodeEditor):
    definition_wanted = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__("Declarations", project)
        self.setProperty("role", "page")
        self.setLineWrapMode(CodeEditor.LineWrapMode.NoWrap)
        self.document().setDocumentMargin(8)
        self._gutter = Painted(self._paint_gutter, self)
        self._matches: list[QTextCursor] = []
        self.blockCountChanged.connect(self._size_gutter)
        self.updateRequest.connect(lambda: self._gutter.update())
        self.cursorPositionChanged.connect(self._decorate)
        self.edited.connect(self._decorate)
        self._size_gutter()

    def set_point_size(self, size: float) -> None:
        font = self.font()
        font.setPointSizeF(max(6.0, min(40.0, size)))
        self.setFont(font)
        self.setTabStopDistance(len(INDENT) * self.fontMetrics().horizontalAdvance(" "))
        self._size_gutter()

    def load(self, text: str) -> None:
        self._matches = []
        super().load(text)

    def mark_matches(self, spans: Sequence[tuple[int, int]]) -> None:
        self._matches = [self._cursor(start, end) for start, end in spans]
        self._decorate()

    def toggle_comment(self) -> None:
        def toggle(lines: list[str]) -> list[str]:
            if all(line.lstrip().startswith("//") for line in lines if line.strip()):
                return [re.sub(r"// ?", "", line, count=1) for line in lines]
            return [f"// {line}" if line.strip() else line for line in lines]

        self._change_lines(toggle)

    def _change_lines(self, change: Callable[[list[str]], list[str]]) -> None:
        cursor, document = self.textCursor(), self.document()
        first = document.findBlock(cursor.selectionStart())
        last = document.findBlock(max(cursor.selectionStart(), cursor.selectionEnd() - 1))
        start = first.position()
        cursor.setPosition(start)
        cursor.setPosition(last.position() + last.length() - 1, QTextCursor.MoveMode.KeepAnchor)
        cursor.insertText("\n".join(change(cursor.selectedText().split("\u2029"))))
        if first != last:
            cursor.setPosition(start, QTextCursor.MoveMode.KeepAnchor)
        self.setTextCursor(cursor)

    def _line_before_cursor(self) -> str:
        return self.text()[: self.offset()].rpartition("\n")[2]

    def _indentation(self) -> str:
        line = self._line_before_cursor()
        return line[: len(line) - len(line.lstrip())] + (INDENT if line.rstrip().endswith("{") else "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Backtab:
            self._change_lines(lambda lines: [re.sub(r"^(\t| {1,4})", "", line) for line in lines])
        elif event.key() == Qt.Key.Key_Tab and "\u2029" in self.textCursor().selectedText():
            self._change_lines(lambda lines: [INDENT + line for line in lines])
        elif event.key() == Qt.Key.Key_Tab:
            self.insertPlainText(INDENT)
        else:
            if event.text() == "}" and (line := self._line_before_cursor()).endswith(INDENT) and not line.strip():
                self.setTextCursor(self._cursor(self.offset() - len(INDENT), self.offset()))
            super().keyPressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.definition_wanted.emit()

    def _decorations(self) -> list[QTextEdit.ExtraSelection]:
        line, bracket, cursor = QTextCharFormat(), QTextCharFormat(), self.textCursor()
        line.setBackground(theme.faded(theme.palette().raised, 0.55))
        line.setProperty(QTextFormat.Property.FullWidthSelection, True)
        bracket.setBackground(theme.palette().selection)
        cursor.clearSelection()
        brackets = [self._cursor(at, at + 1) for at in matching_bracket(self.text(), self.offset()) or ()]
        found = QTextCharFormat()
        found.setBackground(match_colour())
        marks = [decoration(each, found) for each in self._matches] + [decoration(each, bracket) for each in brackets]
        return [decoration(cursor, line), *marks, *super()._decorations()]

    def _size_gutter(self) -> None:
        width = self.fontMetrics().horizontalAdvance("9" * max(2, len(str(self.blockCount())))) + 28
        self.setViewportMargins(width, 0, 0, 0)
        self._gutter.setGeometry(0, 0, width, self.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._size_gutter()

    def _paint_gutter(self, painter: QPainter) -> None:
        colours, height, box = theme.palette(), self.fontMetrics().height(), self._gutter.rect()
        ordered = sorted(self._problems, key=lambda each: each[1].severity == "error")
        troubles = {self.document().findBlock(c.selectionStart()).blockNumber(): p.severity for c, p in ordered}
        painter.fillRect(box, colours.surface)
        painter.setFont(self.font())
        block = self.firstVisibleBlock()
        while block.isValid():
            top = round(self.blockBoundingGeometry(block).translated(self.contentOffset()).top())
            if top > box.bottom():
                break
            painter.setPen(colours.text if block == self.textCursor().block() else theme.faded(colours.muted, 0.75))
            painter.drawText(
                QRect(0, top, box.width() - 4, height), Qt.AlignmentFlag.AlignRight, str(block.blockNumber() + 1)
            )
            if severity := troubles.get(block.blockNumber()):
                theme.severity_icon(severity).paint(painter, QRect(5, top + (height - 14) // 2, 14, 14))
            block = block.next()
