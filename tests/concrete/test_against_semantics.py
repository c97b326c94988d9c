"""Random runs of models that mix the language's features, replayed in exact fractions by the reference semantics."""

import os
from fractions import Fraction

import pytest

from engine.concrete.experiment import Experiment, RunBound
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Runner
from engine.concrete.stepper import Stepper
from engine.language.types import IntType, leaves
from engine.semantics.semantics import Semantics
from tests.mixed.mixtures import focus_of, mixture

SEEDS = range(int(os.environ.get("ZONEWRIGHT_EXAMPLES", 12)))
HAIR = Fraction(1, 10**9)


def exact_delay(delay, intervals):
    """The delay that a rounded one stands for."""
    delay = Fraction(delay)
    ends = [end for each in intervals for end in (each.low, each.high) if end is not None and abs(end - delay) < HAIR]
    for candidate in (*ends, delay, *(end + sign * HAIR**2 for end in ends for sign in (1, -1))):
        if any(each.includes(candidate) for each in intervals):
            return candidate
    raise AssertionError(f"{float(delay)} is not in {intervals}")


def assert_same_state(network, ours, theirs):
    assert ours.locations == theirs.locations
    cells = zip(
        (leaf for each in network.variables for leaf in leaves(each.type, each.name)), theirs.cells, strict=True
    )
    expected = {name: cell for (name, kind), cell in cells if isinstance(kind, IntType)}
    for clock, value in zip(network.clocks[1:], theirs.clocks[1:], strict=True):
        if clock.process is None or theirs.locations[clock.process] is not None:
            expected[clock.name] = float(value)
    values = ours.values()
    assert {name: values[name] for name in expected} == pytest.approx(expected, abs=1e-8)


def extent(windows):
    return float(windows[0][0]), float("inf" if windows[-1][1] is None else windows[-1][1])


@pytest.mark.parametrize("seed", SEEDS)
def test_runs_and_options_are_those_of_the_semantics(seed):
    analysis = mixture(seed, never=["overflow"], focus=focus_of(seed)).model(rate="7:10")._analysis
    program, semantics = ConcreteProgram(analysis.full_network), Semantics(analysis.network)
    runner, stepper = Runner(Experiment(program, RunBound(40, steps=True)), seed), Stepper(program)
    for number in range(3):
        first, *steps, _ = runner.replay(number)
        ours, theirs = first.state, semantics.initial()
        for position, step in enumerate(steps):
            assert_same_state(analysis.network, ours, theirs)
            enabled = semantics.enabling_delays(theirs)
            if position % 8 == number:
                options = {option.transition: extent(option.windows) for option in stepper.options(ours)}
                wanted = {key: [(each.low, each.high) for each in own] for key, own in enabled.items()}
                assert options == {key: pytest.approx(extent(own), abs=1e-8) for key, own in wanted.items()}
            delay = exact_delay(step.delay, enabled[step.transition])
            ours, theirs = step.state, semantics.fire(semantics.delay(theirs, delay), step.transition)
        assert_same_state(analysis.network, ours, theirs)
