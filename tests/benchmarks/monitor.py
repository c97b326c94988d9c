"""Time and memory for each observation of the drifting patient, over a long stream.

    python -m tests.benchmarks.monitor [--observations 100000]

An observation's time runs from its line of JSON to its answer's. It is CPU time, so other work does not count.
"""

import argparse
import json
import sys
import time
from collections import Counter
from itertools import islice

import numpy as np
import psutil

import engine
from tests.online import patient

PARTS = 10
TARGET_MS = 50
# From the second part to the last. The first warms the caches up.
MOST_GROWTH_MB, MOST_SLOWING = 5, 1.5


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--observations", type=int, default=100_000)
    size = parser.parse_args().observations // PARTS
    monitor = engine.Monitor(engine.load(patient.MODEL), horizon=30, resynchronise=True, budget=60)
    stream, statuses = patient.observations(), Counter()
    times, memory = np.ones((PARTS, size)), []
    print(
        "| Observations | Median ms | 99th percentile ms | Most ms | Most states | Resident MB |\n" + "|---" * 6 + "|"
    )
    for part, row in enumerate(times, 1):
        states = 0
        for number, line in enumerate(map(json.dumps, islice(stream, size))):
            started = time.process_time()
            answer = monitor.read(line)
            json.dumps(answer.to_json())
            row[number] = 1000 * (time.process_time() - started)
            statuses[answer.status] += 1
            states = max(states, answer.states)
        memory.append(psutil.Process().memory_info().rss / 2**20)
        figures = " | ".join(f"{each:.1f}" for each in np.percentile(row, [50, 99, 100]))
        print(f"| {part * size:,} | {figures} | {states} | {memory[-1]:.1f} |", flush=True)
    tail, growth, slowing = np.percentile(times, 99), memory[-1] - memory[1], times[-1].mean() / times[1].mean()
    print(f"\n{dict(statuses)}\n99th percentile {tail:.1f} ms, memory {growth:+.1f} MB, mean time × {slowing:.2f}")
    return 0 if tail < TARGET_MS and growth < MOST_GROWTH_MB and slowing < MOST_SLOWING else 1


if __name__ == "__main__":
    sys.exit(main())
