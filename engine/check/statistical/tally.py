"""Sums up runs in the order of their numbers, so that nothing depends on where one batch ends and the next begins."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.check.statistical.batch import Batch
from engine.check.statistical.findings import Histogram, Integers, Reals
from engine.check.statistical.histogram import Cells
from engine.check.statistical.intervals import clopper_pearson, student_radius
from engine.search.stats import Estimate


class Moments(NamedTuple):
    """Moments of the finite values, after each run. Sums are of distances from `origin`, to keep digits."""

    origin: float
    size: Integers
    total: Reals
    squares: Reals

    def mean(self) -> Reals:
        return self.origin + self.total / np.maximum(self.size, 1)

    def radius(self, alpha: float) -> Reals:
        """The radius of Student's interval; infinite where there are fewer than two values."""
        count = np.maximum(self.size, 2)
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.maximum(self.squares - self.total**2 / count, 0) / (count - 1)
        return np.where((self.size > 1) & np.isfinite(variance), student_radius(variance, count, alpha), np.inf)

    def at(self, positions: slice | Integers) -> Moments:
        return Moments(self.origin, self.size[positions], self.total[positions], self.squares[positions])


class Tally:
    def __init__(self, alpha: float) -> None:
        self.alpha = alpha
        self.runs = self.successes = self.steps = self.time_stopped = 0
        self.examples: dict[str, int] = {}
        self.why_time_stopped = ""
        self.cells = Cells()
        self.moments = Moments(0.0, np.zeros(1, np.int64), np.zeros(1), np.zeros(1))

    def add(self, batch: Batch) -> None:
        if not len(batch):
            return
        self.moments = self.moments_along(batch).at(np.array([-1]))
        self.runs += len(batch)
        self.successes += int(batch.satisfied.sum())
        self.steps += int(batch.steps.sum())
        if not self.time_stopped:
            self.why_time_stopped = batch.why_time_stopped
        self.time_stopped += int(batch.time_stopped.sum())
        self._note("satisfied", batch, batch.satisfied)
        self._note("not_satisfied", batch, ~batch.satisfied)
        self._note("time_stopped", batch, batch.time_stopped)
        finite = np.flatnonzero(np.isfinite(batch.values))
        values, runs = batch.values[finite], batch.first + finite
        if len(values) and values.min() < self.cells.least:
            self.examples["least"] = int(runs[values.argmin()])
        if len(values) and values.max() > self.cells.greatest:
            self.examples["greatest"] = int(runs[values.argmax()])
        self.cells.add(values, runs)

    def _note(self, name: str, batch: Batch, which: NDArray[np.bool_]) -> None:
        if name not in self.examples and which.any():
            self.examples[name] = batch.first + int(which.argmax())

    def counts_along(self, batch: Batch) -> tuple[Integers, Integers]:
        """What the numbers of runs and of successes would be after each run of the next batch."""
        return self.runs + np.arange(1, len(batch) + 1), self.successes + np.cumsum(batch.satisfied)

    def moments_along(self, batch: Batch) -> Moments:
        """What the moments would be after each run of the next batch."""
        before, finite = self.moments, np.isfinite(batch.values)
        origin = before.origin if before.size[0] or not finite.any() else float(batch.values[finite.argmax()])
        with np.errstate(over="ignore", invalid="ignore"):
            distances = np.where(finite, batch.values - origin, 0.0)
            # `cumsum` adds from left to right, where `sum` would round differently for each length.
            total = np.cumsum(np.concatenate((before.total, distances)))[1:]
            squares = np.cumsum(np.concatenate((before.squares, distances**2)))[1:]
        return Moments(origin, before.size[0] + np.cumsum(finite), total, squares)

    def probability(self) -> Estimate | None:
        if not self.runs:
            return None
        low, high = clopper_pearson(self.successes, self.runs, self.alpha)
        return Estimate(self.successes / self.runs, float(low), float(high), 1 - self.alpha, self.runs)

    def expectation(self) -> Estimate | None:
        """The mean of the runs that have a finite value."""
        if not self.cells.count:
            return None
        mean, radius = float(self.moments.mean()[0]), float(self.moments.radius(self.alpha)[0])
        low, high = (mean - radius, mean + radius) if math.isfinite(radius) else (-math.inf, math.inf)
        return Estimate(mean, low, high, 1 - self.alpha, self.cells.count)

    def histogram(self, label: str) -> Histogram | None:
        if not self.cells.count:
            return None
        return self.cells.histogram(label, self.runs, 1 - self.alpha, float(self.moments.mean()[0]))
