"""LU bounds: the largest constants that a clock is compared with from below and from above."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.compile.analysis.value_ranges import Interval, Values
from engine.interruption import checkpoint
from engine.language import ir
from engine.zones.extrapolation import UNCOMPARED

COMPARABLE = Interval(-ir.CLOCK_LIMIT, ir.CLOCK_LIMIT)


class LUBounds(NamedTuple):
    lower: int = UNCOMPARED
    upper: int = UNCOMPARED

    def merged(self, other: "LUBounds") -> "LUBounds":
        return LUBounds(max(self.lower, other.lower), max(self.upper, other.upper))

    def symmetric(self) -> "LUBounds":
        return LUBounds(max(self), max(self))


LUMap = dict[int, LUBounds]


class Difference(NamedTuple):
    """`left - right` is compared with the encoded bounds from `low` to `high`."""

    left: int
    right: int
    low: int
    high: int


def merge(target: LUMap, source: Iterable[tuple[int, LUBounds]]) -> bool:
    """Raises the bounds in `target` to those in `source`, and says whether any grew."""
    checkpoint()
    grew = False
    for clock, limits in source:
        before = target.get(clock)
        after = limits.merged(before) if before else limits
        if after != before:
            target[clock] = after
            grew = True
    return grew


class Comparisons:
    """Gathers what clock constraints compare."""

    def __init__(self, values: Values, resets: dict[int, int]) -> None:
        self._values, self._resets = values, resets
        self.differences: set[Difference] = set()
        self.largest = 0

    def limits(self, constraints: Iterable[ir.ClockBound], *, negated_too: bool = False) -> LUMap:
        found: LUMap = {}
        for constraint in constraints:
            bound = self._values.of(constraint.bound).within(COMPARABLE)
            self.largest = max(self.largest, bound.magnitude)
            for left in self._values.numbers(constraint.left):
                for right in self._values.numbers(constraint.right):
                    merge(found, self.compare(left, right, bound, constraint.strict))
        return {clock: limits.symmetric() for clock, limits in found.items()} if negated_too else found

    def compare(self, left: int, right: int, bound: Interval, strict: bool) -> Iterable[tuple[int, LUBounds]]:
        if not right:
            return [(left, LUBounds(upper=max(bound.high, 0)))]
        if not left:
            return [(right, LUBounds(lower=max(-bound.low, 0)))]
        low, high = (2 * end + (not strict) for end in bound)
        if left != right:
            ordered = Difference(left, right, low, high) if left < right else Difference(right, left, 1 - high, 1 - low)
            self.differences.add(ordered)
        # Once one of the two is set to a value, the constraint compares the other with a constant.
        constant = bound.magnitude + max(self._resets.get(left, 0), self._resets.get(right, 0))
        self.largest = max(self.largest, constant)
        return [(left, LUBounds(constant, constant)), (right, LUBounds(constant, constant))]
