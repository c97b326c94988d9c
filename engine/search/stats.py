"""How much work a search has done."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A probability or an expected value, with its confidence interval. `mean` is the sample's."""

    mean: float
    low: float
    high: float
    confidence: float
    runs: int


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
