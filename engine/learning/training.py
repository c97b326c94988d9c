"""Plays exploring runs and learns from them, in memory that grows between kernel calls."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.concrete.runner import Rows
from engine.interruption import checkpoint
from engine.language.diagnostics import ModelError, Span
from engine.learning.controller import Decision, Sensor
from engine.learning.forest import Entry, Forest, Node
from engine.learning.q_learning import Learner, Region, Side, Targets, doubt_waits, learn
from engine.learning.runs import Arena, ControlledRunner
from engine.learning.trees import copy_of, image, rehash
from engine.native.memory import RESERVE, Ptr, Record, require_free, zeros

# Reading a decision takes time in proportion to the actions and the features.
_WORK_IN_A_SLICE = 200_000
_FIRST_ROOM = 64
# Discounting looks ahead by this share of a run's decisions. Runs that are too short for that are not discounted.
_OUTLOOK, _SHORTEST_OUTLOOK = 1 / 15, 5


class Objective(NamedTuple):
    cost: Sensor
    sign: float  # -1 to maximise
    span: Span


class MeasuringRunner(ControlledRunner):
    """After `play`, `costs` has the cost of each run."""

    def __init__(self, arena: Arena, forest: Forest, seed: int, objective: Objective) -> None:
        super().__init__(arena, forest, seed)
        self.controller.cost, self.controller.sign, self.controller.measures = objective.cost, objective.sign, True
        self.costs, self._span = np.zeros(0), objective.span

    def play(self, first: int, count: int) -> Rows:
        self.controller.costs = zeros(count, float)
        self.costs = self.controller.costs.array
        rows = super().play(first, count)
        for run in np.flatnonzero(~np.isfinite(self.costs)):
            raise ModelError(f"at the end of run {first + run} this is not a finite number", self._span)
        return rows


class Training:
    """The forest changes only between the runs of one call and those of the next, so they can be played again."""

    def __init__(self, arena: Arena, objective: Objective, seed: int, patience: int, discounts: bool) -> None:
        discrete, continuous = arena.view.widths
        self.forest = Forest(discrete_count=discrete, continuous_count=continuous)
        self._learner = Learner(forest=self.forest, patience=float(patience), discount=1.0)
        self._discounts = discounts
        self._spare_entries = arena.actions.count + 1
        self._slice = 1 + _WORK_IN_A_SLICE // (arena.actions.count + discrete + continuous)
        self._sizes: dict[str, int] = {}
        self._grow()
        self.runner = MeasuringRunner(arena, self.forest, seed, objective)
        self.runner.controller.explores = True
        self._log = self.runner.controller.log

    @property
    def bytes(self) -> int:
        return sum(self._sizes.values())

    def train(self, first: int, count: int) -> Rows:
        log, learner = self._log, self._learner
        while True:
            log.count = log.option_count = 0
            rows = self.runner.play(first, count)
            if log.count <= log.room and log.option_count <= log.option_room:
                break
            log.room, log.option_room = 2 * max(log.count, log.room), 2 * max(log.option_count, log.option_room)
            self._resize(log, "decisions", log.room, Decision.dtype)
            self._resize(log, "observations", log.room * (self.forest.discrete_count + self.forest.continuous_count))
            self._resize(log, "options", log.option_room, np.int64)
        outlook = _OUTLOOK * log.count / count
        if self._discounts and outlook >= _SHORTEST_OUTLOOK:
            learner.discount = 1 - 1 / outlook
        learner.unread = log.count
        while learner.unread:
            checkpoint()
            if not image().call(learn, learner, log, self._slice):
                self._grow()
        return rows

    def candidates(self) -> Iterator[Forest]:
        """Copies of the forest: as it is, and without the waits whose gain is in doubt."""
        yield copy_of(self.forest)
        eager = copy_of(self.forest)
        if image().call(doubt_waits, self._learner, eager.entries):
            yield eager

    def _grow(self) -> None:
        forest, learner, width = self.forest, self._learner, self.forest.continuous_count
        if forest.tree_count >= learner.tree_room:
            trees = learner.tree_room = 2 * forest.tree_count + _FIRST_ROOM
            self._resize(forest, "keys", trees * forest.discrete_count)
            self._resize(forest, "roots", trees, np.int64)
            rehash(forest, trees)
        if forest.node_count + _FIRST_ROOM > learner.node_room:
            nodes = learner.node_room = 2 * forest.node_count + _FIRST_ROOM
            self._resize(forest, "nodes", nodes, Node.dtype)
            self._resize(learner, "regions", nodes, Region.dtype)
            self._resize(learner, "middles", nodes * width, Side.dtype)
        if forest.entry_count >= learner.entry_room:
            learner.entry_room = 2 * forest.entry_count + _FIRST_ROOM
            entries = learner.entry_room + self._spare_entries
            self._resize(forest, "entries", entries, Entry.dtype)
            self._resize(learner, "targets", entries, Targets.dtype)
            self._resize(learner, "sides", entries * width, Side.dtype)

    def _resize(self, record: Record, field: str, count: int, dtype: Any = np.float64) -> None:
        size = count * np.dtype(dtype).itemsize
        if size > RESERVE // 4:
            require_free(size)
        larger, old = zeros(count, dtype), getattr(record, field)
        if isinstance(old, Ptr):
            larger.array[: len(old.array)] = old.array
        setattr(record, field, larger)
        self._sizes[field] = size
