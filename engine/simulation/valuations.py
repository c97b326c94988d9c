"""Sets of clock valuations that explanations narrow down, bound by bound: a zone, or one valuation's future."""

from __future__ import annotations

from collections.abc import Iterable, Set
from typing import NamedTuple

from engine.language.evaluator import Bound
from engine.semantics.delays import Interval, exact, satisfying, slope
from engine.semantics.semantics import Time
from engine.simulation.simulator import earliest
from engine.simulation.time_text import time_text
from engine.trace.points import Valuation, point_in
from engine.trace.stepper import SymbolicState
from engine.zones.matrices import NO_BOUND, Constraint, constrained


class Range(NamedTuple):
    """The values of a clock, or of the difference of two. None: unbounded."""

    low: Time | None
    low_strict: bool
    high: Time | None
    high_strict: bool

    @property
    def is_point(self) -> bool:
        return self.low is not None and self.low == self.high

    def __str__(self) -> str:
        if self.is_point:
            return time_text(self.low or 0)
        start = "(-∞" if self.low is None else f"{'[('[self.low_strict]}{time_text(self.low)}"
        end = "∞)" if self.high is None else f"{time_text(self.high)}{'])'[self.high_strict]}"
        return f"{start}, {end}"


class InZone(NamedTuple):
    state: SymbolicState

    def narrowed(self, bounds: Iterable[Bound]) -> InZone | None:
        """The valuations within the bounds, or None if there are none."""
        at, constraints = self._position, map(Constraint.of, bounds)
        zone = constrained(self.state.zone, (Constraint(at(i), at(j), bound) for i, j, bound in constraints))
        return None if zone is None else InZone(self.state._replace(zone=zone))

    def range(self, left: int, right: int = 0) -> Range:
        i, j = self._position(left), self._position(right)
        above, below = int(self.state.zone[i, j]), int(self.state.zone[j, i])
        low, high = None if below == NO_BOUND else -(below >> 1), None if above == NO_BOUND else above >> 1
        return Range(low, not below & 1, high, not above & 1)

    def sample(self) -> Valuation:
        return point_in(self.state, {})

    def _position(self, clock: int) -> int:
        """The clock of an inactive region is 0."""
        return self.state.clocks.index(clock) if clock in self.state.clocks else 0


class AfterDelays(NamedTuple):
    clocks: tuple[Time, ...]
    stopped: Set[int]  # with the reference clock
    delays: Interval

    def narrowed(self, bounds: Iterable[Bound]) -> AfterDelays | None:
        left = satisfying(bounds, self.clocks, self.stopped, self.delays)
        return self._replace(delays=left[0]) if left else None

    def range(self, left: int, right: int = 0) -> Range:
        now, direction = self.clocks[left] - self.clocks[right], slope(Bound(left, right, False, 0), self.stopped)
        if direction == 0:
            return Range(now, False, now, False)
        first, first_strict, last, last_strict = self.delays
        near, far = now + direction * first, None if last is None else now + direction * last
        if direction > 0:
            return Range(near, first_strict, far, last_strict)
        return Range(far, last_strict, near, first_strict)

    def sample(self) -> Valuation:
        delay = earliest((self.delays,))
        return {at: value if at in self.stopped else exact(value + delay) for at, value in enumerate(self.clocks)}


Valuations = InZone | AfterDelays
