"""Python's side of a search: it sets the kernels up, runs them in slices, and makes room in between."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from numpy.typing import NDArray

from engine.compile.analysis.abstraction import Extrapolation, abstraction, narrowest_width
from engine.compile.analysis.lu_bounds import LUMap
from engine.compile.predicates import QueryCode
from engine.interruption import stoppable
from engine.native.image import load_image
from engine.native.kernel import NO_HOOKS, Hooks, Kernel
from engine.native.threads import ThreadPool
from engine.pipeline.reducer import Reducer
from engine.pipeline.workspace import Workspace
from engine.search import reachability
from engine.search.control import Control
from engine.search.goal import NO_PREDICATE, Goal, Witness
from engine.search.options import Options
from engine.search.parallel.threads import explore_together
from engine.search.parallel.workers import Workers, available_cores
from engine.search.reachability import EXHAUSTED, FAULT, GO_ON, NEEDS_ROOM, NO_LABEL, NO_START, Explorer
from engine.search.reductions import Reductions
from engine.search.stats import Stats
from engine.store import memory, pwlist, waiting
from engine.store.memory import StorageKind, Store, count_waiting, make_room_to_wait, make_waiting
from engine.store.node import NO_NODE
from engine.trace.concretiser import PathStep
from engine.trace.stepper import broken_start

ENTRIES = (reachability.seed, reachability.explore, explore_together, *memory.KERNELS)

SLICE_SECONDS = 0.05
# Beyond this many clocks, zones that are stored in full outweigh everything else.
_CLOCKS_FOR_MINIMAL_FORM = 64
# Threads start by themselves once a search has run this long, and has so many states waiting for each.
_SECONDS_BEFORE_THREADS = 0.1
_WAITING_FOR_A_THREAD = 64
# Zones explored in vain, for each one stored, at which ranks begin to be inherited.
_WASTE = 1
_ENDLESS = 2**62
_ORDERS = {"dfs": waiting.DEPTH_FIRST, "random": waiting.RANDOM}

T = TypeVar("T")


class TooNarrow(Exception):
    """A zone has outgrown the width of its bounds."""


@dataclass(frozen=True)
class Plan:
    """What decides which states a search sees."""

    code: QueryCode
    extrapolation: Extrapolation
    extra: LUMap = field(default_factory=dict)
    extra_clocks: int = 0
    least_width: int = 16
    reductions: Reductions | None = None
    covering: Hooks = field(default_factory=dict)  # what fills the hooks of `store.covering`, if not inclusion

    @property
    def clock_count(self) -> int:
        return len(self.code.program.network.clocks) + self.extra_clocks

    @property
    def hooks(self) -> Hooks:
        return self.reductions.hooks if self.reductions else self.code.program.hooks

    @property
    def width(self) -> int:
        return max(self.least_width, narrowest_width(self.code, self.extra, self.clock_count))


def widening(plan: Plan, attempt: Callable[[Plan], T]) -> T:
    """Starts again with wider bounds whenever they turn out too narrow."""
    while True:
        try:
            return attempt(plan)
        except TooNarrow:
            if plan.width == 64:
                raise OverflowError("a clock bound has outgrown 55 bits") from None
            plan = replace(plan, least_width=2 * plan.width)


def storage_for(plan: Plan, options: Options) -> StorageKind:
    if options.storage in ("copy", "shared", "minimal"):
        return options.storage
    return "minimal" if plan.clock_count > _CLOCKS_FOR_MINIMAL_FORM else "shared"


class Search:
    """A store, a pipeline, and the slicing of some kernel that works on them."""

    def __init__(
        self,
        plan: Plan,
        control: Control,
        entries: Sequence[Kernel[..., Any]],
        hooks: Hooks = NO_HOOKS,
        store_class: type[Store] = Store,
    ) -> None:
        self.plan, self.control, self.program = plan, control, plan.code.program
        width = plan.width
        self.image = load_image(entries, width, {**plan.covering, **plan.hooks, **hooks})
        self.abstraction = abstraction(plan.code, plan.extrapolation, plan.extra, plan.clock_count, width)
        self.space = Workspace(plan.code, self.abstraction, width)
        storage = storage_for(plan, control.options)
        self.store = store_class(self.image, self.program, plan.code.reads, storage, plan.clock_count)
        self.witness = Witness()
        self.reset_budget()

    def reset_budget(self) -> None:
        """Makes the next slice small, as its steps may cost more than those before it."""
        self._budget = 16

    def reducer(self) -> Reducer:
        """A new reducer, for one thread."""
        reductions = self.plan.reductions
        return reductions.reducer(self.plan.clock_count, self.image.width) if reductions else Reducer()

    def slice(self, step: Callable[[int], int]) -> int:
        """Calls a kernel with a budget that should last for one slice, and gives it the room that it asks for."""
        self.control.check()
        with self.control.searching():
            started = time.perf_counter()
            with self.control.watching(self._halt):
                status = step(self._budget)
            if status == GO_ON:
                scale = SLICE_SECONDS / max(time.perf_counter() - started, 1e-6)
                self._budget = min(max(1, int(self._budget * min(scale, 4))), 2**30)
            if status == NEEDS_ROOM:
                self.make_room()
        self.control.report(self.stats())
        self.control.check_memory()
        if status == NO_START:
            raise broken_start(self.program)
        return status

    def _halt(self) -> None:
        self.space.halt()

    def make_room(self) -> None:
        if self.store.too_large:
            raise TooNarrow
        self.space.recover()
        self.store.make_room()

    def stats(self) -> Stats:
        return Stats(stored=self.store.stored, store_bytes=self.store.bytes)

    def labels(self, parent: int, label: int) -> list[int]:
        """The labels of the transitions from a root to a witness."""
        if parent == NO_NODE:
            return []
        path = [each for _, each in self.store.ancestry(parent)[1:]]
        return path if label == NO_LABEL else [*path, label]

    def path_steps(self, parent: int, label: int) -> list[PathStep]:
        return self.steps_of(self.labels(parent, label))

    def steps_of(self, labels: Sequence[int]) -> list[PathStep]:
        """The steps of a path from the initial state."""
        return [PathStep(), *map(PathStep, stoppable(labels))]


class Part:
    """Something that a reachability search is given, and calls between slices. These defaults do nothing.

    A part keeps no reference to its search, so that a store is freed as soon as its search is dropped.
    """

    def attach(self, search: "Reachability") -> None:
        """Sets the part up, once the search has its store and first explorer."""

    def take_slice(self, search: "Reachability") -> int | None:
        """The status of a slice that the part runs in place of the search's next, if it does."""
        return None

    def refill(self, search: "Reachability") -> bool:
        """Gives an exhausted search the states that the part has held back. False if there are none."""
        return False

    def make_room(self, search: "Reachability") -> None:
        """Frees or grows what the part is in charge of, before the store grows."""

    def renumber(self, numbers: NDArray[Any]) -> None:
        """Follows a compaction of the store, which has given each node a new number."""

    def finish(self, search: "Reachability") -> None:
        """Does what is due when a run of the search ends."""

    def add_to(self, stats: Stats) -> Stats:
        """The search's figures with the part's."""
        return stats


class Storing(Part):
    """Which explored states stay in the PWList. By default, all do."""

    store_class: type[Store] = Store
    allows_gaps = True  # between the numbers of nodes
    dropped = 0  # explored states that are no longer stored, though nothing covers them


class PassedSet(Part):
    """What tells that a state has been explored. By default, the PWList does."""

    entries: tuple[Kernel[..., Any], ...] = ()  # in place of the search's own
    hooks: Hooks = NO_HOOKS
    misses_states = adds_states = False
    path: list[PathStep] | None = None  # to the witness, if its labels alone do not give it

    def explore(self, search: "Reachability", budget: int) -> int:
        return search.image.call(reachability.explore, search.explorer, budget)

    def wasted(self, store: Store) -> int:
        """How many explored zones have been covered later."""
        return store.wasted


class Reachability(Search):
    """The one search for a goal. Its passed set, its storing policy and any other parts are given to it.

    With `timed`, the plan's last clock tells the time and the goal observes it.

    With `parallel`, threads may join, and nodes are numbered in any order and with gaps.
    """

    entries: tuple[Kernel[..., Any], ...] = ENTRIES

    def __init__(
        self,
        plan: Plan,
        control: Control,
        goal: Goal | None = None,
        *,
        timed: bool = False,
        parallel: bool = False,
        passed: PassedSet | None = None,
        storing: Storing | None = None,
        parts: Sequence[Part] = (),
    ) -> None:
        self.passed, self.storing = passed or PassedSet(), storing or Storing()
        self.parts = [*parts, self.storing, self.passed]
        super().__init__(
            plan, control, self.passed.entries or self.entries, self.passed.hooks, self.storing.store_class
        )
        options = control.options
        self.goal, self._timed = goal or Goal(predicate=NO_PREDICATE), timed
        self.code = plan.code  # what the goal refers to; after `retarget`, it is no longer the plan's
        self._parallel = parallel
        self._shortest = options.trace == "shortest"
        self._order = waiting.BREADTH_FIRST if self._shortest else _ORDERS.get(options.order, waiting.BREADTH_FIRST)
        in_order = self._shortest or timed or self._order != waiting.BREADTH_FIRST
        self._threads = (
            1 if in_order or not parallel else options.threads or (1 if options.plain else available_cores())
        )
        self._spaces = [self.space]
        self.workers: Workers | None = None
        self.explorer = self._explorer(self.space)
        self.explorers = [self.explorer]
        self.witness = self.explorer.witness
        self._seeded = False
        self._until = _ENDLESS
        self.is_intact = False  # its last slice was neither halted nor faulty, so it can go on
        for part in self.parts:
            part.attach(self)

    def _explorer(self, space: Workspace) -> Explorer:
        options = self.control.options
        chooses = options.order == "best" or (options.order == "auto" and not options.plain)
        pw = self.store.open()
        pw.storage.lower, pw.storage.upper = space.pipe.target.lower, space.pipe.target.upper
        pw.gathers, pw.indexed_from = self._parallel and self.storing.allows_gaps, pwlist.INDEXED_LIST
        return Explorer(
            pipe=space.pipe,
            tester=space.tester,
            pw=pw,
            waiting=make_waiting(self._order, options.seed),
            goal=self.goal,
            witness=Witness(),
            reducer=self.reducer(),
            keeps_evicted=self._shortest,
            timed=self._timed,
            catches_up=chooses and not self._shortest,
        )

    def advance(self) -> int:
        """Runs one slice. GO_ON and NEEDS_ROOM both mean that there is more to do."""
        self.is_intact = False
        status = self._next_slice()
        if status == EXHAUSTED and any(part.refill(self) for part in self.parts):
            status = GO_ON
        if self.control.after_slice and status != EXHAUSTED:
            self.control.after_slice(self, status not in (GO_ON, NEEDS_ROOM))
        self.is_intact = status != FAULT
        return status

    def _next_slice(self) -> int:
        for part in self.parts:
            if (status := part.take_slice(self)) is not None:
                return status
        if not self._seeded:
            status = self.slice(lambda _: self.image.call(reachability.seed, self.explorer))
            self._seeded = status == GO_ON
            return status
        self._adapt_order(self.passed.wasted(self.store))
        if self.workers is None and self._gains_from_threads():
            self._start_workers()
        if self.workers:
            return self.slice(self._work_together)
        return self.slice(lambda budget: self.passed.explore(self, self.allowed(budget)))

    def allowed(self, budget: int) -> int:
        """How many states a slice may explore, so that a run with a limit ends exactly there."""
        return min(budget, self._until - self.explorer.explored)

    def _start_workers(self) -> None:
        """Starts as many of the threads as the system gives."""
        threads = ThreadPool[int](self._threads, "search")
        with closing(threads):
            self._threads = threads.start()
        if self._threads < 2:
            return
        self._spaces += [Workspace(self.code, self.abstraction, self.image.width) for _ in range(1, self._threads)]
        self.explorers += map(self._explorer, self._spaces[1:])
        for explorer in self.explorers:
            explorer.inherits = self.explorer.inherits
        self.workers = Workers(self.image, self.explorers)

    def _adapt_order(self, wasted: int) -> None:
        if self.explorer.catches_up and not self._timed and wasted > _WASTE * self.control.stats.stored:
            for explorer in self.explorers:
                explorer.inherits = True

    def _gains_from_threads(self) -> bool:
        stats = self.control.stats
        large = stats.seconds > _SECONDS_BEFORE_THREADS and stats.waiting > _WAITING_FOR_A_THREAD * self._threads
        return self._threads > 1 and (large or self.control.options.threads is not None)

    def _work_together(self, _: int) -> int:
        assert self.workers is not None
        status, member = self.workers.work(SLICE_SECONDS)
        self.space, self.witness = self._spaces[member], self.explorers[member].witness
        return status

    def run(self, until: int = _ENDLESS) -> int:
        """Searches until it is EXHAUSTED, has FOUND something or meets a FAULT. GO_ON once it has explored `until`."""
        self._until = until
        with closing(self):
            while (status := self.advance()) in (GO_ON, NEEDS_ROOM):
                if self.explored >= until:
                    return GO_ON
        for part in self.parts:
            part.finish(self)
        return status

    @property
    def explored(self) -> int:
        return sum(explorer.explored for explorer in self.explorers)

    @property
    def is_complete(self) -> bool:
        """Whether every reachable state is covered by a stored one."""
        return self._seeded and not self.stats().waiting and not self.storing.dropped

    def retarget(self, code: QueryCode, control: Control, goal: Goal) -> None:
        """Turns the search, with its states and its plan, to another query."""
        self.code, self.control, self.goal = code, control, goal
        self._spaces = [Workspace(code, self.abstraction, self.image.width) for _ in self._spaces]
        for explorer, space in zip(self.explorers, self._spaces, strict=True):
            explorer.pipe, explorer.tester, explorer.goal, explorer.explored = space.pipe, space.tester, goal, 0
            explorer.pw.storage.lower, explorer.pw.storage.upper = space.pipe.target.lower, space.pipe.target.upper
        self.space, self.witness = self._spaces[0], self.explorer.witness

    def seed_again(self) -> None:
        self._seeded = False

    def close(self) -> None:
        """Ends the threads. The search can still go on."""
        if self.workers:
            self.workers.dismiss()

    def path_steps(self, parent: int, label: int) -> list[PathStep]:
        return self.steps_of(self.labels(parent, label)) if self.passed.path is None else self.passed.path

    def steps_of(self, labels: Sequence[int]) -> list[PathStep]:
        reductions = self.plan.reductions
        if reductions is None or not reductions.changes_labels:
            return super().steps_of(labels)
        from engine.search.retrace import Retracer

        return Retracer(reductions, self.abstraction, self.image.width).path_steps(labels)

    @property
    def over_approximates(self) -> bool:
        """Whether a delay with stopped clocks had to be approximated."""
        return any(explorer.over_approximates for explorer in self.explorers)

    def _halt(self) -> None:
        for space in self._spaces:
            space.halt()

    def make_room(self) -> None:
        for part in self.parts:
            part.make_room(self)
        super().make_room()
        for space, explorer in zip(self._spaces, self.explorers, strict=True):
            space.recover()
            make_room_to_wait(explorer.waiting)
        if self.workers:
            self.workers.make_room()

    def stats(self) -> Stats:
        queues = [explorer.waiting for explorer in self.explorers]
        size = self.store.bytes + sum(queue.ring.array.nbytes + queue.heap.array.nbytes for queue in queues)
        if self.workers:
            stats = Stats(self.store.stored, self.explored, self.workers.waiting, store_bytes=size + self.workers.bytes)
        else:
            stats = Stats(self.store.stored, self.explored, count_waiting(queues[0]), store_bytes=size)
        for part in self.parts:
            stats = part.add_to(stats)
        return stats
