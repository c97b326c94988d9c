"""Makes the pictures of docs/hierarchy.md, docs/simulator.md and docs/verifier.md:

xvfb-run -a -s "-screen 0 1600x1000x24" python -m tests.studio.pictures
"""

import os
import tempfile

from PySide6.QtGui import QCursor

from engine.document.model import Document, Region, Template
from studio.core import paths, theme
from studio.shell.app import start_application
from tests.benchmarks.studio_latency import Bot
from tests.studio.models import location
from tests.studio.simulating import Simulating
from tests.studio.statecharts import Designer, chain
from tests.studio.tutorial import photograph
from tests.studio.user import DialogWatch, User
from tests.studio.verifying import verifier

RING = """typedef int[0,39] id_t; chan token[id_t]; int[0,40] served;
process Node(const id_t id) { clock x; state Start, Idle, Busy { x <= 4 }; init Start;
    trans Start -> Busy { guard id == 0; }, Start -> Busy { sync token[id]?; assign x = 0; },
          Busy -> Idle { guard x >= 2; sync token[(id + 7) % 40]!; assign served++; }; }
system Node;"""


def statechart(user):
    """A superstate with two regions, across whose border a fork and a join are drawn."""
    regions = [Region("water", "Water"), Region("beans", "Beans")]
    places = [location("Idle", -340, 0), location("Brewing", 0, 0, regions), location("Served", 340, 0)]
    inner = [
        chain("Water", location("Heating", 0, 0), location("Hot", 204, 0)),
        chain("Beans", location("Grinding", 0, 0), location("Ground", 204, 0)),
    ]
    user.window.resize(1500, 620)
    designer = Designer(
        user.start(Document("", [Template("Machine", locations=places, initial="idle"), *inner], "system Machine;"))
    )
    user.press("Ctrl+J")
    designer.drag(designer.rim("Idle"), "water.Heating")
    designer.drag(designer.edge(0), "beans.Grinding")
    designer.drag(designer.rim("water.Hot"), "Served")
    designer.drag(designer.rim("beans.Ground"), designer.edge(1))
    designer.drag(designer.rim("Served"), "Idle")
    designer.drag("Brewing")
    user.press("Ctrl+9")
    user.analysis()
    photograph(user, "hierarchy")
    user.project.mark_saved(None)


def simulate(user):
    user.window.resize(1366, 900)
    crossing = Simulating(user, paths.SAMPLES / "level-crossing.xml")
    crossing.press("N", "End", "N", "N", "N", "N")
    crossing.type_into(crossing.view.variables.watch_field, "Gate.x > 20\n")
    crossing.view.transitions.list.setFocus()
    photograph(user, "simulator")
    user.window.resize(1366, 768)
    Simulating(user, RING).press(*"N" * 9)
    photograph(user, "simulator-moving")


def verify(user):
    user.open(paths.SAMPLES / "level-crossing.xml")
    view = verifier(user)
    user.press("Ctrl+F5")
    user.wait(lambda: view.checks.coverage and view.checks.current is None)
    photograph(user, "verifier")


def plot(user):
    user.open(paths.SAMPLES / "lossy-radio.xml")
    view = verifier(user)
    view.list.select(1)
    user.press("F5")
    user.wait(lambda: view.checks.current is None and view.page.graphs)
    photograph(user, "verifier-plot")


def main(folder):
    os.environ[paths.HOME_VARIABLE] = folder
    start_application()
    user = User(Bot(), DialogWatch())
    QCursor.setPos(user.window.screen().geometry().bottomRight())
    theme.themes().use("light")
    statechart(user)
    simulate(user)
    verify(user)
    plot(user)
    user.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(temporary)
