"""What a monitor says after an observation."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from engine.api.trace import Trace
from engine.online.horizon import Verdict
from engine.online.observation import number

Status = Literal["safe", "alarm", "undecided", "mismatch", "malformed"]


@dataclass(frozen=True)
class Check:
    """The verdict on one query, over the horizon."""

    formula: str
    verdict: Verdict
    safe_until: Fraction | None = None  # if it is safe
    violation_at: Fraction | None = None  # if it is violated: the earliest time, or the one that this follows at once
    message: str | None = None
    trace: Trace | None = None  # to the violation or the error, from a state that fits the observations
    happened_at: Fraction | None = None  # an observation's time at which every state that fits violates the query

    def to_json(self) -> dict[str, object]:
        return {
            "formula": self.formula,
            "verdict": self.verdict,
            "safe_until": _time(self.safe_until),
            "violation_at": _time(self.violation_at),
            "happened_at": _time(self.happened_at),
            "message": self.message,
            "trace": self.trace and self.trace.to_json(),
        }


@dataclass(frozen=True)
class Answer:
    status: Status
    time: Fraction  # the monitor's, which a mismatch or a malformed line leaves as it was
    checks: list[Check] = field(default_factory=list)  # one for each query, unless the observation was refused
    message: str | None = None  # why it was refused or still waits, or why and how the monitor resynchronised
    resynchronised: bool = False
    states: int = 0  # how many symbolic states fit the observations; 0 while that is not known

    @property
    def safe_until(self) -> Fraction | None:
        """The time until which every query is safe, or None unless all are."""
        return self.checks[0].safe_until if self.status == "safe" else None

    @property
    def violation_at(self) -> Fraction | None:
        return min((check.violation_at for check in self.checks if check.violation_at is not None), default=None)

    @property
    def happened_at(self) -> Fraction | None:
        """When a query was violated for certain, if this answer is the one to find that out."""
        return min((check.happened_at for check in self.checks if check.happened_at is not None), default=None)

    def to_json(self) -> dict[str, object]:
        return {
            "time": number(self.time),
            "status": self.status,
            "safe_until": _time(self.safe_until),
            "violation_at": _time(self.violation_at),
            "happened_at": _time(self.happened_at),
            "message": self.message,
            "resynchronised": self.resynchronised,
            "states": self.states,
            "checks": [check.to_json() for check in self.checks],
        }


def _time(time: Fraction | None) -> int | float | None:
    return None if time is None else number(time)
