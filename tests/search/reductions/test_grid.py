"""The reductions against the region-graph checker. Each test also makes sure that its reduction was really used."""

from collections import Counter

import pytest

from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY
from tests.search.reductions.networks import polling_case

KINDS = (*SAFETY, *EXTREMES, *LIVENESS, "bounded", "deadline")
OPTIONS = [
    {"trace": "some"},
    {"trace": "some", "order": "dfs", "storage": "minimal"},
    {"trace": "shortest", "extrapolation": "local"},
    {"trace": "fastest"},
    {"trace": "some", "order": "random", "storage": "copy"},
    {"threads": 2},
]
# The reduction, how many seeds a quick run takes, and the networks.
CASES = {
    "symmetric": ("symmetry", 3, lambda seed: random_case(seed, ["symmetric"])),
    "almost symmetric": ("symmetry", 3, lambda seed: random_case(seed, ["almost_symmetric"])),
    "scalars": ("symmetry", 2, lambda seed: random_case(seed, ["scalars"])),
    "data": ("dead variables", 3, lambda seed: random_case(seed, ["data"])),
    "data in regions": ("dead variables", 7, lambda seed: random_case(seed, ["data", "hierarchy"], FLAT | HIERARCHY)),
    "polling": ("acceleration", 3, polling_case),
}


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_the_region_graph(name):
    reduction, quick, make = CASES[name]
    used = Counter()

    def count(checker, query, options, result):
        used.update(result.reductions)

    compared = sum(check(make(seed), KINDS, [OPTIONS[0], OPTIONS[1 + seed % 5]], judge=count) for seed in seeds(quick))
    print(f"{name}: {compared} answers, {dict(used)}")
    assert used[reduction]
