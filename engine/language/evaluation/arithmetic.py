"""C's operators on 32 bits, with an error wherever C would leave the result open."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Literal

from engine.language import ir
from engine.language.diagnostics import ModelError, Span
from engine.language.types import INT32

Operation = Callable[[int, int], int]

_LOW, _HIGH = INT32.low, INT32.high
_WIDEST_SHIFT = 31
# From this even exponent on, a power either overflows or depends only on whether its exponent is odd.
LARGE_EXPONENT = 32


def _quotient(left: int, right: int) -> int:
    size = abs(left) // abs(right)
    return size if (left < 0) == (right < 0) else -size


def _remainder(left: int, right: int) -> int:
    return left - right * _quotient(left, right)


def power(base: int, exponent: int) -> int:
    """The power if it fits in 32 bits, and otherwise some number that does not. The exponent is not negative."""
    return int(base ** min(exponent, LARGE_EXPONENT + exponent % 2))


_EXACT: dict[str, Operation] = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<?": min,
    ">?": max,
    "<": lambda left, right: 1 if left < right else 0,
    "<=": lambda left, right: 1 if left <= right else 0,
    "==": lambda left, right: 1 if left == right else 0,
    "!=": lambda left, right: 1 if left != right else 0,
    ">=": lambda left, right: 1 if left >= right else 0,
    ">": lambda left, right: 1 if left > right else 0,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": _remainder,
    "**": power,
    "<<": operator.lshift,
    ">>": operator.rshift,
}


def operation(symbol: ir.Arithmetic | ir.Comparison, span: Span) -> Operation:
    """The binary operator `symbol`, which reports its errors at `span`."""
    exact = _EXACT[symbol]

    def fitted(left: int, right: int) -> int:
        result = exact(left, right)
        if _LOW <= result <= _HIGH:
            return result
        raise ModelError(f"integer overflow: {left} {symbol} {right} does not fit in 32 bits", span)

    def divide(left: int, right: int) -> int:
        if right == 0:
            raise ModelError(f"division by zero: {left} {symbol} 0", span)
        return fitted(left, right)

    def shift(left: int, right: int) -> int:
        if not 0 <= right <= _WIDEST_SHIFT:
            raise ModelError(f"the shift count {right} is out of range [0,{_WIDEST_SHIFT}]", span)
        return fitted(left, right)

    def exponentiate(left: int, right: int) -> int:
        if right < 0:
            raise ModelError(f"the exponent {right} is negative", span)
        return fitted(left, right)

    match symbol:
        case "&" | "|" | "^" | "<?" | ">?" | "<" | "<=" | "==" | "!=" | ">=" | ">":
            return exact
        case "+" | "-" | "*":
            return fitted
        case "/" | "%":
            return divide
        case "<<" | ">>":
            return shift
        case "**":
            return exponentiate


def unary_operation(symbol: Literal["-", "!", "~", "abs"], span: Span) -> Callable[[int], int]:
    subtract = operation("-", span)
    operations: dict[str, Callable[[int], int]] = {
        "-": lambda value: subtract(0, value),
        "abs": lambda value: value if value >= 0 else subtract(0, value),
        "!": lambda value: 0 if value else 1,
        "~": operator.invert,
    }
    return operations[symbol]
