"""Builds integer expressions, and folds those that are constant. One that is invalid is left to fail in a state."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Literal, cast

from engine.language import ir
from engine.language.checker.values import CONSTRAINT
from engine.language.diagnostics import Span
from engine.language.evaluation.arithmetic import power
from engine.language.types import BOOL, INT32, ArrayType, IntType

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def _quotient(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


_ARITHMETIC: dict[str, Callable[[int, int], int | None]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: _quotient(left, right) if right else None,
    "%": lambda left, right: left - right * _quotient(left, right) if right else None,
    "**": lambda left, right: power(left, right) if right >= 0 else None,
    "<<": lambda left, right: left << right if 0 <= right < 32 else None,
    ">>": lambda left, right: left >> right if 0 <= right < 32 else None,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<?": min,
    ">?": max,
}
_UNARY: dict[str, Callable[[int], int]] = {"-": operator.neg, "~": operator.invert, "abs": abs}


def number(value: int, span: Span) -> ir.Constant:
    return ir.Constant(INT32, span, value)


def boolean(value: object, span: Span) -> ir.Constant:
    return ir.Constant(BOOL, span, int(bool(value)))


def unary(symbol: Literal["-", "~", "abs"], operand: ir.Expression, span: Span) -> ir.Expression:
    if isinstance(operand, ir.Constant) and (value := _UNARY[symbol](operand.value)) in INT32.values:
        return number(value, span)
    return ir.Unary(INT32, span, symbol, operand)


def binary(symbol: str, left: ir.Expression, right: ir.Expression, span: Span) -> ir.Expression:
    if isinstance(left, ir.Constant) and isinstance(right, ir.Constant):
        if symbol in COMPARISONS:
            return boolean(COMPARISONS[symbol](left.value, right.value), span)
        value = _ARITHMETIC[symbol](left.value, right.value)
        if value is not None and value in INT32.values:
            return number(value, span)
    return ir.Binary(BOOL if symbol in COMPARISONS else INT32, span, cast(ir.BinaryOperator, symbol), left, right)


def negation(operand: ir.Expression, span: Span) -> ir.Expression:
    if isinstance(operand, ir.Constant):
        return boolean(not operand.value, span)
    return ir.Unary(CONSTRAINT if operand.type is CONSTRAINT else BOOL, span, "!", operand)


def junction(symbol: str, operands: Sequence[ir.Expression], span: Span) -> ir.Expression:
    """`&&` or `||` of any number of operands."""
    decisive = symbol == "||"
    kept: list[ir.Expression] = []
    for operand in operands:
        if not isinstance(operand, ir.Constant):
            kept.append(operand)
        elif bool(operand.value) == decisive:
            # What stands before it still runs, as it may have effects or be invalid.
            kept.append(boolean(decisive, operand.span))
            break
    if not kept:
        return boolean(not decisive, span)
    if len(kept) == 1 and not (isinstance(kept[0].type, IntType) and kept[0].type.boolean):
        return binary("!=", kept[0], number(0, span), span)

    def join(left: ir.Expression, right: ir.Expression) -> ir.Expression:
        kind = CONSTRAINT if left.type is CONSTRAINT or right.type is CONSTRAINT else BOOL
        return ir.Binary(kind, span, cast(ir.BinaryOperator, symbol), left, right)

    return balanced(kept, join)


def total(operands: Sequence[ir.Expression], span: Span) -> ir.Expression:
    return balanced(operands, lambda left, right: binary("+", left, right, span))


def sequence(operands: Sequence[ir.Expression], span: Span) -> ir.Expression:
    return balanced(operands, lambda left, right: ir.Binary(right.type, span, ",", left, right))


def balanced(
    operands: Sequence[ir.Expression], join: Callable[[ir.Expression, ir.Expression], ir.Expression]
) -> ir.Expression:
    """A shallow tree, so that passes over a long chain do not overflow the stack."""
    if len(operands) == 1:
        return operands[0]
    middle = (len(operands) + 1) // 2
    return join(balanced(operands[:middle], join), balanced(operands[middle:], join))


def operands_of(symbol: str, expression: ir.Expression) -> list[ir.Expression]:
    """The reverse of `balanced`."""
    if isinstance(expression, ir.Binary) and expression.operator == symbol:
        return operands_of(symbol, expression.left) + operands_of(symbol, expression.right)
    return [expression]


def locate(place: ir.Expression) -> tuple[ir.Variable, int] | None:
    """The variable and first cell of a place whose indices are constant and in range."""
    match place:
        case ir.Name():
            return place.variable, 0
        case ir.Field() if whole := locate(place.struct):
            return whole[0], whole[1] + place.offset
        case ir.Index(array=ir.Typed(type=ArrayType(index=bounds)), index=ir.Constant(value=value)):
            if value in bounds.values and (whole := locate(place.array)):
                return whole[0], whole[1] + (value - bounds.low) * place.type.size
    return None
