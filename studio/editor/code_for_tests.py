"""The inspector's part for test code. It is folded until the user asks for it."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from engine.document.code_for_tests import TEST_LABELS, TEST_SETTINGS, setting, with_setting
from engine.document.model import Document
from studio.core import theme
from studio.core.meaning import same_meaning
from studio.core.settings import Settings
from studio.drawing.parts import Part
from studio.editor import texts
from studio.editor.canvas import Canvas
from studio.editor.texts import Slot
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import column, label, panel, show_text

# The title and an example for each label and setting.
_FIELDS = {
    "testcodeEnter": ("On entering", "expect_level($(level));"),
    "testcodeExit": ("On leaving", "log($(x));"),
    "testcode": ("When taken", "press_button();"),
    "PREFIX": ("Prefix", "int main() {"),
    "POSTFIX": ("Postfix", "}"),
    "FILENAME": ("File name", "testcase"),
    "FILEEXT": ("Extension", ".code"),
}
_NOTE = "Verifier › Test Cases writes this into its files. Shift+Enter breaks a line."
_UNFOLDED = "editor.test_code"


class _Field(QWidget):
    """The field for a label of the selected element, or for one of the model's settings."""

    def __init__(self, canvas: Canvas, kind: str) -> None:
        super().__init__()
        self._canvas, self._kind = canvas, kind
        self._slot = Slot("system")
        self._stored = ""
        self.title, example = _FIELDS[kind]
        self.editor = CodeEditor(self.title, canvas.project, lines=(1, 12), code=False)
        self.editor.setFont(theme.code_font())
        self.editor.setPlaceholderText(f"e.g. {example}")
        self.editor.edited.connect(self._write)
        self.editor.submitted.connect(canvas.setFocus)
        self.message = label(role="error", wrap=True)
        self.message.hide()
        self.setLayout(column(label(self.title, "muted"), self.editor, self.message, spacing=2))
        canvas.project.replaced.connect(lambda: self._load(""))

    def show_code(self, owner: Part | None) -> None:
        document = self._canvas.project.document
        self._slot = Slot(self._kind, self._canvas.index, owner) if owner else Slot("system")
        stored = texts.read(document, self._slot) if owner else setting(document.system, self._kind)
        # The field may hold more than was stored: white space at its end, or a text that was refused.
        if stored != self._stored:
            self._load(stored)

    def _load(self, stored: str) -> None:
        self._stored = stored
        self.editor.set_text(stored)
        self.message.hide()

    def _write(self, typed: str) -> None:
        project, slot = self._canvas.project, self._slot
        try:
            text = typed if slot.part else with_setting(project.document.system, self._kind, typed)
        except ValueError as error:
            show_text(self.message, f"Not stored. {error}")
            return
        self.message.hide()
        self._stored = text if slot.part else setting(text, self._kind)
        document = texts.write(project.document, slot, text)
        if slot.part:
            self._canvas.commit_document("Edit Test Code", document, merge=slot)
        else:
            project.commit("Edit Test Code", document, merge=(slot, self._kind))


class CodeForTests(QWidget):
    def __init__(self, canvas: Canvas, settings: Settings) -> None:
        super().__init__()
        self._canvas, self._settings = canvas, settings
        self._kinds: tuple[str, ...] = ()
        self.fields = {kind: _Field(canvas, kind) for kind in _FIELDS}
        self._body = panel(column(*self.fields.values(), label(_NOTE, "muted", wrap=True)))
        self.fold = QToolButton()
        self.fold.setAccessibleName("Test code")
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.clicked.connect(lambda: self._choose(self._body.isHidden()))
        self.setLayout(column(self.fold, self._body, spacing=2))
        self._unfold(settings.get(_UNFOLDED, False))

    def refresh(self, subject: Part | None) -> None:
        """Show the code of a location or an edge, or with no selection the model's."""
        if subject is None:
            self._kinds = () if self._canvas.selection else TEST_SETTINGS
        elif subject.kind == "edge":
            self._kinds = TEST_LABELS[2:]
        else:
            self._kinds = () if self._canvas.template.locations[subject.number].branch_point else TEST_LABELS[:2]
        for kind, field in self.fields.items():
            if kind in self._kinds:
                field.show_code(subject)
            field.setVisible(kind in self._kinds)
        filled = sum(bool(self.fields[kind].editor.text().strip()) for kind in self._kinds)
        self.fold.setText(("Test code" if subject else "Test code of the model") + f" ({filled})" * bool(filled))
        self.setVisible(bool(self._kinds))

    def revealed(self, kind: str) -> CodeEditor | None:
        """The field for a kind of label, unfolded, if the selection has one."""
        if kind not in self._kinds:
            return None
        self._unfold(True)
        return self.fields[kind].editor

    def shows_change(self, old: Document, new: Document) -> bool:
        """Whether the system declarations differ in a setting that is in view, and in nothing that has a meaning."""
        return (
            self._kinds == TEST_SETTINGS
            and self._body.isVisible()
            and any(setting(old.system, name) != setting(new.system, name) for name in TEST_SETTINGS)
            and same_meaning(old, replace(old, system=new.system))
        )

    def _choose(self, unfolded: bool) -> None:
        self._settings.set(_UNFOLDED, unfolded)
        self._unfold(unfolded)

    def _unfold(self, unfolded: bool) -> None:
        self._body.setVisible(unfolded)
        self.fold.setIcon(theme.icon("chevron-down" if unfolded else "chevron-right", "muted"))
