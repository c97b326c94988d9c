"""Erases whole networks, queries and watches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.effects import roots
from engine.language.erasure.branch_points import Paths
from engine.language.erasure.code import Eraser
from engine.language.network import (
    Edge,
    Network,
    Process,
    ScopedValue,
)
from engine.language.traversal import walk
from engine.language.types import BOOL, ChannelType


def erase_network(network: Network, eraser: Eraser) -> Network:
    """The network for symbolic analysis. It shares with the full one all that stays the same."""
    if not (eraser.needed and network.full):
        return replace(network, full=False)
    writes = _EarlierWrites(network, eraser)
    return replace(
        network,
        full=False,
        processes=[_process(process, eraser, writes) for process in network.processes],
        before_update=eraser.updates(network.before_update),
        after_update=eraser.updates(network.after_update),
        on_start=tuple(step for step in map(eraser.expression, network.on_start) if _matters(step, eraser)),
        progress=tuple(map(eraser.expression, network.progress)),
    )


def _matters(step: ir.Expression, eraser: Eraser) -> bool:
    """Whether an erased step of `on_start` does more than to set doubles."""
    if not isinstance(step, ir.Call):
        return not isinstance(step, ir.Constant)
    effects = eraser.effects.of_function(step.function)
    return effects.changes_state or not effects.unsupported


class _EarlierWrites:
    """What a transition may have written when a process takes its edge: by `before_update`, and by its partners."""

    def __init__(self, network: Network, eraser: Eraser) -> None:
        self._network, self._eraser = network, eraser

    def before(self, process: Process, edge: Edge) -> set[ir.Variable]:
        written = self._written(self._network.before_update)
        for channel in roots(edge.channel) if edge.channel and not edge.sends else ():
            written.update(*(each for other, each in self._by_channel[channel].items() if other is not process))
        return written

    @cached_property
    def _by_channel(self) -> dict[ir.Variable, dict[Process, set[ir.Variable]]]:
        found: dict[ir.Variable, dict[Process, set[ir.Variable]]] = defaultdict(lambda: defaultdict(set))
        for process in self._network.processes:
            paths = paths_of(process, self._eraser)
            for path in (path for start in paths.starts for path in paths.starting_with(start)):
                if path.channel and (path.sends or _is_broadcast(path.channel)):
                    for channel in roots(path.channel):
                        found[channel][process] |= self._written(path.updates)
        return found

    def _written(self, updates: Iterable[ir.Expression]) -> set[ir.Variable]:
        return {variable for update in updates for variable in self._eraser.effects.of(update).writes}


def _is_broadcast(channel: ir.Expression) -> bool:
    return isinstance(channel.type, ChannelType) and channel.type.broadcast


def _process(process: Process, eraser: Eraser, writes: _EarlierWrites) -> Process:
    locations = [
        replace(location, invariant=_test(location.invariant, eraser), exponential_rate=None)
        for location in process.locations
    ]
    paths = paths_of(process, eraser)
    edges: list[Edge] = []
    has_tests = paths.has_tests
    for start in paths.starts:
        edges += paths.starting_with(start, writes.before(process, start) if has_tests else frozenset())
    for edge in edges:
        if span := urgent_clock_test(edge):
            edge.guard = ir.Unsupported(BOOL, span, "clock guards on urgent channels")
    return replace(process, locations=locations, edges=edges, branch_points=[])


def paths_of(process: Process, eraser: Eraser) -> Paths:
    edges = [_edge(edge, eraser) for edge in process.edges] if eraser.needed else process.edges
    return Paths(edges, len(process.locations), eraser.effects)


def _edge(edge: Edge, eraser: Eraser) -> Edge:
    guard, channel = _test(edge.guard, eraser), edge.channel and eraser.expression(edge.channel)
    return replace(edge, guard=guard, channel=channel, updates=eraser.updates(edge.updates), weight=None)


def _test(test: ir.Expression | None, eraser: Eraser) -> ir.Expression | None:
    erased = test and eraser.expression(test)
    return None if isinstance(erased, ir.Constant) and erased.value else erased


def urgent_clock_test(edge: Edge) -> Span | None:
    """Where the guard of an erased edge tests a clock, if its channel is urgent."""
    if edge.guard and edge.channel and isinstance(edge.channel.type, ChannelType) and edge.channel.type.urgent:
        return next((part.span for part in walk(edge.guard) if isinstance(part, ir.ClockBound)), None)
    return None


def erase_watch(watch: ir.Expression, eraser: Eraser) -> ir.Expression:
    if not isinstance(watch, ScopedValue):
        return eraser.as_integer(watch)
    value = eraser.as_integer(watch.value)
    return ScopedValue(value.type, watch.span, eraser.expression(watch.scope), value)
