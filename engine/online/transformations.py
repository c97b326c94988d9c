"""A run as the operations that it performs on its zone.

After Rinast, Schupp and Gollmann, "State Space Reconstruction in UPPAAL: An Algorithm and its Proof".
"""

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from engine.online.errors import Refused
from engine.semantics.machine import Machine
from engine.semantics.semantics import ConcreteState
from engine.trace.points import contains
from engine.trace.run import Run
from engine.trace.stepper import Firing, Stepper, SymbolicState
from engine.zones import matrices
from engine.zones.matrices import Constraint, Matrix


class Reset(NamedTuple):
    clock: int
    value: int


class Arrival(Enum):
    """What the paper does on entering a state."""

    DELAY = "bound elimination"
    URGENCY = "urgency introduction"  # time cannot pass, so the zone stays as it is


DELAY, URGENCY = Arrival
Transformation = Reset | Constraint | Arrival


def applied(zone: Matrix, transformations: Iterable[Transformation]) -> Matrix:
    for each in transformations:
        if isinstance(each, Constraint):
            narrower = matrices.constrained(zone, [each])
            assert narrower is not None, "a run's constraints are satisfiable"
            zone = narrower
        elif isinstance(each, Reset):
            zone = matrices.reset(zone, *each)
        elif each is DELAY:
            zone = matrices.delayed(zone)
    return zone


def tightening(zone: Matrix, constraints: Iterable[Constraint]) -> Iterator[Constraint]:
    """The constraints that do not follow from the zone and the ones before them."""
    for constraint in constraints:
        if constraint.bound < zone[constraint.left, constraint.right]:
            zone = applied(zone, [constraint])
            yield constraint


class RunTransformations:
    """Gives the transformations of a run without regions, from the zone in which all clocks are 0.

    `state` is the simulator's state after those that have been given.
    """

    def __init__(self, run: Run, check: Callable[[], None] = lambda: None) -> None:
        self._run, self._check = run, check
        self._stepper = Stepper(run.program)
        self._machine = Machine(run.program.network, forgotten=run.program.transient)
        self.state = self._stepper.initial()

    def __iter__(self) -> Iterator[Transformation]:
        run = self._run
        first = run.stays[0].arrival
        yield from (Reset(clock, int(value)) for clock, value in enumerate(first.clocks) if value)
        yield from self._stay(self._stepper.initial(), first)
        for transition, stay, following in zip(run.transitions, run.stays, run.stays[1:], strict=False):
            self._check()
            before = self.state
            firings = self._stepper.firings(before, only=transition)
            firing = next(
                each for each in firings if len(firings) == 1 or contains(each.enabled, stay.departure.clocks)
            )
            guards = list(self._guards(firing, stay.departure))
            rest = [*(Reset(*each) for each in firing.resets.items()), *self._stay(firing.entry, following.arrival)]
            if not np.array_equal(applied(before.zone, [*guards, *rest]), self.state.zone):
                # Priorities, and receivers that stay out of a broadcast, constrain clocks too.
                rows = self._stepper.minimal_constraints(firing.enabled).tolist()
                guards += tightening(applied(before.zone, guards), (Constraint(*row) for row in rows))
            yield from guards
            yield from rest

    def _guards(self, firing: Firing, source: ConcreteState) -> Iterator[Constraint]:
        evaluator = self._machine.reading(source)
        for move in firing.transition:
            edge = self._machine.edge(move)
            evaluator.bind(edge.select, move.selection)
            if edge.guard and (guard := evaluator.constraint(edge.guard)):
                yield from map(Constraint.of, guard.bounds)

    def _stay(self, entry: SymbolicState, arrival: ConcreteState) -> list[Transformation]:
        (self.state,), may_delay, stopped = self._stepper.delay(entry)
        if may_delay and stopped:
            name = self._run.program.network.clocks[min(stopped)].name
            raise Refused(f"the run stops the clock {name}, and a zone only approximates where stopwatches lead")
        invariants = list(map(Constraint.of, self._machine.invariant(arrival).bounds))
        return [DELAY if may_delay else URGENCY, *invariants]
