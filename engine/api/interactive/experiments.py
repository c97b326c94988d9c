"""Experiments: queries over many values of a model's constants, and the value at which a verdict flips."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from engine.api.interactive.flip_search import Limit, find_flip
from engine.api.interactive.model_constants import Constant, constants_of, with_values
from engine.api.interactive.verification import Observer, for_one_value, reporting_compilation, verify
from engine.api.sweeps import BadSweep, Constants, combinations, ranges_in, side_by_side, values_of
from engine.check.strategy.mentions import mentions
from engine.document.model import Document
from engine.language.syntax.lexer import scan
from engine.native.threads import start_thread

if TYPE_CHECKING:
    from engine.api.model import Model
    from engine.api.result import Result
    from engine.search.stats import Stats

__all__ = ["BadSweep", "Constant", "Constants", "Limit", "constants_of"]

QUICK_SECONDS = 1.0  # a search that takes less is repeated for its trace
_NOT_SAVED = "an experiment saves no strategy, as every combination would write the same file"


class Question(NamedTuple):
    number: int  # among the model's queries, from 0
    formula: str
    options: Mapping[str, Any]


Doing = Literal["preparing", "compiling", "searching", "walking", "replaying"]


class Cell(NamedTuple):
    """News of one question for one combination: what is being done for it and, at last, its result."""

    constants: Constants
    question: int  # a position among the experiment's questions
    result: Result | None = None
    doing: Doing = "preparing"
    stats: Stats | None = None  # of the search so far
    lacks_trace: bool = False  # the result has a trace, but it is left to `Experiment.with_trace`


Tell = Callable[[Cell], object]


def with_strategies(formulas: Sequence[str], chosen: Sequence[int]) -> list[int]:
    """The chosen queries in their order, with the earlier ones that name the strategies which they use."""
    needed, wanted = [], set[str]()
    for number in reversed(range(len(formulas))):
        mentioned = mentions(formulas[number])
        if number in chosen or mentioned.defines in wanted:
            needed.append(number)
            wanted = (wanted - {mentioned.defines}) | set(mentioned.uses)
    return needed[::-1]


def _ranges(settings: Sequence[tuple[str, str]], constants: Mapping[str, Constant]) -> dict[str, list[range]]:
    found: dict[str, list[range]] = {}
    for name, text in settings:
        if name not in constants:
            raise BadSweep(f"the model has no constant `{name}` that can be varied" if name else "choose a constant")
        if name in found:
            raise BadSweep(f"the constant {name} is chosen twice")
        if (ranges := ranges_in(text)) is None:
            raise BadSweep(f"give {name} values such as `4`, `2, 4, 8`, `2..6` or `100..900 step 50`")
        found[name] = ranges
    if not found:
        raise BadSweep("choose a constant")
    return found


def grid_of(settings: Sequence[tuple[str, str]], constants: Mapping[str, Constant]) -> list[Constants]:
    """Every combination of what was typed: names, each with its values. Raises BadSweep."""
    return combinations({name: values_of(ranges) for name, ranges in _ranges(settings, constants).items()})


class Line(NamedTuple):
    """The ascending values of one constant, while others stay fixed."""

    name: str
    values: Sequence[int]
    fixed: Constants


def line_of(settings: Sequence[tuple[str, str]], constants: Mapping[str, Constant]) -> Line:
    """What a limit is looked for along. A single range may be of any length. Raises BadSweep."""
    values: dict[str, Sequence[int]] = {
        name: ranges[0] if len(ranges) == 1 and ranges[0] else sorted(values_of(ranges))
        for name, ranges in _ranges(settings, constants).items()
    }
    varied = [name for name in values if len(values[name]) > 1]
    if len(varied) != 1:
        raise BadSweep("to find a limit, give one constant a range, such as `1..1000`, and any other a single value")
    return Line(varied[0], values.pop(varied[0]), {name: each[0] for name, each in values.items()})


@dataclass(frozen=True, eq=False)
class Experiment:
    """Each combination has a model of its own, which answers the questions in order and so has its own strategies."""

    document: Document
    constants: Mapping[str, Constant]
    questions: Sequence[Question]
    folder: Path | None = None

    def document_with(self, values: Constants) -> Document:
        return with_values(self.document, self.constants, values)

    def sweep(self, grid: Sequence[Constants], tell: Tell, cancel: threading.Event) -> list[Result | None]:
        """Works on several combinations at once, and calls `tell` from any thread.

        Returns each combination's last result, or None if it was cancelled before that.
        """
        width = self._width(len(grid))
        last: list[Result | None] = [None] * len(grid)
        numbers, failures = itertools.count(), list[BaseException]()

        def work() -> None:
            try:
                for number in numbers:
                    if number >= len(grid) or cancel.is_set() or failures:
                        return
                    last[number] = self._answer(grid[number], width > 1, tell, cancel)
            except BaseException as error:
                failures.append(error)

        helpers = [start_thread(work, "experiment") for _ in range(width - 1)]
        work()
        for thread in filter(None, helpers):
            thread.join()
        if failures:
            raise failures[0]
        return last

    def find_limit(self, line: Line, tell: Tell, cancel: threading.Event) -> Limit:
        """Where the verdict of the last question flips."""

        def verdicts(values: list[int]) -> list[bool | None]:
            results = self.sweep([{line.name: each} | line.fixed for each in values], tell, cancel)
            return [None if result is None else result.satisfied for result in results]

        return find_flip(line.values, verdicts, self._width(len(line.values)))

    def with_trace(self, values: Constants, position: int, tell: Tell, cancel: threading.Event) -> Result:
        """Answers a question again, with its trace however long that takes. Of several values, it takes the first."""
        model, formulas = self._model(values), [question.formula for question in self.questions]
        cell = Cell(values, position)
        for earlier in with_strategies(formulas, [position])[:-1]:
            _ask(model, formulas[earlier], {**self.questions[earlier].options, "cancel": cancel}, cell, tell)
        options = {**self.questions[position].options, "cancel": cancel, "time_limit": None}
        return _ask(model, for_one_value(formulas[position], 0), options, cell, tell, awaits_trace=True)[0]

    def _model(self, values: Constants) -> Model:
        from engine.api.model import Model

        return Model(self.document_with(values), folder=self.folder)

    def _width(self, searches: int) -> int:
        # States are reused within one combination only, so that does not make combinations wait for each other.
        return min(side_by_side(searches, {**question.options, "reuse": False}) for question in self.questions)

    def _answer(self, values: Constants, shares_cores: bool, tell: Tell, cancel: threading.Event) -> Result | None:
        tell(Cell(values, 0))
        model, result = self._model(values), None
        for position, question in enumerate(self.questions):
            if cancel.is_set():
                return None
            options = {**question.options, "cancel": cancel} | ({"threads": 1} if shares_cores else {})
            result, is_spared = _ask(model, question.formula, options, Cell(values, position), tell)
            result = _without_model(result)
            lacks_trace = not any(result.traces) and (is_spared or bool(result.traces))
            tell(Cell(values, position, result, lacks_trace=lacks_trace))
        return result


def _without_model(result: Result) -> Result:
    """A trace or a strategy would keep its combination's whole model in memory, for as long as the table is shown."""
    is_quick = result.stats.seconds < QUICK_SECONDS and not mentions(result.formula).uses
    if is_quick and result.satisfied is not None and result.trace is not None:
        result = replace(result, traces=[None] * len(result.traces), _subformulas=())
    return replace(result, strategy=None)


def _ask(
    model: Model, formula: str, options: Mapping[str, Any], cell: Cell, tell: Tell, awaits_trace: bool = False
) -> tuple[Result, bool]:
    """Verifies, and tells what is being done. Returns the result, and whether a long trace was left out."""
    from engine.api.result import unanswered

    if next(scan(formula, in_query=True)).text == "saveStrategy":
        return unanswered(formula, "unsupported", _NOT_SAVED), False
    done, spared = set[Doing](), threading.Event()

    def report(doing: Doing, stats: Stats | None = None) -> None:
        done.add(doing)
        tell(cell._replace(doing=doing, stats=stats))

    def progress(stats: Stats) -> None:
        report("walking" if "walking" in done else "searching", stats)

    report("preparing")
    observer = Observer(
        on_replay=partial(report, "replaying"),
        awaits_long_runs=awaits_trace,
        on_walking=partial(report, "walking"),
        wants_verdict_only=not awaits_trace,
        on_spared=spared.set,
    )
    with reporting_compilation(partial(report, "compiling")):
        result, _ = verify(model, formula, {**options, "progress": progress}, observer)
    return result, spared.is_set()
