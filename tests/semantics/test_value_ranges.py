"""A stored cell has only the bits that its range needs, so a range that is too narrow would merge states."""

from contextlib import suppress
from random import Random

import pytest

from engine.compile.traversal import updates_of
from engine.compile.values import Values
from engine.language.diagnostics import ModelError
from tests.engine.models import answer, process
from tests.oracle.cases import seeds
from tests.semantics.models import Subject
from tests.semantics.programs import DECLARATIONS, Programs
from tests.semantics.test_generated_code import automaton

UPDATES = 3  # with many more, every variable has its declared range


@pytest.mark.parametrize("seed", seeds(20))
def test_every_value_that_is_reached_lies_in_its_range(seed):
    random = Random(f"ranges {seed}")
    programs = Programs(random)
    declarations = "\n".join([DECLARATIONS, programs.function()])
    subject = Subject(automaton(declarations, [programs.update() for _ in range(UPDATES)], chained=False))
    values, state = Values(updates_of(subject.network)), subject.semantics.initial()
    for _ in range(20):
        with suppress(ModelError):
            state = subject.semantics.fire(state, subject.transition(f"P:{random.randrange(UPDATES)}"))
        for variable in subject.network.variables:
            cells = state.cells[subject.semantics.offsets[variable] :][: variable.type.size]
            low, high = values.of_variable(variable)
            assert low <= min(cells) and max(cells) <= high, variable.name
            assert variable in values.written or cells == variable.initial, variable.name


@pytest.mark.parametrize("update", ["b[1]--", "--b[1]", "b[1] -= 1", "b[1] = -1", "b[1]++"])
def test_any_step_away_from_0_makes_a_bool_true(update):
    made = process("bool b[2];", "A, B, C", f"A -> B {{ assign {update}; }}, B -> C {{ guard b[1]; }}")
    assert answer(made, "E<> P.C") == "satisfied"
