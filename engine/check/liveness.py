"""`E[] p`, `A<> p` and `p --> q`: each asks for a maximal path that stays inside a predicate."""

from contextlib import closing
from dataclasses import dataclass, replace

from engine.check.evidence import Evidence, refining, replaying, require
from engine.check.outcome import Outcome, decided
from engine.check.pumping import clocks_that_matter, discrete_part, region_of
from engine.check.zeno import zeno_note
from engine.compile.analysis.abstraction import Extrapolation
from engine.compile.analysis.lu_bounds import LUBounds
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.language import ir
from engine.language.building import conjunction, negation
from engine.native.memory import doubled, zeros
from engine.pipeline.staying import Confinement
from engine.search import liveness
from engine.search.control import Control
from engine.search.exhaustive import Part, Plan, Reachability, Search, widening
from engine.search.goal import NO_PREDICATE, UNBOUNDED, Goal, observing
from engine.search.liveness import Lasso
from engine.search.reachability import EXHAUSTED, FAULT, GO_ON, NEEDS_ROOM, NO_LABEL
from engine.search.reductions import choose_reductions
from engine.search.stats import Stats
from engine.semantics.semantics import ConcreteState, Semantics, Time
from engine.store import memory
from engine.store.node import NO_NODE
from engine.trace.concretiser import PathStep
from engine.trace.run import Ending, Run
from engine.trace.stepper import SymbolicState

ENTRIES = (liveness.seed, liveness.explore, *memory.KERNELS)

# While states are still being found, paths start only from the earliest: this many, or one in so many.
_EARLY_STARTS, _LAG = 128, 128

NEVER_TRIGGERED = "warning: the left side of `-->` is never reached, so the response holds for want of a case"


@dataclass(frozen=True)
class PathQuery:
    """A maximal path that stays `inside`, or a path that stays there until it meets `escape`."""

    inside: ir.Expression
    trigger: ir.Expression | None = None  # it starts wherever this holds, and otherwise in the initial state
    escape: ir.Expression | None = None
    finite: bool = False  # only a path that escapes counts
    wanted: bool = False  # such a path satisfies the query
    # The network's last clock starts with the path. A value that gets further in the direction of its limit must be
    # at least as good for the path, since the other direction is forgotten.
    watch: LUBounds | None = None
    measures: bool = False  # how far the watch can get, up to its limit


def check_liveness(program: Program, formula: ir.Temporal, control: Control) -> Outcome:
    wanted = formula.operator == "E[]"
    query = PathQuery(formula.second if wanted else negation(formula.second), formula.first, wanted=wanted)
    return Liveness(program, query, control).check()


def maximal_ending(semantics: Semantics, state: ConcreteState, inside: ir.Expression) -> Ending:
    """How a run ends in the state. Raises Spurious unless it is maximal without a further action, and stays inside."""
    limit = semantics.max_delay(state)
    require(limit.bound is None or not semantics.enabling_delays(state), "it does not end there")
    stays = semantics.holds_throughout(inside, state, limit.bound, at_end=not limit.strict)
    require(stays, "the predicate fails after its end")
    return "delay" if limit.bound is None else "deadlock"


class _LassoStats(Part):
    """Adds a lasso search's figures to those of the search for its starts, so that both report the whole."""

    def __init__(self, search: Lasso, store: memory.Store) -> None:
        self._lasso, self._store = search, store

    def add_to(self, stats: Stats) -> Stats:
        size = stats.store_bytes + self._store.bytes + self._lasso.items.array.nbytes
        stored, explored = stats.stored + self._store.stored, stats.explored + self._lasso.explored
        return Stats(stored, explored, stats.waiting + self._lasso.depth, store_bytes=size)


class _LassoSearch(Search):
    """Looks for a path from the initial state or, with a trigger, from each state that a reachability search finds."""

    def __init__(self, plan: Plan, control: Control, confinement: Confinement, trigger: int | None) -> None:
        super().__init__(plan, control, ENTRIES)
        space = self.space
        self.lasso = Lasso(pipe=space.pipe, tester=space.tester, pw=self.store.open(), confinement=confinement)
        self.lasso.witness, self.lasso.items, self.lasso.capacity = self.witness, zeros(1024), 1024
        self.lasso.reducer = self.reducer()
        outer = replace(plan, extra={}, least_width=plan.width)
        self._stats = _LassoStats(self.lasso, self.store)
        self.starts: Reachability | None = None
        self.faulty: Search = self
        if trigger is not None:
            self.starts = Reachability(outer, control, parallel=True, parts=[self._stats])
            self.lasso.trigger, self.lasso.starts = trigger, self.starts.explorer.pw

    def run(self) -> int:
        if self.starts is None:
            while (status := self.slice(lambda _: self.image.call(liveness.seed, self.lasso))) == NEEDS_ROOM:
                pass
            return self._explore() if status == GO_ON else status
        with closing(self.starts):
            return self._search_from(self.starts)

    def _search_from(self, starts: Reachability) -> int:
        while True:
            outer = starts.advance()
            found, finished = starts.store.node_count, outer in (EXHAUSTED, FAULT)
            if finished:
                # Places that were passed over while empty may have been filled since.
                self.lasso.next_start = 0
            # A start's zone does not cover one in which the watch has been running.
            if finished and not self.lasso.watched:
                self.lasso.taken, self.lasso.takes_detours = zeros(found, "u1"), True
            self.lasso.start_count = found if finished else min(found, max(found // _LAG, _EARLY_STARTS))
            status = self._explore()
            if status != EXHAUSTED:
                return status
            if finished:
                self.faulty = starts
                return outer

    def _explore(self) -> int:
        status = GO_ON
        while status in (GO_ON, NEEDS_ROOM):
            status = self.slice(lambda budget: self.image.call(liveness.explore, self.lasso, budget))
        return status

    def make_room(self) -> None:
        super().make_room()
        search = self.lasso
        if search.is_full:
            search.items, search.capacity, search.is_full = doubled(search.items), 2 * search.capacity, False

    def stats(self) -> Stats:
        return self.starts.stats() if self.starts else self._stats.add_to(Stats())


class Liveness:
    def __init__(self, program: Program, query: PathQuery, control: Control) -> None:
        self._control, self._query, self._inside = control, query, query.inside
        self.longest = -UNBOUNDED  # what a query measures, doubled as in `goal`
        code = self._code = QueryCode(program)
        self._confinement = Confinement(
            inside=code.predicate(self._inside), outside=code.predicate(negation(self._inside))
        )
        self._trigger = code.predicate(query.trigger) if query.trigger else None
        self._start = self._confinement.inside
        if query.trigger:
            self._start = code.predicate(conjunction(query.trigger, self._inside))
        self._escape = code.predicate(query.escape) if query.escape else NO_PREDICATE
        self._watch = len(program.network.clocks) - 1 if query.watch else None
        self._extra = {len(program.network.clocks) - 1: query.watch} if query.watch else {}
        code.limits = {clock: limits for clock, limits in code.limits.items() if clock != self._watch}
        self._reductions = choose_reductions(code, control)

    def check(self) -> Outcome:
        return refining(self._code, self._control, self._attempt, lu_is_exact=False)

    def _attempt(self, extrapolation: Extrapolation, exact: bool) -> Outcome:
        # LU simulation preserves cycles, unless they depend on an edge being disabled.
        cycles_are_real = exact or not (self._code.tests_deadlock or self._code.program.tables.has_priorities)
        plan = Plan(self._code, extrapolation, self._extra)
        if self._reductions:
            self._reductions.report_use(self._control)
            if outcome := widening(replace(plan, reductions=self._reductions), self._rule_out):
                return outcome
            # A loop among representatives need not be one of real states, so the path is looked for again.
            self._reductions.withdraw(self._control)
        return widening(plan, lambda plan: self._search(plan, cycles_are_real))

    def _rule_out(self, plan: Plan) -> Outcome | None:
        search = self._prepared(plan)
        return self._without_path(search) if search.run() == EXHAUSTED else None

    def _prepared(self, plan: Plan) -> _LassoSearch:
        search = _LassoSearch(plan, self._control, self._confinement, self._trigger)
        search.lasso.goal = self._goal()
        search.lasso.finite, search.lasso.watched = self._query.finite, self._watch is not None
        return search

    def _without_path(self, search: _LassoSearch) -> Outcome:
        if self._query.measures:
            self.longest = int(search.lasso.goal.observed.array["high"][0])
        vacuous = search.starts is not None and not search.lasso.triggered
        return replace(decided(not self._query.wanted), message=NEVER_TRIGGERED if vacuous else None)

    def _search(self, plan: Plan, cycles_are_real: bool) -> Outcome:
        search = self._prepared(plan)
        status = search.run()
        if status == EXHAUSTED:
            return self._without_path(search)
        evidence = Evidence(self._code)
        prefix = search.starts.path_steps(search.lasso.start, NO_LABEL) if search.starts else []
        labels = search.labels(search.witness.parent, search.witness.label)
        path_steps = [*prefix, PathStep(None, self._start, self._confinement, restart=self._watch)]
        path_steps += [PathStep(label, self._confinement.inside, self._confinement) for label in labels]
        if status == FAULT:
            faulty, error = search.faulty, search.faulty.space.take_fault()
            assert error is not None
            if faulty is not search:
                path_steps = faulty.path_steps(faulty.witness.parent, faulty.witness.label)
            return evidence.fault(error, path_steps, lambda state: self._probe(evidence, state))
        loop = None
        if search.lasso.loop_head != NO_NODE:
            require(cycles_are_real, "its cycle may not repeat")
            loop = max(len(prefix) - 1, 0) + len(search.store.ancestry(search.lasso.loop_head)) - 1
        run = self._run(evidence, path_steps, len(prefix), loop, search.lasso.escaped)
        return replace(decided(self._query.wanted, run), message=zeno_note(run, self._inside))

    def _goal(self) -> Goal:
        if not self._query.measures:
            return Goal(predicate=self._escape)
        row = {"clock": self._watch, "is_clock": True, "high": -UNBOUNDED, "ceiling": UNBOUNDED}
        return observing(self._confinement.inside, [row])

    def _probe(self, evidence: Evidence, state: SymbolicState) -> None:
        evidence.stepper.where(state, self._start)
        evidence.stepper.path_ends(state, self._confinement)
        if self._query.escape:
            evidence.stepper.where(state, self._escape)

    def _run(self, evidence: Evidence, path_steps: list[PathStep], start: int, loop: int | None, escaped: bool) -> Run:
        """The replayed run along a path, of which step `start` is the first that is confined."""
        concretiser, semantics = evidence.concretiser(), evidence.semantics
        ends = concretiser.follow(path_steps)
        if escaped:
            ends = concretiser.narrowed(lambda state: evidence.stepper.where(state, self._escape))
        elif loop is None:
            ends = concretiser.narrowed(lambda state: evidence.stepper.path_ends(state, self._confinement))
        require(bool(ends), "its path cannot be followed to its end")
        with replaying():
            timing = concretiser.timing(concretiser.earliest(ends))
            run = Run(timing.program, timing.transitions, timing.delays, "loop", loop, semantics)
            if concretiser.approximate and loop is not None and not self._repeats(run, loop):
                clocks = clocks_that_matter(run.stays[loop].arrival, self._code)
                timing = concretiser.periodic_timing(concretiser.earliest(ends), loop, clocks)
                run = Run(timing.program, timing.transitions, timing.delays, "loop", loop, semantics)
            self._check_confined(evidence, run, max(start - 1, 0), timing.step_times[start])
        last = run.stays[-1]
        end = self._watching(last.departure, timing.step_times[start])
        if escaped:
            run.ending = "state"
            require(semantics.holds(self._query.escape or self._inside, end), "its last state is not the one asked for")
        elif loop is None:
            run.ending = maximal_ending(semantics, end, self._inside)
        else:
            first = run.stays[loop]
            closes = discrete_part(first.arrival, self._code) == discrete_part(last.arrival, self._code)
            require(closes, "its loop is open")
            if concretiser.approximate:
                # The first round may have met the trigger only in the course of this delay.
                again = self._watching(last.arrival, timing.step_times[start])
                stays = semantics.holds_throughout(self._inside, again, run.delays[loop])
                require(stays and self._repeats(run, loop), "its loop may not repeat")
        return run

    def _repeats(self, run: Run, loop: int) -> bool:
        return region_of(run.stays[loop].arrival, self._code) == region_of(run.stays[-1].arrival, self._code)

    def _check_confined(self, evidence: Evidence, run: Run, first: int, since: Time) -> None:
        """From time `since`, in stay `first`, the trigger has held and the predicate holds."""
        semantics = evidence.semantics
        waited = since - sum(run.delays[:first])
        state = semantics.delay(run.stays[first].arrival, waited)
        require(self._query.trigger is None or semantics.holds(self._query.trigger, state), "its trigger does not hold")
        stays = [(state, run.delays[first] - waited)]
        stays += zip((stay.arrival for stay in run.stays[first + 1 :]), run.delays[first + 1 :], strict=True)
        for state, delay in stays:
            inside = semantics.holds_throughout(self._inside, self._watching(state, since), delay)
            require(inside, "it leaves the predicate")

    def _watching(self, state: ConcreteState, since: Time) -> ConcreteState:
        """No run resets the watch, so its start is taken off."""
        return state if self._watch is None else state._replace(clocks=(*state.clocks[:-1], state.clocks[-1] - since))
