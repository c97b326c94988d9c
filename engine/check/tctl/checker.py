"""Chooses between the on-the-fly searches and the fixpoints."""

from engine.check.control import Control
from engine.check.outcome import Outcome
from engine.check.tctl.direct import Direct
from engine.compile.program import Program
from engine.language.network import Deadline, Property


def check_tctl(program: Program, query: Property | Deadline, control: Control, *, on_the_fly: bool = True) -> Outcome:
    frozen = len(query.clocks) if isinstance(query, Property) else 0
    if on_the_fly:
        direct = Direct(program, frozen, control)
        if outcome := direct.check(query.formula) if isinstance(query, Property) else direct.deadline(query):
            return outcome
    from engine.check.tctl.nested import Nested

    nested = Nested(program, frozen, control.options)
    return nested.check(query.formula, control) if isinstance(query, Property) else nested.deadline(query, control)
