"""The compiled network: its analyses, its tables and its native code. Nothing here depends on a query."""

import copy
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from engine.compile.analysis.static_guard_analysis import StaticGuardAnalysis
from engine.compile.analysis.use_def import UseDefAnalysis, transient_variables
from engine.compile.analysis.value_ranges import Values
from engine.compile.codegen.generator import Generator
from engine.compile.codegen.places import static_cell
from engine.compile.codegen.regions import RegionCode
from engine.compile.layout import Layout
from engine.compile.records import ChannelRow, EdgeRow, Listener, LocationRow, ProcessRow, Tables
from engine.compile.starts import SymbolicState
from engine.interruption import checkpoint, stoppable
from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.network import Edge, Move, Network
from engine.language.traversal import conditions_of, updates_of
from engine.language.types import CLOCK, INT, IntType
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
        self.values = Values([*conditions_of(network), *updates_of(network)], inputs)
        self.effects = UseDefAnalysis(self.values)
        self.bounds = StaticGuardAnalysis(self.layout, self.values, self.effects)
        self.transient = transient_variables(network, self.values, self.effects)
        self.has_regions = any(process.parent is not None for process in network.processes)
        self.has_stopwatches = any(isinstance(node, ir.Rate) and not _always_runs(node) for node in self.values.nodes)
        self._edges: list[tuple[int, int]] = []
        self._generator = Generator(self.layout, [])
        self._regions = RegionCode(self.layout)
        self.tables = self._tables()
        self.checks = self._generator.module.checks
        self.local_bytes = self._generator.module.local_bytes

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

    def move(self, edge_row: int, choice: int) -> Move:
        process, edge = self._edges[edge_row]
        selection = []
        for domain in reversed(_domains(self.network.processes[process].edges[edge])):
            choice, digit = divmod(choice, len(domain))
            selection.append(domain[digit])
        return Move(process, edge, tuple(reversed(selection)))

    def edge_and_choice(self, move: Move) -> tuple[int, int]:
        choice = 0
        for domain, value in zip(_domains(self.edge(move)), move.selection, strict=True):
            choice = choice * len(domain) + domain.index(value)
        return self._rows[move.process, move.edge], choice

    @property
    def edge_rows(self) -> Sequence[tuple[int, int]]:
        """For each row of the table of edges: its process, and its number there."""
        return self._edges

    def edge(self, move: Move) -> Edge:
        return self.network.processes[move.process].edges[move.edge]

    def _tables(self) -> Tables:
        network, generator = self.network, self._generator
        processes, locations = self._process_and_location_rows()
        channels, listeners = self._channel_and_listener_rows()
        self._rows = {edge: row for row, edge in enumerate(self._edges)}
        priorities = {network.default_priority, *(channel.priority for channel in network.channels)}
        tables = Tables(
            processes=ProcessRow.table(processes),
            locations=LocationRow.table(locations),
            edges=EdgeRow.table([self._edge_row(*edge) for edge in self._edges]),
            channels=ChannelRow.table(channels),
            listeners=Listener.table(listeners),
            initial_cells=filled(self.layout.initial, np.int32),
            process_count=len(processes),
            cell_count=len(self.layout.initial),
            on_start=generator.update([*self._initial_clocks(), *self._regions.at_start()]),
            before_update=generator.update(network.before_update),
            after_update=generator.update(network.after_update),
            default_priority=network.default_priority,
            has_priorities=len(priorities) > 1 or len({process.priority for process in network.processes}) > 1,
            has_regions=self.has_regions,
            has_stopwatches=self.has_stopwatches,
        )
        tables.code = generator.module.compile()
        return tables

    def _initial_clocks(self) -> list[ir.Expression]:
        return [
            ir.Assign(CLOCK, NOWHERE, "", ir.Constant(CLOCK, NOWHERE, number), ir.Constant(INT, NOWHERE, clock.initial))
            for number, clock in enumerate(self.network.clocks)
            if clock.initial
        ]

    def _process_and_location_rows(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        processes: list[dict[str, Any]] = []
        locations: list[dict[str, Any]] = []
        for index, process in enumerate(self.network.processes):
            last = max([index, *self.layout.descendants(index)])
            processes.append({"first_location": len(locations), "last_descendant": last, "priority": process.priority})
            leaving = defaultdict(list)
            for number, edge in enumerate(process.edges):
                if edge.channel is None or edge.sends:
                    leaving[edge.source].append(number)
            for here, location in enumerate(process.locations):
                first = len(self._edges)
                self._edges += [(index, number) for number in leaving[here]]
                locations.append(
                    {
                        "invariant": self._generator.value(location.invariant),
                        "first_edge": first,
                        "last_edge": len(self._edges),
                        "committed": location.committed,
                        "urgent": location.urgent or location.committed,
                        "sends_urgently": any(self._may_be_urgent(process.edges[number]) for number in leaving[here]),
                    }
                )
            locations.append({})
        return processes, locations

    def _may_be_urgent(self, edge: Edge) -> bool:
        return edge.sends and any(self.network.channels[number].urgent for number in self.values.numbers(edge.channel))

    def _channel_and_listener_rows(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        by_channel = defaultdict(list)
        for index, process in enumerate(self.network.processes):
            for number, edge in enumerate(process.edges):
                if edge.channel is not None and not edge.sends:
                    for channel in stoppable(self.values.numbers(edge.channel)):
                        by_channel[channel].append({"process": index, "source": edge.source, "edge": len(self._edges)})
                    self._edges.append((index, number))
        channels: list[dict[str, Any]] = []
        listeners: list[dict[str, Any]] = []
        for number, each in enumerate(stoppable(self.network.channels)):
            first = len(listeners)
            listeners += by_channel[number]
            channels.append(vars(each) | {"first_listener": first, "last_listener": len(listeners)})
        return channels, listeners

    def _edge_row(self, index: int, number: int) -> dict[str, Any]:
        process, generator = self.network.processes[index], self._generator
        edge = process.edges[number]
        cell = static_cell(edge.channel) if edge.channel else None
        return {
            "process": index,
            "source": edge.source,
            "target": edge.target,
            "choices": math.prod(map(len, _domains(edge))),
            "guard": generator.value(edge.guard, edge.select),
            "update": generator.update([*edge.updates, *self._regions.after(process, edge)], edge.select),
            "channel_code": 0 if cell else generator.value(edge.channel, edge.select),
            "channel": cell[0].initial[cell[1]] if cell else 0,
            "sends": edge.sends,
            "committed": process.locations[edge.source].committed,
        }


def _domains(edge: Edge) -> list[range]:
    return [variable.type.values for variable in edge.select if isinstance(variable.type, IntType)]


def _always_runs(rate: ir.Rate) -> bool:
    return isinstance(rate.value, ir.Constant) and rate.value.value == 1
