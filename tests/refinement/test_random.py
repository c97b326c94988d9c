"""Random automata, each written with random features of the language, against the definition of refinement."""

import os
import random
from itertools import accumulate

import pytest

import engine
from engine import files
from engine.api.refinement import refines
from tests.refinement.automata import deterministic, has_violation_on_the_grid, mutant
from tests.refinement.pairs import assert_that_both_models_tell_the_failure
from tests.refinement.renderings import Rendering

SEEDS = range(int(os.environ.get("ZONEWRIGHT_REFINEMENT_SEEDS", "18")))


def written(chance, implementation, specification):
    broadcasts = chance.random() < 0.3
    return (
        Rendering(chance, implementation, is_implementation=True, broadcasts=broadcasts).document(),
        Rendering(chance, specification, is_implementation=False, broadcasts=broadcasts).document(),
    )


def assert_that_the_saved_test_model_agrees(answer, folder, suffix):
    files.save(answer.test_model(), folder / f"test{suffix}")
    saved = engine.load(folder / f"test{suffix}")
    [query] = saved.queries
    assert saved.verify(query).verdict == answer.result.verdict
    if trace := answer.result.trace:
        assert_that_both_models_tell_the_failure(answer)
        trace.save(folder / "trace.json")
        replayed = saved.load_trace(folder / "trace.json")
        assert list(map(str, replayed)) == list(map(str, trace))
        assert replayed.to_json()["final"] == trace.to_json()["final"]


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_deterministic_model_refines_itself_however_it_is_written(seed, tmp_path):
    chance = random.Random(f"same {seed}")
    automaton = deterministic(chance)
    implementation, specification = written(chance, automaton, automaton)
    assert refines(specification, specification).result.verdict == "satisfied"
    answer = refines(implementation, specification)
    assert answer.result.verdict == "satisfied", answer.result.message
    assert_that_the_saved_test_model_agrees(answer, tmp_path, ".xta")


@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_and_traces_agree_with_the_definition(seed, tmp_path):
    chance = random.Random(seed)
    allowed = deterministic(chance)
    implementation = mutant(chance, allowed)
    answer = refines(*written(chance, implementation, allowed))
    if answer.result.verdict == "satisfied":
        assert not has_violation_on_the_grid(implementation, allowed)
    else:
        assert answer.result.verdict == "not_satisfied", answer.result.message
        trace, times = answer.timed_trace, list(accumulate(step.delay for step in answer.result.trace))
        assert implementation.follows(trace, times)
        assert allowed.follows(trace[:-1], times) and not allowed.follows(trace, times)
    if seed % 2:
        assert_that_the_saved_test_model_agrees(answer, tmp_path, ".xml")
