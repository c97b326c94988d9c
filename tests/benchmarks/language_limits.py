"""Each limit of the language from just below: `python -m tests.benchmarks.language_limits [NAME ...]`.

A model of that size goes through `check` and `verify`, each in a process of its own with capped memory and time.
Exits 1 if one of them fails. POSIX only.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from engine.document.xml.writer import write_xml
from engine.language import ir, limits
from tests.language import large
from tests.language.models import model

EVERY_COPY = f"forall (i : int[1, {limits.UNROLLING}])"
CASES = {
    **{name: partial(build, limits.NESTING) for name, build in large.NESTED.items()},
    "else if": lambda: large.else_ifs(5000),
    "text": lambda: model("// Only a remark.\n" * (limits.TEXT_LENGTH // 18)),
    "call depth": lambda: large.calls(limits.CALL_DEPTH),
    "nested calls": lambda: large.calls(limits.CALL_DEPTH, limits.HEIGHT // limits.CALL_DEPTH // 2 - 1),
    "call steps": lambda: large.call_steps(limits.CALL_STEPS),
    "regions": lambda: large.regions(limits.REGION_DEPTH),
    "array": lambda: large.cells(limits.ARRAY_CELLS),
    "initialiser": lambda: model(f"int a[{limits.ARRAY_CELLS}] = {{{','.join('1' * limits.ARRAY_CELLS)}}};"),
    "cells": lambda: large.cells(limits.TOTAL_CELLS),
    "processes": lambda: large.processes(limits.PROCESSES),
    "select": lambda: model(select=f"i : int[1,{limits.SELECT_WIDTH}]", update="v = i % 2", declarations="int v;"),
    "branches": lambda: large.branches(100, limits.BRANCHES // 100),
    "deep branches": lambda: large.branches(*[2] * (limits.BRANCHES.bit_length() - 1)),
    "clock bound": lambda: model("clock x;", guard=f"x >= {ir.CLOCK_LIMIT}"),
    "clocks": lambda: model(
        f"clock x[{limits.CLOCKS}];", guard=f"forall (i : int[0, {limits.CLOCKS - 1}]) x[i] >= 1", update="x[0] = 0"
    ),
    "wide guard": lambda: model("clock x;", guard=f"{EVERY_COPY} x >= i"),
    "wide invariant": lambda: model("clock x;", invariant=f"{EVERY_COPY} x <= i"),
    "wide query": lambda: model("clock x;", queries=[f"E<> {EVERY_COPY} x >= i"]),
    "process pairs": lambda: model(
        "typedef int[1, 350] T; bool taken;",
        parameters="const T k",
        guard="k < 3 && !taken",
        update="taken = true",
        queries=["A[] forall (i : T) forall (j : T) P(i).B && P(j).B imply i == j"],
    ),
    "expansion": lambda: large.processes(1000, "v" + " + v" * (limits.EXPANSION // 1000 - 10)),
}


def run(arguments, gigabytes, seconds):
    """The processor time that a command took, and what went wrong."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (gigabytes << 30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (seconds,) * 2)

    command = [Path(sys.executable).with_name("zonewright"), *arguments]
    before = os.times().children_user
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    fault = f"status {done.returncode}: {(done.stdout + done.stderr)[-200:]!r}" if done.returncode else ""
    return os.times().children_user - before, fault


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--gigabytes", type=int, default=4)
    parser.add_argument("--seconds", type=int, default=300)
    options = parser.parse_args()
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.xml")
        for name in options.names or CASES:
            document = CASES[name]()
            document.queries = document.queries or model(queries=["E<> P.B"]).queries
            path.write_bytes(write_xml(document))
            for command in (["check"], ["verify", "--threads", "1"]):
                seconds, fault = run([*command, path], options.gigabytes, options.seconds)
                print(f"{name:<14} {command[0]:<6} {seconds:6.1f} s  {fault}", flush=True)
                failed |= bool(fault)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
