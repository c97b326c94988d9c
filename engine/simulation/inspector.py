"""Questions about one state of a walk: what is stuck and why, and what watched expressions come to."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from engine.compile.predicates import QueryCode
from engine.language import ir
from engine.language.building import NOWHERE, negation
from engine.language.evaluator import Bound
from engine.language.network import ScopedValue, Transition
from engine.language.traversal import contains
from engine.language.types import BOOL
from engine.semantics.delays import NOW
from engine.semantics.semantics import ConcreteState, Time
from engine.simulation.simulator import Node, Options, Walk
from engine.simulation.valuations import AfterDelays, InZone, Valuations
from engine.simulation.why_not import Obstacles, Rules
from engine.trace.stepper import Stepper, SymbolicState

_DEADLOCK = ir.Keyword(BOOL, NOWHERE, "deadlock")
DEPENDS = "depends on the clocks"
INACTIVE = "not active"


class Inspector:
    """Explains a walk's states, in the walk's thread. A concrete walk is judged by its valuation, not by its zone."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self.rules = walk, Rules(walk.names)
        self._splitter = cache(self._compile_splitter)

    def stuck(self, node: Node) -> list[SymbolicState]:
        """The parts of the zone from which no transition can ever be taken. Raises ModelError."""
        parts = self._splitter(_DEADLOCK)(node.symbolic, True)
        return [part for part in parts if not self._walk.concrete or self._future(node).narrowed(self._bounds(part))]

    def obstacles(self, node: Node, options: Options, stuck: SymbolicState | None = None) -> Obstacles:
        """What blocks edges in the state, or in a part of its zone that is stuck."""
        state = self._walk.discrete(node)
        if stuck is not None:
            return Obstacles(self.rules, state, InZone(self._walk.stepper.delay(stuck).states[0]), [])
        return Obstacles(self.rules, state, self._future(node), [option.transition for option in options.enabled])

    def guard(self, state: ConcreteState, transition: Transition) -> list[Bound]:
        """What the guards of an enabled transition ask of the clocks."""
        bounds, machine = [], self.rules.machine
        for move in transition:
            edge, evaluator = machine.edge(move), machine.reading(state)
            evaluator.bind(edge.select, move.selection)
            if edge.guard and (constraint := evaluator.constraint(edge.guard)):
                bounds += constraint.bounds
        return bounds

    def resets(self, source: ConcreteState, transition: Transition) -> frozenset[int]:
        return frozenset(self.rules.machine.apply(source, transition)[1])

    def watch(self, expression: ir.Expression, node: Node, delay: Time | None = None) -> str:
        """An expression's value in the zone or, given a delay, in the valuation after it. Raises ModelError."""
        state, valuations = self._walk.discrete(node), self._future(node) if delay is None else None
        if isinstance(expression, ScopedValue):
            if not self._walk.semantics.holds(expression.scope, state):
                return INACTIVE
            expression = expression.value
        if delay is not None:
            state = self._walk.semantics.delay(state, delay)
        if not contains(expression, ir.ClockBound, ir.Keyword):
            valuations = valuations or AfterDelays(state.clocks, {0}, NOW)
            return self.rules.reader.value(expression, self.rules.machine.reading(state), valuations)
        if delay is not None:
            return "true" if self._walk.semantics.holds(expression, state) else "false"
        split = self._splitter(expression)
        return "false" if not split(node.symbolic, True) else DEPENDS if split(node.symbolic, False) else "true"

    def _bounds(self, state: SymbolicState) -> list[Bound]:
        rows = self._walk.stepper.minimal_constraints(state).tolist()
        return [Bound.decoded(*row) for row in rows]

    def _future(self, node: Node) -> Valuations:
        walk = self._walk
        return self.rules.future(walk.discrete(node), walk.semantics) if walk.concrete else InZone(node.symbolic)

    def _compile_splitter(self, predicate: ir.Expression) -> Callable[[SymbolicState, bool], list[SymbolicState]]:
        code = QueryCode(self._walk.program)
        sides = code.predicate(negation(predicate)), code.predicate(predicate)
        stepper = Stepper(self._walk.program, code)
        return lambda state, truth: stepper.where(state, sides[truth])
