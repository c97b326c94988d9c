import json
from fractions import Fraction
from pathlib import Path

import pytest

import engine
from engine.document.model import Document, Region
from engine.native import image
from engine.online import tracker
from engine.online.lines import Lines
from tests.language.models import edge, location, model, template
from tests.online import patient

STORED = Path(__file__).with_name("state-version-1.json")
LONG = 600  # a budget that no check here comes near


def watching(document, query, horizon, **options):
    return engine.Monitor(engine.Model(document), query, horizon=horizon, **{"budget": LONG, **options})


def beating(declarations="const int LEAST = 3; const int MOST = 5;"):
    """A beat comes every LEAST to MOST time units, and is counted modulo 4."""
    beat = edge("A", "A", guard="x >= LEAST", sync="beat!", update="x = 0, n = (n + 1) % 4")
    heart = template("Heart", locations=[location("A", invariant="x <= MOST")], edges=[beat])
    return Document(f"{declarations} clock x; int[0,9] n; broadcast chan beat, other[2];", [heart], "system Heart;")


def of_patient(**options):
    return engine.Monitor(engine.load(patient.MODEL), horizon=30, **{"budget": LONG, "resynchronise": True, **options})


def test_the_window_ends_exactly_at_the_horizon():
    answer = watching(beating(), "A[] n < 2", 5).observe()
    assert (answer.status, answer.safe_until) == ("safe", 5)
    answer = watching(beating(), "A[] n < 2", 6).observe()
    assert (answer.status, answer.safe_until, answer.violation_at) == ("alarm", None, 6)
    trace = answer.checks[0].trace
    assert ([step.channel for step in trace], trace.final.time, trace.final.variables["n"]) == (["beat"] * 2, 6, 2)


@pytest.mark.parametrize(("horizon", "status"), [(4, "safe"), (4.25, "alarm")])
def test_a_violation_just_after_a_whole_time(horizon, status):
    assert watching(beating(), "A[] x <= 4", horizon).observe().status == status


def test_an_observed_channel_does_not_synchronise_unseen():
    unseen, seen = watching(beating(), "A[] true", 1), watching(beating(), "A[] true", 1, observed="beat")
    unseen.observe(time=4)
    seen.observe(time=4)
    assert (unseen.ranges, seen.ranges) == ({"n": (0, 1)}, {"n": (0, 0)})


def test_a_measurement_picks_the_states_that_fit():
    monitor = watching(beating(), "A[] n < 2", 2)
    assert monitor.observe(time=4).violation_at == 6
    assert monitor.observe(measured={"n": 0}).safe_until == 6


def test_a_fractional_time_lies_between_its_neighbours_and_fractions_add_up_exactly():
    monitor = watching(beating(), "A[] n < 2", 10, observed=["beat"])
    assert monitor.observe(time=2.9, sync="beat").status == "mismatch"
    for _ in range(35):
        monitor.observe(delay=0.1)
    assert monitor.time == Fraction(7, 2)
    answer = monitor.observe(sync="beat")
    assert answer.violation_at == 6
    assert 3 < answer.checks[0].trace.states[0].time < 4


@pytest.mark.parametrize(
    ("observation", "reason", "remedy", "n"),
    [
        ({"time": 1, "measured": {"n": 7}}, "n was measured as 7, but the model has 0", "were taken over", (7, 7)),
        ({"time": 1, "measured": {"n": [2, 3]}}, "n was measured as 2 to 3, but the model has 0", "taken over", (2, 2)),
        ({"time": 6}, "time cannot pass from 0 to 6 without a synchronisation on beat", "unreported", (1, 2)),
        ({"time": 1, "sync": "beat"}, "beat cannot synchronise at 1; no channel can", "clocks was dropped", (1, 1)),
        ({"time": 4, "set": {"MOST": 3}}, "with the values that are set, every state breaks an invariant", "", (1, 1)),
    ],
)
def test_a_mismatch_changes_nothing_until_the_user_resynchronises(observation, reason, remedy, n):
    monitor = watching(beating(), "A[] n < 9", 2, observed=["beat"])
    answer = monitor.observe(**observation)
    assert (answer.status, answer.message, answer.safe_until, monitor.time) == ("mismatch", reason, None, 0)
    monitor.resynchronise = True
    answer = monitor.observe(**observation)
    assert answer.resynchronised and answer.message.startswith(reason) and remedy in answer.message
    assert (answer.status, monitor.time, monitor.ranges["n"]) == ("safe", observation["time"], n)


def test_what_the_model_can_never_do_stays_a_mismatch():
    answer = watching(beating(), "A[] true", 1, resynchronise=True).observe(sync="other[1]")
    assert answer.status == "mismatch" and answer.message.endswith("resynchronising found no state either")


@pytest.mark.parametrize("key", ["set", "measured"])
def test_a_value_that_the_model_never_assigns_is_not_lost(key):
    """The compiler would leave `limit` out of stored states, and take 2 for the clock's largest constant."""
    document = model("clock x; int limit = 2; chan c[3];", guard="x >= limit", invariant="x <= limit")
    monitor = watching(document, "A[] P.A", 100, resynchronise=True)
    assert monitor.observe(time=1, **{key: {"limit": 70}}).violation_at == 70
    assert monitor.observe(time=69).checks[0].trace.final.variables == {"limit": 70}


def test_a_value_reached_under_old_constants_survives_new_ones():
    document = model("const int K = 9; int v;", update="v = K")
    monitor = watching(document, "A[] v != 9", 1)
    monitor.observe(measured={"v": 9})
    assert monitor.observe(set={"K": 1}).status == "alarm"


def test_a_changed_parameter_changes_the_verdict_and_not_the_kernels():
    monitor = watching(beating(), "A[] n < 1", 2)
    assert monitor.observe().status == "safe"
    loaded = set(image._loaded)
    assert monitor.observe(set={"LEAST": 1}).violation_at == 1
    assert monitor.observe(set={"LEAST": 10**8, "MOST": 10**9}).status == "safe"
    assert set(image._loaded) == loaded


def test_a_check_that_overruns_is_not_safe():
    answer = watching(beating(), "A[] true", 50, budget=1e-9).observe(time=1)
    assert (answer.status, answer.safe_until, answer.checks[0].verdict) == ("undecided", None, "overrun")


def test_an_invalid_evaluation_is_not_safe():
    (check,) = watching(model("int[0,1] v;", update="v = v + 2"), "A[] true", 5).observe(time=1).checks
    assert check.verdict == "error" and "range" in check.message and check.trace.ending == "error"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"time": 4', "not JSON"),
        ("[1]", "is an object"),
        ('{"tiem": 4}', "did you mean 'time'"),
        ('{"time": 4, "time": 5}', "twice"),
        ('{"time": 4, "delay": 1}', "not both"),
        ('{"time": 0.5}', "goes back from 1 to 0.5"),
        *((f'{{"delay": {value}}}', "must be a number") for value in ("-1", "NaN", "1e999999", "true", '"soon"', "[]")),
        pytest.param(f'{{"delay": 0.{"1" * 5000}}}', "finer than the limit", id="fine"),
        ('{"time": 4, "sync": "bet"}', "did you mean 'beat'"),
        ('{"time": 4, "sync": "other"}', "say which"),
        ('{"time": 4, "measured": {"m": 1}}', "no variable 'm'"),
        ('{"time": 4, "measured": {"n": 10}}', "its range is from 0 to 9"),
        *((f'{{"measured": {{"n": {value}}}}}', "whole number") for value in ("1.5", "NaN", '"1"', "1e99999")),
        ('{"measured": {"n": [0, null]}}', "whole number"),
        ('{"set": {"n": null}}', "whole number"),
        *((line, "one on each line") for line in ("[", ' [{"time": 1},', '[{"time": 1}]')),
        ('{"time": 4, "measured": {"n": [2, 1]}}', "[least, most]"),
        ('{"time": 4, "set": {"LEST": 1}}', "did you mean 'LEAST'"),
        ('{"time": 4, "set": {"SIZE": 2}}', "would change the model's"),
        ('{"observed": "beat"}', "a list"),
        pytest.param('{"set": ' + "[" * 100_000, "nests too deeply", id="deep"),
    ],
)
def test_a_malformed_line_changes_nothing(line, message):
    monitor = watching(beating("const int LEAST = 3, MOST = 5, SIZE = 1; int a[SIZE];"), "A[] true", 1)
    monitor.observe(time=1)
    before = monitor._belief
    answer = monitor.read(line)
    assert answer.status == "malformed" and message in answer.message
    assert monitor._belief is before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_lines_are_cut_however_the_bytes_arrive(encoding):
    lines, data = Lines(), '{"time": 1}\r\n\r\n{"comment": "é"}\r{"time": 2}'.encode(encoding)
    found = [line for byte in data for line in lines.feed(bytes([byte]))] + list(lines.feed(b"", final=True))
    monitor = watching(beating(), "A[] true", 1)
    assert [(line.number, monitor.read(line.text).safe_until) for line in found] == [(1, 2), (3, 2), (4, 3)]


@pytest.mark.parametrize(
    ("document", "query", "reason"),
    [
        (beating(), "E<> n == 1", "of the form"),
        (beating(), "A[] n == 0 imply (E<> n == 1)", "of the form"),
        (beating(), None, "no query"),
        (model("clock x;", invariant="x' == 0"), "A[] true", "stopwatches"),
    ],
)
def test_what_cannot_be_monitored_is_refused(document, query, reason):
    with pytest.raises(ValueError, match=reason):
        watching(document, query, 1)


def test_the_states_stay_few_when_an_unseen_reset_could_have_been_at_any_tick():
    tick = edge("A", "A", guard="x == 1", update="x = 0")
    mark = edge("A", "A", guard="x == 1", update="x = 0, y = 0")
    process = template(locations=[location("A", invariant="x <= 1")], edges=[tick, mark])
    monitor = watching(Document("clock x, y;", [process], "system P;"), "A[] y <= 3 || y > 3", 1)
    assert max(monitor.observe(delay=1).states for _ in range(60)) <= 16
    assert monitor.observe(delay=100).status == "safe"


def test_a_gap_that_takes_too_long_to_follow_is_reported(monkeypatch):
    monkeypatch.setattr(tracker, "_MOST_VISITS", 50)
    assert "more than 50 states" in watching(beating(), "A[] true", 1).observe(time=10**12).message


def test_regions_are_tracked_saved_and_resumed(tmp_path):
    inner = template("Inner", local="clock y; int[0,5] k;", edges=[edge(guard="y >= 2", update="k = 1")])
    on = location("B", regions=[Region("r", "Inner", history="shallow")])
    outer = template(locations=[location("A"), on], edges=[edge(sync="go!"), edge("B", "A", sync="go!")])
    document = Document("broadcast chan go;", [outer, inner], "system P;")
    monitor = watching(document, "A[] not P.r.B", 1, observed="go")
    assert "its region is not active" in monitor.observe(measured={"P.r.k": 0}).message
    assert monitor.observe(time=3, sync="go").status == "safe"
    monitor.observe(time=6, measured={"P.r.k": 1})
    monitor.observe(sync="go")
    monitor.save(tmp_path / "state.json")
    resumed = watching(document, "A[] not P.r.B", 1, resume=tmp_path / "state.json")
    assert (resumed.observe().violation_at, resumed.ranges) == (6, {})


def test_the_sample_stream_is_what_its_generator_gives():
    assert patient.STREAM.read_text("utf-8") == patient.sample()


def test_in_the_sample_the_alarm_comes_before_the_harm():
    monitor, lines = of_patient(), patient.sample().splitlines()
    answers = [monitor.read(line) for line in lines]
    alarm = next(answer for answer in answers if answer.status != "safe")
    readings = [each for each in map(json.loads, lines) if "measured" in each]
    harm = next(each["time"] for each in readings if each["measured"]["level"] >= patient.HARMFUL)
    assert alarm.status == "alarm" and 100 < alarm.time <= harm - 20
    assert alarm.checks[0].trace.final.variables["level"] >= patient.HARMFUL


def test_a_resumed_monitor_answers_as_one_that_never_stopped(tmp_path):
    monitor, lines = of_patient(), patient.sample().splitlines()
    stop = lines.index('{"time": 183.5, "sync": "dose"}') + 1
    for line in lines[:stop]:
        monitor.read(line)
    monitor.save(tmp_path / "state.json")
    others = [of_patient(resume=path) for path in (tmp_path / "state.json", STORED)]
    for line in lines[stop : stop + 10]:
        wanted = monitor.read(line).to_json()
        assert [other.read(line).to_json() for other in others] == [wanted] * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2"),
        ('"level"', '"height"', "other variables"),
        ("Locked", "Shut", "no location Shut"),
        ('"values": [', '"values": [9', "level cannot be"),
        ('"zone": [[1,', '"zone": [[0,', "damaged"),
        ('"states"', '"stats"', "damaged"),
        ("367/2", "183", "damaged"),
        ("]\n}", "", "not a monitor's state"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(old, new, message, tmp_path):
    (tmp_path / "state.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(engine.DocumentError, match=message):
        of_patient(resume=tmp_path / "state.json")


def test_an_alarms_trace_is_not_mistaken_for_one_from_the_initial_state(tmp_path):
    watching(beating(), "A[] n < 1", 5).observe(time=1).checks[0].trace.save(tmp_path / "alarm.json")
    with pytest.raises(engine.DocumentError, match="does not begin in the model's initial state"):
        engine.Model(beating()).load_trace(tmp_path / "alarm.json")
