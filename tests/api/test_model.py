import copy
import dataclasses
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from lxml import etree

import engine
from tests.cli.models import ENDLESS, SAMPLES


def counter(declarations="const int N = 2;", **more):
    template = engine.Template("P").location("A").edge("A", "A", guard="n < N", update="n++")
    return engine.build(template, declarations=f"int n; {declarations}", **more)


def test_a_result_says_whether_it_is_decided():
    model = counter()
    assert [model.verify(each).satisfied for each in ("E<> n == 2", "E<> n == 3", "E<> m")] == [True, False, None]


def test_a_result_is_true_only_if_it_is_satisfied():
    model = counter()
    assert [bool(model.verify(each)) for each in ("E<> n == 2", "E<> n == 3")] == [True, False]
    with pytest.raises(ValueError, match="not decided"):
        bool(model.verify("E<> m"))


def test_a_model_with_errors_opens_saves_and_draws(tmp_path):
    model = counter("const int M = 2;")
    [error] = model.errors
    assert (error.severity, error.where, error.line, error.column) == ("error", "P: edge A -> A: guard", 1, 5)
    assert model.verify("A[] true").verdict == "error" and "is not declared" in model._repr_html_()
    with pytest.raises(engine.ModelError, match="not declared") as raised:
        model.simulator()
    for each in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert engine.Diagnostic("error", each.message, each.where, each.line, each.column) == error
    model.save(tmp_path / "m.xml")
    assert engine.load(tmp_path / "m.xml").errors == [error]


def test_warnings():
    assert ["'spare'" in each.message for each in counter("const int N = 2; int spare;").warnings] == [True]


def test_a_missing_file(tmp_path):
    with pytest.raises(engine.DocumentError) as raised:
        engine.load(tmp_path / "none.xml")
    assert raised.value.path == tmp_path / "none.xml"


@pytest.mark.parametrize(
    "options",
    [
        {"trace": True},
        {"order": "up"},
        {"threads": 0},
        {"threads": 1.5},
        {"threads": 100_000},
        {"seed": "a"},
        {"plain": "no"},
        {"time_limit": "5"},
    ],
)
def test_a_bad_option_raises(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        counter().verify("A[] true", **options)


def test_an_unknown_option_raises():
    with pytest.raises(TypeError, match="timeout"):
        counter().verify("A[] true", timeout=3)


@pytest.mark.parametrize(
    ("slip", "kind", "message"),
    [
        (lambda model: engine.Model("m.xml"), TypeError, "engine.load"),
        (lambda model: engine.build([engine.Template("P")]), TypeError, "an argument of its own"),
        (lambda model: engine.Template("P").location("A").edge("A", "A", guard=False), TypeError, "guard must be text"),
        (lambda model: engine.Template("P").location("A", invariant=True), TypeError, "invariant must be text"),
        (lambda model: engine.Template("P").location("A").region("A", "r", engine.Template("Q")), TypeError, "text"),
        (lambda model: engine.Template("P").location("A").edge("A", "A", controllable="false"), TypeError, "True or"),
        (lambda model: model.verify("A[] true", strategies=["S"]), TypeError, "by name"),
        (lambda model: model.verify("A[] true", cancel=True), TypeError, "threading.Event"),
        (lambda model: model.verify("control: A[] true").strategy.decide("A"), TypeError, "values by name"),
        (lambda model: engine.build(declarations=["int n;"]), TypeError, "declarations must be text"),
        (lambda model: engine.Monitor("m.xml", horizon=1), TypeError, "engine.load"),
        (lambda model: engine.reconstruct("m.xml", model.simulator().trace()), TypeError, "engine.load"),
        (lambda model: engine.reconstruct(model, model.verify("E<> true").trace), TypeError, "takes a trace"),
        (lambda model: model.verify(["A[] true"]), TypeError, "one query as text"),
        (lambda model: model.with_constants(N="3"), TypeError, "N takes a whole number"),
        (lambda model: model.verify("A[] true").explain(), IndexError, "has no trace"),
        (lambda model: model.verify("E<> true", trace="some").explain(), IndexError, "there are 0"),
        (lambda model: model.save("picture.svg"), engine.DocumentError, "as .xml or .xta"),
        (lambda model: pickle.dumps(model.simulator().trace()), TypeError, "to_json"),
    ],
)
def test_a_slip_gets_a_message_that_helps(slip, kind, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(kind, match=message):
        slip(counter())


def test_a_model_and_a_result_can_go_to_another_process(tmp_path):
    model = engine.load(SAMPLES / "light-switch.xml", {"TIMEOUT": 9})
    result = model.verify("sup{Lamp.Bright}: Lamp.x")
    assert pickle.loads(pickle.dumps(result)) == result
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert twin.queries == model.queries and twin.verify(result.formula).values == ["<=9"]


def test_a_result_with_a_trace_can_be_a_tables_row():
    result = counter().verify("E<> n == 2", trace="some")
    assert dataclasses.asdict(result)["traces"] == [result.trace]


def test_a_numpy_integer_picks_a_transition():
    assert counter().simulator().step(np.int64(0)).variables == {"n": 1}


@pytest.mark.parametrize("threads", [1, 2])
def test_interrupting_a_notebooks_cell_leaves_the_model_usable(tmp_path, threads):
    def interrupt(stats):
        if stats.stored > 200_000:
            signal.raise_signal(signal.SIGINT)

    (tmp_path / "m.xta").write_text(ENDLESS)
    model = engine.load(tmp_path / "m.xta")
    with pytest.raises(KeyboardInterrupt):
        model.verify("A[] true", progress=interrupt, threads=threads, time_limit=60)
    assert model.verify("E<> a == 2", threads=threads)


def test_constants_are_whole_numbers_and_leave_the_model_alone():
    model = counter()
    assert model.with_constants(N=np.int64(4)).with_constants().verify("sup: n").values == ["<=4"]
    assert model.verify("sup: n").values == ["<=2"]
    with pytest.raises(TypeError):
        model.with_constants(N=2.5)


@pytest.mark.parametrize(
    ("declarations", "system"),
    [
        ("const int N = 2;", None),
        ("// N = 1;\nconst int A[2] = {1, 2}, N /* here */ := (A[0] + 1) * 1, B = N;", None),
        ("typedef struct { int N; } t; int f(int N) { return N; } const int N = f(2);", None),
        ("const N 2;", None),
        ("const int N = 2;", "const int K = N; system P;"),
    ],
)
@pytest.mark.parametrize("name", ["m.xml", "m.xta"])
def test_a_save_writes_the_constants_new_values(tmp_path, declarations, system, name):
    counter(declarations, system=system, constants={"N": 7}, queries=["sup: n"]).save(tmp_path / name)
    saved = engine.load(tmp_path / name)
    assert [saved.verify(each).values for each in saved.queries] == [["<=7"]]


def test_a_save_never_drops_a_constant_in_silence(tmp_path):
    for name in ("M", "n"):
        with pytest.raises(ValueError, match=f"'{name}'"):
            counter("const int N = 2; int m = 1;", constants={name: 1}).save(tmp_path / "m.xml")
    with pytest.raises(ValueError, match="'m'"):
        counter("const int N = 2; int m = 1;", constants={"m": 5}).save(tmp_path / "m.xml")


def test_building_every_kind_of_part():
    inner = engine.Template("Inner", parameters="int &v").location("Slow").location("Fast", urgent=True)
    inner.edge("Fast", "Slow", select="i : int[1, 2]", sync="go!", update="v = i")
    outer = engine.Template("Outer").location("On").location("Off", initial=True, committed=True)
    outer.region("On", "inner", "Inner", arguments="n", history="deep").edge("Off", "On", entry="inner.Fast")
    model = engine.build(outer, inner, declarations="int n; broadcast chan go;")
    outer.location("Later")
    trace = model.verify("E<> n == 2", trace="shortest").trace
    assert [state.locations.get("Outer.inner") for state in trace.states] == [None, "Fast", "Slow"]
    assert "Later" not in model._repr_html_()


def test_a_built_model_is_saved_with_a_drawing(tmp_path):
    counter().save(tmp_path / "m.xml")
    root = etree.parse(tmp_path / "m.xml")
    assert root.xpath("//location/@x") and not root.xpath("//label[not(@x)] | //location/name[not(@x)]")


def test_building_mistakes():
    with pytest.raises(ValueError, match="no location 'B'"):
        engine.Template("P").location("A").edge("A", "B")
    with pytest.raises(ValueError, match="already has"):
        engine.Template("P").location("A").location("A")
    with pytest.raises(ValueError, match="initial location 'A'"):
        engine.Template("P").location("A", initial=True).location("B", initial=True)


def test_progress_comes_in_the_callers_thread():
    threads = set()
    counter().verify("A[] true", progress=lambda stats: threads.add(threading.current_thread()))
    assert threads == {threading.current_thread()}


def test_threads_share_a_model():
    model = counter("const int N = 5;")
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(model.verify, [f"E<> n == {n}" for n in range(8)])
    assert [result.satisfied for result in results] == [True] * 6 + [False] * 2


def test_notebook_drawings():
    model = engine.load(SAMPLES / "level-crossing.xml")
    figures = etree.fromstring(model._repr_html_()).findall("figure")
    assert "Gate" in [figure.findtext("figcaption/b") for figure in figures]
    assert all(figure[1].tag.endswith("svg") for figure in figures)
    trace = model.verify("E<> Train(1).Crossing", trace="shortest").trace
    texts = set(etree.fromstring(trace._repr_svg_()).itertext())
    assert {"Train(1)", "Crossing", trace.steps[0].channel, f"at {trace.states[-1].time}"} <= texts


def test_a_long_trace_is_drawn_in_part():
    trace = counter("const int N = 250;").verify("E<> n == N", trace="some").trace
    assert "50 more steps" in trace._repr_svg_()
