"""Nothing that a search finds is believed until it has been followed exactly and the evaluator has replayed it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from engine.check.observer import LONG_RUN, current_observer
from engine.check.outcome import Outcome
from engine.compile.analysis.abstraction import Extrapolation
from engine.compile.predicates import QueryCode
from engine.language import ir
from engine.language.diagnostics import ModelError, UnsupportedError
from engine.search.control import Control
from engine.semantics.semantics import ConcreteState, IllegalStep, Semantics, Time
from engine.trace.concretiser import Concretiser, PathStep, Reached
from engine.trace.eager_runs import EagerRuns
from engine.trace.points import NoSuchPoint
from engine.trace.run import Ending, Run
from engine.trace.stepper import Stepper, SymbolicState

# With more, a path is followed in zones of the active clocks alone, where that will do.
MANY_CLOCKS = 32


class Spurious(Exception):
    """What the search found cannot be run. An approximation explains that; otherwise it is a fault of ours."""


class Evidence:
    """Turns the paths that one query finds into replayed runs."""

    def __init__(self, code: QueryCode, *, needs_all_clocks: bool = True) -> None:
        self.program = program = code.program
        is_large = len(program.network.clocks) > MANY_CLOCKS and not (program.starts or program.supervision)
        self.stepper = Stepper(program, code, extra_clocks=1, only_active=is_large and not needs_all_clocks)
        self.semantics = code.program.semantics(code.program.transient - code.reads)
        self._eager = EagerRuns(code.program, self.semantics)

    def prefers_zones(self, dimension: int) -> bool:
        """Whether so few of many clocks are active that zones cost less than an eager run, which may be in vain."""
        return len(self.program.network.clocks) > MANY_CLOCKS + 4 * dimension

    def eager_run(self, path: Sequence[PathStep], endings: Callable[[ConcreteState], Iterable[Time]]) -> Run | None:
        """A run along a long path, if it needs no zones. `endings` gives the last delays that will do."""
        current_observer().on_replay()
        return self._eager.run(path, endings)

    def concretiser(self) -> Concretiser:
        current_observer().on_replay()
        return Concretiser(self.stepper)

    def reach(self, path_steps: Sequence[PathStep], predicate: int) -> tuple[Concretiser, list[Reached]]:
        """The states to which the path leads and in which the predicate holds."""
        concretiser = self.concretiser()
        concretiser.follow(path_steps)
        ends = concretiser.narrowed(lambda state: self.stepper.where(state, predicate))
        require(bool(ends), "its path does not reach such a state")
        return concretiser, ends

    def run(
        self, concretiser: Concretiser, end: Reached, ending: Ending = "state", first: Mapping[int, bool] | None = None
    ) -> Run:
        with replaying():
            timing = concretiser.timing(end, first)
            return Run(timing.program, timing.transitions, timing.delays, ending, semantics=self.semantics)

    def fault(
        self, error: ModelError, path_steps: Sequence[PathStep], probe: Callable[[SymbolicState], object]
    ) -> Outcome:
        """The outcome of an invalid evaluation at the end of the path. `probe` does to a state what the query does."""
        concretiser = self.concretiser()
        try:
            for state, _ in concretiser.follow(path_steps):
                probe(state)
                for firing in self.stepper.firings(state):
                    self.stepper.delay(firing.entry)
        except ModelError as met:
            # Under symmetry the search's own error may name another process.
            run = (
                self.run(concretiser, concretiser.earliest(concretiser.frontier), "error")
                if concretiser.frontier
                else None
            )
            return failure(met, run)
        raise Spurious(f"its path does not lead to the error that it reported ({error})")


def as_witness(run: Run, goal: ir.Expression, code: QueryCode, semantics: Semantics) -> Run:
    """The run, with a deadlock at its end marked. Raises Spurious unless it ends where the goal holds."""
    last = run.stays[-1].departure
    require(semantics.holds(goal, last), "its last state is not the one asked for")
    if code.tests_deadlock and not semantics.enabling_delays(last):
        run.ending = "deadlock"
    return run


def spares_replay(path_steps: Sequence[PathStep], control: Control) -> bool:
    """A witness is replayed even if nobody asked for it, unless it is long."""
    observer, is_long = current_observer(), sum(path_step.length for path_step in path_steps) > LONG_RUN
    if is_long and control.options.trace and observer.wants_verdict_only:
        observer.on_spared()
        return True
    return is_long and not control.options.trace


def failure(error: ModelError, run: Run | None = None) -> Outcome:
    if isinstance(error, UnsupportedError):
        return Outcome("unsupported", str(error))
    return Outcome("error", str(error), runs=[run] if run else [], diagnostic=error.diagnostic)


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise Spurious(otherwise)


@contextmanager
def replaying() -> Iterator[None]:
    try:
        yield
    except NoSuchPoint:
        raise Spurious("no delays fit its path") from None
    except IllegalStep as reason:
        raise Spurious(str(reason)) from None


def refining(
    code: QueryCode, control: Control, attempt: Callable[[Extrapolation, bool], Outcome], lu_is_exact: bool
) -> Outcome:
    """Searches with the coarsest extrapolation first, and again with a finer one if what it found was spurious.

    Every extrapolation only adds valuations, so a search that finds nothing is always right. `attempt` is also told
    whether its extrapolation is exact for the query.
    """
    chosen = control.options.extrapolation
    looks_for_ends = code.tests_deadlock or not lu_is_exact
    lu_is_exact = lu_is_exact and not code.tests_deadlock and not code.program.tables.has_priorities
    stopwatches = code.program.has_stopwatches
    kinds: list[Extrapolation] = [chosen] if chosen != "auto" else ["local"] if stopwatches else ["lu"]
    if chosen == "auto" and not stopwatches and not lu_is_exact:
        kinds.append("local")
    for kind in kinds:
        exact = kind != "lu" or lu_is_exact
        try:
            return _qualified(attempt(kind, exact), code, looks_for_ends)
        except Spurious as reason:
            if stopwatches:
                return Outcome("maybe", "stopwatches are over-approximated, and what was found could not be replayed")
            if exact:
                return Outcome("error", f"internal error: the search found a trace that fails its replay: {reason}")
    return Outcome("maybe", "LU extrapolation is not exact for this query, and what it found is not real; use `auto`")


def _qualified(outcome: Outcome, code: QueryCode, looks_for_ends: bool) -> Outcome:
    """The one case in which deadlocks can be missed: a guard that compares a stopped clock with a running one."""
    program = code.program
    unproved = outcome.verdict in ("satisfied", "not_satisfied") and (outcome.values or not outcome.runs)
    if unproved and looks_for_ends and program.has_stopwatches and program.bounds.differences:
        return Outcome("maybe", "deadlocks cannot be ruled out where stopwatches meet clock differences")
    return outcome
