"""Checks a safety query for a stretch of time, straight from a set of symbolic states.

The states have one more clock than the network, which tells the time. Times are doubled here, as in `goal`.
"""

import copy
import math
from collections import deque
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeVar

from engine.check.evidence import Evidence, Spurious, refining, require
from engine.check.outcome import Outcome
from engine.compile.analysis.abstraction import ENDLESS, Extrapolation
from engine.compile.analysis.lu_bounds import LUBounds
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.building import negation
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.network import Property
from engine.language.traversal import is_state_property
from engine.online.budget import Budget
from engine.online.errors import Refused
from engine.search.control import Control, Stopped
from engine.search.exhaustive import Plan, Reachability, widening
from engine.search.goal import UNBOUNDED, observing
from engine.search.reachability import FAULT
from engine.trace.concretiser import PathStep
from engine.trace.points import point_in
from engine.trace.run import Run
from engine.trace.stepper import SymbolicState
from engine.zones.matrices import WIDTH

T = TypeVar("T")
Verdict = Literal["safe", "violated", "overrun", "error"]

# A path is followed from this many states at once, since the concretiser compares each with every other.
_STARTS_AT_ONCE = 64


class Finding(NamedTuple):
    """Times are those of the states' last clock."""

    verdict: Verdict
    message: str | None = None
    earliest: int | None = None  # a violation is possible at this time, or at once after it
    run: Run | None = None
    start: Fraction | int = 0  # when the run begins


def invariant_of(analysis: Analysis, formula: str) -> ir.Expression | None:
    """The p of `A[] p`, if one state decides it. Raises ModelError."""
    match analysis.query(formula):
        case Property(formula=ir.Temporal(operator="A[]", bound=None, second=body)) if is_state_property(body):
            return body
    return None


class Watch:
    """One query, compiled for one program."""

    def __init__(self, analysis: Analysis, program: Program, formula: str) -> None:
        invariant = invariant_of(analysis, formula)
        if invariant is None:
            raise Refused(f"a monitor checks queries of the form `A[] p`, where one state decides p, not: {formula}")
        self.formula, self.invariant, self.violation = formula, invariant, negation(invariant)
        self.code = QueryCode(program)
        self.predicate = self.code.predicate(self.violation)
        self.code.table  # noqa: B018  (compiled now, so that each check shares it)

    def check(self, starts: Sequence[SymbolicState], end: Fraction, budget: Budget) -> Finding:
        """Checks the query from states that the program allows for, until the time `end`."""
        window = _Window(self, starts, end)
        outcome = budget.spend(window.decide, "the check")
        if outcome.verdict == "not_satisfied":
            return Finding("violated", outcome.message, window.earliest, outcome.runs[0], window.start)
        if outcome.verdict == "stopped":
            return Finding("overrun", outcome.message)
        if outcome.verdict == "satisfied":
            return Finding("safe")
        return Finding("error", outcome.message, run=outcome.runs[0] if outcome.runs else None)


class _Window:
    """A search in the order of time, which takes a violation just after the end as already found."""

    def __init__(self, watch: Watch, starts: Sequence[SymbolicState], end: Fraction) -> None:
        self._watch, self._starts = watch, starts
        self._beyond = math.floor(end) + math.ceil(end) + 1
        self.earliest = 0
        self.start: Fraction | int = 0

    def decide(self, due: Control) -> Outcome:
        """The search must end when it is `due`. What it found may still be replayed during the grace."""
        self._due = due
        code = self._code(self._starts)
        outcome = refining(code, due, lambda kind, _: self._attempt(code, kind), lu_is_exact=True)
        if outcome.verdict == "satisfied":
            due.check()
        return outcome

    def _code(self, starts: Sequence[SymbolicState]) -> QueryCode:
        code = copy.copy(self._watch.code)
        code.program = code.program.starting_in(starts)
        return code

    def _attempt(self, code: QueryCode, extrapolation: Extrapolation) -> Outcome:
        clock = len(code.program.network.clocks)
        # With one width for all, no change of a parameter ever needs other kernels.
        plan = Plan(code, extrapolation, {clock: LUBounds(upper=ENDLESS)}, extra_clocks=1, least_width=WIDTH)
        return widening(plan, self._search)

    def _search(self, plan: Plan) -> Outcome:
        row = {"clock": plan.clock_count - 1, "is_clock": True, "low": self._beyond, "ceiling": UNBOUNDED}
        goal = observing(self._watch.predicate, [row])
        least, message = goal.observed.array[0], None
        search = Reachability(plan, self._due, goal, timed=True)
        try:
            faulty = search.run() == FAULT
        except Stopped:
            if least["low"] == self._beyond:
                raise
            faulty, message = False, "the check overran its time, so a violation may come sooner"
        if least["low"] < self._beyond:
            message = "an invalid evaluation ended the check, so a violation may come sooner" if faulty else message
            path_steps = search.path_steps(int(least["low_parent"]), int(least["low_label"]))
            run = self._from_some_start(lambda evidence: self._witness(evidence, path_steps, int(least["low"])))
            return Outcome("not_satisfied", message, runs=[run])
        if not faulty:
            return Outcome("satisfied")
        error, predicate = search.space.take_fault(), self._watch.predicate
        assert error is not None
        path_steps = search.path_steps(search.witness.parent, search.witness.label)
        return self._from_some_start(
            lambda evidence: evidence.fault(error, path_steps, lambda state: evidence.stepper.where(state, predicate))
        )

    def _from_some_start(self, replay: Callable[[Evidence], T]) -> T:
        """A search does not say where its path began. From other starts it may lead nowhere, or to an error."""
        starts = self._starts
        batches = deque(starts[at : at + _STARTS_AT_ONCE] for at in range(0, len(starts), _STARTS_AT_ONCE))
        while True:
            checkpoint()
            batch = batches.popleft()
            try:
                return replay(Evidence(self._code(batch)))
            except (Spurious, ModelError) as error:
                if isinstance(error, ModelError) and batch[1:]:
                    batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
                if not batches:
                    raise

    def _witness(self, evidence: Evidence, path_steps: Sequence[PathStep], low: int) -> Run:
        concretiser, ends = evidence.reach(path_steps, self._watch.predicate)
        end = concretiser.earliest(ends)
        require(_earliest(end.state) <= low, "its path is not as fast as it was thought to be")
        run = evidence.run(concretiser, end)
        require(evidence.semantics.holds(self._watch.violation, run.stays[-1].departure), "it ends in no violation")
        self.earliest = _earliest(end.state) // 2
        self.start = point_in(end.state, {concretiser.time: False})[concretiser.time] - run.duration
        return run


def _earliest(state: SymbolicState) -> int:
    return 1 - int(state.zone[0, -1])
