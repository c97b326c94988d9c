"""What a checker finds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from engine.check.statistical.findings import Findings
from engine.language.diagnostics import Diagnostic, Span
from engine.search.options import Options
from engine.search.stats import Estimate, Stats
from engine.trace.run import Run

if TYPE_CHECKING:
    from engine.check.strategy.scope import Learnt
    from engine.check.strategy.table import StrategyTable

Verdict = Literal["satisfied", "not_satisfied", "maybe", "stopped", "unsupported", "error"]


class Subformula(NamedTuple):
    """An operator inside the one that a run is about."""

    span: Span
    options: Options
    check: Callable[[Any], "Outcome"]  # at the end of that run, under a Control


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    message: str | None = None
    values: list[str] = field(default_factory=list)
    runs: list[Run | None] = field(default_factory=list)  # one for each value, or else at most one
    diagnostic: Diagnostic | None = None
    stats: Stats = field(default_factory=Stats)
    reductions: list[str] = field(default_factory=list)
    subformulas: list[Subformula] = field(default_factory=list)
    estimate: Estimate | None = None
    findings: Findings = field(default_factory=Findings)
    strategy: "StrategyTable | Learnt | None" = None  # of the player who wins a game, or a learnt one


def decided(holds: bool, run: Run | None = None) -> Outcome:
    return Outcome("satisfied" if holds else "not_satisfied", runs=[run] if run else [])
