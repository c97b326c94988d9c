"""The search of a hierarchical model, the search of its flattening and the region graph give the same answers."""

import pytest

import engine
from engine.document.xml_format import parse_xml, write_xml
from engine.language.flatten import Flattening
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import TIME_LIMIT, disagreement
from tests.oracle.formulas import query_text
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY, TCTL
from tests.semantics.inquiry import inquiry


@pytest.mark.parametrize("kinds", [SAFETY, LIVENESS, EXTREMES, TCTL], ids=["safety", "liveness", "extremes", "tctl"])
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


@pytest.mark.parametrize("seed", seeds(2))
def test_with_functions_references_and_hooks(seed):
    asked = inquiry(seed, always=["regions"], never=["stopwatches"])
    flattening = Flattening(asked.mixture.document())
    formulas = [asked.safety(), asked.extreme(), asked.liveness(), asked.timed(), asked.nested()]
    translated = list(map(flattening.translate, formulas))
    flat = engine.Model(parse_xml(write_xml(flattening.document())))
    pairs = zip(formulas, translated, strict=True)
    assert sum(asked.agree(own, asked.answer(own), asked.answer(other, flat)) for own, other in pairs)
