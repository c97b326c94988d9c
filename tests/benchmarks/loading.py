"""Whether loading grows linearly: `python -m tests.benchmarks.loading MODEL`. Exits 1 if it does not.

The model's templates are copied 1, 3 and 10 times, as is its file's size. Loading is reading and checking it.
"""

import argparse
import copy
import sys
import tempfile
import time
from pathlib import Path

import engine
from engine import files

COPIES = (1, 3, 10)
TOLERANCE = 1.5


def enlarged(document, copies):
    result = copy.deepcopy(document)
    for number in range(1, copies):
        for template in copy.deepcopy(document.templates):
            template.name += f"_{number}"
            result.templates.append(template)
    return result


def seconds_to_load(path):
    started = time.process_time()
    errors = engine.load(path).errors
    assert not errors, errors[0]
    return time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    document = files.load(parser.parse_args().model)
    rates = []
    with tempfile.TemporaryDirectory() as folder:
        for copies in COPIES:
            path = Path(folder, f"{copies}.xml")
            files.save(enlarged(document, copies), path)
            seconds, megabytes = min(seconds_to_load(path) for _ in range(3)), path.stat().st_size / 2**20
            rates.append(seconds / megabytes)
            print(f"{copies:>2} copies: {megabytes:6.2f} MB, {seconds:6.2f} s")
    return int(rates[-1] > TOLERANCE * rates[0])


if __name__ == "__main__":
    sys.exit(main())
