"""Extrapolation of tracked states, which adds only valuations that behave like ones that a state has."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from engine.compile.analysis.lu_bounds import Difference, LUBounds, LUMap, merge
from engine.compile.predicates import QueryCode
from engine.trace.stepper import SymbolicState
from engine.zones import matrices
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import NO_BOUND, Constraint, Matrix

# A zone that clock differences would cut into more pieces is kept as it is.
_MOST_PIECES = 256


class Extrapolator:
    """Extrapolates by one largest constant for each clock, of the model and of the queries in `code`."""

    def __init__(self, code: QueryCode) -> None:
        self._program = code.program
        self._everywhere = {**code.limits, len(code.program.network.clocks): LUBounds(1, 1)}
        self._differences = sorted(code.program.bounds.differences | code.comparisons.differences)

    def pieces(self, state: SymbolicState) -> list[SymbolicState]:
        """After Bengtsson and Yi: the zone is split along each difference, and each piece keeps to its side."""
        limits = self._limits(state)
        at = {clock: position for position, clock in enumerate(state.clocks) if clock in limits}
        differences = [
            each._replace(left=at[each.left], right=at[each.right])
            for each in self._differences
            if each.left in at and each.right in at
        ]
        zones = [state.zone]
        for difference in differences:
            zones = list(islice((piece for zone in zones for piece in _split(zone, difference)), _MOST_PIECES + 1))
            if len(zones) > _MOST_PIECES:
                return [state]
        widened = (
            matrices.constrained(_widened(zone, state.clocks, limits), _sides(zone, differences)) for zone in zones
        )
        return [state._replace(zone=zone) for zone in widened if zone is not None]

    def _limits(self, state: SymbolicState) -> LUMap:
        limits = dict(self._everywhere)
        for at, location in zip(self._program.bounds.at, state.cells, strict=False):
            if location < len(at):
                merge(limits, at[location].items())
        return limits


def _widened(zone: Matrix, clocks: Sequence[int], limits: LUMap) -> Matrix:
    largest = np.array([max(limits.get(clock, [0])) for clock in clocks])
    zone = np.where(zone > LE_ZERO + 2 * largest[:, None], NO_BOUND, np.maximum(zone, -2 * largest))
    idle = [position for position, clock in enumerate(clocks) if clock and clock not in limits]
    zone[idle], zone[:, idle] = NO_BOUND, NO_BOUND
    zone[0, idle] = zone[idle, idle] = LE_ZERO
    return matrices.closed(zone)


def _threshold(least: int, low: int) -> int:
    """The first from `least` on. Thresholds have the strictness of the lowest, so they lie two apart."""
    least = max(least, low)
    return least + ((least ^ low) & 1)


def _split(zone: Matrix, difference: Difference) -> Iterator[Matrix]:
    left, right, low, high = difference
    first = _threshold(2 - int(zone[right, left]), low)
    rest: Matrix | None = zone
    for threshold in range(first, min(high + 1, int(zone[left, right])), 2):
        if rest is not None:
            if (below := matrices.constrained(rest, [Constraint(left, right, threshold)])) is not None:
                yield below
            rest = matrices.constrained(rest, [Constraint(right, left, 1 - threshold)])
    if rest is not None:
        yield rest


def _sides(zone: Matrix, differences: Sequence[Difference]) -> Iterator[Constraint]:
    """The tightest thresholds that the zone satisfies."""
    for left, right, low, high in differences:
        for i, j, least, most in ((left, right, low, high), (right, left, 1 - high, 1 - low)):
            if (bound := int(zone[i, j])) <= most:
                yield Constraint(i, j, _threshold(bound, least))
