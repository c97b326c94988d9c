"""The set of states in which a reduced formula holds."""

from collections.abc import Callable
from typing import NamedTuple, assert_never

from engine.check.tctl.formulas import (
    Always,
    Anything,
    Atom,
    Deadlock,
    Formula,
    InTime,
    Junction,
    Not,
    Operator,
    Restart,
    Until,
)
from engine.fixpoint.solver import Solution, Solver, States

_BELOW_ONE = 2  # an encoded bound


class Divergence(NamedTuple):
    """The states from which time can diverge inside a set."""

    states: States
    idling: Solution  # by a last delay without end
    cycling: States  # only by infinitely many actions


class Labeller:
    """Labels states with formulas, computing each fixpoint when first needed. `clock` is the one for time bounds."""

    def __init__(self, solver: Solver, clock: int, may_deadlock: Callable[[], bool]) -> None:
        self.solver, self.clock, self._may_deadlock = solver, clock, may_deadlock
        self._solutions: dict[Formula, Solution] = {}
        self._divergences: dict[Formula, Divergence] = {}

    def select(self, formula: Formula, among: States | None = None) -> States:
        """The states where a formula holds. A junction's right side is evaluated only where the left is not enough."""
        solver = self.solver
        among = solver.everything if among is None else among
        if not among:
            return among
        match formula:
            case Anything():
                return among
            case Atom():
                return solver.satisfying(among, formula.predicate)
            case Deadlock():
                return solver.both(among, solver.deadlocked)
            case InTime():
                return solver.bounded(among, formula.clock, 2 * formula.bound.value + (not formula.bound.strict))
            case Not():
                return solver.without(among, self.select(formula.operand, among))
            case Junction(both=True):
                return self.select(formula.right, self.select(formula.left, among))
            case Junction():
                left = self.select(formula.left, among)
                return solver.either(left, self.select(formula.right, solver.without(among, left)))
            case Restart():
                return solver.both(among, solver.restarted(self.select(formula.operand), formula.clock))
            case Operator():
                return self.select(formula.operand, among)
            case Until():
                return solver.both(among, self.until(formula).states)
            case Always():
                found = self.divergence(formula) if formula.paths == "divergent" else self.always(formula)
                return solver.both(among, found.states)
            case _:
                assert_never(formula)

    def until(self, formula: Until, enough: Callable[[States], bool] = lambda _: False) -> Solution:
        known = self._solutions.get(formula)
        if known is None or not (known.complete or enough(known.states)):
            goal = self.select(formula.second)
            safe = self.solver.either(self.select(formula.first), goal) if goal else goal
            known = self._solutions[formula] = self.solver.until(safe, goal, enough)
        return known

    def always(self, formula: Always) -> Solution:
        if formula not in self._solutions:
            solver, inside = self.solver, self.select(formula.operand)
            ends = solver.nothing
            if formula.paths == "maximal":
                lasting = solver.lasting(inside)
                ends = solver.either(solver.idling(lasting), solver.both(lasting, solver.deadlocked))
            self._solutions[formula] = solver.staying(inside, ends)
        return self._solutions[formula]

    def divergence(self, formula: Always) -> Divergence:
        if formula not in self._divergences:
            solver, inside = self.solver, self.select(formula.operand)
            idling = solver.until(inside, solver.idling(solver.lasting(inside)))
            cycling = solver.without(inside, idling.states)
            if cycling and not (isinstance(formula.operand, Anything) and self._never_stops(cycling)):
                cycling = self._cycling(cycling)
            self._divergences[formula] = Divergence(solver.either(idling.states, cycling), idling, cycling)
        return self._divergences[formula]

    def spending(self, states: States, time: int) -> Solution:
        """The paths inside the set that take the clock for time bounds up to `time`."""
        return self.solver.until(states, self.solver.without(states, self.solver.bounded(states, self.clock, 2 * time)))

    def clear_cache(self, keep: Callable[[Formula], bool]) -> None:
        self._solutions = {formula: solution for formula, solution in self._solutions.items() if keep(formula)}

    def _never_stops(self, states: States) -> bool:
        """Whether time evidently diverges on every path from the reachable ones, as no transition leaves the set.

        Most models are like that. A search for deadlocks is spared the unreachable states that slow a fixpoint down.
        """
        solver = self.solver
        spinning = solver.staying(solver.bounded(states, self.clock, _BELOW_ONE), solver.nothing).states
        return not spinning and not (solver.both(states, solver.deadlocked) and self._may_deadlock())

    def _cycling(self, inside: States) -> States:
        """The largest subset in which each state can spend a fixed time. Any will do; a long one decides sooner."""
        solver, time = self.solver, 1
        longest = max(solver.program.bounds.largest, solver.plan.code.comparisons.largest, 1)
        states = solver.staying(inside, solver.nothing).states
        while states:
            kept = solver.restarted(self.spending(states, time).states, self.clock)
            if not solver.without(states, kept):
                break
            states, time = kept, min(2 * time, longest)
        return states
