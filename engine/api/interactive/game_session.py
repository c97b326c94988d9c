"""A session in which the user plays against a strategy, and the words for what happens in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from engine.api.interactive.game_walk import GameWalk, Turn
from engine.api.interactive.play import Area, Play
from engine.api.interactive.session import Session
from engine.api.interactive.snapshot import Choice, Snapshot, SnapshotRequest
from engine.check.strategy.fingerprint import is_for
from engine.check.strategy.table import DONE, TAKE, WINNING, StrategyTable
from engine.language.frontend import Analysis
from engine.language.network import Transition
from engine.semantics.semantics import ConcreteState, IllegalStep, Time
from engine.simulation.simulator import Node, Option, Options, Walk
from engine.trace.stepper import SymbolicState

_MOST_NAMED = 3
_FREE = "The strategy says nothing in this state, so you move for both players until it does."
# A strategy has been verified, so its player wins however the play ends.
_WHY_WON = {
    ("controller", "state"): "its goal holds at time {time}",
    ("controller", "delay"): "time passes for ever, and nothing goes wrong",
    ("controller", "deadlock"): "nobody can move at time {time}, and nothing has gone wrong",
    ("environment", "state"): "the controller's goal is broken at time {time}",
    ("environment", "delay"): "time passes for ever, and the goal is never reached",
    ("environment", "deadlock"): "nobody can move at time {time}, and the goal has not been reached",
}


class GameSession(Session):
    """Making one raises IllegalStep if the strategy is for another model."""

    walk: GameWalk

    def __init__(self, analysis: Analysis, table: StrategyTable) -> None:
        assert analysis.network is not None
        if not is_for(table, analysis.network):
            raise IllegalStep("This strategy is for the model as it was. Verify its query again to play.")
        super().__init__(analysis, concrete=True)
        self.walk = GameWalk(self.program, table, self.walk.names)
        self._opponent = table.player

    def snapshot(self, request: SnapshotRequest) -> Snapshot:
        walk, turn = self.walk, self.walk.turn(self.cursor)
        node = walk.nodes[self.cursor]
        has_passed = self.cursor == len(walk) and (walk.ending != "state" or walk.final_delay > 0)
        is_over = turn.is_over or has_passed
        play = Play(
            role="controller" if self._opponent == "environment" else "environment",
            happened=self._happened(node),
            prospect=self._outcome(node, turn) if is_over else self._prospect(turn),
            is_over=is_over,
            is_users=self._is_users,
            areas=list(self._areas(walk.discrete(node))) if request.guards else [],
            clocks=walk.observed(node).clocks,
        )
        return replace(super().snapshot(request), play=play)

    def _is_users(self, transition: Transition) -> bool:
        return not self.walk.supervised.is_own(transition)

    def _text(self, step: Node | Option) -> str:
        return self.walk.names.transition(step.transition, step.channel)

    def _happened(self, node: Node) -> str:
        if not node.transition or node.moment is None:
            return "The play begins."
        who = "You" if self._is_users(node.transition) else f"The {self._opponent}"
        waited = f"waited {node.moment.delay} and " if node.moment.delay else ""
        return f"{who} {waited}took {self._text(node)} at time {node.moment.time}."

    def _outcome(self, node: Node, turn: Turn) -> str:
        assert turn.end is not None and node.moment is not None
        why = _WHY_WON[self._opponent, turn.end.ending].format(time=node.moment.time + turn.end.delay)
        return f"The {self._opponent} has won: {why}."

    def _prospect(self, turn: Turn) -> str:
        if turn.is_free:
            return _FREE
        if turn.reply is not None:
            takes = f"takes {self._text(turn.reply)} {_when(turn.reply.delays[0].low)}"
            text = f"Your move. If you wait, the {self._opponent} {takes}."
            text = text if turn.own else f"The {self._opponent}'s move: it {takes}."
        elif turn.end is None:
            text = f"Your move, and you have to make one: time stops, and the {self._opponent} waits."
        else:
            text = f"Your move. The {self._opponent} waits." if turn.own else "Nobody moves: only time passes."
        if turn.too_late:
            late = [*dict.fromkeys(map(self._text, turn.too_late))]
            text += f" Too late for you: {', '.join(late[:_MOST_NAMED])}{' and more' * (len(late) > _MOST_NAMED)}."
        return text

    def _areas(self, state: ConcreteState) -> Iterator[Area]:
        table, names = self.walk.table, self.walk.names
        invariant = self._inspector.rules.machine.invariant(state).bounds
        for kind, transition, bounds in table.rules_at(table.program.layout.cells_of(state)):
            if kind == WINNING:
                yield Area("winning", f"The {self._opponent} wins", [*invariant, *bounds])
            elif kind == DONE:
                yield Area("done", "It has won", [*invariant, *bounds])
            elif kind == TAKE:
                title = f"It may take {', '.join(map(names.edge, transition))}"
                yield Area("take", title, [*invariant, *self._inspector.guard(state, transition), *bounds])

    def _choices(self, state: ConcreteState, constraints: list[str], guards: bool) -> list[Choice]:
        turn, choices = self.walk.turn(self.cursor), super()._choices(state, constraints, guards)
        if turn.end is not None and not turn.is_over:
            text = "Wait for ever" if turn.end.ending == "delay" else "Wait until the play ends"
            choices.append(Choice(self._current_options().enabled[-1], text, "", None, ()))
        return choices

    def _model_options(self) -> Options:
        return Walk.options(self.walk, self.cursor)

    def _stuck(self, node: Node, options: Options) -> list[SymbolicState]:
        """Parts of the zone mean nothing to a play, which has exact values."""
        return []


def _when(delay: Time) -> str:
    return f"after a delay of {delay}" if delay else "at once"
