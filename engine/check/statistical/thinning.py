"""Keeps the shape of a trajectory of any length in a bounded number of points."""

from __future__ import annotations

import math

import numpy as np

from engine.check.statistical.findings import Reals

_KEY, _AXIS, _VALUE = range(3)


class Thinning:
    """Drops the points inside a level stretch. If too many are left, it keeps, of each column of a plot, the first, the
    last, the lowest and the highest (Jugel et al., "M4", 2014), so no peak is lost.

    Columns are 2^k wide, so the result does not depend on the pieces in which the points arrive.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: Reals = np.empty((0, 3))
        self._tail: Reals = np.empty((0, 3))  # the last two points, as the very last is not judged yet
        self._seen = 0

    def add(self, keys: Reals, axis: Reals, values: Reals) -> None:
        """The keys start at 0 or above and never fall. The axis may, if it is a clock."""
        if not len(keys):
            return
        rows = np.concatenate((self._tail, np.column_stack((keys, axis, values))))
        if not len(self._tail):
            self._keep(rows[:1])
        before, here, after = rows[:-2], rows[1:-1], rows[2:]
        level = _same(before[:, _VALUE], here[:, _VALUE]) & _same(here[:, _VALUE], after[:, _VALUE])
        onward = (before[:, _AXIS] <= here[:, _AXIS]) & (here[:, _AXIS] <= after[:, _AXIS])
        self._keep(here[~(level & onward)])
        self._tail = rows[-2:].copy()

    def points(self) -> Reals:
        """Ends the trajectory. Rows of (axis, value)."""
        self._keep(self._tail[1:])
        points = self._kept[:, _AXIS:]
        repeated = np.zeros(len(points), np.bool_)
        repeated[1:] = _same(points[1:], points[:-1]).all(axis=1)
        return points[~repeated]

    def _keep(self, rows: Reals) -> None:
        self._seen += len(rows)
        self._kept = np.concatenate((self._kept, rows))
        if self._seen > self._most:
            self._kept = _corners(self._kept, self._most // 4)


def _same(one: Reals, other: Reals) -> np.typing.NDArray[np.bool_]:
    equal: np.typing.NDArray[np.bool_] = (one == other) | (np.isnan(one) & np.isnan(other))
    return equal


def _corners(rows: Reals, most_columns: int) -> Reals:
    columns = np.floor(np.ldexp(rows[:, _KEY], -math.frexp(rows[-1, _KEY] / most_columns)[1]))
    starts = np.flatnonzero(np.diff(columns, prepend=-1))
    lengths = np.diff(starts, append=len(rows))
    chosen, positions = [starts, starts + lengths - 1], np.arange(len(rows))
    for extreme in (np.fmin, np.fmax):
        reached = rows[:, _VALUE] == np.repeat(extreme.reduceat(rows[:, _VALUE], starts), lengths)
        first = np.minimum.reduceat(np.where(reached, positions, len(rows)), starts)
        chosen.append(first[first < len(rows)])
    corners: Reals = rows[np.unique(np.concatenate(chosen))]
    return corners
