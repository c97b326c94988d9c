"""The sweep-line method, after Kristensen and Mailund: the least progress is explored first.

Selective storing drops the explored states behind the line. Those that are found behind it wait for the next sweep.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.compile.codegen.generator import Generator
from engine.compile.records import Code
from engine.language import ir
from engine.native.memory import filled, zeros
from engine.search.exhaustive import Part, Reachability
from engine.search.selective_storing import SelectiveStoring
from engine.search.stats import Stats
from engine.store.memory import in_line, line_up
from engine.store.pool import LOW_HALF

# At least one in so many of the states ahead of the line stay in the queue, so that tiny levels go together.
_SHARE_RELEASED = 8


class SweepLine(Part):
    """Holds back the waiting states that are not near the line, and moves the line before each collection."""

    def __init__(self, storing: SelectiveStoring, measures: list[ir.Expression]) -> None:
        self._storing, self._policy, self._measures = storing, storing.policy, measures
        self._deferred: NDArray[Any] = zeros(0, np.uint32).array

    def attach(self, search: Reachability) -> None:
        self._generator = Generator(search.program.layout, [])
        positions = [self._generator.value(measure) for measure in self._measures]
        self._code = self._generator.module.compile()
        self._policy.measures = filled(self._code.array[positions], Code.dtype)
        self._policy.frame.locals = zeros(self._generator.module.local_bytes, np.uint8)
        self._policy.measure_count = len(positions)

    def refill(self, search: Reachability) -> bool:
        if not len(self._deferred):
            return False
        with search.control.searching():
            self._move_line(search)
        return True

    def make_room(self, search: Reachability) -> None:
        if self._storing.store.is_due:
            self._move_line(search)

    def finish(self, search: Reachability) -> None:
        with search.control.searching():
            self._move_line(search)

    def renumber(self, numbers: NDArray[Any]) -> None:
        self._deferred = numbers[self._deferred]

    def _move_line(self, search: Reachability) -> None:
        """Moves the line to the least progress that waits at or beyond it. Only the states near it stay queued."""
        store = self._storing.store
        store.judge(self._policy)
        queues = [explorer.waiting for explorer in search.explorers]
        nodes = np.concatenate(
            [self._deferred, *(search.workers.withdraw() if search.workers else ()), *map(in_line, queues)]
        )
        heaps = [queue.heap.array[: queue.heap_count] for queue in queues]
        levels = store.levels(np.concatenate([nodes, *(heap & LOW_HALF for heap in heaps)]))
        if not len(levels):
            return
        ahead = levels[levels >= self._policy.line] if levels.max() >= self._policy.line else levels
        share = len(ahead) // _SHARE_RELEASED
        line, farthest = int(ahead.min()), np.partition(ahead, share)[share]

        def near(waiting: NDArray[Any]) -> NDArray[np.bool_]:
            progress = store.levels(waiting)
            return (progress >= line) & (progress <= farthest)  # type: ignore[no-any-return]

        deferred = [nodes[~near(nodes)]]
        for queue, heap in zip(queues, heaps, strict=True):
            stays = near(heap & LOW_HALF)
            deferred.append((heap[~stays] & LOW_HALF).astype(np.uint32))
            queue.heap_count = int(stays.sum())
            heap[: queue.heap_count] = np.sort(heap[stays])
            line_up(queue, nodes[near(nodes)] if queue is queues[0] else nodes[:0])
        self._policy.line, self._deferred = line, np.concatenate(deferred)

    def add_to(self, stats: Stats) -> Stats:
        deferred = self._deferred
        return replace(stats, waiting=stats.waiting + len(deferred), store_bytes=stats.store_bytes + deferred.nbytes)
