"""The disjuncts in which a guard is false cover exactly the states where it is, each once."""

from itertools import product

import pytest

from engine.language import ir
from engine.language.building import conjunction
from engine.language.guards import TooManyDisjuncts, negated_guard
from engine.language.printing import show
from engine.semantics.semantics import Semantics
from tests.language.models import model, network


def guard_and_state(guard, x=0, y=0, n=0):
    built = network(model(f"clock c[2] = {{{x}, {y}}}; int n = {n}; const int T[2] = {{1, 2}};", guard=guard))
    return built.processes[0].edges[0].guard, Semantics(built)


@pytest.mark.parametrize(
    "text",
    [
        "c[0] == 1 && c[1] - c[0] < n",
        "n < 2 && c[n] >= T[n]",
        "n > 1 || (c[n] <= T[n] && c[1] > 0)",
        "forall (i : int[0,1]) (i == n || c[i] < T[i])",
    ],
)
def test_exactly_one_holds(text):
    for values in product(range(3), repeat=3):
        guard, semantics = guard_and_state(text, *values)
        tests = [guard, *(conjunction(*disjunct) for disjunct in negated_guard(guard, 16))]
        assert sum(semantics.holds(test, semantics.initial()) for test in tests) == 1


def test_too_many_ways_are_refused():
    guard, _ = guard_and_state("forall (i : int[0,99]) c[0] > i")
    assert len(negated_guard(guard, 100)) == 100
    with pytest.raises(TooManyDisjuncts):
        negated_guard(guard, 99)


def test_a_quantifier_with_clocks_in_its_body_is_false_in_one_way_for_each_value():
    built = network(model("clock c[2];", select="i : int[0,1]", guard="c[i] < i + 1"))
    [edge] = built.processes[0].edges
    guard = ir.Quantifier(edge.guard.type, edge.span, "forall", edge.select[0], edge.guard)
    assert show(guard, built) == "forall (i : int[0,1]) c[i] < i + 1"
    disjuncts = [show(conjunction(*disjunct), built) for disjunct in negated_guard(guard, 2)]
    assert disjuncts == ["c[0] >= 1", "c[0] < 1 && c[1] >= 2"]
