"""Random walks beside a search for a goal, after it, or in its place. Only a replayed walk is an answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from engine.check.evidence import Spurious, as_witness
from engine.check.observer import current_observer
from engine.check.outcome import Outcome, decided
from engine.compile.predicates import QueryCode
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.search.control import Control, MemoryLimit, TimeLimit
from engine.search.exhaustive import Reachability, Search, Storing
from engine.search.parallel.workers import available_cores
from engine.semantics.semantics import IllegalStep
from engine.trace.run import Run

if TYPE_CHECKING:
    from engine.search.random_walks.walks import Path, RandomWalks

NAME = "random walks"

# Work is counted in units of about a nanosecond.
_SECOND = 10**9
# The walks' share of a search's work. Compiling them is paid from it first, up to a bound, so that they start early.
_SHARE = 0.08
SET_UP, _SET_UP_FOR_AN_EDGE, _MOST_SET_UP = 60_000_000, 100_000, 120_000_000
# What the walks do when they are alone and have no time limit.
_EFFORT_FOR_AN_EDGE, _MOST_EFFORT = 10_000_000, 20 * _SECOND


class _Answered(Exception):
    """A walk has found a witness, so the search ends."""


def can_walk(code: QueryCode, control: Control) -> bool:
    options, program = control.options, code.program
    if options.explore == "exhaustive" or options.plain or options.mpi or options.trace in ("shortest", "fastest"):
        return False
    return not (program.starts or program.supervision)


class Walking:
    def __init__(self, code: QueryCode, goal: ir.Expression, possibly: bool, control: Control) -> None:
        self._code, self._goal, self._possibly, self._control = code, goal, possibly, control
        self._walks: RandomWalks | None = None
        self._is_possible = True
        self._run: Run | None = None
        network, options = code.program.network, control.options
        self._edges = sum(len(process.edges) for process in network.processes)
        self._set_up = min(SET_UP + _SET_UP_FOR_AN_EDGE * self._edges, _MOST_SET_UP)
        # One thread must give the same result every time, so its work is counted. That of several is timed.
        self._is_counted = (options.threads or available_cores()) == 1
        self._counts: WeakKeyDictionary[Search, float] = WeakKeyDictionary()
        self._counted = self._walked = self._searched = self._due = 0.0
        self._began = control.now()

    def check(self, search: Callable[[], Outcome]) -> Outcome:
        """The answer of the walks, or of the exhaustive `search`."""
        if self._control.options.explore == "random" and self._prepared():
            return self._alone(Outcome("maybe", "only random walks were asked for (`explore`), which prove nothing"))
        try:
            outcome = self._beside(search)
        except _Answered:
            return self._answer()
        except (MemoryError, MemoryLimit) as reason:
            outcome = Outcome("stopped", str(reason) if isinstance(reason, MemoryLimit) else "out of memory")
        is_open = outcome.verdict == "stopped" or (outcome.verdict == "maybe" and self._code.program.has_stopwatches)
        return self._alone(outcome) if is_open else outcome

    def _beside(self, search: Callable[[], Outcome]) -> Outcome:
        self._control.after_slice = self._take_turn
        try:
            return search()
        finally:
            self._control.after_slice = None

    def _take_turn(self, search: object, has_ended: bool) -> None:
        """Lets the walks catch up with their share.

        Slices are timed. So where work is counted, the walks also catch up after the slice that finds something: who
        is first then depends on the counts alone. Where it is timed, they get half once only a witness can still come.
        """
        if not isinstance(search, Reachability) or not self._is_possible:
            return
        control = self._control
        if self._is_counted:
            count = _least_work(search)
            self._counted += count - self._counts.get(search, 0)
            self._counts[search] = count
            self._walk_until(_SHARE * self._counted - self._set_up)
        elif not has_ended:
            searched = control.now() - self._began - self._walked
            self._due += (searched - self._searched) * (1 if control.cannot_finish() else _SHARE)
            self._searched, due = searched, self._due - self._set_up / _SECOND
            while self._walked < due and (walks := self._prepared()):
                started = control.now()
                self._walk_until(walks.work + min(due - self._walked, 0.01) * _SECOND / 2 + 1)
                self._walked += control.now() - started

    def _walk_until(self, work: float) -> None:
        while work > 0 and (walks := self._prepared()) and walks.work < int(work):
            if walks.advance(work):
                path = walks.path()
                if run := self._replayed(path):
                    self._run = run
                    raise _Answered
                walks.count_replay(path)

    def _alone(self, otherwise: Outcome) -> Outcome:
        """Walks until the time limit, or for an effort that suits the model's size."""
        control, walks = self._control, None
        searched = control.stats
        try:
            if walks := self._prepared():
                effort = min(_EFFORT_FOR_AN_EDGE * (self._edges + 1), _MOST_EFFORT)
                observer = current_observer()
                observer.on_walking()
                is_brief = observer.wants_verdict_only and control.options.explore != "random"
                until = math.inf if control.options.time_limit and not is_brief else walks.work + effort
                while walks.work < until:
                    self._walk_until(min(walks.work + _SECOND // 20, until))
                    control.report(replace(searched, explored=searched.explored + walks.stats.explored))
        except _Answered:
            return self._answer()
        except (TimeLimit, MemoryError):
            pass
        if walks is None or otherwise.verdict == "stopped":
            return otherwise
        error = f", and one ended in an error: {walks.first_error}" if walks.first_error else ""
        return replace(otherwise, message=f"{otherwise.message}; {walks.stats.runs:,} walks found no witness{error}")

    def _prepared(self) -> "RandomWalks | None":
        if self._walks is None and self._is_possible:
            from engine.search.random_walks.walks import RandomWalks

            started = self._control.now()
            try:
                self._walks = RandomWalks(self._code.program.network, self._goal, self._control)
            except ModelError:
                self._is_possible = False
            self._began += self._control.now() - started
        return self._walks

    def _replayed(self, path: "Path") -> Run | None:
        program = self._code.program
        semantics = program.semantics(program.transient - self._code.reads)
        current_observer().on_replay()
        try:
            run = Run(program, path.transitions, path.delays, semantics=semantics)
            return as_witness(run, self._goal, self._code, semantics)
        except (IllegalStep, ModelError, Spurious):
            return None

    def _answer(self) -> Outcome:
        assert self._walks and self._run
        self._control.reductions = [NAME]
        self._control.report(self._walks.stats)
        return decided(self._possibly, self._run)


def _least_work(search: Reachability) -> float:
    """What a search has done at least, from counts that only grow."""
    network = search.program.network
    size = len(network.processes) + len(network.clocks) + search.program.tables.cell_count
    found = search.store.discrete_count if type(search.storing) is Storing else 0
    return float(search.explored * (500 + 10 * size) + found * (200 + 20 * size))
