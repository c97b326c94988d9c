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


def transformations_of(
    run: Run, check: Callable[[], None] = lambda: None
) -> tuple[list[Transformation], SymbolicState]:
    """What a run without regions does to the zone in which all clocks are 0, and the simulator's state after it."""
    stepper, machine = Stepper(run.program), Machine(run.program.network, forgotten=run.program.transient)

    def arriving(entry: SymbolicState, arrival: ConcreteState) -> tuple[list[Transformation], SymbolicState]:
        (state,), may_delay, stopped = stepper.delay(entry)
        if may_delay and stopped:
            name = run.program.network.clocks[min(stopped)].name
            raise Refused(f"the run stops the clock {name}, and a zone only approximates where stopwatches lead")
        return [DELAY if may_delay else URGENCY, *map(Constraint.of, machine.invariant(arrival).bounds)], state

    first = run.stays[0].arrival
    rest, state = arriving(stepper.initial(), first)
    performed = [*(Reset(clock, int(value)) for clock, value in enumerate(first.clocks) if value), *rest]
    for transition, stay, following in zip(run.transitions, run.stays, run.stays[1:], strict=False):
        check()
        before, firings = state.zone, stepper.firings(state, only=transition)
        firing = next(each for each in firings if len(firings) == 1 or contains(each.enabled, stay.departure.clocks))
        guards = list(_guards(machine, firing, stay.departure))
        rest, state = arriving(firing.entry, following.arrival)
        rest = [*(Reset(*each) for each in firing.resets.items()), *rest]
        if not np.array_equal(applied(before, [*guards, *rest]), state.zone):
            # Priorities, and receivers that stay out of a broadcast, constrain clocks too.
            rows = stepper.minimal_constraints(firing.enabled).tolist()
            guards += tightening(applied(before, guards), (Constraint(*row) for row in rows))
        performed += [*guards, *rest]
    return performed, state


def _guards(machine: Machine, firing: Firing, source: ConcreteState) -> Iterator[Constraint]:
    evaluator = machine.reading(source)
    for move in firing.transition:
        edge = machine.edge(move)
        evaluator.bind(edge.select, move.selection)
        if edge.guard and (guard := evaluator.constraint(edge.guard)):
            yield from map(Constraint.of, guard.bounds)
