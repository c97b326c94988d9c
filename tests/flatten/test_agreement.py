"""The search of a hierarchical model, the search of its flattening and the region graph give the same answers."""

import pytest

import engine
from engine.document.xml_format import parse_xml, write_xml
from engine.language.flatten import Flattening
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import TIME_LIMIT, disagreement
from tests.oracle.formulas import query_text
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY


@pytest.mark.parametrize("kinds", [SAFETY, LIVENESS, EXTREMES], ids=["safety", "liveness", "extremes"])
@pytest.mark.parametrize("seed", seeds(4))
def test_three_ways_to_one_answer(seed, kinds):
    case = random_case(seed, always={"hierarchy"}, sometimes=FLAT | HIERARCHY)
    document = parse_xml(case.network.xml().encode())
    flattening = Flattening(document)
    asked = [(query, answer, flattening.translate(query_text(query))) for query, answer in case.answered(kinds)]
    native, flat = engine.Model(document), engine.Model(parse_xml(write_xml(flattening.document())))
    assert asked
    for query, answer, translated in asked:
        for model, formula in ((native, query_text(query)), (flat, translated)):
            problem = disagreement(query, answer, model.verify(formula, time_limit=TIME_LIMIT))
            assert problem is None, f"{formula}\n{case.network.xml()}"
