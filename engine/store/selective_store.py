"""A store that can drop explored states. The search loop knows nothing of it: it happens between two slices."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.native.image import load_image
from engine.native.memory import Arena, zeros
from engine.store import compaction, garbage_collection, store_or_not
from engine.store.memory import Store
from engine.store.pool import NO_ITEM
from engine.store.pwlist import MOST_NODES
from engine.store.store_or_not import Note, Policy

_ENTRIES = (
    *(store_or_not.judge, store_or_not.drop, garbage_collection.assign_places, garbage_collection.slide),
    *(compaction.number_nodes, compaction.move_nodes, compaction.mark_items, compaction.redirect, compaction.relink),
)

# A collection costs about as much as exploring a hundred states, however little there is to collect.
FEWEST_BETWEEN_COLLECTIONS = 1024


class SelectiveStore(Store):
    """A store that asks for a collection whenever it has grown by half."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # These kernels never look inside a zone, so one width serves all.
        self._call = load_image(_ENTRIES, 64).call
        self._notes = Arena(self._nodes.arena.capacity, Note.dtype)
        self._judged, self._peak = 1, 0
        self.dropped = 0
        self._allow(FEWEST_BETWEEN_COLLECTIONS)

    @property
    def is_due(self) -> bool:
        return bool(self._nodes.allocator.wanted)

    @property
    def bytes(self) -> int:
        """The most that the store has taken, since that memory stays in use."""
        self._peak = max(self._peak, super().bytes + self._nodes.taken * Note.dtype.itemsize)
        return self._peak

    def levels(self, nodes: NDArray[Any]) -> NDArray[Any]:
        """The progress of nodes that have been judged."""
        return np.asarray(self._notes.view()["level"][nodes])

    def judge(self, policy: Policy) -> None:
        self._call(store_or_not.judge, policy, self._lists[0], self._notes.pointer(), self._judged, self._nodes.taken)
        self._judged = self._nodes.taken
        self._nodes.restart(self._judged)

    def collect(self, policy: Policy, ends: Iterable[int], all_paths: bool) -> NDArray[Any]:
        """Keeps the paths to the waiting nodes and to `ends`. Returns each node's new number, or NO_NODE."""
        self._peak = self.bytes
        self.judge(policy)
        pw, nodes, notes, count = self._lists[0], self._nodes.arena.pointer(), self._notes.pointer(), self._nodes.taken
        self.dropped += self._call(store_or_not.drop, policy, pw, notes, count)
        numbers = zeros(count, np.uint32)
        numbers.array[list(ends)] = compaction.ON_A_PATH
        self._judged = self._call(compaction.number_nodes, nodes, count, numbers, all_paths)
        self._call(compaction.move_nodes, nodes, notes, count, numbers)
        self._nodes.restart(self._judged)
        self._compact_pools()
        for each in self._lists:
            each.inserted = each.evicted = each.wasted = self._evicted_when_collected = 0
            each.storage.recent_items.array[:] = NO_ITEM  # The pieces have moved.
        self._call(compaction.relink, pw, self._judged)
        # Links are small and quick to move, so they earn less room than states do.
        self._allow(max(FEWEST_BETWEEN_COLLECTIONS, self.stored // 2, self._judged // 8))
        return numbers.array

    def _compact_pools(self) -> None:
        pw, count = self._lists[0], self._nodes.taken
        pools = [(self._entries, True), (self._vectors, True), (self._zones, self._kind != "copy")]
        self._call(compaction.mark_items, pw, count)
        kept = [self._call(garbage_collection.assign_places, owned.pool, owned.words.taken) for owned, _ in pools]
        self._call(compaction.redirect, pw, count, self._entries.words.taken)
        for (owned, indexed), items in zip(pools, kept, strict=True):
            if owned.fill.taken:
                owned.empty_table(owned.table.capacity)
            owned.words.restart(self._call(garbage_collection.slide, owned.pool, owned.words.taken, indexed))
            owned.fill.restart(items if indexed else 0)

    def _allow(self, more: int) -> None:
        space, limit = self._nodes, self._nodes.taken + more
        if limit > MOST_NODES:
            raise MemoryError
        if limit > space.arena.capacity:
            space.arena.grow(limit)
            self._notes.grow(limit)
            for each in self._lists:
                each.nodes = space.arena.pointer()
        space.set_limit(limit)
