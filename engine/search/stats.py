"""How much work a search has done."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A probability or an expected value, with its confidence interval. `mean` is the sample's."""

    mean: float
    low: float
    high: float
    confidence: float
    runs: int

    def __str__(self) -> str:
        """With enough digits to tell the ends apart."""
        width, size = self.high - self.low, max(abs(self.low), abs(self.high))
        digits = min(max(math.ceil(math.log10(size / width)) + 2, 4), 12) if 0 < width < math.inf else 6
        digits = max(digits, len(f"{size:.0f}")) if size < 1e12 else digits
        mean, low, high = (f"{value:.{digits}g}" for value in (self.mean, self.low, self.high))
        return f"{mean} in [{low}, {high}] with {100 * self.confidence:g}% confidence"


@dataclass(frozen=True)
class Stats:
    """The figures of a query's last search; `seconds` is the wall time of all its searches, without compiling."""

    stored: int = 0
    explored: int = 0
    waiting: int = 0
    seconds: float = 0.0
    store_bytes: int = 0
    stored_by_rank: tuple[int, ...] = ()  # under MPI
    runs: int = 0  # of a statistical query, whose steps `explored` counts
    estimate: Estimate | None = None  # so far
