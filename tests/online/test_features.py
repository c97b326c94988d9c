"""The monitor where it meets regions, changing constants and clock differences."""

import json

import pytest

import engine
from engine.cli.main import main
from engine.document.model import Document, Region
from tests.language.flatten.models import hierarchical
from tests.language.models import edge, location, template
from tests.online import patient
from tests.online.test_monitor import beating, of_patient, watching


def with_region(history="", local="int n = K;", inner_history=None):
    """`go` enters and leaves the region `P.r`. With `inner_history`, the variables are in a region `P.r.s` below."""
    templates = [template("Inner", local=local, locations=[location("A")], edges=[])]
    if inner_history is not None:
        holder = location("A", regions=[Region("s", "Inner", history=inner_history)])
        templates.append(template("Middle", locations=[holder], edges=[]))
    on = location("B", regions=[Region("r", templates[-1].name, history=history)])
    outer = template(locations=[location("A"), on], edges=[edge(sync="go!"), edge("B", "A", sync="go!")])
    return Document("const int K = 1; broadcast chan go;", [outer, *templates], "system P;")


def after(monitor, *steps):
    """`go`, or a new value of K."""
    for step in steps:
        answer = monitor.observe(delay=1, **({"sync": step} if step == "go" else {"set": {"K": step}}))
        assert answer.checks, answer.message
    return answer


@pytest.mark.parametrize("history", ["", "shallow", "deep"])
def test_a_region_starts_from_the_constants_that_hold_when_it_is_entered(history):
    monitor = watching(with_region(history), ["A[] !(P.r.n == 9)", "A[] !(P.r.n == 1)"], 5, observed="go")
    for step in (9, "go"):
        assert [check.verdict for check in after(monitor, step).checks] == ["violated", "safe"]


@pytest.mark.parametrize(
    ("history", "inner", "value"),
    [
        ("", None, 9),
        ("shallow", None, 1),
        ("", "shallow", 9),
        ("shallow", "", 9),
        ("shallow", "shallow", 1),
        ("deep", "", 1),
    ],
)
@pytest.mark.parametrize("steps", [("go", "go", 9), ("go", 9, "go")])
def test_only_history_keeps_a_value_from_before_a_constant_changed(history, inner, value, steps, tmp_path):
    document = with_region(history, inner_history=inner)
    monitor = watching(document, "A[] true", 1, observed="go")
    for step in (*steps, "go"):
        after(monitor, step)
        monitor.save(tmp_path / "state.json")
        monitor = watching(document, "A[] true", 1, resume=tmp_path / "state.json")
    assert list(monitor.ranges.values()) == [(value, value)]


def test_a_range_may_move_with_the_initial_value_of_an_inactive_region():
    monitor = watching(with_region(local="int[K, K + 1] n = K, a[2] = {K, K + 1};"), "A[] true", 1, observed="go")
    after(monitor, 7, "go")
    assert monitor.ranges == {"P.r.n": (7, 7), "P.r.a[0]": (7, 7), "P.r.a[1]": (8, 8)}
    assert monitor.observe(set={"K": 1}).message == "with the values that are set, P.r.n is outside its range"


@pytest.mark.parametrize(("history", "value"), [("", 1), ("shallow", 5)])
def test_a_variable_of_an_inactive_region_can_be_set_if_it_is_remembered(history, value):
    monitor = watching(with_region(history), "A[] true", 1, observed="go")
    after(monitor, "go", "go")
    monitor.observe(set={"P.r.n": 5})
    after(monitor, "go")
    assert monitor.ranges == {"P.r.n": (value, value)}


@pytest.mark.parametrize("history", ["", "shallow"])
def test_a_region_starts_as_the_edited_model_says_after_resuming(history, tmp_path):
    watching(with_region(history), "A[] true", 1, observed="go").save(tmp_path / "state.json")
    monitor = watching(with_region(history, "int[4,5] n = 4;"), "A[] true", 1, resume=tmp_path / "state.json")
    after(monitor, "go")
    assert monitor.ranges == {"P.r.n": (4, 4)}


def test_a_state_that_does_not_say_whether_a_region_has_run_allows_for_both(tmp_path):
    path = tmp_path / "state.json"
    watching(with_region("shallow"), "A[] true", 1, observed="go").save(path)
    stored = json.loads(path.read_text())
    del stored["states"][0]["resumes"]
    path.write_text(json.dumps(stored))
    monitor = watching(with_region("shallow"), "A[] true", 1, resume=path)
    after(monitor, 9, "go")
    assert monitor.ranges == {"P.r.n": (1, 9)}


# Whenever `a` and `c` are reset, b - a and d - c are the same from then on, although c and d outgrow every constant.
TWINS = """clock a, b, c, d; int[0,24] k;
process P() { state First {b <= 3}, Next {b <= 6}, Even {a <= 6}, Odd {b <= 6}, Bad; init First; trans
  First -> Next { select i : int[0,24]; guard b >= 1; assign a = 0, c = 0, k = i; },
  First -> Next { guard b == 0; assign a = 0, c = 0; },
  Next -> Even { guard b == 6; assign b = 0; }, Even -> Odd { guard a == 6; assign a = 0; },
  Odd -> Even { guard b == 6; assign b = 0; }, Odd -> Bad { guard b - a > 2 && d - c < 2; }; }
system P;"""


@pytest.mark.parametrize("query", ["A[] not P.Bad", "A[] not (P.Odd && b - a > 1 && d - c < 1)"])
def test_many_states_keep_what_their_clock_differences_have_in_common(query):
    monitor = watching(hierarchical(TWINS, {}), query, 20)
    answers = [monitor.observe(time=time) for time in (10, 23, 100)]
    assert [(answer.status, answer.states > 16) for answer in answers] == [("safe", True)] * 3


def test_many_values_of_a_variable_do_not_blur_the_clocks():
    chosen = edge(select="i : int[0,30]", guard="x == 0", update="k = i")
    process = template(locations=[location("A", invariant="x <= 0"), location("B")], edges=[chosen])
    monitor = watching(Document("const int K = 2; clock x; int k;", [process], "system P;"), "A[] k < 0 || x != K", 3)
    monitor.observe(time=10)
    assert monitor.observe(set={"K": 50}).status == "safe"


def test_a_violation_has_happened_only_if_every_state_that_fits_shows_it():
    monitor = watching(beating(), ["A[] n < 1", "A[] n < 3"], 1)
    possible = monitor.observe(time=4)
    assert (possible.violation_at, possible.happened_at) == (4, None)
    certain = monitor.observe(measured={"n": 1})
    assert [check.happened_at for check in certain.checks] == [4, None]
    assert (certain.status, certain.to_json()["happened_at"]) == ("alarm", 4)


@pytest.mark.parametrize(("time", "happened_at"), [(4, None), (4.5, 4.5)])
def test_a_violation_that_the_observation_itself_ends_has_happened(time, happened_at):
    monitor = watching(beating(), "A[] x <= 4", 1, observed="beat")
    answer = monitor.observe(time=time, sync="beat")
    assert (answer.status, answer.happened_at, monitor.observe().happened_at) == ("safe", happened_at, None)


def test_a_violation_that_has_happened_fails_the_command_though_the_time_ahead_is_safe(tmp_path, capsys):
    model, stream = tmp_path / "heart.xml", tmp_path / "beats.jsonl"
    engine.Model(beating()).save(model)
    stream.write_text('{"observed": ["beat"], "time": 5, "sync": "beat"}')
    status = main(["monitor", str(model), str(stream), "--query=A[] x <= 4", "--horizon=1", "--budget=600"])
    answer = json.loads(capsys.readouterr().out)
    assert (status, answer["status"], answer["happened_at"]) == (1, "safe", 5)


def test_a_violation_that_a_measurement_refutes_has_not_happened():
    monitor = watching(beating(), "A[] n != 1", 0, resynchronise=True)
    answer = monitor.observe(time=5.5, measured={"n": 7})
    assert (answer.resynchronised, answer.happened_at) == (True, None)


def test_in_the_sample_the_harm_happens_with_two_doses_and_one_reading():
    answers = map(of_patient().read, patient.sample().splitlines())
    happened = {line: each.happened_at for line, each in enumerate(answers, 1) if each.happened_at}
    assert happened == {128: 219.5, 129: 221, 137: 235.5}
