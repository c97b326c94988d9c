"""The symbolic state that a concrete one is in, without the path that led to it."""

import math
from collections.abc import Sequence

import numpy as np

from engine.compile.program import Program
from engine.semantics.semantics import ConcreteState, Time
from engine.trace.naming import in_scope
from engine.trace.stepper import SymbolicState
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import NO_BOUND, Matrix

# Of a clock beyond this, the zone knows only that it is at least so large.
_LARGEST = 2**48


def region_of(program: Program, state: ConcreteState) -> SymbolicState:
    """The state with the least zone that holds its clock values."""
    clocks = tuple(number for number, clock in enumerate(program.network.clocks) if in_scope(clock.process, state))
    zone = _least_zone([state.clocks[clock] for clock in clocks])
    return SymbolicState(tuple(program.layout.cells_of(state)), clocks, zone)


def _least_zone(values: Sequence[Time]) -> Matrix:
    kept = [min(value, _LARGEST) for value in values]
    ranks = {part: rank for rank, part in enumerate(sorted({value % 1 for value in kept}))}
    wholes, parts = np.array([(math.floor(value), ranks[value % 1]) for value in kept], np.int64).T
    ahead = parts[:, None] - parts
    zone: Matrix = 2 * (wholes[:, None] - wholes + (ahead > 0)) + (ahead == 0)
    zone[wholes == _LARGEST] = NO_BOUND
    np.fill_diagonal(zone, LE_ZERO)
    return zone
