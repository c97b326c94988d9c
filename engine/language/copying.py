"""Copies of typed code and of networks, with some symbols put for others."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, overload

from engine.language import building, ir
from engine.language.checker import folding
from engine.language.checker.values import CONSTRAINT
from engine.language.effects import roots
from engine.language.network import Edge, Location, Network, Process
from engine.language.traversal import Code, Node, map_children, with_fields
from engine.language.types import BOOL

Rule = Callable[[ir.Expression], ir.Expression | None]


class Substitution:
    """Copies code and the functions that it calls, each once, and only as far as something in them changes.

    `rule` sees each expression before its parts do, and gives what stands for it, or None to have it copied as usual.
    """

    def __init__(
        self, variables: Mapping[ir.Variable, ir.Variable | ir.Expression] | None = None, rule: Rule | None = None
    ) -> None:
        self.variables = dict(variables or {})
        self._rule = rule
        self._copies: dict[object, Any] = {}

    @overload
    def __call__(self, code: ir.Expression) -> ir.Expression: ...
    @overload
    def __call__(self, code: ir.Statement) -> ir.Statement: ...
    @overload
    def __call__(self, code: None) -> None: ...
    def __call__(self, code: Code | None) -> Code | None:
        if code is not None and code not in self._copies:
            self._copies[code] = self._expression(code) if isinstance(code, ir.Typed) else self._parts(code)
        return self._copies.get(code)

    def each(self, codes: tuple[ir.Expression, ...]) -> tuple[ir.Expression, ...]:
        return tuple(self(code) for code in codes)

    def location(self, location: Location) -> Location:
        return replace(location, invariant=self(location.invariant))

    def edge(self, edge: Edge) -> Edge:
        select, updates = tuple(map(self._declared, edge.select)), self.each(edge.updates)
        guard, channel = self(edge.guard), self(edge.channel)
        return replace(edge, select=select, guard=guard, channel=channel, updates=updates, entries=dict(edge.entries))

    def process(self, process: Process) -> Process:
        locations, edges = list(map(self.location, process.locations)), list(map(self.edge, process.edges))
        return replace(process, locations=locations, edges=edges)

    def function(self, function: ir.Function) -> ir.Function:
        if function not in self._copies:
            body, parameters = self(function.body), tuple(map(self._declared, function.parameters))
            self._copies[function] = with_fields(function, body=body, parameters=parameters)
        copy: ir.Function = self._copies[function]
        return copy

    def _declared(self, variable: ir.Variable) -> ir.Variable:
        other = self.variables.get(variable)
        return other if isinstance(other, ir.Variable) else variable

    def _expression(self, code: ir.Expression) -> ir.Expression:
        if self._rule and (given := self._rule(code)):
            return given
        if isinstance(code, ir.Name) and code.variable in self.variables:
            other = self.variables[code.variable]
            return ir.Name(other.type, code.span, other) if isinstance(other, ir.Variable) else other
        copy = self._parts(code)
        return code if copy is code else _settled(copy)

    def _parts(self, code: Node) -> Node:
        symbols = {
            field: self._declared(value) if isinstance(value, ir.Variable) else self.function(value)
            for field, value in vars(code).items()
            if isinstance(value, ir.Variable | ir.Function)
        }
        return map_children(code, self, **symbols)


def _settled(code: ir.Expression) -> ir.Expression:
    """Restores what holds of checked code: constants are folded, and the argument for a reference is a place."""
    match code:
        case ir.Binary(operator="&&" | "||"):
            return folding.junction(code.operator, [code.left, code.right], code.span)
        case ir.Binary(left=ir.Constant(), right=ir.Constant()) if code.operator != ",":
            return folding.binary(code.operator, code.left, code.right, code.span)
        case ir.Unary():
            return folding.unary(code.operator, code.operand, code.span)
        case ir.Quantifier() if code.type is CONSTRAINT:
            return code if code.body.type is CONSTRAINT else replace(code, type=BOOL)
        case ir.Call():
            return replace(code, arguments=tuple(map(_passable, code.function.parameters, code.arguments)))
        case (
            ir.Constant() | ir.Name() | ir.Index() | ir.Field() | ir.Binary() | ir.Conditional() | ir.Assign()
            | ir.PostIncrement() | ir.Quantifier() | ir.Unsupported() | ir.AtLocation() | ir.InScope()
            | ir.ClockBound() | ir.Rate() | ir.Keyword() | ir.Temporal() | ir.Freeze() | ir.Provisional()
        ):  # fmt: skip
            return code
        case _:
            ir.not_erased(code)


def _passable(parameter: ir.Variable, argument: ir.Expression) -> ir.Expression:
    if parameter.storage is not ir.Storage.REFERENCE or roots(argument):
        return argument
    assert isinstance(argument, ir.Constant), "only a place or a constant can stand for a reference"
    return building.name(replace(parameter, storage=ir.Storage.CONSTANT, initial=(argument.value,)))


def copy_of(network: Network, substitution: Substitution | None = None) -> Network:
    """A network that can be changed and added to. It shares its variables with the original, and its unchanged code."""
    network.require_erased()
    copied = substitution or Substitution()
    return replace(
        network,
        processes=list(map(copied.process, network.processes)),
        variables=list(network.variables),
        clocks=[replace(clock) for clock in network.clocks],
        channels=[replace(channel) for channel in network.channels],
        before_update=copied.each(network.before_update),
        after_update=copied.each(network.after_update),
        on_start=copied.each(network.on_start),
        progress=copied.each(network.progress),
    )
