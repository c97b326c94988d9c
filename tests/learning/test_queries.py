import threading

import pytest

import engine
from engine import Template
from tests.learning.models import INSURE, QUICK, insurance, learnt, mean, robot, timing

COST = "E[<=20; 20000](max: cost) under S"


def test_a_threshold_on_a_continuous_feature_is_found():
    model = insurance()
    result = learnt(model, INSURE)
    assert "not one that is proved optimal" in result.message
    assert mean(model, COST) == pytest.approx(0.255, abs=0.004)
    assert result.stats.estimate.mean == pytest.approx(0.255, abs=0.012)
    assert "estimate" not in result.to_json()
    assert "when risk <= " in str(result.strategy)


@pytest.mark.parametrize(
    ("formula", "best"),
    [
        ("maxE(cost)[<=1] {} -> {risk} : <> P.Done", 0.3 * 0.3 + (1 - 0.3**2) / 2),
        ("minE(cost)[<=1] : <> P.Done", 0.255),
        ("minE(cost)[<=1] {} -> {} : <> P.Done", 0.3),  # it cannot see the risk
        ("minE(cost)[#<=2] {risk < 0.5} -> {} : <> P.Done", 0.125 + 0.15),
        ("maxPr[<=1] {} -> {} : <> cost > 0.4", 0.6),
        ("minPr[<=1] {} -> {} : <> cost > 0.2", 0.8),
        ("maxPr[<=1] {} -> {} : [] cost < 0.2", 0.2),
        ("minPr[<=1] {} -> {} : [] cost < 0.4", 0.4),
    ],
)
def test_each_objective_gets_its_optimum(formula, best):
    assert learnt(insurance(), formula, eval_runs=20_000, max_iterations=8).stats.estimate.mean == pytest.approx(
        best, abs=0.01
    )


@pytest.mark.parametrize(
    ("cost", "guard", "invariant", "best", "margin"),
    [
        ("x", "", "x <= 10", 0, 0),
        ("x", "x > 3", "x <= 10", 3, 1e-6),
        ("10 - x", "x <= 7", "x <= 10", 3, 1e-6),  # waiting any longer stops time
        ("10 - x", "", "x < 10", 0, 1e-6),
        ("x", "x * x >= 9", "x <= 10", 3, 1e-6),
        ("20 - x", "", "x' == 1 + x && x <= 10", 10, 1e-3),
        ("(x - 4) * (x - 4)", "", "x <= 10", 0, 0.1),
    ],
)
def test_the_time_of_a_move_is_learnt(cost, guard, invariant, best, margin):
    result = learnt(timing(cost, guard, invariant), "minE(cost)[<=20] {} -> {x} : <> P.Done", eval_runs=20)
    assert result.stats.estimate.mean == pytest.approx(best, abs=margin)
    assert "time stopped" not in result.message


def test_the_environment_keeps_its_own_distribution():
    """A bus comes within 10, and walking takes 7. Waiting for it is best, and then the mean is 5."""
    p = Template("P").location("Stop", invariant="x <= 10").location("Walk", invariant="x <= 7").location("There")
    p = p.edge("Stop", "There", controllable=False).edge("Stop", "Walk", update="x = 0")
    model = engine.build(p.edge("Walk", "There", guard="x == 7", controllable=False), declarations="clock x;")
    result = learnt(model, "minE[<=20] : <> P.There", eval_runs=10_000, max_iterations=6)
    assert result.stats.estimate.mean == pytest.approx(5, abs=0.1)
    assert result.strategy.decide({"x": 1}).take == ()


def test_selects_partners_regions_and_target_invariants():
    """The best value, 4, breaks the target's invariant, and the partner listens only from time 2."""
    inner = Template("Inner").location("A").location("B", invariant="n <= 3")
    inner = inner.edge("A", "B", select="i : int[1, 4]", sync="go!", update="n = i")
    outer = Template("P").location("On").region("On", "r", "Inner")
    q = Template("Q").location("A").location("B").edge("A", "B", guard="x >= 2", sync="go?")
    model = engine.build(outer, inner, q, declarations="chan go; int n; clock x;")
    result = learnt(model, "maxE(10 * n - x)[<=5] : <> Q.B", max_iterations=6)
    assert result.stats.estimate.mean == pytest.approx(28)
    assert result.strategy.decide({"x": 0.5}) == engine.Decision((), 1.5, True)
    (taken,) = result.strategy.decide({"x": 2}).take
    assert (taken.channel, taken.edges[0].select, taken.edges[1].process) == ("go", {"i": 3}, "Q")


def test_an_urgent_channel_forbids_waiting_and_a_free_loop_does_not_stop_time():
    p = Template("P").location("A").location("B").edge("A", "B", sync="go!")
    assert mean(engine.build(p, declarations="urgent broadcast chan go;"), "maxE[<=5] : <> P.B") == 0
    loop = engine.build(Template("P").location("A").edge("A", "A"))
    assert learnt(loop, "minE[<=5] : <> false", total_runs=20, eval_runs=5, max_iterations=2).stats.estimate.mean == 5


def test_it_never_leaves_the_safe_strategy():
    model = robot()
    learnt(model, QUICK)
    assert mean(model, "E[<=30; 20000](max: time * !Robot.Docked) under Quick") == pytest.approx(14.75, abs=0.15)
    flat = learnt(model, "Pr[<=30; 5000](<> Robot.Flat) under Quick")
    assert (flat.estimate.mean, flat.suggestion) == (0, None)
    assert mean(model, "maxPr[<=30] : <> Robot.Flat under Safe") == 0
    assert mean(model, "maxPr[<=30] : <> Robot.Flat") > 0.6


def test_it_waits_no_longer_than_is_safe():
    p = Template("P").location("A").location("Done").location("Burnt")
    p = p.edge("A", "Done", guard="x >= 2").edge("A", "Burnt", guard="x > 4", controllable=False)
    model = engine.build(p, declarations="clock x;")
    assert model.verify("strategy Safe = control: A[] !P.Burnt")
    assert mean(model, "maxE[<=9] : <> !P.A under Safe") == pytest.approx(4)
    assert mean(model, "minE[<=9] : <> !P.A under Safe") == pytest.approx(2)


def test_a_seed_repeats_on_any_number_of_threads():
    def found(**options):
        result = learnt(insurance(), INSURE, max_iterations=4, eval_runs=30_000, **options)
        return str(result.strategy), result.stats.estimate, result.series[0].trajectories[0].tolist()

    assert found(seed=3, threads=1) == found(seed=3, threads=3) != found(seed=4, threads=1)


def test_progress_is_the_curve_and_the_options_apply():
    reports = []
    result = learnt(insurance(), INSURE, progress=reports.append, max_iterations=3, total_runs=25, eval_runs=40)
    each, best = (series.trajectories[0] for series in result.series)
    assert [[stats.runs, stats.estimate.mean] for stats in reports if stats.estimate] == each.tolist()
    assert each[:, 0].tolist() == [0, 25, 50, 75]
    assert best[-1, 1] == each[:, 1].min()
    assert result.stats.estimate.runs == 40
    assert learnt(insurance(), INSURE, max_iterations=2, good_runs=30).stats.runs == 60
    assert "when" not in str(learnt(insurance(), INSURE, max_iterations=2, runs_per_state=10**6).strategy)


def test_cancel_and_the_memory_limit_stop_it():
    model, cancel = insurance(), threading.Event()
    result = model.verify(INSURE, cancel=cancel, progress=lambda stats: stats.runs > 600 and cancel.set())
    assert (result.verdict, result.strategy, len(result.series[0].trajectories[0]) > 1) == ("stopped", None, True)
    assert "stopped" in model.verify(COST).message
    assert "memory limit" in model.verify(INSURE, memory_limit=0.001).message


@pytest.mark.parametrize("formula", ["E<> Robot.Flat", "control: A[] true", "minE[<=1] : <> true", "sup: charge"])
def test_only_statistical_queries_are_asked_under_it(formula):
    model = robot()
    learnt(model, QUICK, max_iterations=1)
    result = model.verify(f"{formula} under Quick")
    assert result.verdict == "unsupported"
    assert "learnt strategy (Quick)" in result.message


def test_refusals_and_errors():
    p = Template("P").location("A").location("B").edge("A", "B", sync="go!")
    q = Template("Q").location("A").location("B").edge("A", "B", sync="go?", controllable=False)
    shared = engine.build(p, q, declarations="broadcast chan go;").verify("minE[<=1] : <> P.B")
    assert (shared.verdict, "receivers" in shared.message) == ("unsupported", True)
    ranked = engine.build(p, q, declarations="chan go;", system="system P < Q;").verify("minE[<=1] : <> P.B")
    assert (ranked.verdict, "priorities" in ranked.message) == ("unsupported", True)
    assert "not a finite number" in insurance().verify("minE(ln(cost - cost))[<=1] : <> P.Done").message
    assert "no strategy Nope" in insurance().verify("minE[<=1] : <> P.Done under Nope").message
    assert robot().verify("minE[<=9] {1 / (left - 3)} -> {} : <> Robot.Docked").verdict == "error"
