"""The verifier's Refinement page: the specification, the verdict and the counter-example."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from engine.document.model import Document
from engine.language.diagnostics import Span
from studio.core.model_files import MODEL_FILTERS
from studio.core.protocols import Shell
from studio.core.wording import sentence
from studio.verifier import refinement
from studio.verifier.cards import Card, sheet
from studio.verifier.checks import REFINEMENT, Checks
from studio.verifier.copy_window import CopyWindow
from studio.verifier.refinement_trace import RefinementTrace
from studio.verifier.reports import Links
from studio.widgets import dialogs
from studio.widgets.controls import button, column, row

if TYPE_CHECKING:
    from engine.api.interactive.verification import Refinement


class RefinementPage(QWidget):
    def __init__(self, studio: Shell, checks: Checks, links: Links) -> None:
        super().__init__()
        self._studio, self._checks, self._links = studio, checks, links
        self._specification_window = CopyWindow(studio)
        self.card, self.trace = Card(), RefinementTrace(studio)
        self._again = button("Check Again", self.check)
        choosing = row(button("Choose Specification…", self.choose), self._again, None)
        self.setLayout(column(sheet(choosing, self.card, self.trace)))

    def choose(self) -> None:
        if path := dialogs.file_to_open(self, "Choose the Specification", self._studio.folder, MODEL_FILTERS):
            self._studio.finish_editing()
            self._checks.check_refinement(path)

    def check(self) -> None:
        """Checks against the last specification, or asks for one."""
        if self._checks.specification is None:
            self.choose()
            return
        self._studio.finish_editing()
        self._checks.check_refinement(self._checks.specification)

    def refresh(self) -> None:
        task, specification = self._checks.tasks.get(REFINEMENT), self._checks.specification
        links = self._links, self._open_test_model, self._show_in_specification
        self.card.show_report(refinement.report(task, specification, *links))
        self.trace.show_comparison(refinement.comparison(task))
        self._again.setEnabled(specification is not None)

    def _show_in_specification(self, document: Document, span: Span) -> None:
        window = self._specification_window.show(document, self._checks.specification)
        window.notices.post("copy", "This is a copy of the specification, as it was checked.", "info")
        window.show_span(span)

    def _open_test_model(self, answer: Refinement) -> None:
        def show(document: Document) -> None:
            window = self._studio.open_in_new_window(document)
            if answer.result.trace:
                window.show_trace(answer.result.trace, sentence(answer.result.message or "it fails"))
            else:
                window.show_view("Editor")

        self._studio.workers.start(lambda _: answer.test_model(), then=show)
