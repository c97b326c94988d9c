"""The negation of a guard, as guards. One with clocks must be a conjunction, so it may take several."""

from __future__ import annotations

from engine.language import ir
from engine.language.building import conjunction, disjunction, has_clocks, is_constant, negation
from engine.language.checker.clocks import flipped
from engine.language.copying import Substitution
from engine.language.diagnostics import ModelError, Span
from engine.language.types import IntType

# Alternatives that exclude one another. Each is a list of conjuncts.
Disjuncts = list[list[ir.Expression]]


class TooManyDisjuncts(ModelError):
    """A condition would need more guards than its caller allows."""


def both(first: Disjuncts, second: Disjuncts, most: int, span: Span) -> Disjuncts:
    """The conjunction of two conditions."""
    second = [disjunct for disjunct in second if not any(is_constant(test, False) for test in disjunct)]
    _limit(len(first) * len(second), most, span)
    return [one + other for one in first for other in second]


def negated_guard(guard: ir.Expression, most: int) -> Disjuncts:
    """The negation of `guard`, with each operand still after those that protect it. Raises TooManyDisjuncts."""
    if not has_clocks(guard):
        return [[negation(guard)]]
    match guard:
        case ir.ClockBound():
            return [[flipped(guard)]]
        case ir.Binary(operator="||"):
            return both(negated_guard(guard.left, most), negated_guard(guard.right, most), most, guard.span)
        case ir.Binary(operator="&&"):
            later = both([[guard.left]], negated_guard(guard.right, most), most, guard.span)
            disjuncts = negated_guard(guard.left, most) + later
            _limit(len(disjuncts), most, guard.span)
            return disjuncts
        case ir.Quantifier(variable=ir.Variable(type=IntType() as kind)):
            _limit(len(kind.values), most, guard.span)
            values = (ir.Constant(kind, guard.span, value) for value in kind.values)
            copies = [Substitution({guard.variable: value})(guard.body) for value in values]
            return negated_guard((conjunction if guard.operator == "forall" else disjunction)(*copies), most)
        case _:
            raise TypeError(f"a guard has no clocks under {type(guard).__name__}")


def _limit(count: int, most: int, span: Span) -> None:
    if count > most:
        raise TooManyDisjuncts(f"it would take more than {most:,} edges to say that this is false", span)
