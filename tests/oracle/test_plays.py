"""Random plays against the strategies of random games. However one ends, the strategy's player must have won."""

from random import Random

import pytest

from engine.api.interactive.game_session import GameSession
from engine.api.interactive.simulation import SnapshotRequest
from tests.check.games.test_solving import solve
from tests.oracle.cases import seeds
from tests.oracle.compare import load
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import GAMES
from tests.oracle.test_games import random_game


@pytest.mark.parametrize("seed", seeds(3))
def test_the_strategy_wins_every_play(seed):
    case = random_game(seed + 3000, sometimes=FLAT | HIERARCHY)
    made = load(case.network)
    analysis = made._analysis
    for question, _ in case.answered(GAMES[:4]):
        outcome, game = solve(made, str(question), whole=bool(seed % 2)), analysis.query(str(question))
        wins, session = outcome.verdict == "satisfied", GameSession(analysis, outcome.strategy)
        walk, random = session.walk, Random(seed)
        for _ in range(5):
            session.reset()
            while len(walk) < 12 and walk.take_any(random):
                assert not walk.turn().is_free
            session.go_to(len(walk))
            is_over = session.snapshot(SnapshotRequest(guards=True)).play.is_over
            assert is_over or len(walk) == 12
            if is_over and walk.ending == "state":
                end = walk.run().stays[-1].departure
                assert walk.semantics.holds(game.goal, end) == wins
                assert wins or not walk.semantics.holds(game.safe, end)
            elif is_over:
                assert wins != game.must_reach
