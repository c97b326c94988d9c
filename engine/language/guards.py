"""The negation of a guard, as guards. One with clocks must be a conjunction, so it may take several."""

from __future__ import annotations

from engine.language import ir
from engine.language.building import conjunction, disjunction, has_clocks, is_constant, negation
from engine.language.checker.clocks import flipped
from engine.language.copying import Substitution
from engine.language.diagnostics import ModelError, Span
from engine.language.types import IntType

# Alternatives that exclude one another. Each is a list of conjuncts.
Ways = list[list[ir.Expression]]


class TooManyWays(ModelError):
    """A condition would need more guards than its caller allows."""


def both(first: Ways, second: Ways, most: int, span: Span) -> Ways:
    """The conjunction of two conditions."""
    second = [way for way in second if not any(is_constant(test, False) for test in way)]
    _limit(len(first) * len(second), most, span)
    return [one + other for one in first for other in second]


def ways_to_be_false(guard: ir.Expression, most: int) -> Ways:
    """The negation of `guard`, with each operand still after those that protect it. Raises TooManyWays."""
    if not has_clocks(guard):
        return [[negation(guard)]]
    match guard:
        case ir.ClockBound():
            return [[flipped(guard)]]
        case ir.Binary(operator="||"):
            return both(ways_to_be_false(guard.left, most), ways_to_be_false(guard.right, most), most, guard.span)
        case ir.Binary(operator="&&"):
            later = both([[guard.left]], ways_to_be_false(guard.right, most), most, guard.span)
            ways = ways_to_be_false(guard.left, most) + later
            _limit(len(ways), most, guard.span)
            return ways
        case ir.Quantifier(variable=ir.Variable(type=IntType() as kind)):
            _limit(len(kind.values), most, guard.span)
            values = (ir.Constant(kind, guard.span, value) for value in kind.values)
            copies = [Substitution({guard.variable: value})(guard.body) for value in values]
            return ways_to_be_false((conjunction if guard.operator == "forall" else disjunction)(*copies), most)
        case _:
            raise TypeError(f"a guard has no clocks under {type(guard).__name__}")


def _limit(count: int, most: int, span: Span) -> None:
    if count > most:
        raise TooManyWays(f"it would take more than {most:,} edges to say that this is false", span)
