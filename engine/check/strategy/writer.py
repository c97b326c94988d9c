"""How a solver's kernels write a strategy's table.

begin_state(writer)
add_rule(...)  # for each zone
if not end_state(writer, state):
    return NEEDS_ROOM  # Python calls `make_room`, and the state is written again
"""

from collections.abc import Collection

import numpy as np

from engine.check.strategy.table import Player, RuleRow, StrategyTable
from engine.compile.program import Program
from engine.compile.records import ConstraintRow
from engine.language import ir
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, doubled, i32, zeros
from engine.native.primitives import copy_cells, infinity
from engine.pipeline.state import Discrete
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm, row
from engine.zones.federation import ZoneStack

_FIRST_CAPACITY = 256


class Writer(Record):
    """A count may pass its capacity, and then nothing more is written. There is room for all states from the start."""

    cells: Ptr[i32]
    cell_count: int
    first_rule: Ptr[int]
    state_count: int
    rules: Ptr[RuleRow]
    rule_count: int
    rule_capacity: int
    moves: Ptr[int]
    move_count: int
    move_capacity: int
    constraints: Ptr[ConstraintRow]
    constraint_count: int
    constraint_capacity: int


@kernel
def begin_state(writer: Writer) -> None:
    """Drops whatever was added since the last state was ended."""
    writer.rule_count = writer.first_rule[writer.state_count]
    last = writer.rules[writer.rule_count]
    writer.move_count, writer.constraint_count = last.first_move, last.first_constraint


@kernel
def add_rule(
    writer: Writer, stack: ZoneStack, state: Discrete, kind: int, zone: Dbm, universe: Dbm, moves: Ptr[int], count: int
) -> None:
    """Adds a zone, with the `count` moves of its transition. The state's scope must have been found.

    The universe holds the zone and all reachable valuations. What it implies is left out, which keeps rules short.
    """
    top = stack.top
    known = federation.push_copy(stack, universe)
    for clock in range(1, zone.size):
        _add_if_new(writer, state, known, zone, 0, clock)
        if row(zone, clock)[0] < row(universe, clock)[0]:
            dbm.constrain(known, clock, 0, row(zone, clock)[0])
            _add_constraint(writer, state.clocks[clock], 0, row(zone, clock)[0])
    for left in range(1, zone.size):
        before = writer.constraint_count
        for right in range(1, zone.size):
            _add_if_new(writer, state, known, zone, left, right)
        if writer.constraint_count > before and row(universe, left)[0] == row(zone, left)[0] != infinity():
            # A difference of a bounded clock needs no splitting of zones, so the bound is worth keeping.
            _add_constraint(writer, state.clocks[left], 0, row(zone, left)[0])
    stack.top = top
    for n in range(count):
        if writer.move_count < writer.move_capacity:
            writer.moves[writer.move_count] = moves[n]
        writer.move_count += 1
    writer.rule_count += 1
    if writer.rule_count < writer.rule_capacity:
        writer.rules[writer.rule_count - 1].kind = kind
        following = writer.rules[writer.rule_count]
        following.first_move, following.first_constraint = writer.move_count, writer.constraint_count


@kernel
def _add_if_new(writer: Writer, state: Discrete, known: Dbm, zone: Dbm, left: int, right: int) -> None:
    bound = row(zone, left)[right]
    if bound < row(known, left)[right] and dbm.constrain(known, left, right, bound):
        _add_constraint(writer, state.clocks[left], state.clocks[right], bound)


@inline_kernel
def _add_constraint(writer: Writer, left: int, right: int, bound: int) -> None:
    if writer.constraint_count < writer.constraint_capacity:
        written = writer.constraints[writer.constraint_count]
        written.left, written.right, written.bound = left, right, bound
    writer.constraint_count += 1


@kernel
def end_state(writer: Writer, state: Discrete) -> bool:
    """Keeps the state, if it has rules. False if there was no room. The stack must not have overflowed."""
    if (
        writer.rule_count >= writer.rule_capacity
        or writer.move_count > writer.move_capacity
        or writer.constraint_count > writer.constraint_capacity
    ):
        return False
    if writer.rule_count > writer.first_rule[writer.state_count]:
        copy_cells(writer.cells + writer.state_count * writer.cell_count, state.cells, writer.cell_count)
        writer.state_count += 1
        writer.first_rule[writer.state_count] = writer.rule_count
    return True


class OwnedWriter:
    def __init__(self, program: Program, states: int) -> None:
        self._program, size = program, _FIRST_CAPACITY
        writer = self.record = Writer(cell_count=program.tables.cell_count)
        writer.cells, writer.first_rule = zeros(states * writer.cell_count, np.int32), zeros(states + 1)
        writer.rules, writer.moves, writer.constraints = RuleRow.blank(size), zeros(size), ConstraintRow.blank(size)
        writer.rule_capacity = writer.move_capacity = writer.constraint_capacity = size

    def make_room(self) -> None:
        writer = self.record
        if writer.rule_count >= writer.rule_capacity:
            writer.rules, writer.rule_capacity = doubled(writer.rules), 2 * writer.rule_capacity
        if writer.move_count > writer.move_capacity:
            writer.moves, writer.move_capacity = doubled(writer.moves), 2 * writer.move_capacity
        if writer.constraint_count > writer.constraint_capacity:
            writer.constraints, writer.constraint_capacity = doubled(writer.constraints), 2 * writer.constraint_capacity

    @property
    def bytes(self) -> int:
        writer = self.record
        parts = (writer.cells, writer.first_rule, writer.rules, writer.moves, writer.constraints)
        return sum(part.array.nbytes for part in parts)

    def table(self, player: Player, reads: Collection[ir.Variable] = ()) -> StrategyTable:
        """What has been written. `reads` has the meta variables that the game's query reads."""
        writer, program = self.record, self._program
        ignored = np.zeros(writer.cell_count, bool)
        for variable, offset in program.layout.offsets.items():
            ignored[offset : offset + variable.type.size] = variable in program.transient and variable not in reads
        first_rule = writer.first_rule.array[: writer.state_count + 1].copy()
        rules = writer.rules.array[: first_rule[-1] + 1].copy()
        rules["kind"][-1] = 0
        return StrategyTable(
            program,
            player,
            writer.cells.array[: writer.state_count * writer.cell_count].reshape(-1, writer.cell_count).copy(),
            ignored,
            first_rule,
            rules,
            writer.moves.array[: rules["first_move"][-1]].copy(),
            writer.constraints.array[: rules["first_constraint"][-1]].copy(),
        )
