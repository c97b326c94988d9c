"""The checks that have been asked of the open model, and whether their answers still stand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.api.interactive.results import definitions_for
from engine.api.interactive.verification import options_for
from engine.document.model import Query
from studio.core.disk_watch import WATCH_MS, Stamp, stamp
from studio.core.meaning import same_meaning
from studio.core.project import Project
from studio.core.workers import Workers
from studio.verifier import health, queries, refinement
from studio.verifier.follow_up import FollowUp
from studio.verifier.options import OptionsPanel, defaults
from studio.verifier.runner import Answer, Runner, Task, TaskContext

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
        self.follow_up = FollowUp(self.runner, options)
        self.tasks: dict[Key, Task] = {}
        self.specification: Path | None = None
        self._checked_specification: Stamp = None
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self._look_at_specification)
        self.runner.changed.connect(self._note)
        self.follow_up.runner.changed.connect(self._note)
        self.changed.connect(self.follow_up.attend)
        project.replaced.connect(self._forget)
        project.meaning_changed.connect(self._note_edit)
        options.changed.connect(self._note_options)

    @property
    def current(self) -> Task | None:
        return self.runner.current or self.follow_up.runner.current

    @property
    def coverage(self) -> Task | None:
        """The coverage search with more to say: the one that was asked for, or the one that follows a query."""

        def worth(task: Task) -> tuple[bool, ...]:
            return not task.outdated, health.coverage_of(task) is not None, task.pending, task.answer is not None

        return max(filter(None, [self.tasks.get(FULL_SEARCH), self.follow_up.task]), key=worth, default=None)

    def stop(self) -> None:
        self.follow_up.stop()
        self.runner.stop()

    def of_query(self, query: Query) -> Task | None:
        return self.tasks.get(("query", query.formula.strip()))

    def verify(self, chosen: Iterable[Query], *, allow_import: bool = False) -> None:
        self._drop_orphans()
        for query in chosen:
            formula = query.formula.strip()
            options = self.options_for(query) | {"allow_import": allow_import}
            self._submit(("query", formula), partial(queries.verify, formula), options)
        self.changed.emit()

    def options_for(self, query: Query) -> dict[str, Any]:
        return options_for(self._project.document, query, defaults(), self._options.values)

    def explain(self, task: Task, subformula: int) -> None:
        assert task.answer is not None
        task.inner[subformula] = self.runner.submit(partial(queries.explain, task.answer.result, subformula), {})
        self.changed.emit()

    def find_trace(self, task: Task, value: int) -> None:
        assert task.answer is not None
        task.inner[value] = self.runner.submit(partial(queries.trace_to, task.answer.result, value), task.options)
        self.changed.emit()

    def check_coverage(self) -> None:
        """Find the coverage. Asked for on its own, it takes as long as it needs."""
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

    def _submit(self, key: Key, work: Callable[[TaskContext], Answer], options: Mapping[str, Any]) -> None:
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
        if task.answer and (saved := task.answer.saved) and self._has_its_strategies(task.answer, task):
            self._project.note_result(task.answer.result.formula, saved, task.answer.result.stats.seconds)
        if task.answer and not task.outdated:
            if task is self.coverage:
                self._mark()
            elif task.answer.searched_everything and self._options.marks_coverage.isChecked() and not self._mark():
                self.follow_up.want(task.answer.result.stats)
        self.changed.emit()

    def _has_its_strategies(self, answer: Answer, task: Task) -> bool:
        """A query uses the strategy that was last computed, which an edited definition no longer describes."""
        definitions = (self.of_query(Query(each)) for each in definitions_for(answer.result.formula, task.document))
        return all(each and each.answer for each in definitions)

    def _mark(self) -> bool:
        """Whether the coverage of the model as it is now is known."""
        task = self.coverage
        if task is None or task.outdated or (coverage := health.coverage_of(task)) is None:
            return False
        self.follow_up.stop()
        self.covered.emit(coverage)
        return True

    def _note_edit(self) -> None:
        self.follow_up.stop()
        self._age()
        # An undo brings the marks back with the results, once the editor has dropped those that it had.
        QTimer.singleShot(0, self, self._mark)

    def _note_options(self) -> None:
        if not self._options.marks_coverage.isChecked():
            self.follow_up.stop()
        self._age()

    def _age(self) -> None:
        now, options = self._project.document, self._options.values
        tasks = [*self.tasks.values(), *filter(None, [self.follow_up.task])]
        same = {document: same_meaning(document, now) for document in {task.document for task in tasks}}
        for task in tasks:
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
        self.stop()
        self.follow_up.task = None
        self.runner.forget_model()
        self.changed.emit()
