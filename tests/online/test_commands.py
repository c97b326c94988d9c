import io
import json
import sys

import pytest

import engine
from engine.cli.main import main
from tests.online import patient

MONITOR = ["monitor", str(patient.MODEL), "--horizon", "30", "--budget", "600"]


@pytest.fixture
def monitor(monkeypatch, capsys):
    def run(lines, *flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(lines).encode())))
        status = main([*MONITOR, *map(str, flags)])
        printed = capsys.readouterr()
        return status, [json.loads(line) for line in printed.out.splitlines()], printed.err

    return run


def test_each_line_gets_an_answer_with_its_number(monitor):
    status, answers, _ = monitor(['{"time": 1}', "", "nonsense", '{"delay": 0.5}'])
    found = [(answer["line"], answer["status"], answer["safe_until"]) for answer in answers]
    assert (status, found) == (2, [(1, "safe", 31), (3, "malformed", None), (4, "safe", 31.5)])


def test_an_alarm_has_its_trace(monitor):
    status, (answer,), _ = monitor(['{"time": 3}'], "--query", "A[] level < 30", "--observed", "dose")
    trace = answer["checks"][0]["trace"]
    assert (status, answer["status"], answer["violation_at"]) == (1, "alarm", 3)
    assert (trace["start"]["time"], trace["steps"][0]["channel"]) == ("3", "dose")


def test_a_mismatch_stops_unless_the_user_chose_to_resynchronise(monitor):
    status, answers, errors = monitor([], patient.STREAM)
    assert (status, answers[-1]["status"]) == (2, "mismatch")
    assert f"stopped at line {len(answers)}: level was measured as" in errors
    status, answers, _ = monitor(patient.sample().splitlines()[:45], "--resynchronise")
    assert (status, len(answers), any(answer["resynchronised"] for answer in answers)) == (0, 45, True)


def test_saving_and_resuming(monitor, tmp_path):
    state = tmp_path / "state.json"
    monitor(['{"time": 5, "set": {"DOSE": 90}}'], "--save", state)
    status, (answer,), _ = monitor(['{"delay": 1}'], "--resume", state)
    assert (status, answer["time"], answer["violation_at"]) == (1, 6, 6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--horizon", "soon"], "the horizon must be a number"),
        (["--query", "A<> level > 0"], "of the form"),
        (["--query", "A[] levle > 0"], "did you mean 'level'"),
        (["--observed", "nothing"], "no channel"),
        (["missing.jsonl"], "Cannot read"),
    ],
)
def test_a_monitor_that_cannot_start_says_why(monitor, flags, message):
    status, answers, errors = monitor([], *flags)
    assert (status, answers) == (2, []) and message in errors


@pytest.mark.parametrize("method", ["direct", "use-def"])
def test_reconstruct(method, tmp_path, capsys):
    model, trace, written = (str(tmp_path / name) for name in ("model.xml", "trace.json", "new.xml"))
    engine.load(patient.MODEL).save(model)
    assert main(["simulate", model, "--steps", "40", "--seed", "1", "--save-trace", trace]) == 0
    capsys.readouterr()
    assert main(["reconstruct", model, trace, "-o", written, "--method", method, "--json"]) == 0
    counts = json.loads(capsys.readouterr().out)
    assert counts["transitions"]["before"] == 40
    assert 0 < counts["transformations"]["after"] < counts["transformations"]["before"]
    assert main(["verify", written]) == 0
    assert main(["reconstruct", model, trace, "-o", model]) == 2
    assert "is the model itself" in capsys.readouterr().err
