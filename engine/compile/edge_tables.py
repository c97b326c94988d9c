"""The tables of processes, locations, edges and channels, which both successor functions work from."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any

from engine.compile.codegen.generator import Generator
from engine.compile.codegen.places import static_cell
from engine.compile.codegen.regions import RegionCode
from engine.compile.layout import Layout
from engine.compile.records import ChannelRow, EdgeRow, Listener, LocationRow, ProcessRow, Tables
from engine.interruption import stoppable
from engine.language import ir
from engine.language.network import Edge, Move, Process
from engine.language.traversal import only_compares
from engine.language.types import ArrayType, IntType

Row = dict[str, Any]


class EdgeTables:
    """A process has a row for each location, then one for being inactive, then one for each branch point.

    `channels_of` gives the channels that a label can denote.
    """

    def __init__(
        self,
        layout: Layout,
        generator: Generator,
        regions: RegionCode,
        channels_of: Callable[[ir.Expression], Iterable[int]],
    ) -> None:
        self._layout, self._network = layout, layout.network
        self._generator, self._regions, self._channels_of = generator, regions, channels_of
        self.edges: list[tuple[int, int]] = []  # for each row: its process, and its number there
        self._rows: dict[tuple[int, int], int] = {}

    def build(self, before_start: Sequence[ir.Expression] = ()) -> Tables:
        """The tables, without initial cells or compiled code. `before_start` runs ahead of the start-up code."""
        network, generator = self._network, self._generator
        processes, locations = self._process_and_location_rows()
        channels, listeners = self._channel_and_listener_rows()
        self._rows = {edge: row for row, edge in enumerate(self.edges)}
        priorities = {network.default_priority, *(channel.priority for channel in network.channels)}
        return Tables(
            processes=ProcessRow.table(processes),
            locations=LocationRow.table(locations),
            edges=EdgeRow.table([self._edge_row(*edge) for edge in self.edges]),
            channels=ChannelRow.table(channels),
            listeners=Listener.table(listeners),
            process_count=len(processes),
            cell_count=len(self._layout.initial),
            on_start=generator.update([*before_start, *self._regions.at_start()]),
            before_update=generator.update(network.before_update),
            after_update=generator.update(network.after_update),
            default_priority=network.default_priority,
            has_priorities=len(priorities) > 1 or len({process.priority for process in network.processes}) > 1,
            has_regions=any(process.parent is not None for process in network.processes),
        )

    def move(self, edge_row: int, choice: int) -> Move:
        process, edge = self.edges[edge_row]
        selection = []
        for domain in reversed(_domains(self._network.processes[process].edges[edge])):
            choice, digit = divmod(choice, len(domain))
            selection.append(domain[digit])
        return Move(process, edge, tuple(reversed(selection)))

    def edge_and_choice(self, move: Move) -> tuple[int, int]:
        choice, edge = 0, self._network.processes[move.process].edges[move.edge]
        for domain, value in zip(_domains(edge), move.selection, strict=True):
            choice = choice * len(domain) + domain.index(value)
        return self._rows[move.process, move.edge], choice

    def _process_and_location_rows(self) -> tuple[list[Row], list[Row]]:
        processes: list[Row] = []
        locations: list[Row] = []
        for index, process in enumerate(self._network.processes):
            last = max([index, *self._layout.descendants(index)])
            processes.append({"first_location": len(locations), "last_descendant": last, "priority": process.priority})
            leaving = defaultdict(list)
            for number, edge in enumerate(process.edges):
                if edge.channel is None or edge.sends:
                    leaving[edge.source].append(number)
            for here, location in enumerate(process.locations):
                locations.append(
                    {
                        **self._add_edges(index, leaving[here]),
                        "invariant": self._generator.condition(location.invariant),
                        "committed": location.committed,
                        "urgent": location.urgent or location.committed,
                        "sends_urgently": any(self._may_be_urgent(process.edges[number]) for number in leaving[here]),
                    }
                )
            locations.append({})
            for point in range(len(process.branch_points)):
                locations.append(self._add_edges(index, leaving[len(process.locations) + point]))
        return processes, locations

    def _add_edges(self, process: int, numbers: list[int]) -> Row:
        first = len(self.edges)
        self.edges += [(process, number) for number in numbers]
        return {"first_edge": first, "last_edge": len(self.edges)}

    def _may_be_urgent(self, edge: Edge) -> bool:
        channels = self._channels_of(edge.channel) if edge.channel else ()
        return any(self._network.channels[number].urgent for number in channels)

    def _channel_and_listener_rows(self) -> tuple[list[Row], list[Row]]:
        by_channel, numbers = defaultdict(list), count()
        for index, process in enumerate(self._network.processes):
            for number, edge in enumerate(process.edges):
                if edge.channel is not None and not edge.sends:
                    row = {"process": index, "source": edge.source, "edge": len(self.edges)}
                    if selected := _selected_channels(edge):
                        for choice, channel in stoppable(enumerate(selected)):
                            choices = {"first_choice": choice, "last_choice": choice + 1, "offers": next(numbers)}
                            by_channel[channel].append(row | choices)
                    else:
                        row |= {"last_choice": math.prod(map(len, _domains(edge))), "offers": next(numbers)}
                        for channel in stoppable(self._channels_of(edge.channel)):
                            by_channel[channel].append(row)
                    self.edges.append((index, number))
        channels: list[Row] = []
        listeners: list[Row] = []
        for number, each in enumerate(stoppable(self._network.channels)):
            first = len(listeners)
            listeners += by_channel[number]
            channels.append(vars(each) | {"first_listener": first, "last_listener": len(listeners)})
        return channels, listeners

    def _edge_row(self, index: int, number: int) -> Row:
        process, generator = self._network.processes[index], self._generator
        edge = process.edges[number]
        cell = static_cell(edge.channel) if edge.channel else None
        return {
            "process": index,
            "source": _position(process, edge.source),
            "target": _position(process, edge.target),
            "choices": math.prod(map(len, _domains(edge))),
            "guard": generator.condition(edge.guard, edge.select),
            "update": generator.update([*edge.updates, *self._regions.after(process, edge)], edge.select),
            "channel_code": 0 if cell else generator.value(edge.channel, edge.select),
            "channel": cell[0].initial[cell[1]] if cell else 0,
            "sends": edge.sends,
            "committed": edge.source < len(process.locations) and process.locations[edge.source].committed,
        }


def _selected_channels(edge: Edge) -> list[int]:
    """For `select e` with `c[e]?`, the channel of each choice: then a sender need not try the others. Otherwise none.

    The guard must be one that cannot be invalid, or not evaluating it would hide an error.
    """
    match edge.select, edge.channel:
        case [ir.Variable(type=IntType() as domain) as selected], ir.Index(
            array=ir.Typed(type=ArrayType(index=index)) as array, index=ir.Name(variable=variable)
        ) if variable is selected and index.low <= domain.low and domain.high <= index.high:
            cell = static_cell(array)
            if cell and only_compares(edge.guard):
                return [cell[0].initial[cell[1] + value - index.low] for value in domain.values]
    return []


def _position(process: Process, end: int) -> int:
    """Where the row of an edge's source or target is, among those of its process."""
    return end + (end >= len(process.locations))


def _domains(edge: Edge) -> list[range]:
    return [variable.type.values for variable in edge.select if isinstance(variable.type, IntType)]
