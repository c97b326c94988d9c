"""The answer to a query."""

import math
import operator
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

from engine.api.random_run import RandomRun
from engine.api.strategy import Strategy
from engine.api.trace import Trace
from engine.check.dispatch import guarded
from engine.check.outcome import Outcome, Subformula, Verdict
from engine.check.statistical.findings import Findings, Histogram, Series
from engine.check.strategy.scope import Learnt
from engine.check.strategy.table import StrategyTable
from engine.language.diagnostics import Diagnostic
from engine.search.control import Control
from engine.search.stats import Estimate, Stats


@dataclass(frozen=True)
class Result:
    formula: str
    verdict: Verdict
    values: list[str]  # of sup, inf, bounds and deadline: one for each expression
    message: str | None
    traces: list[Trace | None]  # one for each value, or else at most one
    stats: Stats
    _diagnostic: Diagnostic | None = field(default=None, repr=False)
    reductions: list[str] = field(default_factory=list)  # the names of those that the search used
    _query: str = field(default="", repr=False)  # the text that the spans of subformulas lie in
    _subformulas: tuple[Subformula, ...] = field(default=(), repr=False)
    estimate: Estimate | None = None  # of `Pr`, `E`, and `simulate` with a filter
    _findings: Findings = field(default_factory=Findings, repr=False, compare=False)
    _shown_example: str | None = field(default=None, repr=False)  # the kind of random run that stands for a trace
    strategy: Strategy | None = field(default=None, compare=False)  # of a game, of learning or of `loadStrategy`

    def __getstate__(self) -> dict[str, object]:
        """A strategy belongs to its model's native code, so a result that is pickled leaves it behind."""
        return vars(self) | {"strategy": None}

    @property
    def satisfied(self) -> bool | None:
        """Whether the query holds, or None if there is no decision."""
        return {"satisfied": True, "not_satisfied": False}.get(self.verdict)

    @property
    def trace(self) -> Trace | None:
        return self.traces[0] if self.traces else None

    @property
    def subformulas(self) -> list[str]:
        """The path formulas, `timelock` and `zeno` that stand directly inside the operator that the trace is about."""
        return [self._query[part.span.start : part.span.end] for part in self._subformulas]

    @property
    def histograms(self) -> list[Histogram]:
        """One for `Pr` or `E`, and one for each side of a comparison. There is none where no run has a value."""
        return list(self._findings.histograms)

    @property
    def series(self) -> list[Series]:
        """One for each expression of `simulate`."""
        return list(self._findings.series or ())

    @property
    def examples(self) -> dict[str, int]:
        """The numbers of random runs that are worth a look, by what they show."""
        return dict(self._findings.examples)

    @property
    def suggestion(self) -> str | None:
        """Where no random run reached the goal: the symbolic query that tells whether any run can."""
        return self._findings.suggestion

    def replay(self, number: int) -> RandomRun:
        """One of the random runs, such as `examples["satisfied"]` or one from a histogram's `examples`."""
        if self._findings.runner_of is None:
            raise ValueError("only the result of a statistical query has random runs, in the process that asked it")
        if not 0 <= operator.index(number) < 2**63:
            raise ValueError(f"runs are numbered from 0, so there is no run {number}")
        return RandomRun(int(number), self._findings.runner_of)

    def explain(
        self, index: int = 0, *, progress: Callable[[Stats], None] | None = None, cancel: threading.Event | None = None
    ) -> "Result":
        """Verifies one of the `subformulas` where the trace ends. The new trace, if any, is this one continued."""
        if not -len(self._subformulas) <= index < len(self._subformulas):
            reason = f"there are {len(self._subformulas)}" if self.trace else "the result has no trace"
            raise IndexError(f"there is no subformula {index} to explain: {reason}")
        part = self._subformulas[index]
        outcome = guarded(part.check, Control(part.options, progress, cancel))
        return replace(result_of(self.subformulas[index], outcome, with_traces=True), _query=self._query)

    def to_json(self) -> dict[str, object]:
        """What `zonewright verify --json` gives for one query."""
        stats, series = self.stats, self._findings.series
        return {
            "formula": self.formula,
            "verdict": self.verdict,
            "values": list(self.values),
            "message": self.message,
            "trace": None if self.trace is None else self.trace.to_json(),
            "reductions": list(self.reductions),
            **({"estimate": self._estimate_as_json()} if self.estimate else {}),
            **({} if series is None else {"series": [each.to_json() for each in series]}),
            **({"examples": self.examples} if self.examples else {}),
            **({"run": self._shown_run.to_json()} if self._shown_run else {}),
            "stats": {
                "stored": stats.stored,
                "explored": stats.explored,
                "seconds": round(stats.seconds, 6),
                "store_bytes": stats.store_bytes,
                **({"runs": stats.runs} if stats.runs else {}),
                **({"stored_by_rank": list(stats.stored_by_rank)} if stats.stored_by_rank else {}),
            },
        }

    @property
    def _shown_run(self) -> RandomRun | None:
        shown = self._shown_example and self._findings.runner_of
        return self.replay(self.examples[str(self._shown_example)]) if shown else None

    @property
    def _answer(self) -> str:
        verdict = self.verdict.replace("_", " ")
        if self.estimate:
            return str(self.estimate) if self.satisfied else f"{verdict}, {self.estimate}"
        return ", ".join(self.values) or verdict

    def _repr_svg_(self) -> str | None:
        from engine.api.plot_picture import plot_picture

        return plot_picture(self.histograms, self.series)

    def _estimate_as_json(self) -> dict[str, float | None]:
        assert self.estimate
        return {name: value if math.isfinite(value) else None for name, value in asdict(self.estimate).items()}

    def __bool__(self) -> bool:
        """Whether it is satisfied, so that `assert model.verify(...)` cannot pass by mistake."""
        if self.satisfied is None:
            raise ValueError(f"{self.formula} is not decided: {self}")
        return self.satisfied

    def __str__(self) -> str:
        return f"{self._answer}: {self.message}" if self.message else self._answer


def result_of(formula: str, outcome: Outcome, with_traces: bool) -> Result:
    """The trace to an error is always given."""
    runs = outcome.runs if with_traces or outcome.verdict == "error" else []
    traces = [Trace(run) if run else None for run in runs]
    telling = ("error", *outcome.findings.telling) if with_traces else ("error",)
    shown = next((kind for kind in telling if kind in outcome.findings.examples), None)
    answer = (outcome.verdict, outcome.values, outcome.message)
    result = Result(formula, *answer, traces, outcome.stats, outcome.diagnostic, outcome.reductions)
    result = replace(result, estimate=outcome.estimate, _findings=outcome.findings, _shown_example=shown)
    result = replace(result, strategy=None if outcome.strategy is None else strategy_of(outcome.strategy))
    return replace(result, _query=formula, _subformulas=tuple(outcome.subformulas if runs else ()))


def strategy_of(found: StrategyTable | Learnt) -> Strategy:
    if isinstance(found, StrategyTable):
        return Strategy(found)
    from engine.api.learnt_strategy import LearntView
    from engine.learning.strategy import LearntStrategy

    assert isinstance(found, LearntStrategy)
    return LearntView(found)


def unanswered(formula: str, verdict: Verdict, message: str, stats: Stats | None = None) -> Result:
    return Result(formula, verdict, [], message, [], stats or Stats())
