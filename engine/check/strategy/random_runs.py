"""Random runs under a controller's strategy. They follow the full network, and the strategy the erased one."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from engine.check.strategy import following
from engine.check.strategy.following import NO_SOURCE, Follower, Window
from engine.check.strategy.lookup import lookup_of
from engine.check.strategy.table import MOVE_SHIFT, StrategyTable
from engine.concrete import hooks
from engine.concrete.experiment import Experiment
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Runner
from engine.language.diagnostics import Span, UnsupportedError
from engine.language.network import Move
from engine.language.types import IntType, leaves
from engine.native.kernel import Hooks
from engine.native.memory import Ptr, filled

HOOKS: Hooks = {hooks.permits: following.permits, hooks.latest: following.latest, hooks.allows: following.allows}


class Translation:
    """A strategy in the terms of a concrete program. Threads share it."""

    def __init__(self, table: StrategyTable, program: ConcreteProgram, span: Span) -> None:
        if table.player != "controller":
            raise UnsupportedError("random runs under a counter-strategy", span)
        if program.tables.has_priorities:
            raise UnsupportedError("priorities in random runs under a strategy", span)
        self._table, self._program, processes = table, program, program.network.processes
        self._by_drawing = [{edge.drawn[0]: n for n, edge in enumerate(each.edges)} for each in processes]
        contested = self._contested_channels()
        filtered = [edge.controllable and not program.channels_of(edge) & contested for edge in program.edges]
        moves, path_of = np.unique(table.moves, return_inverse=True)
        paths = [list(self._steps(table.program.move(*divmod(move, 2**MOVE_SHIFT)))) for move in moves.tolist()]
        self._shared = {
            "lookup": lookup_of(table),
            "sources": self._sources(),
            "clock_count": len(program.network.clocks),
            "controllable": filled([edge.controllable for edge in program.edges], np.uint8),
            "filtered": filled(filtered, np.uint8),
            "path_of": filled(path_of),
            "first_step": filled([0, *accumulate(map(len, paths))]),
            "steps": filled([step for path in paths for step in path]),
        }
        self._most_rules = int(np.diff(table.first_rule).max(initial=0))

    def follower(self) -> Follower:
        """The memory of one thread."""
        cells = filled(self._table.program.layout.initial, np.int32)
        return Follower(cells=cells, windows=Window.blank(self._most_rules), **self._shared)

    def _sources(self) -> Ptr[int]:
        own, other = self._table.program.layout, self._program.layout
        sources = filled([NO_SOURCE] * len(own.initial))
        pairs = [*zip(own.locations, other.locations, strict=True)]
        pairs += zip(own.network.variables, other.network.variables, strict=True)
        pairs += zip(own.memories.values(), other.memories.values(), strict=True)
        for variable, twin in pairs:
            for position, (_, leaf) in enumerate(leaves(variable.type)):
                if isinstance(leaf, IntType):
                    sources[own.offsets[variable] + position] = other.offsets[twin] + position
        return sources

    def _steps(self, move: Move) -> Iterator[int]:
        """An erased edge is a path through branch points, and has the selections of all its edges."""
        edges, selection = self._program.network.processes[move.process].edges, move.selection
        for drawn in self._table.program.edge(move).drawn:
            number = self._by_drawing[move.process][drawn]
            count = len(edges[number].select)
            row, choice = self._program.edge_tables.edge_and_choice(Move(move.process, number, selection[:count]))
            selection = selection[count:]
            yield row << MOVE_SHIFT | choice

    def _contested_channels(self) -> set[int]:
        """Those on which a sender matters even where the strategy does not allow it.

        It may start a transition of the environment's, or stop time.
        """
        program = self._program
        urgent = {number for number, channel in enumerate(program.network.channels) if channel.urgent}
        return urgent.union(*(program.channels_of(e) for e in program.edges if not (e.controllable or e.sends)))


class FollowingRunner(Runner):
    def __init__(self, experiment: Experiment, seed: int, strategy: Translation) -> None:
        self._follower = strategy.follower()
        super().__init__(experiment, seed, HOOKS, self._follower.address)
