"""Difference bound matrices in numpy, for traces and the monitor. The searches use the kernels in `dbm`.

An operation takes a closed zone, and leaves it as it was. A bound is `2c + 1` for `<= c` and `2c` for `< c`.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.native.linker import INFINITY
from engine.zones.bounds import LE_ZERO

Matrix = NDArray[np.int64]

WIDTH = 64  # of a bound, in bits
NO_BOUND = INFINITY[WIDTH]


class Constraint(NamedTuple):
    """`left - right` is within `bound`."""

    left: int
    right: int
    bound: int

    @classmethod
    def of(cls, bound: tuple[int, int, bool, int]) -> "Constraint":
        """The constraint for one of the evaluator's bounds."""
        left, right, strict, limit = bound
        return cls(left, right, 2 * limit + (not strict))


def origin(size: int) -> Matrix:
    return np.full((size, size), LE_ZERO, np.int64)


def universe(size: int) -> Matrix:
    zone = np.full((size, size), NO_BOUND, np.int64)
    zone[0] = LE_ZERO
    np.fill_diagonal(zone, LE_ZERO)
    return zone


def _sum(first: Any, second: Any) -> Matrix:
    return np.where((first == NO_BOUND) | (second == NO_BOUND), NO_BOUND, first + second - ((first | second) & 1))


def constrained(zone: Matrix, constraints: Iterable[Constraint]) -> Matrix | None:
    """The part of the zone that meets the constraints, or None if nothing is left."""
    for left, right, bound in constraints:
        if bound < zone[left, right]:
            if bound + int(zone[right, left]) <= LE_ZERO:
                return None
            zone = np.minimum(zone, _sum(_sum(zone[:, left], bound)[:, None], zone[right]))
    return zone


def delayed(zone: Matrix) -> Matrix:
    zone = zone.copy()
    zone[1:, 0] = NO_BOUND
    return zone


def shifted(zone: Matrix, clock: int, amount: int) -> Matrix:
    """The zone with `amount` added to one clock."""
    zone = zone.copy()
    zone[clock] = _sum(zone[clock], LE_ZERO + 2 * amount)
    zone[:, clock] = _sum(zone[:, clock], LE_ZERO - 2 * amount)
    return zone


def reset(zone: Matrix, clock: int, value: int) -> Matrix:
    zone = zone.copy()
    zone[clock] = zone[0]
    zone[:, clock] = zone[:, 0]
    return shifted(zone, clock, value) if value else zone


def closed(bounds: Matrix) -> Matrix:
    """The canonical form of any bounds. They contradict each other if its diagonal is below `<= 0`."""
    for via in range(len(bounds)):
        bounds = np.minimum(bounds, _sum(bounds[:, via, None], bounds[via]))
    return bounds


def embedded(zone: Matrix, positions: Sequence[int], size: int) -> Matrix:
    """The zone among more clocks, of which nothing is known."""
    larger = universe(size)
    larger[np.ix_(positions, positions)] = zone
    return closed(larger)


def is_within(difference: Fraction | int, bound: int) -> bool:
    return bound == NO_BOUND or difference < bound >> 1 or (difference == bound >> 1 and bool(bound & 1))
