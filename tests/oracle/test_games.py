"""Games on random networks, in which a random part of the edges is the environment's."""

from dataclasses import replace
from random import Random

import pytest

from engine.check.games import solving
from tests.oracle.cases import Case, random_case, seeds
from tests.oracle.checker import Checker
from tests.oracle.compare import check
from tests.oracle.generate import FLAT, HIERARCHY, INDIRECT
from tests.oracle.questions import GAMES, Questions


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
