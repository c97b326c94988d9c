"""Delays for a path with stopped clocks, by linear programming.

Zones only approximate such a path, so a point of the last one may lead back to no run although others do. But each
clock is a linear function of the instants of the transitions. The solver works in floating point: its answer is a
proposal, which the replay checks in exact fractions.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from engine.semantics.semantics import Time
from engine.trace.points import NoSuchPoint

# A sum of unknowns with coefficients. The first unknown is fixed at 1, and the second is the margin of strict bounds.
Sum = dict[int, int]
_ONE, _MARGIN = 0, 1
_LARGEST_DENOMINATOR = 2**16
_OPTIMAL, _UNBOUNDED = 0, 3  # statuses of the solver


def _difference(first: Sum, *others: Sum) -> Sum:
    total = Counter(first)
    for other in others:
        total.subtract(other)
    return {unknown: factor for unknown, factor in total.items() if factor}


class LinearTiming:
    """Is told of a path's resets, delays and constraints in order, and then solves for its delays."""

    def __init__(self) -> None:
        self.values: dict[int, Sum] = {0: {}}  # of the clocks, now
        self._unknowns = 2
        self._delays: list[int] = []
        self._at_most_zero: list[Sum] = []
        self._zero: list[Sum] = []
        self._now: Sum = {}

    def enter(self, clocks: Iterable[int], resets: Mapping[int, int]) -> None:
        """From now on these clocks are in scope. A new one starts at 0."""
        self.values = {
            clock: {_ONE: resets[clock]} if clock in resets else self.values.get(clock, {}) for clock in clocks
        }

    def require(self, constraints: Iterable[Sequence[int]]) -> None:
        for left, right, bound in constraints:
            limit = {_ONE: bound >> 1, _MARGIN: (bound & 1) - 1}
            self._at_most_zero.append(_difference(self.values[left], self.values[right], limit))

    def require_same(self, earlier: Mapping[int, Sum], later: Mapping[int, Sum], clocks: Iterable[int]) -> None:
        self._zero += [_difference(later[clock], earlier[clock]) for clock in clocks if clock in later]

    def delay(self, may_delay: bool, stopped: Collection[int]) -> None:
        self._delays.append(delay := self._unknown())
        if not may_delay:
            self._zero.append({delay: 1})
            return
        before, self._now = self._now, {self._unknown(): 1}
        self._zero.append(_difference(self._now, before, {delay: 1}))
        for clock in self.values.keys() - stopped - {0}:
            self.values[clock] = self._short(_difference(self.values[clock], _difference(before, self._now)))

    def solve(self, preferences: Mapping[int, bool]) -> list[Time]:
        """One delay for each call of `delay`. In turn, each clock ends as large or as small as `preferences` says."""
        widest = self._optimum({_MARGIN: -1}, (0, 0.5))[_MARGIN]
        if widest < 1 / _LARGEST_DENOMINATOR:
            raise NoSuchPoint
        # A power of two, and narrow enough to leave the preferences some room.
        margin = 0.5 ** int(1 / widest).bit_length()
        for clock, largest in preferences.items():
            cost = _difference({}, self.values[clock]) if largest else self.values[clock]
            solution = self._optimum(cost, (margin, margin))
            best = _exact(sum(factor * solution[unknown] for unknown, factor in cost.items()))
            scaled = {unknown: factor * best.denominator for unknown, factor in cost.items()}
            self._at_most_zero.append(_difference(scaled, {_ONE: best.numerator}))
        solution = self._optimum({}, (margin, margin))
        return [_exact(solution[delay]) for delay in self._delays]

    def _unknown(self) -> int:
        self._unknowns += 1
        return self._unknowns - 1

    def _short(self, value: Sum) -> Sum:
        """A clock that is often stopped would otherwise gather two terms each time."""
        if len(value) <= 4:
            return value
        named = {self._unknown(): 1}
        self._zero.append(_difference(named, value))
        return named

    def _optimum(self, cost: Sum, margin: tuple[float, float]) -> Any:
        from scipy.optimize import linprog

        bounds = [(1, 1), margin, *[(0, None)] * (self._unknowns - 2)]
        below, equal = self._matrix(self._at_most_zero), self._matrix(self._zero)
        zeros = [0] * len(self._at_most_zero), [0] * len(self._zero)
        found = linprog(self._matrix([cost]).toarray()[0], below, zeros[0], equal, zeros[1], bounds, method="highs-ds")
        if found.status == _UNBOUNDED:
            return self._optimum({}, margin)
        if found.status != _OPTIMAL:
            raise NoSuchPoint
        return found.x

    def _matrix(self, rows: Sequence[Sum]) -> Any:
        from scipy.sparse import csr_array

        factors, unknowns = [each for row in rows for each in row.values()], [each for row in rows for each in row]
        starts = [0, *accumulate(map(len, rows))]
        return csr_array((factors, unknowns, starts), shape=(len(rows), self._unknowns), dtype=float)


def _exact(value: float) -> Time:
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction.numerator if fraction.denominator == 1 else fraction
