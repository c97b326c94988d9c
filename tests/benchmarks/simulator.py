"""What a step of the simulator costs, and how long the Simulator tab keeps its user waiting.

    python -m tests.benchmarks.simulator [--cpu] [--steps 20000] [MORE_MODELS.xml ...]

Steps are timed in processor time; their time and memory must be the same early and late in a run. Stalls are measured
as in studio_latency. The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

from studio.core import paths
from studio.shell.app import start_application
from studio.simulator.simulation import FASTEST
from tests.benchmarks.studio_latency import STALL_SECONDS, Bot, stalls
from tests.studio.user import User

SAMPLES = Path(__file__).parents[2] / "samples"
GROWTH = 1.5  # the last tenth of a run may cost this much more than the second
TURNS = 20
TRACE_STEPS = 10_000
CROWD = """typedef int[0,49] id_t; chan token[id_t]; int[0,9] rounds[id_t];
process Node(const id_t id) {
    clock x; state Idle, Think { x <= 9 }, Work { x <= 4 }; init Idle;
    trans Idle -> Think { assign x = 0; }, Think -> Work { guard x >= 2; assign x = 0; },
          Idle -> Work { sync token[id]?; assign x = 0; }, Work -> Idle { guard x >= 3; },
          Work -> Idle { guard x >= 1; sync token[(id + 1) % 50]!; assign rounds[id] = (rounds[id] + 1) % 10; };
}
system Node;
gantt { Nodes(i : id_t): Node(i).Think -> 1, Node(i).Work -> 0; }
"""
CROSSING_GANTT = "gantt { Train: Train.Near -> 6, Train.Crossing -> 0; Gate: Gate.Closed -> 2, Gate.Open -> 1; }"


def step_costs(path, concrete, steps):
    import engine

    model, tenth = engine.load(path), steps // 10

    def tenths(gauge):
        """A step's cost in a run's second tenth and in its last, in turns, as the machine's speed drifts."""
        runs, costs = [model.simulator(seed=1, concrete=concrete) for _ in range(2)], [0, 0]
        for run, before in zip(runs, (tenth, 9 * tenth), strict=True):
            assert run.run(before) == before, "the model deadlocks"
        for number in [0, 1] * TURNS:
            start = gauge()
            assert runs[number].run(tenth // TURNS) == tenth // TURNS, "the model deadlocks"
            costs[number] += (gauge() - start) / tenth
        return costs

    seconds = tenths(time.process_time)
    tracemalloc.start()
    memory = tenths(lambda: tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    mode = "concrete" if concrete else "symbolic"
    print(
        f"{path.name}, {mode}, early and late in {steps} steps: {seconds[0] * 1e3:.2f} and {seconds[1] * 1e3:.2f} ms, "
        f"{memory[0]:.0f} and {memory[1]:.0f} bytes a step"
    )
    return all(late <= early * GROWTH for early, late in (seconds, memory))


def worst(results):
    return tuple(map(max, zip(*results, strict=True)))


def until(condition, action=None):
    results = [stalls([action], 0.05)]
    while not condition():
        results.append(stalls([None], 0.05))
    return worst(results)


def scrolling(area):
    bar = area.verticalScrollBar()
    return stalls([partial(bar.setValue, bar.maximum() * n // 30) for n in range(31)], 0.01)


def situations(user, path, length):
    window = user.window

    def idle():
        return not window.workers.busy

    user.open(path)
    window.show_view("Editor")
    user.analysis()
    stalls([None], 0.2)
    until(idle)
    yield "opening the tab", until(idle, partial(window.show_view, "Simulator"))
    view = window.view("Simulator")
    simulation = view.simulation
    view.trace.speed.setValue(FASTEST)
    done = lambda: simulation.snapshot.length >= length or not simulation.playing  # noqa: E731
    running = until(done, partial(user.press, "R"))
    yield f"a random run of {simulation.snapshot.length} steps", running
    simulation.play("")
    until(idle)
    for name, area in (("trace", view.trace.list), ("chart", view.details.chart), ("tiles", view.processes.tiles)):
        yield f"scrolling the {name}", scrolling(area)
    yield "changing what is drawn", stalls([partial(user.press, key) for key in "3M2M1"], 0.3)
    yield "zooming the tiles out", stalls([partial(user.press, "Ctrl+-")] * 6 + [partial(user.press, "Ctrl+0")], 0.15)
    yield "showing full constraints", until(idle, view.constraints.full.click)
    for tab in range(view.details.count()):
        opening = until(idle, partial(view.details.setCurrentIndex, tab))
        yield f"opening {view.details.tabText(tab)}", opening
        yield "  and stepping back", worst([stalls([partial(user.press, "Q")] * 15, 0.03), until(idle)])
    view.constraints.full.click()
    view.details.setCurrentIndex(0)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("models", nargs="*", type=Path)
    parser.add_argument("--steps", type=int, default=20_000, help="0 leaves the cost of steps out")
    parser.add_argument("--cpu", action="store_true")
    options, met = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        os.environ[paths.HOME_VARIABLE] = folder
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        crowd = Path(folder) / "50-processes.xta"
        crowd.write_text(CROWD)
        crossing = Path(folder) / "level-crossing.xml"
        crossing.write_text((SAMPLES / crossing.name).read_text().replace("</system>", f"{CROSSING_GANTT}</system>"))
        application = start_application()
        user = User(Bot(), None)
        runs = [(crossing, TRACE_STEPS), (crowd, 300), *((each, 300) for each in options.models)]
        for path, length in runs:
            print(path.name)
            for name, (wall, cpu) in situations(user, path, length):
                print(f"  {name:34} {wall * 1e3:5.0f} ms wall {cpu * 1e3:5.0f} ms processor", flush=True)
                met.append((cpu if options.cpu else wall) <= STALL_SECONDS)
        user.window.close()
        application.processEvents()
    if options.steps:
        met += [step_costs(SAMPLES / "level-crossing.xml", concrete, options.steps) for concrete in (False, True)]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
