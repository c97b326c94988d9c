"""Chooses the reductions that are sound for a query, and sets their kernels up."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.compile.analysis.cycle_acceleration import Cycle, find_cycles
from engine.compile.analysis.dead_variables import DeadVariables, find_dead_variables
from engine.compile.predicates import QueryCode
from engine.compile.symmetry.group import Symmetry, find_symmetry
from engine.compile.symmetry.tables import SymmetryTables, symmetry_tables
from engine.native.kernel import Hook, Hooks, Kernel
from engine.native.memory import filled, zeros
from engine.pipeline.acceleration import cycle_tables, take_cycle
from engine.pipeline.dead_variables import represent_by_live_variables
from engine.pipeline.iterator import accelerate
from engine.pipeline.reducer import Rank, Reducer, Sorter, drop_mirrored, represent
from engine.pipeline.symmetric_twins import drop_twins_transitions
from engine.pipeline.symmetry import represent_by_symmetry
from engine.search.control import Control
from engine.zones.federation import padded

SYMMETRY, DEAD_VARIABLES, ACCELERATION = "symmetry", "dead variables", "acceleration"


@dataclass(frozen=True)
class Reductions:
    """The reductions for one query. They keep which states can be reached and when, as far as it can tell."""

    code: QueryCode
    symmetry: Symmetry | None
    permutations: SymmetryTables | None
    dead_variables: DeadVariables | None
    cycles: list[Cycle]

    @property
    def names(self) -> list[str]:
        used = {SYMMETRY: self.symmetry, DEAD_VARIABLES: self.dead_variables, ACCELERATION: self.cycles}
        return [name for name, found in used.items() if found]

    @property
    def changes_labels(self) -> bool:
        return bool(self.symmetry or self.cycles)

    def report_use(self, control: Control) -> None:
        for name in self.names:
            control.uses(name)

    def withdraw(self, control: Control) -> None:
        control.reductions[:] = [name for name in control.reductions if name not in self.names]

    @property
    def hooks(self) -> Hooks:
        """The kernels for an image that is given a `reducer`."""
        hooks: dict[Hook[..., Any], Kernel[..., Any]] = {accelerate: take_cycle} if self.cycles else {}
        if self.permutations or self.dead_variables:
            hooks[represent] = represent_by_symmetry if self.permutations else represent_by_live_variables
        if self.permutations:
            hooks[drop_mirrored] = drop_twins_transitions
        return hooks

    def reducer(self, clock_count: int, width: int) -> Reducer:
        """The tables and scratch of one thread."""
        reducer = Reducer(represents=represent in self.hooks, cycle_count=len(self.cycles))
        if self.dead_variables:
            reducer.resets_dead, reducer.dead_variables = True, self.dead_variables
        if self.permutations:
            reducer.permutes, reducer.sorter = True, self._sorter(self.permutations, clock_count, width)
        if self.cycles:
            reducer.cycles = cycle_tables(self.code.program, self.cycles)
        return reducer

    def _sorter(self, tables: SymmetryTables, clock_count: int, width: int) -> Sorter:
        row = padded(clock_count + 1, width) + padded(1, width)
        return Sorter(
            tables=tables,
            images=filled(range(tables.member_count)),
            ranks=Rank.blank(tables.member_count),
            order=zeros(tables.member_count),
            is_twin=zeros(tables.member_count + 1, np.uint8),
            cells=zeros(self.code.program.tables.cell_count, np.int32),
            positions=zeros(row),
            origins=zeros(row),
            no_shifts=zeros(row),
        )


def choose_reductions(code: QueryCode, control: Control) -> Reductions | None:
    """The reductions, if any, for a query whose predicates and expressions have all been added to `code`."""
    options, program = control.options, code.program
    # A strategy may tell apart the states that a reduction would take for one.
    if options.plain or program.supervision:
        return None
    # The images of states that are given may hold values that the analyses have not allowed for.
    symmetry = find_symmetry(program, code.asked) if options.symmetry and not program.starts else None
    # An accelerated cycle counts as one step, however many it stands for.
    cycles = find_cycles(program, code.limits) if options.trace != "shortest" else []
    chosen = Reductions(
        code,
        symmetry,
        symmetry_tables(symmetry, code.reads) if symmetry else None,
        find_dead_variables(program, code.asked),
        [cycle for cycle in cycles if not (symmetry and symmetry.moves(cycle.process))],
    )
    chosen.report_use(control)
    return chosen if chosen.names else None
