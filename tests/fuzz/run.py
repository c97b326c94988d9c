"""Long runs of the fuzzers: `python -m tests.fuzz.run [TARGET...] --minutes 15`. Exits 1 if anything is found.

Cases run in a child process, so that a crash or a hang is a finding too. A case is fixed by its target and number.
"""

import argparse
import faulthandler
import multiprocessing
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from tests.fuzz.targets import TARGETS, make_case, run_case

# Long enough for the first compilation on a busy machine.
HANG_SECONDS = 60


def work(target, number, pipe, folder):
    faulthandler.enable()
    while True:
        faulthandler.dump_traceback_later(HANG_SECONDS - 1)
        try:
            pipe.send((run_case(target, number, folder), None))
        except Exception:
            pipe.send(("found", traceback.format_exc(limit=-6)))
        number += 1


def outcomes(target, number, folder):
    """For each case from `number` on: its number, its outcome, and what was found."""
    while True:
        reading, writing = multiprocessing.Pipe(duplex=False)
        child = multiprocessing.get_context("spawn").Process(target=work, args=(target, number, writing, folder))
        child.start()
        writing.close()
        try:
            while reading.poll(HANG_SECONDS):
                yield number, *reading.recv()
                number += 1
            finding = f"no answer in {HANG_SECONDS} s"
        except EOFError:
            child.join()
            finding = f"the process died with status {child.exitcode}"
        finally:
            child.kill()
            child.join()
        yield number, "found", finding
        number += 1


def fuzz(target, first, seconds, keep):
    tally, seen, end = Counter(), set(), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        cases = outcomes(target, first, Path(folder))
        for number, outcome, finding in cases:
            tally[outcome] += 1
            if finding and (place := _place(finding) or number) not in seen:
                seen.add(place)
                case = make_case(target, number)
                keep.mkdir(parents=True, exist_ok=True)
                path = keep / f"{target}-{number}-{case.name}"
                path.write_bytes(case.data)
                print(f"{path}, made from {case.seed.name}:\n{finding[-3000:]}", flush=True)
            if time.monotonic() > end:
                cases.close()
    print(f"{target}: cases {first} to {number}: {dict(tally)}", flush=True)
    return tally["found"]


def _place(finding):
    """Where it was raised. One example of each is enough."""
    return next((line for line in reversed(finding.splitlines()) if line.startswith("  File ")), None)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz.run", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)}; by default, all")
    parser.add_argument("--minutes", type=float, default=1, help="for each target")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--keep", type=Path, default=Path("build/fuzz"), help="the folder for inputs that fail")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(unknown)}")
    found = [
        fuzz(each, arguments.first, 60 * arguments.minutes, arguments.keep) for each in arguments.targets or TARGETS
    ]
    return int(any(found))


if __name__ == "__main__":
    sys.exit(main())
