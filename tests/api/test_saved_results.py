"""Results in a model's file, and the fingerprint that tells whether they still stand."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from engine import files
from engine.api.saved_results import meaning_of
from engine.document.model import Query
from engine.document.xml.format import parse_xml, write_xml
from engine.document.xml.saved_results import SavedResult, own_result, uppaal_result, with_results
from engine.language.frontend import analyse
from tests.cli.models import ROOT
from tests.semantics.models import document

STORED = Path(__file__).with_name("stored") / "results-1.xml"
SOURCE = """int n; clock x; double d; const int K = 3;
process P() { state A { ; 2 }, B; init A; trans A -> B { guard x >= 2; assign n = 3, d = sin(1.0); }; } system P;"""


def meaning(source, formula, *others):
    model = replace(document(source), queries=[*map(Query, others)])
    found = meaning_of(formula, analyse(model), model)
    assert found
    return found


@pytest.mark.parametrize(
    ("old", "new"), [("K = 3", "K = 4"), ("; 2", "; 3"), ("sin", "cos"), (">= 2", "> 2"), ("A -> B", "A -u-> B")]
)
def test_what_changes_an_answer_changes_the_fingerprint(old, new):
    assert meaning(SOURCE, "E<> n == K") != meaning(SOURCE.replace(old, new), "E<> n == K")


def test_names_count_and_spacing_does_not():
    swapped = SOURCE.translate(str.maketrans("AB", "BA"))
    assert meaning(SOURCE, "E<> P.A") != meaning(swapped, "E<> P.A")
    assert meaning(SOURCE, "E<> P.A") == meaning(f"// Hello\n{SOURCE}", " E<>  P.A /* there */")


def test_a_query_under_a_strategy_depends_on_its_definition():
    first, second = (meaning(SOURCE, "E<> P.B under S", f"strategy S = control: A[] n < {k}") for k in (1, 9))
    assert first != second


def test_another_process_finds_the_same_fingerprints():
    code = """import glob; from engine import files; from engine.api.saved_results import meaning_of
from engine.language.frontend import analyse
for model in map(files.load, sorted(glob.glob("samples/*.xml"))):
    analysis = analyse(model)
    print(*(meaning_of(query.formula, analysis, model) for query in model.queries))"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second and len(set(first.split())) > 30


def test_stored_results_still_stand():
    model = files.load(STORED)
    for query in model.queries[:2]:
        assert own_result(query).meaning == meaning_of(query.formula, analyse(model), model)
    assert write_xml(with_results(model, {}, False)) == write_xml(model)


@pytest.mark.parametrize(
    "record",
    [
        "",
        "[]",
        '{"version": 1}',
        '{"version": 2, "meaning": "", "message": "", "options": {}}',
        '{"version": 1, "meaning": "", "message": "", "options": {}, "interval": 3}',
        "[" * 100_000,
    ],
    ids=range(6),
)
def test_a_damaged_result_costs_nothing_else(record):
    damaged = f'<result outcome="success"><details>zonewright: {record}</details></result>'
    text = f"<nta><queries><query><formula>A[] true</formula>{damaged}<result/></query></queries></nta>"
    model = parse_xml(text.encode())
    assert own_result(model.queries[0]) is uppaal_result(model.queries[0]) is None
    new = SavedResult(False, "1 in [-inf, inf]", "today", (-float("inf"), float("inf")), "m", "a\0<", (("seed", "1"),))
    data = write_xml(with_results(model, {"A[] true": new}, False))
    assert damaged in data.decode() and own_result(parse_xml(data).queries[0]) == new


def test_a_file_that_gets_a_result_names_a_dtd_that_has_results_and_keeps_its_order():
    old = "<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://example.org/flat-1_2.dtd'>"
    model = parse_xml(f'{old}<nta><system/><simulator type="concrete"/></nta>'.encode())
    model.queries.append(Query("sup: n"))
    assert b"flat-1_2.dtd" in write_xml(with_results(model, {}, False))
    data = write_xml(with_results(model, {"sup: n": SavedResult(True, "<=3", "today", meaning="m")}, False))
    assert b"Flat System 1.6//EN" in data and b"example.org/flat-1_6.dtd" in data
    root = etree.fromstring(data)
    assert [child.tag for child in root] == ["system", "simulator", "queries"]
    assert root.findtext(".//details").startswith("<=3\nzonewright: {")


@pytest.mark.parametrize(
    ("theirs", "ours", "interval", "differs"),
    [
        ("≈ 1", "", (2.0, 2.5), True),
        ("≈ 0.333333", "", (1 / 3, 1 / 3), False),
        ("≤ 0.05 (95% CI)", "", (0.04, 0.2), False),
        ("5", "<=6", None, True),
        ("≤ 5", "<=5", None, False),
        ("", "<=5", None, False),
    ],
)
def test_values_of_uppaals_that_differ_from_ours_are_noticed(theirs, ours, interval, differs):
    model = parse_xml(
        f'<nta><queries><query><result outcome="success" value="{theirs}"/></query></queries></nta>'.encode()
    )
    assert SavedResult(True, ours, interval=interval).contradicts(uppaal_result(model.queries[0])) == differs
