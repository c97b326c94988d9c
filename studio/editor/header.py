"""The bars above the canvas."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from engine.api.interactive.editing import Refusal
from studio.core.protocols import Notifier
from studio.core.wording import counted
from studio.editor import texts
from studio.editor.canvas import Canvas
from studio.editor.names import Names
from studio.editor.texts import Slot
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import Sign, column, icon_button, label, line_edit, row

_NARROWEST_NAME, _WIDEST_NAME, _NAME_PADDING = 170, 340, 24


class Header(QFrame):
    """The template's name and parameters. A new name is carried through the model when it is complete."""

    def __init__(self, canvas: Canvas, names: Names, notices: Notifier) -> None:
        super().__init__()
        self._canvas, self._names, self._notices = canvas, names, notices
        self.setProperty("role", "bar")
        self.name = line_edit("Template name")
        self.name.textChanged.connect(self._fit_name)
        self._fit_name("")
        self.parameters = CodeEditor("Parameters", canvas.project, lines=(1, 3))
        first = column(row(label("Name", "muted"), self.name, label("  Parameters", "muted")), None, spacing=0)
        self.setLayout(row(first, self.parameters, margin=6, stretch=self.parameters))
        self.setSizePolicy(self.parameters.sizePolicy())
        self.name.editingFinished.connect(self.finish)
        self.name.returnPressed.connect(canvas.setFocus)
        self.parameters.edited.connect(self._write_parameters)
        self.parameters.submitted.connect(canvas.setFocus)

    def refresh(self) -> None:
        if not (self.name.isModified() and self.name.hasFocus()):
            self.name.setText(self._canvas.root_template.name)
            self.name.setCursorPosition(0)
        self.parameters.set_text(self._canvas.root_template.parameters)
        self.parameters.suggest = self._names.suggester(Slot("parameters", self._canvas.root_index))

    def finish(self) -> None:
        if self.name.isModified() and self._canvas.root_index is not None:
            self.name.setModified(False)
            try:
                self._names.rename_declared(Slot("name", self._canvas.root_index), self.name.text().strip())
                self._notices.dismiss("rename")
            except Refusal as refusal:
                self._notices.post("rename", f"The template was not renamed. {refusal}", "warning")
            self.refresh()

    def _fit_name(self, name: str) -> None:
        wanted = self.name.fontMetrics().horizontalAdvance(name) + _NAME_PADDING
        self.name.setFixedWidth(min(max(wanted, _NARROWEST_NAME), _WIDEST_NAME))

    def _write_parameters(self, text: str) -> None:
        slot = Slot("parameters", self._canvas.root_index)
        self._canvas.commit_document("Edit Parameters", texts.write(self._canvas.project.document, slot, text), slot)


class Legend(QFrame):
    """The bar that says what the coverage marks mean."""

    def __init__(self, clear: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "bar")
        self.text, sign = label(), Sign(18, "dots-circle", "warning")
        self.setLayout(row(sign, self.text, None, icon_button("close", "Clear the marks", clear), margin=4))
        self.hide()

    def show_counts(self, unreached: int, untaken: int, *, visible: bool) -> None:
        if visible:
            dotted = f"Dotted: {counted(unreached, 'location')} never reached, {counted(untaken, 'edge')} never taken"
            self.text.setText(dotted if unreached or untaken else "The coverage marks are in other templates")
        self.setVisible(visible)
