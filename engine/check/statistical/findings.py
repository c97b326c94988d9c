"""What random runs show besides a verdict."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from engine.concrete.runner import Runner

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Histogram:
    """For `E`, the runs' values. For `Pr`, where on the bound's axis the runs reached the goal, or broke a `[]`."""

    label: str  # of the axis: "time", "steps", a clock, or "max: n"
    edges: Reals  # one more than there are bins; the bins of whole numbers have their edges at halves
    counts: Integers
    examples: Integers  # for each bin, the number of the first run in it, or -1
    runs: int  # all runs, those outside the histogram too
    confidence: float
    least: float
    greatest: float
    mean: float

    def density(self) -> Reals:
        """For each bin, the probability for each unit of the axis."""
        return self.counts / (self.runs * np.diff(self.edges))

    def cumulative(self) -> tuple[Reals, Reals, Reals]:
        """At each edge: the share of all runs that lie below it, and the ends of that share's confidence interval."""
        from engine.check.statistical.intervals import clopper_pearson

        below = np.concatenate(([0], np.cumsum(self.counts)))
        return below / self.runs, *clopper_pearson(below, self.runs, 1 - self.confidence)


@dataclass(frozen=True, eq=False)
class Series:
    """One expression of a `simulate` query."""

    expression: str
    axis: str  # "time", "steps" or a clock
    runs: tuple[int, ...]  # their numbers
    trajectories: tuple[Reals, ...]  # for each run, rows of (axis, value) to join by lines; a jump is two rows

    def at(self, points: Sequence[float] | Reals) -> Reals:
        """A row for each run with its values at these points of the axis, and NaN outside the run."""
        rows = [np.interp(points, each[:, 0], each[:, 1], left=np.nan, right=np.nan) for each in self.trajectories]
        return np.array(rows).reshape(len(rows), len(points))

    def to_json(self) -> dict[str, object]:
        runs = [
            {"run": number, "points": np.where(np.isfinite(points), points, np.array(None)).tolist()}
            for number, points in zip(self.runs, self.trajectories, strict=True)
        ]
        return {"expression": self.expression, "axis": self.axis, "runs": runs}


@dataclass(frozen=True, eq=False)
class Findings:
    histograms: tuple[Histogram, ...] = ()  # a comparison has one for each side
    series: tuple[Series, ...] | None = None
    # The numbers of runs, under "satisfied", "not_satisfied", "least", "greatest", "time_stopped" and "error".
    examples: Mapping[str, int] = field(default_factory=dict)
    runner_of: Callable[[int], Runner] | None = None  # a new runner that can play this run again
    telling: tuple[str, ...] = ()  # the examples that can stand for a trace, the best first
    suggestion: str | None = None  # a symbolic query that tells "never seen" from "impossible"

    def __reduce__(self) -> tuple[object, ...]:
        """A result can go to another process, but native code stays here."""
        return Findings, (self.histograms, self.series, self.examples, None, self.telling, self.suggestion)

    def __deepcopy__(self, memo: object) -> Findings:
        return self
