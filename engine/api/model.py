"""A model that can be verified."""

import operator
import threading
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from engine import files
from engine.api import diagnostics
from engine.api.diagnostics import Diagnostic
from engine.api.result import Result, result_of, strategy_of
from engine.api.simulator import Simulator
from engine.api.strategy import Strategy
from engine.api.trace import Trace
from engine.check.dispatch import on_each_rank, prepare_and_verify
from engine.check.outcome import Outcome
from engine.check.statistical.advice import with_pointer_to_runs, with_suggestion
from engine.check.strategy.mentions import mentions
from engine.check.strategy.scope import Learnt, MayWrite, Scope, within
from engine.check.strategy.table import StrategyTable
from engine.compile.program import Program
from engine.document.errors import DocumentError
from engine.document.model import Document
from engine.document.query_file import own_queries
from engine.interruption import holding
from engine.language.diagnostics import ModelError
from engine.language.frontend import analyse, is_blank
from engine.language.network import NamedStrategy
from engine.language.statistical import Learning, StatisticalQuery
from engine.language.syntax.statistical_words import is_statistical
from engine.native.threads import new_lock
from engine.search.cache import SearchCache
from engine.search.control import Control
from engine.search.options import Keywords, options_of
from engine.search.stats import Stats
from engine.search.uppaal_options import StoredFormula, overridden
from engine.trace.formats import json_trace
from engine.trace.replay import replay

if TYPE_CHECKING:
    from engine.concrete.program import ConcreteProgram


class Model:
    """Made by `load` or `build`. Several threads may verify it at once.

    It never changes, but that it keeps the strategies which its queries name.
    """

    def __init__(
        self, document: Document, constants: Mapping[str, int] | None = None, folder: Path | None = None
    ) -> None:
        """`folder` is that of the model's file, where the files that the model names are looked for."""
        if not isinstance(document, Document):
            raise TypeError("a model comes from engine.load(path) or engine.build(templates)")
        self._constants = {name: _whole(name, value) for name, value in (constants or {}).items()}
        self._analysis = analyse(document, self._constants)
        self._folder = folder and folder.absolute()
        self._compiled: Program | None = None
        self._concrete: dict[bool, ConcreteProgram] = {}  # by whether libraries are allowed
        self._lock = new_lock()
        self._search_cache = SearchCache()
        self._strategies: dict[str, StrategyTable | Learnt | str] = {}

    @property
    def errors(self) -> list[Diagnostic]:
        """A model with errors can be saved and drawn, but every query about it has the verdict `error`."""
        return list(map(diagnostics.of_model, self._analysis.diagnostics))

    @property
    def warnings(self) -> list[Diagnostic]:
        return diagnostics.warnings_of(self._analysis)

    @property
    def queries(self) -> list[str]:
        """Raises DocumentError if the .q file beside the model could not be read."""
        document = self._analysis.document
        return [StoredFormula.of(document, query) for query in own_queries(document) if not is_blank(query.formula)]

    def with_constants(self, /, **constants: int) -> "Model":
        """Another model, in which these constants of the global or system declarations have new values."""
        return Model(self._analysis.document, self._constants | constants, self._folder)

    def save(self, path: str | PathLike[str]) -> list[str]:
        """Writes .xml or .xta, with the constants' new values. Raises DocumentError.

        Returns notes, such as what XTA has no place for.
        """
        from engine.language.overrides import with_constants

        if Path(path).suffix.lower() not in files.MODEL_SUFFIXES:
            raise DocumentError("A model is saved as .xml or .xta.", Path(path))
        if self._constants and self._analysis.diagnostics:
            raise ValueError(f"new values of constants cannot be saved in a model with errors: {self.errors[0]}")
        return files.save(with_constants(self._analysis.document, self._constants), path)

    def __reduce__(self) -> tuple[type["Model"], tuple[Document, dict[str, int], Path | None]]:
        """Pickles the model for process pools. The other process checks and compiles the model for itself."""
        return Model, (self._analysis.document, self._constants, self._folder)

    def __repr__(self) -> str:
        names = ", ".join(template.name for template in self._analysis.document.templates)
        return f"<Model of {names}{', with errors' if self._analysis.diagnostics else ''}>"

    def _repr_html_(self) -> str:
        from html import escape

        from engine.drawing.export import to_svg

        figures = [
            f'<figure style="display: inline-block; vertical-align: top; margin: 8px">'
            f"<figcaption><b>{escape(template.name)}</b></figcaption>{to_svg(template)}</figure>"
            for template in self._analysis.document.templates
        ]
        return "\n".join(["<div>", *figures, *(f"<pre>{escape(str(error))}</pre>" for error in self.errors), "</div>"])

    def _require_no_errors(self) -> None:
        for first in self._analysis.diagnostics:
            raise ModelError(first.message, first.span)

    def _concrete_program(self, allow_import: bool) -> "ConcreteProgram":
        from engine.concrete.program import ConcreteProgram

        assert self._analysis.full_network
        with holding(self._lock):
            if allow_import not in self._concrete:
                self._concrete[allow_import] = ConcreteProgram(self._analysis.full_network, allow_import, self._folder)
        return self._concrete[allow_import]

    def _program(self) -> Program:
        """Raises ModelError if the model has errors."""
        self._require_no_errors()
        assert self._analysis.network
        with holding(self._lock):
            self._compiled = self._compiled or Program(self._analysis.network)
        return self._compiled

    def verify(
        self,
        formula: str,
        *,
        progress: Callable[[Stats], None] | None = None,
        cancel: threading.Event | None = None,
        strategies: Mapping[str, Strategy] | None = None,
        may_write: MayWrite | None = None,
        **options: Unpack[Keywords],
    ) -> Result:
        """Answers a query. `progress` is called in this thread as the search goes on, and setting `cancel` stops it.

        `strategies` go before those that earlier queries have named. `may_write` is asked, with a path and a reason,
        before `saveStrategy` writes outside the model's folder or over a file that is not a strategy.
        """
        if not isinstance(formula, str):
            raise TypeError(f"the formula must be one query as text, such as model.queries[0], not {formula!r}")
        if not isinstance(strategies, Mapping | None):
            raise TypeError(f'strategies takes them by name, as in {{"S": strategy}}, not {strategies!r}')
        if cancel and not hasattr(cancel, "is_set"):
            raise TypeError(f"cancel must be a threading.Event, not {cancel!r}")
        saved = formula.options if isinstance(formula, StoredFormula) else {}
        control = Control(options_of(overridden(saved, options)), progress, cancel)
        given = {name: self._table_of(name, strategy) for name, strategy in (strategies or {}).items()}
        read_learnt = partial(self._read_learnt, control.options.allow_import)
        with within(Scope(self._strategies | given, self._folder, may_write, read_learnt)):
            outcome = self._outcome(formula, control)
        result = result_of(str(formula), outcome, control.options.trace is not None)
        if name := mentions(formula).defines:
            self._strategies[name] = self._named(name, result)
        return result

    def load_strategy(self, path: str | PathLike[str]) -> Strategy:
        """Raises DocumentError if the file is damaged, or was saved for a model that means something else."""
        from engine.check.strategy.files import load_strategy

        return strategy_of(load_strategy(Path(path), self._program(), partial(self._read_learnt, False)))

    def simulator(self, *, seed: int | None = None, concrete: bool = False) -> Simulator:
        """A simulator in the initial state. `seed` fixes its random runs. Raises ModelError if the model has errors."""
        return Simulator(self._program(), seed, concrete)

    def load_trace(self, path: str | PathLike[str], *, partial: bool = False) -> Trace:
        """Replays a .json or .xtr file. Raises DocumentError if it is malformed, or the model cannot take every step.

        With `partial`, the trace goes as far as it holds, and its `note` says why it stops there.
        """
        if json_trace.is_xtr(Path(path)):
            from engine.trace.formats.xtr import load_xtr

            run, shortfall = load_xtr(Path(path), self._program())
            if shortfall and not partial:
                raise shortfall
            return Trace(run, str(shortfall) if shortfall else None)
        run, complete, note = replay(self._program(), json_trace.read(Path(path)))
        if not (complete or partial):
            raise DocumentError(str(note), Path(path))
        return Trace(run, note)

    def _table_of(self, name: str, strategy: Strategy) -> StrategyTable | Learnt | str:
        if not isinstance(strategy, Strategy):
            raise TypeError(f"{name} must be a Strategy, such as that of a game's result, not {strategy!r}")
        own = strategy._for_model(self._analysis)
        return "the one given is for another model" if own is None else own

    def _named(self, name: str, result: Result) -> StrategyTable | Learnt | str:
        """What `strategy S = ...` leaves under its name: a strategy, or why there is none."""
        if result.satisfied and result.strategy is not None:
            return self._table_of(name, result.strategy)
        if result.verdict == "not_satisfied":
            return "the controller loses its game"
        return f"the verdict of its query was `{result.verdict}`"

    def _read_learnt(self, allow_import: bool, learnt: object, safe: StrategyTable | None, path: Path) -> Learnt:
        from engine.learning.loading import read_learnt

        return read_learnt(learnt, safe, self._analysis, self._concrete_program(allow_import), path)

    def _outcome(self, formula: str, control: Control) -> Outcome:
        if is_statistical(formula):
            return on_each_rank(partial(self._from_random_runs, formula), control)
        with self._search_cache.lent_to(control):
            outcome = prepare_and_verify(lambda: (self._program(), self._analysis.query(formula)), control)
        return with_pointer_to_runs(outcome, formula, self._analysis)

    def _from_random_runs(self, formula: str, control: Control) -> Outcome:
        self._require_no_errors()
        query = self._analysis.full_query(formula)
        query = query.query if isinstance(query, NamedStrategy) else query
        if isinstance(query, Learning):
            with control.uncounted():  # scipy is slow to import
                from engine.learning.checker import learn

            return learn(self._analysis, self._concrete_program(control.options.allow_import), query, control)
        assert isinstance(query, StatisticalQuery)
        with control.uncounted():  # scipy is slow to import
            from engine.check.statistical.checker import check_statistical

        options = control.options
        score = None if options.score is None else self._analysis.full_expression(options.score, "score")
        outcome = check_statistical(self._concrete_program(options.allow_import), query, control, score)
        return with_suggestion(outcome, query, self._analysis)


def _whole(name: str, value: int) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"the constant {name} takes a whole number, True or False, not {value!r}") from None


def load(path: str | PathLike[str], constants: Mapping[str, int] | None = None) -> Model:
    """Opens an .xml, .xta or .ta file, with the queries of the .q file beside it. Raises DocumentError."""
    return Model(files.load(path), constants, Path(path).parent)
