"""The constants that an extrapolation must keep, to be exact for a strategy's zones."""

import copy

import numpy as np
from numpy.typing import NDArray

from engine.check.strategy.table import StrategyTable
from engine.compile.analysis.lu_bounds import Comparisons, LUBounds, LUMap, merge
from engine.compile.analysis.static_guard_analysis import StaticGuardAnalysis
from engine.compile.analysis.value_ranges import Interval
from engine.interruption import stoppable


def bounds_under(table: StrategyTable) -> StaticGuardAnalysis:
    """The model's analysis, as if the strategy's constraints were guards wherever their clocks are active."""
    program = table.program
    comparisons = Comparisons(program.values, program.bounds.resets)
    limits = _limits(table, comparisons)
    bounds = copy.copy(program.bounds)
    bounds.differences = bounds.differences | comparisons.differences
    bounds.largest = max(bounds.largest, comparisons.largest, *map(max, limits.values()), _largest(table))
    bounds.at = [[dict(here) for here in process] for process in bounds.at]
    for here in (here for process in bounds.at for here in process):
        merge(here, [(clock, limits[clock]) for clock in here.keys() & limits.keys()])
    for clock in limits:
        if _is_read_while_inactive(table, clock):
            owner = program.network.clocks[clock].process
            in_region = owner is not None and program.network.processes[owner].parent is not None
            for here in bounds.at[owner or 0 if in_region else 0]:
                merge(here, [(clock, limits[clock])])
    return bounds


def _largest(table: StrategyTable) -> int:
    return int(np.abs(table.constraints["bound"] >> 1).max(initial=0))


def _rule_of_each(table: StrategyTable) -> NDArray[np.int64]:
    return np.repeat(np.arange(len(table.rules) - 1), np.diff(table.rules["first_constraint"]))


def _limits(table: StrategyTable, comparisons: Comparisons) -> LUMap:
    """Regions decide `x <= a && x - y <= c` once they reach a for x and a - c for y, so that needs no splitting."""
    left, right, bound = (table.constraints[name].astype(np.int64) for name in ("left", "right", "bound"))
    value, count = bound >> 1, len(table.program.network.clocks)
    largest, single = np.full(count, -1), (left == 0) | (right == 0)
    np.maximum.at(largest, (left + right)[single], np.abs(value[single]))
    keys, uppers = _rule_of_each(table) * count + left, np.flatnonzero(right == 0)
    uppers = uppers[np.argsort(keys[uppers])]
    differences = np.flatnonzero(~single)
    is_bounded = np.isin(keys[differences], keys[uppers])
    bounded, unbounded = differences[is_bounded], differences[~is_bounded]
    ceilings = value[uppers[np.searchsorted(keys[uppers], keys[bounded])]]
    np.maximum.at(largest, right[bounded], np.maximum(ceilings - value[bounded], 0))
    limits = {clock: LUBounds(most, most) for clock, most in enumerate(largest.tolist()) if clock and most >= 0}
    for one, other, encoded in stoppable(np.unique(table.constraints[unbounded]).tolist()):
        merge(limits, comparisons.compare(one, other, Interval(encoded >> 1, encoded >> 1), not encoded & 1))
    return limits


def _is_read_while_inactive(table: StrategyTable, clock: int) -> bool:
    """Whether a rule tests the clock where the model has no use for it, as happens with a clock in a game's goal."""
    reads = np.flatnonzero((table.constraints["left"] == clock) | (table.constraints["right"] == clock))
    rules = np.searchsorted(table.rules["first_constraint"], reads, side="right") - 1
    states = np.searchsorted(table.first_rule, rules, side="right") - 1
    for process, locations in enumerate(stoppable(table.program.bounds.at)):
        active = np.array([*(clock in here for here in locations), False])
        if active.any():
            states = states[~active[table.cells[states, process]]]
    return len(states) > 0
