"""Any formula, by fixpoints on the reachable graph."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from engine.check.evidence import replaying, require
from engine.check.graph_search import fault_in_search, solve_on_graph
from engine.check.liveness import NEVER_TRIGGERED
from engine.check.outcome import Outcome, Subformula, decided
from engine.check.safety import check_safety
from engine.check.tctl.conditions import on_own_clocks, with_clocks
from engine.check.tctl.deadline import least_bound
from engine.check.tctl.formulas import (
    ANYTHING,
    Always,
    Formula,
    Not,
    Operator,
    Reduction,
    Until,
    implied,
    opened,
    operators_in,
)
from engine.check.tctl.labeller import Labeller
from engine.check.tctl.origin import asks_for_some, origin
from engine.check.tctl.walker import Progress
from engine.check.tctl.witness import Witness
from engine.check.zeno import zeno_note
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.fixpoint.solver import Solver
from engine.language import ir
from engine.language.building import NOWHERE, TRUE
from engine.language.network import Deadline
from engine.language.types import BOOL
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.options import Options
from engine.search.reachability import FAULT

_WITH_STOPWATCHES = "stopwatches in a query that needs fixpoints: nesting, `timelock`, `zeno` or divergent runs"


class Nested:
    """Checks one query. It keeps no states, so a result can hold on to it to explain its subformulas."""

    def __init__(self, program: Program, frozen: int, options: Options) -> None:
        self._program, self._frozen, self._options = program, frozen, options
        self._code = QueryCode(with_clocks(program, frozen + 1))
        self._clock = len(program.network.clocks) + frozen
        self._reduction = Reduction(self._code, self._clock, options.divergent)

    def check(self, formula: ir.Expression, control: Control) -> Outcome:
        if isinstance(formula, ir.Temporal) and formula.operator == "-->" and formula.first:
            trigger, response = self._reduction.of(formula.first), self._reduction.of(formula.second)
            return self._solve(control, lambda labeller: self._respond(labeller, trigger, response, formula.bound))
        reduced = self._reduction.of(formula)
        decisive = reduced if asks_for_some(formula) else Not(reduced)
        return self._solve(control, lambda labeller: self._judge(labeller, reduced, origin(labeller, decisive)))

    def deadline(self, query: Deadline, control: Control) -> Outcome:
        trigger, response = self._reduction.of(query.trigger), self._reduction.of(query.response)

        def search(labeller: Labeller) -> Outcome:
            def respond(bound: ir.TimeBound | None) -> Outcome:
                labeller.clear_cache(keep=lambda formula: isinstance(formula, Always))
                return self._respond(labeller, trigger, response, bound)

            return least_bound(respond, respond(None))

        return self._solve(control, search)

    def _respond(self, labeller: Labeller, trigger: Formula, response: Formula, bound: ir.TimeBound | None) -> Outcome:
        formula, triggered = self._reduction.path("-->", trigger, response, bound), Until(ANYTHING, trigger)
        outcome = self._judge(labeller, formula, origin(labeller, Not(formula)))
        if outcome.verdict == "satisfied" and not Witness(labeller, origin(labeller, triggered)).holds(triggered):
            return replace(outcome, message=NEVER_TRIGGERED)
        return outcome

    def _explain(self, formula: Formula, progress: Progress | None, control: Control) -> Outcome:
        return self._solve(control, lambda labeller: self._judge(labeller, formula, progress))

    def _judge(self, labeller: Labeller, written: Formula, progress: Progress | None = None) -> Outcome:
        """The outcome of a formula at the end of the run so far."""
        witness, formula = Witness(labeller, progress), opened(written)
        with replaying():
            # Outside the universe every set is empty, which would pass for a verdict.
            require(witness.walker.is_in(labeller.solver.everything), "it starts in no state that the search has seen")
            holds = witness.holds(formula)
            if holds and _is_keyword(written, "timelock"):
                witness.show(Always(ANYTHING, "maximal"), True)
            elif not witness.show(formula, holds):
                return decided(holds)
            inner = [each for each in dict.fromkeys(operators_in(witness.first or ANYTHING)) if each.source]
            if isinstance(witness.first, Until) and _is_keyword(goal := _unwrapped(witness.first.second), "zeno"):
                # The state that is asked for would tell little, and each state of its Zeno run is as good.
                witness.show(opened(goal), True)
                inner = [each for each in inner if each is not goal]
            run, end = witness.walker.run(), witness.walker.progress
        note = None
        if (
            isinstance(witness.last, Always)
            and witness.last.paths == "maximal"
            and not _is_keyword(written, "timelock")
        ):
            note = zeno_note(run, TRUE if self._frozen else implied(witness.last.operand))
        parts = [
            Subformula(each.source.span, self._options, partial(self._explain, each, end))
            for each in inner
            if each.source
        ]
        return replace(decided(holds, run), message=note, subformulas=parts)

    def _solve(self, control: Control, work: Callable[[Labeller], Outcome]) -> Outcome:
        if self._program.has_stopwatches:
            return Outcome("unsupported", _WITH_STOPWATCHES)

        def label(plan: Plan, search: Reachability) -> Outcome:
            if search.run() == FAULT:
                return fault_in_search(self._code, search)
            solver = Solver(plan, search, self._frozen + 1)
            solver.build()
            return work(Labeller(solver, self._clock, partial(self._may_deadlock, control)))

        return on_own_clocks(solve_on_graph(self._code, control, self._frozen + 1, label), self._program)

    def _may_deadlock(self, control: Control) -> bool:
        formula = ir.Temporal(BOOL, NOWHERE, "E<>", None, ir.Keyword(BOOL, NOWHERE, "deadlock"))
        return check_safety(self._program, formula, control).verdict != "not_satisfied"


def _is_keyword(formula: Formula, name: str) -> bool:
    return isinstance(formula, Operator) and isinstance(formula.source, ir.Keyword) and formula.source.name == name


def _unwrapped(formula: Formula) -> Formula:
    while isinstance(formula, Not) and isinstance(formula.operand, Not):
        formula = formula.operand.operand
    return formula
