"""Random runs never leave a strategy, and draw among what it allows."""

from random import Random

import pytest

from engine.api.strategy import Strategy
from engine.check.strategy.table import ENTER, Rule
from tests.models import model, process
from tests.strategy.tables import (
    BAKERY,
    PLACES,
    at_least,
    at_most,
    random_comparison,
    random_game,
    table_of,
    take,
    wait,
)

RUNS = 4000


def mean(made, formula, **options):
    result = made.verify(formula, seed=1, **options)
    assert result.satisfied and "time stop" not in (result.message or ""), result
    return result.estimate.mean


def chance(made, goal, **options):
    return mean(made, f"Pr[<=20; {RUNS}](<> {goal}) under S", **options)


def solved(text, game):
    made = model(text)
    assert made.verify(f"strategy S = control: {game}")
    return made


def test_a_safe_strategy_bounds_the_stay_and_the_delay_is_uniform():
    text = """clock x; process P() { state A {x <= 9}, B, C, Burnt; commit B; init A;
        trans A -> B { guard x >= 2; }, B -> C { }, A -u-> Burnt { guard x > 4; }; } system P;"""
    made = solved(text, "A[] !P.Burnt")
    assert mean(made, f"Pr[<=20; {RUNS}](<> P.Burnt)") > 0.2
    assert chance(made, "P.Burnt") == 0
    assert chance(made, "P.B && x < 3") == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("rules", "allowed", "seen"),
    [
        ([wait(at_most(5, strict=True)), take(0, at_least(5), at_most(5))], "x == 5", ["x == 5"]),
        (
            [wait(at_most(6)), take(0, at_least(1), at_most(2)), take(0, at_least(5), at_most(6))],
            "(x >= 1 && x <= 2) || (x >= 5 && x <= 6)",
            ["x <= 2", "x >= 5"],
        ),
        ([wait(at_most(2)), wait(at_least(3)), take(0)], "x <= 2", ["x < 1", "x > 1"]),
        (
            [wait(at_most(2)), take(0, at_least(2, strict=True)), Rule(ENTER, (), [at_least(2, strict=True)])],
            "x > 2",
            ["x > 2"],
        ),
    ],
)
def test_points_gaps_and_open_zones(rules, allowed, seen):
    made = process("clock x;", "A, B, C", "A -> B { }, B -u-> C { }", "commit B;")
    given = {"strategies": {"S": Strategy(table_of(made, {(0,): rules}))}}
    assert chance(made, f"P.B && ({allowed})", **given) == 1
    assert all(chance(made, f"P.B && {each}", **given) > 0.1 for each in seen)


def test_allowed_edges_and_selections_are_chosen_evenly():
    text = """int n = -1; process P() { state A, B; urgent A; init A;
        trans A -> B { select i : int[0,3]; assign n = i; }; } system P;"""
    made = solved(text, "A<> P.B && n % 2 == 1")
    assert chance(made, "n == 0 || n == 2") == 0
    assert chance(made, "n == 1") == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("kind", ["", "broadcast", "urgent"])
def test_the_strategy_picks_the_receiver(kind):
    text = f"""{kind} chan go; clock x;
        process P() {{ state A {{x <= 1}}, B; init A; trans A -> B {{ sync go!; }}; }}
        process Q() {{ state A, Good, Bad; init A; trans A -> Good {{ sync go?; }}, A -> Bad {{ sync go?; }}; }}
        system P, Q;"""
    assert chance(solved(text, "A<> Q.Good"), "Q.Good") == 1


def test_an_uncontrollable_receiver_is_not_restricted():
    text = """chan go; clock x;
        process P() { state A {x <= 1}, B; init A; trans A -> B { sync go!; }, A -> B { }; }
        process Q() { state A, Good, Bad; init A; trans A -u-> Good { sync go?; }, A -> Bad { sync go?; }; }
        system P, Q;"""
    made = solved(text, "A[] !Q.Bad")
    assert chance(made, "Q.Bad") == 0 and chance(made, "Q.Good") == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(("arrow", "game", "expected"), [("->", "A<> P.Good", 1), ("-u->", "A<> !P.A", 0.25)])
def test_branches_belong_to_the_player_of_the_edge_before_them(arrow, game, expected):
    text = f"""double cost; hybrid clock h; int n; process P() {{ state A, Good, Bad; branchpoint F; urgent A; init A;
        trans A {arrow} F {{ assign cost = 1.5; }}, F -> Good {{ probability 1; }}, F -> Bad {{ probability 3; }}; }}
        system P;"""
    assert chance(solved(text, game), "P.Good") == pytest.approx(expected, abs=0.03)


def test_the_fastest_strategy_is_followed_on_time():
    made = model(BAKERY)
    assert made.verify("strategy S = control_t*: A<> loaves == 2")
    assert mean(made, "Pr[<=4; 100](<> loaves == 2) under S") == 1


def test_what_cannot_be_followed_is_refused():
    made = model(BAKERY)
    formula, counter = "Pr[<=1; 9](<> P.Burnt) under S", made.verify("control: A<> P.Burnt").strategy
    assert "no strategy S" in made.verify(formula).message
    assert "counter-strategy" in made.verify(formula, strategies={"S": counter}).message
    assert "another model" in process("", "Burnt, A").verify(formula, strategies={"S": counter}).message
    ranked = "process P() { state Burnt; init Burnt; } process Q() { state A; init A; } system P < Q;"
    assert "priorities" in solved(ranked, "A[] true").verify(formula).message


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6])  # The model of 2 has Zeno runs.
def test_runs_reach_only_what_the_symbolic_search_does(seed):
    random, excluded = Random(seed), []
    while not excluded:
        made, _ = random_game(random)
        goal = f"P.{random.choice(PLACES)} && {random_comparison(random)}"
        if made.verify(f"strategy S = control: {random.choice([f'A[] !({goal})', f'A<> {goal}'])}"):
            states = [f"P.{place} && {each}" for place in PLACES for each in ("x > 1", "y > 2", "x < 1", "x - y > 1")]
            excluded = [
                each for each in states if made.verify(f"E<> {each}") and not made.verify(f"E<> {each} under S")
            ]
    result = made.verify(f"Pr[<=20; 300](<> {' || '.join(f'({each})' for each in excluded)}) under S")
    assert result.satisfied and result.estimate.mean == 0, result
