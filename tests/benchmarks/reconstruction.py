"""How much each reconstruction method keeps of random runs, beside Table I of Rinast, Schupp and Gollmann.

    python -m tests.benchmarks.reconstruction MODEL... [--steps 100 1000] [--runs 10]

Figures are means over the runs, which end early at a deadlock. A run's transformations are its resets, the constraints
of its guards and invariants, and a delay or an urgency for each state;
 "idle" is the share of them that leave the zone as it is.
"""

import argparse
import time
from pathlib import Path
from statistics import mean

import numpy as np

import engine
from engine.online.transformations import applied, transformations_of
from engine.zones import matrices

# By model and steps: the percentages of transitions and of transformations that the paper's algorithm drops.
PAPER = {
    "2doors": {100: (34.1, 30.2), 1000: (37.2, 29.8)},
    "bridge": {100: (31.8, 23.5), 1000: (35.9, 23.7)},
    "train-gate": {100: (33.8, 33.1), 1000: (39.4, 31.4)},
    "fischer": {100: (8.7, 27.7), 1000: (14.7, 28.0)},
}
PAPER_CSMACD = {100: "0 / 38.8 (2), 0 / 79.7 (32)", 1000: "0 / 39.5 (2), 0 / 84 (32)"}
COLUMNS = [
    "Model",
    "Steps",
    "Transformations",
    "Idle",
    "Use-def keeps",
    "Use-def transitions",
    "Dropped %: transitions / transformations",
    "In the paper",
    "Direct keeps",
    "Direct transitions (most)",
    "CPU s: use-def / direct",
]


def idle_share(run):
    zone, idle = matrices.origin(len(run.program.network.clocks)), []
    for transformation in transformations_of(run)[0]:
        before, zone = zone, applied(zone, [transformation])
        idle.append(np.array_equal(before, zone))
    return mean(idle)


def measure(model, steps, seed):
    simulator = model.simulator(seed=seed)
    simulator.run(steps)
    trace = simulator.trace()
    row = {"steps": len(trace), "idle": idle_share(trace._run)}
    for method in ("use-def", "direct"):
        started = time.process_time()
        made = engine.reconstruct(model, trace, method=method)
        row |= {f"{method} seconds": time.process_time() - started, "before": made.transformations.before}
        row |= {f"{method} kept": made.transformations.after, f"{method} transitions": made.transitions.after}
    return row


def cells(name, steps, rows):
    means = {key: mean(row[key] for row in rows) for key in rows[0]}
    paper = PAPER.get(name, {}).get(steps)
    dropped = 1 - means["use-def transitions"] / means["steps"], 1 - means["use-def kept"] / means["before"]
    return [
        name,
        f"{means['steps']:.0f}",
        f"{means['before']:.0f}",
        f"{means['idle']:.0%}",
        f"{means['use-def kept']:.0f}",
        f"{means['use-def transitions']:.0f}",
        " / ".join(f"{100 * share:.1f}" for share in dropped),
        " / ".join(map(str, paper)) if paper else PAPER_CSMACD.get(steps, "") * name.startswith("csmacd"),
        f"{means['direct kept']:.0f}",
        str(max(row["direct transitions"] for row in rows)),
        f"{means['use-def seconds']:.2f} / {means['direct seconds']:.2f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--steps", nargs="+", type=int, default=[100, 1000])
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    for steps in arguments.steps:
        for path in arguments.models:
            model = engine.load(path)
            rows = [measure(model, steps, seed) for seed in range(arguments.runs)]
            print("|", " | ".join(cells(path.stem, steps, rows)), "|", flush=True)


if __name__ == "__main__":
    main()
