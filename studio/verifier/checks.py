"""The checks that have been asked of the open model, and whether their answers still stand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.api.interactive.strategies import strategy_sources, uses_strategies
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
        return self.tasks.get(self._key(query))

    def verify(self, chosen: Iterable[Query], *, allow_import: bool = False) -> None:
        """A strategy that a query needs is computed first, unless it is at hand."""
        self._drop_unlisted()
        for query in chosen:
            self._verify(query, allow_import)
        self._age()

    def with_sources(self, chosen: Iterable[Query]) -> list[Query]:
        """The queries, and those that define the strategies which they need."""
        return [each for query in chosen for each in (*self.with_sources(self._sources(query).values()), query)]

    def _verify(self, query: Query, allow_import: bool) -> None:
        needs = {}
        for name, source in self._sources(query).items():
            if not self._stands(self.of_query(source)):
                self._verify(source, allow_import)
            needs[name] = self.tasks[self._key(source)]
        options = self.options_for(query) | {"allow_import": allow_import}
        self._submit(self._key(query), partial(queries.verify, query.formula.strip()), options, needs)

    def _stands(self, task: Task | None) -> bool:
        """Whether a task has decided its query on the model as it is, or is about to."""
        if task is None or not same_meaning(task.document, self._project.document):
            return False
        is_decided = task.answer is not None and task.answer.result.satisfied is not None
        return (task.pending or is_decided) and not self._has_old_strategies(task)

    def _has_old_strategies(self, task: Task) -> bool:
        """Learning again, or loading a file again, may give another strategy."""
        return any(each not in self.tasks.values() or self._has_old_strategies(each) for each in task.needs.values())

    def _sources(self, query: Query) -> dict[str, Query]:
        """For each strategy that the query uses, the nearest query above it that defines it."""
        if not uses_strategies(query.formula):
            return {}
        above = list(takewhile(lambda each: each is not query, self._project.document.queries))
        found = strategy_sources(query.formula, [each.formula for each in above]).items()
        return {name: above[number] for name, number in found}

    def _key(self, query: Query) -> Key:
        """One formula asks different things under different definitions of a strategy."""
        return "query", "\0".join(each.formula.strip() for each in self.with_sources([query]))

    def options_for(self, query: Query) -> dict[str, Any]:
        return options_for(self._project.document, query, defaults(), self._options.values)

    def explain(self, task: Task, subformula: int) -> None:
        assert task.answer is not None
        task.inner[subformula] = self.runner.submit(partial(queries.explain, task.answer.result, subformula), {})
        self.changed.emit()

    def find_trace(self, task: Task, value: int) -> None:
        assert task.answer is not None
        task.inner[value] = self.runner.submit(
            partial(queries.trace_to, task.answer.result, value), task.options, task.needs
        )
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

    def _submit(
        self,
        key: Key,
        work: Callable[[TaskContext], Answer],
        options: Mapping[str, Any],
        needs: Mapping[str, Task] | None = None,
    ) -> None:
        if (earlier := self.tasks.get(key)) and earlier.pending:
            if not earlier.outdated and earlier.options == options and earlier.needs == (needs or {}):
                return
            self.runner.cancel(earlier)
        self.tasks[key] = self.runner.submit(work, options, needs)

    def _look_at_specification(self) -> None:
        if self._specification_has_changed():
            self._watch.stop()
            self._age()

    def _specification_has_changed(self) -> bool:
        return stamp(self.specification) != self._checked_specification

    def _drop_unlisted(self) -> None:
        wanted = set(map(self._key, self._project.document.queries))
        unlisted = [key for key in self.tasks if key[0] == "query" and key not in wanted]
        self.runner.cancel(*map(self.tasks.pop, unlisted))

    def _note(self, task: Task) -> None:
        if task.answer and (saved := task.answer.saved) and self._answers_alone(task.answer, task):
            self._project.note_result(task.answer.result.formula, saved, task.answer.result.stats.seconds)
        if task.answer and not task.outdated:
            if task is self.coverage:
                self._mark()
            elif task.answer.searched_everything and self._options.marks_coverage.isChecked() and not self._mark():
                self.follow_up.want(task.answer.result.stats)
        self.changed.emit()

    def _answers_alone(self, answer: Answer, task: Task) -> bool:
        """A saved result goes by its formula, which may stand under another definition of its strategy by now."""
        alike = (each for each in self._project.document.queries if each.formula.strip() == answer.result.formula)
        return all(self.of_query(each) is task for each in alike)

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
            task.outdated = not (same[task.document] and asks_the_same) or self._has_old_strategies(task)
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
