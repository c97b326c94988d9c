"""Cycle acceleration: many iterations of a cycle in one step, while no other process moves.

It adds only states that unrolling the cycle does reach.
"""

from collections.abc import Sequence

import numpy as np

from engine.compile.analysis.cycle_acceleration import Cycle
from engine.compile.program import Program
from engine.native.kernel import kernel
from engine.native.memory import filled
from engine.native.primitives import copy_cells
from engine.pipeline import constraints
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.delay import may_delay
from engine.pipeline.invariant import apply_invariants, load_invariants
from engine.pipeline.moves import guard_holds
from engine.pipeline.state import INACTIVE, CycleRow, Cycles, Pipeline, halted, location_of, run
from engine.zones import dbm, federation
from engine.zones.bounds import LE_ZERO
from engine.zones.dbm import Dbm


def cycle_tables(program: Program, cycles: Sequence[Cycle]) -> Cycles:
    rows: list[dict[str, int]] = []
    edges: list[int] = []
    for cycle in cycles:
        row = {"process": cycle.process, "clock": cycle.clock, "threshold": cycle.threshold, "first_edge": len(edges)}
        edges += (program.edge_and_choice(step.move)[0] for step in cycle.steps)
        rows.append(row | {"last_edge": len(edges)})
    return Cycles(rows=CycleRow.table(rows), edges=filled(edges, np.int32))


@kernel
def take_cycle(pipe: Pipeline, number: int) -> bool:
    """Fills the hook `accelerate`."""
    stack = pipe.stack
    first = stack.top
    if not push_unrolled(pipe, pipe.cycles, number, pipe.source_zone):
        return False
    dbm.swap(stack.zones[first], stack.zones[first + 2])
    stack.top = first + 1
    return True


@kernel
def push_unrolled(pipe: Pipeline, cycles: Cycles, number: int, zone: Dbm) -> bool:
    """Pushes where the iterations begin, where they end if their clock is never reset, and the target's zone."""
    cycle, source, target, stack = cycles.rows[number], pipe.source, pipe.target, pipe.stack
    clock = source.positions[cycle.clock]
    head = pipe.tables.edges[cycles.edges[cycle.first_edge]].source
    if source.cells[cycle.process] != head or clock == INACTIVE or not dbm.admits(zone, clock, 0, LE_ZERO):
        return False
    first = pipe.frame.constraint_count
    if not _can_iterate(pipe, cycles, cycle):
        # If the invalid evaluation can be reached, single steps will find it.
        pipe.frame.fault = 0
        return False
    constraints.locate(pipe.frame, first, source)
    start = federation.push_copy(stack, zone)
    if not dbm.constrain(start, clock, 0, LE_ZERO) or not _constrain_others(pipe, first, clock, start):
        return False
    end = federation.push_copy(stack, start)
    dbm.delay(end)
    if not dbm.constrain(end, 0, clock, -2 * cycle.threshold) or not _constrain_others(pipe, first, clock, end):
        return False
    entry = federation.push_copy(stack, end)
    dbm.reset(entry, clock, 0)
    target.cells[cycle.process] = head
    find_scope(pipe, target)
    load_invariants(pipe, target)
    return not halted(pipe) and apply_invariants(pipe, target, entry)


@kernel
def _can_iterate(pipe: Pipeline, cycles: Cycles, cycle: CycleRow) -> bool:
    """Whether data and urgency allow an iteration. The constraints of its guards and invariants stay in the frame."""
    tables, state = pipe.tables, pipe.target
    copy_cells(state.cells, pipe.source.cells, tables.cell_count)
    for n in range(cycle.first_edge, cycle.last_edge):
        edge = tables.edges[cycles.edges[n]]
        state.cells[cycle.process] = edge.source
        location = location_of(tables, state.cells, cycle.process)
        find_scope(pipe, state)
        if not location.urgent and not may_delay(pipe, state):
            return False
        if location.invariant and not run(pipe, tables.code[location.invariant], state.cells, 0):
            return False
        if not guard_holds(pipe, edge, state.cells, 0):
            return False
    return not halted(pipe)


@kernel
def _constrain_others(pipe: Pipeline, first: int, clock: int, zone: Dbm) -> bool:
    """No other clock is reset, so what holds of them before and after the iterations holds throughout."""
    for n in range(first, pipe.frame.constraint_count):
        constraint = pipe.frame.constraints[n]
        others = constraint.left != clock and constraint.right != clock
        if others and not dbm.constrain(zone, constraint.left, constraint.right, constraint.bound):
            return False
    return True
