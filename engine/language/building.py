"""Builds typed code and adds to networks, for the models that are derived from others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from engine.language import ir
from engine.language.checker import folding
from engine.language.checker.clocks import bounds
from engine.language.checker.variables import default_cells
from engine.language.diagnostics import Place, Span
from engine.language.network import Channel, Clock, Network
from engine.language.traversal import contains
from engine.language.types import CLOCK, VOID, ArrayType, ChannelType, ClockType, StructType, Type, leaves

NOWHERE = Span(Place("generated code", "declarations"))
TRUE, FALSE = folding.boolean(True, NOWHERE), folding.boolean(False, NOWHERE)


def number(value: int) -> ir.Constant:
    return folding.number(value, NOWHERE)


def _code(value: ir.Expression | int) -> ir.Expression:
    return number(value) if isinstance(value, int) else value


def name(variable: ir.Variable) -> ir.Name:
    return ir.Name(variable.type, variable.span, variable)


def at(process: int, location: int) -> ir.AtLocation:
    """A test of a location. Of a process that is no region, only a query can print one."""
    return ir.AtLocation(TRUE.type, NOWHERE, process, location)


def element(array: ir.Expression, index: ir.Expression | int) -> ir.Index:
    assert isinstance(array.type, ArrayType)
    return ir.Index(array.type.element, array.span, array, _code(index))


def member(struct: ir.Expression, field: str) -> ir.Field:
    assert isinstance(struct.type, StructType)
    fields = struct.type.fields
    position = [each for each, _ in fields].index(field)
    return ir.Field(fields[position][1], struct.span, struct, field, sum(kind.size for _, kind in fields[:position]))


def cells(place: ir.Expression) -> Iterator[ir.Expression]:
    """The place of each cell of a variable or of a part of one, in order."""
    if isinstance(place.type, ArrayType):
        for index in place.type.index.values:
            yield from cells(element(place, index))
    elif isinstance(place.type, StructType):
        for field, _ in place.type.fields:
            yield from cells(member(place, field))
    else:
        yield place


def conjunction(*tests: ir.Expression | None) -> ir.Expression:
    """A missing test is left out. What stands before a constant stays, as it may be invalid."""
    return _junction("&&", tests)


def disjunction(*tests: ir.Expression | None) -> ir.Expression:
    """In a guard or an invariant, only the last test may have clocks."""
    return _junction("||", tests)


def _junction(symbol: str, tests: Iterable[ir.Expression | None]) -> ir.Expression:
    given = [test for test in tests if test is not None]
    span = next((test.span for test in given if test.span != NOWHERE), NOWHERE)
    return folding.junction(symbol, given, span)


def negation(test: ir.Expression) -> ir.Expression:
    """A guard cannot have clocks under a negation: see `guards.negated_guard`."""
    return folding.negation(test, test.span)


def is_constant(test: ir.Expression | None, truth: bool) -> bool:
    return isinstance(test, ir.Constant) and bool(test.value) == truth


def compare(left: ir.Expression, symbol: str, right: ir.Expression | int) -> ir.Expression:
    """A comparison of two integers, of a clock on the left with an integer, or of two clocks."""
    right = _code(right)
    if left.type != CLOCK:
        return folding.binary(symbol, left, right, left.span)
    other, bound = (right, number(0)) if right.type == CLOCK else (None, right)
    return bounds(symbol, left, other, bound, left.span)


def has_clocks(code: ir.Expression | None) -> bool:
    return contains(code, ir.ClockBound)


def assign(target: ir.Expression, value: ir.Expression | int, operator: ir.AssignOperator = "") -> ir.Assign:
    return ir.Assign(target.type, target.span, operator, target, _code(value))


def reset_to_initial(variable: ir.Variable) -> ir.Assign:
    initial = ir.Variable(variable.name, variable.type, ir.Storage.CONSTANT, NOWHERE, variable.initial)
    return assign(name(variable), name(initial))


def call(function: ir.Function, *arguments: ir.Expression) -> ir.Call:
    return ir.Call(function.result, function.span, function, arguments)


def block(steps: Iterable[ir.Statement | ir.Expression]) -> ir.Block:
    return ir.Block([ir.Evaluate(step) if isinstance(step, ir.Typed) else step for step in steps])


def procedure(title: str, steps: Iterable[ir.Statement | ir.Expression]) -> ir.Function:
    """A function with neither parameters nor a result."""
    return ir.Function(title, (), VOID, block(steps), NOWHERE)


def new_variable(
    network: Network,
    title: str,
    kind: Type,
    initial: Sequence[int] = (),
    process: int | None = None,
    storage: ir.Storage = ir.Storage.STATE,
) -> ir.Variable:
    """Adds a variable of any type, with the clocks and channels in it. `initial` has a value for each cell, or none."""
    values = list(initial or default_cells(kind))
    for position, (cell, leaf) in enumerate(leaves(kind, title)):
        if isinstance(leaf, ClockType):
            network.clocks.append(Clock(cell, values[position], process))
            values[position] = len(network.clocks) - 1
        elif isinstance(leaf, ChannelType):
            network.channels.append(Channel(cell, leaf.urgent, leaf.broadcast, network.default_priority))
            values[position] = len(network.channels) - 1
    variable = ir.Variable(title, kind, storage, NOWHERE, tuple(values), process)
    if storage is not ir.Storage.CONSTANT:
        network.variables.append(variable)
    return variable


def new_clock(network: Network, title: str, process: int | None = None) -> ir.Variable:
    return new_variable(network, title, CLOCK, process=process)


def new_channel(network: Network, title: str, urgent: bool = False, broadcast: bool = False) -> ir.Variable:
    return new_variable(network, title, ChannelType(urgent, broadcast))
