"""The statistics alone, on samples from numpy."""

import numpy as np
import pytest
from scipy import stats

from engine.check.statistical import stopping
from engine.check.statistical.batch import Batch
from engine.check.statistical.intervals import clopper_pearson
from engine.check.statistical.tally import Tally
from engine.check.statistical.thinning import Thinning


def batch(satisfied=None, values=None, first=0):
    count = len(values if satisfied is None else satisfied)
    satisfied = np.ones(count, bool) if satisfied is None else np.asarray(satisfied, bool)
    values = np.full(count, np.nan) if values is None else np.asarray(values, float)
    return Batch(first, satisfied, values, np.ones(count, np.int64), np.zeros(count, bool))


def test_the_figures_that_uppaal_prints():
    assert stopping.probability_is_precise(Tally(0.05), batch([True] * 500), 0.05) == 72
    assert f"{clopper_pearson(72, 72, 0.05)[0]:g}" == "0.950056"
    assert f"{clopper_pearson(0, 1000, 0.05)[1]:g}" == "0.00368208"
    assert [f"{end:g}" for end in clopper_pearson(192, 404, 0.05)] == ["0.425651", "0.52521"]


@pytest.mark.parametrize(("alpha", "epsilon"), [(0.05, 0.05), (0.001, 0.04), (0.3, 0.02), (0.0001, 0.3), (0.4, 0.7)])
@pytest.mark.parametrize("p", [0, 0.01, 0.2, 0.5, 0.97])
def test_the_cheap_bound_skips_no_stopping_point(alpha, epsilon, p):
    satisfied = np.random.default_rng(1).random(3000) < p
    runs, successes = np.arange(1, 3001), np.cumsum(satisfied)
    low, high = clopper_pearson(successes, runs, alpha)
    precise = np.maximum(successes / runs - low, high - successes / runs) <= epsilon
    assert stopping.probability_is_precise(Tally(alpha), batch(satisfied), epsilon) == precise.argmax() + 1


@pytest.mark.parametrize(("p", "wrong"), [(0.55, False), (0.45, True)])
def test_walds_test_keeps_its_risks(p, wrong):
    test, random = stopping.Wald(0.45, 0.55, alpha=0.02, beta=0.1), np.random.default_rng(2)
    successes = np.cumsum(random.random((2000, 2000)) < p, axis=1)
    mistakes = np.mean([test.decide(row, np.arange(1, 2001) - row)[1] == wrong for row in successes])
    risk = test.beta if wrong else test.alpha
    assert risk / 2 < mistakes < risk * 1.3


SAMPLES = {
    "normal": lambda random: random.normal(1e9, 1, 5000),
    "heavy": lambda random: random.standard_cauchy(5000),
    "whole": lambda random: random.poisson(4, 5000) - 2.0,
    "wide and whole": lambda random: random.integers(0, 700, 5000) * 1.0,
    "tiny": lambda random: np.append(0.0, random.random(4999) * 1e-30),
    "constant": lambda random: np.full(5000, 0.1),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_tally_is_exact_however_the_runs_arrive(kind):
    values = SAMPLES[kind](np.random.default_rng(3))
    whole, pieces = Tally(0.05), Tally(0.05)
    whole.add(batch(values=values))
    for start, end in zip(cuts := [0, 1, 2, 30, 31, 900], [*cuts[1:], 5000], strict=True):
        pieces.add(batch(values=values[start:end], first=start))
    assert whole.expectation() == pieces.expectation() and whole.examples == pieces.examples
    assert (whole.examples["least"], whole.examples["greatest"]) == (values.argmin(), values.argmax())
    estimate = whole.expectation()
    assert estimate.mean == pytest.approx(values.mean(), rel=1e-12)
    assert estimate.high - estimate.mean == pytest.approx(stats.t.ppf(0.975, 4999) * stats.sem(values), rel=1e-4)
    one, other = whole.histogram("v"), pieces.histogram("v")
    assert all(np.array_equal(getattr(one, name), getattr(other, name)) for name in ("edges", "counts", "examples"))
    assert len(one.counts) <= 100 and np.array_equal(one.counts, np.histogram(values, one.edges)[0])
    for low, high, example in zip(one.edges, one.edges[1:], one.examples, strict=False):
        assert example == next(iter(np.flatnonzero((low <= values) & (values < high))), -1)
    share, low, high = one.cumulative()
    assert (one.density() @ np.diff(one.edges), share[-1]) == pytest.approx((1, 1)) and (low <= share).all()


def thinned(times, values, most, piece):
    thinning = Thinning(most)
    for start in range(0, len(times), piece):
        part = slice(start, start + piece)
        thinning.add(times[part], times[part], values[part])
    return thinning.points()


def test_thinning_keeps_peaks_and_ends():
    random = np.random.default_rng(4)
    times, values = np.cumsum(random.integers(0, 2, 30_000) * 0.37), random.integers(0, 3, 30_000) * 1.0
    values[[777, 20_001]] = 50, -50
    points = thinned(times, values, 400, 30_000)
    assert 100 < len(points) <= 400 and np.array_equal(points, thinned(times, values, 400, 173))
    assert all([times[at], values[at]] in points.tolist() for at in (0, 777, 20_001, -1))


@pytest.mark.parametrize("piece", [1, 2, 9])
def test_a_short_trajectory_loses_only_what_does_not_show(piece):
    times, values = np.array([0, 1, 1, 2, 2, 2, 3, 4.0]), np.array([5, 5, 5, 5, 7, 7, 7, 7.0])
    assert thinned(times, values, 400, piece).tolist() == [[0, 5], [2, 5], [2, 7], [4, 7]]
