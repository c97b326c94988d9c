"""UPPAAL's queries, with the default options."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check
from tests.oracle.generate import FEATURES, FLAT, HIERARCHY, INDIRECT, SETS
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY

KINDS = SAFETY + LIVENESS + EXTREMES
WITH_TRACES = [{"trace": "some"}]


@pytest.mark.parametrize("seed", seeds(8))
def test_flat(seed):
    assert check(random_case(seed), KINDS, WITH_TRACES)


@pytest.mark.parametrize("seed", seeds(4))
def test_hierarchy(seed):
    assert check(random_case(seed, ["hierarchy"], FLAT | HIERARCHY), KINDS, WITH_TRACES)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", sorted(SETS))
def test_template_sets(kind, seed):
    assert check(random_case(seed, [kind]), KINDS, WITH_TRACES)


@pytest.mark.parametrize("seed", seeds(3))
def test_clocks_that_are_set_and_tested_indirectly(seed):
    assert check(random_case(seed, ["data"], FLAT | INDIRECT), KINDS, WITH_TRACES)


# The largest constants are near the ends of what 16, 32 and 64 bits hold in a zone.
@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("scale", [255, 5_000_000, 200_000_000])
def test_large_constants(scale, seed):
    assert check(random_case(seed + scale), KINDS, WITH_TRACES, scale=scale)


@settings(max_examples=len(seeds(4)), derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.frozensets(st.sampled_from(sorted(FEATURES)), max_size=5))
def test_few_features_at_a_time(seed, features):
    assert check(random_case(seed, features, ()), KINDS)
