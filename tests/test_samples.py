import re

import pytest

import engine
from engine.files import load
from engine.language.flatten import flatten
from engine.language.frontend import analyse
from tests.document.models import SAMPLES

VERDICTS = {"satisfied": "satisfied", "not satisfied": "not_satisfied"}
HIERARCHICAL = [path for path in SAMPLES if "<region" in path.read_text("utf-8")]


def assert_answers_as_expected(model, queries):
    assert queries
    for query in queries:
        expected = re.search(r"Expected: (.+)\.$", query.comment, re.MULTILINE)[1]
        result = model.verify(query.formula)
        if expected in VERDICTS:
            assert result.verdict == VERDICTS[expected], query.formula
        else:
            assert (result.verdict, list(result.values)) == ("satisfied", [expected]), query.formula


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_a_sample_describes_itself_and_has_no_warnings(path):
    document = load(path)
    assert re.fullmatch(r"// [A-Z].*[.?]", document.declarations.split("\n")[0])
    analysis = analyse(document)
    assert [*document.notes, *analysis.diagnostics] == []


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_each_query_gets_the_answer_in_its_comment(path):
    assert_answers_as_expected(engine.load(path), load(path).queries)


@pytest.mark.parametrize("path", HIERARCHICAL, ids=lambda path: path.stem)
def test_flattening_keeps_the_answers(path):
    flat = flatten(load(path))
    assert_answers_as_expected(engine.Model(flat), flat.queries)
