"""What a game or `loadStrategy` gives."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import NoReturn

from engine.api.views import State, Transition, transition_of
from engine.check.strategy.fingerprint import is_for
from engine.check.strategy.rules import SupervisedSemantics
from engine.check.strategy.scope import Learnt
from engine.check.strategy.table import Player, StrategyTable
from engine.check.strategy.text import Wording, history_of
from engine.language.evaluator import Evaluator
from engine.language.frontend import Analysis
from engine.language.network import Network
from engine.semantics.delays import exact
from engine.semantics.semantics import ConcreteState, IllegalStep
from engine.trace.naming import Names

Values = Mapping[str, str | float | Fraction]


@dataclass(frozen=True)
class Decision:
    """What a strategy allows its player in one state."""

    take: tuple[Transition, ...]  # any one of them, now
    wait: Fraction | float  # up to this long, which may be 0 or infinite
    wait_included: bool  # False if every delay must be shorter than that


class Strategy:
    """A memoryless strategy. `str` lists, for each discrete state, when to wait and when to take which edges."""

    def __init__(self, table: StrategyTable) -> None:
        self._table = table

    @property
    def player(self) -> Player:
        """Whose it is: a game that the controller loses gives the environment's."""
        return self._table.player

    def decide(self, state: State | Values) -> Decision | None:
        """What to do in a state. None if the game has been won there, or the state is outside the winning set.

        The state is one of a trace or a concrete simulator, or it is given by name: `{"P": "Busy", "n": 2, "x": 1.5}`.
        What is left out is as at the start. Raises ValueError if the model has no such state.
        """
        names, semantics = Wording(self._table).names, SupervisedSemantics(self._table, self._table.program.transient)
        if isinstance(state, State):
            concrete = self._of_view(state)
        else:
            concrete = _by_name(names, semantics.initial(), named_values(state))
        if not semantics.timeline(concrete).restricts():
            return None
        try:
            limit, own = semantics.max_delay(concrete), filter(semantics.is_own, semantics.transitions(concrete))
        except IllegalStep as reason:
            raise ValueError(str(reason)) from None
        evaluator = Evaluator(names.network.variables)
        take = tuple(transition_of(names, each, names.channel(each, concrete, evaluator)) for each in own)
        if limit.bound is None:
            return Decision(take, math.inf, False)
        return Decision(take, Fraction(limit.bound), not limit.strict)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the file that `loadStrategy` and `Model.load_strategy` read. Raises DocumentError."""
        from engine.check.strategy.files import save_strategy

        save_strategy(self._table, Path(path))

    def to_c(self, name: str = "strategy") -> str:
        """The source of a C function of that name, which decides as `decide` does and allocates nothing."""
        from engine.check.strategy.c_export import to_c

        return to_c(self._table, name)

    def _for_model(self, analysis: Analysis) -> StrategyTable | Learnt | None:
        """None if it is for another model."""
        table, network = self._table, analysis.network
        return (
            table if network and is_for(table, network) and _drawn(table.program.network) == _drawn(network) else None
        )

    def _of_view(self, state: State) -> ConcreteState:
        program = state._names.program
        if state._time is None:
            raise ValueError("a strategy decides on exact clock values, which a symbolic simulator does not have")
        if not is_for(self._table, program.network):
            raise ValueError("the state is of another model than the strategy")
        own = state._state.clocks[: len(program.network.clocks)]
        return state._state._replace(clocks=(*own, state._time) if self._table.is_timed else own)

    def __deepcopy__(self, memo: object) -> Strategy:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a strategy belongs to its model's native code and cannot be pickled: use save()")

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterable[str]:
        return Wording(self._table).lines()

    def __repr__(self) -> str:
        return f"<Strategy of the {self.player}, for {len(self._table):,} discrete states>"


def _drawn(network: Network) -> list[tuple[int, ...]]:
    """The ways through branch points, by which random runs know a strategy's moves. The fingerprint lacks them."""
    return [edge.drawn for process in network.processes for edge in process.edges]


def named_values(state: Values) -> dict[str, str | float | Fraction]:
    if not isinstance(state, Mapping):
        raise TypeError(f'decide takes a State, or values by name as in {{"P": "Busy", "x": 1.5}}, not {state!r}')
    return dict(state)


def _by_name(names: Names, initial: ConcreteState, values: Values) -> ConcreteState:
    locations, cells, clocks = list(initial.locations), list(initial.cells), list(initial.clocks)
    network = names.network
    processes = {process.name: number for number, process in enumerate(network.processes)}
    histories = {history_of(network.processes[number].name): number for number in names.program.layout.memories}
    history = list(initial.history)
    variables = {cell.name: cell.offset for cell in names.cells}
    clock_numbers = {clock.name: number for number, clock in enumerate(network.clocks) if number}
    for name, value in values.items():
        if name in processes or name in histories:
            number = processes[name] if name in processes else histories[name]
            places = [location.name for location in network.processes[number].locations]
            if not isinstance(value, str) or value not in places:
                raise ValueError(f"{name} has no location {value!r}")
            (locations if name in processes else history)[number] = places.index(value)
        elif name not in variables and name not in clock_numbers:
            raise ValueError(f"the model has no process, variable or clock {name!r}")
        elif isinstance(value, str) or not math.isfinite(value) or (value % 1 if name in variables else value < 0):
            raise ValueError(f"{name} cannot be {value!r}")
        elif name in variables:
            cells[variables[name]] = int(value)
        else:
            # A float is read as it is written, so that 1.1 - 0.1 is 1.
            clocks[clock_numbers[name]] = exact(Fraction(str(value)) if isinstance(value, float) else Fraction(value))
    # A region is active exactly while its parent is in its location.
    for number, process in enumerate(network.processes):
        if process.parent is not None and locations[process.parent] != process.parent_location:
            if process.name in values:
                raise ValueError(f"the region {process.name} is not active in this state")
            locations[number] = None
        elif locations[number] is None:
            locations[number] = process.initial
    return initial._replace(
        locations=tuple(locations), cells=tuple(cells), clocks=tuple(clocks), history=tuple(history)
    )
