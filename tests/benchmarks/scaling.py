"""Time and memory for each state as a model grows, and what a second thread gains.

    python -m tests.benchmarks.scaling MODEL CONSTANT SIZE... [--threads N] [--rounds R]

Each search runs in a process of its own, so that its peak memory can be set against the store's own count.
"""

import argparse
import json
import subprocess
import sys

SEARCH = """
import json, resource, sys
import engine
path, constant, size, threads = sys.argv[1:]
options = {"threads": int(threads), "symmetry": False, "store": "all"}
engine.load(path, {constant: 2}).verify("A[] true", **options)
model = engine.load(path, {constant: int(size)})
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
result = model.verify("A[] true", **options)
if result.verdict != "satisfied":
    sys.exit(result.message)
stats = result.stats
grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"stored": stats.stored, "seconds": stats.seconds, "bytes": stats.store_bytes, "grown": grown}))
"""


def search(*arguments):
    done = subprocess.run([sys.executable, "-c", SEARCH, *map(str, arguments)], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("constant")
    parser.add_argument("sizes", nargs="+", type=int)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print("size  threads     stored  seconds  µs/state  store B/state  peak B/state  speed-up")
    for size in arguments.sizes:
        runs = {1: [], arguments.threads: []}
        for _ in range(arguments.rounds):
            for threads, results in runs.items():
                results.append(search(arguments.model, arguments.constant, size, threads))
        best = {threads: min(results, key=lambda run: run["seconds"]) for threads, results in runs.items()}
        for threads, run in best.items():
            stored, seconds = run["stored"], run["seconds"]
            print(
                f"{size:4}{threads:9}{stored:11,}{seconds:9.2f}{1e6 * seconds / stored:10.2f}"
                f"{run['bytes'] / stored:15.0f}{run['grown'] / stored:14.0f}{best[1]['seconds'] / seconds:10.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
