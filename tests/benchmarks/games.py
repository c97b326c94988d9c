"""The cost of solving a game, against a full exploration of its model under the same extrapolation.

    python -m tests.benchmarks.games [--ovens 3] [--loaves 4 8 16] [--repeats 1]

Times are processor times, with one thread, warm kernels and no symmetry reduction. "Solving" includes the search and
writing the strategy. "Checked" adds verifying that strategy, which is one more search of the model.
"""

import argparse
import sys
import time

from engine.check.games.solving import Solving, solve_game
from engine.compile.program import Program
from engine.search.control import Control
from engine.search.options import Options
from tests.models import model

# One baker has to empty each oven before its bread burns. The environment decides when a loaf is ready.
BAKERY = """
const int N = {ovens};
const int LOAVES = {loaves};
bool busy;
clock y;

process Oven(const int[1,N] id) {{
    clock x;
    int[0,LOAVES] baked;
    state Empty, Baking {{ x <= 4 }}, Ready, Emptying {{ y <= 2 }}, Burnt;
    commit Burnt;
    init Empty;
    trans
        Empty -> Baking {{ guard baked < LOAVES; assign x = 0; }},
        Baking -u-> Ready {{ guard x >= 2; assign x = 0; }},
        Ready -u-> Burnt {{ guard x > 4; }},
        Ready -> Emptying {{ guard !busy; assign busy = true, y = 0; }},
        Emptying -u-> Empty {{ guard y >= 1; assign busy = false, baked++; }};
}}

system Oven;
"""
SAFE = "control: A[] forall (i : int[1,N]) !Oven(i).Burnt"
BAKED = "control: A<> forall (i : int[1,N]) Oven(i).baked == LOAVES"
# Each with whether its strategy is wanted whole, as a named one is. Otherwise safety is decided at once.
GOALS = {"safety, named": (SAFE, True), "reachability": (BAKED, False), "reachability, named": (BAKED, True)}
MOST_TIME = 10
# The bytes for each stored state at the largest size, over those at the smallest.
MOST_GROWTH = 2


def timed(work, repeats):
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return result, min(times)


def solve(made, goal, checked):
    formula, whole = goal
    program, game = Program(made._analysis.network), made._analysis.query(formula)
    control = Control(Options(threads=1))
    with control.in_force():
        arguments = program, game, control, None, whole
        outcome = solve_game(*arguments) if checked else Solving(*arguments).run()
    assert outcome.verdict == "satisfied", outcome.message
    return control.stats


def measure(ovens, loaves, repeats):
    made = model(BAKERY.format(ovens=ovens, loaves=loaves))
    options = {"threads": 1, "symmetry": False, "extrapolation": "local", "store": "all", "storage": "shared"}
    made.verify("E<> true")
    explored, base = timed(lambda: made.verify("A[] true", **options), repeats)
    for name, goal in GOALS.items():
        stats, seconds = timed(lambda goal=goal: solve(made, goal, checked=False), repeats)
        _, checked = timed(lambda goal=goal: solve(made, goal, checked=True), 1)
        yield name, explored.stats, base, stats, seconds, checked


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--ovens", type=int, default=3)
    parser.add_argument("--loaves", type=int, nargs="+", default=[4, 8, 16])
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    list(measure(2, 1, 1))
    print("| Goal | Loaves | Stored | Exploring, s | Solving, s | Ratio | Checked, s | MB | Bytes a state |")
    print("|---" * 9 + "|")
    met, first = True, {}
    for loaves in arguments.loaves:
        for name, explored, base, stats, seconds, checked in measure(arguments.ovens, loaves, arguments.repeats):
            each = stats.store_bytes / explored.stored
            met = met and seconds <= MOST_TIME * base and each <= MOST_GROWTH * first.setdefault(name, each)
            times = f"{base:.2f} | {seconds:.2f} | {seconds / base:.1f} | {checked:.2f}"
            size = f"{stats.store_bytes / 2**20:.0f} | {each:.0f}"
            print(f"| {name} | {loaves} | {explored.stored:,} | {times} | {size} |", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
