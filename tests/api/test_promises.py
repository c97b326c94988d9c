"""What has been published stays: the API, the flags, the JSON fields, and files in our own formats."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import engine
from engine.cli.main import main
from engine.search.options import Keywords, Options
from tests.api.surface import RETURNED, promised, surface
from tests.cli.models import OVEN, ROOT, SAMPLES

STORED = Path(__file__).with_name("stored")
RESULT = {
    "formula": str,
    "verdict": str,
    "values": list,
    "reductions": list,
    "stats": {"stored": int, "explored": int, "seconds": float, "store_bytes": int},
}
EDGE = {"process": str, "source": str, "target": str, "select": dict, "label": str, "parallel": [int]}
TRACE = {
    "format": str,
    "version": int,
    "steps": [{"delay": str, "channel": object, "edges": [EDGE]}],
    "final_delay": str,
    "ending": str,
    "loop": object,
    "final": {"time": str, "locations": dict, "variables": dict, "clocks": dict},
}
DIAGNOSTIC = {"severity": str, "message": str, "where": str, "line": int, "column": int}
OUTLOOK = {"safe_until": type(None), "violation_at": int, "message": type(None)}
CHECK = OUTLOOK | {"formula": str, "verdict": str, "trace": TRACE | {"start": TRACE["final"]}}
ANSWER = OUTLOOK | {"line": int, "time": float, "status": str, "resynchronised": bool, "states": int, "checks": [CHECK]}
COUNTS = {"before": int, "after": int}
OF_RUNS = RESULT | {"stats": RESULT["stats"] | {"runs": int}}
ESTIMATE = {"mean": float, "low": float, "high": float, "confidence": float, "runs": int}
RANDOM_STATE = {"time": float, "channel": object, "edges": list, "locations": dict, "values": dict}
RUN = {"number": int, "skipped": int, "states": [RANDOM_STATE], "note": object}
SERIES = {"expression": str, "axis": str, "runs": [{"run": int, "points": [[float]]}]}
COLUMNS = (
    "Query,Comment,Verdict,Expression,Relation,Value,Low,High,Confidence,Runs,Stored,Explored,Seconds,Options,Message"
)


def assert_shape(value, shape):
    """More fields are welcome."""
    if isinstance(shape, dict):
        for name, inner in shape.items():
            assert_shape(value[name], inner)
    elif isinstance(shape, list):
        assert value
        for item in value:
            assert_shape(item, shape[0])
    else:
        assert isinstance(value, shape)


@pytest.fixture
def oven(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("oven.xml").write_text(OVEN, "utf-8")
    Path("broken.xml").write_text(OVEN.replace("baked++", "burnt++"), "utf-8")
    Path("short.xml").write_text((SAMPLES / "pipeline.xml").read_text("utf-8").replace("N = 3", "N = 2"), "utf-8")


def test_no_name_parameter_or_flag_is_lost():
    assert len(promised()) > 200
    assert sorted(promised() - surface()) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(surface() - promised()) == []


def test_all_that_is_public_is_in_the_manual():
    manual = "\n".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
    code = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`+[^`]+`+", manual))))
    code |= {word.removeprefix("--").removeprefix("no-").replace("-", "_") for word in code}
    # verifyta's long flags are UPPAAL's, and its help lists them.
    lines = [line for line in surface() if not line.startswith("zonewright-verifyta --")]
    words = {word for line in lines for word in re.findall(r"(?<![\w'=])-*[A-Za-z][\w-]*", re.sub(" at .*", "", line))}
    returned = {kind.__name__ for kind in RETURNED}
    assert sorted(word for word in words - code - returned if not word.isupper() and word != "q") == []


@pytest.mark.parametrize(
    ("words", "shape"),
    [
        (["check", "broken.xml"], {"diagnostics": [DIAGNOSTIC], "results": list}),
        (
            ["verify", "broken.xml", "--query=A[] true"],
            {"diagnostics": [DIAGNOSTIC], "results": [RESULT | {"message": str, "trace": type(None)}]},
        ),
        (
            ["verify", "oven.xml", "--query=sup: baked", "--trace=some", "--set=BAKE=4"],
            {"results": [RESULT | {"values": [str], "message": type(None), "trace": TRACE, "constants": dict}]},
        ),
        (
            ["verify", SAMPLES / "lossy-radio.xml", "--query=Pr[<=10](<> Sensor.Delivered)", "--trace=some"],
            {"results": [OF_RUNS | {"estimate": ESTIMATE, "examples": {"satisfied": int}, "run": RUN}]},
        ),
        (
            ["verify", SAMPLES / "lossy-radio.xml", "--query=simulate [<=10; 2] { energy }"],
            {"results": [OF_RUNS | {"series": [SERIES]}]},
        ),
        (
            ["verify", "oven.xml", "--query=control: A[] baked < 2", "--strategy"],
            {"results": [RESULT | {"strategy": str}]},
        ),
        (
            ["refines", "short.xml", SAMPLES / "pipeline-abstraction.xml"],
            {"results": [RESULT | {"timed_trace": [{"time": str, "event": str}], "channels": {"inside": [str]}}]},
        ),
        (
            ["reconstruct", "oven.xml", STORED / "trace-1.json", "-o", "out.xml"],
            {"transformations": COUNTS, "transitions": COUNTS},
        ),
    ],
)
def test_json_fields(oven, capsys, words, shape):
    main([*map(str, words), "--json"])
    assert_shape(json.loads(capsys.readouterr().out), shape)


def test_the_columns_of_a_table(oven):
    main(["verify", "oven.xml", "--query=sup: baked", "--set=BAKE=4", "--csv=out.csv"])
    assert Path("out.csv").read_text().startswith(f"BAKE,{COLUMNS}")


def test_the_fields_of_a_monitors_answer(oven, capsys):
    Path("seen.jsonl").write_text('{"time": 0.5}')
    main(["monitor", "oven.xml", "seen.jsonl", "--query=A[] baked == 0", "--horizon=9", "--budget=60"])
    assert_shape(json.loads(capsys.readouterr().out), ANSWER)


def test_a_result_gives_the_commands_json(oven, capsys):
    main(["verify", "oven.xml", "--query=sup: baked", "--trace=some", "--plain", "--json"])
    [printed] = json.loads(capsys.readouterr().out)["results"]
    given = engine.load("oven.xml").verify("sup: baked", trace="some", plain=True).to_json()
    assert given | {"stats": list(given["stats"])} == printed | {"stats": list(printed["stats"])}


def resumed(path):
    return engine.Monitor(engine.load("oven.xml"), "A[] true", horizon=1, resume=path)


def test_a_stored_monitor_goes_on(oven):
    monitor = resumed(STORED / "monitor-1.json")
    assert (monitor.time, monitor.ranges) == (4.5, {"baked": (0, 1)})
    assert monitor.observe(time=8, measured={"baked": 2}).status == "mismatch"


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("trace-1.json", lambda path: engine.load("oven.xml").load_trace(path)),
        ("monitor-1.json", resumed),
        ("learnt-1.json", lambda path: engine.load(STORED / "learnt-1.xta").load_strategy(path)),
    ],
)
@pytest.mark.parametrize(
    ("version", "message"),
    [("2", "has version 2.* newer Zonewright"), *((each, "whole number") for each in ('"1"', "true", "0", "null"))],
)
def test_another_version_is_refused(oven, name, read, version, message):
    Path(name).write_text(re.sub('"version": ?1', f'"version": {version}', (STORED / name).read_text("utf-8")), "utf-8")
    with pytest.raises(engine.DocumentError, match=message):
        read(name)


def test_newer_settings_are_neither_used_nor_replaced(tmp_path, monkeypatch):
    from studio.core import paths, settings

    monkeypatch.setenv(paths.HOME_VARIABLE, str(tmp_path))
    paths.settings_file().write_text(newer := '{"version": 2, "theme": "dark"}')
    kept = settings.Settings()
    kept.set("grid", False)
    assert (kept.of_newer_version, kept.get("theme", "system"), kept.get("grid", True)) == (True, "system", False)
    assert paths.settings_file().read_text() == newer


def test_a_stored_trace_opens(oven):
    trace = engine.load("oven.xml").load_trace(STORED / "trace-1.json")
    assert [str(step.delay) for step in trace] == ["1/2", "7/2"] and trace.final.variables == {"baked": 1}


def test_a_stored_learnt_strategy_fits_its_model():
    """The file holds digests of the typed tree, so this fails if a node or a field there is renamed."""
    model = engine.load(STORED / "learnt-1.xta")
    strategy = model.load_strategy(STORED / "learnt-1.json")
    assert [str(each) for each in strategy.decide({}).take] == ["Car.Start → Road"]
    assert model.verify("Pr[<=20](<> Car.Ferry) under S", strategies={"S": strategy}).estimate.mean == 0


@pytest.mark.parametrize(("old", "new"), [("sin(", "cos("), ("sin(1.0 * n", "sin(2.0 * n"), ("abs(n)", "abs(n - 1)")])
def test_a_stored_strategy_does_not_fit_another_call_of_a_built_in_function(tmp_path, old, new):
    (tmp_path / "m.xta").write_text((STORED / "learnt-1.xta").read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(engine.DocumentError, match="changed"):
        engine.load(tmp_path / "m.xta").load_strategy(STORED / "learnt-1.json")


def test_stored_settings_and_a_recovery_file_open(tmp_path, monkeypatch):
    from studio.core import paths, settings
    from studio.shell import recovery

    monkeypatch.setenv(paths.HOME_VARIABLE, str(tmp_path))
    paths.recovery_folder().mkdir()
    paths.settings_file().write_bytes((STORED / "settings-1.json").read_bytes())
    (paths.recovery_folder() / "a.json").write_bytes((STORED / "recovery-1.json").read_bytes())
    assert settings.Settings().recent_files() == [Path("oven.xml")]
    [leftover] = recovery.recovery_copies()
    assert (leftover.path, leftover.document().declarations) == (Path("oven.xml"), "clock x;")


def test_type_checkers_know_every_option():
    assert set(Keywords.__annotations__) == set(Options.__annotations__)


def test_the_api_imports_no_qt():
    code = "import sys; from engine import *; sys.exit('PySide6' in sys.modules or 'studio' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_switches_go_by_their_truth(oven):
    hurried = engine.Template("P").location("A", urgent="yes")
    assert hurried._locations["A"].urgent
    assert engine.load("oven.xml").verify("A[] true", cancel=False).satisfied
