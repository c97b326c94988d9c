"""Writing the report on the open model."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from engine.api.interactive.results import write_report
from engine.api.interactive.verification import is_blank
from engine.document.errors import DocumentError
from studio.core.protocols import Workspace
from studio.core.wording import counted
from studio.verifier.saved import SavedResults
from studio.widgets import dialogs

if TYPE_CHECKING:
    from engine.api.interactive.editing import Analysis


class ReportExport:
    def __init__(self, workspace: Workspace, results: SavedResults, parent: QWidget) -> None:
        self._workspace, self._results, self._parent = workspace, results, parent

    def choose_file(self) -> None:
        workspace = self._workspace
        workspace.finish_editing()
        if path := dialogs.file_for_model(workspace, self._parent, "Export Report", "report.html", ["Report (*.html)"]):
            workspace.say("Writing the report…")
            workspace.project.when_analysed(partial(self._write, path))

    def _write(self, path: Path, analysis: Analysis) -> None:
        project = self._workspace.project
        known = [self._results.known(query) for query in project.document.queries if not is_blank(query.formula)]
        write = partial(write_report, path, project.title, project.path, project.document, analysis, known)
        lacking = sum(each.result is None or each.outdated for each in known)
        self._workspace.workers.start(
            lambda _: write(), "report", then=lambda _: self._written(path, lacking), failed=self._failed
        )

    def _written(self, path: Path, lacking: int) -> None:
        text = f"The report is in {path.name}."
        if lacking:
            text += f" It has no trace or plot for {counted(lacking, 'query', 'queries')}: use Verify All first."
        show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(path)))
        self._workspace.say("")
        self._workspace.notices.post("report", text, "warning" if lacking else "info", {"Open": show})

    def _failed(self, error: Exception) -> None:
        self._workspace.say("")
        if not isinstance(error, DocumentError):
            raise error
        self._workspace.notices.post("report", f"No report was written. {error}", "error")
