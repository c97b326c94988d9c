"""A formula that is checked, and read back, while it is typed."""

from __future__ import annotations

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.api.interactive.verification import Reading, read_formula
from engine.language.diagnostics import Place
from studio.core.project import Project
from studio.core.workers import Job, Workers
from studio.widgets.code_editor import CodeEditor
from studio.widgets.completion import suggestions
from studio.widgets.controls import column, label

DELAY_MS = 150
_QUERY = Place("query", "query")
_LONGEST = 420


def with_completion(field: CodeEditor, project: Project) -> CodeEditor:
    """Make a field offer the names that a query can use."""
    field.suggest = lambda text, offset: suggestions(project.analysis, _QUERY, text, offset)
    return field


class Reader(QObject):
    read = Signal(object)  # a Reading of the latest formula

    def __init__(self, project: Project, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self._project, self._workers = project, workers
        self._formula = ""
        self._job: Job | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._start)
        project.analysed.connect(self._start)

    def follow(self, formula: str, delay: int = DELAY_MS) -> None:
        self.stop()
        self._formula = formula
        self._timer.start(delay)

    def stop(self) -> None:
        self._timer.stop()
        if self._job is not None:
            self._job.cancel()

    def _start(self) -> None:
        self.stop()
        formula, analysis = self._formula, self._project.analysis
        if analysis is not None:
            self._job = self._workers.start(lambda _: read_formula(formula, analysis), lane="formula")
            self._job.finished.connect(self.read)


class ReadingLabel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.words, self.problem = label(role="muted", wrap=True), label(role="error", wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setLayout(column(self.words, self.problem, spacing=0))
        self.show_reading(Reading())

    def show_reading(self, reading: Reading) -> None:
        mistake = f"Error: {reading.problem.message}" if reading.problem else ""
        for target, text in ((self.words, reading.words), (self.problem, mistake)):
            target.setText(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")
        self.words.setVisible(not mistake)
        self.problem.setVisible(bool(mistake))
