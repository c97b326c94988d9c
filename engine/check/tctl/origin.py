"""For a program that starts in a zone: the one valuation at which a formula is judged."""

from engine.check.graph_search import part_within
from engine.check.tctl.formulas import Formula
from engine.check.tctl.labeller import Labeller
from engine.check.tctl.walker import Progress
from engine.fixpoint.zone_graph import INITIAL
from engine.language import ir
from engine.trace.naming import Names
from engine.trace.points import point_in


def origin(labeller: Labeller, sought: Formula) -> Progress | None:
    """A start where `sought` holds, if there is any. None for a program that starts in the initial state."""
    solver, program = labeller.solver, labeller.solver.program
    if not program.starts:
        return None
    (start,) = program.starts
    part = part_within(solver, labeller.select(sought), INITIAL, start) or start
    state = Names(program).concrete(start.cells, point_in(part, {}))
    return Progress((), (0,), state, state.clocks)


def asks_for_some(formula: ir.Expression) -> bool:
    """A query that begins with E holds if it does from some valuation. Any other must hold from all."""
    return isinstance(formula, ir.Temporal) and formula.operator.startswith("E")
