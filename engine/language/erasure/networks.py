"""Erases whole networks, queries and watches."""

from __future__ import annotations

from dataclasses import replace

from engine.language import ir
from engine.language.diagnostics import Span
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
    return replace(
        network,
        full=False,
        processes=[_process(process, eraser) for process in network.processes],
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


def _process(process: Process, eraser: Eraser) -> Process:
    locations = [
        replace(location, invariant=_test(location.invariant, eraser), exponential_rate=None)
        for location in process.locations
    ]
    paths = paths_of(process, eraser)
    edges = [path for start in paths.starts for path in paths.starting_with(start)]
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
