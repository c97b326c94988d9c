"""Reachability searches that do not keep every explored state: to store or not, and the sweep line.

They are the ordinary search. Whenever its store has grown by half, they drop the states that `retention` lets go.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.compile.analysis.reverse_postorder import reverse_postorder
from engine.compile.codegen.generator import Generator
from engine.compile.records import Code, Frame
from engine.language import ir
from engine.native.memory import filled, zeros
from engine.pipeline.workspace import Workspace
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.goal import Goal
from engine.search.reachability import EXHAUSTED, GO_ON, Explorer
from engine.search.stats import Stats
from engine.store import store_or_not
from engine.store.memory import in_line, line_up
from engine.store.pool import LOW_HALF
from engine.store.selective import SelectiveStore
from engine.store.store_or_not import Policy

# What is kept, and after how many steps that close a loop.
_POLICIES = {
    "auto": (store_or_not.EVERY_STATE, 1),
    "conservative": (store_or_not.UNCOMMITTED, 16),
    "aggressive": (store_or_not.ONE_FOR_A_CYCLE, 2),
    "waiting": (store_or_not.NO_STATE, 1),
}
# At least one in so many of the states ahead of the line stay in the queue, so that tiny levels go together.
_SHARE_RELEASED = 8


class Forgetting(Reachability):
    store_class = SelectiveStore
    store: SelectiveStore
    keeps_paths = False  # to every stored state, and not only to those from which the search goes on

    def __init__(self, plan: Plan, control: Control, goal: Goal, policy: str, *, parallel: bool = True) -> None:
        super().__init__(plan, control, goal, parallel=parallel)
        keeps, patience = _POLICIES[policy]
        self._policy = Policy(
            keeps=keeps,
            patience=patience,
            tables=self.program.tables,
            heights=filled(reverse_postorder(self.program.network)),
            line=store_or_not.LOWEST_LEVEL,
            frame=Frame(),
            cells=filled(self.program.layout.initial, np.int32),
        )

    def _explorer(self, space: Workspace) -> Explorer:
        explorer = super()._explorer(space)
        # A collection closes the gaps that lists would keep, and tells new nodes by their numbers.
        explorer.pw.gathers = False
        return explorer

    def run(self) -> int:
        status = super().run()
        if not self.keeps_paths:
            # So that the count of stored states does not depend on when the last collection was.
            with self.control.searching():
                self._collect()
            self.control.report(self.stats())
        return status

    def make_room(self) -> None:
        if self.store.is_due:
            self._collect()
        super().make_room()

    def _collect(self) -> NDArray[Any]:
        observed = self._goal.observed.array if self._goal.observed_count else None
        extremes = [] if observed is None else [observed["low_parent"], observed["high_parent"]]
        witnesses = [explorer.witness for explorer in self._explorers]
        ends = [*(witness.parent for witness in witnesses), *(node for column in extremes for node in column)]
        numbers = self.store.collect(self._policy, ends, self.keeps_paths)
        for witness in witnesses:
            witness.parent = numbers[witness.parent]
        queues = [explorer.waiting for explorer in self._explorers]
        # The unused places of a ring may hold any number.
        for nodes in (
            *extremes,
            *(queue.ring.array for queue in queues),
            *(self._workers.rings if self._workers else ()),
        ):
            nodes[:] = numbers.take(nodes, mode="clip")
        for queue in queues:
            heap = queue.heap.array[: queue.heap_count]
            heap[:] = heap & ~LOW_HALF | numbers[heap & LOW_HALF]
        return numbers


class Sweep(Forgetting):
    """Explores the least progress first. States that lie behind the line wait for the next sweep."""

    def __init__(self, plan: Plan, control: Control, goal: Goal, policy: str, measures: list[ir.Expression]) -> None:
        super().__init__(plan, control, goal, policy)
        self._generator = Generator(self.program.layout, [])
        positions = [self._generator.value(measure) for measure in measures]
        self._code = self._generator.module.compile()
        self._policy.measures = filled(self._code.array[positions], Code.dtype)
        self._policy.frame.locals = zeros(self._generator.module.local_bytes, np.uint8)
        self._policy.measure_count = len(positions)
        self._deferred: NDArray[Any] = zeros(0, np.uint32).array

    def advance(self) -> int:
        status = super().advance()
        if status == EXHAUSTED and len(self._deferred):
            with self.control.searching():
                self._move_line()
            return GO_ON
        return status

    def _collect(self) -> NDArray[Any]:
        self._move_line()
        numbers = super()._collect()
        self._deferred = numbers[self._deferred]
        return numbers

    def _move_line(self) -> None:
        """To the least progress that waits at or beyond it. Only the states near the line stay in the queue."""
        self.store.judge(self._policy)
        queues = [explorer.waiting for explorer in self._explorers]
        nodes = np.concatenate(
            [self._deferred, *(self._workers.withdraw() if self._workers else ()), *map(in_line, queues)]
        )
        heaps = [queue.heap.array[: queue.heap_count] for queue in queues]
        levels = self.store.levels(np.concatenate([nodes, *(heap & LOW_HALF for heap in heaps)]))
        if not len(levels):
            return
        ahead = levels[levels >= self._policy.line] if levels.max() >= self._policy.line else levels
        share = len(ahead) // _SHARE_RELEASED
        line, farthest = int(ahead.min()), np.partition(ahead, share)[share]

        def near(waiting: NDArray[Any]) -> NDArray[np.bool_]:
            progress = self.store.levels(waiting)
            return (progress >= line) & (progress <= farthest)  # type: ignore[no-any-return]

        deferred = [nodes[~near(nodes)]]
        for queue, heap in zip(queues, heaps, strict=True):
            stays = near(heap & LOW_HALF)
            deferred.append((heap[~stays] & LOW_HALF).astype(np.uint32))
            queue.heap_count = int(stays.sum())
            heap[: queue.heap_count] = np.sort(heap[stays])
            line_up(queue, nodes[near(nodes)] if queue is queues[0] else nodes[:0])
        self._policy.line, self._deferred = line, np.concatenate(deferred)

    def stats(self) -> Stats:
        stats, deferred = super().stats(), self._deferred
        return replace(stats, waiting=stats.waiting + len(deferred), store_bytes=stats.store_bytes + deferred.nbytes)
