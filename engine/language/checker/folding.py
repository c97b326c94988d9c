"""Builds integer expressions, and folds those that are constant. One that is invalid is left to fail in a state."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal, cast

from engine.language import ir
from engine.language.checker.values import CONSTRAINT
from engine.language.diagnostics import ModelError, Span
from engine.language.evaluation.arithmetic import operation, unary_operation
from engine.language.types import BOOL, INT32, VOID, ArrayType, IntType

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def number(value: int, span: Span) -> ir.Constant:
    return ir.Constant(INT32, span, value)


def boolean(value: object, span: Span) -> ir.Constant:
    return ir.Constant(BOOL, span, int(bool(value)))


def unary(symbol: Literal["-", "!", "~", "abs"], operand: ir.Expression, span: Span) -> ir.Expression:
    if symbol == "!":
        return negation(operand, span)
    if isinstance(operand, ir.Constant):
        with suppress(ModelError):
            return number(unary_operation(symbol, span)(operand.value), span)
    return ir.Unary(INT32, span, symbol, operand)


def binary(symbol: str, left: ir.Expression, right: ir.Expression, span: Span) -> ir.Expression:
    kind = BOOL if symbol in COMPARISONS else INT32
    if isinstance(left, ir.Constant) and isinstance(right, ir.Constant):
        with suppress(ModelError):
            apply = operation(cast("ir.Arithmetic | ir.Comparison", symbol), span)
            return ir.Constant(kind, span, apply(left.value, right.value))
    return ir.Binary(kind, span, cast(ir.BinaryOperator, symbol), left, right)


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


def statement(effects: Sequence[ir.Expression], span: Span) -> ir.Expression:
    """The effects as one expression, which does nothing if there are none."""
    return sequence(effects or [ir.Constant(VOID, span, 0)], span)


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
    """The reverse of `balanced`. It takes no stack, however long the chain."""
    found, pending = [], [expression]
    while pending:
        link = pending.pop()
        if isinstance(link, ir.Binary) and link.operator == symbol:
            pending += link.right, link.left
        else:
            found.append(link)
    return found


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


def is_known(value: ir.Expression) -> bool:
    """Whether a value is a literal, or a fixed part of a constant."""
    found = locate(value)
    return found[0].storage is ir.Storage.CONSTANT if found else isinstance(value, ir.Constant | ir.RealConstant)
