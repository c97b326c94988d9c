"""Editing a label where it stands."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPointF, QRect, Qt
from PySide6.QtGui import QFocusEvent, QFont, QFontMetrics, QKeyEvent

from studio.drawing.figures import label_font
from studio.drawing.geometry import to_qt
from studio.drawing.parts import LABEL_TITLES, Part
from studio.editor import label_fitting, placement
from studio.editor.canvas import Canvas
from studio.widgets.code_editor import CodeEditor, Suggest


def write_label(canvas: Canvas, part: Part, text: str, *, is_new: bool) -> None:
    """A new label is placed for its present size, so it stays clear of the others as it grows."""
    if is_new and text.strip():
        template = placement.with_new_label(canvas.picture, part, text)
    else:
        template = label_fitting.with_text(canvas.picture, canvas.template, part, text)
    document = canvas.with_template(template)
    if part.label == "name" and canvas.index is not None:
        document = canvas.renaming.followed(canvas.project.document, document, canvas.index, part.number)
    canvas.commit_document(f"Edit {LABEL_TITLES[part.label]}", document, merge=part)


def is_unplaced(canvas: Canvas, part: Part) -> bool:
    label = part.element(canvas.template).labels.get(part.label)
    return label is None or label.position is None or not label.text.strip()


class LabelEditor(CodeEditor):
    """A field that writes to the model at every keystroke. Enter or a click elsewhere ends it; Escape undoes it."""

    def __init__(self, canvas: Canvas, suggester: Callable[[Part], Suggest | None]) -> None:
        super().__init__("Label", canvas.project, lines=(1, 12))
        self.setParent(canvas.viewport())
        self._canvas, self._suggester = canvas, suggester
        self._part: Part | None = None
        self._corner = QPointF()
        self._is_new = self._writing = False
        self._before = canvas.project.document
        self.setLineWrapMode(CodeEditor.LineWrapMode.NoWrap)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.hide()
        self.submitted.connect(self.finish)
        self.edited.connect(self._write)
        canvas.moved.connect(self._place)
        canvas.activated.connect(self.finish)
        canvas.closed.connect(self.finish)
        canvas.refreshed.connect(self._follow)
        canvas.marked.connect(self._underline)

    def begin(self, part: Part) -> None:
        self.finish()
        canvas = self._canvas
        caption = canvas.picture.caption(part)
        spare = None if caption else placement.label_position(canvas.picture, part, LABEL_TITLES[part.label])
        self._corner = caption.box.topLeft() if caption else to_qt(spare) if spare else canvas.visible_area().center()
        self._part, self.suggest = part, self._suggester(part)
        self._is_new, self._before = is_unplaced(canvas, part), canvas.project.document
        canvas.project.end_step()
        self.setPlaceholderText(LABEL_TITLES[part.label])
        self.load(part.element(canvas.template).text(part.label))
        self._underline()
        self.selectAll()
        self._place()
        self.show()
        self.setFocus()

    def finish(self) -> Part | None:
        """End the edit, and return the label that was being edited."""
        part, self._part = self._part, None
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()
        return part

    def _give_up(self) -> None:
        project, part = self._canvas.project, self.finish()
        name = f"Edit {LABEL_TITLES[part.label]}" if part else ""
        while project.document is not self._before and project.undo_name == name:
            project.undo()

    def _write(self, text: str) -> None:
        if self._part is not None:
            self._writing = True
            write_label(self._canvas, self._part, text, is_new=self._is_new)
            self._writing = False
            if caption := self._canvas.picture.caption(self._part):
                self._corner = caption.box.topLeft()
            self._place()

    def _follow(self) -> None:
        """Any other edit may have moved or removed the label."""
        if not self._writing:
            self.finish()

    def _underline(self) -> None:
        if self._part is not None:
            self.set_problems(self._canvas.marks.problems.get(self._part, ()))

    def _place(self) -> None:
        if self._part is None:
            return
        font = QFont(label_font(self._part.label))
        font.setPixelSize(max(12, round(12 * self._canvas.scale)))
        self.setFont(font)
        metrics, lines = QFontMetrics(font), self.text().split("\n")
        margin = int(self.document().documentMargin()) + 1
        width = max(110, *(metrics.horizontalAdvance(line.expandtabs(4)) + 30 for line in lines))
        corner, room = self._canvas.transform().map(self._corner).toPoint(), self._canvas.viewport().rect()
        box = QRect(
            corner.x() - margin, corner.y() - margin, width, len(lines) * (metrics.height() + 1) + 2 * margin + 2
        )
        box.translate(min(0, room.right() - box.right()), min(0, room.bottom() - box.bottom()))
        box.translate(max(0, -box.left()), max(0, -box.top()))
        self.setGeometry(box.intersected(room))

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if isinstance(event, QKeyEvent) and event.type() != QEvent.Type.ShortcutOverride:
            event.accept()  # or the canvas would act on keys that the text had no use for
        return handled

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._give_up()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        # After a look at another window, the next letters must not become the canvas's commands.
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self.finish()
