"""`E<> p` and `A[] p`."""

from dataclasses import replace
from functools import partial

from engine.check.evidence import Evidence, Spurious, as_witness, refining, require, spares_replay
from engine.check.outcome import Outcome, decided
from engine.check.walking import Walking, can_walk
from engine.compile.analysis.abstraction import ENDLESS, Extrapolation
from engine.compile.analysis.lu_bounds import LUBounds
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.language import ir
from engine.language.building import negation
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability, widening
from engine.search.goal import NO_PREDICATE, Goal, observing
from engine.search.local_time import run_with_trials
from engine.search.reachability import EXHAUSTED, FAULT
from engine.search.reductions import choose_reductions
from engine.search.selection import reachability_for
from engine.trace.concretiser import PathStep
from engine.trace.run import Run


def check_safety(program: Program, formula: ir.Temporal, control: Control, *, may_walk: bool = False) -> Outcome:
    safety = _Safety(program, formula, control)
    return safety.check_with_walks() if may_walk else safety.check()


class _Safety:
    def __init__(self, program: Program, formula: ir.Temporal, control: Control) -> None:
        self._control, self._possibly = control, formula.operator == "E<>"
        self._target = formula.second if self._possibly else negation(formula.second)
        self._code = QueryCode(program)
        never = isinstance(formula.second, ir.Constant) and bool(formula.second.value) != self._possibly
        self._predicate = NO_PREDICATE if never else self._code.predicate(self._target)
        self._reductions = choose_reductions(self._code, control)

    def check(self) -> Outcome:
        return refining(self._code, self._control, self._attempt, lu_is_exact=True)

    def check_with_walks(self) -> Outcome:
        if self._predicate == NO_PREDICATE or not can_walk(self._code, self._control):
            return self.check()
        return Walking(self._code, self._target, self._possibly, self._control).check(self.check)

    def _attempt(self, extrapolation: Extrapolation, exact: bool) -> Outcome:
        plan = Plan(self._code, extrapolation, reductions=self._reductions)
        outcome = widening(plan, lambda plan: self._find_any(plan, exact))
        if self._control.options.trace == "fastest" and outcome.runs and outcome.verdict != "error":
            time = len(self._code.program.network.clocks)
            plan = replace(plan, extra={time: LUBounds(upper=ENDLESS)}, extra_clocks=1)
            return widening(plan, lambda plan: self._find_fastest(plan, outcome))
        return outcome

    def _find_any(self, plan: Plan, exact: bool) -> Outcome:
        search = reachability_for(plan, self._control, Goal(predicate=self._predicate), may_approximate=True)
        search, status = run_with_trials(search)
        if status == EXHAUSTED and search.passed.misses_states:
            return Outcome("maybe", "nothing was found, but bit-state hashing may have missed states")
        try:
            outcome = self._conclude(search, status, exact and not search.passed.adds_states)
        except Spurious:
            if exact and search.passed.adds_states:
                return Outcome("maybe", "convex hulls add states, and what was found in them could not be replayed")
            raise
        if search.passed.misses_states and self._control.options.trace == "shortest" and not outcome.message:
            return replace(outcome, message="with bit-state hashing, this trace may not be the shortest")
        return outcome

    def _conclude(self, search: Reachability, status: int, exact: bool) -> Outcome:
        if status == EXHAUSTED:
            return decided(not self._possibly)
        path_steps = search.path_steps(search.witness.parent, search.witness.label)
        if status == FAULT:
            return self._fault(search, path_steps)
        certain = not search.witness.over_approximated and (exact or not self._code.program.has_stopwatches)
        if certain and not self._code.stops_differences and spares_replay(path_steps, self._control):
            if not exact:
                self._evidence().reach(path_steps, self._predicate)
            return decided(self._possibly)
        evidence = self._evidence()
        endings = partial(evidence.semantics.delays_into, self._target)
        run = None if evidence.prefers_zones(search.space.pipe.source.size) else evidence.eager_run(path_steps, endings)
        if run:
            return decided(self._possibly, as_witness(run, self._target, self._code, evidence.semantics))
        return decided(self._possibly, self._witness(evidence, path_steps)[0])

    def _evidence(self) -> Evidence:
        return Evidence(self._code, needs_all_clocks=False)

    def _find_fastest(self, plan: Plan, found: Outcome) -> Outcome:
        """Looks for a faster trace, once the verdict is settled."""
        goal = observing(self._predicate, [{"clock": plan.clock_count - 1, "is_clock": True}])
        search = Reachability(plan, self._control, goal, timed=True)
        if search.run() == FAULT:
            return self._fault(search, search.path_steps(search.witness.parent, search.witness.label))
        least = goal.observed.array[0]
        try:
            path_steps = search.path_steps(int(least["low_parent"]), int(least["low_label"]))
            run, earliest = self._witness(self._evidence(), path_steps)
            require(earliest == least["low"], "its path is not as fast as it was thought to be")
        except Spurious:
            if not self._code.program.has_stopwatches:
                raise
            return Outcome(found.verdict, "with stopwatches, this trace may not be the fastest", runs=found.runs)
        return decided(self._possibly, run)

    def _witness(self, evidence: Evidence, path_steps: list[PathStep]) -> tuple[Run, int]:
        """A run along the path, and the doubled time before which the path cannot end."""
        concretiser, ends = evidence.reach(path_steps, self._predicate)
        end = concretiser.earliest(ends)
        run = as_witness(evidence.run(concretiser, end), self._target, self._code, evidence.semantics)
        return run, 1 - int(end.state.zone[0, -1])

    def _fault(self, search: Reachability, path_steps: list[PathStep]) -> Outcome:
        evidence, error = self._evidence(), search.space.take_fault()
        assert error is not None
        return evidence.fault(
            error,
            path_steps,
            lambda state: self._predicate != NO_PREDICATE and evidence.stepper.where(state, self._predicate),
        )
