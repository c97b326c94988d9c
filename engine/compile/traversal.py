"""Finding things in typed code."""

from collections.abc import Iterator

from engine.language import ir
from engine.language.effects import Code, walk
from engine.language.network import Network


def contains(root: Code | None, *kinds: type) -> bool:
    return any(isinstance(node, kinds) for node in walk(root))


def clock_bounds_in(root: Code | None) -> list[ir.ClockBound]:
    return [node for node in walk(root) if isinstance(node, ir.ClockBound)]


def conditions_of(network: Network) -> Iterator[ir.Expression | None]:
    """Everything that is evaluated without changing the state."""
    for process in network.processes:
        yield from (location.invariant for location in process.locations)
        for edge in process.edges:
            yield from (edge.guard, edge.channel)


def updates_of(network: Network) -> Iterator[ir.Expression]:
    yield from (*network.on_start, *network.before_update, *network.after_update)
    for process in network.processes:
        for edge in process.edges:
            yield from edge.updates
