"""Random runs in which a forest controls the controller's edges."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from engine.check.strategy.random_runs import Translation
from engine.check.strategy.scope import Plan
from engine.check.strategy.table import StrategyTable
from engine.concrete import hooks, play
from engine.concrete.machine import Offer
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Runner
from engine.language import ir
from engine.language.diagnostics import Span, UnsupportedError
from engine.language.network import Edge
from engine.learning import controller
from engine.learning.controller import PROBE, Controller, Log, Sensor
from engine.learning.features import View
from engine.learning.forest import FIRST_MOVE, NONE, PAUSE, WAIT, Forest
from engine.learning.trees import Action, Key, Tree, forest_of
from engine.native.kernel import Hooks
from engine.native.memory import filled, zeros

_HOOKS: Hooks = {
    hooks.permits: controller.permits,
    hooks.allows: controller.allows,
    play.intervene: controller.intervene,
    play.conclude: controller.conclude,
}


class Actions:
    """Numbers the controller's actions. A move is an internal or sending edge, with values for its select."""

    def __init__(self, program: ConcreteProgram) -> None:
        self._program, self._tables, edges = program, program.edge_tables, program.edges
        processes = program.network.processes
        self._heard_by = {
            player: {c for e in edges if not e.sends and e.controllable == player for c in program.channels_of(e)}
            for player in (False, True)
        }
        self._rows = [
            row
            for row, (process, _) in enumerate(self._tables.edges)
            if edges[row].source < len(processes[process].locations) and self._is_controllers(edges[row])
        ]
        choices = program.tables.edges.array["choices"][self._rows].tolist()
        *self._firsts, self.count = accumulate(choices, initial=FIRST_MOVE)
        self.first_by_edge = filled([NONE] * len(edges))
        self.first_by_edge.array[self._rows] = self._firsts

    def action(self, number: int) -> Action:
        if number < FIRST_MOVE:
            return "wait" if number == WAIT else "pause"
        position = bisect_right(self._firsts, number) - 1
        return self._tables.move(self._rows[position], number - self._firsts[position])

    def number(self, action: Action) -> int:
        """NONE for a move of the environment."""
        if isinstance(action, str):
            return WAIT if action == "wait" else PAUSE
        row, choice = self._tables.edge_and_choice(action)
        return NONE if self.first_by_edge[row] == NONE else self.first_by_edge[row] + choice

    def _is_controllers(self, edge: Edge) -> bool:
        """A transition is the controller's only if all its edges are, and here the sender must tell."""
        if not edge.controllable or (edge.channel and not edge.sends):
            return False
        channels = self._program.channels_of(edge)
        if not channels & self._heard_by[False]:
            return True
        if channels & self._heard_by[True] or any(self._program.network.channels[c].broadcast for c in channels):
            assert edge.channel
            feature = "learning where the receivers decide whether a transition is the controller's"
            raise UnsupportedError(feature, edge.channel.span)
        return False


class Arena:
    """All that controlled runs need but the forest. Threads share it. `cost` is compiled as the last probe."""

    def __init__(
        self,
        plan: Plan,
        view: View,
        pause: float,
        safe: StrategyTable | None,
        span: Span,
        cost: ir.Expression | None = None,
    ) -> None:
        values = [*(feature.value for feature in view.features), cost]
        self.experiment = plan([value for value in values if value])
        program, labels = self.experiment.program, iter(self.experiment.probes)
        if program.tables.has_priorities:
            raise UnsupportedError("priorities with a learnt strategy", span)
        self.actions, self.view, self.pause = Actions(program), view, pause
        self.sensors = Sensor.table(
            [{"kind": each.kind, "index": next(labels) if each.kind == PROBE else each.place} for each in view.features]
        )
        self.safe = None if safe is None else Translation(safe, program, span)

    def forest(self, trees: Mapping[Key, Tree]) -> Forest:
        return forest_of(trees, self.view.widths, self.actions.number)


class ControlledRunner(Runner):
    def __init__(self, arena: Arena, forest: Forest, seed: int) -> None:
        self._follower = arena.safe and arena.safe.follower()
        super().__init__(arena.experiment, seed, _HOOKS, self._follower.address if self._follower else 0)
        self.controller = Controller(
            forest=forest,
            first_actions=arena.actions.first_by_edge,
            sensors=arena.sensors,
            pause=arena.pause,
            log=Log(),
            observation=zeros(len(arena.view.features), np.float64),
            options=zeros(arena.actions.count),
            offers=Offer.blank(arena.actions.count + 1),
            run=NONE,
        )
        self.race.machine.controller = self.controller.address

    @property
    def is_restricted(self) -> bool:
        """Whether a safe strategy limited the last decision."""
        return bool(self._follower and self._follower.restricts)
