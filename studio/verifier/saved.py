"""The results that were saved with the model, ours and UPPAAL's, beside the new ones."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from engine.api.interactive.results import Known, meaning_of, stands
from engine.api.interactive.strategies import uses_strategies
from engine.document.model import Query
from engine.document.xml.saved_results import SavedResult, about_uppaal, options_text, own_result, uppaal_result
from studio.core.project import Project
from studio.core.wording import STATUSES, Status, out_of_date, sentence, spelt
from studio.core.workers import Job, Workers
from studio.verifier import reports
from studio.verifier.checks import Checks
from studio.verifier.reports import Line, Report

_COMPARING = Status("Comparing with the model…", "history", "muted")
_OUTDATED = "The model, the formula or the option Divergent has changed since this was checked."


class SavedResults(QObject):
    """A saved result is shown only once a worker has found out whether it still stands."""

    changed = Signal()

    def __init__(self, project: Project, workers: Workers, checks: Checks) -> None:
        super().__init__(checks)
        self._project, self._workers, self._checks = project, workers, checks
        self._meanings: dict[str, str | None] = {}  # by formula, on the model as it is
        self._job: Job | None = None
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._compare)
        project.meaning_changed.connect(self._forget)
        project.queries_changed.connect(self._forget_strategies)
        project.analysed.connect(self._timer.start)

    def known(self, query: Query) -> Known:
        task, others = self._checks.of_query(query), (self._ours(query), self._theirs(query))
        if task and task.answer:
            return Known(query, task.answer.result, task.options, task.outdated, *others)
        return Known(query, None, self._checks.options_for(query), False, *others)

    def status(self, query: Query, of_task: Status | None = None) -> Status:
        """`of_task` is another wording for the status of the query's task, if it has one."""
        task, ours, theirs = self._checks.of_query(query), self._ours(query), self._theirs(query)
        if task is not None:
            status = of_task or reports.status_of(task)
        elif ours:
            stands_now = self._stands(query, ours)
            if stands_now is None:
                return _COMPARING
            status = _status(ours, "Saved") if stands_now else out_of_date(_status(ours))
        elif theirs:
            status = _status(theirs, "UPPAAL")._replace(colour="muted")
            return out_of_date(status) if theirs.outdated else status
        else:
            return reports.UNCHECKED
        if theirs and not theirs.outdated and (current := self._current(query)) and current.contradicts(theirs):
            return status._replace(words=f"{status.words} (UPPAAL differs)")
        return status

    def added_to(self, report: Report, query: Query) -> Report:
        report.status = self.status(query, report.status)
        report.lines += self._lines(query)
        return report

    def _lines(self, query: Query) -> Iterator[Line]:
        if self._checks.of_query(query) is None and (ours := self._ours(query)):
            if ours.message:
                yield Line(sentence(ours.message))
            options = f" (options: {options_text(ours.options)})" if ours.options else ""
            yield Line(f"Checked on {ours.timestamp[:16]}{options}. Verify again for traces and plots.", "muted")
            if self._stands(query, ours) is False:
                yield Line(_OUTDATED, "muted")
        if theirs := self._theirs(query):
            yield Line(about_uppaal(theirs, self._current(query)))

    def _ours(self, query: Query) -> SavedResult | None:
        return self._project.results.get(query.formula.strip()) or own_result(query)

    def _theirs(self, query: Query) -> SavedResult | None:
        return uppaal_result(query) and uppaal_result(query, self._project.meaning_differs_from_file)

    def _current(self, query: Query) -> SavedResult | None:
        """Our decision on the model as it is."""
        if task := self._checks.of_query(query):
            return task.answer.saved if task.answer and not task.outdated else None
        ours = self._ours(query)
        return ours if ours and self._stands(query, ours) else None

    def _stands(self, query: Query, saved: SavedResult) -> bool | None:
        if query.formula not in self._meanings:
            self._timer.start()
            return None
        return stands(saved, self._meanings[query.formula], self._checks.options_for(query))

    def _compare(self) -> None:
        document, analysis = self._project.document, self._project.analysis
        unchecked = (query for query in document.queries if self._checks.of_query(query) is None and self._ours(query))
        wanted = {query.formula for query in unchecked} - self._meanings.keys()
        if self._job or not wanted or analysis is None or not self._project.analysis_is_current:
            return

        def work(job: Job) -> dict[str, str | None]:
            meanings = {}
            for formula in wanted:
                job.check()
                meanings[formula] = meaning_of(formula, analysis, document)
            return meanings

        self._job = self._workers.start(work, "saved results", then=self._accept, failed=partial(self._give_up, wanted))

    def _accept(self, meanings: dict[str, str | None]) -> None:
        self._job = None
        self._meanings |= meanings
        self.changed.emit()

    def _give_up(self, formulas: set[str], error: Exception) -> None:
        self._accept(dict.fromkeys(formulas))
        raise error

    def _forget(self) -> None:
        self._keep({})

    def _forget_strategies(self) -> None:
        """What a query under a strategy means depends on another query."""
        self._keep({formula: meaning for formula, meaning in self._meanings.items() if not uses_strategies(formula)})

    def _keep(self, meanings: dict[str, str | None]) -> None:
        if self._job:
            self._job.cancel()
        self._job, self._meanings = None, meanings
        self.changed.emit()


def _status(saved: SavedResult, source: str = "") -> Status:
    status = STATUSES["satisfied" if saved.satisfied else "not_satisfied"]
    if saved.value and saved.satisfied:
        words = ", ".join(map(spelt, saved.value.split(", ")))
        status = Status(words, "chart-bell-curve" if saved.interval else "ruler", "accent")
    elif saved.value:
        status = status._replace(words=f"{status.words}: {saved.value}")
    return status._replace(words=f"{source}: {status.words}") if source else status
