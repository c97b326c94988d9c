"""The exported C function decides as the engine does."""

import shutil
import subprocess
from fractions import Fraction
from random import Random

import pytest

from engine.api.strategy import Strategy
from engine.check.strategy.rules import Timeline
from engine.check.strategy.table import TAKE
from engine.check.strategy.text import Wording
from tests.models import model, process
from tests.strategy.tables import BAKERY, SAFE, random_game, table_of

COMPILER = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
needs_compiler = pytest.mark.skipif(COMPILER is None, reason="there is no C compiler")

DRIVER = r"""
#include <stdio.h>
int main(void)
{
    int32_t state[PILOT_CELLS];
    double clocks[PILOT_CLOCKS + 1];
    unsigned char take[PILOT_ACTIONS + 1];
    int n, value;
    for (;;) {
        for (n = 0; n < PILOT_CELLS; n++) {
            if (scanf("%d", &value) != 1) return 0;
            state[n] = value;
        }
        for (n = 0; n < PILOT_CLOCKS; n++)
            if (scanf("%lf", &clocks[n]) != 1) return 1;
        value = pilot(state, clocks, take);
        printf("%s", value == PILOT_FREE ? "free" : value == PILOT_WAIT ? "wait" : "act");
        for (n = 0; n < PILOT_ACTIONS; n++)
            if (take[n]) printf(";%s", pilot_actions[n]);
        printf("\n");
    }
}
"""


def decisions_in_c(strategy, states, folder):
    (folder / "pilot.c").write_text(strategy.to_c("pilot") + DRIVER, "ascii")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([COMPILER, *flags, "-o", folder / "pilot", folder / "pilot.c"], check=True)
    text = "\n".join(" ".join(map(str, [*cells, *map(float, clocks)])) for cells, clocks in states)
    printed = subprocess.run([folder / "pilot"], input=text, text=True, capture_output=True, check=True).stdout
    return [(verdict, sorted(taken)) for verdict, *taken in (line.split(";") for line in printed.splitlines())]


def by_the_rules(table, cells, clocks):
    rules = table.rules_at(cells)
    timeline = Timeline(rules, [0, *clocks])
    if not timeline.restricts():
        return "free", []
    taken = {rule.transition for rule in rules if rule.kind == TAKE and Timeline([rule], [0, *clocks]).holds()}
    texts = sorted(Wording(table).transition(each).replace("→", "->") for each in taken)
    return "act" if timeline.window().high == 0 else "wait", texts


@needs_compiler
@pytest.mark.parametrize("seed", range(6))
def test_random_rules_in_random_states(tmp_path, seed):
    random = Random(seed)
    _, table = random_game(random)
    states = [([random.randrange(4)], [Fraction(random.randrange(17), 4) for _ in "xy"]) for _ in range(400)]
    expected = [by_the_rules(table, *state) for state in states]
    assert decisions_in_c(Strategy(table), states, tmp_path) == expected
    assert {verdict for verdict, _ in expected} == {"free", "wait", "act"}


@needs_compiler
def test_a_solved_game_in_its_reachable_states(tmp_path):
    safe, expected = model(BAKERY).verify(SAFE).strategy, []
    states = [([place, loaves], [Fraction(x, 2)]) for place in range(3) for loaves in range(2) for x in range(12)]
    for (place, loaves), [x] in states:
        decision = safe.decide({"P": ["Idle", "Baking", "Burnt"][place], "loaves": loaves, "x": x})
        taken = [str(each).replace("→", "->") for each in decision.take] if decision else []
        expected.append(("free" if decision is None else "wait" if decision.wait else "act", taken))
    assert decisions_in_c(safe, states, tmp_path) == expected


@needs_compiler
def test_an_empty_strategy_without_clocks(tmp_path):
    assert decisions_in_c(Strategy(table_of(process("", "A"), {})), [([0], [])], tmp_path) == [("free", [])]


@needs_compiler
def test_the_cells_of_a_structs_doubles_and_clocks_are_not_read(tmp_path):
    made = process("struct { double d; clock c; int n; } s;", "A, B", "A -> B { guard s.c >= 1; assign s.d = 2.5; }")
    strategy, states = made.verify("control: A<> P.B").strategy, [([0, 7, 7, 0], [1]), ([0, 7, 7, 1], [1])]
    assert decisions_in_c(strategy, states, tmp_path) == [("act", ["P.A -> B"]), ("free", [])]


def test_a_name_must_be_an_identifier():
    with pytest.raises(ValueError, match="name of a C function"):
        Strategy(table_of(process("", "A"), {})).to_c("my strategy")
