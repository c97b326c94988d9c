"""Doubles. Constant ones are computed, unless the result is not a number."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Sequence
from typing import cast

from engine.language import ir
from engine.language.checker.context import Context
from engine.language.checker.conversions import decided, is_real, real
from engine.language.checker.folding import COMPARISONS
from engine.language.diagnostics import ModelError, Span
from engine.language.types import BOOL, DOUBLE, INT32

Computation = Callable[..., float]

CONSTANTS = {
    "FLT_MIN": 2.0**-126,
    "FLT_MAX": (2 - 2.0**-23) * 2.0**127,
    "DBL_MIN": sys.float_info.min,
    "DBL_MAX": sys.float_info.max,
    "M_PI": math.pi,
    "M_PI_2": math.pi / 2,
    "M_PI_4": math.pi / 4,
    "M_E": math.e,
    "M_LOG2E": math.log2(math.e),
    "M_LOG10E": math.log10(math.e),
    "M_LN2": math.log(2),
    "M_LN10": math.log(10),
    "M_1_PI": 1 / math.pi,
    "M_2_PI": 2 / math.pi,
    "M_2_SQRTPI": 2 / math.sqrt(math.pi),
    "M_SQRT2": math.sqrt(2),
    "M_SQRT1_2": math.sqrt(0.5),
}

# C leaves these numbers open. They are those of Linux.
_FP_INFINITE, FP_ZERO, _FP_SUBNORMAL, FP_NORMAL = range(1, 5)

_AS_IN_PYTHON = """fabs exp exp2 expm1 log10 log2 log1p sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh
    atanh erf erfc lgamma ceil floor trunc isfinite isinf isnan"""


def _fused_multiply_add(x: float, y: float, z: float) -> float:
    from fractions import Fraction

    return float(Fraction(x) * Fraction(y) + Fraction(z))


def _exponent(x: float) -> float:
    return math.frexp(x)[1] - 1 if x else math.nan


def _classify(x: float) -> int:
    if math.isinf(x):
        return _FP_INFINITE
    return FP_ZERO if x == 0 else _FP_SUBNORMAL if abs(x) < sys.float_info.min else FP_NORMAL


# For each built-in function, its number of arguments and how to compute it, if it can be.
FUNCTIONS: dict[str, tuple[int, Computation | None]] = {
    **{name: (1, getattr(math, name)) for name in _AS_IN_PYTHON.split()},
    **{name: (2, getattr(math, name)) for name in ("fmod", "pow", "hypot", "atan2", "nextafter", "copysign")},
    **{name: (count, None) for name, count in ir.RANDOM_FUNCTIONS.items()},
    "abs": (1, abs),
    "ln": (1, math.log),
    "log": (1, math.log10),
    "tgamma": (1, math.gamma),
    "round": (1, lambda x: math.trunc(x) + math.trunc(2 * math.modf(x)[0])),
    "fint": (1, math.trunc),
    "logb": (1, _exponent),
    "ilogb": (1, _exponent),
    "signbit": (1, lambda x: math.copysign(1, x) < 0),
    "isnormal": (1, lambda x: sys.float_info.min <= abs(x) < math.inf),
    "isunordered": (1, math.isnan),
    "fpclassify": (1, _classify),
    "fmax": (2, max),
    "fmin": (2, min),
    "fdim": (2, lambda x, y: max(x - y, 0)),
    "ldexp": (2, lambda x, y: math.ldexp(x, int(y))),
    "fma": (3, _fused_multiply_add),
}
_RESULTS = {
    **dict.fromkeys(("fint", "ilogb", "fpclassify"), INT32),
    **dict.fromkeys(("signbit", "isfinite", "isinf", "isnan", "isnormal", "isunordered"), BOOL),
}
_OPERATORS: dict[str, Computation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "<?": min,
    ">?": max,
}


def _computed(how: Computation | None, operands: Sequence[ir.Expression], span: Span) -> ir.RealConstant | None:
    values = [operand.value for operand in operands if isinstance(operand, ir.RealConstant)]
    if how is None or len(values) < len(operands):
        return None
    try:
        value = float(how(*values))
    except (ArithmeticError, ValueError):
        return None
    return None if math.isnan(value) else ir.RealConstant(DOUBLE, span, value)


def require_operator(symbol: str, span: Span) -> None:
    if symbol not in COMPARISONS and symbol not in _OPERATORS:
        raise ModelError(f"'{symbol}' works only on integers", span)


def binary(context: Context, symbol: str, left: ir.Expression, right: ir.Expression, span: Span) -> ir.Expression:
    require_operator(symbol, span)
    left, right = real(context, left), real(context, right)
    if symbol in _OPERATORS:
        return _computed(_OPERATORS[symbol], (left, right), span) or ir.RealArithmetic(
            DOUBLE, span, symbol, left, right
        )
    if known := _computed(COMPARISONS[symbol], (left, right), span):
        return decided(known, BOOL, span)
    return ir.RealComparison(BOOL, span, cast(ir.Comparison, symbol), left, right)


def call(context: Context, name: str, arguments: Sequence[ir.Expression], span: Span) -> ir.Expression:
    operands = tuple(real(context, argument) for argument in arguments)
    on_integers = not any(map(is_real, arguments))
    result = _computed(FUNCTIONS[name][1], operands, span) or ir.BuiltIn(DOUBLE, span, name, operands, on_integers)
    return decided(result, _RESULTS[name], span) if name in _RESULTS else result
