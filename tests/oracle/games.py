"""Timed games on the region graph, by the rules in docs/games.md."""

from itertools import count

from tests.oracle.formulas import ClockTest, Freeze, both
from tests.oracle.tctl import Reduction, select

_TIME = "_time"


def answer(checker, game):
    """Whether the controller wins. If it wins a game for the least time, the text of that time."""
    if game.kind != "control_t*":
        graph, winning = _winning(checker, game)
        return bool(winning) if game.kind == "E<> control" else graph.initial in winning
    limit = () if game.limit is None else (("<=", game.limit),)
    if not _wins_in_time(checker, game, limit):
        return False
    time = next(time for time in count() if _wins_in_time(checker, game, [("<=", time)]))
    if not _wins_in_time(checker, game, [("<", time)]):
        return f"<={time}"
    return f">{time - 1}" if _wins_in_time(checker, game, [("<", time)], late=True) else f"<{time}"


def wins_under(checker, game, kept):
    """Whether the controller wins while it follows the most permissive strategy for `A[] kept`."""
    safe, goal, kept, never = map(Reduction(checker.instances.network.ids).of, (game.safe, game.goal, kept, 0))
    graph = checker.graph(both(both(safe, goal), kept))
    allowed = _solve(graph, graph.initial, kept, never, must_reach=False)
    return graph.initial in _solve(graph, graph.initial, safe, goal, game.must_reach, allowed)


def _winning(checker, game):
    safe, goal = map(Reduction(checker.instances.network.ids).of, (game.safe, game.goal))
    graph = checker.graph(both(safe, goal))
    return graph, _solve(graph, graph.initial, safe, goal, game.must_reach)


def _wins_in_time(checker, game, bounds, late=False):
    """If `late`, some time between 0 and 1 has been lost before the start."""
    sides = game.safe, game.goal
    for symbol, value in bounds:
        sides = [both(side, ClockTest(_TIME, symbol, value)) for side in sides]
    safe, goal = map(Reduction(checker.instances.network.ids).of, sides)
    graph = checker.graph(Freeze(_TIME, both(safe, goal)))
    clock = graph.clock[_TIME]
    start = graph.with_clocks(graph.initial, {clock}, int(late))
    if late:
        start = graph.number(graph.states[start]._replace(order=(frozenset({clock}),)))
    return start in _solve(graph, start, safe, goal, must_reach=True)


def _solve(graph, start, safe, goal, must_reach, allowed=None):
    regions = graph.reachable([start]) if allowed is None else allowed
    won = select(graph, goal, regions)
    undecided = select(graph, safe, regions - won)
    choices = {region: _choices(graph, region) for region in undecided}
    winning = set(won) if must_reach else won | undecided

    def can_win(region):
        mine, theirs, later, mover = choices[region]
        if not theirs <= winning:
            return False
        may_end = later is None and mover is None and not must_reach
        return later in winning or mover == "environment" or may_end or bool(mine & winning)

    sources = graph.sources(undecided)
    waiting = set(undecided)
    while waiting:
        region = waiting.pop()
        if (region in winning) != must_reach and can_win(region) == must_reach:
            winning ^= {region}
            waiting.update(sources[region])
    return winning


def _choices(graph, region):
    """Each player's targets, the region to wait for, and who has to move if there is none."""
    later, actions, _ = graph.links(region)
    steps = graph.rules.steps(graph.point(graph.states[region]))
    targets, movers = {True: set(), False: set()}, {True: set(), False: set()}
    for step, (target, _) in zip(steps, actions, strict=True):
        controllable = all(move.edge.controllable for move in step.moves)
        targets[controllable].add(target)
        movers[controllable].update(move.process for move in step.moves)
    mover = None
    if later is None and steps:
        left_to_environment = graph.stopping(region) & (movers[False] - movers[True])
        mover = "environment" if left_to_environment or not targets[True] else "controller"
    return targets[True], targets[False], later, mover
