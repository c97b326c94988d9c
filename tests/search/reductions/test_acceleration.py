from fractions import Fraction

import pytest

import engine
from tests.search.reductions.models import polling


def loop(invariant="y <= 5", guard="y >= 4", update="y = 0", other=None, declarations="", **edge):
    poller = (
        engine.Template("P")
        .location("Poll", invariant=invariant)
        .location("Out")
        .edge("Poll", "Poll", guard=guard, update=update, **edge)
        .edge("Poll", "Out", guard="z >= 200")
    )
    return engine.build(poller, *[other] if other else [], declarations=f"clock y, z; int[0,9] n; {declarations}")


def test_states_do_not_grow_with_the_timeout():
    short, long = (polling(timeout).verify("A[] Poller.Seen imply rung") for timeout in (1_000, 1_000_000))
    assert short.satisfied
    assert "acceleration" in long.reductions
    assert short.stats.stored == long.stats.stored < 20


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("E<> Poller.Seen", "satisfied"),
        ("A[] not deadlock", "not satisfied"),
        ("sup{Alarm.Ringing && !Poller.Seen}: z", "<=5"),
        ("sup: z", "<inf"),
    ],
)
def test_a_billion_time_units_need_no_trace(query, answer):
    assert str(polling(10**9).verify(query)) == answer


def test_a_trace_that_is_too_long_is_refused():
    result = polling(10**9).verify("E<> Poller.Seen", trace="some")
    assert result.verdict == "stopped"
    assert "too long" in result.message


def test_the_gaps_before_the_windows_overlap_stay():
    result = loop().verify("bounds{P.Poll && y == 0 && z <= 200}: z")
    assert "acceleration" in result.reductions
    assert result.values == ["[0,0] [4,5] [8,10] [12,15] [16,200]"]


@pytest.mark.parametrize("model", [loop(), loop("y < 5", "y > 4"), loop("y < 5"), loop(guard="y > 4 && z < 199")])
@pytest.mark.parametrize("when", ["z == 197", "z > 101 && z < 102"])
def test_leaps_are_unrolled(model, when):
    result = model.verify(f"E<> y == 0 && {when}", trace="some")
    assert result.stats.stored < 5
    assert len(result.trace) > Fraction(101, 5)


@pytest.mark.parametrize(
    "model",
    [
        loop(guard="y == 5"),
        loop(update="y = 0, n = 1 - n"),
        loop(invariant="y <= 5 + n", other=engine.Template("Q").location("A").edge("A", "A", update="n = 1")),
        loop(other=engine.Template("Q").location("A", invariant="y <= 3")),
        loop(sync="c!", declarations="broadcast chan c;"),
        loop(declarations="chan c; chan priority c < default;"),
        loop(invariant="y <= 80"),
    ],
)
def test_cycles_that_are_left_alone(model):
    assert "acceleration" not in model.verify("A[] true").reductions


@pytest.mark.parametrize(
    "model",
    [
        loop(guard="y >= 4 && n == 1", other=engine.Template("Q").location("A").edge("A", "A", update="n = 0")),
        loop(guard="y >= 4 && z <= 100"),
        loop(guard="y >= 4 && z >= 6"),
        loop(other=engine.Template("Q").location("A", invariant="z <= 150")),
        loop(other=engine.Template("Q").location("A", urgent=True)),
        loop(
            other=engine.Template("Q").location("A").edge("A", "A", sync="c!"), declarations="urgent broadcast chan c;"
        ),
    ],
)
def test_a_leap_stops_where_the_laps_would(model):
    result = model.verify("E<> P.Out")
    assert "acceleration" in result.reductions
    assert result.satisfied is False


def test_a_shortest_trace_counts_every_lap():
    assert "acceleration" not in loop().verify("E<> P.Out", trace="shortest").reductions
