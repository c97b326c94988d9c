"""Symbolic states that a program starts in, in place of the model's initial one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.interruption import checkpoint
from engine.native.linker import INFINITY
from engine.native.memory import Bound, Ptr, Record, filled, i32

_NO_BOUND = INFINITY[64]


class SymbolicState(NamedTuple):
    cells: tuple[int, ...]  # as the program's layout has them
    clocks: tuple[int, ...]  # the clock at each position of the zone
    zone: NDArray[np.int64]  # closed and not empty

    def includes(self, other: "SymbolicState") -> bool:
        return self.cells == other.cells and bool((self.zone >= other.zone).all())


class Starts(Record):
    """One after another. With none, there is only the initial state."""

    count: int
    cells: Ptr[i32]
    bounds: Ptr[Bound]  # a square for each, by clock number


def start_table(states: Sequence[SymbolicState], clock_count: int, width: int) -> Starts:
    """The table of start states. A clock that a state lacks is 0 in it."""
    if not states:
        return Starts()
    squares = []
    for state in states:
        checkpoint()
        known = {clock: position for position, clock in enumerate(state.clocks)}
        positions = [known.get(clock, 0) for clock in range(clock_count)]
        squares.append(state.zone[np.ix_(positions, positions)].ravel())
    bounds = np.concatenate(squares)
    return Starts(
        count=len(states),
        cells=filled([cell for state in states for cell in state.cells], np.int32),
        bounds=filled(np.where(bounds == _NO_BOUND, INFINITY[width], bounds), f"i{width // 8}"),
    )


def largest_constant(states: Sequence[SymbolicState]) -> int:
    bounds = np.concatenate([[0], *(state.zone.ravel() for state in states)])
    return int(np.abs(bounds[bounds != _NO_BOUND] >> 1).max())
