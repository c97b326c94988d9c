"""What a checker finds."""

from dataclasses import dataclass, field
from typing import Literal

from engine.language.diagnostics import Diagnostic
from engine.trace.run import Run

Verdict = Literal["satisfied", "not_satisfied", "maybe", "stopped", "unsupported", "error"]


@dataclass(frozen=True)
class Stats:
    """Of a query's last search; `seconds` is the wall time of all its searches, without compiling."""

    stored: int = 0
    explored: int = 0
    waiting: int = 0
    seconds: float = 0.0
    store_bytes: int = 0


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    message: str | None = None
    values: list[str] = field(default_factory=list)
    runs: list[Run | None] = field(default_factory=list)  # one for each value, or else at most one
    diagnostic: Diagnostic | None = None
    stats: Stats = Stats()
    reductions: list[str] = field(default_factory=list)


def decided(holds: bool, run: Run | None = None) -> Outcome:
    return Outcome("satisfied" if holds else "not_satisfied", runs=[run] if run else [])
