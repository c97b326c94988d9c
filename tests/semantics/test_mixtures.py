"""What a search finds has been replayed. These tests ask the reverse: that it misses nothing, whatever the options."""

from contextlib import suppress

import pytest

from engine.api.views import State
from engine.semantics.semantics import IllegalStep, Semantics
from engine.trace.naming import Names
from tests.check.tctl.routes import by_fixpoints
from tests.mixed import verifying
from tests.mixed.case import Case
from tests.mixed.inquiry import inquiry
from tests.mixed.runs import DELAYS
from tests.oracle.cases import seeds

MIXES = ["regions", "set", "stopwatches", "meta"]


def evaluated(model, random):
    """A random run of the evaluator, which shares no code with the search as the simulator does."""
    semantics, names = Semantics(model._analysis.network), Names(model._program())
    deadlock = model._analysis.query("E<> deadlock").formula.second
    states = [semantics.initial()]
    for _ in range(20):
        with suppress(IllegalStep):
            states.append(semantics.delay(states[-1], random.choice(DELAYS)))
        if transitions := semantics.transitions(states[-1]):
            states.append(semantics.fire(states[-1], random.choice(transitions)))
    return [(State(names, state, 0, None), semantics.holds(deadlock, state)) for state in states]


@pytest.fixture(scope="module", params=[(seed, mix) for seed in seeds(1) for mix in MIXES], ids=str)
def drawn(request):
    seed, mix = request.param
    return seed, inquiry(seed, [mix], ["overflow"], evaluated)


@pytest.fixture
def case(drawn, tmp_path):
    return Case(*drawn, tmp_path)


@pytest.mark.parametrize("relation", [verifying.runs, verifying.options])
def test_what_the_evaluator_reaches_is_found_whatever_the_options(case, relation):
    relation(case)
    assert case.tally["compared"]


def test_paths_are_judged_alike_on_every_route(case):
    for formula in (case.asked.liveness(), case.asked.liveness(), case.asked.timed()):
        answers = {"default": case.answer(formula), "plain": case.answer(formula, plain=True)}
        if "stopwatches" not in case.mixture.features:
            with by_fixpoints():
                answers["fixpoints"] = case.answer(formula)
        case.agree(formula, **answers)
    assert case.tally["compared"]
