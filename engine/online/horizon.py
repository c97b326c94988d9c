"""Checks a safety query for a stretch of time, straight from a set of symbolic states.

The states have one more clock than the network, which tells the time. Times are doubled here, as in `goal`.
"""

import copy
import math
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from engine.check.control import Control, Stopped
from engine.check.evidence import Evidence, refining, require
from engine.check.goal import UNBOUNDED, observing
from engine.check.options import Options
from engine.check.outcome import Outcome
from engine.check.reachability import FAULT
from engine.check.search import Plan, Reachability, widening
from engine.check.watchdog import watchdog
from engine.compile.abstraction import ENDLESS, Extrapolation
from engine.compile.clock_bounds import Limits
from engine.compile.predicates import QueryCode, negation
from engine.compile.program import Program
from engine.compile.traversal import is_state_property
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.network import Property
from engine.online.errors import Refused
from engine.trace.follower import Leg
from engine.trace.points import point_in
from engine.trace.run import Run
from engine.trace.stepper import WIDTH, SymbolicState

Verdict = Literal["safe", "violated", "overrun", "error"]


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
        self.formula, self.violation = formula, negation(invariant)
        self.code = QueryCode(program)
        self.predicate = self.code.predicate(self.violation)
        self.code.table  # noqa: B018  (compiled now, so that each check shares it)

    def check(self, started: Program, end: Fraction, budget: float, check: Callable[[], None]) -> Finding:
        """From the program's starts until the time `end`."""
        began = time.perf_counter()
        window = _Window(self, started, end, Control(Options(time_limit=budget), lambda _: check()))
        try:
            outcome = refining(window.code, window.control, window.attempt, lu_is_exact=True)
        except Stopped:
            outcome = Outcome("stopped")
        except (ModelError, OverflowError) as error:
            outcome = Outcome("error", str(error))
        except MemoryError:
            outcome = Outcome("error", "out of memory")
        finally:
            watchdog.dismiss()
        if outcome.verdict == "not_satisfied":
            return Finding("violated", outcome.message, window.earliest, outcome.runs[0], window.start)
        if outcome.verdict == "stopped" or (outcome.verdict == "satisfied" and time.perf_counter() - began > budget):
            return Finding("overrun", f"the check took more than its {budget:g} s")
        if outcome.verdict == "satisfied":
            return Finding("safe")
        return Finding("error", outcome.message, run=outcome.runs[0] if outcome.runs else None)


class _Window:
    """A search in the order of time, which takes a violation just after the end as already found."""

    def __init__(self, watch: Watch, started: Program, end: Fraction, control: Control) -> None:
        self._watch, self.control = watch, control
        self.code = copy.copy(watch.code)
        self.code.program = started
        self._beyond = math.floor(end) + math.ceil(end) + 1
        self.earliest = 0
        self.start: Fraction | int = 0

    def attempt(self, extrapolation: Extrapolation, exact: bool) -> Outcome:
        clock = len(self.code.program.network.clocks)
        # With one width for all, no change of a parameter ever needs other kernels.
        plan = Plan(self.code, extrapolation, {clock: Limits(upper=ENDLESS)}, extra_clocks=1, least_width=WIDTH)
        return widening(plan, self._search)

    def _search(self, plan: Plan) -> Outcome:
        row = {"clock": plan.clock_count - 1, "is_clock": True, "low": self._beyond, "ceiling": UNBOUNDED}
        goal = observing(self._watch.predicate, [row])
        least, message = goal.observed.array[0], None
        search = Reachability(plan, self.control, goal, timed=True)
        try:
            faulty = search.run() == FAULT
        except Stopped:
            if least["low"] == self._beyond:
                raise
            faulty, message = False, "the check overran its time, so a violation may come sooner"
        if least["low"] < self._beyond:
            message = "an invalid evaluation ended the check, so a violation may come sooner" if faulty else message
            legs = search.legs(int(least["low_parent"]), int(least["low_label"]))
            return Outcome("not_satisfied", message, runs=[self._witness(legs, int(least["low"]))])
        if not faulty:
            return Outcome("satisfied")
        evidence, error = Evidence(self.code, Control(Options())), search.space.take_fault()
        assert error is not None
        legs = search.legs(search.witness.parent, search.witness.label)
        return evidence.fault(error, legs, lambda state: evidence.stepper.where(state, self._watch.predicate))

    def _witness(self, legs: Sequence[Leg], low: int) -> Run:
        evidence = Evidence(self.code, Control(Options()))
        follower, ends = evidence.reach(legs, self._watch.predicate)
        end = follower.earliest(ends)
        require(_earliest(end.state) == low, "its path is not as fast as it was thought to be")
        run = evidence.run(follower, end)
        require(evidence.semantics.holds(self._watch.violation, run.stays[-1].departure), "it ends in no violation")
        self.earliest, self.start = low // 2, point_in(end.state, {follower.time: False})[follower.time] - run.duration
        return run


def _earliest(state: SymbolicState) -> int:
    return 1 - int(state.zone[0, -1])
