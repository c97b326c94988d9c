"""What the labels of a network say in a concrete state, and what a transition does to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from engine.language import ir
from engine.language.checker.folding import locate
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Bound, ClockCondition, Evaluator
from engine.language.network import Edge, Location, Move, Network, Transition
from engine.language.traversal import walk
from engine.semantics.hierarchy import Hierarchy
from engine.semantics.states import ConcreteState as ConcreteState
from engine.semantics.states import Effect, FactCache, Invariant

_RESULTS_KEPT = 256  # for each invariant
_ALWAYS = ClockCondition([], [])
# Sets of stopped clocks are large and few, so states share them.
_as_set = lru_cache(1024)(frozenset[int])


class _Known(NamedTuple):
    """What an invariant reads, and what it came to for the values that were seen there."""

    spans: list[slice]
    reads_locations: bool
    results: dict[object, ClockCondition | None]


class Machine:
    """Carries out steps without asking whether they are allowed.

    A search takes each step with the initial values in the `forgotten` meta variables. Here they keep their values,
    for the user to see, until a step would fail because of that: a counter that is full starts again.
    """

    def __init__(
        self, network: Network, loop_limit: int = ir.LOOP_LIMIT, forgotten: Collection[ir.Variable] = ()
    ) -> None:
        network.require_erased()
        self.network, self._forgotten = network, forgotten
        self.evaluator = Evaluator(network.variables, loop_limit)
        self.hierarchy = Hierarchy(network, self.evaluator)
        self._initial_cells = self.evaluator.cells
        self._loaded: ConcreteState | None = None
        self._known: dict[ir.Expression, _Known] = {}
        self.facts = FactCache(network, len(self._initial_cells)).of

    def guard(self, state: ConcreteState, move: Move) -> ClockCondition | None:
        """What the move's guard asks of clocks, or None if its data is false."""
        edge, guards = self.edge(move), self.facts(state).guards
        if edge.guard is None:
            return _ALWAYS
        if move not in guards:
            guards[move] = self._selecting(state, move).constraint(edge.guard)
        return guards[move]

    def channel(self, state: ConcreteState, move: Move) -> int | None:
        edge, channels = self.edge(move), self.facts(state).channels
        if edge.channel is None:
            return None
        if move not in channels:
            channels[move] = self._selecting(state, move).value(edge.channel)
        return channels[move]

    def _selecting(self, state: ConcreteState, move: Move) -> Evaluator:
        evaluator = self.reading(state)
        evaluator.bind(self.edge(move).select, move.selection)
        return evaluator

    def edge(self, move: Move) -> Edge:
        return self.network.processes[move.process].edges[move.edge]

    def active(self, state: ConcreteState) -> list[tuple[int, Location]]:
        processes = self.network.processes
        return [
            (number, processes[number].locations[at]) for number, at in enumerate(state.locations) if at is not None
        ]

    def reading(self, state: ConcreteState) -> Evaluator:
        """The evaluator, for labels that have no side effects."""
        if self._loaded is not state:
            self.evaluator.load(state.locations, state.cells, state.clocks)
            self._loaded = state
        return self.evaluator

    def start(self) -> ConcreteState:
        processes = self.network.processes
        history = [process.initial for process in processes]
        clocks = [clock.initial for clock in self.network.clocks]
        self._loaded = None
        self.evaluator.load([None] * len(processes), self._initial_cells, clocks)
        for number, process in enumerate(processes):
            if process.parent is None:
                self.hierarchy.enter(number, process.initial, {}, history)
            else:
                self.hierarchy.reset_clocks(number)
        self.evaluator.run(self.network.on_start)
        return self._snapshot(history)

    def apply(self, state: ConcreteState, transition: Transition) -> tuple[ConcreteState, set[int]]:
        """The state after `transition`, and the clocks that were set on the way."""
        effects, key = self.facts(state).effects, (transition, state.history)
        if key not in effects:
            target, assigned = self._apply_or_restart(state, transition)
            effects[key] = Effect(target._replace(clocks=()), {clock: target.clocks[clock] for clock in assigned})
        (locations, cells, _, history), values = effects[key]
        clocks = list(state.clocks)
        for clock, value in values.items():
            clocks[clock] = value
        return ConcreteState(locations, cells, tuple(clocks) if values else state.clocks, history), set(values)

    def _apply_or_restart(self, state: ConcreteState, transition: Transition) -> tuple[ConcreteState, set[int]]:
        try:
            return self._apply(state, transition)
        except ModelError:
            cells = with_initial_values(state.cells, self._forgotten, self.evaluator.offsets)
            if cells == state.cells:
                raise
        return self._apply(state._replace(cells=cells), transition)

    def _apply(self, state: ConcreteState, transition: Transition) -> tuple[ConcreteState, set[int]]:
        evaluator, history = self.reading(state), list(state.history)
        self._loaded = None
        evaluator.run(self.network.before_update)
        for move in transition:
            edge = self.edge(move)
            evaluator.bind(edge.select, move.selection)
            evaluator.run(edge.updates)
            self.hierarchy.leave(move.process, history)
            self.hierarchy.enter(move.process, edge.target, edge.entries, history)
        evaluator.run(self.network.after_update)
        return self._snapshot(history), evaluator.memory.assigned_clocks

    def invariant(self, state: ConcreteState) -> Invariant:
        facts = self.facts(state)
        if facts.invariant is None:
            facts.invariant = self._evaluate_invariant(state)
        return facts.invariant

    def _evaluate_invariant(self, state: ConcreteState) -> Invariant:
        bounds: list[Bound] = []
        owners: list[int] = []
        stopped, false_in = [0], None
        for process, at in enumerate(state.locations):
            if at is None:
                stopped += self.hierarchy.clocks[process]
            elif expression := self.network.processes[process].locations[at].invariant:
                constraint = self._constraint(expression, state)
                if constraint is None:
                    false_in = process
                    break
                bounds += constraint.bounds
                owners += [process] * len(constraint.bounds)
                stopped += constraint.stopped
        return Invariant(bounds, owners, _as_set(tuple(stopped)), false_in)

    def _constraint(self, invariant: ir.Expression, state: ConcreteState) -> ClockCondition | None:
        """A step changes little of what invariants read, and those that set many rates are long."""
        if invariant not in self._known:
            self._known[invariant] = _Known(*_inputs(invariant, self.evaluator.offsets), {})
        spans, reads_locations, results = self._known[invariant]
        key = reads_locations and state.locations, *(state.cells[span] for span in spans)
        if key not in results:
            if len(results) == _RESULTS_KEPT:
                results.clear()
            results[key] = self.reading(state).constraint(invariant)
        return results[key]

    def _snapshot(self, history: list[int]) -> ConcreteState:
        memory = self.evaluator.memory
        return ConcreteState(tuple(memory.locations), self.evaluator.cells, tuple(memory.clocks), tuple(history))


def with_initial_values(
    cells: tuple[int, ...], variables: Collection[ir.Variable], offsets: Mapping[ir.Variable, int]
) -> tuple[int, ...]:
    changed = list(cells)
    for variable in variables:
        changed[offsets[variable] : offsets[variable] + variable.type.size] = variable.initial
    return tuple(changed)


def _inputs(expression: ir.Expression, offsets: dict[ir.Variable, int]) -> tuple[list[slice], bool]:
    """The cells that `expression` may read, and whether it may test locations."""
    nodes = list(walk(expression, into_functions=True))
    # Of an array that is given a constant index, only that element is read.
    elements = [node for node in nodes if isinstance(node, ir.Index) and locate(node)]
    read = Counter[ir.Expression](node for node in nodes if isinstance(node, ir.Name)) + Counter(elements)
    read -= Counter(node.array for node in elements)
    places = {(*cell, node.type.size) for node in read if (cell := locate(node))}
    spans = [slice(offsets[each] + at, offsets[each] + at + size) for each, at, size in places if each in offsets]
    return spans, any(isinstance(node, ir.AtLocation | ir.InScope) for node in nodes)
