"""Long runs of the relations: `python -m tests.mixed.run [RELATION...] --minutes 20`. Exits 1 if anything is found.

Cases run in a child process, as the fuzzers' do, so that a crash or a hang is a finding too.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path

from tests.fuzz.run import outcomes
from tests.mixed.case import Finding
from tests.mixed.inquiry import Inquiry
from tests.mixed.relations import RELATIONS, check, inquiry_of


def run_case(relations, keep, shrinking, number):
    """The tally, and what was found. Files are written under `keep`, so that they outlive a crash."""
    seed, relation = _case(relations, number)
    folder = keep / f"{relation}-{seed}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        tally = check(relation, seed, folder)
    except Finding as finding:
        return Counter(), shrunk(relation, seed, folder, shrinking) or str(finding)
    shutil.rmtree(folder)
    return tally, None


def _case(relations, number):
    return number // len(relations), relations[number % len(relations)]


def shrunk(relation, seed, folder, seconds):
    """Cuts the mixture down for as long as the relation fails. Gives the last finding, whose files are in `folder`."""
    asked, found, end = inquiry_of(seed), None, time.process_time() + seconds
    tried, candidates = 0, list(asked.mixture.smaller())
    while tried < len(candidates) and time.process_time() < end:
        # Other relations keep their queries, but `runs` needs runs of the model itself.
        less = Inquiry(candidates[tried], seed) if relation == "runs" else asked.about(candidates[tried])
        with tempfile.TemporaryDirectory() as trial:
            try:
                if not less.model.errors:
                    check(relation, seed, Path(trial), less)
                tried += 1
            except Finding as finding:
                shutil.copytree(trial, folder, dirs_exist_ok=True)
                found, candidates = str(finding), list(less.mixture.smaller())
    return found


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mixed.run", description=__doc__)
    parser.add_argument("relations", nargs="*", metavar="RELATION", help=f"{', '.join(RELATIONS)}; by default, all")
    parser.add_argument("--minutes", type=float, default=1, help="of processor time, in all; 0 runs one seed")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    parser.add_argument("--shrink", type=float, default=0, metavar="SECONDS", help="for each finding; at most 40")
    parser.add_argument("--keep", type=Path, default=Path("build/mixed"), help="the folder for each finding's files")
    arguments = parser.parse_args()
    if unknown := set(arguments.relations) - set(RELATIONS):
        parser.error(f"no such relation: {', '.join(unknown)}")
    relations, seconds = arguments.relations or list(RELATIONS), 60 * arguments.minutes
    tallies = {relation: Counter(compared=0) for relation in relations}
    run = partial(run_case, relations, arguments.keep, min(arguments.shrink, 40))
    with closing(outcomes(run, arguments.first * len(relations))) as cases:
        for number, outcome, crash, spent in cases:
            (seed, relation), (tally, finding) = _case(relations, number), (Counter(), crash) if crash else outcome
            tallies[relation].update(tally + Counter(found=bool(finding)))
            if finding:
                (folder := arguments.keep / f"{relation}-{seed}").mkdir(parents=True, exist_ok=True)
                (folder / "finding.txt").write_text(finding, encoding="utf-8")
                print(f"{folder}: {finding[:1500]}", flush=True)
            seconds -= spent
            if seconds <= 0 and relation == relations[-1]:
                break
    print(f"Seeds {arguments.first} to {seed}")
    for relation, tally in tallies.items():
        print(f"  {relation}: {', '.join(f'{number} {name}' for name, number in tally.items())}")
    return int(any(tally["found"] for tally in tallies.values()))


if __name__ == "__main__":
    sys.exit(main())
