"""UPPAAL's operators as text: how tightly each binds, and how those on data are written."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from engine.language import ir
from engine.language.types import IntType, Type

_LEVELS = (
    *(", -->", "forall", "=", "?", "||", "&&", "|", "^", "&"),
    *("== !=", "< <= >= >", "<? >?", "<< >>", "+ -", "* / %"),
)
LEVEL = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
COMMA, QUANTIFIER, ASSIGNMENT, CHOICE, OR = range(5)
EQUALITY, RELATION, SUM = LEVEL["=="], LEVEL["<"], LEVEL["+"]
PREFIX, ATOM = len(_LEVELS), len(_LEVELS) + 1


class Text(NamedTuple):
    text: str
    level: int = ATOM  # how tightly its outermost operator binds

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def number(value: int) -> str:
    return str(value) if value > -(2**31) else "(-2147483647 - 1)"


def literal(value: int, kind: Type) -> str:
    return ("false", "true")[bool(value)] if isinstance(kind, IntType) and kind.boolean else number(value)


def time_bound(bound: ir.TimeBound | None) -> str:
    return "" if bound is None else f"[{'<' if bound.strict else '<='}{bound.value}]"


class Notation(ABC):
    """A subclass writes names, binary operators, quantifiers and tests of the state."""

    def text(self, code: ir.Expression, level: int = ASSIGNMENT) -> str:
        return self.expression(code).within(level)

    def expression(self, code: ir.Expression) -> Text:
        match code:
            case ir.Constant():
                return Text(literal(code.value, code.type), PREFIX if code.value < 0 else ATOM)
            case ir.Index():
                return Text(f"{self.text(code.array, ATOM)}[{self.text(code.index)}]")
            case ir.Field():
                return Text(f"{self.text(code.struct, ATOM)}.{code.name}")
            case ir.Unary(operator="abs"):
                return Text(f"abs({self.text(code.operand)})")
            case ir.Unary():
                return Text(code.operator + self.text(code.operand, ATOM), PREFIX)
            case ir.Conditional():
                branches = f"{self.text(code.then, OR)} : {self.text(code.otherwise, OR)}"
                return Text(f"{self.text(code.condition, OR)} ? {branches}", CHOICE)
            case ir.Assign():
                return Text(f"{self.text(code.target, OR)} {code.operator}= {self.text(code.value)}", ASSIGNMENT)
            case ir.PostIncrement():
                return Text(self.text(code.target, ATOM) + ("++" if code.step > 0 else "--"), PREFIX)
            case ir.Call():
                return Text(f"{self.callee(code)}({', '.join(map(self.text, code.arguments))})")
        return self.other(code)

    @abstractmethod
    def callee(self, call: ir.Call) -> str: ...

    @abstractmethod
    def other(self, code: ir.Expression) -> Text: ...
