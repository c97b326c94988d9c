"""Long runs of the fuzzers: `python -m tests.fuzz.run [TARGET...] --minutes 15`. Exits 1 if anything is found.

Cases run in a child process, so that a crash or a hang is a finding too. A case is fixed by its target and number.
Time is the child's processor time, so that a busy machine neither shortens a run nor fakes a hang.
"""

import argparse
import faulthandler
import multiprocessing
import sys
import tempfile
import time
import traceback
from collections import Counter
from functools import partial
from pathlib import Path

import psutil

from tests.fuzz.targets import TARGETS, make_case, run_case

# Long enough for the first compilation.
HANG_SECONDS = 60
# A child that waits for ever uses no processor time.
MOST_POLLS = 600


def work(run, number, pipe):
    faulthandler.enable()
    while True:
        started = time.process_time()
        try:
            outcome, finding = run(number), None
        except Exception:
            outcome, finding = "found", traceback.format_exc(limit=-6)
        pipe.send((outcome, finding, time.process_time() - started))
        number += 1


def answers(reading, child):
    def used():
        return sum(psutil.Process(child.pid).cpu_times()[:2])

    limit = used() + HANG_SECONDS
    for _ in range(MOST_POLLS):
        if reading.poll(1):
            return True
        if used() > limit:
            break
    return False


def outcomes(run, number):
    """For each case from `number` on: its number, the outcome that `run` gives, what was found, and its seconds."""
    while True:
        reading, writing = multiprocessing.Pipe(duplex=False)
        child = multiprocessing.get_context("spawn").Process(target=work, args=(run, number, writing))
        child.start()
        writing.close()
        try:
            while answers(reading, child):
                yield number, *reading.recv()
                number += 1
            finding = f"no answer in {HANG_SECONDS} s"
        except EOFError:
            child.join()
            finding = f"the process died with status {child.exitcode}"
        finally:
            child.kill()
            child.join()
        yield number, "found", finding, 1
        number += 1


def fuzz(target, first, seconds, keep):
    tally, seen = Counter(), set()
    with tempfile.TemporaryDirectory() as folder:
        cases = outcomes(partial(run_case, target, folder=Path(folder)), first)
        for number, outcome, finding, spent in cases:
            seconds -= spent
            tally[outcome] += 1
            if finding and (place := _place(finding) or number) not in seen:
                seen.add(place)
                case = make_case(target, number)
                keep.mkdir(parents=True, exist_ok=True)
                path = keep / f"{target}-{number}-{case.name}"
                path.write_bytes(case.data)
                print(f"{path}, made from {case.seed.name}:\n{finding[-3000:]}", flush=True)
            if seconds <= 0:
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
