"""What symmetry, dead variables and acceleration save, and what they cost where they save nothing.

    python -m tests.benchmarks.reductions

Each model is verified on one thread with the default reductions, and with none. Seconds include the analyses.
"""

import time

import engine
from tests.search.reductions.models import MUTEX, fischer, polling, samplers

TIME_LIMIT = 10
WHOLE = "A[] true"
SEEN = "A[] Poller.Seen imply rung"


def counters(count):
    """Two processes have one swap, which at best halves the states."""
    process = (
        engine.Template("P", parameters="const id_t id", declarations="int[0,400] n;")
        .location("A")
        .edge("A", "A", guard="n < 400", update="n++")
    )
    return engine.build(process, declarations=f"typedef int[1,{count}] id_t;")


def tidy_samplers(count):
    """The model already resets what is dead."""
    process = (
        engine.Template("S", parameters="const id_t id", declarations="clock x; int[0,3] sample;")
        .location("Rest")
        .location("Read", invariant="x <= id")
        .edge("Rest", "Read", select="v : int[0,3]", update="sample = v, x = 0")
        .edge("Read", "Rest", guard="sample >= 0", update="sample = 0")
    )
    return engine.build(process, declarations=f"typedef int[1,{count}] id_t;")


CASES = [
    ("Fischer, 9 processes", fischer(9), MUTEX),
    ("Fischer, 30 processes", fischer(30), MUTEX),
    ("Fischer, 30, one faulty", fischer(30, wait="(pid == 17 ? 1 : 2)"), MUTEX),
    ("Fischer, 30, leads-to", fischer(30), "P(1).Request --> P(1).Wait"),
    ("Fischer, 9, all guards differ", fischer(9, wait="1 + pid"), MUTEX),
    ("Two counters", counters(2), WHOLE),
    ("Samplers, 4", samplers(4), WHOLE),
    ("Samplers that reset, 7", tidy_samplers(7), WHOLE),
    ("Polling, timeout 1,000", polling(1_000), SEEN),
    ("Polling, timeout 1,000,000", polling(1_000_000), SEEN),
    ("Polling at a fixed period, 10,000", polling(10_000, shortest=5), SEEN),
    ("Two pollers, 1,000", polling(1_000, pollers=2), SEEN),
]


def measure(model, query, plain):
    options = {"plain": plain, "threads": 1, "order": "bfs"}
    model.verify(query, time_limit=0.05, **options)  # compiles
    started = time.perf_counter()
    result = model.verify(query, time_limit=TIME_LIMIT, **options)
    seconds = time.perf_counter() - started
    more = "over " if result.verdict == "stopped" else ""
    return result, [f"{more}{result.stats.stored:,}", f"{more}{seconds:.2f}"]


def main():
    print("| Model | Reductions | States with | Seconds with | States without | Seconds without |")
    print("|---|---|--:|--:|--:|--:|")
    for name, model, query in CASES:
        (reduced, reduced_cells), (plain, plain_cells) = (measure(model, query, plain) for plain in (False, True))
        assert "stopped" in (reduced.verdict, plain.verdict) or reduced.verdict == plain.verdict
        cells = [name, ", ".join(reduced.reductions) or "none", *reduced_cells, *plain_cells]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
