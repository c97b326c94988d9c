"""Builds a zone from its own bounds, with one reset and at most one delay for each clock.

Clocks are reset in the order in which the run last reset them, and to the same values. From the later of two resets on,
the difference of the two clocks is fixed, so the zone's bounds on it become plain bounds on the older clock at that
moment. No constraint compares two clocks. As the zone is closed, a choice that meets the bounds so far can always be
completed, so the start-up has no dead ends.
"""

from collections.abc import Iterable, Iterator

from engine.online.transformations import DELAY, Reset, Transformation, applied, tightening
from engine.zones import matrices
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import NO_BOUND, Constraint, Matrix


def last_resets(transformations: Iterable[Transformation], size: int) -> list[Reset]:
    """The last reset of each clock, the oldest first."""
    values = dict.fromkeys(range(1, size), 0)
    for each in transformations:
        if isinstance(each, Reset):
            del values[each.clock]
            values[each.clock] = each.value
    return [Reset(*each) for each in values.items()]


def build(target: Matrix, resets: list[Reset]) -> list[Transformation]:
    built: list[Transformation] = []
    zone = matrices.origin(len(target))
    # The reference clock comes last, as if it were reset now: the differences from it are the clocks' values.
    for count, reset in enumerate([*resets, Reset(0, 0)]):
        step: list[Transformation] = []
        if count and not _simultaneous(target, resets[count - 1], reset):
            step.append(DELAY)
            step += tightening(matrices.delayed(zone), _bounds_at(target, reset, resets[:count]))
        if reset.clock and (built or step or reset.value):
            step.append(reset)
        zone = applied(zone, step)
        built += step
    return built


def _simultaneous(target: Matrix, earlier: Reset, later: Reset) -> bool:
    return int(target[earlier.clock, later.clock]) == LE_ZERO + 2 * (earlier.value - later.value)


def _bounds_at(target: Matrix, reset: Reset, older: list[Reset]) -> Iterator[Constraint]:
    for clock, _ in reversed(older):
        ahead, behind = int(target[clock, reset.clock]), int(target[reset.clock, clock])
        if behind != NO_BOUND:
            yield Constraint(0, clock, behind - 2 * reset.value)
        if ahead != NO_BOUND:
            yield Constraint(clock, 0, ahead + 2 * reset.value)
