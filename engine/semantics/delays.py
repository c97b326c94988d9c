"""Sets of delays, as sorted intervals that neither overlap nor touch."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from engine.language.evaluator import Bound, Time


class Interval(NamedTuple):
    low: Time = 0
    low_strict: bool = False
    high: Time | None = None  # None: no end
    high_strict: bool = False

    def __str__(self) -> str:
        end = "inf)" if self.high is None else f"{self.high}{')' if self.high_strict else ']'}"
        return f"{'(' if self.low_strict else '['}{self.low},{end}"

    def is_empty(self) -> bool:
        if self.high is None:
            return False
        return self.high < self.low or (self.high == self.low and (self.low_strict or self.high_strict))

    def includes(self, delay: Time) -> bool:
        return not self.after(delay, False).before(delay, False).is_empty()

    def after(self, delay: Time, strict: bool) -> Interval:
        if (delay, strict) <= (self.low, self.low_strict):
            return self
        return Interval(delay, strict, self.high, self.high_strict)

    def before(self, delay: Time | None, strict: bool) -> Interval:
        if delay is None or (self.high is not None and (self.high, not self.high_strict) <= (delay, not strict)):
            return self
        return Interval(self.low, self.low_strict, delay, strict)


Delays = tuple[Interval, ...]
NOW = Interval(high=0)


def exact(value: Time) -> Time:
    """Whole numbers as ints, which are many times faster."""
    return value.numerator if type(value) is Fraction and value.denominator == 1 else value


def _kept(intervals: Iterable[Interval]) -> Delays:
    return tuple(interval for interval in intervals if not interval.is_empty())


def intersect(first: Delays, second: Delays) -> Delays:
    return _kept(a.after(b.low, b.low_strict).before(b.high, b.high_strict) for a in first for b in second)


def subtract(delays: Delays, removed: Delays) -> Delays:
    for hole in removed:
        outside = [Interval().before(hole.low, not hole.low_strict)]
        if hole.high is not None:
            outside.append(Interval(hole.high, not hole.high_strict))
        delays = intersect(delays, tuple(outside))
    return delays


def slope(bound: Bound, stopped: Container[int]) -> int:
    """How the difference of the bound's clocks changes with time."""
    return (bound.right in stopped) - (bound.left in stopped)


def crossing(bound: Bound, clocks: Sequence[Time], direction: int) -> Time:
    """The delay after which a difference that moves in `direction` is at its limit."""
    room = bound.limit - (clocks[bound.left] - clocks[bound.right])
    return exact(room if direction > 0 else -room)


def satisfying(bounds: Iterable[Bound], clocks: Sequence[Time], stopped: Container[int], within: Interval) -> Delays:
    """The delays after which all `bounds` hold. `stopped` must include the reference clock."""
    if within is NOW:
        for bound in bounds:
            if not bound.holds(clocks):
                return ()
        return (NOW,)
    for bound in bounds:
        direction = slope(bound, stopped)
        if direction > 0:
            within = within.before(crossing(bound, clocks, direction), bound.strict)
        elif direction < 0:
            within = within.after(crossing(bound, clocks, direction), bound.strict)
        elif not bound.holds(clocks):
            return ()
    return _kept([within])
