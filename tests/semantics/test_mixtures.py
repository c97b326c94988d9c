"""What a search finds has been replayed. These tests ask the reverse: that it misses nothing, whatever the options."""

import pytest

from tests.oracle.cases import seeds
from tests.semantics.inquiry import inquiry
from tests.tctl.routes import by_fixpoints

MIXES = ["regions", "set", "stopwatches", "meta"]
OPTIONS = [
    {"storage": "minimal", "order": "dfs"},
    {"storage": "cdd"},
    {"store": "aggressive"},
    {"extrapolation": "difference", "trace": "some"},
]


@pytest.fixture(scope="module", params=[(seed, mix) for seed in seeds(1) for mix in MIXES], ids=str)
def asked(request):
    seed, mix = request.param
    return inquiry(seed, [mix])


def test_what_the_evaluator_reaches_is_found(asked):
    formulas = [asked.reachable() for _ in range(4)]
    assert sum(asked.agree(formula, ("satisfied",), asked.answer(formula, reuse=True)) for formula in formulas)


def test_extremes_allow_for_what_the_evaluator_reaches(asked):
    answers = {formula: asked.answer(formula) for formula in [asked.extreme() for _ in range(4)]}
    assert any(answers.values())
    for formula, answer in answers.items():
        assert not answer or asked.missed_value(formula, answer[1:]) is None, f"{formula}: {answer}\n{asked.mixture}"


def test_options_change_no_answer(asked):
    compared = 0
    for formula in (asked.safety(), asked.safety(), asked.extreme()):
        choices = [{}, {"plain": True}, asked.random.choice(OPTIONS)]
        compared += asked.agree(formula, *(asked.answer(formula, **options) for options in choices))
    assert compared


def test_paths_are_judged_alike_on_every_route(asked):
    compared = 0
    for formula in (asked.liveness(), asked.liveness(), asked.timed()):
        answers = [asked.answer(formula), asked.answer(formula, plain=True)]
        if "stopwatches" not in asked.mixture.features:
            with by_fixpoints():
                answers.append(asked.answer(formula))
        compared += asked.agree(formula, *answers)
    assert compared
