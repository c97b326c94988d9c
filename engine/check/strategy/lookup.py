"""A strategy's table as kernels read it."""

import numpy as np

from engine.check.strategy.table import RuleRow, StrategyTable
from engine.compile.records import ConstraintRow
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record, i32, u8
from engine.native.primitives import shift_right, wrapping_multiply

NO_STATE = -1


class Lookup(Record):
    """The arrays of a `StrategyTable` and of its `StateIndex`. Threads share it."""

    cells: Ptr[i32]
    cell_count: int
    factors: Ptr[int]
    shift: int
    first_state: Ptr[int]
    states: Ptr[int]
    first_rule: Ptr[int]
    rules: Ptr[RuleRow]
    moves: Ptr[int]
    constraints: Ptr[ConstraintRow]
    controllable: Ptr[u8]  # by edge row
    controls: bool  # the strategy is the controller's


def lookup_of(table: StrategyTable) -> Lookup:
    index, program = table.index, table.program
    controllable = [program.network.processes[process].edges[edge].controllable for process, edge in program.edge_rows]
    return Lookup(
        cells=Ptr(table.cells),
        cell_count=len(table.ignored),
        factors=Ptr(index.factors),
        shift=index.shift,
        first_state=Ptr(index.first_state),
        states=Ptr(index.states),
        first_rule=Ptr(table.first_rule),
        rules=Ptr(table.rules),
        moves=Ptr(table.moves),
        constraints=Ptr(table.constraints),
        controllable=Ptr(np.array(controllable, np.uint8)),
        controls=table.player == "controller",
    )


@kernel
def find_state(lookup: Lookup, cells: Ptr[i32]) -> int:
    """The number of the discrete state, or NO_STATE."""
    total = 0
    for cell in range(lookup.cell_count):
        total = _wrapping_add(total, wrapping_multiply(cells[cell], lookup.factors[cell]))
    bucket = shift_right(total, lookup.shift)
    for n in range(lookup.first_state[bucket], lookup.first_state[bucket + 1]):
        if _is_state(lookup, lookup.states[n], cells):
            return lookup.states[n]
    return NO_STATE


@primitive("""
    %sum = add i64 %left, %right
    ret i64 %sum""")
def _wrapping_add(left: int, right: int) -> int: ...  # type: ignore[empty-body]


@inline_kernel
def _is_state(lookup: Lookup, state: int, cells: Ptr[i32]) -> bool:
    known, same = lookup.cells + state * lookup.cell_count, True
    for cell in range(lookup.cell_count):
        same &= known[cell] == cells[cell] or lookup.factors[cell] == 0
    return same
