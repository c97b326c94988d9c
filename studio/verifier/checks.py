"""The checks that have been asked of the open model, and whether their answers still stand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.document.model import Query
from studio.disk_watch import WATCH_MS, Stamp, stamp
from studio.meaning import same_meaning
from studio.project import Project
from studio.verifier import health, queries, refinement
from studio.verifier.options import OptionsPanel
from studio.verifier.runner import Answer, Bench, Runner, Task
from studio.workers import Workers

FULL_SEARCH, REFINEMENT = ("health", "full search"), ("refinement", "")
# The other options change only how the answer is found.
_OPTIONS_WITH_MEANING = ("divergent",)

Key = tuple[str, str]


class Checks(QObject):
    """A query's task goes by its formula, so it follows the query through moves, edits and undo."""

    changed = Signal()
    covered = Signal(object)  # a Coverage of the model as it is now

    def __init__(self, project: Project, workers: Workers, options: OptionsPanel) -> None:
        super().__init__(options)
        self._project, self._options = project, options
        self.runner = Runner(project, workers, self)
        self.tasks: dict[Key, Task] = {}
        self.specification: Path | None = None
        self._checked_specification: Stamp = None
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self._look_at_specification)
        self.runner.changed.connect(self._note)
        project.replaced.connect(self._forget)
        project.meaning_changed.connect(self._age)
        options.changed.connect(self._age)

    def of_query(self, query: Query) -> Task | None:
        return self.tasks.get(("query", query.formula.strip()))

    def verify(self, chosen: Iterable[Query]) -> None:
        self._drop_orphans()
        for formula in (query.formula.strip() for query in chosen):
            self._submit(("query", formula), partial(queries.verify, formula), self._options.values)
        self.changed.emit()

    def explain(self, task: Task, subformula: int) -> None:
        assert task.answer is not None
        task.inner[subformula] = self.runner.submit(partial(queries.explain, task.answer.result, subformula), {})
        self.changed.emit()

    def check_coverage(self) -> None:
        """Asked for on its own, it takes as long as it needs."""
        self._submit(FULL_SEARCH, health.search_fully, health.limits(self._options.values))
        self.changed.emit()

    def check_health(self) -> None:
        limits = health.bounded(self._options.values)
        for title in health.TITLES:
            if title in health.SYMPTOMS:
                self._submit(("health", title), partial(health.look_for, health.SYMPTOMS[title]), limits)
            else:
                self._submit(FULL_SEARCH, health.search_fully, limits)
        self.changed.emit()

    def check_refinement(self, specification: Path) -> None:
        if earlier := self.tasks.get(REFINEMENT):
            self.runner.cancel(earlier)
        self.specification, self._checked_specification = specification, stamp(specification)
        self._watch.start()
        self._submit(REFINEMENT, partial(refinement.check, specification), health.limits(self._options.values))
        self.changed.emit()

    def _submit(self, key: Key, work: Callable[[Bench], Answer], options: Mapping[str, Any]) -> None:
        if (earlier := self.tasks.get(key)) and earlier.pending:
            if not earlier.outdated and earlier.options == options:
                return
            self.runner.cancel(earlier)
        self.tasks[key] = self.runner.submit(work, options)

    def _look_at_specification(self) -> None:
        if self._specification_has_changed():
            self._watch.stop()
            self._age()

    def _specification_has_changed(self) -> bool:
        return stamp(self.specification) != self._checked_specification

    def _drop_orphans(self) -> None:
        formulas = {query.formula.strip() for query in self._project.document.queries}
        orphans = [key for key in self.tasks if key[0] == "query" and key[1] not in formulas]
        self.runner.cancel(*map(self.tasks.pop, orphans))

    def _note(self, task: Task) -> None:
        if (
            task is self.tasks.get(FULL_SEARCH)
            and task.answer
            and task.answer.details.is_complete
            and not task.outdated
        ):
            self.covered.emit(task.answer.details)
        self.changed.emit()

    def _age(self) -> None:
        now, options = self._project.document, self._options.values
        same = {document: same_meaning(document, now) for document in {task.document for task in self.tasks.values()}}
        for task in self.tasks.values():
            asks_the_same = all(
                task.options[name] == options[name] for name in _OPTIONS_WITH_MEANING if name in task.options
            )
            task.outdated = not (same[task.document] and asks_the_same)
        if REFINEMENT in self.tasks and self._specification_has_changed():
            self.tasks[REFINEMENT].outdated = True
        self.changed.emit()

    def _forget(self) -> None:
        self.tasks, self.specification = {}, None
        self._watch.stop()
        self.runner.stop()
        self.runner.forget_model()
        self.changed.emit()
