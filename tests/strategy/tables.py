"""Strategies that are written by hand or drawn at random, with no solver."""

import numpy as np

from engine import Model
from engine.check.strategy.table import DONE, ENTER, MOVE_SHIFT, TAKE, WAIT, WINNING, Rule, RuleRow, StrategyTable
from engine.compile.records import ConstraintRow
from engine.document.model import Region
from engine.document.xta.reader import read_xta
from engine.language.evaluator import Bound
from engine.language.network import Move
from engine.zones.matrices import Constraint
from tests.models import process

PLACES = "ABCD"


def table_of(model, states, player="controller"):
    """`states` gives the rules for each tuple of cells."""
    program = model._program()
    first_rule, rules, moves, constraints = [0], [], [], []
    for own in states.values():
        for kind, transition, bounds in own:
            rules.append((kind, len(moves), len(constraints)))
            moves += [row << MOVE_SHIFT | choice for row, choice in map(program.edge_and_choice, transition)]
            constraints += [tuple(Constraint.of(bound)) for bound in bounds]
        first_rule.append(len(rules))
    width = len(program.layout.initial)
    return StrategyTable(
        program,
        player,
        np.array(list(states), np.int32).reshape(-1, width),
        np.zeros(width, bool),
        np.array(first_rule),
        np.array([*rules, (0, len(moves), len(constraints))], RuleRow.dtype),
        np.array(moves, np.int64),
        np.array(constraints, ConstraintRow.dtype),
    )


def at_most(limit, clock=1, strict=False):
    return Bound(clock, 0, strict, limit)


def at_least(limit, clock=1, strict=False):
    return Bound(0, clock, strict, -limit)


def wait(*bounds):
    return Rule(WAIT, (), list(bounds))


def take(edge, *bounds):
    return Rule(TAKE, (Move(0, edge),), list(bounds))


def done(*bounds):
    return Rule(DONE, (), list(bounds))


def random_comparison(random):
    return f"{random.choice('xy')} {random.choice(['<', '<=', '>=', '>'])} {random.randint(1, 3)}"


def random_game(random):
    """A model with the clocks x and y and constants up to 3, and a strategy for it that need not make sense."""
    states = [name + random.choice([" {; 1}", " {; 2}", " {x <= 3}", " {y < 3}"]) for name in PLACES]
    sources, edges = [0, *(random.randrange(4) for _ in range(6))], []
    for source in sources:
        guard = f"guard {random_comparison(random)};" if random.random() < 0.6 else ""
        reset = random.choice(["", "assign x = 0;", "assign y = 0;"])
        edges.append(f"{PLACES[source]} {random.choice(['->', '-u->'])} {random.choice(PLACES)} {{ {guard} {reset} }}")
    model = process("clock x, y;", ", ".join(states), ", ".join(edges), random.choice(["", "", "urgent D;"]))
    rules = {}
    for place in random.sample(range(4), 3):
        leaving = [edge for edge, source in enumerate(sources) if source == place]
        kinds = [WAIT, *random.choices([WAIT, DONE, ENTER, WINNING], [4, 1, 2, 1], k=3)]
        own = [Rule(kind, (), _random_bounds(random)) for kind in kinds]
        rules[place,] = own + [take(edge, *_random_bounds(random)) for edge in leaving]
    return model, table_of(model, rules, random.choice(["controller", "controller", "environment"]))


def _random_bounds(random):
    pairs = random.choices([(1, 0), (2, 0), (0, 1), (0, 2), (1, 2), (2, 1)], [3, 3, 2, 2, 1, 1], k=random.randint(1, 3))
    return [
        Bound(
            left,
            right,
            random.random() < 0.5,
            random.randint(-2, 2) if left and right else random.randint(1, 3) * (1 if left else -1),
        )
        for left, right in pairs
    ]


BAKERY = """
clock x; int[0,2] loaves;
process P() {
    state Idle, Baking, Burnt;
    init Idle;
    trans Idle -> Baking { guard loaves < 2; assign x = 0; },
        Baking -> Idle { guard x >= 2; assign loaves++; },
        Baking -u-> Burnt { guard x > 4; };
}
system P;
"""
SAFE = "strategy Safe = control: A[] !P.Burnt"


RESUMING = "strategy S = control: A[] !(again && P.r.V)"


def resuming():
    """In `Off`, it is safe to go `Up` again only if the region was left in `W`."""
    document = read_xta(
        """bool again; clock x;
        process R() { int[0,1] k; state U, V, W; urgent U; init U;
            trans U -u-> V { assign k = 1; }, U -u-> W { assign k = 1; }; }
        process P() { state Up { x <= 1 }, Off { x <= 2 }, Home; init Up;
            trans Up -u-> Off { guard x == 1; assign x = 0; }, Off -> Up { assign x = 0, again = true; },
            Off -> Home {}; }
        system P;""",
        [],
    )
    document.templates[1].locations[0].regions.append(Region("r", "R", history="shallow"))
    return Model(document)
