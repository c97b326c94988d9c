"""The first verification after an install, and a later one beside `import numba`.

python -m tests.benchmarks.start_up
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SAMPLE = Path(__file__).parents[2] / "samples" / "lift-doors.xml"
VERIFY = ["import sys; from studio.launch import main; main()", "verify", str(SAMPLE), "--trace", "some"]


def seconds(arguments, environment):
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", *arguments], env=environment, capture_output=True)
    if done.stderr:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"ZONEWRIGHT_CACHE": cache, "PYTHONDONTWRITEBYTECODE": ""}
        print(f"first verification  {seconds(VERIFY, environment):6.2f} s")
        pairs = [(seconds(VERIFY, environment), seconds(["import numba"], environment)) for _ in range(7)]
    later, numba = map(statistics.median, zip(*pairs, strict=True))
    print(f"later verification  {later:6.2f} s")
    print(f"import numba        {numba:6.2f} s\nratio               {later / numba:6.2f}")


if __name__ == "__main__":
    main()
