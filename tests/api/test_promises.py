"""What has been published stays: the API, the flags, the JSON fields, and files in our own formats."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import engine
from engine.check.options import Keywords, Options
from engine.cli.main import main
from tests.api.surface import promised, surface
from tests.cli.models import OVEN, ROOT, SAMPLES

STORED = Path(__file__).with_name("stored")
RESULT = {
    "formula": str,
    "verdict": str,
    "values": list,
    "reductions": list,
    "stats": {"stored": int, "explored": int, "seconds": float, "store_bytes": int},
}
TRACE = {
    "format": str,
    "version": int,
    "steps": [{"delay": str, "channel": object, "edges": [{"process": str, "source": str, "target": str}]}],
    "final_delay": str,
    "ending": str,
    "loop": object,
    "final": {"time": str, "locations": dict, "variables": dict, "clocks": dict},
}
DIAGNOSTIC = {"severity": str, "message": str, "where": str, "line": int, "column": int}
COUNTS = {"before": int, "after": int}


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


def test_no_name_parameter_or_flag_is_lost():
    assert len(promised()) > 200
    assert sorted(promised() - set(surface())) == []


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
            ["refines", SAMPLES / "pipeline.xml", SAMPLES / "pipeline-abstraction.xml"],
            {"diagnostics": list, "results": [RESULT | {"timed_trace": object, "channels": dict}]},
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


def test_a_stored_trace_opens(oven):
    trace = engine.load("oven.xml").load_trace(STORED / "trace-1.json")
    assert [str(step.delay) for step in trace] == ["1/2", "7/2"] and trace.final.variables == {"baked": 1}


def test_stored_settings_and_a_recovery_file_open(tmp_path, monkeypatch):
    from studio import paths, recovery, settings

    monkeypatch.setenv(paths.HOME_VARIABLE, str(tmp_path))
    paths.recovery_folder().mkdir()
    paths.settings_file().write_bytes((STORED / "settings-1.json").read_bytes())
    (paths.recovery_folder() / "a.json").write_bytes((STORED / "recovery-1.json").read_bytes())
    assert settings.Settings().recent_files() == [Path("oven.xml")]
    [leftover] = recovery.leftovers()
    assert (leftover.path, leftover.document().declarations) == (Path("oven.xml"), "clock x;")


def test_type_checkers_know_every_option():
    assert set(Keywords.__annotations__) == set(Options.__annotations__)


def test_the_api_imports_no_qt():
    code = "import sys; from engine import *; sys.exit('PySide6' in sys.modules or 'studio' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
