"""What a step of a random run costs with 10, 100 and 1,000 stations, and what a second thread gains.

    python -m tests.benchmarks.runs

Steps are timed in processor time. The threads are timed by the clock, so they need a quiet machine. The exit status is
1 if a target is missed.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

from engine.concrete.runner import Runner
from tests.concrete.runs import Compiled

SIZES = (10, 100, 1000)
STEPS = 5_000_000
GROWTH = 2.5  # of a step's time from the fewest stations to the most; the tree of delays is three times as high
GAIN = 1.8

STATIONS = """
const int N = {count};
bool taken;
int[0, 1000000000] delivered;
broadcast chan seize, release;

process Station(const int[0, N - 1] id) {{
    clock x;
    state Quiet {{; 1 : 5 * N }}, Listen {{ x <= 3 }}, Defer {{ x <= 8 }}, Talk {{ x <= 5 }};
    branchpoint Result;
    init Quiet;
    trans Quiet -> Listen {{ assign x = 0; }},
        Listen -> Defer {{ guard x >= 1 && taken; assign x = 0; }},
        Listen -> Talk {{ guard x >= 1 && !taken; sync seize!; assign x = 0; }},
        Defer -> Listen {{ assign x = 0; }},
        Talk -> Result {{ guard x >= 1; sync release!; }},
        Result -> Quiet {{ assign delivered++; probability 19; }},
        Result -> Defer {{ assign x = 0; probability 1; }};
}}

process Medium() {{
    state Free, Used;
    init Free;
    trans Free -> Used {{ sync seize?; assign taken = true; }}, Used -> Free {{ sync release?; assign taken = false; }};
}}

system Station, Medium;
"""


def stations(count):
    return Compiled(STATIONS.format(count=count)).runner(STEPS // 10, "delivered", steps=True)


def step_nanoseconds(runner):
    def once():
        began = time.process_time()
        runner.play(0, 10)
        return time.process_time() - began

    return min(once() for _ in range(3)) / STEPS * 1e9


def seconds_on(experiment, threads):
    runners, share = [Runner(experiment, 1) for _ in range(threads)], 40 // threads
    with ThreadPoolExecutor(threads) as pool:
        began = time.perf_counter()
        list(pool.map(lambda number: runners[number].play(number * share, share), range(threads)))
        return time.perf_counter() - began


def main():
    runners = {count: stations(count) for count in SIZES}
    costs = [step_nanoseconds(runner) for runner in runners.values()]
    for count, cost in zip(SIZES, costs, strict=True):
        print(f"{count:5,} stations: {cost:4.0f} ns a step")
    one, two = (min(seconds_on(runners[SIZES[0]].experiment, threads) for _ in range(2)) for threads in (1, 2))
    print(f"two threads: {one / two:.2f} times as fast as one")
    return 0 if costs[-1] <= GROWTH * costs[0] and one / two >= GAIN else 1


if __name__ == "__main__":
    sys.exit(main())
