"""What traces and simulators hand to users: states, transitions and steps, by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from engine.language.network import Move, Network, Process
from engine.semantics.semantics import ConcreteState, Time
from engine.trace.naming import Names


@dataclass(frozen=True)
class Edge:
    """One process's part in a transition."""

    process: str
    source: str
    target: str
    select: dict[str, int]


@dataclass(frozen=True)
class Transition:
    """A transition prints as `channel: Sender → Receiver`, or as `Process.Source → Target` if it has no channel."""

    channel: str | None
    edges: tuple[Edge, ...]  # the sender's first
    _text: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self._text


@dataclass(frozen=True)
class Step(Transition):
    """A transition of a trace."""

    delay: Fraction  # the time that passes before it


def edges_of(network: Network, moves: Iterable[Move]) -> tuple[Edge, ...]:
    return tuple(_edge_of(network.processes[move.process], move) for move in moves)


def _edge_of(process: Process, move: Move) -> Edge:
    edge, locations = process.edges[move.edge], process.locations
    source, target = (locations[at].name if at < len(locations) else "(branch)" for at in (edge.source, edge.target))
    selection = {variable.name: value for variable, value in zip(edge.select, move.selection, strict=True)}
    return Edge(process.name, source, target, selection)


def transition_of(names: Names, moves: tuple[Move, ...], channel: str | None) -> Transition:
    return Transition(channel, edges_of(names.network, moves), names.transition(moves, channel))


class State:
    """Regions that are not active, and their variables and clocks, do not appear in it."""

    def __init__(
        self, names: Names, state: ConcreteState, time: Time | None, constraints: Callable[[bool], list[str]]
    ) -> None:
        self._names, self._state, self._time, self._constraints = names, state, time, constraints

    @cached_property
    def locations(self) -> dict[str, str]:
        """The name of each process's location."""
        return self._names.locations(self._state)

    @cached_property
    def _titles(self) -> dict[str, str]:
        return self._names.titles(self._state)

    @cached_property
    def variables(self) -> dict[str, int]:
        """Arrays and structs appear element by element, as in `queue[0].id`."""
        return self._names.variables(self._state)

    @cached_property
    def clocks(self) -> dict[str, Fraction]:
        """Exact values. The state of a symbolic simulator has none."""
        values = {} if self._time is None else self._names.clocks(self._state)
        return {name: Fraction(value) for name, value in values.items()}

    @property
    def time(self) -> Fraction | None:
        """Since the start. None in a symbolic simulator."""
        return None if self._time is None else Fraction(self._time)

    def constraints(self, *, full: bool = False) -> list[str]:
        """The zone: all clock values that the same transitions and any delays lead to.

        It is given by as few constraints as possible or, if `full`, by those on every pair of clocks.
        """
        return self._constraints(full)

    def __str__(self) -> str:
        values = [f"{name}={spelt(value)}" for name, value in (self.variables | self.clocks).items()]
        places = ", ".join(f"{process}.{location}" for process, location in self._titles.items())
        return " ".join([f"({places})", *values, *(self.constraints() if self._time is None else ())])

    def __repr__(self) -> str:
        return f"<State {self}>"


def spelt(value: Time) -> str:
    return str(value).lower()
