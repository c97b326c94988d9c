"""Python's side of a game's kernels."""

from typing import NamedTuple

import numpy as np

from engine.check.games import aftermath, attractor, confinement, extraction, forcing
from engine.check.games.attractor import ALL, NONE
from engine.check.games.extraction import Extraction
from engine.check.games.game import UNCONTROLLABLE, URGENT, Game
from engine.check.strategy.lookup import Lookup
from engine.check.strategy.table import Player, StrategyTable
from engine.check.strategy.writer import OwnedWriter
from engine.compile.program import Program
from engine.fixpoint import state_sets
from engine.fixpoint.solver import ENTRIES, Solver, States
from engine.fixpoint.unions import scratch_for
from engine.fixpoint.worklist import worklist_of
from engine.fixpoint.zone_graph import INITIAL
from engine.language.types import ChannelType
from engine.native.memory import Ptr, zeros
from engine.search.exhaustive import Plan, Reachability


class Attraction(NamedTuple):
    """The attacker's winning states, and what else it takes to write a strategy for either player."""

    game: Game
    target: States
    barred: States
    attractor: States
    layers: States


class Tables(NamedTuple):
    """One strategy in two forms, which agree until the game is over."""

    lasting: StrategyTable  # it is right afterwards too
    short: StrategyTable  # it leaves out the universes, whose clock differences can make a search far larger


class GameSolver(Solver):
    """Solves games on what a search has explored so far. The environment attacks in safety games."""

    entries = (
        *ENTRIES,
        *(forcing.find_forced, attractor.attract, attractor.find_frontier, attractor.share_of_start),
        *(aftermath.mark_locations, confinement.find_winning, extraction.extract),
    )

    def __init__(self, plan: Plan, search: Reachability, own_clocks: int, environment_attacks: bool) -> None:
        super().__init__(plan, search, own_clocks)
        self.graph.is_open = True
        self._environment_attacks, self._marks = environment_attacks, _marks_of(self.program)
        self._add_vertices()

    def connect(self, undecided: States) -> None:
        """Gives edges to the vertices that have states in the set."""
        self.graph.expands = undecided.record.heads
        self._add_edges()
        self._forced = self._new_set()
        game = self._game()
        self._run(lambda budget: self.image.call(forcing.find_forced, self.graph, game, budget))

    def winning_set(self, strategy: Lookup) -> States:
        found = self._new_set()
        self._run(lambda budget: self.image.call(confinement.find_winning, self.graph, strategy, found.record, budget))
        return found

    def frontier(self, barred: States) -> States:
        """The states, but the barred ones, from which a transition leads to what has not been explored."""
        found = self._new_set()
        sets = (self.everything.record, barred.record, found.record)
        self._run(lambda budget: self.image.call(attractor.find_frontier, self.graph, *sets, budget))
        return found

    def attract(self, target: States, barred: States, *, whole: bool) -> Attraction:
        """Unless the `whole` attractor is wanted, it stops once the attacker has won."""
        won, layers = (self._apply(state_sets.BOTH, target, self.everything) for _ in range(2))
        game = self._game()
        game.barred, game.attractor, game.layers = barred.record, won.record, layers.record
        game.work = worklist_of(self.graph, np.arange(INITIAL, self.graph.end), self.everything.record, won.record)
        found = Attraction(game, target, barred, won, layers)
        self._run(
            lambda budget: self.image.call(attractor.attract, self.graph, game, budget),
            lambda: not whole and self.attacker_wins(found),
        )
        return found

    def attacker_wins(self, found: Attraction) -> bool:
        """The controller has to win from each valuation of a start that has several."""
        share = self.share_of_start(found.attractor)
        return share != NONE if self._environment_attacks else share == ALL

    def share_of_start(self, states: States, *, late: bool = False) -> int:
        return self.space.completed(lambda: self._share(states, late))

    def _share(self, states: States, late: bool) -> int:
        self.graph.scratch.stack = self.space.stack
        return self.image.call(attractor.share_of_start, self.graph, states.record, late)

    def strategy(self, found: Attraction, player: Player, *, permissive: bool = False) -> Tables:
        """A defender's strategy is always the most permissive. An attacker's is on demand, as far as it can be."""
        attacks, winning = self._attacks(player), self.winning(found, player)
        done, free = found.barred, winning
        if attacks:
            done, free = found.target, self._inevitable(found) if permissive else self.nothing
        job = Extraction(game=found.game, attacks=attacks)
        job.winning, job.done, job.permissive = winning.record, done.record, free.record
        job.afterwards = self._locations_after(done)
        job.given = scratch_for(self.plan.clock_count, self.plan.width).hull
        table = self._written(job, player)
        if not job.states_universes:
            return Tables(table, table)
        job.afterwards.array[:] = 0
        return Tables(table, self._written(job, player))

    def _written(self, job: Extraction, player: Player) -> StrategyTable:
        writer = OwnedWriter(self.program)
        self._heaps.update(writer.heaps.values())
        job.writer = writer.record
        self._run(lambda budget: self.image.call(extraction.extract, self.graph, job, budget))
        return writer.table(player, self.plan.code.reads)

    def winning(self, found: Attraction, player: Player) -> States:
        return found.attractor if self._attacks(player) else self.outside(found.attractor)

    def _locations_after(self, done: States) -> Ptr[int]:
        marks = zeros(len(self.program.tables.locations.array), np.uint8)
        self._run(lambda budget: self.image.call(aftermath.mark_locations, self.graph, done.record, marks, budget))
        aftermath.mark_successors(self.program, marks)
        return marks

    def _attacks(self, player: Player) -> bool:
        return (player == "environment") == self._environment_attacks

    def _inevitable(self, found: Attraction) -> States:
        """The states from which each path that stays in the attractor comes to the target."""
        before = self.without(found.attractor, found.target)
        endless = self.staying(before, self.idling(self.lasting(before))).states
        return self.without(found.attractor, endless)

    def _game(self) -> Game:
        return Game(marks=self._marks, environment_attacks=self._environment_attacks, forced=self._forced.record)


def _marks_of(program: Program) -> Ptr[int]:
    marks = zeros(len(program.tables.edges.array), np.uint8)
    for row in range(len(marks.array)):
        edge = program.edge(program.move(row, 0))
        urgent = edge.channel is not None and isinstance(edge.channel.type, ChannelType) and edge.channel.type.urgent
        marks.array[row] = UNCONTROLLABLE * (not edge.controllable) | URGENT * urgent
    return marks
