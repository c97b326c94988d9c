"""Traces that are too long for all their zones."""

from fractions import Fraction
from random import Random

import pytest

import engine
from engine.api.from_state import verify_from
from engine.api.interactive.simulation import SessionHolder, Setup, SnapshotRequest
from engine.language.frontend import analyse
from engine.search.control import Control
from engine.search.options import Options
from engine.simulation import simulator
from engine.simulation.regions import region_of
from engine.simulation.simulator import Walk
from engine.simulation.time_text import time_text
from engine.trace import run as runs
from engine.trace.points import contains
from engine.trace.stepper import Stepper
from tests.semantics.models import document
from tests.trace.models import SAMPLES

COUNTER = """int n; clock x, y;
process P() { state A { x <= 3 }; init A; trans A -> A { guard x >= 1 && n < 50; assign x = 0, n++; }; } system P;"""


def random_walk(sample, steps=60):
    walk, random = Walk(engine.load(SAMPLES / sample)._program(), concrete=True), Random(1)
    while len(walk) < steps and walk.take_any(random):
        pass
    assert len(walk) > 10
    return walk


def zones(states):
    return [(each.cells, each.clocks, each.zone.tolist()) for each in states]


@pytest.mark.parametrize("sample", ["infusion-pump.xml", "fischer.xml"])
def test_a_state_without_its_path_has_a_zone_inside_the_one_of_its_path(sample):
    walk = random_walk(sample)
    bare = Walk(walk.program)
    bare.load(walk.run(), in_zones=False)
    assert bare.concrete and not bare.nodes[-1].has_zone
    for whole, node in zip(walk.nodes, bare.nodes, strict=True):
        assert whole.symbolic.clocks == node.symbolic.clocks and whole.symbolic.includes(node.symbolic)
        assert contains(node.symbolic, node.moment.state.clocks)


@pytest.mark.parametrize(
    ("x", "y", "constraints"),
    [
        (2, 5, ["x == 2", "y == 5"]),
        (Fraction(1, 2), Fraction(7, 2), ["x > 0", "x < 1", "y - x == 3"]),
        (Fraction(1, 2), Fraction(10, 3), ["x < 1", "y > 3", "y - x < 3"]),
        (1, 10**30, ["x == 1", f"y >= {2**48}"]),
    ],
)
def test_the_least_zone_around_clock_values(x, y, constraints):
    walk = Walk(engine.Model(document(COUNTER))._program())
    assert walk.constraints(region_of(walk.program, walk.semantics.initial()._replace(clocks=(0, x, y)))) == constraints


def test_zones_that_are_not_kept_are_computed_again(monkeypatch):
    walk = random_walk("infusion-pump.xml")
    run, expected = walk.run(), zones(node.symbolic for node in walk.nodes)
    monkeypatch.setattr(simulator, "_LARGE_ZONE", 0)
    monkeypatch.setattr(runs, "_MOST_KEPT_BOUNDS", 10 * len(run.program.network.clocks) ** 2)
    walk.load(run, in_zones=False)
    walk.find_zones()
    for number in Random(2).sample(range(len(expected)), len(expected)):
        assert zones([walk.nodes[number].symbolic, run.symbolic[number]]) == [expected[number]] * 2
    assert len(run.symbolic._kept) <= 10


def shown(source, trace):
    holder = SessionHolder()
    holder.open(analyse(document(source)), Setup(), False, lambda: None)
    return holder.show(trace, "found", lambda: None), holder.session(lambda: None)


@pytest.fixture
def long_trace(monkeypatch):
    monkeypatch.setattr(simulator, "_MOST_WORK", 20 * simulator._STEP_WORK)
    return engine.Model(document(COUNTER)).verify("E<> n == 40", trace="some").trace


def test_a_long_trace_opens_without_zones_or_a_replay_and_gets_its_zones_on_request(long_trace, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Stepper, "firings", None)
        patch.setattr("engine.semantics.semantics.Semantics.fire", None)
        note, session = shown(COUNTER, long_trace)
        assert len(session.trace()) == 40
    snapshot = session.snapshot(SnapshotRequest())
    assert (note, snapshot.about, snapshot.concrete, snapshot.has_zone) == (None, "found", True, False)
    assert (snapshot.locations_at(7), snapshot.constraints) == ((0,), ["x <= 3", "y - x == 40"])
    session.take(snapshot.serial, 0, 2)
    session.set_concrete(False)
    snapshot = session.snapshot(SnapshotRequest())
    assert snapshot.has_zone and snapshot.constraints == ["x <= 3", "y - x >= 41", "y - x <= 123"]


def test_a_long_trace_that_is_restored_is_concrete_again(long_trace):
    session = shown(COUNTER, long_trace)[1]
    session.reset()
    session.set_concrete(False)
    session.restore()
    assert len(session.walk) == 40 and session.walk.concrete


def test_a_long_trace_is_replayed_on_a_model_that_has_changed(long_trace):
    note, session = shown(COUNTER.replace("n < 50", "n < 30"), long_trace)
    assert "holds for 30 of its 40 steps" in note and len(session.walk) == 30


def test_large_fractions_read_as_decimals():
    values = (
        7,
        Fraction(7, 2),
        Fraction(108229, 2),
        Fraction(-201, 8),
        Fraction(100, 3),
        Fraction(50),
        Fraction(50001, 1000),
    )
    assert list(map(time_text, values)) == ["7", "7/2", "54114.5", "-25.125", "100/3", "50", "50.001"]


def test_verifying_from_a_run_with_a_stopped_clock_is_refused_before_any_zone(monkeypatch):
    model = engine.Model(document(COUNTER.replace("x <= 3", "x <= 3 && y' == 0")))
    run = model.verify("E<> n == 3", trace="some").trace._run
    monkeypatch.setattr(Stepper, "firings", None)
    result = verify_from(model._analysis, run, "E<> n == 4", Control(Options()))
    assert result.verdict == "unsupported" and "stops a clock" in result.message
