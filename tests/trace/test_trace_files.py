import json
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from engine.document.errors import DocumentError
from tests.trace.models import LAMP, TICKER, model

# Written by version 1 of the format. It must stay readable as it is.
EXAMPLE = Path(__file__).parent / "examples" / "lamp-1.json"
STEPS = ["User.Idle → Held", "press[1]: User[side=1] → Lamp", "User.Idle → Held", "press[0]: User[side=0] → Lamp"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace.json"


def test_the_stored_example():
    trace = model(LAMP).load_trace(EXAMPLE)
    assert [str(step) for step in trace] == STEPS
    assert [step.delay for step in trace] == [0, Fraction(3, 2), 0, Fraction(3, 2)]
    assert (trace.ending, trace.note) == ("deadlock", None)
    assert trace.to_json() == json.loads(EXAMPLE.read_text(encoding="utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings_and_line_ends(path, encoding):
    text = EXAMPLE.read_text(encoding="utf-8").replace("\n", "\r\n").replace(": ", ":\u00a0")
    path.write_bytes(text.encode(encoding))
    assert [str(step) for step in model(LAMP).load_trace(path)] == STEPS


@pytest.mark.parametrize(
    ("text", "query", "ending"),
    [
        (TICKER, "A<> n == 1 || (P.Start && x > 9)", "loop"),
        (LAMP, "E[] User.Idle", "delay"),
        (LAMP, "E<> Lamp.On && Lamp.y > 4", "state"),
    ],
    ids=["loop", "delay", "state"],
)
def test_a_verifier_trace_survives_its_file(path, text, query, ending):
    trace = model(text).verify(query, trace="some").trace
    trace.save(path)
    assert trace.ending == ending
    assert model(text).load_trace(path).to_json() == trace.to_json()


FIRST, SECOND = (line.strip() + "\n" for line in LAMP.splitlines() if "Off -> On" in line)
FIRST = FIRST.removeprefix("trans ")


@pytest.mark.parametrize(
    "edits",
    [
        [("system User, Lamp", "system Lamp, User")],
        [("state Off, On", "state Extra, On, Off")],
        [(FIRST, "@"), (SECOND, FIRST), ("@", SECOND)],
        [(FIRST, "Off -> On { guard false; }," + FIRST)],
        [("Held", "Pressed")],
        [("press", "push"), ("side", "which")],
        [("x > 1", "x >= 1")],
    ],
    ids=["processes", "locations", "parallel edges", "new edge", "renamed location", "renamed channel", "guard"],
)
def test_edits_that_a_trace_survives(edits):
    trace = model(LAMP, *edits).load_trace(EXAMPLE)
    assert (len(trace), trace.note, trace.final.variables) == (4, None, {"count": 2, "lit": False})
    assert trace.states[2].clocks["Lamp.y"] == Fraction(3, 2)


@pytest.mark.parametrize(
    ("edit", "held", "reason"),
    [
        (("count < 2", "count < 1"), 2, "the guard of User: Idle -> Held is false"),
        (("x < 2", "x <= 1"), 1, "a delay of 3/2 breaks the invariant of User.Held"),
        (("Lamp", "Light"), 1, "there is no process Lamp"),
        (("On -> Off", "On -> On"), 3, "there is no edge Lamp.On → Off"),
        ((SECOND, ""), 1, "none of them is the one that was taken"),
        (("side : int[0,1]", "side : int[0,0]"), 1, "cannot select side=1"),
        (("int[0,2] count", "int[0,1] count"), 3, "out of"),
    ],
)
def test_edits_that_stop_a_trace(edit, held, reason):
    edited = model(LAMP, edit)
    trace = edited.load_trace(EXAMPLE, partial=True)
    assert (len(trace), trace.ending) == (held, "state")
    assert f"holds for {held} of its 4 steps" in trace.note and reason in trace.note
    with pytest.raises(DocumentError, match=f"holds for {held} of"):
        edited.load_trace(EXAMPLE)


def test_an_ending_that_no_longer_holds_is_not_claimed():
    trace = model(LAMP, ("count < 2", "count < 3")).load_trace(EXAMPLE)
    assert trace.ending == "state" and "does not end in a deadlock" in trace.note


def test_missing_delays_are_found(path):
    path.write_text(EXAMPLE.read_text(encoding="utf-8").replace('"3/2"', "null"))
    trace = model(LAMP, ("x < 2", "x < 9"), ("x > 1", "x >= 7")).load_trace(path)
    assert [step.delay for step in trace] == [0, 7, 0, 7]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2"),
        ('"delay": "3/2"', '"delay": "3/0"', "A delay must be"),
        ('"delay": "3/2"', '"delay": -1', "A delay must be"),
        ('"delay": "3/2"', '"delay": 1e999999', "A delay must be"),
        ('"process": "Lamp"', '"process": 7', '"process" must be a string'),
        ('"side": 1', '"side": true', '"side" must be a whole number'),
        ('"parallel": [1, 2]', '"parallel": [2, 2]', "k from 0 to n - 1"),
        ('"ending": "deadlock"', '"ending": "happy"', "must be one of"),
        ('"ending": "deadlock"', '"ending": “deadlock”', "found '“'"),
    ],
)
def test_a_malformed_file_is_refused_at_its_place(path, old, new, message):
    text = EXAMPLE.read_text(encoding="utf-8").replace(old, new, 1)
    path.write_text(text, encoding="utf-8")
    with pytest.raises(DocumentError, match=message) as caught:
        model(LAMP).load_trace(path)
    error = caught.value
    assert error.path == path
    assert text.splitlines()[error.line - 1][error.column - 1 :].startswith(new.partition(": ")[2])


@pytest.mark.parametrize("data", [b"", b"[]", b"<nta/>", b'{"format": "zonewright-trace"', b"[" * 100_000, b"9" * 9999])
def test_foreign_files(path, data):
    path.write_bytes(data)
    with pytest.raises(DocumentError, match="not a") as caught:
        model(LAMP).load_trace(path)
    assert caught.value.line == 1


def _mutated(value, random):
    if isinstance(value, dict | list) and value and random.random() < 0.85:
        key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if random.random() < 0.1:
            del value[key]
        else:
            value[key] = _mutated(value[key], random)
        return value
    return random.choice(
        [None, True, -1, 0, 3, 1.5, 2**70, "", "loop", "Off", "Lamp", "1/3", [], {}, [0, 1], {"side": 0}]
    )


def test_a_damaged_file_is_a_trace_or_a_located_error(path):
    subject, random, outcomes = model(LAMP), Random(0), set()
    for _ in range(400):
        path.write_text(json.dumps(_mutated(json.loads(EXAMPLE.read_bytes()), random)))
        try:
            outcomes.add(len(subject.load_trace(path, partial=True)))
        except DocumentError as error:
            outcomes.add("refused")
            assert error.line == 1 and error.column
    assert {"refused", 0, 4} <= outcomes
