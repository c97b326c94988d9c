"""A few runs that together take every edge that can be taken."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from contextlib import suppress

from engine.check.coverage import Pairs, Undecided, invalid_evaluation, reached_locations
from engine.check.edge_search import DrawnEdge, EdgeSearch, drawn_edges, plan_for_edges
from engine.check.evidence import Evidence, Spurious, require
from engine.check.marking import mark_edges, with_room
from engine.check.outcome import Outcome
from engine.check.walking import Walking
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.language import building, ir
from engine.language.types import BOOL
from engine.search.control import Control, MemoryLimit
from engine.search.exhaustive import Plan, TooNarrow, widening
from engine.search.reachability import EXHAUSTED, FAULT, FOUND, GO_ON
from engine.trace.run import Run

# An edge is near if a search takes it within this many states, or within as many as have this many clock bounds.
_NEAR_STATES, _NEAR_BOUNDS = 100_000, 200_000_000
_GLANCE = 50  # most edges are so many times nearer still
# After each path to an edge that cannot be run, the search looks away from that edge for so many times longer.
_BACK_OFF = 8


def edges_taken(run: Run) -> frozenset[DrawnEdge]:
    return drawn_edges(run.program, {move[:2] for transition in run.transitions for move in transition})


class EdgeTours:
    """One search from the initial state pauses at each edge that no run takes yet, and its path begins a new run.

    Short searches lead that run on from one near edge to the next. They only make the set smaller: that no edge is
    missed rests on the one search alone. Where that is slow to find an edge, random walks take turns with it.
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
        self._near = max(min(_NEAR_STATES, _NEAR_BOUNDS // plan.clock_count**2), 1)
        try:
            return widening(plan, self._cover)
        except Undecided as undecided:
            return undecided.outcome

    def _cover(self, plan: Plan) -> Outcome:
        self._plan, self._main = plan, EdgeSearch(plan, self._control)
        self._wanted_again: dict[DrawnEdge, int] = {}  # once the search has made this effort
        self._shortage: MemoryError | MemoryLimit | None = None  # what has ended the search, which leaves the walks
        while self._wanted:
            status = GO_ON if self._shortage else self._advance(self._main.effort + self._near)
            if status == GO_ON or (status == EXHAUSTED and self._is_in_doubt):
                status = self._advance_with_walks()
            if status == FAULT:
                return invalid_evaluation(self._program, self._control)
            if status == EXHAUSTED:
                return self._conclusion()
            if status == FOUND:
                self._tour()
        return Outcome("satisfied")

    @property
    def _is_in_doubt(self) -> bool:
        return not self._wanted.isdisjoint(self.failures)

    def _conclusion(self) -> Outcome:
        moves = {move[:2] for run in self._found for transition in run.transitions for move in transition}
        self.reached = reached_locations(self._program, frozenset(moves | self._main.taken), self._control)
        return Outcome("maybe", "some paths could not be replayed") if self._is_in_doubt else Outcome("satisfied")

    def _advance(self, until: int | None = None) -> int:
        """Goes on with the one search."""
        while True:
            effort = self._main.effort
            later = {edge: due for edge, due in self._wanted_again.items() if due > effort}
            pause = min([*later.values(), *([] if until is None else [until])], default=None)
            status = self._main.run(self._wanted - later.keys(), pause)
            if status != GO_ON or pause == until:
                return status

    def _advance_with_walks(self) -> int:
        """The status of the one search, or GO_ON if a walk was first to take a wanted edge."""
        status = GO_ON

        def search() -> Outcome:
            nonlocal status
            if self._shortage:
                raise self._shortage
            try:
                status = self._advance()
            except (MemoryError, MemoryLimit) as shortage:
                self._shortage = shortage
                raise
            return Outcome("maybe" if status == EXHAUSTED and self._is_in_doubt else "not_satisfied", "")

        outcome = Walking(*self._goal_of_walks(), True, self._control).check(search)
        if outcome.verdict == "stopped":
            raise Undecided(outcome)
        for walk in filter(None, outcome.runs):
            self._keep(Run(self._program, walk.transitions, walk.delays, semantics=self._evidence.semantics))
            return GO_ON
        return status

    def _goal_of_walks(self) -> tuple[QueryCode, ir.Expression]:
        """A copy of the model in which each wanted edge sets a flag, and the flag."""
        network = with_room(self._program.network)
        flag = building.name(building.new_variable(network, "a wanted edge is taken", BOOL))

        def marks(process: int, edge: int) -> list[ir.Expression]:
            is_wanted = drawn_edges(self._program, [(process, edge)]) & self._wanted
            return [building.assign(flag, building.TRUE)] if is_wanted else []

        mark_edges(network, marks)
        code = QueryCode(Program(network))
        code.predicate(flag)
        return code, flag

    def _tour(self) -> None:
        """Makes a run of the path that the one search has found, and leads it on while a wanted edge is near."""
        last, legs = self._main, [self._main.labels()]
        wanted, kept = self._wanted - last.found - self.failures.keys(), 0
        with suppress(TooNarrow, MemoryLimit):
            while wanted:
                last = EdgeSearch(self._plan, self._control, last.ends())
                if (status := last.run(wanted, self._near // _GLANCE)) == GO_ON:
                    # A limit may end the longer search, and nothing can be replayed after that.
                    if not self._keep_legs(legs, kept):
                        return
                    kept, status = len(legs), last.run(wanted, self._near)
                if status != FOUND:
                    break
                legs.append(last.labels())
                wanted -= last.found
        self._keep_legs(legs, kept)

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
