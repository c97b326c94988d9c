"""The answer to a query."""

import math
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

from engine.api.trace import Trace
from engine.check.dispatch import guarded
from engine.check.outcome import Outcome, Subformula, Verdict
from engine.check.statistical.findings import Findings, Histogram, Series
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
            "stats": {
                "stored": stats.stored,
                "explored": stats.explored,
                "seconds": round(stats.seconds, 6),
                "store_bytes": stats.store_bytes,
                **({"stored_by_rank": list(stats.stored_by_rank)} if stats.stored_by_rank else {}),
            },
        }

    def _estimate_as_json(self) -> dict[str, float | None]:
        assert self.estimate
        return {name: value if math.isfinite(value) else None for name, value in asdict(self.estimate).items()}

    def __bool__(self) -> bool:
        """Whether it is satisfied, so that `assert model.verify(...)` cannot pass by mistake."""
        if self.satisfied is None:
            raise ValueError(f"{self.formula} is not decided: {self}")
        return self.satisfied

    def __str__(self) -> str:
        answer = ", ".join(self.values) or self.verdict.replace("_", " ")
        return f"{answer}: {self.message}" if self.message else answer


def result_of(formula: str, outcome: Outcome, with_traces: bool) -> Result:
    """The trace to an error is always given."""
    runs = outcome.runs if with_traces or outcome.verdict == "error" else []
    traces = [Trace(run) if run else None for run in runs]
    answer = (outcome.verdict, outcome.values, outcome.message)
    result = Result(formula, *answer, traces, outcome.stats, outcome.diagnostic, outcome.reductions)
    result = replace(result, estimate=outcome.estimate, _findings=outcome.findings)
    return replace(result, _query=formula, _subformulas=tuple(outcome.subformulas if runs else ()))


def unanswered(formula: str, verdict: Verdict, message: str, stats: Stats | None = None) -> Result:
    return Result(formula, verdict, [], message, [], stats or Stats())
