"""The passed sets that a search can be given in place of the PWList: bit-state hashing, convex hulls and CDDs.

Each works in one thread, and leaves only waiting states in the PWList. Their kernels are in `engine.store`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.native.kernel import Kernel
from engine.native.memory import Arena, doubled, zeros
from engine.search import passed_set_loop, reachability
from engine.search.exhaustive import PassedSet, Reachability
from engine.search.passed_set_loop import PassedLoop
from engine.search.stats import Stats
from engine.store import bitstate, cdd_passed, convex_hull, memory
from engine.store.memory import StorageKind, Store, make_waiting
from engine.store.passed import Passed, offer, record
from engine.store.waiting import BREADTH_FIRST
from engine.zones import diagrams
from engine.zones.dbm import Dbm
from engine.zones.diagrams import Diagrams
from engine.zones.federation import padded

_FIRST_ROOTS = 256


class _Separate(PassedSet):
    """A passed set apart from the PWList, with a store of its own for discrete states."""

    entries: tuple[Kernel[..., Any], ...] = (reachability.seed, passed_set_loop.explore, *memory.KERNELS)
    _storage: StorageKind = "shared"

    def attach(self, search: Reachability) -> None:
        clocks = search.plan.clock_count
        self._store = Store(search.image, search.program, search.plan.code.reads, self._storage, clocks)
        self._passed = Passed(
            cell_count=search.program.tables.cell_count,
            zone=Dbm(bounds=zeros(clocks * padded(clocks, search.image.width))),
            storage=self._store.open().storage,
        )
        self._loop = PassedLoop(passed=self._passed, current=make_waiting(BREADTH_FIRST))

    def explore(self, search: Reachability, budget: int) -> int:
        return search.image.call(passed_set_loop.explore, search.explorer, self._loop, budget)

    def wasted(self, store: Store) -> int:
        """Waste is seen only among the states that the PWList still holds, so it is scaled up to all."""
        return store.wasted * self._passed.count // max(store.stored, 1)

    def make_room(self, search: Reachability) -> None:
        self._store.make_room()

    @property
    def _bytes(self) -> int:
        return self._store.bytes

    def add_to(self, stats: Stats) -> Stats:
        return replace(stats, stored=self._passed.count, store_bytes=stats.store_bytes + self._bytes)


class Bitstate(_Separate):
    hooks = {offer: bitstate.offer, record: bitstate.record}  # noqa: RUF012
    misses_states = True

    def attach(self, search: Reachability) -> None:
        super().attach(search)
        self._table = Arena(2 ** (search.control.options.table_bits - 3), np.uint8)
        self._passed.bits, self._passed.bit_mask = self._table.pointer(), 8 * self._table.capacity - 1

    @property
    def _bytes(self) -> int:
        return super()._bytes + self._table.capacity


class ConvexHulls(_Separate):
    hooks = {offer: convex_hull.offer, record: convex_hull.record}  # noqa: RUF012
    adds_states = True
    _storage = "copy"  # a hull grows in place

    def attach(self, search: Reachability) -> None:
        super().attach(search)
        # A hull that is put back must be the next to leave the queue.
        search.explorer.catches_up = False


class Cdds(_Separate):
    entries = (*_Separate.entries, *diagrams.KERNELS)
    hooks = {offer: cdd_passed.offer, record: cdd_passed.record}  # noqa: RUF012

    def attach(self, search: Reachability) -> None:
        super().attach(search)
        self._diagrams, self._count_when_compacted = Diagrams(search.image, search.plan.clock_count), 0
        self._passed.forest, self._passed.roots = self._diagrams.forest, zeros(_FIRST_ROOTS, np.uint32)
        self._passed.root_count, self._passed.root_capacity = 1, _FIRST_ROOTS
        # A path through a diagram can add up one bound for each clock.
        search.explorer.pw.largest //= search.plan.clock_count

    def make_room(self, search: Reachability) -> None:
        super().make_room(search)
        passed = self._passed
        if passed.root_count == passed.root_capacity:
            passed.roots, passed.root_capacity = doubled(passed.roots), 2 * passed.root_capacity
        if passed.forest_is_full:
            # If nothing has been added since, one union needs more room than compacting can give.
            has_grown = passed.count > self._count_when_compacted
            self._diagrams.make_room(passed.roots if has_grown else None, passed.root_count)
            passed.forest_is_full, self._count_when_compacted = False, passed.count

    @property
    def _bytes(self) -> int:
        return super()._bytes + self._diagrams.bytes + self._passed.roots.array.nbytes
