"""Choosing exact clock values inside zones."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce

from engine.interruption import checkpoint, stoppable
from engine.semantics.delays import Interval, exact
from engine.semantics.semantics import Time
from engine.trace.stepper import SymbolicState
from engine.zones.matrices import NO_BOUND, is_within

Valuation = dict[int, Time]


class NoSuchPoint(Exception):
    """Only an approximated zone can hold a point that no run reaches."""


class Span:
    """The values that a number may still take. It starts as all that are not negative."""

    def __init__(self) -> None:
        self._low: tuple[Time, bool] = (0, False)  # with whether it is strict
        self._high: tuple[Time | float, bool] = (math.inf, False)  # with whether it is included

    def at_most(self, base: Time, bound: int) -> None:
        if bound != NO_BOUND:
            self._high = min(self._high, (base + (bound >> 1), bool(bound & 1)))

    def at_least(self, base: Time, bound: int) -> None:
        """`base` minus the number is within the bound."""
        if bound != NO_BOUND:
            self._low = max(self._low, (base - (bound >> 1), not bound & 1))

    @property
    def interval(self) -> Interval:
        high, included = self._high
        return Interval(*self._low, None if isinstance(high, float) else high, not included)

    def choose(self, largest: bool = False) -> Time:
        """The end that is asked for, or a simple fraction near it where it is not included."""
        (low, strict), (high, included) = self._low, self._high
        if low > high or (low == high and (strict or not included)):
            raise NoSuchPoint
        if largest and not isinstance(high, float):
            # Between two integers an end that is included serves as well as any point, and needs no finer fraction.
            if not included and not strict and math.floor(high) <= low:
                return low
            return high if included else _simplest_between(max(low, math.ceil(high) - 1), high)
        if not strict:
            return low
        ceiling = math.floor(low) + 1
        if included and not isinstance(high, float) and high < ceiling:
            return high
        return _simplest_between(low, ceiling if isinstance(high, float) else min(high, ceiling))


def _simplest_between(low: Time, high: Time) -> Time:
    """The fraction in the open interval whose denominator is the least power of two.

    With any denominator allowed, a run through n strict bounds can need numbers of 2^n digits.
    """
    scale = 1 << int(1 // (high - low)).bit_length()
    first = math.floor(low * scale) + 1
    return Fraction(first + 1 if first % 2 and first + 1 < high * scale else first, scale)


def evened(times: Sequence[Time]) -> list[Time]:
    """The instants with their fractional parts spread evenly, which no comparison with an integer can notice."""
    parts = {0, *(time % 1 for time in stoppable(times))}
    if all(part.denominator <= len(parts) for part in parts):
        return list(times)
    # Fractions of thousands of digits are slow to compare, so they are sorted as integers.
    scale = reduce(math.lcm, (part.denominator for part in stoppable(parts)))
    scaled = {part.numerator * (scale // part.denominator): part for part in stoppable(parts)}
    spread = {scaled[key]: Fraction(rank, len(parts)) for rank, key in enumerate(stoppable(sorted(scaled)))}
    return [exact(math.floor(time) + spread[time % 1]) for time in stoppable(times)]


def value_for(
    point: Valuation, clocks: Sequence[int], row: Iterable[int], column: Iterable[int], largest: bool
) -> Time:
    """A value for one more clock, given its row and column in a closed zone that the point is in so far."""
    checkpoint()
    span = Span()
    for other, ahead, behind in zip(clocks, row, column, strict=True):
        if other in point:
            span.at_most(point[other], ahead)
            span.at_least(point[other], behind)
    return exact(span.choose(largest))


def point_in(state: SymbolicState, first: Mapping[int, bool]) -> Valuation:
    """The clocks in `first` are settled first, each as large or as small as it says. The others are small."""
    point: Valuation = {0: 0}
    for clock in (*first, *state.clocks):
        if clock not in point:
            at = state.clocks.index(clock)
            row, column = state.zone[at].tolist(), state.zone[:, at].tolist()
            point[clock] = value_for(point, state.clocks, row, column, first.get(clock, False))
    return point


def rewind(
    point: Valuation,
    constraints: Iterable[Sequence[int]],
    stopped: frozenset[int],
    choose: Callable[[Interval], Time | None] | None = None,
) -> Time:
    """Takes the point back into a zone by a delay that can have led to it, by default the longest, and returns that."""
    span = Span()
    for left, right, bound in constraints:
        left_runs, right_runs = left and left not in stopped, right and right not in stopped
        if left_runs and not right_runs:
            span.at_least(point[left] - point[right], bound)
        elif right_runs and not left_runs:
            span.at_most(point[right] - point[left], bound)
    delay = choose(span.interval) if choose else exact(span.choose(largest=True))
    if delay is None:
        raise NoSuchPoint
    if delay:
        for clock in point.keys() - stopped - {0}:
            point[clock] = exact(point[clock] - delay)
    return delay


def holding(states: Sequence[SymbolicState], values: Sequence[Time]) -> SymbolicState:
    """The part of a delay's result that a run is in. Only a strategy makes several."""
    return next(state for state in states if len(states) == 1 or contains(state, values))


def contains(state: SymbolicState, values: Sequence[Time] | Valuation) -> bool:
    """Whether the zone holds a point, whose `values` go by clock number."""
    for left, row in stoppable(zip(state.clocks, state.zone.tolist(), strict=True)):
        for right, bound in zip(state.clocks, row, strict=True):
            if bound != NO_BOUND and not is_within(values[left] - values[right], bound):
                return False
    return True
