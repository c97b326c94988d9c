from collections import Counter

import pytest

import engine
from tests.fuzz.targets import SEEDS, TARGETS, run_case


def test_the_seeds_have_no_errors():
    for seed in set(SEEDS):
        assert engine.load(seed).errors == []


@pytest.mark.parametrize("target", TARGETS)
def test_the_first_cases(target, tmp_path):
    tally = Counter(run_case(target, number, tmp_path) for number in range(30))
    assert 0 < tally["ran"] < 30
