"""A flattened model gives the answers of the hierarchical one."""

import pytest

import engine
from engine.document.model import Query
from engine.document.xml_format import parse_xml, write_xml
from engine.language.flatten import flatten
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import disagreement
from tests.oracle.formulas import query_text
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY


@pytest.mark.parametrize("seed", seeds(3))
def test_flattened_model(seed):
    case = random_case(seed, ["hierarchy"], FLAT | HIERARCHY)
    answered = list(case.answered(SAFETY + LIVENESS + EXTREMES))
    flat = flatten(parse_xml(case.network.xml().encode()), [Query(query_text(query)) for query, _ in answered])
    model = engine.Model(parse_xml(write_xml(flat)))
    for (query, answer), translated in zip(answered, model.queries, strict=True):
        problem = disagreement(query, answer, model.verify(translated))
        assert not problem, f"{problem}\n{query_text(query)}\n{translated}\n{case.network.xml()}"
