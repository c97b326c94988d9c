"""Both routes must give the region graph's answers, and so each other's."""

import pytest

from engine.check import liveness
from tests.check.tctl.routes import by_fixpoints
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check, grid
from tests.oracle.generate import FEATURES, FLAT
from tests.oracle.questions import LIVENESS, TCTL

BOTH_KINDS_OF_RUN = grid(divergent=[False, True], trace=["some"])
ON_BOTH_ROUTES = ("reach", "deadlock", *LIVENESS, "until", "bounded", "freeze", "deadline")


def case_for(seed):
    return random_case(seed, sometimes=FLAT if seed % 3 else FEATURES)


def explains_itself(checker, query, options, result):
    """Each explanation replays too, and goes on from the trace before it."""
    for index in range(min(len(result.subformulas), 2)):
        inner = result.explain(index)
        if inner.satisfied is None:
            return f"{inner.formula}: {inner}"
        if inner.trace and [step.edges for step in inner.trace][: len(result.trace)] != [s.edges for s in result.trace]:
            return f"the trace for {inner.formula} does not go on from the outer one"
        if complaint := explains_itself(checker, query, options, inner):
            return complaint
    return None


@pytest.mark.parametrize("seed", seeds(2))
def test_the_route_that_is_chosen(seed):
    assert check(case_for(seed), TCTL + LIVENESS, BOTH_KINDS_OF_RUN, judge=explains_itself)


@pytest.mark.parametrize("seed", seeds(2))
def test_both_routes_on_the_same_formulas(seed):
    compared = check(case_for(seed), ON_BOTH_ROUTES, BOTH_KINDS_OF_RUN)
    with by_fixpoints():
        assert check(case_for(seed), ON_BOTH_ROUTES, BOTH_KINDS_OF_RUN) == compared > 0


@pytest.mark.parametrize("seed", seeds(4))
def test_responses_whose_starts_are_taken_out_of_order(seed, monkeypatch):
    monkeypatch.setattr(liveness, "_EARLY_STARTS", 0)
    assert check(case_for(seed), ["leads_to"] * 3, grid(trace=["some"]))


@pytest.mark.parametrize("seed", seeds(2))
def test_formulas_three_deep(seed):
    case = case_for(1_000_000 + seed)
    case.questions.three_deep = lambda: case.questions.nested(3)
    assert check(case, ["three_deep"] * 3, BOTH_KINDS_OF_RUN)
