"""Python's side of the fixpoints: it owns the graph and the sets, and runs their kernels in slices."""

import weakref
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.compile.analysis.abstraction import largest_bound
from engine.fixpoint import equations, state_sets, zone_graph
from engine.fixpoint.equations import NEVER, Fixpoint
from engine.fixpoint.heap import OwnedHeap
from engine.fixpoint.state_sets import SetOperation, StateSet
from engine.fixpoint.unions import scratch_for
from engine.fixpoint.worklist import worklist_of
from engine.fixpoint.zone_graph import INITIAL, Graph, Vertex
from engine.language.diagnostics import ModelError
from engine.native.kernel import Kernel
from engine.native.memory import filled, zeros
from engine.search.exhaustive import Plan, Reachability, Search, TooNarrow
from engine.search.reachability import FAULT, GO_ON, NEEDS_ROOM
from engine.search.stats import Stats
from engine.store import memory

ENTRIES = (
    zone_graph.find_last_entry,
    zone_graph.add_vertices,
    zone_graph.add_edges,
    zone_graph.load_source,
    state_sets.apply_operation,
    equations.iterate,
    *memory.KERNELS,
)

_FIRST_BUDGET = 1024


class Invalid(Exception):
    """An evaluation is invalid in the discrete state of one of the search's nodes."""

    def __init__(self, error: ModelError, node: int, predicate: int | None) -> None:
        self.error, self.node, self.predicate = error, node, predicate


class States(OwnedHeap):
    """A set of states. It does not change once it is computed."""

    def __init__(self, vertices: int, clocks: int) -> None:
        super().__init__()
        self.record = StateSet(heap=self.heap, heads=zeros(vertices), spare=zeros(clocks + 1))
        self.heads = self.record.heads.array

    def __bool__(self) -> bool:
        return bool(self.heads.any())

    @property
    def bytes(self) -> int:
        return super().bytes + self.heads.nbytes


class Solution(NamedTuple):
    """A fixpoint, with what it takes to follow one of its paths."""

    states: States
    goal: States
    unsafe: States
    complete: bool = True


class Solver(Search):
    """Computes sets of states on a finished search's graph.

    The plan has that search's width and clocks, and after them `own_clocks` that are always active.
    """

    entries: tuple[Kernel[..., Any], ...] = ENTRIES

    def __init__(self, plan: Plan, search: Reachability, own_clocks: int) -> None:
        super().__init__(plan, search.control, self.entries)
        self._search, self._searched = search, search.stats()
        self.heap = OwnedHeap()
        self._heaps = weakref.WeakSet([self.heap])  # those that are in use, to grow and to count
        scratch = scratch_for(plan.clock_count, plan.width)
        scratch.stack = self.space.stack
        # A shortest path through several zones' constraints has at most one for each clock.
        scratch.largest = largest_bound(plan.width) // plan.clock_count
        pw = search.explorer.pw
        self.graph = Graph(pipe=self.space.pipe, tester=self.space.tester, scratch=scratch, pw=pw, heap=self.heap.heap)
        self.graph.node_count, self.graph.own_clocks, self.graph.end = pw.chunk.next, own_clocks, INITIAL

    def build(self) -> None:
        self._add_vertices()
        self._add_edges()

    def _add_vertices(self) -> None:
        known = self.graph
        self.image.call(zone_graph.find_last_entry, known)
        known.vertex_of, known.vertices = zeros(known.last_entry + 1, np.uint32), Vertex.blank(known.node_count + 1)
        self._run(lambda budget: self.image.call(zone_graph.add_vertices, known, budget))

    def _add_edges(self) -> None:
        self._run(lambda budget: self.image.call(zone_graph.add_edges, self.graph, budget))

    def clocks_of(self, vertex: int) -> list[int]:
        """A vertex's clocks, by their positions in its zones."""
        self.image.call(zone_graph.load_source, self.graph, int(self.graph.vertices.array["node"][vertex]))
        source = self.space.pipe.source
        return [int(clock) for clock in source.clocks.array[: source.size]]

    @cached_property
    def everything(self) -> States:
        return self._apply(state_sets.EVERYTHING)

    @cached_property
    def nothing(self) -> States:
        return self._new_set()

    @cached_property
    def deadlocked(self) -> States:
        return self.outside(self.past(self._apply(state_sets.ACTING, self.everything)))

    def satisfying(self, states: States, predicate: int) -> States:
        return self._apply(state_sets.SATISFYING, states, predicate=predicate)

    def both(self, one: States, other: States) -> States:
        return other if one is self.everything else self._apply(state_sets.BOTH, one, other)

    def either(self, one: States, other: States) -> States:
        return one if one is self.everything or not other else self._apply(state_sets.EITHER, one, other)

    def without(self, states: States, removed: States) -> States:
        return self.nothing if removed is self.everything else self._apply(state_sets.WITHOUT, states, removed)

    def outside(self, states: States) -> States:
        return self.without(self.everything, states)

    def bounded(self, states: States, clock: int, bound: int) -> States:
        """Where one of the formula's clocks is within an encoded bound."""
        if bound > self.graph.scratch.largest:
            raise TooNarrow
        return self._apply(state_sets.BOUNDED, states, clock=self.plan.clock_count - clock, bound=bound)

    def restarted(self, states: States, clock: int) -> States:
        return self._apply(state_sets.RESTARTED, states, clock=self.plan.clock_count - clock)

    def past(self, states: States) -> States:
        return self._apply(state_sets.PAST, states)

    def idling(self, states: States) -> States:
        return self._apply(state_sets.IDLING, states)

    def lasting(self, inside: States) -> States:
        """The states that no delay takes out of the set."""
        return self.without(inside, self.past(self.outside(inside)))

    def until(self, safe: States, goal: States, enough: Callable[[States], bool] = lambda _: False) -> Solution:
        """The states with a path inside `safe`, which includes the goal, to the goal. It stops once it has `enough`."""
        solution = Solution(self._new_set(), goal, self.outside(safe))
        complete = self._solve(solution, safe, greatest=False, stop=lambda: enough(solution.states))
        return solution._replace(complete=complete)

    def staying(self, safe: States, ends: States) -> Solution:
        """The states with a path inside `safe` that has infinitely many actions, or reaches `ends`."""
        solution = Solution(self._apply(state_sets.BOTH, safe, self.everything), ends, self.outside(safe))
        self._solve(solution, safe, greatest=True, stop=lambda: False)
        return solution

    def _solve(self, solution: Solution, safe: States, greatest: bool, stop: Callable[[], bool]) -> bool:
        """Iterates towards the fixpoint. False if `stop` ended that early."""
        result, goal, unsafe = solution.states.record, solution.goal.record, solution.unsafe.record
        first = np.flatnonzero((safe if greatest else solution.goal).heads)
        work = worklist_of(self.graph, first, *((result, unsafe) if greatest else (safe.record, result)))
        job = Fixpoint(greatest=greatest, goal=goal, safe=safe.record, unsafe=unsafe, result=result, work=work)
        job.seen = filled(np.full(self.graph.end, NEVER))
        self._run(lambda budget: self.image.call(equations.iterate, self.graph, job, budget), stop)
        return work.head == work.tail

    def _apply(self, operation: int, *operands: States, **numbers: int) -> States:
        result = self._new_set()
        named = {name: operand.record for name, operand in zip(("first", "second"), operands, strict=False)}
        job = SetOperation(operation=operation, result=result.record, **named, **numbers)
        self._run(
            lambda budget: self.image.call(state_sets.apply_operation, self.graph, job, budget), predicate=job.predicate
        )
        return result

    def _new_set(self) -> States:
        states = States(self.graph.end, self.plan.clock_count)
        self._heaps.add(states)
        return states

    def _run(
        self, step: Callable[[int], int], stop: Callable[[], bool] = lambda: False, predicate: int | None = None
    ) -> None:
        """Runs a kernel to its end. Raises Invalid for an evaluation in the model, or in the predicate it tests."""
        self.graph.at, self._budget = INITIAL, _FIRST_BUDGET
        while (status := self.slice(step)) in (GO_ON, NEEDS_ROOM) and not stop():
            pass
        if status == FAULT:
            error = self.space.take_fault()
            assert error is not None
            raise Invalid(error, self.graph.loaded, predicate)

    def make_room(self) -> None:
        if self.graph.scratch.too_large:
            raise TooNarrow
        self.space.recover()
        self.graph.scratch.stack = self.space.stack
        self._search.store.make_room()
        for heap in self._heaps:
            heap.make_room()

    def stats(self) -> Stats:
        own = self.graph.end * Vertex.dtype.itemsize + sum(heap.bytes for heap in self._heaps)
        return replace(self._searched, store_bytes=self._searched.store_bytes + own)
