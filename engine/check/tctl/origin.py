"""For a program that starts in a zone: the one valuation at which a formula is judged."""

from engine.check.tctl.formulas import Formula
from engine.check.tctl.labeller import Labeller
from engine.check.tctl.walker import Progress
from engine.fixpoint.reading import Reader
from engine.fixpoint.zone_graph import INITIAL
from engine.language import ir
from engine.trace.naming import Names
from engine.trace.points import point_in
from engine.zones.matrices import Constraint, constrained


def origin(labeller: Labeller, sought: Formula) -> Progress | None:
    """A start where `sought` holds, if there is any. None for a program that starts in the initial state."""
    solver, program = labeller.solver, labeller.solver.program
    if not program.starts:
        return None
    (start,) = program.starts
    # The formula's own clocks are 0, like the reference clock.
    at = [start.clocks.index(clock) if clock in start.clocks else 0 for clock in solver.clocks_of(INITIAL)]
    parts = (
        constrained(
            start.zone, [Constraint(at[left], at[right], bound) for left, right, bound in map(Constraint.of, zone)]
        )
        for zone in Reader(solver).zones(labeller.select(sought), INITIAL)
    )
    part = next((part for part in parts if part is not None), start.zone)
    state = Names(program).concrete(start.cells, point_in(start._replace(zone=part), {}))
    return Progress((), (0,), state, state.clocks)


def asks_for_some(formula: ir.Expression) -> bool:
    """A query that begins with E holds if it does from some valuation. Any other must hold from all."""
    return isinstance(formula, ir.Temporal) and formula.operator.startswith("E")
