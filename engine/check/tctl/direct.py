"""Formulas that one on-the-fly search decides: a single path operator, with one more clock for its time bound."""

from contextlib import suppress
from dataclasses import replace
from typing import assert_never

from engine.check.liveness import Liveness, PathQuery
from engine.check.outcome import Outcome
from engine.check.safety import check_safety
from engine.check.tctl.conditions import in_time, on_own_clocks, with_clocks
from engine.check.tctl.deadline import least_bound
from engine.compile.analysis.lu_bounds import LUBounds
from engine.compile.program import Program
from engine.language import ir
from engine.language.building import TRUE, conjunction, disjunction, negation
from engine.language.network import Deadline
from engine.language.traversal import contains, is_state_property
from engine.search.control import Control
from engine.search.goal import UNBOUNDED

_WIDENING = 16


class _MayNotDiverge(Exception):
    """Only divergent runs count, and the counter-example that was found is not plainly one."""


class Direct:
    """Checks formulas on the fly. Each public method gives None for a formula that it cannot decide.

    A freeze operator at the top starts its clock with the run, so that clock is just one that is never reset.
    """

    def __init__(self, program: Program, frozen: int, control: Control) -> None:
        self._own, self._control = program, control
        self._program = with_clocks(program, frozen + 1)
        self._clock = len(program.network.clocks) + frozen

    def check(self, formula: ir.Expression) -> Outcome | None:
        with suppress(_MayNotDiverge):
            return on_own_clocks(self._check(formula), self._own) if _is_direct(formula) else None
        return None

    def deadline(self, query: Deadline) -> Outcome | None:
        if not is_state_property(query.trigger, query.response) or self._control.options.divergent:
            return None
        horizon, longest = max(self._own.bounds.largest, 1), UNBOUNDED
        while longest == UNBOUNDED:
            if horizon == ir.CLOCK_LIMIT:
                return Outcome("stopped", f"the deadline is beyond {ir.CLOCK_LIMIT:,}")
            horizon = min(_WIDENING * horizon, ir.CLOCK_LIMIT)
            path_query = PathQuery(
                negation(query.response), query.trigger, watch=LUBounds(lower=horizon), measures=True
            )
            search = Liveness(self._program, path_query, self._control)
            unbounded = search.check()
            longest = search.longest if unbounded.verdict == "satisfied" else 0
        outcome = least_bound(
            lambda bound: self._every_path(query.trigger, None, query.response, bound),
            unbounded,
            max(longest, 0),
            # A response that time alone can bring may come just after the longest wait.
            holds_at_guess=not contains(query.response, ir.ClockBound, ir.Keyword),
        )
        return on_own_clocks(outcome, self._own)

    def _check(self, formula: ir.Expression) -> Outcome:
        match formula:
            case ir.Freeze():
                return self._check(formula.body)
            case ir.Unary():
                return _negated(self._check(formula.operand))
            case ir.Binary():
                left = self._check(formula.left)
                undecided = left.verdict == ("satisfied" if formula.operator == "&&" else "not_satisfied")
                right = self._check(formula.right) if undecided else left
                if left.verdict == right.verdict and not right.runs:
                    return replace(left, message=left.message or right.message)
                return right
            case _:
                assert isinstance(formula, ir.Temporal)
                return self._path(formula)

    def _path(self, formula: ir.Temporal) -> Outcome:
        first, second, bound = formula.first, formula.second, formula.bound
        if response := _as_response(formula):
            trigger, inner = response
            return self._every_path(trigger, inner.first, inner.second, inner.bound)
        match formula.operator:
            case "E<>" | "A[]":
                if bound:
                    early = in_time(self._clock, bound)
                    possibly = formula.operator == "E<>"
                    second = conjunction(early, second) if possibly else disjunction(negation(early), second)
                return check_safety(self._program, replace(formula, second=second, bound=None), self._control)
            case "EU":
                return self._some_path(first or TRUE, second, bound)
            case "E[]":
                return _negated(self._every_path(None, None, negation(second), bound))
            case "-->":
                return self._every_path(first, None, second, bound)
            case "A<>" | "AU":
                return self._every_path(None, first, second, bound)
            case _:
                assert_never(formula.operator)

    def _some_path(self, first: ir.Expression, second: ir.Expression, bound: ir.TimeBound | None) -> Outcome:
        path_query = PathQuery(disjunction(second, first), escape=second, finite=True, wanted=True)
        if bound:
            inside = conjunction(in_time(self._clock, bound), path_query.inside)
            path_query = replace(path_query, inside=inside, watch=LUBounds(upper=bound.value))
        return Liveness(self._program, path_query, self._control).check()

    def _every_path(
        self,
        trigger: ir.Expression | None,
        first: ir.Expression | None,
        second: ir.Expression,
        bound: ir.TimeBound | None,
    ) -> Outcome:
        """`A (first U second)`, in the initial state or wherever the trigger holds."""
        inside, escape, watch = negation(second), first and negation(first), None
        if bound:
            late, watch = negation(in_time(self._clock, bound)), LUBounds(lower=bound.value)
            inside, escape = disjunction(inside, late), disjunction(late, escape) if escape else late
        outcome = Liveness(self._program, PathQuery(inside, trigger, escape, watch=watch), self._control).check()
        # What all paths do, the divergent ones do. A counter-example stands if it ends in a delay for ever.
        run = outcome.runs[0] if outcome.runs else None
        if self._control.options.divergent and outcome.verdict == "not_satisfied" and run and run.ending != "delay":
            raise _MayNotDiverge
        return outcome


def _is_direct(formula: ir.Expression) -> bool:
    match formula:
        case ir.Freeze():
            return _is_direct(formula.body)
        case ir.Unary(operator="!"):
            return _is_direct(formula.operand)
        case ir.Binary(operator="&&" | "||"):
            return _is_direct(formula.left) and _is_direct(formula.right)
        case ir.Temporal():
            return is_state_property(formula.first, formula.second) or _as_response(formula) is not None
        case _:
            return False


def _as_response(formula: ir.Temporal) -> tuple[ir.Expression, ir.Temporal] | None:
    """The two sides of `A[] p imply (A<> q)`, where an until may stand for `A<>`."""
    match formula:
        case ir.Temporal(
            operator="A[]",
            bound=None,
            second=ir.Binary(operator="||", left=left, right=ir.Temporal(operator="A<>" | "AU") as inner),
        ) if is_state_property(left, inner.first, inner.second):
            return negation(left), inner
        case _:
            return None


def _negated(outcome: Outcome) -> Outcome:
    if outcome.verdict not in ("satisfied", "not_satisfied"):
        return outcome
    return replace(outcome, verdict="not_satisfied" if outcome.verdict == "satisfied" else "satisfied")
