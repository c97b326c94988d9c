"""Typed expressions in UPPAAL's syntax."""

from __future__ import annotations

from engine.language import ir
from engine.language.checker.clocks import minus
from engine.language.checker.values import spell
from engine.language.network import Network
from engine.language.notation import (
    ASSIGNMENT,
    ATOM,
    COMMA,
    EQUALITY,
    LEVEL,
    QUANTIFIER,
    RELATION,
    Notation,
    Text,
    time_bound,
)

_ASSOCIATIVE = (",", "||", "&&", "|", "^", "&")


def show(expression: ir.Expression, network: Network, process: int | None = None) -> str:
    """Names are written as in a query or, given a process, as in its labels. Constants appear as their values."""
    return _Printer(network, process).text(expression, COMMA)


class _Printer(Notation):
    def __init__(self, network: Network, process: int | None) -> None:
        self.processes = network.processes
        self.prefix = "" if process is None else f"{network.processes[process].name}."

    def _atom(self, name: str) -> Text:
        return Text(name.removeprefix(self.prefix))

    def callee(self, call: ir.Call) -> str:
        return call.function.name.removeprefix(self.prefix)

    def other(self, code: ir.Expression) -> Text:
        match code:
            case ir.Name():
                return self._atom(code.variable.name)
            case ir.Binary():
                return self._binary(code)
            case ir.Quantifier(variable=ir.Variable(name=name, type=kind)):
                return Text(f"{code.operator} ({name} : {spell(kind)}) {self.text(code.body, QUANTIFIER)}", QUANTIFIER)
            case ir.AtLocation():
                return self._location(code.process, code.location)
            case ir.InScope():
                # A region is active exactly while its parent is in the location that holds it.
                region = self.processes[code.process]
                assert region.parent is not None and region.parent_location is not None
                return self._location(region.parent, region.parent_location)
            case ir.ClockBound():
                return self._bound(code, "<" if code.strict else "<=")
            case ir.Rate():
                return Text(f"{self.text(code.clock, ATOM)}' == {self.text(code.value, RELATION)}", EQUALITY)
            case ir.Keyword():
                return Text(code.name)
            case ir.Freeze():
                return Text(f"{code.clock.name} in ({self.text(code.body, COMMA)})")
            case ir.Temporal():
                return self._temporal(code)
        assert isinstance(code, ir.Unsupported)
        return Text(f"<{code.feature}>")

    def _location(self, process: int, location: int) -> Text:
        owner = self.processes[process]
        return self._atom(f"{owner.name}.{owner.locations[location].name}")

    def _binary(self, node: ir.Binary) -> Text:
        left, symbol, right = node.left, node.operator, node.right
        if isinstance(left, ir.ClockBound) and isinstance(right, ir.ClockBound) and _are_halves(left, right):
            return self._bound(left, "==" if symbol == "&&" else "!=")
        level = LEVEL[symbol]
        sign = ", " if symbol == "," else f" {symbol} "
        return Text(self.text(left, level) + sign + self.text(right, level + (symbol not in _ASSOCIATIVE)), level)

    def _bound(self, node: ir.ClockBound, symbol: str) -> Text:
        left, right, bound = node.left, node.right, node.bound
        negative = (isinstance(bound, ir.Unary) and bound.operator == "-") or (
            isinstance(bound, ir.Constant) and bound.value < 0
        )
        if right is not None and (left is None or negative):
            left, right, bound, symbol = right, left, minus(bound), symbol.replace("<", ">")
        first, second = (self.text(clock, ATOM) if clock else "0" for clock in (left, right))
        level = LEVEL[symbol]
        if right and isinstance(bound, ir.Constant) and bound.value == 0:
            return Text(f"{first} {symbol} {second}", level)
        return Text(f"{first}{f' - {second}' if right else ''} {symbol} {self.text(bound, LEVEL['<?'])}", level)

    def _temporal(self, node: ir.Temporal) -> Text:
        bound = time_bound(node.bound)
        second = self.text(
            node.second, ASSIGNMENT if node.first or isinstance(node.second, ir.Temporal) else QUANTIFIER
        )
        if node.first is None:
            return Text(f"{node.operator}{bound} {second}", QUANTIFIER)
        first = self.text(node.first, ASSIGNMENT)
        if node.operator == "-->":
            return Text(f"{first} -->{bound} {second}", COMMA)
        return Text(f"{node.operator[0]} ({first} U{bound} {second})")


def _are_halves(one: ir.ClockBound, other: ir.ClockBound) -> bool:
    """Whether they were made from one == or !=."""
    return one.span is other.span and one.left is other.right and one.right is other.left
