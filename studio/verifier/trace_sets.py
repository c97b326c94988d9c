"""Two windows that list traces: test cases, and further witnesses of a query."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QWidget

from engine.api.interactive.verification import duration_of, edge_suite, next_witness, save_test_cases
from engine.document.errors import DocumentError
from engine.language.diagnostics import ModelError, Span
from studio.core import theme
from studio.core.protocols import Shell
from studio.core.wording import sentence
from studio.core.workers import Job
from studio.widgets import dialogs
from studio.widgets.controls import button, column, label, plain_tip, row

if TYPE_CHECKING:
    from engine import Model, Result, Trace
    from engine.api.interactive.verification import Suite

T = TypeVar("T")


class _TraceSet(QDialog):
    """A dialog on the model as it was when it opened. So it closes when the model's meaning changes."""

    def __init__(self, studio: Shell, parent: QWidget, title: str, *buttons: QWidget) -> None:
        super().__init__(parent.window())
        self.traces: list[Trace] = []
        self._studio, self._document, self._cancel = studio, studio.project.document, threading.Event()
        self._limits = {name: studio.verifier_options[name] for name in ("time_limit", "memory_limit")}
        self._model: Model | None = None  # only the lane touches it
        self._job: Job | None = None
        self._targets: list[Callable[[], object]] = []  # what each row shows
        self._buttons = buttons
        self.message, self.list = label(wrap=True), QListWidget()
        self.list.setAccessibleName(title)
        self.list.setIconSize(QSize(16, 16))
        self._stop, self._show = button("Stop", lambda: self._cancel.set()), button("Show", self._show_chosen)
        self._save = button("Save Test Cases…", self._choose_folder)
        self._mistake: Span | None = None
        self._show_mistake = button("Show the Mistake", self._go_to_mistake)
        self._show_mistake.hide()
        footer = row(
            *buttons, self._stop, self._show_mistake, None, self._show, self._save, button("Close", self.reject)
        )
        self.setLayout(column(self.message, self.list, footer, margin=14, spacing=8))
        self.setWindowTitle(title)
        self.resize(680, 380)
        self._show.setDefault(True)
        self.list.itemDoubleClicked.connect(self._show_chosen)
        self.finished.connect(self._end)
        studio.project.meaning_changed.connect(self.reject)
        studio.project.replaced.connect(self.reject)

    def _start(self, doing: str, work: Callable[[Model], T], then: Callable[[T], object]) -> None:
        # The model means what it did, but its test code may be newer.
        document = self._studio.project.document

        def run(_job: Job) -> T:
            from engine import Model

            if self._model is None or document is not self._document:
                self._model, self._document = Model(document), document
            return work(self._model)

        self._cancel = threading.Event()
        self.message.setText(doing)
        self._show_mistake.hide()
        self._job = self._studio.workers.start(run, "trace sets", then=then, failed=self._fail)
        self._job.ended.connect(self._forget_job)
        self._enable()

    def _controls(self) -> dict[str, Any]:
        return {"cancel": self._cancel, **self._limits}

    def _forget_job(self) -> None:
        self._job = None
        self._enable()

    def _enable(self) -> None:
        self._stop.setEnabled(self._job is not None)
        self._show.setEnabled(bool(self._targets))
        for each in (self._save, *self._buttons):
            each.setEnabled(self._job is None and bool(self.traces))

    def _fail(self, error: Exception) -> None:
        self.message.setText(f"Nothing was saved. {error}")
        if isinstance(error, ModelError):
            self._mistake = error.diagnostic.span
            self._show_mistake.show()
        elif not isinstance(error, DocumentError | OSError):
            raise error

    def _go_to_mistake(self) -> None:
        if self._mistake is not None:
            self._studio.show_span(self._mistake)
            self._studio.activateWindow()  # or what is typed next would go to this dialog

    def _add_row(self, text: str, icon: str, show: Callable[[], object]) -> None:
        QListWidgetItem(theme.icon(icon, "muted"), text, self.list).setToolTip(plain_tip(text))
        self._targets.append(show)

    def _add_trace(self, trace: Trace, about: str) -> None:
        self.traces.append(trace)
        text = f"{about}: {len(trace):,} step{'s' * (len(trace) != 1)}, until time {duration_of(trace)}"
        self._add_row(text, "map-marker-path", partial(self._studio.show_trace, trace, about))
        self.list.setCurrentRow(len(self.traces) - 1)

    def _show_chosen(self) -> None:
        if self.list.currentRow() >= 0:
            self._targets[self.list.currentRow()]()

    def _choose_folder(self) -> None:
        if folder := dialogs.folder_to_fill(self, "Save Test Cases", self._studio.folder):
            self._start(
                "Saving…",
                lambda model: save_test_cases(model, self.traces, folder),
                lambda paths: self.message.setText(f"Saved {', '.join(path.name for path in paths)} in {folder}."),
            )

    def _end(self) -> None:
        self._cancel.set()
        if self._job is not None:
            self._job.cancel()
        self.deleteLater()


class EdgeCases(_TraceSet):
    """Traces that together take every reachable edge, and below them the edges that none takes."""

    def __init__(self, studio: Shell, parent: QWidget) -> None:
        super().__init__(studio, parent, "Test Cases")
        self._start("Searching…", lambda model: edge_suite(model, **self._controls()), self._accept)

    def _accept(self, suite: Suite) -> None:
        self.message.setText(str(suite))
        for number, trace in enumerate(suite.traces):
            self._add_trace(trace, f"Test case {number}")
        for title, span in suite.untaken:
            self._add_row(f"Not taken: {title}", "minus-circle-outline", partial(self._studio.show_span, span))


class Witnesses(_TraceSet):
    """The trace that a query has, and as many others as the user asks for."""

    def __init__(self, studio: Shell, parent: QWidget, formula: str, first: Trace) -> None:
        another = button("Another Witness", lambda: self._search())
        super().__init__(studio, parent, "Witnesses", another)
        self._formula = formula
        self._add_witness(first)
        self._search()

    def _add_witness(self, trace: Trace) -> None:
        self._add_trace(trace, f"Witness {len(self.traces) + 1} of {' '.join(self._formula.split())}")

    def _search(self) -> None:
        self._start(
            "Searching for another path…",
            lambda model: next_witness(model, self._formula, self.traces, **self._controls()),
            self._accept,
        )

    def _accept(self, result: Result) -> None:
        if result.trace is None:
            self.message.setText(sentence(result.message or str(result)))
            return
        self._add_witness(result.trace)
        self.message.setText(
            f"Witness {len(self.traces)} is a shortest one that takes another path than those above it."
        )
