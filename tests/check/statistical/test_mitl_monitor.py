"""The monitor against the definitions, on made-up runs whose conditions change only at whole times."""

from functools import cache
from random import Random
from typing import NamedTuple

import pytest

from engine.check.statistical.mitl import monitor as kernels
from engine.check.statistical.mitl.formula import Formula
from engine.check.statistical.mitl.monitor import FAILS, HOLDS, OPEN
from engine.concrete.frame import STRICT, slack
from engine.language.statistical import Metric
from engine.native.image import load_image
from engine.native.memory import filled

CONDITIONS = ("p", "q", "r")


class Position(NamedTuple):
    """A time that ends in a half stands for all the moments between two whole times."""

    time: float
    follows_step: bool
    truths: frozenset


def random_run(random):
    positions, truths = [], frozenset(random.sample(CONDITIONS, random.randint(0, 3)))
    for half in range(2 * random.randint(0, 9) + 1):
        for steps in range(1 + (0 if half % 2 else random.choice([0, 0, 1, 1, 2]))):
            truths ^= {each for each in CONDITIONS if random.random() < 0.25}
            positions.append(Position(half / 2, steps > 0, truths))
    return positions


def random_formula(random, depth):
    if depth == 0 or random.random() < 0.1:
        return random.choice(CONDITIONS)
    operator = random.choice(["!", "&&", "||", "X", "U", "U", "R", "<>", "[]"])
    count = {"&&": random.randint(2, 3), "||": 2, "U": 2, "R": 2}.get(operator, 1)
    low = random.choice([0, 0, 1, 2])
    interval = (low, low + random.randint(0, 3)) if operator in ("U", "R", "<>", "[]") else ()
    return Metric(operator, tuple(random_formula(random, depth - 1) for _ in range(count)), None, *interval)


def by_definition(formula, run):
    @cache
    def holds(tree, at):
        if not isinstance(tree, Metric):
            return tree in run[at].truths
        first, last = tree.operands[0], tree.operands[-1]
        match tree.operator:
            case "!":
                return not holds(first, at)
            case "&&" | "||":
                return (all if tree.operator == "&&" else any)(holds(each, at) for each in tree.operands)
            case "X":
                return next((holds(first, each) for each in range(at + 1, len(run)) if run[each].follows_step), False)
        wanted = tree.operator in ("U", "<>")
        for later in range(at, len(run)):
            distance = run[later].time - run[at].time
            in_reach = tree.low <= distance <= tree.high and holds(last, later) == wanted
            breaks = len(tree.operands) == 2 and holds(first, later) != wanted
            # From between two whole times, the interval starts inside a position, so part of that comes before it.
            starts_inside = tree.low > 0 and distance == tree.low and run[at].time % 1
            if in_reach and not (breaks and starts_inside):
                return wanted
            if breaks:
                break
        return not wanted

    return holds(formula, 0)


def verdicts(tree, run, room=200, unit=1):
    """What the monitor says at each instant, what it says of the finished run, and whether it ran out of room."""
    image, formula = load_image([kernels.begin, kernels.follow, kernels.judge], 64), Formula(tree)
    formula.conditions.append("marker")
    monitor, early, now, steps = formula.monitor(room), [], 0.0, 0
    image.call(kernels.begin, monitor)
    for position in run:
        steps += position.follows_step
        time = now + STRICT * slack.function(now) if position.time % 1 else now
        truths = filled([*(each in position.truths for each in formula.conditions[:-1]), position.time % 1], float)
        verdict = image.call(
            kernels.follow, monitor, filled([time], float), filled([steps]), filled([0], float), truths, 1
        )
        if verdict != OPEN:
            return early, verdict, monitor.space.is_full
        if position.time % 1:
            now += unit
        else:
            early.append((position.time, image.call(kernels.judge, monitor, False)))
    return early, image.call(kernels.judge, monitor, True), monitor.space.is_full


def scaled(tree, unit):
    if not isinstance(tree, Metric):
        return tree
    operands = tuple(scaled(each, unit) for each in tree.operands)
    return Metric(tree.operator, operands, None, tree.low * unit, tree.high * unit)


@pytest.mark.parametrize("unit", [1, 0.1], ids=["exact", "rounded"])
def test_the_monitor_agrees_with_the_definitions_and_decides_by_the_horizon(unit):
    held = 0
    for seed in range(1000):
        random = Random(seed)
        tree, run = random_formula(random, random.randint(1, 3)), random_run(random)
        formula, expected = Formula(tree), HOLDS if by_definition(tree, run) else FAILS
        early, final, _ = verdicts(scaled(tree, unit), run, unit=unit)
        assert final == expected, seed
        for time, verdict in early:
            may_be_open = formula.has_next or time <= formula.horizon
            assert verdict == expected or (verdict == OPEN and may_be_open), seed
        held += expected == HOLDS
    assert 300 < held < 700


def test_a_monitor_that_runs_out_of_room_says_so():
    run = [Position(half / 2, False, frozenset("p" * (half % 2))) for half in range(21)]
    tree = Metric("[]", ("p",), None, 0, 9)
    assert verdicts(tree, run, room=4)[2]
    assert not verdicts(tree, run, room=40)[2]
