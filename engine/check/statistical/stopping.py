"""Sequential rules. Each looks at the runs that come next, and says how many of them it needs, or None for more."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from engine.check.statistical.batch import Batch
from engine.check.statistical.findings import Integers
from engine.check.statistical.intervals import clopper_pearson
from engine.check.statistical.tally import Tally

Flags = NDArray[np.bool_]
_AT_ONCE = 128


def fewest_runs(alpha: float, epsilon: float) -> int:
    """After so many runs, what has a probability of `epsilon` is unlikely to have gone unseen."""
    return math.ceil(math.log(alpha / 2) / math.log1p(-epsilon))


def runs_until(holds: Flags) -> int | None:
    """How many runs there are up to the first for which this holds."""
    return int(holds.argmax()) + 1 if holds.any() else None


def _first(candidates: Flags, holds: Callable[[Integers], Flags]) -> int | None:
    """Quantiles are slow to compute, so `holds` sees only the positions that a cheap bound has left."""
    positions = np.flatnonzero(candidates)
    for start in range(0, len(positions), _AT_ONCE):
        some = positions[start : start + _AT_ONCE]
        if (found := holds(some)).any():
            return int(some[found.argmax()]) + 1
    return None


def probability_is_precise(tally: Tally, batch: Batch, epsilon: float) -> int | None:
    """Both ends of the Clopper-Pearson interval are within `epsilon` of the sample's mean."""
    runs, successes = tally.counts_along(batch)
    mean = successes / runs

    def is_precise(some: Integers) -> Flags:
        low, high = clopper_pearson(successes[some], runs[some], tally.alpha)
        precise: Flags = np.maximum(mean[some] - low, high - mean[some]) <= epsilon
        return precise

    # The normal approximation is narrower than the exact interval's longer side, up to a term in epsilon squared.
    normal = -special.ndtri(tally.alpha / 2) * np.sqrt(mean * (1 - mean) / runs) * (1 - 4 * epsilon**2)
    return _first((normal <= epsilon) & (runs >= fewest_runs(tally.alpha, epsilon) - 1), is_precise)


def expectation_is_precise(tally: Tally, batch: Batch, epsilon: float) -> int | None:
    """Student's interval reaches no further than `epsilon` from the mean, or that share of a mean beyond 1."""
    moments = tally.moments_along(batch)
    runs, count = tally.runs + np.arange(1, len(batch) + 1), np.maximum(moments.size, 1)
    wanted = epsilon * np.maximum(1, np.abs(moments.mean()))
    with np.errstate(over="ignore", invalid="ignore"):
        spread = np.sqrt(np.maximum(moments.squares - moments.total**2 / count, 0)) / count
    hopeless = (moments.size == 0) | ~np.isfinite(spread)
    near = hopeless | (-special.ndtri(tally.alpha / 2) * spread <= wanted)
    return _first(
        near & (runs >= fewest_runs(tally.alpha, epsilon)),
        lambda some: hopeless[some] | (moments.at(some).radius(tally.alpha) <= wanted[some]),
    )


class Wald(NamedTuple):
    """The sequential probability ratio test of `p >= high` against `p <= low` (Wald, 1945).

    It rejects the first, where that holds, with a risk of `alpha`, and accepts it, where the second holds, with `beta`.
    """

    low: float
    high: float
    alpha: float
    beta: float

    def decide(self, successes: Integers, failures: Integers) -> tuple[int, bool] | None:
        """From the counts after each run: how many of these runs it takes, and whether it accepts."""

        def likelihood(p: float) -> NDArray[np.float64]:
            logarithm: NDArray[np.float64] = special.xlogy(successes, p) + special.xlog1py(failures, -p)
            return logarithm

        with np.errstate(invalid="ignore"):
            ratio = likelihood(self.low) - likelihood(self.high)
        accepts = ratio <= math.log(self.beta / (1 - self.alpha))
        needed = runs_until(accepts | (ratio >= math.log((1 - self.beta) / self.alpha)))
        return None if needed is None else (needed, bool(accepts[needed - 1]))


def is_rare(successes: Integers, runs: Integers, alpha: float, limit: float) -> int | None:
    """The whole Clopper-Pearson interval is below `limit`."""
    near = (successes < limit * runs) & (runs >= fewest_runs(alpha, limit) - 1)
    return _first(near, lambda some: clopper_pearson(successes[some], runs[some], alpha)[1] < limit)
