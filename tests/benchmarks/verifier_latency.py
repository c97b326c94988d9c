"""How long the event loop stalls while the Verifier works.

    python -m tests.benchmarks.verifier_latency MODEL.xml [--seconds 10] [--cold] [--cpu]

All the model's queries are verified, and then its health is checked, each for at most so many seconds. With --cold the
engine is compiled first, into an empty cache. Stalls are measured as in studio_latency, and so is the exit status.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

from studio.core import paths
from studio.shell.app import start_application
from tests.benchmarks.studio_latency import STALL_SECONDS, Bot, stalls
from tests.studio.user import User


def while_working(view, begin, seconds):
    """The longest turn in each phase of the work. Compiling does not count towards the seconds."""
    checks, worst = view.checks, {"starting": stalls([begin], 0)}
    while checks.current and seconds > 0:
        phase, started = checks.current.phase, time.perf_counter()
        worst[phase] = tuple(map(max, worst.get(phase, (0, 0)), stalls([None], 0.1)))
        seconds -= (time.perf_counter() - started) * (phase != "compiling")
    worst["stopping"] = stalls([view.checks.stop], 1)
    return worst


def main(folder):
    parser = argparse.ArgumentParser()
    parser.add_argument("model", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--cold", action="store_true")
    parser.add_argument("--cpu", action="store_true")
    arguments = parser.parse_args()
    os.environ[paths.HOME_VARIABLE] = folder
    if arguments.cold:
        os.environ["ZONEWRIGHT_CACHE"] = folder
    start_application()
    user = User(Bot(), None).open(arguments.model)
    user.analysis()
    stalls([None], 0.5)
    wall, cpu = stalls([lambda: user.window.show_view("Verifier")], 1)
    print(f"{'opening the tab':19} {1000 * wall:5.0f} ms wall {1000 * cpu:5.0f} ms cpu")
    view, missed = user.window.current_view, (cpu if arguments.cpu else wall) > STALL_SECONDS
    view.list.selectAll()
    for name, begin in (("queries", view.verify_all), ("health", view.check_health)):
        for phase, (wall, cpu) in while_working(view, begin, arguments.seconds).items():
            print(f"{name:8} {phase:10} {1000 * wall:5.0f} ms wall {1000 * cpu:5.0f} ms cpu")
            missed |= (cpu if arguments.cpu else wall) > STALL_SECONDS
    user.window.close()
    return int(missed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(temporary))
