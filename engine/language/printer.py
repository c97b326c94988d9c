"""Typed expressions in UPPAAL's syntax."""

from __future__ import annotations

from engine.language import ir
from engine.language.checker.clocks import minus
from engine.language.checker.values import spell
from engine.language.network import Network
from engine.language.types import IntType

_LEVELS = (
    ", -->",
    "forall",
    "=",
    "?",
    "||",
    "&&",
    "|",
    "^",
    "&",
    "== !=",
    "< <= >= >",
    "<? >?",
    "<< >>",
    "+ -",
    "* / %",
)
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_PREFIX, _ATOM = len(_LEVELS), len(_LEVELS) + 1
_ASSOCIATIVE = (",", "||", "&&", "|", "^", "&")

Shown = tuple[str, int]  # a text, and the precedence of its outermost operator


def show(expression: ir.Expression, network: Network, process: int | None = None) -> str:
    """Names are written as in a query or, given a process, as in its labels. Constants appear as their values."""
    return _Printer(network, process).text(expression)


class _Printer:
    def __init__(self, network: Network, process: int | None) -> None:
        self.processes = network.processes
        self.prefix = "" if process is None else f"{network.processes[process].name}."

    def text(self, expression: ir.Expression, at_least: int = 0) -> str:
        text, precedence = self._shown(expression)
        return text if precedence >= at_least else f"({text})"

    def _atom(self, text: str) -> Shown:
        return text.removeprefix(self.prefix), _ATOM

    def _shown(self, node: ir.Expression) -> Shown:
        match node:
            case ir.Constant(type=IntType(boolean=True)):
                return "true" if node.value else "false", _ATOM
            case ir.Constant():
                return str(node.value), _PREFIX if node.value < 0 else _ATOM
            case ir.Name():
                return self._atom(node.variable.name)
            case ir.Index():
                return f"{self.text(node.array, _ATOM)}[{self.text(node.index)}]", _ATOM
            case ir.Field():
                return f"{self.text(node.struct, _ATOM)}.{node.name}", _ATOM
            case ir.Unary(operator="abs"):
                return f"abs({self.text(node.operand)})", _ATOM
            case ir.Unary():
                return node.operator + self.text(node.operand, _ATOM), _PREFIX
            case ir.Binary():
                return self._binary(node)
            case ir.Conditional():
                level = _PRECEDENCE["?"]
                branches = f"{self.text(node.then, level)} : {self.text(node.otherwise, level)}"
                return f"{self.text(node.condition, level + 1)} ? {branches}", level
            case ir.Assign():
                level = _PRECEDENCE["="]
                return f"{self.text(node.target, _PREFIX)} {node.operator}= {self.text(node.value, level)}", level
            case ir.PostIncrement():
                return self.text(node.target, _ATOM) + ("++" if node.step > 0 else "--"), _ATOM
            case ir.Call():
                arguments = ", ".join(self.text(argument, 1) for argument in node.arguments)
                return self._atom(f"{node.function.name}({arguments})")
            case ir.Quantifier(variable=ir.Variable(name=name, type=kind)):
                return f"{node.operator} ({name} : {spell(kind)}) {self.text(node.body, 1)}", _PRECEDENCE["forall"]
        return self._state_test(node)

    def _state_test(self, node: ir.Expression) -> Shown:
        match node:
            case ir.AtLocation():
                return self._location(node.process, node.location)
            case ir.InScope():
                # A region is active exactly while its parent is in the location that holds it.
                region = self.processes[node.process]
                assert region.parent is not None and region.parent_location is not None
                return self._location(region.parent, region.parent_location)
            case ir.ClockBound():
                return self._bound(node, "<" if node.strict else "<=")
            case ir.Rate():
                return f"{self.text(node.clock, _ATOM)}' == {self.text(node.value, _PRECEDENCE['<'])}", _PRECEDENCE[
                    "=="
                ]
            case ir.Keyword():
                return node.name, _ATOM
            case ir.Freeze():
                return f"{node.clock.name} in ({self.text(node.body)})", _ATOM
            case ir.Temporal():
                return self._temporal(node)
        assert isinstance(node, ir.Unsupported)
        return f"<{node.feature}>", _ATOM

    def _location(self, process: int, location: int) -> Shown:
        owner = self.processes[process]
        return self._atom(f"{owner.name}.{owner.locations[location].name}")

    def _binary(self, node: ir.Binary) -> Shown:
        left, symbol, right = node.left, node.operator, node.right
        if isinstance(left, ir.ClockBound) and isinstance(right, ir.ClockBound) and _are_halves(left, right):
            return self._bound(left, "==" if symbol == "&&" else "!=")
        level = _PRECEDENCE[symbol]
        sign = ", " if symbol == "," else f" {symbol} "
        return self.text(left, level) + sign + self.text(right, level + (symbol not in _ASSOCIATIVE)), level

    def _bound(self, node: ir.ClockBound, symbol: str) -> Shown:
        left, right, bound = node.left, node.right, node.bound
        negative = (isinstance(bound, ir.Unary) and bound.operator == "-") or (
            isinstance(bound, ir.Constant) and bound.value < 0
        )
        if right is not None and (left is None or negative):
            left, right, bound, symbol = right, left, minus(bound), symbol.replace("<", ">")
        first, second = (self.text(clock, _ATOM) if clock else "0" for clock in (left, right))
        level = _PRECEDENCE[symbol]
        if right and isinstance(bound, ir.Constant) and bound.value == 0:
            return f"{first} {symbol} {second}", level
        return f"{first}{f' - {second}' if right else ''} {symbol} {self.text(bound, _PRECEDENCE['<?'])}", level

    def _temporal(self, node: ir.Temporal) -> Shown:
        bound = f"[{'<' if node.bound.strict else '<='}{node.bound.value}]" if node.bound else ""
        second = self.text(node.second, _PRECEDENCE["="] if node.first or isinstance(node.second, ir.Temporal) else 1)
        if node.first is None:
            return f"{node.operator}{bound} {second}", _PRECEDENCE["forall"]
        first = self.text(node.first, _PRECEDENCE["="])
        if node.operator == "-->":
            return f"{first} -->{bound} {second}", _PRECEDENCE["-->"]
        return f"{node.operator[0]} ({first} U{bound} {second})", _ATOM


def _are_halves(one: ir.ClockBound, other: ir.ClockBound) -> bool:
    """Whether they were made from one == or !=."""
    return one.span is other.span and one.left is other.right and one.right is other.left
