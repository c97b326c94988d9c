"""Reachability in local time, and the trial that tells whether it pays."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from engine.compile.analysis.abstraction import largest_bound
from engine.compile.analysis.references import References, find_references
from engine.language.diagnostics import ModelError
from engine.language.network import Transition
from engine.native.memory import doubled, filled, zeros
from engine.search import local_time_loop
from engine.search.exhaustive import PassedSet, Plan, Reachability, TooNarrow
from engine.search.local_time_loop import LocalSearch
from engine.search.reachability import FAULT, FOUND, GO_ON
from engine.search.stats import Stats
from engine.store import memory
from engine.trace.concretiser import PathStep
from engine.trace.linearisation import in_order_of_time
from engine.trace.stepper import Stepper
from engine.zones.dbm import Dbm
from engine.zones.federation import padded
from engine.zones.matrices import universe

NAME = "local time"

# A local zone has a row for each reference too, and beyond this many rows its cost outweighs what it could save.
_MOST_ROWS = 96
_FIRST_SLOTS = 64
# The ordinary search explores this many states before the first trial, and each later trial is so many times larger.
FIRST_TRIAL, _GROWTH = 1000, 4
# A trial is measured against the ordinary search as it was this many trials before, so it costs about 2%.
_LAG = 3
# The first one does not wait where each discrete state has this many zones, and they are seldom evicted.
MANY_ZONES = 3
# Local time is taken if it finds as many discrete states while exploring at most this share of the zones.
SHARE = 0.7


class _LocalTime(PassedSet):
    entries = (local_time_loop.seed, local_time_loop.explore, *memory.KERNELS)

    def __init__(self, references: References) -> None:
        self.references, self._seeded = references, False

    def attach(self, search: Reachability) -> None:
        program, references, width = search.program, self.references, search.image.width
        shared = [references.shared.get(edge, []) for edge in program.edge_rows]
        size = references.total + search.plan.clock_count - 1
        dtype, length = np.dtype(f"i{width // 8}"), size * padded(size, width)
        self._loop = LocalSearch(
            references=references.total,
            size=size,
            first_shared=filled([0, *accumulate(map(len, shared))], np.int32),
            shared=filled([each for row in shared for each in row], np.int32),
            owners=filled(references.owners, np.int32),
            # A step's constraints all meet in one reference, so a new bound adds up only a few old ones.
            largest=largest_bound(width) // 4,
            nodes=zeros(_FIRST_SLOTS, np.uint32),
            zones=zeros(_FIRST_SLOTS * length, dtype),
            zone_length=length,
            mask=_FIRST_SLOTS - 1,
            source=Dbm(),
            zone=Dbm(bounds=zeros(length, dtype)),
            movers=zeros(references.total),
            has_moved=zeros(references.total),
            least=zeros(padded(size, width), dtype),
        )

    def take_slice(self, search: Reachability) -> int | None:
        if self._seeded:
            return search.slice(lambda budget: self.explore(search, budget))
        status = search.slice(lambda _: search.image.call(local_time_loop.seed, search.explorer, self._loop))
        self._seeded = status == GO_ON
        return status

    def explore(self, search: Reachability, budget: int) -> int:
        return search.image.call(local_time_loop.explore, search.explorer, self._loop, search.allowed(budget))

    def make_room(self, search: Reachability) -> None:
        loop = self._loop
        slots = loop.mask + 1
        if loop.tail - loop.head == slots:
            # Each waiting state is in its place under the wider mask in one of the two halves.
            loop.nodes, loop.zones = doubled(loop.nodes), doubled(loop.zones)
            for array in (loop.nodes.array, loop.zones.array):
                array[len(array) // 2 :] = array[: len(array) // 2]
            loop.mask = 2 * slots - 1

    def add_to(self, stats: Stats) -> Stats:
        size = stats.store_bytes + self._loop.zones.array.nbytes + self._loop.nodes.array.nbytes
        return replace(stats, waiting=self._loop.tail - self._loop.head, store_bytes=size)


def _references_for(search: Reachability) -> References | None:
    """The references for local time, if that is sound for the search's query and keeps to its options."""
    plan, options, program = search.plan, search.control.options, search.program
    if plan.code.limits or plan.extra or program.starts or not plan.covering or plan.extrapolation != "lu":
        return None
    if options.trace == "shortest" or (options.order, options.store) != ("auto", "auto"):
        return None
    if (plan.reductions and plan.reductions.changes_labels) or len(program.network.processes) > _MOST_ROWS:
        return None
    references = find_references(program)
    return references if references and references.total + plan.clock_count <= _MOST_ROWS else None


def run_with_trials(search: Reachability) -> tuple[Reachability, int]:
    """Runs a search, unless one in local time proves better. Gives the one that ended, and its status.

    Trials get a small share of the work, counted in states, so that one thread makes the same choice in every run.
    """
    marks: list[tuple[int, int]] = []
    trial: _Trial | None = None
    while (status := search.run(FIRST_TRIAL * _GROWTH ** len(marks))) == GO_ON:
        marks.append((search.store.discrete_count, search.explored))
        stored, discrete = search.store.stored, search.store.discrete_count
        is_promising = trial is None and stored >= MANY_ZONES * max(discrete, search.store.wasted)
        if SHARE * stored < discrete or not (is_promising or len(marks) > _LAG):
            continue
        if trial is None and (references := _references_for(search)):
            trial = _Trial(search, references)
        if trial is None:
            return search, search.run()
        try:
            if ending := trial.ending(*marks[max(len(marks) - 1 - _LAG, 0)]):
                search.control.uses(NAME)
                return ending
        except _NotLocal:
            return search, search.run()
    return search, status


class _NotLocal(Exception):
    """The ordinary search has to give the answer."""


class _Trial:
    def __init__(self, ordinary: Reachability, references: References) -> None:
        self._ordinary, self._references = ordinary, references
        self._search = self._started(replace(ordinary.plan, code=ordinary.code))

    def _started(self, plan: Plan) -> Reachability:
        return Reachability(plan, self._ordinary.control, self._ordinary.goal, passed=_LocalTime(self._references))

    def ending(self, discrete: int, explored: int) -> tuple[Reachability, int] | None:
        """None unless it does clearly better than an ordinary search that had these counts."""
        budget = int(SHARE * explored)
        if self._search.explored >= budget:
            return None
        try:
            status = self._search.run(budget)
            if status == GO_ON and self._search.store.discrete_count < discrete:
                return None
            status = self._search.run() if status == GO_ON else status
        except TooNarrow:
            if self._search.plan.width == 64:
                raise _NotLocal from None
            self._search = self._started(replace(self._search.plan, least_width=2 * self._search.plan.width))
            return self.ending(discrete, explored)
        # An invalid evaluation may lie on just some of the orders that a local zone stands for.
        if status == FAULT:
            raise _NotLocal
        if status == FOUND:
            self._search.passed.path = [PathStep(), *map(PathStep, self._linearised())]
        return self._search, status

    def _linearised(self) -> list[Transition]:
        search, path = self._search, []
        stepper = Stepper(search.program)
        state = stepper.initial()
        for label in search.labels(search.witness.parent, search.witness.label):
            try:
                firings = stepper.firings(state._replace(zone=universe(len(state.clocks))), label=label)
            except ModelError:
                raise _NotLocal from None  # It may lie behind a clock guard that never holds.
            if len(firings) != 1:
                raise _NotLocal  # Two transitions share the label.
            path.append(firings[0].transition)
            state = firings[0].entry
        if (ordered := in_order_of_time(search.program, self._references, path)) is None:
            raise _NotLocal
        return ordered
