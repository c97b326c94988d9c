"""Finding things in typed code."""

from collections.abc import Iterator

from engine.language import ir
from engine.language.effects import Code, walk
from engine.language.network import Network


def contains(root: Code | None, *kinds: type) -> bool:
    return any(isinstance(node, kinds) for node in walk(root))


def is_state_property(*nodes: ir.Expression | None) -> bool:
    """Whether each is one of UPPAAL's, which one state decides: no path, no freeze clock, no keyword but `deadlock`."""
    return not any(
        isinstance(node, ir.Temporal | ir.Freeze) or (isinstance(node, ir.Keyword) and node.name != "deadlock")
        for node in walk(*nodes)
    )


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
