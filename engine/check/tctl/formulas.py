"""Formulas, reduced to the few operators that have a fixpoint of their own.

In `p U q`, each instant before that of q satisfies p or q, so that `x <= 2 U x > 2` can hold.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, assert_never

from engine.check.tctl.conditions import in_time
from engine.compile.predicates import QueryCode
from engine.language import ir
from engine.language.building import FALSE, TRUE, conjunction, disjunction, negation
from engine.language.traversal import contains, needs_paths


@dataclass(eq=False)
class Anything:
    pass


@dataclass(eq=False)
class Atom:
    expression: ir.Expression
    predicate: int


@dataclass(eq=False)
class Deadlock:
    expression: ir.Expression


@dataclass(eq=False)
class InTime:
    clock: int
    bound: ir.TimeBound


@dataclass(eq=False)
class Not:
    operand: Formula


@dataclass(eq=False)
class Junction:
    both: bool  # or either
    left: Formula
    right: Formula


@dataclass(eq=False)
class Restart:
    clock: int
    operand: Formula


@dataclass(eq=False)
class Until:
    first: Formula
    second: Formula


@dataclass(eq=False)
class Always:
    """Some path of a kind stays inside the operand. An infinite one has infinitely many actions."""

    operand: Formula
    paths: Literal["maximal", "infinite", "divergent"]


@dataclass(eq=False)
class Operator:
    """One operator as the user wrote it, or a side condition. A trace for the operator around it ends here."""

    source: ir.Expression | None
    operand: Formula


Formula = Anything | Atom | Deadlock | InTime | Not | Junction | Restart | Until | Always | Operator

ANYTHING = Anything()

_PathOperator = Literal["E<>", "A[]", "E[]", "A<>", "EU", "AU", "-->"]


class Reduction:
    """Reduces expressions to formulas.

    One clock serves all time bounds, since no operand depends on the clock of the operator around it.
    """

    def __init__(self, code: QueryCode, clock: int, divergent: bool) -> None:
        self._code, self._clock, self._divergent = code, clock, divergent
        self._diverges = Always(ANYTHING, "divergent")
        self._never: dict[Formula, Always] = {}  # a deadline asks for the same one under each bound

    def of(self, node: ir.Expression) -> Formula:
        match node:
            case _ if not contains(node, ir.Temporal, ir.Freeze, ir.Keyword):
                return Atom(node, self._code.predicate(node))
            case ir.Unary(operator="!"):
                return Not(self.of(node.operand))
            case ir.Binary(operator="&&" | "||"):
                return Junction(node.operator == "&&", self.of(node.left), self.of(node.right))
            case ir.Keyword(name="deadlock"):
                return Deadlock(node)
            case ir.Keyword(name="timelock"):
                return Operator(node, Not(self._diverges))
            case ir.Keyword(name="zeno"):
                # Infinitely many actions in bounded time end with infinitely many in less than one unit.
                spinning = Always(InTime(self._clock, ir.TimeBound(1, strict=True)), "infinite")
                return Operator(node, Until(ANYTHING, Restart(self._clock, spinning)))
            case ir.Freeze():
                body = Restart(node.clock.initial[0], opened(self.of(node.body)))
                return Operator(node, body) if needs_paths(node.body) else body
            case ir.Temporal():
                first = self.of(node.first) if node.first else ANYTHING
                return Operator(node, self.path(node.operator, first, self.of(node.second), node.bound))
            case _:
                return Atom(node, self._code.predicate(node))

    def path(self, operator: _PathOperator, first: Formula, second: Formula, bound: ir.TimeBound | None) -> Formula:
        match operator:
            case "A[]":
                return Not(self.path("E<>", first, Not(second), bound))
            case "E[]":
                return self._avoiding(first, Not(second), bound)
            case "A<>" | "AU":
                return Not(self._avoiding(first, second, bound))
            case "-->":
                return Not(Until(ANYTHING, Junction(True, first, self._avoiding(ANYTHING, second, bound))))
            case "E<>" | "EU":
                if bound is None:
                    return Until(first, second)
                in_time = InTime(self._clock, bound)
                return Restart(self._clock, Until(Junction(True, in_time, first), Junction(True, in_time, second)))
            case _:
                assert_never(operator)

    def _avoiding(self, first: Formula, second: Formula, bound: ir.TimeBound | None) -> Formula:
        """Some path fails `first U second`: `first` or its time ends before `second`, or it never gets there."""
        never = self._never.setdefault(second, Always(Not(second), "divergent" if self._divergent else "maximal"))
        if bound is None and first is ANYTHING:
            return never
        waiting: Formula = Not(second)
        broken: Formula = Junction(True, waiting, Not(first))
        if bound:
            late = Not(InTime(self._clock, bound))
            broken = late if first is ANYTHING else Junction(False, late, broken)
        if self._divergent:
            broken = Junction(True, broken, Operator(None, self._diverges))
        # A path that waits never enters `never` from outside, so the costlier fixpoint can leave those states out.
        rest = Not(never)
        breaks: Formula = Until(Junction(True, rest, waiting), Junction(True, rest, broken))
        return Junction(False, never, Restart(self._clock, breaks) if bound else breaks)


def opened(formula: Formula) -> Formula:
    """The formula without the marks of its outermost operators, so that a trace goes through them."""
    match formula:
        case Operator():
            return formula.operand
        case Not():
            return Not(opened(formula.operand))
        case Junction():
            return replace(formula, left=opened(formula.left), right=opened(formula.right))
        case Anything() | Atom() | Deadlock() | InTime() | Restart() | Until() | Always():
            return formula
        case _:
            assert_never(formula)


def operators_in(formula: Formula) -> Iterator[Operator]:
    """The formula's outermost operators, possibly more than once."""
    if isinstance(formula, Operator):
        yield formula
    else:
        for part in vars(formula).values():
            if isinstance(part, Formula):
                yield from operators_in(part)


def implied(formula: Formula, holds: bool = True) -> ir.Expression:
    """A condition that is true wherever the formula `holds`, or fails, and that the evaluator can check."""
    match formula:
        case Anything():
            return TRUE if holds else FALSE
        case Atom() | Deadlock():
            return formula.expression if holds else negation(formula.expression)
        case InTime():
            condition = in_time(formula.clock, formula.bound)
            return condition if holds else negation(condition)
        case Not():
            return implied(formula.operand, not holds)
        case Junction():
            join = conjunction if formula.both == holds else disjunction
            return join(implied(formula.left, holds), implied(formula.right, holds))
        case Restart() | Until() | Always() | Operator():
            return TRUE
        case _:
            assert_never(formula)
