"""What an experiment has found so far, as words, as a table and as graphs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from engine.api.interactive.experiments import Cell, Constants, Experiment, Limit
from engine.api.interactive.verification import listed_expressions
from studio.core.wording import STATUSES, Status, counted, out_of_date, sentence
from studio.verifier import reports
from studio.verifier.reports import Line, Report

if TYPE_CHECKING:
    from engine import Result
    from studio.verifier.graphs import Layer

Key = tuple[int, ...]  # a combination's values, in the order of `Results.names`
Phase = Literal["searching", "done", "cancelled", "failed"]
ANSWER, STATES, SECONDS = MEASURES = "Answer", "Stored states", "Seconds"

_ONE_FLIP = "The search assumes that the verdict flips only once in this range. It tries only the values in the table."
_BY_CHANCE = "The verdicts come from random runs, so near the limit they may differ from one search to the next."
_NO_ANSWER = Status("", "", "muted")


def settings_text(values: Constants) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


@dataclass(eq=False)
class Results:
    experiment: Experiment
    names: list[str]  # of the constants; a limit is looked for along the first
    rows: list[Key]
    seeks_limit: bool
    cells: dict[tuple[Key, int], Result | None] = field(default_factory=dict)  # None: it has begun
    news: dict[tuple[Key, int], Cell] = field(default_factory=dict)  # the latest of each cell
    tracing: Cell | None = None  # the latest of a cell whose trace is being built
    phase: Phase = "searching"
    limit: Limit | None = None
    outdated: bool = False

    def note(self, cell: Cell) -> None:
        key = tuple(cell.constants[name] for name in self.names)
        if self.seeks_limit and key not in self.rows:
            self.rows = sorted([*self.rows, key])
        self.cells[key, cell.question], self.news[key, cell.question] = cell.result, cell

    def lacks_trace(self, key: Key, question: int) -> bool:
        """Whether the cell has a trace that is still to be built."""
        return (key, question) in self.news and self.news[key, question].lacks_trace

    def values(self, key: Key) -> Constants:
        return dict(zip(self.names, key, strict=True))

    def titles(self) -> list[str]:
        return [f"{each.number + 1}: {' '.join(each.formula.split())}" for each in self.experiment.questions]

    def status(self, key: Key, question: int) -> Status:
        if (result := self.cells.get((key, question))) is not None:
            return reports.result_status(result)
        if (key, question) in self.cells:
            return _doing(self.news[key, question]) if self.phase == "searching" else STATUSES[self.phase]
        return STATUSES["queued"] if self.phase == "searching" else _NO_ANSWER

    def table(self) -> Iterator[Sequence[object]]:
        """A row for each combination. Each number of an answer has a column of its own, after the verdict."""
        titles = self.titles()
        columns = [
            list(dict.fromkeys(name for key in self.rows for name in self._figures(key, n))) for n in range(len(titles))
        ]
        header = [
            [title, *(f"{title}: {name}" for name in names)] for title, names in zip(titles, columns, strict=True)
        ]
        yield [*self.names, *(each for group in header for each in group), *["remark"] * self.outdated]
        for key in self.rows:
            cells: list[object] = [*key]
            for number, names in enumerate(columns):
                result = self.cells.get((key, number))
                cells.append(None if result is None else result.verdict.replace("_", " "))
                cells += map(self._figures(key, number).get, names)
            yield [*cells, *["out of date"] * self.outdated]

    def _figures(self, key: Key, question: int) -> dict[str, object]:
        result = self.cells.get((key, question))
        if result is None:
            return {}
        if estimate := result.estimate:
            return {"mean": estimate.mean, "low": estimate.low, "high": estimate.high}
        return {name: value.removeprefix("<=").removeprefix(">=") for name, value in _values(result).items()}

    def layers(self, question: int, measure: str) -> list[Layer]:
        """Curves along the constant with the most values, one for each combination of the others."""
        import numpy as np

        from studio.verifier.graphs import Band, Curve, Layer

        counts = [len({key[at] for key in self.rows}) for at in range(len(self.names))]
        along = counts.index(max(counts))
        curves: dict[tuple[str, str], dict[int, tuple[float, float, float]]] = {}
        for key in self.rows:
            others = {self.names[at]: key[at] for at in range(len(key)) if at != along and counts[at] > 1}
            for subject, point in _points(self.cells.get((key, question)), measure).items():
                curves.setdefault((subject, settings_text(others)), {})[key[along]] = point
        across, layers = sorted({key[along] for key in self.rows}), []
        several = len({subject for subject, _ in curves}) > 1
        for (subject, setting), points in curves.items():
            y, low, high = np.array([points.get(x, (math.nan,) * 3) for x in across]).T
            bands = (Band("confidence interval", low, high),) if np.isfinite(low).any() else ()
            name = ", ".join(filter(None, [subject * several, setting])) or self.titles()[question]
            curve = Curve(np.array(across, float), y, bands, dotted=True)
            layers.append(Layer(name + " (out of date)" * self.outdated, self.names[along], subject, curve))
        return layers

    def report(self, open_cell: Callable[[Key, int], object]) -> Report:
        results = [result for result in self.cells.values() if result is not None]
        if self.limit is not None:
            told = self._limit_report(self.limit, open_cell)
        elif self.phase == "done":
            told = Report(Status(counted(len(self.rows), "combination"), "table", "accent"))
        else:
            told = Report(STATUSES[self.phase])
            told.lines += self._interval_so_far()
        if any(result.stats.runs for result in results) and self.limit:
            told.lines.append(Line(_BY_CHANCE, "muted"))
        if self.seeks_limit:
            told.lines.append(Line(_ONE_FLIP, "muted"))
        elif self.phase != "done":
            told.footer = f"{len(results):,} of {len(self.rows) * len(self.experiment.questions):,} answers"
        elif undecided := Counter(result.verdict for result in results if result.satisfied is None):
            told.footer = "Undecided: " + ", ".join(f"{count:,} {verdict}" for verdict, count in undecided.items())
        if self.tracing:
            told.footer = f"{settings_text(self.tracing.constants)}: {_doing(self.tracing).words}"
        if self.outdated:
            told.status = out_of_date(told.status)
            told.lines.insert(0, Line(reports.OUTDATED, "muted"))
        return told

    def _interval_so_far(self) -> list[Line]:
        last = len(self.experiment.questions) - 1
        results = [(key[0], self.cells.get((key, last))) for key in self.rows if self.seeks_limit]
        decided = [
            (value, each.satisfied) for value, each in results if each is not None and each.satisfied is not None
        ]
        flips = [(low, high) for (low, below), (high, above) in pairwise(decided) if below != above]
        return [Line(f"The verdict flips between {self.names[0]} = {low} and {high}.") for low, high in flips[:1]]

    def _limit_report(self, limit: Limit, open_cell: Callable[[Key, int], object]) -> Report:
        name, last = self.names[0], len(self.experiment.questions) - 1
        ends = {limit.below: limit.holds_below, limit.above: limit.holds_above}
        if limit.undecided is not None:
            ends[limit.undecided] = None
        lines = []
        for value in sorted(ends):
            key = (value, *self.rows[0][1:])
            result, text = self.cells.get((key, last)), f"{name} = {value}: {self.status(key, last).words}."
            if result is not None and result.satisfied is None and result.message:
                text += " " + sentence(result.message)
            has_trace = (result is not None and result.trace) or self.lacks_trace(key, last)
            verb = reports.SHOW_TRACE if has_trace else "Simulate"
            lines.append(Line(text, "", verb, partial(open_cell, key, last)))
        if limit.kind == "flip":
            words = f"up to {name} = {limit.below}" if limit.holds_below else f"from {name} = {limit.above} on"
            return Report(Status(f"Satisfied {words}", "ruler", "accent"), lines)
        words = {
            "same": f"No limit found: the verdict is the same at {limit.below} and {limit.above}",
            "several": f"No limit found: the verdict flips more than once between {limit.below} and {limit.above}",
            "undecided": f"No limit found: there is no decision at {name} = {limit.undecided}",
        }[limit.kind]
        return Report(Status(words, "help-circle", "warning"), lines)


def _doing(cell: Cell) -> Status:
    status, stats = STATUSES[cell.doing], cell.stats
    if stats is None or cell.doing != "searching" or not (stats.runs or stats.stored):
        return status
    done = f"{stats.runs:,} runs" if stats.runs else f"{stats.stored:,} stored"
    return status._replace(words=f"{status.words} {done}")


def _values(result: Result) -> dict[str, str]:
    subjects = [" ".join(result.formula[each].split()) for each in listed_expressions(result.formula)]
    return dict(zip(subjects or ["response time"], result.values, strict=False))


def _points(result: Result | None, measure: str) -> dict[str, tuple[float, float, float]]:
    """Values with the ends of their intervals, by what they are of. What is undecided or unbounded has none."""
    if result is None or result.satisfied is None:
        return {}
    found: dict[str, float]
    if measure != ANSWER:
        found = {measure.lower(): result.stats.stored if measure == STATES else result.stats.seconds}
    elif estimate := result.estimate:
        return {"estimate": (estimate.mean, estimate.low, estimate.high)}
    elif result.values:
        numbers = {subject: value.lstrip("<>=") for subject, value in _values(result).items()}
        found = {subject: int(text) for subject, text in numbers.items() if text.removeprefix("-").isdigit()}
    elif listed_expressions(result.formula):
        found = {}
    else:
        found = {"satisfied (1) or not (0)": result.satisfied}
    return {subject: (float(value), math.nan, math.nan) for subject, value in found.items()}
