"""The search of a hierarchical model, the search of its flattening and the region graph give the same answers."""

import pytest

import engine
from engine.document.xml.format import parse_xml
from tests.language.flatten.models import flattened
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import TIME_LIMIT, disagreement
from tests.oracle.formulas import query_text
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY, TCTL


@pytest.mark.parametrize("kinds", [SAFETY, LIVENESS, EXTREMES, TCTL], ids=["safety", "liveness", "extremes", "tctl"])
@pytest.mark.parametrize("seed", seeds(4))
def test_three_ways_to_one_answer(seed, kinds):
    case = random_case(seed, always={"hierarchy"}, sometimes=FLAT | HIERARCHY)
    document = parse_xml(case.network.xml().encode())
    asked = list(case.answered(kinds))
    printed, formulas = flattened(document, [query_text(query) for query, _ in asked])
    native, flat = engine.Model(document), engine.Model(printed)
    assert asked
    for (query, answer), translated in zip(asked, formulas, strict=True):
        for model, formula in ((native, query_text(query)), (flat, translated)):
            problem = disagreement(query, answer, model.verify(formula, time_limit=TIME_LIMIT))
            assert problem is None, f"{formula}\n{case.network.xml()}"
