"""The symbolic checkers under a strategy, against a search of regions that uses only the concrete rules."""

import math
import os
from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from engine.check.dispatch import verify
from engine.check.safety import check_safety
from engine.check.strategy.confirmation import refutation
from engine.check.strategy.supervision import program_under
from engine.check.strategy.table import ENTER, Rule
from engine.language import ir
from engine.language.building import FALSE, NOWHERE
from engine.language.network import Move
from engine.language.types import BOOL
from engine.search.control import Control
from engine.search.options import Options
from engine.semantics.semantics import IllegalStep
from engine.trace.points import contains
from engine.trace.run import Run
from tests.models import process
from tests.strategy.tables import (
    PLACES,
    at_least,
    at_most,
    done,
    random_comparison,
    random_game,
    table_of,
    take,
    wait,
)

STALL = ir.Keyword(BOOL, NOWHERE, "stall")


def region(state):
    _, x, y = state.clocks
    return state.locations, *(max(-7, min(7, math.floor(value) + math.ceil(value))) for value in (x, y, x - y))


def waits(semantics, state):
    """A state in each region that an allowed delay leads to, with that delay."""
    turns = sorted({0, 5, *(whole - value for value in state.clocks[1:] for whole in range(4) if whole > value)})
    for delay in sorted({*turns, *(Fraction(low + high, 2) for low, high in pairwise(turns))}):
        try:
            yield delay, semantics.delay(state, delay)
        except IllegalStep:
            return


def explore(semantics, inside=None):
    """For each region that is arrived in, the states after each delay, and the regions that they lead to."""
    found, waiting = {}, [semantics.initial()]
    for state in waiting:
        if region(state) not in found and (inside is None or semantics.holds(inside, state)):
            later = [
                after
                for delay, after in waits(semantics, state)
                if inside is None or semantics.holds_throughout(inside, state, delay)
            ]
            targets = [semantics.fire(each, move) for each in later for move in semantics.transitions(each)]
            found[region(state)] = later, set(map(region, targets))
            waiting += targets
    return found


def can_stay(semantics, inside):
    def ends(state):
        limit = semantics.max_delay(state)
        stuck = not semantics.enabling_delays(state)
        if not (stuck or (limit.bound is None and semantics.timeline(state).window(entering=False).high is None)):
            return False
        return semantics.holds_throughout(inside, state, limit.bound, at_end=not limit.strict)

    found = explore(semantics, inside)
    if any(ends(state) for later, _ in found.values() for state in later):
        return True
    alive = set(found)
    while dead := {each for each in alive if not found[each][1] & alive}:
        alive -= dead
    return bool(alive)


def checked(program, query, check=verify):
    outcome = check(program, query, Control(Options(trace="some", threads=1)))
    assert outcome.verdict in ("satisfied", "not_satisfied"), outcome.message
    for run in filter(None, outcome.runs):
        assert all(contains(zone, stay.departure.clocks) for zone, stay in zip(run.symbolic, run.stays, strict=True))
    return outcome


@pytest.mark.parametrize("seed", range(int(os.environ.get("ZONEWRIGHT_EXAMPLES", "15"))))
def test_the_checkers_agree_with_regions(seed):
    random = Random(seed)
    model, table = random_game(random)
    program, query = program_under(table), model._analysis.query
    semantics = program.semantics()
    reached = [state for later, _ in explore(semantics).values() for state in later]
    conditions = [f"P.{place} && {random_comparison(random)} && {random_comparison(random)}" for place in PLACES]
    conditions += [f"P.{random.choice(PLACES)} && {each}" for each in ("deadlock", "!deadlock && x > 1", "x - y > 1")]
    for target in [*(query(f"E<> {each}").formula.second for each in conditions), STALL]:
        outcome = checked(program, ir.Temporal(BOOL, NOWHERE, "E<>", None, target), check_safety)
        assert (outcome.verdict == "satisfied") == any(semantics.holds(target, state) for state in reached)
    for place in PLACES[1:]:
        staying = query(f"E[] !P.{place} && (P.{random.choice(PLACES)} imply {random_comparison(random)})")
        assert (checked(program, staying).verdict == "satisfied") == can_stay(semantics, staying.formula.second)
    checked(program, query("P.B --> P.C"))
    most = max(state.clocks[1] for state in reached if state.locations == (0,))
    [value] = checked(program, query("sup{P.A}: x")).values
    if most <= 3:
        assert value == (f"<={most}" if most % 1 == 0 else f"<{math.ceil(most)}")
    else:
        assert value not in ("<=3", "<3")


@pytest.fixture(scope="module")
def race():
    """The controller must leave between 1 and 3, both left out."""
    edges = "A -> Goal { guard x > 1; }, A -u-> Bad { guard x >= 3; }, A -> Bad { }"
    return process("clock x;", "A, Goal, Bad", edges)


def why_not(model, rules, must_reach):
    safe, goal = (model._analysis.query(f"E<> {each}").formula.second for each in ("!P.Bad", "P.Goal"))
    table = table_of(model, {(0,): rules, (1,): [done()]})
    return refutation(table, safe, goal if must_reach else FALSE, must_reach, Control(Options()))


@pytest.mark.parametrize("must_reach", [False, True])
@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ([wait(at_most(3, strict=True)), take(0, at_least(1, strict=True), at_most(3, strict=True))], None),
        ([wait(at_most(2, strict=True)), take(0, at_least(2), at_most(2))], None),
        ([wait(at_most(1)), take(0, at_most(2)), Rule(ENTER, (), [at_least(1, strict=True), at_most(2)])], None),
        ([wait(at_most(3)), take(0, at_most(3))], "is lost in P.Bad"),
        ([wait(at_most(2)), take(0, at_most(2)), take(2, at_most(0))], "is lost in P.Bad"),
        ([wait(at_most(2))], "stops time without a move in P.A"),
        ([wait(at_most(1)), take(0, at_least(1, strict=True), at_most(2))], "stops time without a move in P.A"),
        ([], "in P."),
    ],
)
def test_a_planted_fault_in_a_strategy_is_found(race, rules, fault, must_reach):
    found = why_not(race, rules, must_reach)
    assert found is None if fault is None else fault in found


def test_a_strategy_that_may_wait_for_ever_does_not_reach_its_goal():
    model = process("clock x;", "A, Goal, Bad", "A -> Goal { }")
    assert "waits for ever" in why_not(model, [wait(), take(0)], must_reach=True)
    assert why_not(model, [wait(), take(0)], must_reach=False) is None


def test_a_run_that_leaves_the_strategy_fails_its_replay(race):
    program = program_under(table_of(race, {(0,): [wait(at_most(2)), take(0, at_least(2))]}))
    assert Run(program, [(Move(0, 0),)], [2, 9]).duration == 11
    with pytest.raises(IllegalStep, match="does not allow P: A -> Goal"):
        Run(program, [(Move(0, 0),)], [Fraction(3, 2), 0])
    with pytest.raises(IllegalStep, match="does not allow a delay of 3"):
        Run(program, [(Move(0, 0),)], [3, 0])
