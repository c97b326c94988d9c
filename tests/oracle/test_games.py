"""Games on random networks, in which a random part of the edges is the environment's."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from engine.check.games import solving
from tests.check.games.test_solving import solve
from tests.oracle import games
from tests.oracle.cases import Case, random_case, seeds
from tests.oracle.checker import Checker
from tests.oracle.compare import check, load
from tests.oracle.generate import FLAT, HIERARCHY, INDIRECT
from tests.oracle.questions import GAMES, Questions
from tests.oracle.regions import TooLarge


def random_game(seed, always=(), sometimes=FLAT):
    case, random = random_case(seed, always, sometimes), Random(f"game {seed}")
    share = random.choice([0.2, 0.4, 0.7])
    templates = [
        replace(each, edges=tuple(replace(edge, controllable=random.random() > share) for edge in each.edges))
        for each in case.network.templates
    ]
    network = replace(case.network, templates=tuple(templates))
    checker = Checker(network, limit=10_000)
    return Case(seed, network, checker, Questions(random, checker, case.questions.differences))


@pytest.mark.parametrize("seed", seeds(6))
def test_flat(seed):
    assert check(random_game(seed, ["committed", "urgent_locations"]), GAMES)


@pytest.mark.parametrize("seed", seeds(3))
def test_hierarchy(seed):
    assert check(random_game(seed, ["hierarchy"], FLAT | HIERARCHY), GAMES)


@pytest.mark.parametrize("seed", seeds(2))
def test_template_sets_and_indirect_clocks(seed):
    assert check(random_game(seed, ["symmetric" if seed % 2 else "data"], FLAT | INDIRECT), GAMES)


@pytest.mark.parametrize("seed", seeds(4))
def test_deciding_on_a_part_of_the_states(seed, monkeypatch):
    monkeypatch.setattr(solving, "FIRST_PAUSE", 1)
    monkeypatch.setattr(solving, "GROWTH", 2)
    assert check(random_game(seed + 1000), GAMES[:4])


@pytest.mark.parametrize("seed", seeds(3))
def test_named_strategies_and_games_under_them(seed):
    case = random_game(seed + 2000, sometimes=FLAT | HIERARCHY)
    made, kept, compared = load(case.network), None, 0
    for game, wins in case.answered(("safety_game",) * 4 + GAMES[:4]):
        outcome = solve(made, str(game), whole=True)
        assert outcome.verdict == ("satisfied" if wins else "not_satisfied"), (str(game), outcome.message)
        compared += 1
        if kept:
            with suppress(TooLarge):
                expected = "satisfied" if games.wins_under(case.checker, game, kept[0]) else "not_satisfied"
                under = solve(made, str(game), under=kept[1])
                assert under.verdict == expected, (str(game), str(kept[0]), under.message)
        elif wins and game.goal == 0:
            kept = game.safe, outcome.strategy
    assert compared


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("scale", [255, 200_000_000])
def test_large_constants(scale, seed):
    # Any search splits zones at each value between the least and the largest bound on a difference.
    assert check(random_game(seed + scale, sometimes=FLAT - {"differences"}), GAMES[:5], scale=scale)
