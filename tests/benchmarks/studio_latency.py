"""How long the studio keeps its user waiting.

    python -m tests.benchmarks.studio_latency LARGE_MODEL.xml

A stall is one turn of the event loop: an input event and all that follows from it, painting included. It is given in
wall time, and in the processor time of the UI thread, which other programs on the machine do not inflate.
The exit status is 1 if a target is missed in wall time (or in processor time, with --cpu).
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QPointF
from PySide6.QtWidgets import QApplication

from engine.document.model import Document, Edge, Template
from studio.core import paths
from studio.drawing.painter import SMALLEST_DETAIL_SCALE_IF_LARGE
from studio.drawing.parts import Part
from studio.editor.navigator import Page
from studio.shell.app import start_application
from tests.studio.models import labels, location
from tests.studio.user import User

STALL_SECONDS = 0.1
START_SECONDS = 1.5
START = """
import sys, time
from PySide6.QtCore import QTimer
from studio import launch
from studio.shell.window import MainWindow
paint = MainWindow.paintEvent
def painted(window, event):
    MainWindow.paintEvent = paint
    QTimer.singleShot(0, lambda: (print(time.time(), time.process_time()), window.close()))
MainWindow.paintEvent = painted
launch.main(sys.argv[1:])
"""


class Bot:
    def waitUntil(self, condition, timeout):
        while not condition():
            QApplication.processEvents()
            time.sleep(0.002)


def stalls(actions, pause):
    """The longest turn while each action runs and `pause` seconds pass after it."""
    wall = cpu = 0.0
    for act in actions:
        until = time.perf_counter() + pause
        while act or time.perf_counter() < until:
            start, start_cpu = time.perf_counter(), time.thread_time()
            if act:
                act()
            QApplication.processEvents()
            wall, cpu = max(wall, time.perf_counter() - start), max(cpu, time.thread_time() - start_cpu)
            act = None
            time.sleep(0.002)
    return wall, cpu


def typing(user, text):
    """In bursts, so that keys arrive while the model is being analysed."""
    words = [stalls([partial(user.type, character) for character in f"{word} "], 0.06) for word in text.split()]
    words.append(stalls([partial(user.type, character) for character in text[:12]], 0.3))
    return tuple(map(max, zip(*words, stalls([None], 2), strict=True)))


def dragging(user, part):
    start = user.point(part)
    way = [start + QPointF(7 * step, 3 * step) / user.canvas.zoom for step in range(25)]
    moves = [partial(user.mouse, QEvent.Type.MouseMove, point) for point in way]
    press = partial(user.mouse, QEvent.Type.MouseButtonPress, start)
    return stalls([press, *moves, partial(user.mouse, QEvent.Type.MouseButtonRelease, way[-1])], 0.02)


def spin(job):
    while not job.is_cancelled():
        sum(len(str(number)) for number in range(1000))


def grid_model(columns=25, rows=20):
    template = Template("Grid", declarations="clock x; int n;", initial="l0")
    for number in range(columns * rows):
        x, y = number % columns * 170, number // columns * 136
        template.locations.append(location(f"L{number}", x, y, invariant="x <= 9"))
        if (number + 1) % columns:
            template.edges.append(Edge(f"l{number}", f"l{number + 1}", labels(x + 50, y, guard="x >= 1")))
        if number + columns < columns * rows:
            template.edges.append(Edge(f"l{number}", f"l{number + columns}", labels(x + 4, y + 40, assignment="x = 0")))
    return Document(templates=[template], system="system Grid;")


def time_to_window(model):
    start = time.time()
    output = subprocess.run([sys.executable, "-c", START, model], capture_output=True, text=True, check=True).stdout
    shown, cpu = map(float, output.split())
    return shown - start, cpu


def measurements(model):
    yield "window up", min(time_to_window(model) for _ in range(3)), START_SECONDS
    start_application()
    user = User(Bot(), None).open(model)
    user.analysis()
    user.go_to("declarations")
    user.press("Ctrl+End")
    stalls([None], 0.2)
    yield "typing declarations", typing(user, "int extra = 1; bool fresh() { return extra > 0; }"), STALL_SECONDS
    templates = user.project.document.templates
    user.editor.show_page(Page("drawing", max(range(len(templates)), key=lambda n: len(templates[n].edges))))
    user.double_click(Part("edge", 0))
    stalls([None], 0.2)
    yield "typing a label", typing(user, "extra > 0 && fresh() || extra == 2"), STALL_SECONDS
    job = user.window.workers.start(spin)
    yield "typing while a worker runs Python", typing(user, "&& extra < 3 && fresh()"), STALL_SECONDS
    job.cancel()
    user.start(grid_model()).analysis()
    yield "dragging 1 of 500 locations, all in view", dragging(user, Part("location", 262)), STALL_SECONDS
    user.press("Ctrl+A")
    stalls([None], 0.2)
    yield "dragging all 500", dragging(user, Part("location", 262)), STALL_SECONDS
    user.canvas.zoom_to(SMALLEST_DETAIL_SCALE_IF_LARGE)
    stalls([None], 0.2)
    yield "dragging all 500, as small as labels get", dragging(user, Part("location", 262)), STALL_SECONDS
    user.press("Esc", "Ctrl+0")
    stalls([None], 0.2)
    yield "dragging 1 of 500 at normal size", dragging(user, Part("location", 263)), STALL_SECONDS
    user.project.mark_saved(model)
    user.window.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path)
    parser.add_argument("--cpu", action="store_true", help="judge by processor time")
    arguments, missed = parser.parse_args(), False
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ[paths.HOME_VARIABLE] = home
        for name, (wall, cpu), target in measurements(arguments.model):
            late = (cpu if arguments.cpu else wall) > target
            missed = missed or late
            print(f"{name:42} {wall * 1000:6.0f} ms wall {cpu * 1000:6.0f} ms processor{'  MISSED' * late}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
