"""The cost of bounded responses and nested formulas on Fischer's protocol.

    python -m tests.benchmarks.tctl [--processes 8] [--repeats 3] [--query FORMULA]...

A time is the least CPU time of a whole `verify` call, with one thread, warm kernels and no symmetry reduction. The
response is compared with the faster of two observers: an automaton, and a flag with a clock.
"""

import argparse
import math
import sys
import time

import engine
from tests.semantics.models import document

FISCHER = """
const int N = {processes};
const int K = 10;
int[0,N] lock;
broadcast chan asked[N + 1], answered[N + 1];
bool pending;
clock since;

void ask(int id) {{ if (id == 1) {{ pending = true; since = 0; }} }}
void answer(int id) {{ if (id == 1) pending = false; }}

process P(const int[1,N] id) {{
    clock x;
    state Idle, Request {{ x <= K }}, Wait, Critical;
    init Idle;
    trans
        Idle -> Request {{ guard lock == 0; {asks} x = 0; }},
        Request -> Wait {{ {answers} lock = id, x = 0; }},
        Wait -> Request {{ guard lock == 0; {asks} x = 0; }},
        Wait -> Critical {{ guard x > K && lock == id; }},
        Critical -> Idle {{ assign lock = 0; }};
}}

process Observer() {{
    clock z;
    state Calm, Pending, Late;
    init Calm;
    trans
        Calm -> Pending {{ sync asked[1]?; assign z = 0; }},
        Pending -> Calm {{ sync answered[1]?; }},
        Pending -> Late {{ guard z > K; }};
}}

system P{observer};
"""

PLAIN = {"asks": "assign", "answers": "assign", "observer": ""}
OBSERVERS = {
    "A[] not Observer.Late": {
        "asks": "sync asked[id]!; assign",
        "answers": "sync answered[id]!; assign",
        "observer": ", Observer",
    },
    "A[] pending imply since <= K": PLAIN | {"asks": "assign ask(id),", "answers": "assign answer(id),"},
}
RESPONSE = "P(1).Request -->[<=10] P(1).Wait"
NESTED = (
    "A[] P(1).Request imply (E<> P(1).Critical)",
    "A[] (E<> forall (i : int[1,N]) P(i).Idle)",
    "A[] P(1).Wait imply (E<> P(1).Request && (A<> P(1).Wait))",
    "E<> P(1).Request && (A<>[<=5] P(1).Wait)",
    "A[] P(1).Critical imply (E<>[<=10] P(2).Request)",
    "A[] P(1).Request imply (A<>[<=10] P(1).Wait && (E<>[<=11] P(1).Critical))",
    "A[] not timelock",
    "E<> zeno",
)
MOST_FOR_A_RESPONSE, MOST_FOR_NESTING = 2, 20


def fischer(processes, labels=PLAIN):
    return engine.Model(document(FISCHER.format(processes=processes, **labels)))


def measure(model, formula, repeats):
    times = []
    for _ in range(repeats + 1):
        started = time.process_time()
        result = model.verify(formula, threads=1, symmetry=False, time_limit=60)
        times.append(time.process_time() - started)
        if result.satisfied is None:
            break
    return result, min(times)


def row(result, seconds):
    size = f"{result.stats.stored:,} | {result.stats.store_bytes / 2**20:.1f}"
    return f"| `{result.formula}` | {result} | {size} | {seconds:.3f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--processes", type=int, default=8)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--query", action="append", help="in place of the nested formulas")
    arguments = parser.parse_args()
    size, met = arguments.processes, True
    groups = [
        (OBSERVERS, [RESPONSE], MOST_FOR_A_RESPONSE),
        ({"A[] true": PLAIN}, arguments.query or NESTED, MOST_FOR_NESTING),
    ]
    print("| Query | Answer | Stored | MB | Seconds | Ratio | Target |\n" + "|---" * 7 + "|")
    for baselines, formulas, most in groups:
        base = math.inf
        for formula, labels in baselines.items():
            result, seconds = measure(fischer(size, labels), formula, arguments.repeats)
            met, base = met and result.satisfied, min(base, seconds)
            print(f"{row(result, seconds)} | |", flush=True)
        for formula in formulas:
            result, seconds = measure(fischer(size), formula, arguments.repeats)
            met = met and result.satisfied is not None and seconds <= most * base
            print(f"{row(result, seconds)} {seconds / base:.1f} | {most} |", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
