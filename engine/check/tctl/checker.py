"""Chooses between the on-the-fly searches and the fixpoints."""

from engine.check.outcome import Outcome
from engine.check.tctl.direct import Direct
from engine.compile.program import Program
from engine.language import ir
from engine.language.network import Deadline, Property
from engine.search.control import Control


def check_tctl(program: Program, query: Property | Deadline, control: Control, *, on_the_fly: bool = True) -> Outcome:
    frozen = len(query.clocks) if isinstance(query, Property) else 0
    # From a zone, the parts of a formula must be judged at the same valuation, which separate searches cannot do.
    in_parts = bool(program.starts) and isinstance(query, Property) and not isinstance(query.formula, ir.Temporal)
    if on_the_fly and not in_parts:
        direct = Direct(program, frozen, control)
        if outcome := direct.check(query.formula) if isinstance(query, Property) else direct.deadline(query):
            return outcome
    from engine.check.tctl.nested import Nested

    nested = Nested(program, frozen, control.options)
    return nested.check(query.formula, control) if isinstance(query, Property) else nested.deadline(query, control)
