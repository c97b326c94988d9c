"""The studio with a Mac's keys. As in Qt there, Ctrl stands for Command and Meta for Control."""

import pytest
from PySide6.QtGui import QAction, QKeySequence

from studio.widgets import keys
from tests.studio import models
from tests.studio.simulating import Simulating, texts
from tests.studio.test_language_help import offered
from tests.studio.verifying import start
from tests.trace.models import LAMP

# What macOS or its text fields take for themselves, and what its keyboards lack.
UNUSABLE = [
    *("Ctrl+Space", "Ctrl+Alt+Space", "Ctrl+Tab", "Ctrl+`", "Ctrl+H", "Ctrl+Alt+H", "Ctrl+M", "Ctrl+Alt+D", "Ctrl+,"),
    *("Ctrl+Shift+3", "Ctrl+Shift+4", "Ctrl+Shift+5", "Ctrl+Shift+Q", "Ctrl+F5", "F11", "Alt+Left", "Alt+Right", "Ins"),
]


@pytest.fixture(autouse=True)
def _mac(monkeypatch):
    monkeypatch.setattr(keys, "IS_MAC", True)


@pytest.mark.parametrize(("key", "completes"), [("Meta+Space", True), ("Alt+Esc", True), ("Ctrl+Space", False)])
def test_completion_is_not_on_the_key_of_spotlight(user, key, completes):
    user.start(models.lamp()).analysis()
    user.go_to("declarations", 1)
    user.press(key)
    assert ("count" in offered(user.editor.source)) == completes


def test_backspace_removes_a_query_and_another_key_adds_one(user):
    view = start(user, models.lamp())
    view.list.setFocus()
    user.press("Backspace")
    assert len(user.project.document.queries) == 1
    user.press("Ctrl+Alt+N")
    assert len(user.project.document.queries) == 2


def test_backspace_removes_a_watch(user):
    lamp = Simulating(user, LAMP)
    listing = lamp.view.variables.list
    lamp.type_into(lamp.view.variables.watch_field, "count + 10\n")
    lamp.click_row(listing, texts(listing).index("count + 10"))
    lamp.press("Backspace")
    assert "count + 10" not in texts(listing)


def test_no_command_is_lost_to_the_system(user):
    user.start(models.lamp())
    for title in ("Editor", "Simulator", "Verifier", "Live"):
        user.window.show_view(title)
    actions = user.window.findChildren(QAction)
    used = {key.toString() for action in actions for key in action.shortcuts()}
    assert len(used) > 80 and not used & {QKeySequence(key).toString() for key in UNUSABLE}
    (options,) = [action for action in actions if action.text().replace("&", "") == "Options"]
    assert options.menuRole() == QAction.MenuRole.NoRole
