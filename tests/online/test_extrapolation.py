"""Extrapolating tracked states, on seeded random zones."""

from itertools import product
from random import Random

import pytest

import engine
from engine.compile.predicates import QueryCode
from engine.online.extrapolation import Extrapolator
from engine.trace.stepper import SymbolicState
from engine.zones import matrices
from engine.zones.matrices import Constraint
from tests.language.flatten.models import hierarchical
from tests.online.test_features import TWINS
from tests.online.test_monitor import watching
from tests.oracle.cases import seeds

MODEL = """clock a, b, c, d; int[0,1] n;
process P() { state A; init A; trans A -> A { guard a - b < 1 + n && c <= 2; assign n = 1; }; } system P;"""
# Those of the model, and last that of the query.
COMPARED = [Constraint(1, 2, 2), Constraint(1, 2, 4), Constraint(3, 0, 5), Constraint(3, 4, 3)]
SIDES = list(product(*((each, Constraint(each.right, each.left, 1 - each.bound)) for each in COMPARED)))


def random_zone(random):
    """Clocks are mostly reset in pairs, and one of each pair is then put far ahead: only the zone ties them."""
    zone = matrices.origin(5)
    for _ in range(random.randint(2, 5)):
        for clock in random.choice([(1, 3), (2, 4), (1, 3), (2, 4), (random.randint(1, 4),)]):
            zone = matrices.reset(zone, clock, 0)
        least = random.randint(0, 2)
        bounds = [Constraint(0, clock, 1 - 2 * least), Constraint(clock, 0, 2 * (least + random.randint(1, 4)))]
        zone = matrices.constrained(matrices.delayed(zone), bounds)
    ahead = random.choice([0, 9, 9])
    return matrices.shifted(matrices.shifted(zone, 3, ahead), 4, ahead)


def sides(zones):
    return {side for side in SIDES for zone in zones if matrices.constrained(zone, side) is not None}


@pytest.mark.parametrize("seed", seeds(1))
def test_a_zone_grows_but_gains_no_new_outcome_of_the_comparisons(seed):
    model, random = engine.Model(hierarchical(MODEL, {})), Random(seed)
    code = QueryCode(model._program())
    code.predicate(model._analysis.query("E<> c - d <= 1").formula.second)
    extrapolator, grown = Extrapolator(code), 0
    for _ in range(150):
        state = SymbolicState((0, 0), (0, 1, 2, 3, 4), random_zone(random))
        pieces = extrapolator.pieces(state)
        assert sides([piece.zone for piece in pieces]) == sides([state.zone])
        for side in sides([state.zone]):
            part = state._replace(zone=matrices.constrained(state.zone, side))
            assert any(piece.includes(part) for piece in pieces)
        grown += not all(map(state.includes, pieces))
    assert grown > 50


def test_the_states_stay_few_with_clock_differences_and_raise_no_false_alarm():
    """An unseen reset at any tick makes ever more zones, so they must be extrapolated."""
    ticker = """process Q() { clock t, e; state A {t <= 1}; init A; trans
      A -> A { guard t == 1; assign t = 0; }, A -> A { guard t == 1; assign t = 0, e = 0; }; } system P, Q;"""
    text = TWINS.replace("i : int[0,24]", "i : int[0,0]").replace("system P;", ticker).replace("< 2;", "<= 2;")
    monitor = watching(hierarchical(text, {}), "A[] not P.Bad", 8)
    answers = [monitor.observe(delay=5) for _ in range(8)]
    assert {answer.status for answer in answers} == {"safe"} and max(answer.states for answer in answers) <= 20
