"""Reachability with bit-state hashing, convex hulls or clock difference diagrams, in one thread."""

from dataclasses import replace

import numpy as np

from engine.native.image import load_image
from engine.native.memory import Arena, doubled, zeros
from engine.search import reachability
from engine.search.control import Control
from engine.search.exhaustive import Plan
from engine.search.goal import Goal
from engine.search.passed_set_loop import Sieve, sift
from engine.search.selective_storing import Forgetting
from engine.search.stats import Stats
from engine.store import passed
from engine.store.memory import Store, make_waiting
from engine.store.passed import Passed
from engine.store.waiting import BREADTH_FIRST
from engine.zones import diagrams
from engine.zones.dbm import Dbm
from engine.zones.diagrams import Diagrams
from engine.zones.federation import padded

_KINDS = {"bitstate": passed.BITSTATE, "hull": passed.HULL, "cdd": passed.CDD}
_FIRST_ROOTS = 256


class Sieving(Forgetting):
    def __init__(self, plan: Plan, control: Control, goal: Goal) -> None:
        kind, clocks = _KINDS[control.options.storage], plan.clock_count
        if kind == passed.CDD:
            plan = replace(plan, least_width=max(plan.least_width, 32))
        super().__init__(plan, control, goal, "waiting", parallel=False)
        self.misses_states, self.adds_states = kind == passed.BITSTATE, kind == passed.HULL
        self._sifter = load_image((sift, *diagrams.KERNELS), self.image.width)
        self._entries = Store(
            self.image, self.program, plan.code.reads, "copy" if self.adds_states else "shared", clocks
        )
        self._passed = Passed(
            kind=kind,
            cell_count=self.program.tables.cell_count,
            zone=Dbm(bounds=zeros(clocks * padded(clocks, self.image.width))),
            storage=self._entries.open().storage,
        )
        visit = self.image.address(reachability.visit)
        self._sieve = Sieve(passed=self._passed, visit=visit, turn=make_waiting(BREADTH_FIRST))
        self._table: Arena | None = None
        self._diagrams: Diagrams | None = None
        self._count_when_compacted = 0
        if kind == passed.BITSTATE:
            self._table = Arena(2 ** (control.options.table_bits - 3), np.uint8)
            self._passed.bits, self._passed.bit_mask = self._table.pointer(), 8 * self._table.capacity - 1
        elif kind == passed.HULL:
            # A hull that is put back must be the next to leave the queue.
            self.explorer.catches_up = False
        else:
            self._diagrams = Diagrams(self._sifter, clocks)
            self._passed.forest, self._passed.roots = self._diagrams.forest, zeros(_FIRST_ROOTS, np.uint32)
            self._passed.root_count, self._passed.root_capacity = 1, _FIRST_ROOTS
            # A path through a diagram can add up one bound for each clock.
            self.explorer.pw.largest //= clocks

    def _adapt_order(self, wasted: int) -> None:
        """Waste is seen only among the states that the PWList still holds, so it is scaled up to all."""
        super()._adapt_order(wasted * self._passed.count // max(self.store.stored, 1))

    def _work_alone(self, budget: int) -> int:
        return self._sifter.call(sift, self.explorer, self._sieve, budget)

    def make_room(self) -> None:
        super().make_room()
        self._entries.make_room()
        known = self._passed
        if self._diagrams and known.root_count == known.root_capacity:
            known.roots, known.root_capacity = doubled(known.roots), 2 * known.root_capacity
        if self._diagrams and known.forest_is_full:
            # If nothing has been added since, one union needs more room than compacting can give.
            self._diagrams.make_room(
                known.roots if known.count > self._count_when_compacted else None, known.root_count
            )
            known.forest_is_full, self._count_when_compacted = False, known.count

    def stats(self) -> Stats:
        stats = super().stats()
        size = stats.store_bytes + self._entries.bytes + (self._table.capacity if self._table else 0)
        if self._diagrams:
            size += self._diagrams.bytes + self._passed.roots.array.nbytes
        return replace(stats, stored=self._passed.count, store_bytes=size)
