"""Writing the report on the open model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from engine.api.interactive.results import Known, write_report
from engine.api.interactive.verification import is_blank
from engine.document.errors import DocumentError
from engine.document.model import Query
from studio.core.protocols import Workspace
from studio.core.wording import counted
from studio.verifier.checks import Checks
from studio.verifier.saved import SavedResults
from studio.widgets import dialogs

if TYPE_CHECKING:
    from engine.api.interactive.editing import Analysis


def _lacking(known: Sequence[Known]) -> list[Query]:
    return [each.query for each in known if each.result is None or each.outdated]


class ReportExport:
    def __init__(
        self,
        workspace: Workspace,
        checks: Checks,
        results: SavedResults,
        verify: Callable[[list[Query]], None],
        parent: QWidget,
    ) -> None:
        self._workspace, self._checks, self._results = workspace, checks, results
        self._verify, self._parent = verify, parent
        self._waiting: tuple[Path, str] | None = None  # a report to write after the checks, and its model's identity
        checks.changed.connect(self._write_if_checked)

    def choose_file(self) -> None:
        workspace = self._workspace
        workspace.finish_editing()
        if path := dialogs.file_for_model(workspace, self._parent, "Export Report", "report.html", ["Report (*.html)"]):
            self._export(path)

    def _export(self, path: Path) -> None:
        self._waiting = None
        self._workspace.say("Writing the report…")
        self._workspace.project.when_analysed(partial(self._write, path))

    def _known(self) -> list[Known]:
        queries = self._workspace.project.document.queries
        return [self._results.known(query) for query in queries if not is_blank(query.formula)]

    def _complete(self, path: Path) -> None:
        self._verify(_lacking(self._known()))
        self._waiting = path, self._workspace.project.identity
        self._write_if_checked()

    def _write_if_checked(self) -> None:
        project = self._workspace.project
        if self._waiting is not None and self._waiting[1] == project.identity:
            tasks = map(self._checks.of_query, project.document.queries)
            if not any(task.pending for task in tasks if task):
                self._export(self._waiting[0])

    def _write(self, path: Path, analysis: Analysis) -> None:
        project, known = self._workspace.project, self._known()
        write = partial(write_report, path, project.title, project.path, project.document, analysis, known)
        lacking = len(_lacking(known))
        self._workspace.workers.start(
            lambda _: write(), "report", then=lambda _: self._written(path, lacking), failed=self._failed
        )

    def _written(self, path: Path, lacking: int) -> None:
        text = f"The report is in {path.name}."
        choices: dict[str, Callable[[], object]] = {}
        if lacking:
            text += f" It has no trace or plot for {counted(lacking, 'query', 'queries')} without a fresh result."
            choices["Verify and Export Again"] = partial(self._complete, path)
        choices["Open"] = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(path)))
        self._workspace.say("")
        self._workspace.notices.post("report", text, "warning" if lacking else "info", choices)

    def _failed(self, error: Exception) -> None:
        self._workspace.say("")
        if not isinstance(error, DocumentError):
            raise error
        self._workspace.notices.post("report", f"No report was written. {error}", "error")
