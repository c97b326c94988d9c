"""How a solver's kernels write a strategy's table.

begin_state(writer)
add_rule(...)  # for each zone
if not end_state(writer, state):
    return NEEDS_ROOM  # Python grows the heaps, and the state is written again
"""

# mypy: disable-error-code="empty-body"

from collections.abc import Collection

import numpy as np

from engine.check.strategy.table import Player, RuleRow, StrategyTable
from engine.compile.program import Program
from engine.compile.records import ConstraintRow
from engine.fixpoint.heap import Heap, OwnedHeap, has_room, take_words
from engine.fixpoint.zone_graph import CONSTRAINT_WORDS, write_constraint
from engine.language import ir
from engine.native.kernel import kernel, primitive
from engine.native.memory import Ptr, Record, i32
from engine.native.primitives import copy_cells, infinity
from engine.pipeline.state import Discrete
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm, row
from engine.zones.federation import ZoneStack

RULE_WORDS = RuleRow.dtype.itemsize // 8


class Writer(Record):
    """The arrays of a `StrategyTable`, without their last rows."""

    cell_count: int
    states: Heap  # for each, its first rule and then its cells
    rules: Heap
    moves: Heap
    constraints: Heap
    # How much of those three was used when the last state was ended.
    kept_rules: int
    kept_moves: int
    kept_constraints: int
    is_full: bool  # a rule of the state in hand had no room


@primitive("ret ptr %words")
def _as_rule(words: Ptr[int]) -> RuleRow: ...


@primitive("ret ptr %words")
def _as_cells(words: Ptr[int]) -> Ptr[i32]: ...


@kernel
def begin_state(writer: Writer) -> None:
    """Drops whatever was added since the last state was ended."""
    writer.rules.used, writer.moves.used = writer.kept_rules, writer.kept_moves
    writer.constraints.used, writer.is_full = writer.kept_constraints, False


@kernel
def add_rule(
    writer: Writer, stack: ZoneStack, state: Discrete, kind: int, zone: Dbm, universe: Dbm, moves: Ptr[int], count: int
) -> None:
    """Adds a zone, with the `count` moves of its transition. The state's scope must have been found.

    The universe holds the zone and all reachable valuations. What it implies is left out, which keeps rules short.
    """
    constraints, most = writer.constraints, CONSTRAINT_WORDS * zone.size * (zone.size + 1)
    writer.is_full = writer.is_full or not (
        has_room(writer.rules, RULE_WORDS) and has_room(writer.moves, count) and has_room(constraints, most)
    )
    if writer.is_full:
        return
    rule = _as_rule(writer.rules.words + take_words(writer.rules, RULE_WORDS))
    rule.kind, rule.first_move, rule.first_constraint = kind, writer.moves.used, constraints.used // CONSTRAINT_WORDS
    for n in range(count):
        writer.moves.words[take_words(writer.moves, 1)] = moves[n]
    top = stack.top
    known = federation.push_copy(stack, universe)
    for clock in range(1, zone.size):
        _add_if_new(constraints, state, known, zone, 0, clock)
        if row(zone, clock)[0] < row(universe, clock)[0]:
            dbm.constrain(known, clock, 0, row(zone, clock)[0])
            write_constraint(constraints, state.clocks[clock], 0, row(zone, clock)[0])
    for left in range(1, zone.size):
        before = constraints.used
        for right in range(1, zone.size):
            _add_if_new(constraints, state, known, zone, left, right)
        if constraints.used > before and row(universe, left)[0] == row(zone, left)[0] != infinity():
            # A difference of a bounded clock needs no splitting of zones, so the bound is worth keeping.
            write_constraint(constraints, state.clocks[left], 0, row(zone, left)[0])
    stack.top = top


@kernel
def _add_if_new(constraints: Heap, state: Discrete, known: Dbm, zone: Dbm, left: int, right: int) -> None:
    bound = row(zone, left)[right]
    if bound < row(known, left)[right] and dbm.constrain(known, left, right, bound):
        write_constraint(constraints, state.clocks[left], state.clocks[right], bound)


@kernel
def end_state(writer: Writer, state: Discrete) -> bool:
    """Keeps the state, if it has rules. False if there was no room. The stack must not have overflowed."""
    length = 1 + (writer.cell_count + 1) // 2
    if writer.is_full or not has_room(writer.states, length):
        return False
    if writer.rules.used > writer.kept_rules:
        words = writer.states.words + take_words(writer.states, length)
        words[0] = writer.kept_rules // RULE_WORDS
        copy_cells(_as_cells(words + 1), state.cells, writer.cell_count)
    writer.kept_rules, writer.kept_moves = writer.rules.used, writer.moves.used
    writer.kept_constraints = writer.constraints.used
    return True


class OwnedWriter:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.heaps = {name: OwnedHeap(first_place=0) for name in ("states", "rules", "moves", "constraints")}
        heaps = {name: owned.heap for name, owned in self.heaps.items()}
        self.record = Writer(cell_count=program.tables.cell_count, **heaps)

    def table(self, player: Player, reads: Collection[ir.Variable] = ()) -> StrategyTable:
        """What has been written. `reads` has the meta variables that the game's query reads."""
        program, cell_count = self._program, self.record.cell_count
        ignored = np.zeros(cell_count, bool)
        for variable, offset in program.layout.offsets.items():
            ignored[offset : offset + variable.type.size] = variable in program.transient and variable not in reads
        states, rules, moves, constraints = (owned.used_words() for owned in self.heaps.values())
        states = states.view(np.dtype([("first_rule", np.int64), ("cells", np.int32, (cell_count,))], align=True))
        return StrategyTable(
            program,
            player,
            states["cells"].copy(),
            ignored,
            np.append(states["first_rule"], len(rules) // RULE_WORDS),
            np.append(rules, [0, len(moves), len(constraints) // CONSTRAINT_WORDS]).view(RuleRow.dtype),
            moves.copy(),
            constraints.copy().view(ConstraintRow.dtype),
        )
