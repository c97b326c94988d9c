"""What a learning query gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path

from engine.api.random_run import RandomState
from engine.api.strategy import Decision, Strategy, Values, named_values
from engine.api.views import State, Transition, edges_of
from engine.check.strategy.table import Player
from engine.check.strategy.text import history_of
from engine.language.frontend import Analysis
from engine.learning.advice import Adviser
from engine.learning.c_export import to_c
from engine.learning.strategy import LearntStrategy


class LearntView(Strategy):
    """A learnt strategy allows one thing in each state: a move, or a wait after which it is asked again."""

    def __init__(self, learnt: LearntStrategy) -> None:
        self._learnt = learnt

    @property
    def player(self) -> Player:
        return "controller"

    @cached_property
    def _adviser(self) -> Adviser:
        return Adviser(self._learnt)

    def decide(self, state: State | RandomState | Values) -> Decision | None:
        if isinstance(state, State):
            if state.time is None:
                raise ValueError("a strategy decides on exact clock values, which a symbolic simulator does not have")
            # An inactive region's variables count too, if it has history.
            variables = {cell.name: cell.read(state._state) for cell in state._names.cells}
            known: Values = {**state.locations, **self._histories(state._state.history), **variables, **state.clocks}
            step = self._adviser.advise(known, float(state.time))
        elif isinstance(state, RandomState):
            step = self._adviser.advise(
                {**state.locations, **self._histories(state._history), **state.values}, state.time
            )
        else:
            values = named_values(state)
            step = self._adviser.advise(values, float(values.pop("#time", 0)))
        if step is None:
            return None
        if not step.transition:
            return Decision((), step.delay, step.delay < float("inf"))
        network = self._learnt.program.network
        moves = [move for move in step.transition if self._learnt.leaves_location(move)]
        channel = None if step.channel is None else network.channels[step.channel].name
        text = ", ".join(map(self._learnt.spell, moves))
        edges = edges_of(network, moves)
        return Decision((Transition(channel, edges, f"{channel}: {text}" if channel else text),), 0, True)

    def _histories(self, resumed: Sequence[int]) -> dict[str, str]:
        """`resumed` has a location for each process."""
        layout = self._learnt.program.layout
        pairs = enumerate(zip(layout.network.processes, resumed, strict=False))
        return {history_of(each.name): each.locations[at].name for n, (each, at) in pairs if n in layout.memories}

    def save(self, path: str | PathLike[str]) -> None:
        self._learnt.save(Path(path))

    def to_c(self, name: str = "strategy") -> str:
        return to_c(self._learnt, name)

    def _for_model(self, analysis: Analysis) -> LearntStrategy | None:
        return self._learnt.for_model(analysis)

    def _lines(self) -> Iterable[str]:
        return self._learnt.lines()

    def __repr__(self) -> str:
        return f"<Strategy of the controller, learnt for {len(self._learnt.trees):,} discrete states>"
