"""Comparisons of clocks, rates, and the conjunctive form of guards and invariants."""

from __future__ import annotations

from typing import cast

from engine.language import ir
from engine.language.checker import folding
from engine.language.checker.context import Context, ValueMistake
from engine.language.checker.conversions import decided, integer, numeric, real
from engine.language.checker.values import CONSTRAINT, ClockSum, Derivative
from engine.language.diagnostics import ModelError, Span
from engine.language.erasure.code import DOUBLES
from engine.language.types import BOOL, CLOCK, DOUBLE, HYBRID_CLOCK, INT32, IntType


def has_clock(value: ir.Expression) -> bool:
    return value.type == CLOCK or isinstance(value, ClockSum)


def whole_number(context: Context, value: ir.Expression) -> ir.Expression | None:
    """An integer, or a constant double that is one. Hybrid models hold far larger quantities in their clocks."""
    if isinstance(value.type, IntType):
        return integer(context, value)
    if isinstance(value, ir.RealConstant) and value.value.is_integer() and abs(value.value) < 2**31:
        return decided(value, INT32, value.span)
    return None


def _as_sum(context: Context, value: ir.Expression) -> ClockSum | None:
    if isinstance(value, ClockSum):
        return value
    numeric(context, value)
    if value.type == CLOCK:
        return ClockSum(DOUBLE, value.span, added=(value,))
    offset = whole_number(context, value)
    return ClockSum(DOUBLE, value.span, offset=offset) if offset else None


def combine(context: Context, symbol: str, left: ir.Expression, right: ir.Expression, span: Span) -> ClockSum | None:
    """`left + right` or `left - right`, unless a double is in the way."""
    one, other = _as_sum(context, left), _as_sum(context, right)
    if one is None or other is None:
        return None
    added, subtracted = (other.added, other.subtracted) if symbol == "+" else (other.subtracted, other.added)
    offset = one.offset
    if other.offset and offset:
        offset = folding.binary(symbol, offset, other.offset, span)
    elif other.offset:
        offset = other.offset if symbol == "+" else minus(other.offset)
    return ClockSum(DOUBLE, span, one.added + added, one.subtracted + subtracted, offset, (symbol, left, right))


def minus(value: ir.Expression) -> ir.Expression:
    if isinstance(value, ir.Unary) and value.operator == "-":
        return value.operand
    return folding.unary("-", value, value.span)


def compare(context: Context, symbol: str, left: ir.Expression, right: ir.Expression, span: Span) -> ir.Expression:
    # `left - right` against 0 is `first - second` against `bound`, which is read off `right - left`.
    difference = combine(context, "-", right, left, span)
    if difference is None or len(difference.added) > 1 or len(difference.subtracted) > 1:
        reason = "sums of clocks"
        if difference is None:
            other = context.eraser.cause(*(real(context, side) for side in (left, right) if not has_clock(side)))
            reason = "comparing a clock with a double" if other == DOUBLES else other
        sides = real(context, left), real(context, right)
        return ir.RealComparison(BOOL, span, cast(ir.Comparison, symbol), *sides, reason)
    first, second = next(iter(difference.subtracted), None), next(iter(difference.added), None)
    bound = difference.offset or folding.number(0, span)
    if isinstance(bound, ir.Constant) and abs(bound.value) > ir.CLOCK_LIMIT:
        raise ValueMistake(f"a clock cannot be compared with a number beyond {ir.CLOCK_LIMIT:,}", span)
    return bounds(symbol, first, second, bound, span)


def bounds(
    symbol: str, first: ir.Expression | None, second: ir.Expression | None, bound: ir.Expression, span: Span
) -> ir.Expression:
    """The comparison of `first - second` with `bound`, as one upper bound or two."""
    strict = symbol in ("<", ">", "!=")
    upper = ir.ClockBound(CONSTRAINT, span, first, second, strict, bound)
    lower = ir.ClockBound(CONSTRAINT, span, second, first, strict, minus(bound))
    if symbol in ("==", "!="):
        return ir.Binary(CONSTRAINT, span, "&&" if symbol == "==" else "||", upper, lower)
    return upper if symbol in ("<", "<=") else lower


def flipped(bound: ir.ClockBound) -> ir.ClockBound:
    """The negation of a bound."""
    return ir.ClockBound(bound.type, bound.span, bound.right, bound.left, not bound.strict, minus(bound.bound))


def rate(context: Context, derivative: Derivative, value: ir.Expression, span: Span) -> ir.Expression:
    if derivative.clock.type != HYBRID_CLOCK:
        whole = whole_number(context, numeric(context, value))
        if whole and not (isinstance(whole, ir.Constant) and whole.value not in (0, 1)):
            return ir.Rate(CONSTRAINT, span, derivative.clock, whole)
    result = ir.RealRate(BOOL, span, derivative.clock, real(context, value))
    context.hybrid |= derivative.clock.type == CLOCK
    return result


def conjunctive(test: ir.Expression, what: str, negated: bool = False) -> ir.Expression:
    """A guard or an invariant with its negations pushed inwards, and data before clocks in each disjunction."""
    if test.type is not CONSTRAINT:
        return folding.negation(test, test.span) if negated else test
    match test:
        case ir.Unary():
            return conjunctive(test.operand, what, not negated)
        case ir.ClockBound() if negated:
            return flipped(test)
        case ir.Rate() if negated:
            raise ModelError("a clock's rate cannot be negated", test.span)
        case ir.Binary():
            symbol = "&&" if (test.operator == "&&") != negated else "||"
            parts = [conjunctive(part, what, negated) for part in folding.operands_of(test.operator, test)]
            return folding.junction(symbol, _data_first(parts, what, test.span) if symbol == "||" else parts, test.span)
    return test


def _data_first(alternatives: list[ir.Expression], what: str, span: Span) -> list[ir.Expression]:
    on_clocks = [part for part in alternatives if part.type is CONSTRAINT]
    on_data = [part for part in alternatives if part.type is not CONSTRAINT]
    if len(on_clocks) > 1 and not any(isinstance(part, ir.Constant) and part.value for part in on_data):
        raise ValueMistake(f"{what} cannot offer a choice between conditions on clocks, as '||' and '!=' do", span)
    return on_data + on_clocks
