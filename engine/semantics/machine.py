"""Concrete states, their invariants, and what a transition does to them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Bound, ClockCondition, Evaluator, Time
from engine.language.network import Edge, Location, Move, Network, Transition
from engine.language.traversal import walk
from engine.semantics.hierarchy import Hierarchy

_RESULTS_KEPT = 256  # for each invariant


class ConcreteState(NamedTuple):
    locations: tuple[int | None, ...]  # by process; None for an inactive region
    cells: tuple[int, ...]  # of network.variables, in order
    clocks: tuple[Time, ...]  # by number; any beyond the network's own just run
    history: tuple[int, ...]  # by process: where an inactive region resumes, and otherwise the initial location


class Invariant(NamedTuple):
    """The invariants of all processes, for one state's locations and data."""

    bounds: list[Bound]
    owners: list[int]  # the process of each bound
    stopped: set[int]  # with the reference clock, and those of inactive regions
    false_in: int | None = None  # a process whose invariant is false whatever the clocks

    def broken_by(self, clocks: tuple[Time, ...]) -> int | None:
        if self.false_in is not None:
            return self.false_in
        pairs = zip(self.bounds, self.owners, strict=True)
        return next((owner for bound, owner in pairs if not bound.holds(clocks)), None)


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
        self._last_invariant: tuple[object, Invariant] | None = None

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
        # A replay asks several times in a row: after a transition, and before the next delay and transition.
        key = state.locations, state.cells
        if self._last_invariant is None or self._last_invariant[0] != key:
            self._last_invariant = key, self._evaluate_invariant(state)
        return self._last_invariant[1]

    def _evaluate_invariant(self, state: ConcreteState) -> Invariant:
        result = Invariant([], [], {0})
        for process, at in enumerate(state.locations):
            if at is None:
                result.stopped.update(self.hierarchy.clocks[process])
            elif expression := self.network.processes[process].locations[at].invariant:
                constraint = self._constraint(expression, state)
                if constraint is None:
                    return result._replace(false_in=process)
                result.bounds.extend(constraint.bounds)
                result.owners.extend([process] * len(constraint.bounds))
                result.stopped.update(constraint.stopped)
        return result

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
    variables = {node.variable for node in nodes if isinstance(node, ir.Name)} & offsets.keys()
    spans = [slice(offsets[variable], offsets[variable] + variable.type.size) for variable in variables]
    return spans, any(isinstance(node, ir.AtLocation | ir.InScope) for node in nodes)
