"""Studio tests run offscreen with settings of their own.

A test fails on an exception in a slot (pytest-qt sees to that), on a thread that outlives the windows, and on a
dialog that it did not announce with `user.expect`.
"""

import gc
import os
import threading

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from studio.core import paths
from studio.shell.window import MainWindow
from tests.studio.user import DialogWatch, User


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "home"
    monkeypatch.setenv(paths.HOME_VARIABLE, str(folder))
    return folder


@pytest.fixture(autouse=True)
def dialogs(qtbot, home):
    before = set(threading.enumerate())
    # As in the application, garbage is collected on the UI thread only.
    gc.disable()
    watch = DialogWatch()
    yield watch
    for window in list(MainWindow.open_windows):
        window.finish_editing()
        window.project.mark_saved(window.project.path)
        window.close()
    watch.stop()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()
    watch.check()
    leaked = [thread.name for thread in threading.enumerate() if thread not in before]
    assert not leaked, f"threads outlived the window: {leaked}"


@pytest.fixture
def user(qtbot, dialogs):
    """Someone at a window that shows the welcome page."""
    return User(qtbot, dialogs)


@pytest.fixture
def window(user):
    return user.window
