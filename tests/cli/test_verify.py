import threading
from dataclasses import fields

import pytest
from lxml import etree

import engine
from engine.search.options import Options, choices, meaning
from tests.cli.models import ANSWERS, ENDLESS, edit


def test_the_models_queries_are_answered_in_order(zonewright, oven):
    output = zonewright("verify", oven, "--json")
    assert (output.status, output.answers, output.err) == (1, ANSWERS, "")
    assert output.json["diagnostics"] == []
    assert [result["trace"] for result in output.json["results"]] == [None] * 3


@pytest.mark.parametrize(
    ("formulas", "status"),
    [
        (["A[] true", "sup: baked"], 0),
        (["A[] true", "E<> false"], 1),
        (["E<> false", "E<> nonsense"], 2),
        (["sat: Chart"], 2),
        ([""], 2),
    ],
)
def test_exit_status(zonewright, oven, formulas, status):
    output = zonewright("verify", oven, "--json", *(f"--query={formula}" for formula in formulas))
    assert (output.status, [result["formula"] for result in output.json["results"]]) == (status, formulas)


def test_a_query_file_replaces_the_models_queries(zonewright, oven):
    oven.with_name("other.q").write_text("/* why */\nE<> Oven.Hot\n\n// nothing\n")
    output = zonewright("verify", oven, "--json", "other.q", "--query", "E<> false")
    assert output.answers == ["satisfied", "not_satisfied"]


def test_a_model_with_errors_has_a_result_for_each_query(zonewright, oven):
    edit(oven, "x &gt;= 3", "x &gt;= three")
    output = zonewright("verify", oven, "--json")
    assert (output.status, output.answers) == (2, ["error"] * 3)
    [diagnostic] = output.json["diagnostics"]
    assert (diagnostic["where"], diagnostic["line"], diagnostic["column"]) == ("Oven: edge Hot -> Cold: guard", 1, 6)


@pytest.mark.parametrize("files", [["missing.xml"], ["oven.xml", "missing.q"]])
def test_a_missing_file_is_a_diagnostic(zonewright, oven, files):
    output = zonewright("verify", *files, "--json", "--query", "A[] true")
    assert (output.status, len(output.answers), output.json["diagnostics"][0]["where"]) == (2, 1, files[-1])


def test_a_trace_reads_well(zonewright, oven):
    lines = zonewright("verify", oven, "--query", "E<> baked == 1", "--trace", "fastest").out.splitlines()
    steps = [" ".join(line.split()) for line in lines if ". at " in line or "wait" in line]
    assert steps == ["1. at 0 start: Cook → Oven", "wait 3", "2. at 3 Oven.Hot → Cold"]


def test_an_invalid_evaluation_comes_with_its_trace(zonewright, oven):
    [result] = zonewright("verify", oven, "--json", "--query", "A[] true", "--set", "TRAYS=3").json["results"]
    assert (result["verdict"], result["trace"]["ending"], len(result["trace"]["steps"])) == ("error", "error", 5)
    assert "Oven: edge Hot -> Cold: update" in result["message"]


def test_a_sweep_tries_each_combination(zonewright, oven):
    words = ["verify", oven, "--query", "sup{Oven.Hot}: Oven.x, baked", "--set", "BAKE=4,9", "--set", "TRAYS=1..2"]
    output = zonewright(*words, "--json")
    assert output.answers == ["<=4,<=0", "<=4,<=1", "<=9,<=0", "<=9,<=1"]
    assert output.json["results"][2]["constants"] == {"BAKE": 9, "TRAYS": 1}
    rows = [line.split() for line in zonewright(*words).out.splitlines()]
    assert ["BAKE", "TRAYS", "Query", "1"] in rows and ["9", "2", "<=9,", "<=1"] in rows


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "BAKES=1"], "BAKE"),
        (["--set", "baked=1"], "no such constant"),
        (["--set", "BAKE=9999999999"], "9999999999"),
        (["--set", "BAKE"], "is not like N=4"),
        (["--set", "BAKE=3..1"], "must have 1 to"),
        (["--set", "BAKE=1..1000", "--set", "TRAYS=1..1000"], "combinations"),
        (["--threads", "0"], "above 0"),
        (["--threads", "100000"], "--threads must be at most 1,024"),
        (["--time-limit", "nan"], "--time-limit must be above 0"),
        (["E<> Oven.Hot"], "A formula comes after --query"),
        (["--order", "sideways"], "invalid choice"),
        (["--junit", "oven.xml"], "would overwrite"),
    ],
)
def test_bad_flags(zonewright, oven, words, message):
    output = zonewright("verify", oven, *words)
    assert output.status == 2 and message in output.err


def test_junit(zonewright, oven):
    zonewright(
        "verify", oven, "--junit", "r.xml", "--trace=some", "--query=A[] true", "--query=A[] !Oven.Hot", "--query=\1"
    )
    suite = etree.parse("r.xml").find("testsuite")
    assert [suite.get(name) for name in ("name", "tests", "failures", "errors")] == ["oven.xml", "3", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "failure", "error"]
    assert "start: Cook → Oven" in suite[1][0].text


def test_junit_makes_its_folder(zonewright, oven):
    zonewright("verify", oven, "--junit", "build/reports/r.xml")
    assert etree.parse("build/reports/r.xml").getroot().get("tests") == "3"


def test_a_model_without_queries_gets_a_warning(zonewright, tmp_path):
    (tmp_path / "m.xta").write_text(ENDLESS)
    assert zonewright("verify", tmp_path / "m.xta") == (
        0,
        "",
        "warning: file: there are no queries; give one with --query\n",
    )


def test_junit_fails_for_a_model_that_cannot_be_read(zonewright, oven):
    oven.write_text("<nta>")
    assert zonewright("verify", oven, "--junit", "r.xml").status == 2
    assert etree.parse("r.xml").getroot().get("errors") == "1"


@pytest.mark.parametrize(
    ("limit", "words"), [("--time-limit=0.05", "time limit"), ("--memory-limit=1", "memory limit")]
)
def test_a_limit_stops_one_query_only(zonewright, tmp_path, limit, words):
    (tmp_path / "m.xta").write_text(ENDLESS)
    output = zonewright("verify", tmp_path / "m.xta", "--json", limit, "--query=sup: a", "--query=E<> a == 2")
    stopped = output.json["results"][0]
    assert (output.status, output.answers) == (2, ["stopped", "satisfied"])
    assert words in stopped["message"] and stopped["stats"]["stored"] > 0


@pytest.mark.parametrize(("error", "verdict"), [(KeyError("lost"), "error"), (MemoryError(), "stopped")])
def test_an_exception_is_a_result(zonewright, oven, monkeypatch, error, verdict):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(engine.Model, "verify", fail)
    output = zonewright("verify", oven, "--json")
    assert (output.status, output.answers, output.err) == (2, [verdict] * 3, "")


def test_queries_run_side_by_side_and_stay_in_order(zonewright, oven, monkeypatch):
    verify, second_is_done, threads = engine.Model.verify, threading.Event(), []

    def first_waits_for_second(model, formula, **options):
        threads.append(options["threads"])
        assert formula == "E<> false" or second_is_done.wait(120)
        result = verify(model, formula, **options)
        second_is_done.set()
        return result

    monkeypatch.setattr(engine.Model, "verify", first_waits_for_second)
    output = zonewright("verify", oven, "--json", "--threads=2", "--query=E<> true", "--query=E<> false")
    assert (output.answers, threads) == (["satisfied", "not_satisfied"], [1, 1])


def test_plain_runs_one_query_at_a_time(zonewright, oven, monkeypatch):
    verify, threads = engine.Model.verify, set()

    def noting(*arguments, **options):
        threads.add(threading.current_thread())
        return verify(*arguments, **options)

    monkeypatch.setattr(engine.Model, "verify", noting)
    assert zonewright("verify", oven, "--json", "--plain").answers == ANSWERS
    assert len(threads) == 1


def test_every_option_and_choice_is_explained():
    for field in fields(Options):
        assert meaning(field.name), field.name
        for choice in choices(field.name):
            assert not isinstance(choice, str) or meaning(field.name, choice), (field.name, choice)
