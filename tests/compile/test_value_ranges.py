"""A stored cell has only the bits that its range needs, so a range that is too narrow would merge states."""

from contextlib import suppress
from itertools import combinations_with_replacement, product
from random import Random

import pytest

from engine.compile.analysis.value_ranges import Values
from engine.language.diagnostics import ModelError
from tests.compile.test_generated_code import automaton
from tests.models import answer, process
from tests.oracle.cases import seeds
from tests.semantics.models import Subject
from tests.semantics.programs import DECLARATIONS, Programs

UPDATES = 3  # with many more, every variable has its declared range


@pytest.mark.parametrize("seed", seeds(20))
def test_every_value_that_is_reached_lies_in_its_range(seed):
    random = Random(f"ranges {seed}")
    programs = Programs(random)
    declarations = "\n".join([DECLARATIONS, programs.function()])
    subject = Subject(automaton(declarations, [programs.update() for _ in range(UPDATES)], chained=False))
    values, state = Values(subject.network), subject.semantics.initial()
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


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a & b", lambda a, b: a & b),
        ("a | b", lambda a, b: a | b),
        ("a ^ b", lambda a, b: a ^ b),
        ("~a", lambda a, b: ~a),
        ("sum (i : int[1,3]) a", lambda a, b: 3 * a),
        ("sum (i : int[-1,2]) i * a + b", lambda a, b: 2 * a + 4 * b),
    ],
)
def test_bits_and_sums_have_ranges_that_are_safe_and_small(text, meaning):
    spans = list(combinations_with_replacement([-9, -8, -1, 0, 3, 8], 2))
    for (a, last_a), (b, last_b) in product(spans, spans):
        variables = f"int[{a},{last_a}] a = {a}; int[{b},{last_b}] b = {b};"
        analysis = process(variables, "A")._analysis
        low, high = Values(analysis.network, analysis.network.variables).of(analysis.expression(text))
        reached = [meaning(*pair) for pair in product(range(a, last_a + 1), range(b, last_b + 1))]
        assert -200 < low <= min(reached) and max(reached) <= high < 200, variables


@pytest.mark.parametrize("bound", ["(sum (i : int[0,1]) cost[i])", "~(-6 + n - n)", "((n - 2) & 4) + (n ^ -1) + n + 2"])
def test_a_clock_compared_with_bits_or_a_sum_is_extrapolated(bound):
    edges = f"A -> A {{ guard y == 1; assign y = 0, n = 1 - n, cost[0] = 2; }}, A -> B {{ guard x == {bound}; }}"
    made = process("clock x, y; int[0,1] n; int[0,3] cost[2] = {2, 3};", "A { y <= 1 }, B", edges)
    assert answer(made, "A[] true", plain=True, memory_limit=5) == "satisfied"
    assert answer(made, "inf{P.B}: x", memory_limit=5) == ">=5"
