"""The answer to a query."""

from dataclasses import dataclass, field

from engine.check.outcome import Outcome, Stats, Verdict
from engine.language.diagnostics import Diagnostic
from engine.trace.trace import Trace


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

    @property
    def satisfied(self) -> bool | None:
        """None if there is no decision."""
        return {"satisfied": True, "not_satisfied": False}.get(self.verdict)

    @property
    def trace(self) -> Trace | None:
        return self.traces[0] if self.traces else None

    def __str__(self) -> str:
        answer = ", ".join(self.values) or self.verdict.replace("_", " ")
        return f"{answer}: {self.message}" if self.message else answer


def result_of(formula: str, outcome: Outcome, with_traces: bool) -> Result:
    """The trace to an error is always given."""
    runs = outcome.runs if with_traces or outcome.verdict == "error" else []
    traces = [Trace(run) if run else None for run in runs]
    answer = (outcome.verdict, outcome.values, outcome.message)
    return Result(formula, *answer, traces, outcome.stats, outcome.diagnostic, outcome.reductions)


def unanswered(formula: str, verdict: Verdict, message: str, stats: Stats | None = None) -> Result:
    return Result(formula, verdict, [], message, [], stats or Stats())
