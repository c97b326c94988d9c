"""A real client of verifyta, which reads our `.if` and `.xtr` with its own copy of UPPAAL's tracer."""

import platform
import shlex
import shutil
import sys

import pytest
import pyuppaal

from tests.cli.models import ROOT

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="pyuppaal's tracer is an x86-64 program"
)


@pytest.fixture(params=["5", "4"])
def model(request, zonewright, oven, monkeypatch):
    script = oven.with_name("verifyta")
    code = "import sys; from engine.cli.verifyta.main import main; sys.exit(main())"
    script.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, "-c", code])} "$@"\n')
    # pyuppaal installs its tracer without the right to run it.
    tracer = shutil.copyfile(pyuppaal.utap.TRACEER_FILE, oven.with_name("tracer"))
    script.chmod(0o755)
    tracer.chmod(0o755)
    monkeypatch.setattr(pyuppaal.utap, "TRACEER_FILE", str(tracer))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("ZONEWRIGHT_VERIFYTA", request.param)
    pyuppaal.set_verifyta_path("./verifyta")
    # pyuppaal needs coordinates, which a model gets on its way from XTA to XML.
    zonewright("convert", oven, "text.xta")
    zonewright("convert", "text.xta", "drawn.xml")
    return pyuppaal.UModel("drawn.xml")


def test_verify_and_easy_verify(model):
    model.queries = ["A[] baked <= 2", "E<> baked == 3"]
    assert [line for line in model.verify().splitlines() if "Formula" in line] == [
        " -- Formula is satisfied.",
        " -- Formula is NOT satisfied.",
    ]
    model.queries = ["E<> baked == 1"]
    trace = model.easy_verify()
    assert trace.states == [["Oven.Cold", "Cook.Busy"], ["Oven.Hot", "Cook.Busy"], ["Oven.Cold", "Cook.Busy"]]
    first = trace.transitions[0]
    assert (first.sync, first.start_process, first.end_process) == ("start", "Cook", ["Oven"])
    assert [each.variables_value for each in trace.global_variables] == [["0"], ["0"], ["1"]]
    assert "t(0)-Oven.x<=-3" in trace.raw.split("State")[-1]
