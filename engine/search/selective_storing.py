"""Selective storing: a search that keeps only enough explored states to end.

Whenever the store has grown by half, the states that `store_or_not` lets go are dropped, and the store is compacted.
"""

import numpy as np

from engine.compile.analysis.reverse_postorder import reverse_postorder
from engine.compile.records import Frame
from engine.native.memory import filled
from engine.search.exhaustive import Reachability, Storing
from engine.store import store_or_not
from engine.store.pool import LOW_HALF
from engine.store.selective_store import SelectiveStore
from engine.store.store_or_not import Policy

# What is kept, and after how many steps that close a loop.
_POLICIES = {
    "auto": (store_or_not.EVERY_STATE, 1),
    "conservative": (store_or_not.UNCOMMITTED, 16),
    "aggressive": (store_or_not.ONE_FOR_A_CYCLE, 2),
    "waiting": (store_or_not.NO_STATE, 1),
}


class SelectiveStoring(Storing):
    """With `keeps_paths`, a trace can be had to every stored state, not only to those from which the search goes on."""

    store_class = SelectiveStore
    allows_gaps = False  # a collection closes them, and tells new nodes by their numbers

    def __init__(self, policy: str, *, keeps_paths: bool = False) -> None:
        keeps, patience = _POLICIES[policy]
        self.policy = Policy(keeps=keeps, patience=patience, line=store_or_not.LOWEST_LEVEL, frame=Frame())
        self._keeps_paths = keeps_paths

    def attach(self, search: Reachability) -> None:
        assert isinstance(search.store, SelectiveStore)
        self.store, program = search.store, search.program
        self.policy.tables, self.policy.cells = program.tables, filled(program.layout.initial, np.int32)
        self.policy.reverse_postorder = filled(reverse_postorder(program.network))

    def make_room(self, search: Reachability) -> None:
        if self.store.is_due:
            self._collect(search)

    def finish(self, search: Reachability) -> None:
        """A last collection makes the count of stored states independent of when the one before it was."""
        if not self._keeps_paths:
            with search.control.searching():
                self._collect(search)
            search.control.report(search.stats())

    def _collect(self, search: Reachability) -> None:
        observed = search.goal.observed.array if search.goal.observed_count else None
        extremes = [] if observed is None else [observed["low_parent"], observed["high_parent"]]
        witnesses = [explorer.witness for explorer in search.explorers]
        ends = [*(witness.parent for witness in witnesses), *(node for column in extremes for node in column)]
        numbers = self.store.collect(self.policy, ends, self._keeps_paths)
        self.dropped = self.store.dropped
        for witness in witnesses:
            witness.parent = numbers[witness.parent]
        queues = [explorer.waiting for explorer in search.explorers]
        # The unused places of a ring may hold any number.
        for nodes in (
            *extremes,
            *(queue.ring.array for queue in queues),
            *(search.workers.rings if search.workers else ()),
        ):
            nodes[:] = numbers.take(nodes, mode="clip")
        for queue in queues:
            heap = queue.heap.array[: queue.heap_count]
            heap[:] = heap & ~LOW_HALF | numbers[heap & LOW_HALF]
        for part in search.parts:
            part.renumber(numbers)
