"""Playing a game in the simulator."""

from fractions import Fraction
from random import Random

import pytest

import engine
from engine.api.interactive.game_session import GameSession
from engine.api.interactive.play import Area, Play
from engine.api.interactive.simulation import SnapshotRequest
from engine.language.evaluator import Bound
from engine.semantics.semantics import IllegalStep
from tests.studio.simulating import Simulating, drawn, rows

KETTLE = """clock x;
process Kettle() { state Heating { x <= 5 }, Boiling, Off, Dry; init Heating;
    trans Heating -u-> Boiling { guard x >= 3; assign x = 0; }, Boiling -u-> Dry { guard x > 2; },
        Boiling -> Off { guard x >= 1; }; }
system Kettle;"""
SLOW_SWITCH = KETTLE.replace("x >= 1", "x >= 3")
SAFE = "control: A[] !Kettle.Dry"
BELT = """clock x, y, z; int[0, 3] n;
process P() { state Idle { x < 4 }, Busy { y <= 3 }, Good, Bad; init Idle;
    trans Idle -u-> Busy { guard x > 1; assign y = 0; }, Idle -> Idle { guard x > 2 && n < 3; assign x = 0, n++; },
        Busy -u-> Idle { guard y >= 2 && n < 2; assign x = 0, n++; }, Busy -> Good { guard y > 1 && z > 2; },
        Busy -u-> Bad { guard y > 2 && x > 5; }, Good -u-> Idle { guard x < 5 && n == 0; assign x = 0, n = 3; }; }
system P;"""


def solved(source, formula):
    model = engine.Model(drawn(source))
    return model, model.verify(formula)


def begin(user, source, formula):
    simulating = Simulating(user, source)
    user.window.play_game(solved(source, formula)[1].strategy, formula)
    simulating.settle()
    return simulating, simulating.view.game_bar


def test_the_environment_cannot_beat_the_strategy(user):
    simulating, bar = begin(user, KETTLE, SAFE)
    assert bar.roles.text() == f"You are the environment, against the strategy  ·  {SAFE}"
    assert bar.prospect.text().startswith("Your move, and you have to make one")
    assert simulating.enabled == ["Kettle.Heating → Boiling"] and not simulating.view.mode.isEnabled()
    simulating.type_into(simulating.view.transitions.delay_field, "7/2\n")
    assert bar.happened.text() == "You waited 7/2 and took Kettle.Heating → Boiling at time 7/2."
    assert bar.prospect.text() == (
        "The controller's move: it takes Kettle.Boiling → Off after a delay of 2. "
        "Too late for you: Kettle.Boiling → Dry."
    )
    simulating.click("Next")
    assert bar.happened.text() == "The controller waited 2 and took Kettle.Boiling → Off at time 11/2."
    assert [row.icon and row.icon[0] for row in rows(simulating.view.trace.list)] == [None, "account", "robot"]
    assert simulating.enabled == ["Wait for ever"]
    simulating.click("Next")
    assert bar.prospect.text() == "The controller has won: time passes for ever, and nothing goes wrong."
    for title in ("Timeline", "Why Not?", "Zone"):
        simulating.show_detail(title)
    simulating.click("Play Again")
    assert bar.happened.text() == "The play begins."
    simulating.click("Leave the Game")
    assert not bar.isVisible() and simulating.snapshot.play is None and simulating.view.mode.isEnabled()


def test_the_controller_sees_why_it_loses(user):
    simulating, bar = begin(user, SLOW_SWITCH, SAFE)
    assert bar.roles.text().startswith("You are the controller, against the counter-strategy")
    simulating.press("N")
    assert bar.prospect.text().endswith("Too late for you: Kettle.Boiling → Off.")
    simulating.press("N")
    assert bar.prospect.text().startswith("The environment has won: the controller's goal is broken at time")
    assert simulating.enabled == [] and not simulating.view.transitions.status.text()
    simulating.edit(KETTLE)
    assert not bar.isVisible() and "the game has ended" in simulating.notices


def test_the_zone_plot_shows_where_the_strategy_wins_and_moves(user):
    simulating, _ = begin(user, KETTLE, SAFE)
    simulating.press("N")
    simulating.show_detail("Zone")
    plot = simulating.view.details.zone_plot
    user.wait(lambda: plot.shapes)
    spans = {kind: sorted({x for x, _ in corners}) for kind, corners in plot.shapes}
    assert spans["The controller wins"] == [0, 2] and spans["It may take Kettle.Boiling → Off"] == [1, 2]


def test_a_strategy_for_another_model_is_refused():
    with pytest.raises(IllegalStep, match="as it was"):
        GameSession(solved(SLOW_SWITCH, SAFE)[0]._analysis, solved(KETTLE, SAFE)[1].strategy._table)


def test_a_section_keeps_other_clocks_at_their_distance():

    play = Play("", "", "", False, bool, [], (0, 1, 0, Fraction(7, 2)))
    assert play.section(Area("take", "", [Bound(3, 0, True, 4)]), 1, 2) == [(1, 0, True, Fraction(3, 2))]
    assert play.section(Area("take", "", [Bound(3, 1, False, 2)]), 1, 2) is None


@pytest.mark.parametrize(
    ("source", "formula", "holds"),
    [
        (KETTLE, SAFE, lambda at, time: at != "Dry"),
        (KETTLE, "control_t*: A<> Kettle.Off", lambda at, time: at == "Off" and time <= 6),
        (KETTLE, "control: A<> Kettle.Off && x > 7", lambda at, time: at == "Off" and time > 10),
        (KETTLE, "control: A<> Kettle.Dry", lambda at, time: at == "Dry"),
        (SLOW_SWITCH, SAFE, lambda at, time: at != "Dry"),
        (BELT, "control: A[] !P.Bad", lambda at, time: at != "Bad"),
        (BELT, "strategy S = control: A<> P.Good", lambda at, time: at == "Good"),
        (BELT, "control: A[] !P.Busy", lambda at, time: at != "Busy"),
        (BELT, "control: A<> P.Bad", lambda at, time: at == "Bad"),
    ],
    ids=range(9),
)
def test_random_plays_end_as_the_verdict_says(source, formula, holds):
    model, result = solved(source, formula)
    session = GameSession(model._analysis, result.strategy._table)
    for seed in range(25):
        session._random = Random(seed)
        session.reset()
        for _ in range(40):
            if not session.random_walk(0):
                break
        snapshot = session.snapshot(SnapshotRequest())
        assert snapshot.play.is_over
        assert snapshot.play.prospect.startswith(f"The {'controller' if result.satisfied else 'environment'} has won")
        assert holds(snapshot.location_name(0), session.walk.run().duration) == result.satisfied
