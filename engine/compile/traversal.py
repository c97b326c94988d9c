"""Walking over typed code."""

from collections.abc import Iterable, Iterator

from engine.language import ir
from engine.language.effects import children
from engine.language.network import Network

Node = ir.Expression | ir.Statement


def walk(roots: Iterable[Node | None], *, into_functions: bool = False) -> Iterator[Node]:
    """Every node below the roots; with `into_functions`, the body of each function that they can call, once."""
    waiting = [root for root in roots if root is not None]
    entered: set[ir.Function] = set()
    while waiting:
        node = waiting.pop()
        yield node
        waiting.extend(children(node))
        if into_functions and isinstance(node, ir.Call) and node.function not in entered:
            entered.add(node.function)
            waiting.append(node.function.body)


def contains(root: Node | None, *kinds: type) -> bool:
    return any(isinstance(node, kinds) for node in walk([root]))


def clock_bounds_in(root: Node | None) -> list[ir.ClockBound]:
    return [node for node in walk([root]) if isinstance(node, ir.ClockBound)]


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
