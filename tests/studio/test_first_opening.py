"""What the user does while a tab is still being built, which takes several turns of the event loop."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QObject
from PySide6.QtWidgets import QApplication, QWidget

from engine import files
from engine.document.model import Query
from studio.core import theme
from studio.shell.window import MainWindow
from studio.verifier.view import HEALTH, QUERY, STRATEGIES
from tests.studio.models import lamp
from tests.studio.user import User
from tests.studio.verifying import finish, results, simulated
from tests.trace.models import SAMPLES


class StrayWindows(QObject):
    """A widget that is shown before it has a parent is a window, and takes the keyboard from the real one."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Show and isinstance(watched, QWidget) and watched.parent() is None:
            self.seen += [] if isinstance(watched, MainWindow) else [type(watched).__name__]
        return False


@pytest.fixture(autouse=True)
def strays():
    watch = StrayWindows()
    QApplication.instance().installEventFilter(watch)
    yield
    QApplication.instance().removeEventFilter(watch)
    assert watch.seen == []


@pytest.mark.parametrize("sample", ["infusion-pump", "warehouse-robot", "lossy-radio"])
def test_every_tab_and_page_opens_at_once_in_a_second_window(user, sample):
    user.start(lamp()).press("Ctrl+3")
    window = user.window.open_in_new_window(files.load(SAMPLES / f"{sample}.xml"), modified=False)
    other = User(user.qtbot, user.dialogs, window)
    other.press("Ctrl+1", "Ctrl+2", "Ctrl+4", "Ctrl+3")
    view = window.current_view
    for page in (*range(STRATEGIES, QUERY, -1), QUERY):
        view.pages.setCurrentIndex(page)
    other.press("F5")
    finish(other)
    other.wait(lambda: view.styling.done)
    assert any(results(view)) and view.strategies.parent() and view.options.widget()
    other.press("Ctrl+2")
    assert simulated(other).length == 0


@pytest.mark.parametrize(("queries", "keys"), [(0, []), (0, ["Ins"]), (1, ["Ins"])])
def test_typing_ahead_reaches_the_formula(user, queries, keys):
    user.start(replace(lamp(), queries=[Query("A[] true")] * queries)).press("Ctrl+3", *keys)
    user.type("E<> ")
    user.wait(lambda: user.window.current_view.styling.done)
    user.type("1")
    assert user.project.document.queries[-1].formula == "E<> 1"


def test_a_health_check_needs_no_options_panel(user):
    user.start(lamp()).press("Ctrl+3", "F9")
    view = user.window.current_view
    assert not view.styling.done and view.pages.currentIndex() == HEALTH
    finish(user)
    assert all(card.report.status.words != "Not checked" for card in view.health.cards.values())


@pytest.mark.parametrize("keys", [["Ctrl+2"], ["Ctrl+3"], ["Ctrl+3", "F9"]])
@pytest.mark.parametrize("turns", [0, 3])
def test_a_window_closes_while_its_tab_is_being_built(user, keys, turns):
    other = User(user.qtbot, user.dialogs, user.window.open_in_new_window(lamp(), modified=False))
    other.press(*keys)
    for _ in range(turns):
        user.qtbot.wait(3)
    other.window.close()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    del other
    user.qtbot.wait(30)
    theme.themes().changed.emit()
    assert MainWindow.open_windows == [user.window]
