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
    layout, network = program.layout, program.network
    cells = list(layout.initial)
    for process, at in enumerate(state.locations):
        cells[process] = layout.inactive(process) if at is None else at
    start = 0
    for variable in network.variables:
        size = variable.type.size
        if (offset := layout.offsets.get(variable)) is not None:
            cells[offset : offset + size] = state.cells[start : start + size]
        start += size
    for process, memory in layout.memories.items():
        cells[layout.offsets[memory]] = state.history[process]
    clocks = tuple(number for number, clock in enumerate(network.clocks) if in_scope(clock.process, state))
    return SymbolicState(tuple(cells), clocks, _least_zone([state.clocks[clock] for clock in clocks]))


def _least_zone(values: Sequence[Time]) -> Matrix:
    kept = [min(value, _LARGEST) for value in values]
    ranks = {part: rank for rank, part in enumerate(sorted({value % 1 for value in kept}))}
    wholes, parts = np.array([(math.floor(value), ranks[value % 1]) for value in kept], np.int64).T
    ahead = parts[:, None] - parts
    zone: Matrix = 2 * (wholes[:, None] - wholes + (ahead > 0)) + (ahead == 0)
    zone[wholes == _LARGEST] = NO_BOUND
    np.fill_diagonal(zone, LE_ZERO)
    return zone
