"""A full network, compiled for concrete runs. Nothing here depends on a query."""

from collections import defaultdict
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from engine.compile.edge_tables import EdgeTables
from engine.concrete.code.expressions import Setting
from engine.concrete.code.generator import ConcreteGenerator, ConcreteRegionCode
from engine.concrete.code.libraries import Libraries
from engine.concrete.code.timing import RATES, Timing, is_erratic
from engine.concrete.dependencies import Dependencies
from engine.concrete.layout import ConcreteLayout
from engine.concrete.tables import NO_TOPIC, CellRow, StayRow, Subscription
from engine.interruption import stoppable
from engine.language import ir
from engine.language.building import call, procedure
from engine.language.diagnostics import UnsupportedError
from engine.language.effects import EffectTable
from engine.language.network import Edge, Location, Network, Process
from engine.language.traversal import Code, children, contains
from engine.language.types import IntType
from engine.native.memory import filled


class ConcreteProgram:
    """Threads share it. `directory` is where the network's libraries are looked for, if they are allowed."""

    def __init__(self, network: Network, allow_import: bool = False, directory: Path | str | None = None) -> None:
        _refuse_late_channels(network)
        self.network, self.layout = network, ConcreteLayout(network)
        self.timing = Timing(self.layout)
        libraries = Libraries(network, allow_import, Path(directory) if directory else None)
        self.setting = Setting(self.layout, self.timing, libraries, EffectTable())
        self.dependencies = Dependencies(self.layout)
        self._generator = generator = ConcreteGenerator(self.setting, [])
        self.edge_tables = EdgeTables(self.layout, generator, ConcreteRegionCode(self.layout), self.layout.numbers)
        self.tables = self.edge_tables.build()
        self.edges = [network.processes[process].edges[number] for process, number in self.edge_tables.edges]  # by row
        self.weights = filled([generator.amount(each.weight, "a weight", each.select) for each in self.edges], np.int32)
        self._describe_stays()
        self._describe_topics()
        self.initial_cells = filled(self.layout.initial)
        self.tables.code = generator.module.compile()
        self.checks, self.local_bytes = generator.module.checks, generator.module.local_bytes

    @property
    def imports(self) -> list[str]:
        """The libraries that have been loaded. They may not be safe for threads."""
        return list(self.setting.libraries.loaded)

    def channels_of(self, edge: Edge) -> set[int]:
        """The channels on which the edge may synchronise."""
        return self.layout.numbers(edge.channel) if edge.channel else set()

    @property
    def has_curves(self) -> bool:
        """Whether a delay may have to be followed in small steps, so that looking far ahead is slow."""
        return bool(self.timing.flowing) or bool(self.stays.array["is_curved"].any())

    def _describe_stays(self) -> None:
        processes = self.network.processes
        self._subscriptions: list[dict[str, int]] = []
        self._heard: list[int] = []
        receivers: dict[int, list[Edge]] = defaultdict(list)
        for process in processes:
            for edge in process.edges:
                for channel in self._binary_channels(edge) if not edge.sends else ():
                    receivers[channel].append(edge)
        self._hard_channels = {channel: self._difficulty(edges, []) for channel, edges in stoppable(receivers.items())}
        stays = [self._stays_of(index, process) for index, process in enumerate(stoppable(processes))]
        rates = [max(_rate_count(each.invariant) for each in process.locations) for process in stoppable(processes)]
        flowing = [index for index, rows in enumerate(stays) if any(row.get("flow") for row in rows)]
        self.stays = StayRow.table([row for rows in stays for row in rows])
        self.subscriptions, self.heard = Subscription.table(self._subscriptions), filled(self._heard, np.int32)
        self.first_rate = filled([0, *accumulate(rates)], np.int32)  # each process's room for its rates
        self.flow_processes = filled(flowing, np.int32)
        self.flowing_clocks = filled(sorted(self.timing.flowing), np.int32)

    def _stays_of(self, index: int, process: Process) -> list[dict[str, Any]]:
        leaving = defaultdict(list)
        for edge in process.edges:
            leaving[edge.source].append(edge)
        rows = [self._stay(index, location, leaving[here]) for here, location in enumerate(process.locations)]
        inactive = self._subscribe(index, self.dependencies.subscriptions(index, []))
        return [*rows, inactive, *({"is_branch_point": True} for _ in process.branch_points)]

    def _stay(self, index: int, location: Location, edges: list[Edge]) -> dict[str, Any]:
        generator, timing, dependencies = self._generator, self.timing, self.dependencies
        invariant, rate = location.invariant, location.exponential_rate
        leading = [edge for edge in edges if edge.channel is None or edge.sends]
        receiving = [edge for edge in edges if edge.channel and not edge.sends]
        offered = [edge for edge in receiving if self._binary_channels(edge)]
        sent = dict.fromkeys(channel for edge in leading for channel in self._binary_channels(edge))
        labels = [label for edge in (*leading, *offered) for label in (edge.guard, edge.channel)]
        topics = dependencies.subscriptions(index, [invariant, rate, *labels])
        first_heard = len(self._heard)
        self._heard += dict.fromkeys(dependencies.topic(c) for edge in offered for c in self._binary_channels(edge))
        partners = [self._hard_channels[channel] for channel in sent if channel in self._hard_channels]
        scanned, curved, erratic = map(any, zip(self._difficulty(leading, [invariant]), *partners, strict=True))
        constant, flowing = (timing.rates_of(invariant, flowing) for flowing in (False, True))
        return {
            **self._subscribe(index, [*topics, *map(dependencies.topic, sent)]),
            "exponential_rate": generator.amount(rate, "an exponential rate"),
            "rates": generator.update(_as_label(constant)),
            "flow": generator.update(_as_label(flowing)),
            "bounds": 0 if timing.is_window(invariant) else generator.condition(timing.window_part(invariant)),
            "first_heard": first_heard,
            "last_heard": len(self._heard),
            "receives": bool(receiving),
            "is_scanned": scanned,
            "scans_invariant": not timing.is_window(invariant),
            "is_curved": curved,
            "has_hidden_pieces": timing.has_hidden_pieces(flowing),
            "is_volatile": scanned or erratic or timing.depends(rate) or is_erratic(rate),
        }

    def _difficulty(self, edges: list[Edge], others: list[ir.Expression | None]) -> tuple[bool, bool, bool]:
        """Whether the labels have to be scanned, whether by sampling, and whether they are erratic."""
        timing = self.timing
        conditions, channels = [*others, *(edge.guard for edge in edges)], [edge.channel for edge in edges]
        scanned = not all(map(timing.is_window, conditions)) or any(map(timing.depends, channels))
        labels = [*conditions, *channels]
        return scanned, scanned and any(map(timing.is_curved, labels)), is_erratic(*labels)

    def _binary_channels(self, edge: Edge) -> list[int]:
        return [number for number in sorted(self.channels_of(edge)) if not self.network.channels[number].broadcast]

    def _subscribe(self, process: int, topics: list[int]) -> dict[str, Any]:
        first = len(self._subscriptions)
        self._subscriptions += [{"topic": topic, "process": process} for topic in topics]
        return {"first_subscription": first, "last_subscription": len(self._subscriptions)}

    def _describe_topics(self) -> None:
        topics = self.dependencies.topics
        self.cell_rows = CellRow.blank(len(self.layout.initial))
        rows = self.cell_rows.array
        rows["own"] = rows["whole"] = NO_TOPIC
        for subject, topic in stoppable(topics.items()):
            if isinstance(subject, tuple):
                rows["whole" if subject[1] is None else "own"][list(self.dependencies.cells(subject))] = topic
        sizes = np.bincount(self.subscriptions.array["topic"], minlength=len(topics))
        self.first_subscriber = filled([0, *np.cumsum(sizes)], np.int32)  # each topic's room for its subscribers


def _as_label(rates: ir.Statement | None) -> list[ir.Expression | ir.Statement]:
    """A loop stands in a function, as only a call starts the count of rounds anew."""
    if rates is None:
        return []
    return [call(procedure("rates", [rates])) if contains(rates, ir.RangedLoop) else rates]


def _rate_count(code: Code | None) -> int:
    """How many rates an invariant can give at once."""
    if code is None or isinstance(code, RATES):
        return int(code is not None)
    count = sum(map(_rate_count, children(code)))
    if isinstance(code, ir.Quantifier) and isinstance(code.variable.type, IntType):
        return count * len(code.variable.type.values)
    return count


def _refuse_late_channels(network: Network) -> None:
    """Whether such an edge is enabled would depend on a branch that is not chosen yet."""
    for process in network.processes:
        for edge in process.edges:
            if edge.channel and edge.source >= len(process.locations):
                raise UnsupportedError("a synchronisation after a branch point, in a random run", edge.channel.span)
