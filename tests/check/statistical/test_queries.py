"""Statistical queries through the public API, against closed forms."""

import json
import math
import pickle
import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

import engine
from engine import Template
from engine.concrete import experiment
from tests.cli.models import SAMPLES


@pytest.fixture(scope="module")
def ticker():
    """It ticks after delays that are uniform on [0, 2]. Its cost grows three times as fast as the time."""
    template = Template("P", declarations="clock x;").location("A", invariant="x <= 2 && cost' == 3")
    template.edge("A", "A", update="x = 0, n++, u = random(1)")
    return engine.build(template, declarations="int32_t n; hybrid clock cost; double u; int a[3];")


@pytest.fixture(scope="module")
def radio():
    return engine.load(SAMPLES / "lossy-radio.xml")


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("Pr[<=0.5; 20000](<> n > 0)", 0.25),
        ("Pr[<=0.5; 20000]([] n == 0)", 0.75),
        ("Pr[<=5; 20000]([] n > 0 || P.x <= 1.5)", 0.75),
        ("Pr[cost<=3; 20000](<> n > 0)", 0.5),
        ("Pr[#<=1; 20000](<> u > 0.9)", 0.1),
        ("Pr[<=9; 20000](P.x < 0.5 U n == 2)", 1 / 16),
        ("E[<=2; 20000](max: n)", math.e - 1),
        ("E[#<=1; 20000](min: -cost)", -3),
    ],
)
def test_closed_forms(ticker, formula, exact):
    result = ticker.verify(formula, alpha=0.0001)
    assert result and result.estimate.low < exact < result.estimate.high and result.estimate.runs == 20000
    assert result.estimate.high - result.estimate.low < 0.1


@pytest.mark.parametrize(
    ("formula", "exact"),
    [("Pr[<=0.5](<> n > 0)", 0.25), ("Pr[<=1; 300](<> n > 0)", 0.5), ("E[#<=1; 50](max: cost)", 3)],
)
def test_intervals_cover_as_often_as_they_promise(ticker, formula, exact, monkeypatch):
    compiled, compile_anew = [], experiment.Experiment

    def compile_once(*arguments, **more):
        compiled[:] = compiled or [compile_anew(*arguments, **more)]
        return compiled[0]

    monkeypatch.setattr(experiment, "Experiment", compile_once)
    estimates = [ticker.verify(formula, seed=seed, threads=1).estimate for seed in range(1000)]
    # Three standard errors either side of 95%, and exact intervals are a little careful.
    assert 929 <= sum(each.low <= exact <= each.high for each in estimates) <= 980


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("Pr[<=1](<> n > 0) >= 0.45", "satisfied"),
        ("Pr[<=1](<> n > 0) >= 0.55", "not_satisfied"),
        ("Pr[<=1](<> n > 0) <= 0.55", "satisfied"),
        ("Pr[<=1](<> n > 0) <= 0.45", "not_satisfied"),
        ("Pr[<=1](<> n < 0) >= 0", "satisfied"),
        ("Pr[<=1](<> n < 0) <= 0", "satisfied"),
        ("Pr[<=1](<> n < 0) >= 0.005", "not_satisfied"),
        ("Pr[<=2](<> n > 0) >= 1", "satisfied"),
        ("Pr[<=1](<> n > 0) >= 1", "not_satisfied"),
        ("Pr[<=1; 5](<> n > 0) >= 0.5", "maybe"),
        ("Pr[<=1](<> n > 0) >= Pr[<=0.5](<> n > 0)", "satisfied"),
        ("Pr[<=1](<> n > 0) <= Pr[<=0.5](<> n > 0)", "not_satisfied"),
        ("Pr[<=2](<> n > 0) >= Pr[<=3](<> n > 0)", "maybe"),
    ],
)
def test_hypotheses_and_comparisons(ticker, formula, verdict):
    result = ticker.verify(formula)
    assert (result.verdict, result.estimate) == (verdict, None) and "estimate" not in result.to_json()


@pytest.mark.parametrize(
    "formula",
    [
        "Pr[<=50](<> n > 50)",
        "E[<=50](max: u * n)",
        "Pr[<=50](<> n > 50) >= 0.44",
        "Pr[<=50](<> n > 50) >= Pr[<=50](<> n > 51)",
        "simulate [<=50; 30000] {n, P.x} : 40 : n > 60",
        "Pr[<=50; 1000000](<> a[n / 21] > 0)",
    ],
)
def test_threads_do_not_change_the_answer(ticker, formula):
    def answer(**options):
        result = ticker.verify(formula, epsilon=0.005, delta=0.002, **options)
        drawn = [(each.edges.tolist(), each.counts.tolist(), each.examples.tolist()) for each in result.histograms]
        return replace(result, stats=replace(result.stats, seconds=0)).to_json(), drawn

    assert answer(threads=1) == answer(threads=3) != answer(seed=1)


def test_the_runs_behind_an_estimate(ticker):
    result = ticker.verify("Pr[<=3; 500](<> n == 3)")
    assert list(result.replay(result.examples["satisfied"]))[-1].values["n"] == 3
    assert list(result.replay(result.examples["not_satisfied"]))[-1].values["n"] < 3
    [histogram] = result.histograms
    assert histogram.counts.sum() == round(500 * result.estimate.mean)
    for low, high, run in zip(histogram.edges, histogram.edges[1:], histogram.examples, strict=False):
        assert run < 0 or low <= list(result.replay(run))[-1].time < high


def test_each_side_of_a_comparison_has_its_own_runs(ticker):
    result = ticker.verify("Pr[<=1](<> n == 1) >= Pr[<=9](<> n == 12)")
    ends = [list(result.replay(each.examples.max()))[-1].values["n"] for each in result.histograms]
    assert ends == [1, 12]


def test_a_fault_is_a_located_error_with_its_run(ticker):
    result = ticker.verify("Pr[<=2; 1000](<> a[n] > 0)")
    assert (result.verdict, result.estimate) == ("error", None) and "query: line 1, column" in result.message
    assert result.stats.runs == result.examples["error"] == result.to_json()["run"]["number"]
    with pytest.raises(engine.ModelError):
        list(result.replay(result.examples["error"]))
    assert "infinite" in ticker.verify("E[<=1; 9](max: exp(1000.0 + n))").message


def test_runs_on_which_time_stops():
    template = Template("P", declarations="clock x;").location("A", invariant="x <= 2").location("B")
    template.location("Trap", invariant="x <= 3").edge("A", "B").edge("A", "Trap")
    result = engine.build(template).verify("Pr[<=5; 400](<> P.B)")
    assert result and f"time stopped in {400 - round(400 * result.estimate.mean)} of 400 runs" in result.message
    assert "Trap" in result.message
    assert list(result.replay(result.examples["time_stopped"]))[-1].locations == {"P": "Trap"}


@pytest.mark.parametrize("threads", [1, 2])
def test_cancelling_gives_the_estimate_so_far(ticker, threads):
    cancel, seen, before = threading.Event(), [], threading.active_count()

    def progress(stats):
        seen.append(stats.estimate)
        if stats.runs > 200_000:
            cancel.set()

    result = ticker.verify("Pr[<=1; 2000000000](<> n > 0)", progress=progress, cancel=cancel, threads=threads)
    assert (result.verdict, result.estimate) == ("stopped", seen[-1]) and abs(result.estimate.mean - 0.5) < 0.01
    assert seen[0].high - seen[0].low > 0.9 and threading.active_count() <= before


def test_memory_does_not_grow_with_the_runs(ticker):
    ticker.verify("E[<=1; 10](max: u)")
    tracemalloc.start()
    assert ticker.verify("E[<=1; 3000000](max: u)", threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12e6


def test_trajectories(ticker):
    result = ticker.verify("simulate 3 [<=10] {n, cost, P.x > 1}")
    count, cost, late = result.series
    assert (result.estimate, cost.expression, cost.axis, cost.runs) == (None, "cost", "time", (0, 1, 2))
    assert cost.at([0, 2.5, 10, 11]) == pytest.approx(np.array([[0, 7.5, 30, np.nan]] * 3), nan_ok=True)
    ticks = [state.time for state in result.replay(2) if state.edges]
    assert count.trajectories[2][1:-1].tolist() == [[at, n + up] for n, at in enumerate(ticks) for up in (0, 1)]
    assert set(np.concatenate(late.trajectories)[:, 1]) == {0, 1}
    assert json.loads(json.dumps(result.to_json()))["series"][0]["runs"][2]["points"][-1] == [10, len(ticks)]


@pytest.mark.parametrize(("bound", "axis", "end"), [("#<=4", "steps", 4), ("cost<=6", "cost", 6)])
def test_a_trajectory_is_drawn_over_what_bounds_it(ticker, bound, axis, end):
    [series] = ticker.verify(f"simulate [{bound}] {{ {'n' if axis == 'steps' else 'cost'} }}").series
    assert series.axis == axis and series.trajectories[0][-1] == pytest.approx([end, end])


def test_a_long_trajectory_is_thinned(ticker):
    [[points]] = (each.trajectories for each in ticker.verify("simulate [<=200000] {P.x}").series)
    assert 5000 < len(points) <= 20_000 and points[-1, 0] == 200_000 and points[:, 1].max() > 1.9999


def test_a_filter(ticker):
    result = ticker.verify("simulate [<=1; 1000] {n} : 4 : n == 2")
    [series] = result.series
    assert [points[-1, 1] for points in series.trajectories] == [2] * 4
    assert result.estimate.runs == series.runs[-1] + 1 < 1000
    none = ticker.verify("simulate [<=1; 10] {n} : n < 0")
    assert (none.verdict, none.series[0].runs) == ("not_satisfied", ())


def test_a_value_of_a_region_counts_only_while_it_is_active():
    inner = Template("Inner", declarations="int k = 7;").location("Idle")
    outer = Template("P", declarations="clock x;").location("Off", invariant="x <= 2").location("On").edge("Off", "On")
    model = engine.build(outer.region("On", "r", "Inner"), inner)
    result = model.verify("E[<=1; 200](min: P.r.k)")
    assert result.estimate.mean == 7 and f"{200 - result.estimate.runs} of 200 runs are left out" in result.message
    [[points]] = (each.trajectories for each in model.verify("simulate [<=3] {P.r.k}").series)
    assert np.isnan(points[0, 1]) and points[-1].tolist() == [3, 7]


@pytest.mark.parametrize(
    ("formula", "suggestion", "verdict"),
    [
        ("Pr[<=5](<> Sensor.GaveUp)", "E<>[<=5] Sensor.GaveUp", "satisfied"),
        ("Pr[<=3](<> Sensor.GaveUp) <= 0.1", "E<>[<=3] Sensor.GaveUp", "not_satisfied"),
        ("Pr[#<=9]([] lost <= TRIES)", "A[] lost <= TRIES", "satisfied"),
        ("Pr[<=5](<> energy > 1000)", None, None),
        ("Pr[<=5](<> Sensor.Delivered)", None, None),
    ],
)
def test_never_seen_is_not_impossible(radio, formula, suggestion, verdict):
    result = radio.verify(formula)
    assert result.suggestion == suggestion
    assert not suggestion or (suggestion in result.message and radio.verify(suggestion).verdict == verdict)


def test_each_method_points_to_the_other(radio):
    result = radio.verify("E<> energy > 20")
    assert result.verdict == "unsupported" and "Pr" in result.message
    heated = Template("P").location("A", invariant="x' == 2.5")
    assert engine.build(heated, declarations="clock x; int n;").verify("Pr[<=1](<> n > 0)").suggestion is None


@pytest.mark.parametrize(("formula", "mark"), [("E[<=30; 99](max: lost)", "rect"), ("simulate [<=9] {lost<1}", "path")])
def test_a_result_draws_itself_and_can_be_pickled(radio, formula, mark):
    result = radio.verify(formula)
    picture = etree.fromstring(result._repr_svg_())
    assert len(picture.findall(f".//{{*}}{mark}")) > 2 and "lost" in "".join(picture.itertext())
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_json() == result.to_json() and copy._repr_svg_() == result._repr_svg_()
    assert radio.verify("E<> true")._repr_svg_() is None


@pytest.mark.parametrize("option", [{"alpha": 0}, {"epsilon": math.nan}, {"ratio_bounds": (1.1, 0.9)}, {"step": -1}])
def test_meaningless_parameters(radio, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        radio.verify("Pr[<=1](<> true)", **option)
