"""docs/tutorial.md, step by step. A test follows it, and this makes its pictures and the README's:

xvfb-run -a -s "-screen 0 1600x1000x24" python -m tests.studio.tutorial
"""

import os
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from studio.core import paths, theme
from studio.editor.navigator import Page
from studio.shell.app import start_application
from tests.studio.user import DialogWatch, User
from tests.studio.verifying import click_in, finish, results, simulated, type_into, verifier, whereabouts

IMAGES = Path(__file__).parents[2] / "docs" / "images"
SAFE = "A[] Train.Crossing imply Gate.Closed"


def draw(user, snap):
    user.click_button("New Model")
    declare(user, None, "chan approach, leave;")
    user.go_to("drawing", 0)
    user.menu("Edit", "Rename Template")
    user.type("Train\n")
    declare(user, 0, "clock x;")
    user.go_to("drawing", 0)
    triangle(user, "Far", ("Near", "x <= 5"), ("Crossing", "x <= 8"))
    user.add_edge("Far", "Near", synchronisation="approach!", assignment="x = 0")
    user.add_edge("Near", "Crossing", guard="x >= 3")
    user.add_edge("Crossing", "Far", synchronisation="leave!")
    user.analysis()
    assert [problem.severity for problem in user.project.problems] == ["warning"] * 2
    user.press("Ctrl+9")
    user.click(user.location("Near"))
    snap("editor")
    user.press("Ctrl+T")
    user.type("Gate\n")
    declare(user, 1, "clock y;")
    user.go_to("drawing", 1)
    triangle(user, "Open", ("Closing", "y <= 4"), ("Closed", ""))
    user.add_edge("Open", "Closing", synchronisation="approach?", assignment="y = 0")
    user.add_edge("Closing", "Closed", guard="y >= 1")
    user.add_edge("Closed", "Open", synchronisation="leave?")
    user.go_to("system")
    user.press("Ctrl+A")
    user.type("system Train, Gate;")
    user.analysis()
    assert user.project.problems == []


def triangle(user, first, *others):
    user.click(user.location("Start"))
    user.fill("name", first)
    for place, (name, invariant) in zip([(238, 0), (238, 170)], others, strict=True):
        user.double_click(place)
        user.type(f"{name}\n")
        if invariant:
            user.fill("invariant", invariant)


def declare(user, template, text):
    tree = user.editor.navigator
    user.click_row(tree, tree._items[Page("declarations", template)])
    user.type(text)


def save_and_reopen(user, folder):
    user.expect(folder / "crossing.xml")
    user.press("Ctrl+S")
    user.press("Ctrl+N")
    user.expect(folder / "crossing.xml")
    user.press("Ctrl+O")
    user.wait(lambda: user.project.title == "crossing.xml")


def step(user):
    user.press("Ctrl+2")
    assert [choice.text for choice in simulated(user, 0).choices] == ["approach: Train → Gate"]
    user.click_button("Next")
    snapshot = simulated(user, 1)
    assert (whereabouts(snapshot), len(snapshot.choices)) == ({"Train": "Near", "Gate": "Closing"}, 2)


def find_the_bug(user, snap):
    view = verifier(user)
    type_into(user, view.page.formula, SAFE)
    user.press("Return")
    finish(user)
    assert results(view) == ["Not satisfied"]
    user.wait(lambda: "if Train is in Crossing, then Gate is in Closed" in view.page.reading.words.text())
    snap("verifier")
    click_in(view.page.card, "Show Trace")
    assert whereabouts(simulated(user, 2, 2)) == {"Train": "Crossing", "Gate": "Closing"}
    snap("trace")
    for key, cursor, train in (("F", 0, "Far"), ("A", 1, "Near"), ("A", 2, "Crossing"), ("Q", 1, "Near")):
        user.press(key)
        assert whereabouts(simulated(user, cursor))["Train"] == train


def fix_it(user, snap):
    user.press("Ctrl+1")
    user.go_to("drawing", 1)
    user.double_click(user.location("Closing", "invariant"))
    user.type("y <= 2")
    view = verifier(user)
    assert results(view) == ["Out of date: Not satisfied"]
    user.press("F5")
    finish(user)
    assert results(view) == ["Satisfied"]
    user.click_button("Health Check")
    finish(user)
    assert {card.report.status.icon for card in view.health.cards.values()} == {"check-circle"}
    snap("health")

    def build(builder):
        [kind] = builder.kinds.findItems("Worst response time", Qt.MatchFlag.MatchRecursive)
        user.click_row(builder.kinds, kind)
        builder.fields["p"].insertPlainText("Gate.Closing")
        builder.fields["q"].insertPlainText("Gate.Open")
        builder.go.click()

    user.expect(build)
    user.click_button("Build")
    user.press("F5")
    finish(user)
    assert results(view) == ["Satisfied", "≤ 8"]


def hand_in(user, folder):
    user.press("Ctrl+S")
    user.expect(folder / "report.html")
    user.menu("File", "Export Report…")
    user.wait(user.window.notices.texts)
    assert user.window.notices.texts() == ["The report is in report.html."]
    assert "<result" in (folder / "crossing.xml").read_text() and "&lt;=8" in (folder / "report.html").read_text()


def follow(user, folder, snap=lambda name: None):
    draw(user, snap)
    save_and_reopen(user, folder)
    step(user)
    find_the_bug(user, snap)
    fix_it(user, snap)
    hand_in(user, folder)


def show_off(user):
    """For the README: the counter-example of a sample, with every process in view."""
    user.project.mark_saved(None)
    user.open(paths.SAMPLES / "level-crossing.xml")
    user.window.resize(1230, 940)
    view = verifier(user)
    user.press("End", "F5")
    finish(user)
    click_in(view.page.card, "Show Trace")
    simulated(user)
    user.menu("View", "Zoom to Fit")


def make_pictures(folder):
    from tests.benchmarks.studio_latency import Bot

    os.environ[paths.HOME_VARIABLE] = str(folder)
    application = start_application()
    application.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    user = User(Bot(), DialogWatch())
    user.window.resize(1180, 680)
    theme.themes().use("light")
    IMAGES.mkdir(exist_ok=True)
    follow(user, folder, lambda name: photograph(user, f"tutorial-{name}"))
    show_off(user)
    photograph(user, "studio")
    user.window.close()


def photograph(user, name):
    until = time.monotonic() + 1
    user.wait(lambda: time.monotonic() > until and not user.window.workers.busy)
    user.window.statusBar().clearMessage()
    QApplication.processEvents()
    image = user.window.grab().toImage()
    small = image.convertToFormat(QImage.Format.Format_Indexed8, _commonest_colours(image))
    small.save(str(IMAGES / f"{name}.png"), quality=0)


def _commonest_colours(image):
    import numpy as np

    pixels = np.frombuffer(image.constBits(), np.uint32) | 0xFF000000
    colours, counts = np.unique(pixels, return_counts=True)
    # The commonest of each coarse shade, so that a small icon keeps its hue.
    shades = {}
    for colour in colours[np.argsort(-counts)].tolist():
        shades.setdefault(colour if len(shades) < 40 else colour & 0xE0E0E0, colour)
    return list(shades.values())[:256]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        make_pictures(Path(temporary))
