"""A few runs that together take every edge that can be taken."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from contextlib import suppress

from engine.check.coverage import Pairs, Undecided, invalid_evaluation, reached_locations
from engine.check.edge_search import DrawnEdge, EdgeSearch, drawn_edges, edges_taken, plan_for_edges
from engine.check.edge_walks import EdgeWalks
from engine.check.evidence import Evidence, Spurious, require
from engine.check.outcome import Outcome
from engine.compile.program import Program
from engine.search.control import Control, MemoryLimit
from engine.search.exhaustive import Plan, TooNarrow, widening
from engine.search.reachability import EXHAUSTED, FAULT, FOUND, GO_ON
from engine.trace.run import Run

# Work is counted in units of about a nanosecond. An edge is near if a search takes it within one turn.
_TURN, _TURN_OF_WALKS = 150_000_000, 50_000_000
_WORK_FOR_A_STATE = 1500  # and half a unit for each of its clock bounds
# What the walks do after a path that cannot be run, and when the search can do no more.
_AFTER_A_FAILURE, _LAST_FOR_AN_EDGE, _LAST_AT_MOST = 300_000_000, 10_000_000, 20_000_000_000
_GLANCE = 50  # most edges are so many times nearer still
# After each path to an edge that cannot be run, the search looks away from that edge for so many times longer.
_BACK_OFF = 8


class EdgeTours:
    """One search from the initial state pauses at each edge that no run takes yet, and its path begins a new run.

    Short searches lead that run on from one near edge to the next. They only make the set smaller: that no edge is
    missed rests on the one search alone. Where that is slow, or its paths cannot be run, random walks help.
    As in coverage, an edge counts as taken once any process of its template has taken it.
    """

    def __init__(self, compile_model: Callable[[], Program]) -> None:
        self._compile = compile_model
        self._found: dict[Run, frozenset[DrawnEdge]] = {}
        self._wanted: set[DrawnEdge] = set()
        self.failures: dict[DrawnEdge, int] = {}  # how many of the paths to an edge could not be run
        self.reached: Pairs | None = None  # the locations that may be reached, once the search is exhausted

    @property
    def runs(self) -> list[Run]:
        """What has been found so far, without the runs that add nothing to the others."""
        kept = dict(self._found)
        for run in self._found:
            if kept[run] <= set().union(*(edges for other, edges in kept.items() if other is not run)):
                del kept[run]
        return list(kept)

    def check(self, control: Control) -> Outcome:
        """The outcome is `satisfied` if no further edge can be taken. The options must allow only one thread."""
        self._control, self._program = control, self._compile()
        self._wanted = set(drawn_edges(self._program, self._program.edge_rows))
        plan = plan_for_edges(self._program, control)
        self._evidence = Evidence(plan.code)
        self._walks = EdgeWalks(self._program, control)
        self._near = max(_TURN // (_WORK_FOR_A_STATE + plan.clock_count**2 // 2), 1)
        self._last_work = min(_LAST_FOR_AN_EDGE * len(self._program.edge_rows), _LAST_AT_MOST)
        try:
            return widening(plan, self._cover)
        except Undecided as undecided:
            return undecided.outcome
        except MemoryLimit:
            self._walk(self._last_work)
            if self._wanted:
                raise
            return Outcome("satisfied")

    def _cover(self, plan: Plan) -> Outcome:
        self._plan, self._main = plan, EdgeSearch(plan, self._control)
        self._wanted_again: dict[DrawnEdge, int] = {}  # once the search has made this effort
        while self._wanted:
            status = self._take_turn()
            if status == FAULT:
                return invalid_evaluation(self._program, self._control)
            if status == EXHAUSTED:
                return self._conclusion()
            if status == GO_ON:
                self._walk(_TURN_OF_WALKS)
            elif not self._tour():
                self._walk(_AFTER_A_FAILURE)
        return Outcome("satisfied")

    @property
    def _is_in_doubt(self) -> bool:
        return not self._wanted.isdisjoint(self.failures)

    def _conclusion(self) -> Outcome:
        if self._is_in_doubt:
            self._walk(self._last_work)
        moves = {move[:2] for run in self._found for transition in run.transitions for move in transition}
        self.reached = reached_locations(self._program, frozenset(moves | self._main.taken), self._control)
        return Outcome("maybe", "some paths could not be replayed") if self._is_in_doubt else Outcome("satisfied")

    def _take_turn(self) -> int:
        """Goes on with the one search."""
        end = self._main.effort + self._near
        while True:
            later = {edge: due for edge, due in self._wanted_again.items() if due > self._main.effort}
            pause = min([end, *later.values()])
            status = self._main.run(self._wanted - later.keys(), pause)
            if status != GO_ON or pause == end:
                return status

    def _walk(self, work: int) -> None:
        """Lets the walks go on until they have done so much work in vain."""
        while self._wanted and (run := self._walks.find(self._wanted, work)):
            self._keep(run)

    def _tour(self) -> bool:
        """Makes a run of the one search's path, and leads it on while an edge is near. False if not all can be run."""
        last, legs = self._main, [self._main.labels()]
        wanted, kept = self._wanted - last.found - self.failures.keys(), 0
        with suppress(TooNarrow, MemoryLimit):
            while wanted:
                last = EdgeSearch(self._plan, self._control, last.ends())
                if (status := last.run(wanted, self._near // _GLANCE)) == GO_ON:
                    # A limit may end the longer search, and nothing can be replayed after that.
                    if len(legs) >= 2 * kept:
                        if not self._keep_legs(legs, kept):
                            return False
                        kept = len(legs)
                    status = last.run(wanted, self._near)
                if status != FOUND:
                    break
                legs.append(last.labels())
                wanted -= last.found
        return self._keep_legs(legs, kept)

    def _keep_legs(self, legs: Sequence[list[int]], kept: int) -> bool:
        """Keeps a run along all the legs, or returns False and keeps one along fewer. It has one along `kept`."""
        count = len(legs)
        while count > kept:
            with suppress(Spurious):
                self._keep(self._run_along([label for leg in legs[:count] for label in leg], self._main.found))
                break
            count = (count + kept) // 2
        for edge in self._main.found & self._wanted:
            failures = self.failures.get(edge, 0)
            self.failures[edge] = failures + 1
            self._wanted_again[edge] = self._main.effort + _BACK_OFF**failures
        return count == len(legs)

    def _run_along(self, labels: Sequence[int], edges: Set[DrawnEdge]) -> Run:
        """Raises Spurious if the path cannot be run, or does not take the edges."""
        evidence, path = self._evidence, self._main.search.steps_of(labels)
        if (run := evidence.eager_run(path, lambda _: [0])) is None:
            concretiser = evidence.concretiser()
            require(bool(ends := concretiser.follow(path)), "its path cannot be followed")
            run = evidence.run(concretiser, concretiser.earliest(ends))
        require(edges <= edges_taken(run), "its path takes other edges")
        return run

    def _keep(self, run: Run) -> None:
        self._found[run] = edges_taken(run)
        self._wanted -= self._found[run]
