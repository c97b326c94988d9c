"""A histogram of any number of values, in fixed memory."""

from __future__ import annotations

import math

import numpy as np

from engine.check.statistical.findings import Histogram, Integers, Reals

_CELLS = 2**14
_MOST_BINS = 100
_NO_RUN = np.iinfo(np.int64).max


class Cells:
    """Counts values in cells of width 2^k, which are merged as the values spread.

    The grid starts at 0, and k depends only on the least and the greatest value. So the result does not depend on how
    the values were divided into batches.
    """

    def __init__(self) -> None:
        self.count = 0
        self.least, self.greatest = math.inf, -math.inf
        self.whole = True
        self._exponent, self._start = -500, 0
        self._counts: Integers = np.zeros(_CELLS, np.int64)
        self._examples: Integers = np.full(_CELLS, _NO_RUN)

    def add(self, values: Reals, runs: Integers) -> None:
        """The values must be finite."""
        if not len(values):
            return
        self.count += len(values)
        self.whole = self.whole and bool((values == np.floor(values)).all())
        self._spread(min(self.least, float(values.min())), max(self.greatest, float(values.max())))
        cells = np.floor(np.ldexp(values, -self._exponent)).astype(np.int64) - self._start
        np.add.at(self._counts, cells, 1)
        np.minimum.at(self._examples, cells, runs)

    def _spread(self, least: float, greatest: float) -> None:
        if (least, greatest) == (self.least, self.greatest):
            return
        self.least, self.greatest = least, greatest
        size = max(abs(least), abs(greatest))
        exponent = max(self._exponent, math.frexp(size)[1] - 40) if size else self._exponent
        while _cell(greatest, exponent) - _cell(least, exponent) >= _CELLS:
            exponent += 1
        used = np.flatnonzero(self._counts)
        start = _cell(least, exponent)
        moved = ((used + self._start) >> min(exponent - self._exponent, 62)) - start
        counts, examples = self._counts[used], self._examples[used]
        self._counts[used], self._examples[used] = 0, _NO_RUN
        np.add.at(self._counts, moved, counts)
        np.minimum.at(self._examples, moved, examples)
        self._exponent, self._start = exponent, start

    def histogram(self, label: str, runs: int, confidence: float, mean: float) -> Histogram:
        used = np.flatnonzero(self._counts)
        starts = np.ldexp((used + self._start).astype(np.float64), self._exponent)
        edges = self._edges()
        bins = np.clip(np.searchsorted(edges, starts, side="right") - 1, 0, len(edges) - 2)
        counts, examples = np.zeros(len(edges) - 1, np.int64), np.full(len(edges) - 1, _NO_RUN)
        np.add.at(counts, bins, self._counts[used])
        np.minimum.at(examples, bins, self._examples[used])
        examples[counts == 0] = -1
        return Histogram(label, edges, counts, examples, runs, confidence, self.least, self.greatest, mean)

    def _edges(self) -> Reals:
        """Every edge lies between two cells, so that each bin's count is exact."""
        bins = min(max(round(math.sqrt(self.count) / 2), 8), _MOST_BINS)
        if self.least == self.greatest:
            radius = max(0.5, abs(self.least) * 1e-9)
            return np.array([self.least - radius, self.least + radius])
        if self.whole and self._exponent <= 0:
            values = int(self.greatest - self.least) + 1
            width = 1 if values <= _MOST_BINS else math.ceil(values / bins)
            return self.least - 0.5 + width * np.arange(math.ceil(values / width) + 1, dtype=np.float64)
        cells = _cell(self.greatest, self._exponent) - self._start + 1
        return np.ldexp(np.round(np.linspace(0, cells, min(bins, cells) + 1)) + self._start, self._exponent)


def _cell(value: float, exponent: int) -> int:
    return math.floor(math.ldexp(value, -exponent))
