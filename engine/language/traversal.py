"""Walks over typed code, networks and queries. A node's children are found from its fields, so no kind is missed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar, assert_never, get_args

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.network import (
    Deadline,
    Extremes,
    Game,
    LoadStrategy,
    NamedStrategy,
    Network,
    Property,
    Query,
    SaveStrategy,
    UnderStrategy,
    UnsupportedQuery,
)
from engine.language.statistical import Learning, StatisticalQuery

Code = ir.Expression | ir.Statement
Node = TypeVar("Node", bound=Code | ir.Function)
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


def with_fields(node: Node, **fields: Any) -> Node:
    """The node itself if its fields have these values already, or else a copy in which they have."""
    return node if all(value == getattr(node, field) for field, value in fields.items()) else replace(node, **fields)


def map_children(code: Node, change: Callable[[Any], Code], **fields: Any) -> Node:
    """The node with what `change` gives for each child, and with `fields`. It is copied only if that changes it."""
    checkpoint()
    for field, value in vars(code).items():
        if isinstance(value, _CODE):
            fields[field] = change(value)
        elif type(value) in (tuple, list):
            fields[field] = type(value)(map(change, value))
    return with_fields(code, **fields)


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


def only_compares(guard: ir.Expression | None) -> bool:
    """Whether a guard just compares variables and constants, so that it cannot be invalid."""
    return all(map(_compares, walk(guard)))


def _compares(node: Code) -> bool:
    if isinstance(node, ir.Binary | ir.Unary):
        return node.operator in ("<", "<=", "==", "!=", ">=", ">", "&&", "||", "!")
    if isinstance(node, ir.ClockBound):
        return isinstance(node.bound, ir.Constant) and abs(node.bound.value) <= ir.CLOCK_LIMIT
    return isinstance(node, ir.Constant | ir.Name | ir.Field)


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


def code_by_process(network: Network) -> Iterator[tuple[int | None, ir.Expression]]:
    """The conditions and the updates, each with its process. What runs at the start or around a transition has none."""
    yield from ((None, code) for code in (*network.on_start, *network.before_update, *network.after_update))
    for number, process in enumerate(network.processes):
        labels = [location.invariant for location in process.locations]
        labels += (code for edge in process.edges for code in (edge.guard, edge.channel, *edge.updates))
        yield from ((number, code) for code in labels if code)


def walk_network(network: Network) -> Iterator[Code]:
    """Every node of the conditions, of the updates, and of the functions that they call."""
    return walk(*conditions_of(network), *updates_of(network), into_functions=True)


def map_query(query: Query, change: Callable[[ir.Expression], ir.Expression]) -> Query:
    """The query with what `change` gives for each expression that symbolic analysis evaluates."""
    match query:
        case Property():
            return replace(query, formula=change(query.formula))
        case Deadline():
            return Deadline(change(query.trigger), change(query.response))
        case Extremes():
            return replace(
                query,
                predicate=change(query.predicate),
                expressions=tuple(map(change, query.expressions)),
                scopes=tuple(scope and change(scope) for scope in query.scopes),
                offsets=tuple(offset and change(offset) for offset in query.offsets),
            )
        case Game():
            safe, goal = change(query.safe), change(query.goal)
            return replace(query, safe=safe, goal=goal, time_left=query.time_left and change(query.time_left))
        case UnderStrategy() | NamedStrategy():
            return replace(query, query=map_query(query.query, change))  # type: ignore[arg-type]
        case LoadStrategy() | SaveStrategy() | StatisticalQuery() | Learning() | UnsupportedQuery():
            return query
    assert_never(query)


def code_of(query: Query) -> list[ir.Expression]:
    found: list[ir.Expression] = []

    def note(code: ir.Expression) -> ir.Expression:
        found.append(code)
        return code

    map_query(query, note)
    return found
