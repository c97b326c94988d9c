"""The queue of checks. They run one at a time, in a worker."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from PySide6.QtCore import QObject, Signal

from engine.api.interactive.strategies import name_strategies, uses_strategies
from engine.api.interactive.verification import Observer, reporting_compilation, verify
from engine.document.model import Document
from studio.core.meaning import same_meaning, same_text
from studio.core.project import Project
from studio.core.workers import Job, Workers

if TYPE_CHECKING:
    from engine import Model, Result, Stats
    from engine.document.xml.saved_results import SavedResult

Phase = Literal["queued", "preparing", "compiling", "searching", "replaying", "done", "cancelled", "failed"]

_MOST_SAMPLES = 400
_POLL_SECONDS = 0.05


@dataclass(eq=False)
class WriteRequest:
    """A query wants to write where it needs consent. Its worker waits until that is `answered`."""

    path: Path
    reason: str
    granted: bool = False
    answered: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Answer:
    result: Result
    details: Any = None  # whatever else the worker has prepared for showing it
    searched_everything: bool = False
    saved: SavedResult | None = None  # what the model's file keeps of a query's result


@dataclass(eq=False)
class Task:
    work: Callable[[TaskContext], Answer]
    document: Document
    options: Mapping[str, Any]
    folder: Path | None = None  # of the model's file, where its libraries and strategies are looked for
    phase: Phase = "queued"
    samples: list[Stats] = field(default_factory=list)
    answer: Answer | None = None
    outdated: bool = False
    inner: dict[int, Task] = field(default_factory=dict)  # for the subformulas or values of its result, by number
    needs: Mapping[str, Task] = field(default_factory=dict)  # those that give its strategies, by their names

    @property
    def pending(self) -> bool:
        return self.phase in ("queued", "preparing", "compiling", "searching", "replaying")

    @property
    def stats(self) -> Stats | None:
        return self.answer.result.stats if self.answer else self.samples[-1] if self.samples else None


class ModelCache:
    """One Model for as long as the meaning stays, so that what it has compiled and explored is used again."""

    def __init__(self) -> None:
        self._kept: tuple[Document, Path | None, Model] | None = None
        self._lock = threading.Lock()

    def of(self, task: Task, same: Callable[[Document, Document], bool]) -> Model:
        from engine import Model

        with self._lock:
            if self._kept is None or self._kept[1] != task.folder or not same(self._kept[0], task.document):
                self._kept = None
                self._kept = task.document, task.folder, Model(task.document, folder=task.folder)
            return self._kept[2]


class TaskContext:
    """What a task works with, in the worker's thread."""

    def __init__(self, task: Task, models: ModelCache, job: Job) -> None:
        self.document, self.options = task.document, task.options
        self.controls: dict[str, Any] = {"progress": job.report, "cancel": job.cancelled}
        self._task, self._models, self._job = task, models, job

    @property
    def model(self) -> Model:
        return self._models.of(self._task, same_meaning)

    def ask(self, question: Callable[[Model], Answer]) -> Answer:
        model = self.model
        answer = question(model)
        # An edited comment moves the code after it, and an error must point at today's text.
        if answer.result.verdict == "error" and (exact := self._models.of(self._task, same_text)) is not model:
            return question(exact)
        return answer

    def verify(self, formula: str, *, awaits_long_runs: bool = True, **options: Any) -> Answer:
        arguments = {**self.controls, **self.options, **options, "may_write": self._may_write}
        sources = {name: task.answer.result if task.answer else None for name, task in self._task.needs.items()}

        def question(model: Model) -> Answer:
            if uses_strategies(formula):
                name_strategies(model, sources)
            observer = Observer(partial(self._job.report, "replaying"), awaits_long_runs)
            result, everything = verify(model, formula, arguments, observer)
            return Answer(result, searched_everything=everything)

        return self.ask(question)

    def _may_write(self, path: Path, reason: str) -> bool:
        self._job.report(request := WriteRequest(path, reason))
        while not request.answered.wait(_POLL_SECONDS):
            self._job.check()
        return request.granted


class Runner(QObject):
    changed = Signal(object)  # a Task, on any news of it
    write_requested = Signal(object)  # a WriteRequest

    def __init__(
        self, project: Project, workers: Workers, parent: QObject, lane: str = "verifier", owner: Runner | None = None
    ) -> None:
        super().__init__(parent)
        self._project, self._workers, self._lane = project, workers, lane
        self.models, self._owner = ModelCache(), owner or self
        self._queue: list[Task] = []
        self._running: tuple[Task, Job] | None = None

    def beside(self, lane: str) -> Runner:
        """Another queue, which works on the same compiled model."""
        return Runner(self._project, self._workers, self, lane, owner=self)

    @property
    def current(self) -> Task | None:
        return self._running[0] if self._running else None

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def submit(
        self, work: Callable[[TaskContext], Answer], options: Mapping[str, Any], needs: Mapping[str, Task] | None = None
    ) -> Task:
        """The tasks that it `needs` must have been submitted before."""
        task = Task(work, self._project.document, options, self._project.folder, needs=needs or {})
        self._queue.append(task)
        self._advance()
        return task

    def cancel(self, *tasks: Task) -> None:
        """Cancel tasks at once. Their worker may go on for a moment, as the compiler cannot be stopped."""
        ended = [task for task in tasks if task.pending]
        self._queue = [task for task in self._queue if task not in ended]
        if self._running and self._running[0] in ended:
            self._running[1].cancel()
            self._running = None
        for task in ended:
            task.phase = "cancelled"
        self._advance()
        for task in ended:
            self.changed.emit(task)

    def stop(self) -> None:
        self.cancel(*self._queue, *filter(None, [self.current]))

    def forget_model(self) -> None:
        self.models = ModelCache()

    def _advance(self) -> None:
        if self._running or not self._queue:
            return
        task, models = self._queue.pop(0), self._owner.models

        def work(job: Job) -> Answer:
            with reporting_compilation(partial(job.report, "compiling")):
                return task.work(TaskContext(task, models, job))

        job = self._workers.start(work, self._lane, then=partial(self._finish, task), failed=partial(self._fail, task))
        job.progress.connect(partial(self._note_progress, task))
        task.phase, self._running = "preparing", (task, job)

    def _note_progress(self, task: Task, news: Stats | Phase | WriteRequest) -> None:
        if isinstance(news, WriteRequest):
            self.write_requested.emit(news)
        elif isinstance(news, str):
            task.phase = news
        else:
            task.phase = "searching"
            if len(task.samples) == _MOST_SAMPLES:
                task.samples = _thinned(task.samples)
            task.samples.append(news)
        self.changed.emit(task)

    def _finish(self, task: Task, answer: Answer | None) -> None:
        task.answer, task.phase, self._running = answer, "done" if answer else "failed", None
        self._advance()
        self.changed.emit(task)

    def _fail(self, task: Task, error: BaseException) -> None:
        self._finish(task, None)
        sys.excepthook(type(error), error, error.__traceback__)


def _thinned(samples: list[Stats]) -> list[Stats]:
    """At most half as many samples, evenly spread over the time."""
    span = max(samples[-1].seconds, 1e-9) / (_MOST_SAMPLES // 2 - 1)
    return list({int(each.seconds / span): each for each in samples}.values())
