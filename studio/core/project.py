"""The open model: its document, its file, its undo steps and its analysis."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from engine.api.interactive.editing import analyse
from engine.document.model import Document, Label, Location, Point, Query, Template
from engine.document.xml.saved_results import SavedResult, with_results
from engine.language.diagnostics import Diagnostic
from studio.core.meaning import same_meaning, same_text
from studio.core.workers import Job, Workers

if TYPE_CHECKING:
    from engine.api.interactive.editing import Analysis

ANALYSIS_DELAY_MS = 250
MERGE_SECONDS = 1.5
# A result that took less is sooner found again than asked about.
COSTLY_SECONDS = 10.0


class Step(NamedTuple):
    name: str
    before: Document
    after: Document


def new_template(name: str) -> Template:
    start = Location("id0", Point(0, 0), {"name": Label("Start", Point(-16, -34))})
    return Template(name, declarations="// Local clocks, variables and functions.\n", locations=[start], initial="id0")


def new_document() -> Document:
    return Document(
        declarations="// Global clocks, channels, variables and functions.\n",
        templates=[new_template("Template")],
        system="// Make processes from templates, and list those that run.\nProcess = Template();\nsystem Process;\n",
    )


class Project(QObject):
    """`document` is never changed in place: an edit commits a new one, which shares what stayed the same.

    So any thread may read a document, and `is` tells whether a part of it changed.
    """

    changed = Signal()  # any new document; the signals below follow it
    meaning_changed = Signal()  # not for moves, colours, comments or queries; also when `replaced`
    queries_changed = Signal()
    replaced = Signal()  # another model was opened; comes before `changed`
    undone_or_redone = Signal(object)  # after undo or redo, with the document that was left
    status_changed = Signal()  # the path, `modified` or the undo steps
    analysed = Signal()  # `analysis` is current again

    def __init__(self, workers: Workers, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = new_document()
        self.path: Path | None = None
        self.copy_of: Path | None = None  # gives a model that has no file yet its name and its folder
        self.identity = uuid.uuid4().hex  # of this model in this window
        self.analysis: Analysis | None = None  # the latest; see `analysis_is_current`
        self.problems: list[Diagnostic] = []  # its errors and warnings
        self.analysis_is_current = False
        self.allowed_libraries: set[str] = set()  # that the user lets this model load
        self.results: dict[str, SavedResult] = {}  # the new ones by formula; they are no part of an undo step
        self._has_costly_result = False  # that is not saved
        self._as_read: dict[int, Document] = {}  # by the identity of its origin; a reload adds one
        self._workers = workers
        self._saved: Document | None = self.document
        self._file_differs = False
        self._done: list[Step] = []
        self._undone: list[Step] = []
        self._merge: Hashable = None
        self._merge_until = 0.0
        self._job: Job | None = None
        self._waiting: list[Callable[[Analysis], None]] = []
        self._timer = QTimer(self, singleShot=True, interval=ANALYSIS_DELAY_MS)
        self._timer.timeout.connect(self._analyse)
        self._timer.start()

    @property
    def title(self) -> str:
        if self.path is None and self.copy_of:
            return f"{self.copy_of.stem} (copy){self.copy_of.suffix}"
        return self.path.name if self.path else "Untitled"

    @property
    def folder(self) -> Path | None:
        return file.parent if (file := self.path or self.copy_of) else None

    @property
    def modified(self) -> bool:
        return self._file_differs or self._has_costly_result or self.document is not self._saved

    @property
    def meaning_differs_from_file(self) -> bool:
        """Whether the model means something else than when it was read, however often it was saved since."""
        return not same_meaning(self._as_read.get(id(self.document.origin), self.document), self.document)

    def document_with_results(self) -> Document:
        return with_results(self.document, self.results, self.meaning_differs_from_file)

    def note_result(self, formula: str, result: SavedResult, seconds: float) -> None:
        self.results[formula] = result
        self._has_costly_result |= seconds >= COSTLY_SECONDS
        self.status_changed.emit()

    @property
    def undo_name(self) -> str | None:
        return self._done[-1].name if self._done else None

    @property
    def redo_name(self) -> str | None:
        return self._undone[-1].name if self._undone else None

    def reset(
        self, document: Document, path: Path | None = None, *, modified: bool = False, copy_of: Path | None = None
    ) -> None:
        """Begin with another model."""
        self.copy_of = copy_of
        self.document, self.path, self._saved = document, path, None if modified else document
        self.identity, self._file_differs = uuid.uuid4().hex, False
        self._done, self._undone, self._merge, self._waiting = [], [], None, []
        self.analysis, self.problems = None, []
        self.allowed_libraries = set()
        self.results, self._has_costly_result, self._as_read = {}, False, {id(document.origin): document}
        self._outdate_analysis()
        self._analyse()
        for signal in (self.replaced, self.changed, self.meaning_changed, self.queries_changed, self.status_changed):
            signal.emit()

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved, self._merge, self._file_differs = path, self.document, None, False
        self._has_costly_result = False
        self.status_changed.emit()

    def mark_file_differs(self, differs: bool) -> None:
        """Record whether the file has ceased to hold the model as it was last saved."""
        self._file_differs = differs
        self.status_changed.emit()

    def commit(self, name: str, document: Document, merge: Hashable = None) -> None:
        """Make an undo step. Steps that follow each other closely with an equal `merge` become one, as in typing."""
        if document is self.document:
            return
        now = time.monotonic()
        joins = merge is not None and merge == self._merge and now < self._merge_until
        self._done.append(Step(name, self._done.pop().before if joins else self.document, document))
        self._undone.clear()
        self._merge, self._merge_until = merge, now + MERGE_SECONDS
        self._show(document)

    def end_step(self) -> None:
        """Keep the next commit from merging with the last."""
        self._merge = None

    def undo(self) -> None:
        if self._done:
            self._undone.append(self._done.pop())
            self._restore(self._undone[-1].before)

    def redo(self) -> None:
        if self._undone:
            self._done.append(self._undone.pop())
            self._restore(self._done[-1].after)

    def set_queries(self, name: str, queries: Iterable[Query], merge: Hashable = None) -> None:
        """Add, remove or reorder queries as one undo step. Those that stay keep their identity."""
        self.commit(name, replace(self.document, queries=list(queries)), merge)

    def edit_query(self, index: int, *, formula: str | None = None, comment: str | None = None) -> None:
        queries = list(self.document.queries)
        old = queries[index]
        formula, comment = old.formula if formula is None else formula, old.comment if comment is None else comment
        if (formula, comment) != (old.formula, old.comment):
            queries[index] = replace(old, formula=formula, comment=comment)
            self.set_queries("Edit Query", queries, merge=("query", index, formula == old.formula))

    def when_analysed(self, then: Callable[[Analysis], None]) -> None:
        """Call `then` with a current analysis: at once if there is one. Opening another model drops the call."""
        if self.analysis is not None and self.analysis_is_current:
            then(self.analysis)
            return
        self._waiting.append(then)
        if self._job is None:
            self._analyse()

    def _restore(self, document: Document) -> None:
        left, self._merge = self.document, None
        # What is known of the files on disk does not go back in time.
        document.query_file = left.query_file
        self._show(document)
        self.undone_or_redone.emit(left)

    def _show(self, document: Document) -> None:
        old, self.document = self.document, document
        self._as_read.setdefault(id(document.origin), document)
        rewritten = not same_text(old, document)
        if rewritten:
            self._outdate_analysis()
        self.changed.emit()
        if rewritten and not same_meaning(old, document):
            self.meaning_changed.emit()
        if old.queries != document.queries:
            self.queries_changed.emit()
        self.status_changed.emit()

    def _outdate_analysis(self) -> None:
        self.analysis_is_current = False
        if self._job is not None:
            self._job.cancel()
            self._job = None
        self._timer.start()

    def _analyse(self) -> None:
        self._timer.stop()
        document = self.document
        self._job = self._workers.start(
            lambda job: analyse(document, job.check), "analysis", then=self._accept, failed=self._give_up
        )

    def _give_up(self, error: Exception) -> None:
        self._job = None
        raise error

    def _accept(self, result: tuple[Analysis, list[Diagnostic]]) -> None:
        self.analysis, self.problems = result
        self.analysis_is_current, self._job = True, None
        self.analysed.emit()
        waiting, self._waiting = self._waiting, []
        for then in waiting:
            self.when_analysed(then)
