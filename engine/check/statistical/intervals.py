"""Confidence intervals."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Reals = NDArray[np.float64]


def clopper_pearson(successes: ArrayLike, runs: ArrayLike, alpha: float) -> tuple[Reals, Reals]:
    """The exact binomial interval, with `alpha / 2` beyond each end."""
    hits, misses = np.asarray(successes), np.subtract(runs, successes)
    low = special.betaincinv(np.maximum(hits, 1), misses + 1, alpha / 2)
    high = special.betainccinv(hits + 1, np.maximum(misses, 1), alpha / 2)
    return np.where(hits > 0, low, 0.0), np.where(misses > 0, high, 1.0)


def student_radius(variance: ArrayLike, runs: ArrayLike, alpha: float) -> Reals:
    """Half the width of the interval around a mean, for two runs or more."""
    radius: Reals = -special.stdtrit(np.subtract(runs, 1), alpha / 2) * np.sqrt(np.divide(variance, runs))
    return radius
