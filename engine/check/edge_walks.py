"""Random walks for edges that a search is slow to find, or finds only by paths that cannot be run."""

from __future__ import annotations

from collections.abc import Set
from contextlib import suppress

from engine.check.edge_search import DrawnEdge, drawn_edges, edges_taken
from engine.check.marking import mark_edges, with_room
from engine.compile.program import Program
from engine.language import building, ir
from engine.language.diagnostics import ModelError
from engine.language.types import BOOL, ArrayType, IntType
from engine.search.control import Control
from engine.search.random_walks.walks import RandomWalks
from engine.semantics.semantics import IllegalStep
from engine.trace.run import Run


class EdgeWalks:
    """After each success the walks aim at twice as many edges in one run, and after a failure at one."""

    def __init__(self, program: Program, control: Control) -> None:
        self._program, self._control = program, control
        self._at_once = 1
        self._goal: tuple[frozenset[DrawnEdge], int] | None = None
        self._walks: RandomWalks | None = None

    def find(self, wanted: Set[DrawnEdge], work: int) -> Run | None:
        """A replayed run that takes a wanted edge. `work` is counted in units of about a nanosecond."""
        at_once = min(self._at_once, len(wanted))
        run = self._walk(frozenset(wanted), at_once, work)
        self._at_once = 2 * at_once if run else 1
        return self.find(wanted, work) if run is None and at_once > 1 else run

    def _walk(self, wanted: frozenset[DrawnEdge], at_once: int, work: int) -> Run | None:
        if self._goal != (wanted, at_once):
            self._goal, self._walks = (wanted, at_once), self._prepared(wanted, at_once)
        if (walks := self._walks) is None:
            return None
        until = walks.work + work
        while walks.work < until:
            if walks.advance(until):
                path = walks.path()
                walks.count_replay(path)
                with suppress(IllegalStep, ModelError):
                    run = Run(self._program, path.transitions, path.delays)
                    if not wanted.isdisjoint(edges_taken(run)):
                        return run
        return None

    def _prepared(self, wanted: frozenset[DrawnEdge], at_once: int) -> RandomWalks | None:
        """Walks on a copy of the model that counts the wanted edges that it takes. None if it cannot be walked."""
        network, positions = with_room(self._program.network), {edge: n for n, edge in enumerate(sorted(wanted))}
        numbers = IntType(0, len(wanted))
        taken = building.name(building.new_variable(network, "taken edges", ArrayType(BOOL, numbers)))
        count = building.name(building.new_variable(network, "number of taken edges", numbers))

        def marks(process: int, edge: int) -> list[ir.Expression]:
            updates: list[ir.Expression] = []
            for drawn in sorted(drawn_edges(self._program, [(process, edge)]) & wanted):
                flag = building.element(taken, positions[drawn])
                updates += [building.assign(count, building.negation(flag), "+"), building.assign(flag, building.TRUE)]
            return updates

        mark_edges(network, marks)
        try:
            return RandomWalks(network, building.compare(count, ">=", at_once), self._control)
        except ModelError:
            return None
