"""How soon each phase ends once it is told to: `python -m tests.benchmarks.stopping [WORD]`.

It prints processor seconds, and wall seconds in parentheses. Exits 1 if a phase takes over a second of processor time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from tests.limits.phases import PHASES
from tests.limits.stopping import WAYS, stop

TARGET_SECONDS = 1.0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="Only the phases with this in their name.")
    parser.add_argument("--dwell", type=float, default=0.25, help="Seconds that each phase goes on undisturbed.")
    parser.add_argument("--way", choices=WAYS, action="append")
    arguments, met = parser.parse_args(), True
    ways = arguments.way or WAYS
    print(f"{'':32}", *(f"{way:>14}" for way in ways))
    with tempfile.TemporaryDirectory() as folder:
        for phase in (each for each in PHASES if arguments.word in each.name):
            endings = [stop(phase, way, Path(folder), arguments.dwell) for way in ways]
            cells = (f"{each.processor_seconds:7.2f} ({each.wall_seconds:.2f})" for each in endings)
            print(f"{phase.name:32}", *cells, flush=True)
            met &= all(each.verdict == "stopped" and each.processor_seconds < TARGET_SECONDS for each in endings)
    return not met


if __name__ == "__main__":
    sys.exit(main())
