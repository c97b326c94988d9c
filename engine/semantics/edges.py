"""The edges of each location, with what is known of their channels before any state is."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from engine.language import ir
from engine.language.evaluation.statements import domain
from engine.language.network import Edge, Move, Network
from engine.language.traversal import only_compares
from engine.language.types import ArrayType

Priority = tuple[int, int]  # of the channel, then of the processes


class Outgoing(NamedTuple):
    process: int
    number: int
    edge: Edge
    channels: frozenset[int]  # those that its label may stand for
    urgent: bool  # may be
    ceiling: Priority  # no transition that starts with this edge is higher
    selecting: dict[int, int] | None = None  # for `select e` with `c[e]?` and a plain guard: each channel's `e`

    def moves(self) -> list[Move]:
        if not self.edge.select:
            return [Move(self.process, self.number, ())]
        return [Move(self.process, self.number, values) for values in product(*map(domain, self.edge.select))]


class EdgeTable:
    """`leading` (internal and sending) and `receiving` edges, by process and location."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._top_process = max((process.priority for process in network.processes), default=0)
        self.leading: list[list[list[Outgoing]]] = [[[] for _ in process.locations] for process in network.processes]
        self.receiving: list[list[list[Outgoing]]] = [[[] for _ in process.locations] for process in network.processes]
        self.listeners: list[list[int]] = [[] for _ in network.channels]  # the processes that may receive, in order
        for number, process in enumerate(network.processes):
            heard: set[int] = set()
            for position, edge in enumerate(process.edges):
                outgoing = self._describe(number, position, edge)
                if edge.channel is None or edge.sends:
                    self.leading[number][edge.source].append(outgoing)
                else:
                    self.receiving[number][edge.source].append(outgoing)
                    heard |= outgoing.channels
            for channel in heard:
                self.listeners[channel].append(number)
        self.has_urgent_channels = any(channel.urgent for channel in network.channels)
        channel_levels = {network.default_priority, *(channel.priority for channel in network.channels)}
        self.has_priorities = len(channel_levels) > 1 or len({process.priority for process in network.processes}) > 1

    def _describe(self, process: int, number: int, edge: Edge) -> Outgoing:
        network = self._network
        if edge.channel is None:
            priority = network.default_priority, network.processes[process].priority
            return Outgoing(process, number, edge, frozenset(), False, priority)
        values = _possible_values(edge.channel)
        numbers = frozenset(range(len(network.channels)) if values is None else (cells[0] for cells in values))
        channels = [network.channels[channel] for channel in numbers]
        ceiling = max((channel.priority for channel in channels), default=0), self._top_process
        return Outgoing(
            process, number, edge, numbers, any(channel.urgent for channel in channels), ceiling, _selecting(edge)
        )


def _selecting(edge: Edge) -> dict[int, int] | None:
    match edge.select, edge.channel:
        case [selected], ir.Index(array=ir.Typed(type=ArrayType(index=index)) as array, index=ir.Name() as name):
            arrays, values = _possible_values(array), domain(selected)
            is_plain = isinstance(array, ir.Name) and name.variable is selected and only_compares(edge.guard)
            if is_plain and arrays and set(values) <= set(index.values):
                return {arrays[0][value - index.low]: value for value in values}
    return None


def _possible_values(node: ir.Expression) -> list[tuple[int, ...]] | None:
    """The cells that a channel expression, or an array or struct on the way to one, may have. None if unknown."""
    match node:
        case ir.Constant():
            return [(node.value,)]
        case ir.Name():
            return [node.variable.initial] if node.variable.initial else None
        case ir.Conditional():
            then, otherwise = _possible_values(node.then), _possible_values(node.otherwise)
            return then + otherwise if then and otherwise else None
        case ir.Field():
            whole, starts = _possible_values(node.struct), [node.offset]
        case ir.Index(array=ir.Typed(type=ArrayType(index=index))):
            whole, positions = _possible_values(node.array), list(index.values)
            if isinstance(node.index, ir.Constant) and node.index.value in index.values:
                positions = [node.index.value]
            starts = [(position - index.low) * node.type.size for position in positions]
        case _:
            return None
    return whole and [cells[start : start + node.type.size] for cells in whole for start in starts]
