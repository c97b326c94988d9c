"""Questions that need an answer before the studio can go on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QLayout, QMessageBox, QToolButton, QTreeView, QWidget

from engine.api.interactive.editing import Refusal
from studio.core import theme
from studio.core.protocols import Workspace
from studio.widgets.controls import button, column, label, row

_FILE_TOOLS = {
    "backButton": "arrow-left",
    "forwardButton": "arrow-right",
    "toParentButton": "arrow-up",
    "newFolderButton": "folder-plus-outline",
    "listModeButton": "view-grid-outline",
    "detailModeButton": "view-list-outline",
}


def ask(parent: QWidget, question: str, detail: str, answers: Sequence[str], *, risky: bool = False) -> str | None:
    """The chosen answer, or None for Cancel. The first answer is the default, unless it is `risky`."""
    box = QMessageBox(parent)
    box.setWindowTitle("Zonewright")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setIconPixmap(theme.icon("help-circle-outline", "accent").pixmap(40, 40))
    box.setText(f"{question}\n\n{detail}".strip())
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    cancel = box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
    default = cancel if risky else buttons[0]
    default.setProperty("role", "primary")
    default.style().polish(default)
    box.setEscapeButton(cancel)
    box.setDefaultButton(default)
    box.exec()
    box.deleteLater()
    return next((answer for answer, each in zip(answers, buttons, strict=True) if each is box.clickedButton()), None)


def file_to_open(parent: QWidget, title: str, folder: Path, filters: Sequence[str]) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder), ";;".join(filters))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen_file(dialog)


def file_to_save(parent: QWidget, title: str, proposal: Path, filters: Sequence[str]) -> Path | None:
    """Filters read `Picture (*.png)`. A name typed without an extension gets the chosen filter's."""
    dialog = QFileDialog(parent, title, str(proposal), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)

    def follow(chosen: str) -> None:
        dialog.setDefaultSuffix(chosen.rpartition("*.")[2].rstrip(")"))

    follow(filters[0])
    dialog.filterSelected.connect(follow)
    return _chosen_file(dialog)


def file_for_model(
    workspace: Workspace, parent: QWidget, title: str, ending: str, filters: Sequence[str]
) -> Path | None:
    """As `file_to_save`, for a file that is named after the model, as in `model-ending`."""
    name = f"{Path(workspace.project.title).stem}-{ending}"
    # Qt adds the filter's extension only to a name without a dot.
    return file_to_save(parent, title, workspace.folder / (name if "." in ending else name.replace(".", "-")), filters)


def folder_to_fill(parent: QWidget, title: str, folder: Path) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _chosen_file(dialog)


def _restyle(dialog: QFileDialog) -> None:
    """Where the desktop has no file dialog to offer, Qt's own has arrows that vanish in the dark theme."""
    for tool in dialog.findChildren(QToolButton):
        if name := _FILE_TOOLS.get(tool.objectName()):
            tool.setIcon(theme.icon(name))
    if details := dialog.findChild(QTreeView, "treeView"):
        dialog.resize(820, 520)
        details.setColumnHidden(2, True)
        for number, width in ((0, 380), (1, 90), (3, 160)):
            details.setColumnWidth(number, width)


def _chosen_file(dialog: QFileDialog) -> Path | None:
    _restyle(dialog)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path


class Form(QDialog):
    """Some fields above Cancel and one button that goes ahead."""

    def __init__(self, parent: QWidget, title: str, verb: str, *content: QWidget | QLayout) -> None:
        super().__init__(parent)
        self._carry_out: Callable[[], None] | None = None
        self._fault = label(role="error", wrap=True)
        self.setWindowTitle(title)
        self.go = button(verb, self.accept, primary=True)
        buttons = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(*content, self._fault, buttons, margin=14, spacing=8))
        self.go.setDefault(True)
        self.setMinimumWidth(380)

    def accept(self) -> None:
        try:
            if self._carry_out:
                self._carry_out()
        except Refusal as refusal:
            self._fault.setText(str(refusal))
        else:
            super().accept()

    def confirmed(self, carry_out: Callable[[], None] | None = None) -> bool:
        """Show the form and wait. It stays open, and says why, for as long as `carry_out` raises Refusal."""
        self._carry_out = carry_out
        self._fault.setVisible(carry_out is not None)
        accepted = bool(self.exec())
        self.deleteLater()
        return accepted
