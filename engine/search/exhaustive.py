"""Python's side of a search: it sets the kernels up, runs them in slices, and makes room in between."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from engine.compile.analysis.abstraction import Extrapolation, abstraction, narrowest_width
from engine.compile.analysis.lu_bounds import LUMap
from engine.compile.predicates import QueryCode
from engine.interruption import stoppable
from engine.native.image import load_image
from engine.native.kernel import Kernel
from engine.native.threads import ThreadPool
from engine.pipeline.reducer import Reducer
from engine.pipeline.workspace import Workspace
from engine.search import reachability
from engine.search.control import Control
from engine.search.goal import NO_PREDICATE, Goal, Witness
from engine.search.parallel.threads import explore_together
from engine.search.parallel.workers import Workers, available_cores
from engine.search.reachability import GO_ON, NEEDS_ROOM, NO_LABEL, NO_START, Explorer
from engine.search.reductions import Reductions
from engine.search.stats import Stats
from engine.store import memory, waiting
from engine.store.memory import StorageKind, Store, count_waiting, make_room_to_wait, make_waiting
from engine.store.pwlist import NO_NODE
from engine.trace.concretiser import PathStep
from engine.trace.stepper import broken_start

ENTRIES = (reachability.seed, reachability.explore, reachability.visit, explore_together, *memory.KERNELS)

SLICE_SECONDS = 0.05
# Beyond this many clocks, zones that are stored in full outweigh everything else.
_CLOCKS_FOR_MINIMAL_FORM = 64
# Threads start by themselves once a search has run this long, and has so many states waiting for each.
_SECONDS_BEFORE_THREADS = 0.1
_WAITING_FOR_A_THREAD = 64
# Zones explored in vain, for each one stored, at which ranks begin to be inherited.
_WASTE = 1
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

    @property
    def clock_count(self) -> int:
        return len(self.code.program.network.clocks) + self.extra_clocks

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


class Search:
    """A store, a pipeline, and the slicing of some kernel that works on them."""

    store_class: type[Store] = Store

    def __init__(self, plan: Plan, control: Control, entries: Sequence[Kernel[..., Any]]) -> None:
        self.plan, self.control, self.program = plan, control, plan.code.program
        width = plan.width
        self.image = load_image(entries, width)
        self.abstraction = abstraction(plan.code, plan.extrapolation, plan.extra, plan.clock_count, width)
        self.space = Workspace(plan.code, self.abstraction, width)
        self.store = self.store_class(self.image, self.program, plan.code.reads, self._storage(), plan.clock_count)
        self.witness = Witness()
        self._budget = 16

    def _storage(self) -> StorageKind:
        chosen = self.control.options.storage
        if chosen in ("copy", "shared", "minimal"):
            return chosen
        return "minimal" if self.plan.clock_count > _CLOCKS_FOR_MINIMAL_FORM else "shared"

    def reducer(self) -> Reducer:
        """For one thread."""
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
        """Of the transitions from a root to a witness."""
        if parent == NO_NODE:
            return []
        path = [each for _, each in self.store.ancestry(parent)[1:]]
        return path if label == NO_LABEL else [*path, label]

    def path_steps(self, parent: int, label: int) -> list[PathStep]:
        return [PathStep(), *map(PathStep, stoppable(self.labels(parent, label)))]


class Reachability(Search):
    """With `timed`, the plan's last clock tells the time and the goal observes it.

    With `parallel`, threads may join, and nodes are numbered in any order and with gaps.
    """

    entries: tuple[Kernel[..., Any], ...] = ENTRIES
    # What an approximate storage may do.
    misses_states = adds_states = False

    def __init__(
        self, plan: Plan, control: Control, goal: Goal | None = None, *, timed: bool = False, parallel: bool = False
    ) -> None:
        super().__init__(plan, control, self.entries)
        options = control.options
        self._goal, self._timed = goal or Goal(predicate=NO_PREDICATE), timed
        self._parallel = parallel
        self._shortest = options.trace == "shortest"
        self._order = waiting.BREADTH_FIRST if self._shortest else _ORDERS.get(options.order, waiting.BREADTH_FIRST)
        in_order = self._shortest or timed or self._order != waiting.BREADTH_FIRST
        self._threads = (
            1 if in_order or not parallel else options.threads or (1 if options.plain else available_cores())
        )
        self._spaces = [self.space]
        self._workers: Workers | None = None
        self.explorer = self._explorer(self.space)
        self._explorers = [self.explorer]
        self.witness = self.explorer.witness
        self._seeded = False

    def _explorer(self, space: Workspace) -> Explorer:
        options = self.control.options
        chooses = options.order == "best" or (options.order == "auto" and not options.plain)
        pw = self.store.open()
        pw.gathers = self._parallel
        return Explorer(
            pipe=space.pipe,
            tester=space.tester,
            pw=pw,
            waiting=make_waiting(self._order, options.seed),
            goal=self._goal,
            witness=Witness(),
            reducer=self.reducer(),
            keeps_evicted=self._shortest,
            timed=self._timed,
            catches_up=chooses and not self._shortest,
        )

    def advance(self) -> int:
        """One slice. GO_ON and NEEDS_ROOM both mean that there is more to do."""
        if not self._seeded:
            status = self.slice(lambda _: self.image.call(reachability.seed, self.explorer))
            self._seeded = status == GO_ON
            return status
        self._adapt_order(self.store.wasted)
        if self._workers is None and self._gains_from_threads():
            self._start_workers()
        if self._workers:
            return self.slice(self._work_together)
        return self.slice(self._work_alone)

    def _start_workers(self) -> None:
        """Of as many threads as the system gives."""
        threads = ThreadPool[int](self._threads, "search")
        with closing(threads):
            self._threads = threads.start()
        if self._threads < 2:
            return
        self._spaces += [Workspace(self.plan.code, self.abstraction, self.image.width) for _ in range(1, self._threads)]
        self._explorers += map(self._explorer, self._spaces[1:])
        for explorer in self._explorers:
            explorer.inherits = self.explorer.inherits
        self._workers = Workers(self.image, self._explorers)

    def _work_alone(self, budget: int) -> int:
        return self.image.call(reachability.explore, self.explorer, budget)

    def _adapt_order(self, wasted: int) -> None:
        if self.explorer.catches_up and not self._timed and wasted > _WASTE * self.control.stats.stored:
            for explorer in self._explorers:
                explorer.inherits = True

    def _gains_from_threads(self) -> bool:
        stats = self.control.stats
        large = stats.seconds > _SECONDS_BEFORE_THREADS and stats.waiting > _WAITING_FOR_A_THREAD * self._threads
        return self._threads > 1 and (large or self.control.options.threads is not None)

    def _work_together(self, _: int) -> int:
        assert self._workers is not None
        status, member = self._workers.work(SLICE_SECONDS)
        self.space, self.witness = self._spaces[member], self._explorers[member].witness
        return status

    def run(self) -> int:
        """Until it is EXHAUSTED, has FOUND something or meets a FAULT."""
        with closing(self):
            while (status := self.advance()) in (GO_ON, NEEDS_ROOM):
                pass
        return status

    def close(self) -> None:
        """Ends its threads. It can still go on."""
        if self._workers:
            self._workers.dismiss()

    def path_steps(self, parent: int, label: int) -> list[PathStep]:
        reductions = self.plan.reductions
        if reductions is None or not reductions.changes_labels:
            return super().path_steps(parent, label)
        from engine.search.retrace import Retracer

        retracer = Retracer(reductions, self.abstraction, self.image.width)
        return retracer.path_steps(self.labels(parent, label))

    @property
    def over_approximates(self) -> bool:
        """Whether a delay with stopped clocks had to be approximated."""
        return any(explorer.over_approximates for explorer in self._explorers)

    def _halt(self) -> None:
        for space in self._spaces:
            space.halt()

    def make_room(self) -> None:
        super().make_room()
        for space, explorer in zip(self._spaces, self._explorers, strict=True):
            space.recover()
            make_room_to_wait(explorer.waiting)
        if self._workers:
            self._workers.make_room()

    def stats(self) -> Stats:
        queues = [explorer.waiting for explorer in self._explorers]
        size = self.store.bytes + sum(queue.ring.array.nbytes + queue.heap.array.nbytes for queue in queues)
        explored = sum(explorer.explored for explorer in self._explorers)
        if self._workers:
            return Stats(self.store.stored, explored, self._workers.waiting, store_bytes=size + self._workers.bytes)
        return Stats(self.store.stored, explored, count_waiting(queues[0]), store_bytes=size)
