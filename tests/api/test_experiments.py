"""What experiments can vary, and the search for a limit."""

import pytest

from engine.api.interactive.experiments import BadSweep, constants_of, grid_of, line_of, with_strategies
from engine.api.interactive.flip_search import find_flip
from engine.api.interactive.model_constants import with_values
from engine.language.frontend import analyse
from tests.semantics.models import document

MODEL = """
typedef struct { int period; int[0, 9] cost; } task_t;
const int N = 1 + 1, M = N; const task_t T[int[1, 2]] = {{10, 1}, {20, 2}}; int v = 3; const double D = 0.5;
process W(const int deadline, int &shared) { const int LIMIT = 7; state A; init A; }
P = W(50, v); Q = W(N * 2, v);
system P, Q;
"""


def test_constants_elements_arguments_and_local_constants_can_be_varied():
    original = document(MODEL)
    constants = constants_of(analyse(original))
    elements = {"T[1].period", "T[1].cost", "T[2].period", "T[2].cost"}
    assert set(constants) == {"N", "M", "P.deadline", "Q.deadline", "W.LIMIT"} | elements
    values = {"N": 1000, "T[1].cost": 5, "T[2].period": -3, "P.deadline": 9, "W.LIMIT": 8}
    varied = analyse(with_values(original, constants, values))
    asked = ["M", "T[1].cost", "T[2].period", "T[2].cost", "P.deadline", "Q.deadline", "Q.LIMIT"]
    assert [varied.expression(each).value for each in asked] == [1000, 5, -3, 2, 9, 2000, 8]
    assert constants_of(analyse(original)) == constants


def test_values_are_lists_ranges_and_steps():
    constants = {"N": None, "M": None}
    assert grid_of([("N", "1, 10..30 step 20"), ("M", "true")], constants) == [{"N": n, "M": 1} for n in (1, 10, 30)]
    assert line_of([("M", "4"), ("N", "0..1000000000")], constants) == ("N", range(10**9 + 1), {"M": 4})
    for settings in ([], [("K", "1")], [("N", "x")], [("N", "3..1")], [("N", "1"), ("N", "2")], [("N", "0..99999")]):
        with pytest.raises(BadSweep):
            grid_of(settings, constants)


@pytest.mark.parametrize("at_once", [1, 2, 7])
def test_every_single_flip_is_found_and_none_is_guessed(at_once):
    for first in range(1, 40):
        found = find_flip(range(40), lambda values, first=first: [each >= first for each in values], at_once)
        assert found[:5] == ("flip", first - 1, first, False, True)
        for hole in range(40):

            def verdicts(values, first=first, hole=hole):
                return [None if each == hole else each >= first for each in values]

            found = find_flip(range(40), verdicts, at_once)
            assert found.below < first <= found.above
            assert (found.kind, found.undecided) == ("undecided", hole) or (
                found.kind == "flip" and hole not in (first - 1, first)
            )


def test_no_flip_and_several_flips_are_no_limit():
    assert find_flip(range(9), lambda values: [True] * len(values)).kind == "same"
    assert find_flip(range(4), lambda values: [each % 2 == 1 for each in values], 2).kind == "several"


def test_a_query_under_a_strategy_brings_the_query_that_names_it():
    formulas = ["strategy S = control: A[] a", "E<> b", "strategy S = control: A[] c", "A[] b under S"]
    assert with_strategies(formulas, [3]) == [2, 3]
