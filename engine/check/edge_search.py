"""A search that pauses whenever it takes an edge that is wanted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set

import numpy as np

from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.compile.starts import SymbolicState, start_table
from engine.native.linker import INFINITY
from engine.native.memory import zeros
from engine.search.control import Control
from engine.search.exhaustive import Plan
from engine.search.goal import NO_PREDICATE, Goal
from engine.search.reachability import GO_ON
from engine.search.reductions import choose_reductions
from engine.search.selection import reachability_for
from engine.trace.run import Run
from engine.zones.federation import matrix_of

DrawnEdge = tuple[int, int]  # positions in the document: a template, and one of its edges


def plan_for_edges(program: Program, control: Control) -> Plan:
    # Under LU bounds a real state can follow each step of an added one, but it may have a step that outranks it.
    is_monotone = not (program.tables.has_priorities or program.has_stopwatches)
    code = QueryCode(program)
    return Plan(code, "lu" if is_monotone else "local", reductions=choose_reductions(code, control))


def drawn_edges(program: Program, edges: Iterable[tuple[int, int]]) -> frozenset[DrawnEdge]:
    """Where pairs of a process and one of its edges are drawn."""
    processes = program.network.processes
    return frozenset(
        (processes[index].template, drawn) for index, edge in edges for drawn in processes[index].edges[edge].drawn
    )


def edges_taken(run: Run) -> frozenset[DrawnEdge]:
    return drawn_edges(run.program, {move[:2] for transition in run.transitions for move in transition})


class EdgeSearch:
    """Only one thread marks edges, so the options must allow no more.

    The `starts`, if any, are the `ends` of another search with the same plan. The labels of the two then make one path.
    """

    def __init__(self, plan: Plan, control: Control, starts: Sequence[SymbolicState] = ()) -> None:
        self._program = plan.code.program
        self.search = reachability_for(plan, control, Goal(predicate=NO_PREDICATE))
        self.search.space.pipe.starts = start_table(starts, plan.clock_count, plan.width)
        # Breadth first, what is found from the starts is near them.
        self.search.explorer.catches_up &= not starts
        self._drawn = [drawn_edges(self._program, [row]) for row in self._program.edge_rows]
        self._marks = zeros(len(self._drawn), np.uint8)
        self.search.explorer.taken, self.search.explorer.marks_edges = self._marks, True
        self._most_stored = 0
        self.taken: set[tuple[int, int]] = set()  # the processes and edges that it has paused at
        self.found: frozenset[DrawnEdge] = frozenset()  # the wanted edges that it has just taken

    def run(self, wanted: Set[DrawnEdge], until: int | None = None) -> int:
        """Searches until it has FOUND a wanted edge, is EXHAUSTED or meets a FAULT. GO_ON at an effort of `until`."""
        unwanted = np.array([wanted.isdisjoint(drawn) for drawn in self._drawn], bool)
        self._marks.array[:] = unwanted
        status = self.search.run() if until is None else self._run_until(until)
        rows = [self._program.edge_rows[row] for row in np.flatnonzero(self._marks.array > unwanted).tolist()]
        self.taken.update(rows)
        self.found = drawn_edges(self._program, rows) & wanted
        return status

    def _run_until(self, effort: int) -> int:
        """The search stops only at a count of explored states, so each round goes half of the way that is estimated."""
        status = GO_ON
        while status == GO_ON and self.effort < effort:
            explored = self.search.explored
            more = min(explored, (effort - self.effort) * explored // (2 * self.effort + 1))
            status = self.search.run(explored + max(more, 1))
        return status

    @property
    def effort(self) -> int:
        """How many states it has explored, and how many it has held at most."""
        self._most_stored = max(self._most_stored, self.search.store.stored)
        return self.search.explored + self._most_stored

    def labels(self) -> list[int]:
        """The path to what was found, whose last transition takes it."""
        return self.search.labels(self.search.witness.parent, self.search.witness.label)

    def ends(self) -> list[SymbolicState]:
        """The states that the path to what was found leads to, extrapolated and reduced."""
        space = self.search.space
        target = space.pipe.target
        cells, clocks = tuple(target.cells.array.tolist()), tuple(target.clocks.array[: target.size].tolist())
        zones = (matrix_of(space.stack, at, space.width) for at in range(space.pipe.first_zone, space.stack.top))
        return [
            SymbolicState(cells, clocks, np.where(zone == INFINITY[space.width], INFINITY[64], zone.astype(np.int64)))
            for zone in zones
        ]
