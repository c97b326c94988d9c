"""Walks over typed code and networks. A node's children are found from its fields, so no kind of node is missed."""

from collections.abc import Iterator
from typing import Any, get_args

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.network import Network

Code = ir.Expression | ir.Statement
_CODE: tuple[type[Any], ...] = (ir.Typed, *get_args(ir.Statement))


def children(code: Code) -> list[Code]:
    """A call's children are its arguments, not its function's body."""
    checkpoint()
    found: list[Code] = []
    for value in vars(code).values():
        if isinstance(value, _CODE):
            found.append(value)
        elif type(value) in (tuple, list):
            found += value
    return found


def walk(*tops: Code | None, into_functions: bool = False) -> Iterator[Code]:
    """Every node, in the order of the text; with `into_functions`, the body of each function that is called, once."""
    waiting = [top for top in reversed(tops) if top is not None]
    entered: set[ir.Function] = set()
    while waiting:
        code = waiting.pop()
        yield code
        if into_functions and isinstance(code, ir.Call) and code.function not in entered:
            entered.add(code.function)
            waiting.append(code.function.body)
        waiting += reversed(children(code))


def tests_clocks(code: Code) -> bool:
    return any(map(_tests_clocks, walk(code)))


def _tests_clocks(node: Code) -> bool:
    """Whether the node itself looks at clocks. A new kind that compares one must also reach `clock_bounds_in`."""
    if not isinstance(node, ir.Typed):
        return False
    match node:
        case ir.ClockBound() | ir.Rate() | ir.Keyword() | ir.Temporal():
            return True
        case (
            ir.Constant() | ir.Name() | ir.Index() | ir.Field() | ir.Unary() | ir.Binary() | ir.Conditional()
            | ir.Assign() | ir.PostIncrement() | ir.Call() | ir.Quantifier() | ir.AtLocation() | ir.InScope()
            | ir.Unsupported() | ir.Freeze() | ir.Provisional()
        ):  # fmt: skip
            return False
        case _:
            ir.not_erased(node)


def contains(root: Code | None, *kinds: type) -> bool:
    return any(isinstance(node, kinds) for node in walk(root))


def is_state_property(*nodes: ir.Expression | None) -> bool:
    """Whether one state decides each formula: it has no path, no freeze clock, and no keyword but `deadlock`."""
    return not any(isinstance(node, ir.Freeze) or _is_about_paths(node) for node in walk(*nodes))


def needs_paths(*nodes: ir.Expression | None) -> bool:
    """Whether it takes more than one state to decide one of the expressions."""
    return any(map(_is_about_paths, walk(*nodes)))


def _is_about_paths(node: Code) -> bool:
    return isinstance(node, ir.Temporal) or (isinstance(node, ir.Keyword) and node.name != "deadlock")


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
