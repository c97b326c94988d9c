"""A few seeds of each relation. `python -m tests.mixed.run` runs them at length."""

from collections import Counter
from dataclasses import replace

import pytest

import engine
from tests.mixed import run
from tests.mixed.mixtures import FEATURES, mixture, specification
from tests.mixed.relations import RELATIONS, check
from tests.mixed.spelling import KINDS
from tests.oracle.cases import seeds


@pytest.mark.parametrize("relation", RELATIONS)
def test_a_relation_holds(relation, tmp_path_factory):
    tally = sum((check(relation, seed, tmp_path_factory.mktemp(relation)) for seed in seeds(3)), Counter())
    assert tally["compared"] > tally["refused"] + tally["undecided"], tally


@pytest.mark.parametrize("kinds", [(), KINDS], ids=["usual", "other"])
def test_all_features_together_make_a_valid_model(kinds):
    for seed in seeds(4):
        assert not mixture(seed, always=FEATURES).model(kinds=kinds).errors
        assert not specification(seed).model(kinds=kinds).errors


def test_a_wrong_answer_is_found_and_kept_small(tmp_path, monkeypatch):
    verify = engine.Model.verify

    def wrong_without_reductions(model, formula, **options):
        result = verify(model, formula, **options)
        return replace(result, verdict="not_satisfied") if options.get("plain") else result

    monkeypatch.setattr(engine.Model, "verify", wrong_without_reductions)
    kept = tmp_path / "options-0" / "mixture.xml"
    assert "A[] true" in run.run_case(["options"], tmp_path, 0, 0)[1]
    whole = kept.stat().st_size
    assert "A[] true" in run.run_case(["options"], tmp_path, 0.5, 0)[1]
    assert kept.stat().st_size < whole
