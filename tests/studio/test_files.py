"""No work is lost."""

import json
import subprocess
import sys

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from engine import files
from studio.core import paths
from studio.drawing.parts import Part
from studio.shell import recovery
from tests.studio import models
from tests.studio.user import LEFT, NONE, User


@pytest.fixture
def path(tmp_path):
    files.save(models.lamp(), tmp_path / "lamp.xml")
    return tmp_path / "lamp.xml"


def saved_names(path):
    return [location.name for location in files.load(path).templates[0].locations]


def notices(user):
    return " ".join(user.window.notices.texts())


def change_elsewhere(path):
    path.write_text(path.read_text().replace("Bright<", "Glaring<"))


@pytest.mark.parametrize("keys", ["Ctrl+N", "Ctrl+W"])
def test_a_question_comes_before_changes_are_dropped(user, path, keys):
    user.open(path).add_location((340, 85), "Extra")
    user.expect("Cancel")
    user.press(keys)
    assert user.window.isVisible() and user.window.isWindowModified() and len(user.template.locations) == 4
    user.expect("Save")
    user.press(keys)
    assert saved_names(path)[3] == "Extra"


def test_changes_can_be_given_up(user, path):
    user.open(path).add_location((340, 85))
    user.wait(user.window.files.autosave.file.exists)
    user.expect("Don’t Save")
    user.press("Ctrl+W")
    assert len(saved_names(path)) == 3 and not list(paths.recovery_folder().iterdir())


def test_saving_takes_what_is_half_typed(user, path):
    user.open(path).double_click(user.location("Dim", "name"))
    user.type("Low")
    user.press("Ctrl+S")
    assert saved_names(path)[1] == "Low" and not user.project.modified
    user.press("Ctrl+Z")
    assert user.project.modified


def test_a_failed_save_says_why_and_keeps_everything(user, path, tmp_path):
    before = path.read_bytes()
    user.open(path).add_location((340, 85), "Extra")
    path.chmod(0o444)
    user.expect("Save")
    user.press("Ctrl+W")
    assert user.window.isVisible() and "read-only" in notices(user) and path.read_bytes() == before
    user.expect(tmp_path / "copy.xml")
    user.click_button("Save As…")
    assert saved_names(tmp_path / "copy.xml")[3] == "Extra" and not notices(user)


def test_a_file_that_is_no_model_is_refused_with_its_place(user, path, tmp_path):
    (tmp_path / "torn.xml").write_text("<nta>\n<template></nta>")
    user.open(path).open(tmp_path / "torn.xml")
    assert "torn.xml:2:" in notices(user) and user.project.path == path


def test_a_change_on_disk_is_noticed(user, path):
    user.open(path)
    change_elsewhere(path)
    user.wait(lambda: "changed by another program" in notices(user))
    user.click_button("Reload")
    user.wait(lambda: user.template.locations[2].name == "Glaring")
    assert not user.project.modified and not notices(user)
    path.unlink()
    user.window.files.disk.look()
    assert "no longer on disk" in notices(user) and user.project.modified


def test_saving_over_a_change_on_disk_is_asked_for(user, path):
    user.open(path).add_location((340, 85), "Mine")
    change_elsewhere(path)
    user.expect("Cancel", "Overwrite")
    user.press("Ctrl+S")
    assert "Glaring" in saved_names(path)
    user.press("Ctrl+S")
    assert saved_names(path)[2:] == ["Bright", "Mine"]


def test_an_xta_file_is_laid_out_and_never_overwritten_unasked(user, tmp_path):
    text = "// keep me\nprocess P() { state A, B; init A; trans A -> B { }; }\nsystem P;\n"
    (tmp_path / "old.xta").write_text(text)
    user.open(tmp_path / "old.xta")
    assert len({location.position for location in user.template.locations} - {None}) == 2
    user.expect(tmp_path / "old.xml")
    user.press("Ctrl+S")
    assert (tmp_path / "old.xta").read_text() == text and saved_names(tmp_path / "old.xml") == ["A", "B"]


def test_a_format_that_loses_the_drawing_does_not_count_as_saved(user, tmp_path):
    user.start(models.lamp()).add_location((340, 85), "Extra")
    user.expect("Save", tmp_path / "lamp.xta")
    user.press("Ctrl+W")
    assert "Extra" in (tmp_path / "lamp.xta").read_text()
    assert user.window.isVisible() and user.project.modified and "no place for" in notices(user)


def test_a_dropped_file_is_opened(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    enter = QDragEnterEvent(QPointF(300, 300), Qt.DropAction.CopyAction, data, LEFT, NONE)
    QApplication.sendEvent(user.window, enter)
    QApplication.sendEvent(user.window, QDropEvent(QPointF(300, 300), Qt.DropAction.CopyAction, data, LEFT, NONE))
    user.wait(lambda: user.project.path == path)
    assert enter.isAccepted() and user.editor.isVisible()


EDIT_FOR_EVER = """
import sys
from pathlib import Path
from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication
from studio.shell.app import start_application
from tests.studio.user import User

class Bot:
    def waitUntil(self, condition, timeout):
        while not condition():
            QApplication.processEvents()

application = start_application()
user = User(Bot(), None).open(sys.argv[1])
user.add_location((340, 85), "Precious")
user.add_edge("Bright", "Precious", guard="count == 2")
user.mouse(QEvent.Type.MouseButtonPress, (0, 0))
user.mouse(QEvent.Type.MouseMove, (50, 50))
application.exec()
"""


def test_a_drawing_survives_when_the_process_is_killed(user, path):
    def kept():
        return any("count == 2</label>" in each.read_text() for each in paths.recovery_folder().glob("*.json"))

    process = subprocess.Popen([sys.executable, "-c", EDIT_FOR_EVER, path])
    try:
        user.wait(lambda: process.poll() is not None or kept())
        assert process.poll() is None
        assert recovery.recovery_copies() == [], "the copy of a studio that is running is not offered"
    finally:
        process.kill()
        process.wait()
    user.window.begin(None)
    assert "lamp.xml" in notices(user)
    user.click_button("Recover")
    assert (user.project.path, user.project.modified) == (path, True)
    assert user.template.edges[3].text("guard") == "count == 2"
    user.press("Ctrl+S")
    assert saved_names(path)[3] == "Precious"
    user.wait(lambda: not kept())


def leave_behind(name, model, /, **fields):
    paths.recovery_folder().mkdir(parents=True, exist_ok=True)
    record = {"version": recovery.VERSION, "path": "", "time": 1e9, "model": model.read_text(), **fields}
    (paths.recovery_folder() / name).write_text(json.dumps(record))
    return paths.recovery_folder() / name


def test_copies_that_cannot_be_read_are_left_alone(user, path):
    future, torn = leave_behind("a.json", path, version=99), leave_behind("b.json", path)
    torn.write_text("{")
    usable = leave_behind("c.json", path)
    user.window.begin(None)
    user.expect("Discard")
    user.click_button("Discard…")
    assert future.exists() and torn.exists() and not usable.exists() and "was kept" not in notices(user)
    assert f"A newer Zonewright wrote {future}." in notices(user)


def test_recovered_work_does_not_silently_replace_a_newer_file(user, path):
    leave_behind("a.json", path, path=str(path))
    change_elsewhere(path)
    user.window.begin(None)
    user.click_button("Recover")
    user.expect("Cancel")
    user.press("Ctrl+S")
    assert "Glaring" in saved_names(path)


def test_a_recovery_folder_that_cannot_be_written_is_reported(user, path, home):
    user.open(path)
    (home / "recovery").write_text("in the way")
    user.add_location((340, 85))
    user.wait(lambda: "No recovery copy" in notices(user))
    user.expect("Save")
    user.press("Ctrl+W")
    assert len(saved_names(path)) == 4


def test_the_welcome_page_opens_samples_and_recent_files(user, path, qtbot, dialogs, tmp_path):
    samples = user.window.welcome.samples
    assert samples.count() == len(list(paths.SAMPLES.glob("*.xml"))) > 0
    assert all(samples.item(row).toolTip().count(" ") > 5 for row in range(samples.count()))
    user.click_row(samples, samples.item(0))
    user.wait(lambda: user.project.path)
    user.click(Part("location", 0))
    user.press("Right")
    user.expect(tmp_path / "mine.xml")
    user.press("Ctrl+S")
    later = User(qtbot, dialogs)
    later.window.welcome.recent.setFocus()
    later.press("Down", "Return")
    later.wait(lambda: later.project.path == tmp_path / "mine.xml")
