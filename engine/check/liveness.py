"""`E[] p`, `A<> p` and `p --> q`: each asks for a maximal path that stays inside a predicate."""

from engine.check import lasso
from engine.check.control import Control
from engine.check.evidence import Evidence, refining, replaying, require
from engine.check.lasso import Lasso
from engine.check.outcome import Outcome, Stats, decided
from engine.check.reachability import EXHAUSTED, FAULT, GO_ON, NEEDS_ROOM, NO_LABEL
from engine.check.search import Plan, Reachability, Search, widening
from engine.compile.abstraction import Extrapolation
from engine.compile.predicates import QueryCode, conjunction, negation
from engine.compile.program import Program
from engine.language import ir
from engine.native.memory import zeros
from engine.pipeline.staying import Confinement
from engine.store import memory
from engine.store.pwlist import NO_NODE
from engine.trace.follower import Leg
from engine.trace.run import Run
from engine.trace.semantics import Time
from engine.trace.stepper import SymbolicState

ENTRIES = (lasso.seed, lasso.explore, *memory.KERNELS)


def check_liveness(program: Program, formula: ir.Temporal, control: Control) -> Outcome:
    return _Liveness(program, formula, control).check()


class _LassoSearch(Search):
    """From the initial state or, with a trigger, from each state of a reachability search as it goes."""

    def __init__(self, plan: Plan, control: Control, confinement: Confinement, trigger: int | None) -> None:
        super().__init__(plan, control, ENTRIES)
        space = self.space
        self.lasso = Lasso(pipe=space.pipe, tester=space.tester, pw=self.store.open(), confinement=confinement)
        self.lasso.witness, self.lasso.items, self.lasso.capacity = self.witness, zeros(1024), 1024
        self.starts = None if trigger is None else Reachability(plan, control)
        self.faulty: Search = self
        if self.starts and trigger is not None:
            self.lasso.trigger, self.lasso.starts = trigger, self.starts.explorer.pw
            self.starts.stats = self.stats  # type: ignore[method-assign]

    def run(self) -> int:
        if self.starts is None:
            while (status := self.slice(lambda _: self.image.call(lasso.seed, self.lasso))) == NEEDS_ROOM:
                pass
            return self._explore() if status == GO_ON else status
        while True:
            outer = self.starts.advance()
            self.lasso.start_count = self.starts.explorer.pw.lease.next
            status = self._explore()
            if status != EXHAUSTED:
                return status
            if outer in (EXHAUSTED, FAULT):
                self.faulty = self.starts
                return outer

    def _explore(self) -> int:
        while (status := self.slice(lambda budget: self.image.call(lasso.explore, self.lasso, budget))) in (
            GO_ON,
            NEEDS_ROOM,
        ):
            pass
        return status

    def make_room(self) -> None:
        super().make_room()
        search = self.lasso
        if search.crowded:
            items = zeros(2 * search.capacity)
            items.array[: search.capacity] = search.items.array
            search.items, search.capacity, search.crowded = items, 2 * search.capacity, False

    def stats(self) -> Stats:
        outer = Reachability.stats(self.starts) if self.starts else Stats()
        size = self.store.bytes + self.lasso.items.array.nbytes + outer.store_bytes
        stored, explored = self.store.stored + outer.stored, self.lasso.explored + outer.explored
        return Stats(stored, explored, self.lasso.depth + outer.waiting, store_bytes=size)


class _Liveness:
    def __init__(self, program: Program, formula: ir.Temporal, control: Control) -> None:
        self._control, self._formula = control, formula
        self._wanted = formula.operator == "E[]"
        self._inside = formula.second if self._wanted else negation(formula.second)
        code = self._code = QueryCode(program)
        self._confinement = Confinement(
            inside=code.predicate(self._inside), outside=code.predicate(negation(self._inside))
        )
        self._trigger = code.predicate(formula.first) if formula.first else None
        self._start = (
            code.predicate(conjunction(formula.first, self._inside)) if formula.first else self._confinement.inside
        )

    def check(self) -> Outcome:
        return refining(self._code, self._control, self._attempt, lu_is_exact=False)

    def _attempt(self, extrapolation: Extrapolation, exact: bool) -> Outcome:
        # LU simulation preserves cycles, unless they depend on an edge being disabled.
        cycles_are_real = exact or not (self._code.tests_deadlock or self._code.program.tables.has_priorities)
        plan = Plan(self._code, extrapolation, least_width=32)
        return widening(plan, lambda plan: self._search(plan, cycles_are_real))

    def _search(self, plan: Plan, cycles_are_real: bool) -> Outcome:
        search = _LassoSearch(plan, self._control, self._confinement, self._trigger)
        status = search.run()
        if status == EXHAUSTED:
            return decided(not self._wanted)
        evidence = Evidence(self._code, self._control)
        prefix = search.starts.legs(search.lasso.start, NO_LABEL) if search.starts else []
        labels = search.labels(search.witness.parent, search.witness.label)
        legs = [*prefix, Leg(None, self._start, self._confinement)]
        legs += [Leg(label, self._confinement.inside, self._confinement) for label in labels]
        if status == FAULT:
            faulty, error = search.faulty, search.faulty.space.take_fault()
            assert error is not None
            legs = legs if faulty is search else faulty.legs(faulty.witness.parent, faulty.witness.label)
            return evidence.fault(error, legs, lambda state: self._probe(evidence, state))
        loop = None
        if search.lasso.knot != NO_NODE:
            require(cycles_are_real, "its cycle may not repeat")
            loop = max(len(prefix) - 1, 0) + len(search.store.ancestry(search.lasso.knot)) - 1
        return decided(self._wanted, self._run(evidence, legs, len(prefix), loop))

    def _probe(self, evidence: Evidence, state: SymbolicState) -> None:
        evidence.stepper.where(state, self._start)
        evidence.stepper.path_ends(state, self._confinement)

    def _run(self, evidence: Evidence, legs: list[Leg], start: int, loop: int | None) -> Run:
        """Leg `start` is the first that is confined."""
        follower, semantics = evidence.follower(), evidence.semantics
        ends = follower.follow(legs)
        if loop is None:
            ends = follower.narrowed(lambda state: evidence.stepper.path_ends(state, self._confinement))
        require(bool(ends), "its path cannot be followed to its end")
        with replaying():
            timing = follower.timing(follower.earliest(ends))
            run = Run(timing.program, timing.transitions, timing.delays, "loop", loop, semantics)
            self._check_confined(evidence, run, max(start - 1, 0), timing.leg_times[start])
        last = run.stays[-1]
        if loop is None:
            limit = semantics.max_delay(last.departure)
            run.ending = "delay" if limit.bound is None else "deadlock"
            require(limit.bound is None or not semantics.enabling_delays(last.departure), "it does not end there")
            stays = semantics.holds_throughout(self._inside, last.departure, limit.bound, at_end=not limit.strict)
            require(stays, "the predicate fails after its end")
        else:
            first = run.stays[loop]
            require(
                first.arrival._replace(clocks=()) == last.arrival._replace(clocks=())
                or bool(evidence.program.transient),
                "its loop is open",
            )
            require(not follower.approximate or first.arrival == last.arrival, "its loop may not repeat")
        return run

    def _check_confined(self, evidence: Evidence, run: Run, first: int, since: Time) -> None:
        """From time `since`, in stay `first`, the trigger has held and the predicate holds."""
        semantics = evidence.semantics
        waited = since - sum(run.delays[:first])
        state = semantics.delay(run.stays[first].arrival, waited)
        require(self._formula.first is None or semantics.holds(self._formula.first, state), "its trigger does not hold")
        stays = [(state, run.delays[first] - waited)]
        stays += zip((stay.arrival for stay in run.stays[first + 1 :]), run.delays[first + 1 :], strict=True)
        require(all(semantics.holds_throughout(self._inside, *stay) for stay in stays), "it leaves the predicate")
