"""Whether a formula holds at the end of a run, and the run's continuation that shows why."""

from collections.abc import Hashable
from typing import assert_never

from engine.check.evidence import require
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
    implied,
)
from engine.check.tctl.labeller import Labeller
from engine.check.tctl.walker import Progress, Walker


class Witness:
    def __init__(self, labeller: Labeller, progress: Progress | None = None) -> None:
        self._labeller = labeller
        self.walker = Walker(labeller.solver, progress)
        # The outermost of the fixpoints that the run has followed, and the innermost.
        self.first: Until | Always | None = None
        self.last: Until | Always | None = None

    def holds(self, formula: Formula) -> bool:
        labeller, walker = self._labeller, self.walker
        match formula:
            case Not():
                return not self.holds(formula.operand)
            case Junction():
                return self.holds(formula.right) if self.holds(formula.left) == formula.both else not formula.both
            case Operator():
                return self.holds(formula.operand)
            case Restart():
                state = walker.state
                walker.restart(formula.clock)
                answer, walker.state = self.holds(formula.operand), state
                return answer
            case Until():
                return walker.is_in(labeller.until(formula, walker.is_in).states)
            case Always():
                return walker.is_in(labeller.select(formula))
            case Anything() | Atom() | Deadlock() | InTime():
                return walker.semantics.holds(implied(formula), walker.state)
            case _:
                assert_never(formula)

    def show(self, formula: Formula, holds: bool) -> bool:
        """Extends the run for a formula that `holds`, or fails. False if no single path can show that."""
        match formula:
            case Not():
                return self.show(formula.operand, not holds)
            case Junction() if formula.both == holds:
                return self.show(formula.left, holds) or self.show(formula.right, holds)
            case Junction():
                return self.show(formula.left if self.holds(formula.left) == holds else formula.right, holds)
            case Restart():
                state = self.walker.state
                self.walker.restart(formula.clock)
                if not (shown := self.show(formula.operand, holds)):
                    self.walker.state = state
                return shown
            case Until() | Always() if holds:
                self.first, self.last = self.first or formula, formula
                self._follow(formula)
                return True
            case Anything() | Atom() | Deadlock() | InTime() | Until() | Always() | Operator():
                return False
            case _:
                assert_never(formula)

    def _follow(self, formula: Until | Always) -> None:
        labeller, walker = self._labeller, self.walker
        if isinstance(formula, Until):
            walker.reach(labeller.until(formula, walker.is_in), implied(Junction(False, formula.first, formula.second)))
            require(walker.semantics.holds(implied(formula.second), walker.state), "it ends in the wrong state")
            self.show(formula.second, True)
        elif formula.paths == "divergent":
            self._diverge(formula)
        else:
            walker.stay(labeller.always(formula), implied(formula.operand))

    def _diverge(self, formula: Always) -> None:
        labeller, walker = self._labeller, self.walker
        divergence, condition = labeller.divergence(formula), implied(formula.operand)
        if walker.is_in(divergence.idling.states):
            walker.reach(divergence.idling, condition)
            walker.end(condition)
            return
        rounds = labeller.spending(divergence.cycling, 1)
        seen: dict[Hashable, int] = {}
        walker.restart(labeller.clock)
        while not walker.closes_loop(seen):
            walker.reach(rounds, condition)
            require(walker.state.clocks[labeller.clock] >= 1, "time does not pass in its loop")
            walker.restart(labeller.clock)
