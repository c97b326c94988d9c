"""Concrete states, their invariants, and what a transition does to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from typing import NamedTuple

from engine.language import ir
from engine.language.checker.folding import locate
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Bound, ClockCondition, Evaluator, Time
from engine.language.network import Edge, Location, Move, Network, Transition
from engine.language.traversal import walk
from engine.semantics.hierarchy import Hierarchy

_RESULTS_KEPT = 256  # for each invariant
# How many discrete states are remembered, and how many cells and locations they may have in all.
_STATES_KEPT, _CELLS_KEPT = 2**14, 2**23
_ALWAYS = ClockCondition([], [])


class ConcreteState(NamedTuple):
    locations: tuple[int | None, ...]  # by process; None for an inactive region
    cells: tuple[int, ...]  # of network.variables, in order
    clocks: tuple[Time, ...]  # by number; any beyond the network's own just run
    history: tuple[int, ...]  # by process: where an inactive region resumes, and otherwise the initial location


class Invariant(NamedTuple):
    """The invariants of all processes, for one state's locations and data."""

    bounds: list[Bound]
    owners: list[int]  # the process of each bound
    stopped: frozenset[int]  # with the reference clock, and those of inactive regions
    false_in: int | None = None  # a process whose invariant is false whatever the clocks

    def broken_by(self, clocks: tuple[Time, ...]) -> int | None:
        if self.false_in is not None:
            return self.false_in
        # Only a bound that is reached can be broken, and a replay asks at every step.
        for position, (left, right, _, limit) in enumerate(self.bounds):
            if clocks[left] - clocks[right] >= limit and not self.bounds[position].holds(clocks):
                return self.owners[position]
        return None


class _Effect(NamedTuple):
    target: ConcreteState  # without clocks
    assigned: dict[int, Time]


class Facts:
    """What has been worked out for one discrete state. None of it depends on clocks, and long runs come back to it."""

    def __init__(self, active: list[tuple[int, Location]]) -> None:
        self.committed = {process for process, location in active if location.committed}
        self.urgent = next((process for process, location in active if location.urgent or location.committed), None)
        self.invariant: Invariant | None = None
        self.guards: dict[Move, ClockCondition | None] = {}
        self.channels: dict[Move, int] = {}
        self.leaders: dict[Hashable, list[tuple[Move, list[Bound]]]] = {}  # whose data holds, by what was asked for
        self.effects: dict[tuple[Transition, tuple[int, ...]], _Effect] = {}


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
        self._facts: dict[object, Facts] = {}
        self._most_facts = min(_STATES_KEPT, _CELLS_KEPT // (len(self._initial_cells) + len(network.processes) + 1))
        self._latest: tuple[object, object, Facts] | None = None
        self._stopped: dict[frozenset[int], frozenset[int]] = {}  # each once, as they are large

    def facts(self, state: ConcreteState) -> Facts:
        if self._latest and self._latest[0] is state.locations and self._latest[1] is state.cells:
            return self._latest[2]
        key = state.locations, state.cells
        facts = self._facts.get(key)
        if facts is None:
            if len(self._facts) >= self._most_facts:
                self._facts.clear()
                self._stopped.clear()
            facts = self._facts[key] = Facts(self.active(state))
        self._latest = *key, facts
        return facts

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
            effects[key] = _Effect(target._replace(clocks=()), {clock: target.clocks[clock] for clock in assigned})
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
        clocks = frozenset(stopped)
        return Invariant(bounds, owners, self._stopped.setdefault(clocks, clocks), false_in)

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
