"""What stands in for the panels while there is nothing to simulate, and the strip that tells of long work."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from engine.language.diagnostics import Diagnostic, Span
from studio.widgets.controls import button, column, label, row

_PATIENCE_MS = 300


def _spinner() -> QProgressBar:
    bar = QProgressBar(minimum=0, maximum=0, textVisible=False)
    bar.setFixedSize(160, 6)
    return bar


class Placeholder(QWidget):
    def __init__(self, show_span: Callable[[Span], None]) -> None:
        super().__init__()
        self.problem: Diagnostic | None = None
        self.title, self.text, self._spinner = label(role="heading"), label(wrap=True), _spinner()
        self._show = button(
            "Show in Editor", lambda: show_span(self.problem.span) if self.problem else None, primary=True
        )
        for each in (self.title, self.text):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        controls = row(None, self._spinner, self._show, None)
        self.setLayout(column(None, self.title, self.text, controls, None, margin=40, spacing=10))

    def wait(self, doing: str) -> None:
        self._set("", doing, None)

    def refuse(self, title: str, problem: Diagnostic) -> None:
        self._set(title, str(problem), problem)

    def _set(self, title: str, text: str, problem: Diagnostic | None) -> None:
        self.problem = problem
        self.title.setText(title)
        self.text.setText(text)
        self._spinner.setVisible(problem is None and bool(text))
        self._show.setVisible(problem is not None)


class Activity(QFrame):
    """The strip that tells of work in progress. It appears only if the work lasts."""

    def __init__(self, cancel: Callable[[], None]) -> None:
        super().__init__()
        self.text = label()
        self.setProperty("role", "notice")
        self.setLayout(row(self.text, _spinner(), None, button("Cancel", cancel), margin=6, spacing=12))
        self._timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._timer.timeout.connect(self.show)
        self.hide()

    def tell(self, doing: str) -> None:
        self.text.setText(doing)
        if doing:
            self._timer.start()
        else:
            self._timer.stop()
            self.hide()
