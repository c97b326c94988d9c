"""A run by the names of its processes and edges, so that it outlives the model that made it."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from engine.language.evaluation.statements import domain
from engine.language.network import Move, Transition
from engine.language.printing import show
from engine.semantics.semantics import IllegalStep, Time
from engine.trace.naming import Names
from engine.trace.run import Ending


class RecordedEdge(NamedTuple):
    process: str
    source: str
    target: str
    select: dict[str, int]
    label: str | None = None  # tells parallel edges apart, and finds an edge whose location has been renamed
    parallel: tuple[int, int] | None = None  # (k, n): it is number k, from 0, of the n edges between its locations

    def __str__(self) -> str:
        return f"{self.process}.{self.source} → {self.target}"


class RecordedStep(NamedTuple):
    delay: Time | None  # None: any that fits
    channel: str | None  # for the reader alone
    edges: tuple[RecordedEdge, ...]


class Record(NamedTuple):
    steps: list[RecordedStep]
    final_delay: Time = 0
    ending: Ending = "state"
    loop: int | None = None


class Recorder:
    """Names the transitions of one network, and finds in it those that were named in another."""

    def __init__(self, names: Names) -> None:
        self._names, self._processes = names, names.network.processes
        self._numbers = {process.name: number for number, process in enumerate(self._processes)}
        self._label = cache(self._spell_label)
        self._between = cache(self._group_edges)

    def step(self, transition: Transition, channel: str | None, delay: Time | None) -> RecordedStep:
        return RecordedStep(delay, channel, tuple(map(self._edge, transition)))

    def transition(self, step: RecordedStep) -> Transition:
        """Raises IllegalStep if the network lacks a part of it."""
        sender, *receivers = map(self._move, step.edges)
        return sender, *sorted(receivers)

    def _edge(self, move: Move) -> RecordedEdge:
        ends = self._names.ends(move)
        siblings = self._between(move.process)[ends]
        name, label = self._processes[move.process].name, self._label(move.process, move.edge)
        return RecordedEdge(name, *ends, self._names.selection(move), label, (siblings.index(move.edge), len(siblings)))

    def _group_edges(self, process: int) -> dict[tuple[str, str], list[int]]:
        groups = defaultdict(list)
        for edge in range(len(self._processes[process].edges)):
            groups[self._names.ends(Move(process, edge))].append(edge)
        return dict(groups)

    def _spell_label(self, process: int, number: int) -> str:
        edge, network = self._processes[process].edges[number], self._names.network
        parts = [show(edge.guard, network, process)] if edge.guard else []
        if edge.channel:
            parts.append(show(edge.channel, network, process) + "?!"[edge.sends])
        if edge.updates:
            parts.append(", ".join(show(update, network, process) for update in edge.updates))
        return "; ".join(parts)

    def _move(self, recorded: RecordedEdge) -> Move:
        process = self._numbers.get(recorded.process)
        if process is None:
            raise IllegalStep(f"there is no process {recorded.process}")
        edge = self._find(process, recorded)
        select = self._processes[process].edges[edge].select
        title = f"{recorded.process}.{self._names.arrow(process, edge)}"
        if len(select) != len(recorded.select):
            raise IllegalStep(f"{title} selects {len(select)} values, not {len(recorded.select)}")
        names = [variable.name for variable in select]
        values = [recorded.select[name] for name in (names if set(names) == set(recorded.select) else recorded.select)]
        for variable, value in zip(select, values, strict=True):
            if value not in domain(variable):
                raise IllegalStep(f"{title} cannot select {variable.name}={value}")
        return Move(process, edge, tuple(values))

    def _find(self, process: int, recorded: RecordedEdge) -> int:
        siblings = self._between(process).get((recorded.source, recorded.target), [])
        alike = [edge for edge in siblings if self._label(process, edge) == recorded.label]
        position, count = recorded.parallel or (0, 1)
        in_place = siblings[position] if count == len(siblings) else None
        if in_place is not None and (in_place in alike or not alike):
            return in_place
        if alike:
            return alike[0]
        if siblings:
            edge = self._processes[process].edges[siblings[0]]
            ends = " → ".join(self._names.location(process, end) for end in (edge.source, edge.target))
            raise IllegalStep(
                f"the edges {recorded.process}.{ends} have changed, and none of them is the one that was taken"
            )
        renamed = self._renamed(process, recorded)
        if len(renamed) != 1:
            raise IllegalStep(f"there is no edge {recorded}")
        return renamed[0]

    def _renamed(self, process: int, recorded: RecordedEdge) -> list[int]:
        """The edges with the same label, whose ends differ only where the recorded name is gone."""
        known = {location.name for location in self._processes[process].locations}
        return [
            edge
            for ends, edges in self._between(process).items()
            if all(old == new or old not in known for old, new in zip(recorded[1:3], ends, strict=True))
            for edge in edges
            if self._label(process, edge) == recorded.label
        ]
