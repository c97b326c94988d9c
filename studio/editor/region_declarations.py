"""The inspector's field for the declarations of a region's template, so that the user can stay on the sheet."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtWidgets import QWidget

from engine.language.diagnostics import Diagnostic
from studio.editor import texts
from studio.editor.canvas import Canvas
from studio.editor.names import Names
from studio.editor.texts import Slot
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import column, label, show_text


class RegionDeclarations(QWidget):
    def __init__(self, canvas: Canvas, names: Names) -> None:
        super().__init__()
        self._canvas, self._names = canvas, names
        self.slot = Slot("declarations")
        self.title = label(role="muted")
        self.editor = CodeEditor("Declarations", canvas.project, lines=(1, 10))
        self.editor.setPlaceholderText("e.g. clock x; int n;")
        self.editor.edited.connect(self._write)
        self.editor.submitted.connect(canvas.setFocus)
        self.message = label(role="error", wrap=True)
        self.message.hide()
        self.setLayout(column(self.title, self.editor, self.message, spacing=2))

    def show_template(self, index: int | None) -> None:
        """The field is hidden if there is no template."""
        self.setVisible(index is not None)
        if index is not None:
            template, self.slot = self._canvas.project.document.templates[index], Slot("declarations", index)
            self.title.setText(f"Declarations of {template.name}")
            self._names.assist(self.editor, self.slot)
            self.editor.set_text(template.declarations)

    def show_problems(self, problems: Iterable[Diagnostic]) -> None:
        own = [each for each in problems if texts.slot_of(each.span.place) == self.slot]
        self.editor.set_problems(own)
        # While the user types, a message would make the fields below jump about.
        if not self.editor.hasFocus() or not own:
            show_text(self.message, "\n".join(each.message for each in own if each.severity == "error")[:300])

    def _write(self, text: str) -> None:
        project = self._canvas.project
        project.commit("Edit Declarations", texts.write(project.document, self.slot, text), merge=self.slot)
        self._canvas.edited.emit(self.slot.template)
