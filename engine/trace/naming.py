"""A network's states and transitions in the model's own names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.compile.program import Program
from engine.language import ir
from engine.language.evaluator import Evaluator
from engine.language.frontend import Analysis
from engine.language.network import Edge, Move, Network, Transition
from engine.language.parallel_edges import parallel_notes
from engine.language.places import text_at
from engine.language.syntax.lexer import scan
from engine.language.types import IntType, leaves
from engine.semantics.semantics import ConcreteState, Time
from engine.trace.points import Valuation
from engine.trace.stepper import SymbolicState
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import NO_BOUND

_MIRROR = str.maketrans("<>", "><")


class Cell(NamedTuple):
    """One integer or boolean of a variable."""

    name: str
    process: int | None
    offset: int  # in a concrete state's cells
    boolean: bool
    variable: str  # the name of the whole

    def read(self, state: ConcreteState) -> int:
        return bool(state.cells[self.offset]) if self.boolean else state.cells[self.offset]


class NetworkNames:
    """Threads may share it. What belongs to an inactive region is left out of every listing.

    `locations` and `ends` give names, for programs and files. All else is for people, and has titles: see `Location`.
    """

    def __init__(self, network: Network, analysis: Analysis | None = None) -> None:
        self.network, self._analysis = network, analysis
        self.cells: list[Cell] = []
        self._notes = cache(parallel_notes)

    def edge_of(self, move: Move) -> Edge:
        return self.network.processes[move.process].edges[move.edge]

    def locations_in(self, cells: Sequence[int]) -> tuple[int | None, ...]:
        """Each process's location in a symbolic state's cells."""
        pairs = zip(self.network.processes, cells, strict=False)
        return tuple(at if at < len(process.locations) else None for process, at in pairs)

    def locations(self, state: ConcreteState) -> dict[str, str]:
        pairs = zip(self.network.processes, state.locations, strict=True)
        return {process.name: process.locations[at].name for process, at in pairs if at is not None}

    def titles(self, state: ConcreteState) -> dict[str, str]:
        """The title of each process's location."""
        pairs = zip(self.network.processes, state.locations, strict=True)
        return {process.name: process.locations[at].title for process, at in pairs if at is not None}

    def variables(self, state: ConcreteState) -> dict[str, int]:
        return {cell.name: cell.read(state) for cell in self.cells if in_scope(cell.process, state)}

    def clocks(self, state: ConcreteState) -> dict[str, Time]:
        pairs = list(zip(self.network.clocks, state.clocks, strict=False))[1:]
        return {clock.name: value for clock, value in pairs if in_scope(clock.process, state)}

    def constraints(self, rows: Iterable[Sequence[int]]) -> list[str]:
        """Rows (left clock, right clock, bound) as expressions. That a clock is not negative goes without saying."""
        bounds = {(left, right): bound for left, right, bound in rows}
        texts = []
        for low, high in sorted({(min(pair), max(pair)) for pair in bounds}):
            above, below = bounds.get((high, low)), bounds.get((low, high))
            if above is not None and below is not None and above + below == 2 * LE_ZERO and above & 1:
                texts.append(self._comparison(high, low, "==", above >> 1))
                continue
            if below is not None and (low, below) != (0, LE_ZERO):
                texts.append(self._comparison(high, low, ">=" if below & 1 else ">", -(below >> 1)))
            if above is not None:
                texts.append(self._comparison(high, low, "<=" if above & 1 else "<", above >> 1))
        return texts

    def _comparison(self, left: int, right: int, symbol: str, value: int) -> str:
        first, second = self.network.clocks[left].name, self.network.clocks[right].name
        if not right:
            return f"{first} {symbol} {value}"
        if value < 0:
            return f"{second} - {first} {symbol.translate(_MIRROR)} {-value}"
        return f"{first} - {second} {symbol} {value}" if value else f"{first} {symbol} {second}"

    def selection(self, move: Move) -> dict[str, int]:
        return {variable.name: value for variable, value in zip(self.edge_of(move).select, move.selection, strict=True)}

    def ends(self, move: Move) -> tuple[str, str]:
        locations, edge = self.network.processes[move.process].locations, self.edge_of(move)
        return locations[edge.source].name, locations[edge.target].name

    def actor(self, move: Move) -> str:
        """The process, with the values that it selects."""
        chosen = ", ".join(f"{name}={value}" for name, value in self.selection(move).items())
        return self.network.processes[move.process].name + (f"[{chosen}]" if chosen else "")

    def edge(self, move: Move) -> str:
        return f"{self.actor(move)}.{self.arrow(move.process, move.edge)}"

    def arrow(self, process: int, number: int, beside_channel: bool = False) -> str:
        """An edge's ends, and what tells it from parallel ones."""
        owner = self.network.processes[process]
        edge, note = owner.edges[number], self._notes(owner, beside_channel)[number]
        return f"{self.location(process, edge.source)} → {self.location(process, edge.target)}{note}"

    def location(self, process: int, at: int) -> str:
        locations = self.network.processes[process].locations
        return locations[at].title if at < len(locations) else "(branch)"

    def unfolded(self, condition: ir.Constant, process: int) -> tuple[str, dict[str, ir.Expression]] | None:
        """The text that was folded into a constant, and the constants that it names, if the analysis is at hand."""
        if self._analysis is None:
            return None
        span, scope = condition.span, self._analysis.checker.builder.scopes.get(process)
        if span.place.template is None or scope is None:
            return None
        text = " ".join(text_at(self._analysis.document, span.place)[span.start : span.end].split())
        edges = [each for each in self.network.processes[process].edges if span.place.edge in each.drawn]
        selected = {variable.name for edge in edges for variable in edge.select}
        constants: dict[str, ir.Expression] = {}
        before = ""
        for token in scan(text):
            named = token.kind == "NAME" and before != "." and token.text not in selected
            symbol, before = scope.find(token.text) if named else None, token.text
            match symbol and symbol.meaning:
                case ir.Constant() | ir.Name(variable=ir.Variable(storage=ir.Storage.CONSTANT)) as meaning:
                    constants[token.text] = meaning
        return text, constants

    def transition(self, transition: Transition, channel: str | None) -> str:
        if channel is None:
            first = transition[0]
            return f"{self.actor(first)}.{self.arrow(first.process, first.edge, True)}"
        sender, *receivers = map(self.actor, transition)
        notes = "".join(self._notes(self.network.processes[move.process], True)[move.edge] for move in transition)
        return f"{channel}: {sender} → {', '.join(receivers) or 'nobody'}{notes}"

    def channel(self, transition: Transition, source: ConcreteState, evaluator: Evaluator) -> str | None:
        edge = self.edge_of(transition[0])
        if edge.channel is None:
            return None
        evaluator.load(source.locations, source.cells, source.clocks)
        evaluator.bind(edge.select, transition[0].selection)
        return self.network.channels[evaluator.value(edge.channel)].name


class Names(NetworkNames):
    """The names of a compiled network, which can also read its symbolic states."""

    def __init__(self, program: Program, analysis: Analysis | None = None) -> None:
        super().__init__(program.network, analysis)
        self.program = program
        self._initial: list[int] = []
        self._copies: list[tuple[slice, slice]] = []
        for variable in self.network.variables:
            start, size = len(self._initial), variable.type.size
            self._initial += variable.initial
            if (source := program.layout.offsets.get(variable)) is not None:
                self._copies.append((slice(start, start + size), slice(source, source + size)))
                self.cells += [
                    Cell(name, variable.process, offset, leaf.boolean, variable.name)
                    for offset, (name, leaf) in enumerate(leaves(variable.type, variable.name), start)
                    if isinstance(leaf, IntType)
                ]

    def concrete(self, cells: Sequence[int], point: Valuation | None = None) -> ConcreteState:
        """The evaluator's form of a symbolic state's cells. Clocks that `point` lacks are 0."""
        values, layout = list(self._initial), self.program.layout
        for target, source in self._copies:
            values[target] = cells[source]
        history = [process.initial for process in self.network.processes]
        for process, memory in layout.memories.items():
            history[process] = cells[layout.offsets[memory]]
        clocks = tuple((point or {}).get(clock, 0) for clock in range(len(self.network.clocks)))
        return ConcreteState(self.locations_in(cells), tuple(values), clocks, tuple(history))


def in_scope(owner: int | None, state: ConcreteState) -> bool:
    return owner is None or state.locations[owner] is not None


def all_constraints(state: SymbolicState) -> list[tuple[int, int, int]]:
    """Rows (left clock, right clock, bound) for every pair of clocks that the zone bounds."""
    lefts, rights = np.nonzero((state.zone != NO_BOUND) & ~np.eye(len(state.clocks), dtype=bool))
    clocks = np.array(state.clocks)
    return list(zip(clocks[lefts].tolist(), clocks[rights].tolist(), state.zone[lefts, rights].tolist(), strict=True))
