"""The compiled network: its analyses, its tables and its native code. Nothing here depends on a query."""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np

from engine.compile.analysis.static_guard_analysis import StaticGuardAnalysis
from engine.compile.analysis.use_def import UseDefAnalysis, transient_variables
from engine.compile.analysis.value_ranges import Values
from engine.compile.codegen.generator import Generator
from engine.compile.codegen.regions import RegionCode
from engine.compile.edge_tables import EdgeTables
from engine.compile.layout import Layout
from engine.compile.starts import SymbolicState
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.network import Edge, Move, Network
from engine.language.types import CLOCK, INT
from engine.native.kernel import NO_HOOKS, Hooks
from engine.native.memory import Record, filled
from engine.semantics.semantics import Interval, Semantics, Time


class Supervision(Protocol):
    """What restricts a program to the plays of a strategy."""

    hooks: Hooks  # the fillers for `pipeline.supervision`

    def supervisor(self, clock_count: int, width: int) -> Record:
        """What those kernels work on, for one thread."""

    def semantics(self, forgotten: Collection[ir.Variable]) -> Semantics: ...

    def longest_wait(self, cells: Sequence[int], point: Mapping[int, Time], among: Interval) -> Time | None:
        """A delay, among those given, by which the strategy can have come to the point. None if there is none."""


class Program:
    """The analyses allow for any value in the variables that are `inputs`."""

    def __init__(self, network: Network, inputs: Collection[ir.Variable] = ()) -> None:
        network.require_erased()
        self.network, self.inputs = network, frozenset(inputs)
        self.starts: Sequence[SymbolicState] = ()  # in place of the initial state
        self.start_clocks: Sequence[int | Fraction] = ()  # where concrete runs begin, in the first of them
        self.supervision: Supervision | None = None
        self.layout = Layout(network)
        self.values = Values(network, inputs)
        self.effects = UseDefAnalysis(self.values)
        self.bounds = StaticGuardAnalysis(self.layout, self.values, self.effects)
        self.transient = transient_variables(network, self.values, self.effects)
        self.has_regions = any(process.parent is not None for process in network.processes)
        self.has_stopwatches = any(isinstance(node, ir.Rate) and not _always_runs(node) for node in self.values.nodes)
        generator = Generator(self.layout, [])
        edge_tables = EdgeTables(self.layout, generator, RegionCode(self.layout), self.values.numbers)
        self.tables = tables = edge_tables.build(self._initial_clocks())
        self.edge_rows = edge_tables.edges  # for each row of the table of edges: its process, and its number there
        self.move, self.edge_and_choice = edge_tables.move, edge_tables.edge_and_choice
        self._module = module = generator.module  # the code is valid while this lives
        tables.initial_cells, tables.has_stopwatches = filled(self.layout.initial, np.int32), self.has_stopwatches
        tables.code = module.compile()
        self.checks, self.local_bytes = module.checks, module.local_bytes

    @property
    def hooks(self) -> Hooks:
        return self.supervision.hooks if self.supervision else NO_HOOKS

    def semantics(self, forgotten: Collection[ir.Variable] | None = None) -> Semantics:
        """The rules that its runs are replayed by. By default they forget the transient variables."""
        forgotten = self.transient if forgotten is None else forgotten
        return (
            self.supervision.semantics(forgotten) if self.supervision else Semantics(self.network, forgotten=forgotten)
        )

    def starting_in(self, states: Sequence[SymbolicState], clocks: Sequence[int | Fraction] = ()) -> "Program":
        """The same model, for which every search and run begins in these states. They must satisfy their invariants.

        Only reachability searches take more than one state.
        """
        moved = copy.copy(self.allowing_for(states))
        moved.starts, moved.start_clocks = states, clocks
        return moved

    def allowing_for(self, states: Iterable[SymbolicState]) -> "Program":
        """This program or, if the states hold a value that its analyses have ruled out, one that is compiled anew."""
        vectors = {state.cells for state in states}
        unforeseen = {each for each in self.layout.variables if not self._foresees(each, vectors)}
        return Program(self.network, self.inputs | unforeseen) if unforeseen else self

    def _foresees(self, variable: ir.Variable, vectors: Iterable[tuple[int, ...]]) -> bool:
        checkpoint()
        first = self.layout.offsets[variable]
        last = first + variable.type.size
        values = {cells[first:last] for cells in vectors}
        if variable not in self.values.written:
            return values <= {variable.initial}
        low, high = self.values.of_variable(variable)
        return all(low <= min(own) and max(own) <= high for own in values)

    def edge(self, move: Move) -> Edge:
        return self.network.processes[move.process].edges[move.edge]

    def _initial_clocks(self) -> list[ir.Expression]:
        return [
            ir.Assign(CLOCK, NOWHERE, "", ir.Constant(CLOCK, NOWHERE, number), ir.Constant(INT, NOWHERE, clock.initial))
            for number, clock in enumerate(self.network.clocks)
            if clock.initial
        ]


def _always_runs(rate: ir.Rate) -> bool:
    return isinstance(rate.value, ir.Constant) and rate.value.value == 1
