"""What each storage and store policy saves and costs, in one table.

    python -m tests.benchmarks.storage [MODEL...] [--time-limit SECONDS]

Each search explores a whole state space in one thread, without symmetry. Percentages are of `shared` with every state
stored. With no model it takes the sample of Fischer's protocol, widened to 9 processes.
"""

import argparse
from pathlib import Path

import engine
from tests.cli.models import SAMPLES

TECHNIQUES = {
    "shared": {"storage": "shared"},
    "copy": {"storage": "copy"},
    "minimal": {"storage": "minimal"},
    "cdd": {"storage": "cdd"},
    "hull": {"storage": "hull"},
    "bitstate": {"storage": "bitstate", "table_bits": 24},
    "conservative": {"store": "conservative", "sweep_line": False},
    "aggressive": {"store": "aggressive", "sweep_line": False},
    "sweep line": {"store": "auto"},
    "reuse": {"reuse": True},
}
# These rows are left out where the model gives them nothing to do.
NEEDS = {"conservative": "conservative storing", "sweep line": "sweep line"}


def search(model, name, limit):
    options = {"threads": 1, "symmetry": False, "storage": "shared", "store": "all", **TECHNIQUES[name]}
    # A first try compiles the kernels, and for `reuse` it leaves the states.
    trial = model.verify("A[] true", time_limit=limit if name == "reuse" else 0.01, **options)
    if name in NEEDS and NEEDS[name] not in trial.reductions:
        return None
    result = model.verify("A[] true", time_limit=limit, **options)
    return None if name == "reuse" and name not in result.reductions else result


def row(result, base):
    stats = result.stats
    if result.verdict not in ("satisfied", "maybe"):
        return [result.verdict, f"{stats.stored:,}+", "", f"{stats.explored:,}+", f"{stats.store_bytes / 2**20:.1f}+"]

    def share(field):
        return f"{getattr(stats, field) / getattr(base.stats, field):.0%}" if base.satisfied else ""

    states = [f"{stats.stored:,}", share("stored"), f"{stats.explored:,}"]
    costs = [f"{stats.store_bytes / 2**20:.1f}", share("store_bytes"), f"{stats.seconds:.2f}", share("seconds")]
    return [result.verdict, *states, *costs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=120)
    arguments = parser.parse_args()
    models = {path.stem: engine.load(path) for path in arguments.models}
    print("| Model | Technique | Verdict | Stored | | Explored | MB | | Seconds | |\n" + "|---" * 10 + "|")
    for title, model in (models or {"fischer, N = 9": engine.load(SAMPLES / "fischer.xml", {"N": 9})}).items():
        base = None
        for name in TECHNIQUES:
            if (result := search(model, name, arguments.time_limit)) is not None:
                base = result if base is None else base
                print(f"| {title} | {name} | {' | '.join(row(result, base))} |", flush=True)


if __name__ == "__main__":
    main()
