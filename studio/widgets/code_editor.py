"""A field for a model's code, with highlighting, underlined problems and completion."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QEvent, QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QFontMetricsF,
    QHelpEvent,
    QHideEvent,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
)
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QTextEdit, QToolTip

from engine.language.diagnostics import Diagnostic
from studio.core import theme
from studio.core.project import Project
from studio.widgets import keys
from studio.widgets.completion import CompletionList, Suggestion
from studio.widgets.controls import Entries, fill, plain_tip, pop_up
from studio.widgets.highlighter import Highlighter, in_comment, qt_length

_WORD_BEFORE = re.compile(r"\w*\Z")
_LETTERS_BEFORE_COMPLETION = 2
_LONGEST_NAME = 200

Suggest = Callable[[str, int], Sequence[Suggestion]]


class CodeEditor(QPlainTextEdit):
    """Offsets count characters of `text()`, as in a Span.

    With `lines=(least, most)` it is a form's field: it grows with its text, Tab leaves it, Enter sends `submitted`
    and Shift+Enter breaks the line. Given a `project`, it leaves undo to that, so every `edited` should be committed
    to the project. With `code=False` it holds prose.
    """

    edited = Signal(str)  # by the user, never by `set_text`
    submitted = Signal()

    def __init__(
        self, name: str, project: Project | None, *, lines: tuple[int, int] | None = None, code: bool = True
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.suggest: Suggest | None = None  # the names that may stand at an offset of a text
        self.explain: Callable[[int], str] | None = None  # the name at an offset, for a tooltip
        self.menu_entries: Entries = ()  # added to the context menu
        self._completions: CompletionList | None = None
        self._project, self._lines = project, lines
        self._text = ""
        self._setting = False
        self._problems: list[tuple[QTextCursor, Diagnostic]] = []
        self.setUndoRedoEnabled(project is None)
        if code:
            self.setFont(theme.code_font())
            self._highlighter = Highlighter(self.document())
        self.setTabStopDistance(4 * self.fontMetrics().horizontalAdvance(" "))
        if lines:
            self.setTabChangesFocus(True)
            self.document().setDocumentMargin(3)
            self.textChanged.connect(self.updateGeometry)
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.document().documentLayout().documentSizeChanged.connect(self.updateGeometry)
        self.textChanged.connect(self._note_change)
        theme.themes().changed.connect(self._decorate)
        self.setAcceptDrops(False)  # a dropped file is for the window to open

    @property
    def completions(self) -> CompletionList:
        if self._completions is None:
            self._completions = CompletionList(self)
            self._completions.chosen.connect(self._complete)
        return self._completions

    def _hide_completions(self) -> None:
        if self._completions is not None:
            self._completions.hide()

    def text(self) -> str:
        return self._text

    def load(self, text: str) -> None:
        """Show a text that has nothing to do with the last one."""
        self._setting, self._problems = True, []
        self.setPlainText(text)
        self._text, self._setting = text, False
        self._decorate()

    def set_text(self, text: str) -> None:
        """Show `text`. Only the part that differs is replaced, so the cursor and the scroll position hold."""
        old = self._text
        if text == old:
            return
        head, tail = _common_ends(old, text)
        if head + tail == 0 or "\r" in old + text or (self._lines and not self.hasFocus()):
            self.load(text)
            return
        self._setting = True
        cursor = self._cursor(head, len(old) - tail)
        cursor.insertText(text[head : len(text) - tail])
        self.setTextCursor(cursor)
        self._text, self._setting = text, False

    def offset(self, cursor: QTextCursor | None = None) -> int:
        """Where the cursor stands."""
        position = (cursor or self.textCursor()).position()
        if qt_length(self._text[:position]) == position:
            return position
        return bisect_left(range(len(self._text)), position, key=lambda offset: qt_length(self._text[:offset]))

    def select(self, start: int, end: int) -> None:
        self.setTextCursor(self._cursor(start, end))
        self.centerCursor()

    def set_problems(self, problems: Iterable[Diagnostic]) -> None:
        """Underline these spans; their places are not looked at."""
        self._problems = []
        for problem in problems:
            # A missing token has no width, so the character before it is marked.
            start = max(0, min(problem.span.start, len(self._text.rstrip()) - 1))
            self._problems.append((self._cursor(start, max(problem.span.end, start + 1)), problem))
        self._decorate()

    def _cursor(self, start: int, end: int) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(qt_length(self._text[:start]))
        cursor.setPosition(qt_length(self._text[:end]), QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _decorations(self) -> list[QTextEdit.ExtraSelection]:
        result = []
        for cursor, problem in self._problems:
            colour = getattr(theme.palette(), problem.severity)
            style = QTextCharFormat()
            style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            style.setUnderlineColor(colour)
            style.setBackground(theme.faded(colour, 0.12))
            result.append(decoration(cursor, style))
        return result

    def _decorate(self) -> None:
        self.setExtraSelections(self._decorations())

    def _note_change(self) -> None:
        if self._setting:
            return
        # Unlike `toPlainText`, this keeps no-break spaces.
        text = self.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")
        if text != self._text.replace("\r\n", "\n"):
            old, self._text = self._text, text
            head, tail = _common_ends(old, text)
            # An edit of more than a letter begins an undo step.
            if self._project and (len(old) - head - tail > 1 or "\n" in text[head : len(text) - tail]):
                self._project.end_step()
            self.edited.emit(text)

    def _word_before_cursor(self) -> str:
        offset = self.offset()
        match = _WORD_BEFORE.search(self._text, max(0, offset - _LONGEST_NAME), offset)
        return match[0] if match else ""

    def offer_completions(self) -> None:
        offset, word = self.offset(), self._word_before_cursor()
        found: list[Suggestion] = []
        if self.suggest and not word[:1].isdigit() and not in_comment(self._text, offset):
            found = [each for each in self.suggest(self._text, offset) if each.name.lower().startswith(word.lower())]
        # A name that is typed in full needs no list, which would swallow the Enter that follows.
        if not found or any(each.name == word for each in found):
            self._hide_completions()
            return
        box, viewport = self.cursorRect(self._cursor(offset - len(word), offset - len(word))), self.viewport()
        self.completions.offer(found, viewport.mapToGlobal(box.topLeft()), viewport.mapToGlobal(box.bottomLeft()))

    def _complete(self, name: str) -> None:
        offset = self.offset()
        cursor = self._cursor(offset - len(self._word_before_cursor()), offset)
        cursor.insertText(name)
        self.setTextCursor(cursor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if keys.is_pressed(keys.COMPLETE, event):
            self.offer_completions()
        elif event.key() in keys.ENTER and not self.isReadOnly():
            self._enter(event)
        else:
            before = self._text
            super().keyPressEvent(event)
            self._follow_typing(event, self._text != before)

    def _enter(self, event: QKeyEvent) -> None:
        if self._lines and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.submitted.emit()
        else:
            self.insertPlainText("\n" + self._indentation())
            self.ensureCursorVisible()

    def _indentation(self) -> str:
        return ""

    def _follow_typing(self, event: QKeyEvent, changed: bool) -> None:
        if event.key() == Qt.Key.Key_Shift:
            return
        word, typed = self._word_before_cursor(), event.text()
        starts = typed == "." or (typed.isprintable() and typed and len(word) >= _LETTERS_BEFORE_COMPLETION)
        if changed and (starts or (word and self.completions.isVisible())):
            self.offer_completions()
        else:
            self._hide_completions()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.KeyPress and self._completions and self._completions.takes(event):
                return True
            travels = event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)
            if event.type() == QEvent.Type.ShortcutOverride and travels and not self.isUndoRedoEnabled():
                event.ignore()
                return True
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            text = self.problem_at(event.pos()) or self._name_at(event.pos())
            QToolTip.showText(event.globalPos(), plain_tip(text), self)
            return True
        if event.type() == QEvent.Type.MouseButtonPress:
            self._hide_completions()
        return super().viewportEvent(event)

    def problem_at(self, point: QPoint) -> str:
        position = self.cursorForPosition(point).position()
        return "\n".join(p.message for c, p in self._problems if c.selectionStart() <= position <= c.selectionEnd())

    def _name_at(self, point: QPoint) -> str:
        cursor = self.cursorForPosition(point)
        # Beside or below the text, the nearest position is not what is pointed at.
        is_near = self.cursorRect(cursor).adjusted(-10, 0, 10, 0).contains(point)
        return self.explain(self.offset(cursor)) if self.explain and is_near else ""

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self.textCursor().hasSelection() and event.reason() == QContextMenuEvent.Reason.Mouse:
            self.setTextCursor(self.cursorForPosition(event.pos()))
        popup = self.createStandardContextMenu()
        for entry in popup.actions():
            if not self.isUndoRedoEnabled() and entry.objectName() in ("edit-undo", "edit-redo"):
                popup.removeAction(entry)
        fill(popup, [None, *self.menu_entries])
        pop_up(popup, event.globalPos())

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hide_completions()
        super().focusOutEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._hide_completions()
        super().hideEvent(event)

    def sizeHint(self) -> QSize:
        if not self._lines:
            return super().sizeHint()
        least, most = self._lines
        document = self.document()
        blocks = [document.findBlockByNumber(number) for number in range(min(most, document.blockCount()))]
        for block in blocks:
            self.blockBoundingRect(block)  # lays it out, which is otherwise put off until it is painted
        lines = max(least, min(most, sum(block.lineCount() for block in blocks)))
        height = lines * math.ceil(QFontMetricsF(self.font()).lineSpacing())
        return QSize(160, height + 2 * int(document.documentMargin()) + 3)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._lines and event.size().width() != event.oldSize().width():
            # The text wraps anew, but a layout that is at work overlooks a new size hint.
            QTimer.singleShot(0, self, self.updateGeometry)

    def minimumSizeHint(self) -> QSize:
        return QSize(60, self.sizeHint().height()) if self._lines else super().minimumSizeHint()


def _common_ends(first: str, second: str) -> tuple[int, int]:
    """How many characters the texts share at their start, and then at their end."""
    head = _common_length(first, second)
    return head, _common_length(first[head:][::-1], second[head:][::-1])


def _common_length(first: str, second: str) -> int:
    return bisect_left(range(1, min(len(first), len(second)) + 1), True, key=lambda n: first[:n] != second[:n])


def decoration(cursor: QTextCursor, style: QTextCharFormat) -> QTextEdit.ExtraSelection:
    result = QTextEdit.ExtraSelection()
    result.cursor, result.format = cursor, style
    return result
