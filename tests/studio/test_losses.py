"""Ways in which a user might lose work without meaning to."""

import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from engine import files
from studio.drawing.parts import Part
from studio.shell import recovery
from studio.shell.window import MainWindow
from tests.studio import models
from tests.studio.test_files import change_elsewhere, leave_behind, notices, path, saved_names
from tests.studio.user import LEFT, NONE, User

__all__ = ["path"]


def location_names(user):
    return [location.name for location in user.template.locations]


def template_names(user):
    return [template.name for template in user.project.document.templates]


def drop(target, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(each)) for each in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(target, kind(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, NONE))


def test_a_reload_can_be_undone(user, path):
    user.open(path).add_location((340, 85), "Mine")
    change_elsewhere(path)
    user.window.files.disk.look()
    user.click_button("Reload")
    user.wait(lambda: location_names(user) == ["Off", "Dim", "Glaring"])
    assert not user.project.modified
    user.press("Ctrl+Z", "Ctrl+S")
    assert saved_names(path) == ["Off", "Dim", "Bright", "Mine"]


def test_a_reload_of_a_torn_file_keeps_the_model(user, path):
    user.open(path)
    path.write_text("<nta><templ")
    user.window.files.disk.look()
    user.click_button("Reload")
    user.wait(lambda: "was not opened" in notices(user))
    assert len(location_names(user)) == 3 and user.project.modified


def test_a_file_that_comes_back_as_it_was_is_no_change(user, path):
    content, disk = path.read_bytes(), user.open(path).window.files.disk
    path.unlink()
    disk.look()
    assert user.project.modified and notices(user)
    path.write_bytes(content)
    disk.look()
    assert not user.project.modified and not notices(user)


def test_a_change_that_keeps_size_and_time_is_not_overwritten_unasked(user, path):
    user.open(path).add_location((340, 85))
    status = path.stat()
    path.write_text(path.read_text().replace("Bright<", "Bridge<"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    user.expect("Cancel")
    user.press("Ctrl+S")
    assert "Bridge" in saved_names(path)


def test_keep_mine_covers_only_the_change_that_was_seen(user, path):
    user.open(path)
    change_elsewhere(path)
    user.window.files.disk.look()
    user.click_button("Keep Mine")
    path.write_text(path.read_text().replace("Glaring<", "Later<"))
    user.expect("Cancel")
    user.press("Ctrl+S")
    assert "Later" in saved_names(path)
    user.window.files.disk.look()
    user.click_button("Keep Mine")
    user.press("Ctrl+S")
    assert "Bright" in saved_names(path)


def test_two_windows_on_one_file(user, path, qtbot, dialogs):
    user.open(path).add_location((340, 85), "First")
    other = User(qtbot, dialogs).open(path)
    assert "open in another window" in notices(other)
    other.add_location((340, 85), "Second")
    other.press("Ctrl+S")
    user.expect("Save As…", path.with_name("first.xml"))
    user.press("Ctrl+S")
    assert (saved_names(path)[3], saved_names(path.with_name("first.xml"))[3]) == ("Second", "First")


def test_quitting_asks_in_every_window(user, path, qtbot, dialogs):
    user.open(path).add_location((340, 85))
    other = User(qtbot, dialogs).start(models.lamp())
    other.add_location((340, 85))
    other.expect("Don’t Save", "Cancel")
    other.press("Ctrl+Q")
    assert [window.project.modified for window in MainWindow.open_windows] == [True]


def test_a_folder_that_is_gone(user, tmp_path):
    (folder := tmp_path / "stick").mkdir()
    files.save(models.lamp(), folder / "lamp.xml")
    user.open(folder / "lamp.xml")
    shutil.rmtree(folder)
    user.window.files.disk.look()
    user.expect("Save")
    user.press("Ctrl+W")
    assert user.window.isVisible() and "was not saved" in notices(user) and user.window.files.folder.is_dir()


def test_an_internal_error_in_saving_does_not_close_the_window(user, path, monkeypatch, qtbot):
    user.open(path).add_location((340, 85))
    monkeypatch.setattr(files, "save", lambda *_: 1 / 0)
    user.expect("Save")
    with qtbot.captureExceptions() as errors:
        user.press("Ctrl+W")
    assert errors and user.window.isVisible() and user.project.modified


def test_an_xta_copy_over_the_open_file_leaves_the_model_unsaved(user, tmp_path):
    (xta := tmp_path / "old.xta").write_text("process P() { state A, B; init A; trans A -> B { }; }\nsystem P;\n")
    user.open(xta).add_location((340, 85), "Extra")
    user.expect(xta)
    user.press("Ctrl+Shift+S", "Ctrl+Z", "Ctrl+Z")
    assert "Extra" in xta.read_text() and location_names(user) == ["A", "B"]
    assert user.project.modified and "another program" not in notices(user)


@pytest.mark.parametrize("leave", ["Ctrl+2", "Ctrl+3", "Ctrl+T", "F7"])
@pytest.mark.parametrize("field", ["label", "template"])
def test_what_is_half_typed_is_kept_on_leaving_and_closing(user, path, field, leave):
    user.open(path)
    user.double_click(user.location("Dim", "name")) if field == "label" else user.menu("Edit", "Rename Template")
    user.type("Low")
    user.expect("Save")
    user.press(leave, "Ctrl+W")
    saved = files.load(path).templates[0]
    assert (saved.locations[1].name if field == "label" else saved.name) == "Low"


def test_a_half_typed_region_name_is_saved(user, path):
    files.save(models.machine(), path)
    user.open(path).click(user.location("On"))
    user.editor.inspector.regions.cards[0].name.setFocus()
    user.press("Ctrl+A")
    user.type("motor")
    user.expect("Save")
    user.press("Ctrl+W")
    assert files.load(path).templates[0].edges[1].text("guard") == "motor.Slow"


@pytest.mark.parametrize("page", ["declarations", "label"])
def test_text_that_is_typed_over_at_once_comes_back(user, page):
    user.start(models.lamp())
    if page == "label":
        user.click(Part("edge", 0))
        field = user.editor.inspector.fields["guard"].editor
    else:
        user.go_to("declarations", 1)
        field = user.editor.source
    field.setFocus()
    user.type("1 + 2 + 3")
    user.press("Ctrl+A")
    user.type("4")
    user.press("Ctrl+Z")
    assert field.text() == "1 + 2 + 3"


def test_the_wheel_never_reconnects_an_edge(user):
    user.start(models.lamp()).click(Part("edge", 0))
    point, choice = QPointF(9, 9), user.editor.inspector.target
    turn = QWheelEvent(
        point, point, QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, NONE, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(choice, turn)
    assert user.template.edges[0].target == "dim"


def test_a_name_typed_after_a_double_click_is_not_taken_for_commands(user):
    user.start(models.lamp()).double_click((340, 85))
    user.type("idle\n")
    assert location_names(user)[3] == "idle" and user.template.initial == "off"


def test_dropped_files_ask_first_and_get_a_window_each(user, path, tmp_path):
    files.save(models.machine(), tmp_path / "machine.xml")
    user.start(models.lamp()).add_location((340, 85))
    assert not user.editor.header.name.acceptDrops() and not user.editor.source.acceptDrops()
    user.expect("Cancel")
    drop(user.window, tmp_path / "lamp.q", path, tmp_path / "machine.xml")
    user.wait(lambda: [window.project.title for window in MainWindow.open_windows] == ["Untitled", "machine.xml"])
    assert len(location_names(user)) == 4


def test_odd_text_and_empty_templates_open_again(user, path):
    odd = '  a < b && "c" ]]> &amp; <!-- é 🕒\t'
    user.open(path).click(Part("edge", 0))
    user.editor.inspector.fields["comments"].editor.insertPlainText(odd)
    user.go_to("drawing", 1)
    user.press("Ctrl+A", "Del")
    user.go_to("system")
    user.press("Ctrl+A")
    user.editor.source.insertPlainText(odd + "\x0c\x01end")
    user.press("Ctrl+S")
    saved = files.load(path)
    assert saved.templates[0].edges[0].text("comments") == odd and saved.templates[1].locations == []
    assert saved.system.startswith(odd) and saved.system.endswith("end")


def test_a_region_outlives_its_template(user, path):
    user.start(models.machine()).go_to("drawing", 1)
    user.menu("Edit", "Remove Template")
    assert "region in Machine" in user.window.statusBar().currentMessage()
    user.click(user.location("On"))
    user.press("F", "F", "Alt+Down")
    user.expect(path)
    user.press("Ctrl+S")
    assert files.load(path).templates[0].locations[1].regions[0].template == "Pump"
    assert any("Pump" in problem.message for problem in user.analysis().diagnostics)
    while len(template_names(user)) == 1:
        user.press("Ctrl+Z")
    assert not user.analysis().diagnostics


def test_regions_follow_a_renamed_template_in_a_model_with_errors(user):
    user.start(replace(models.machine(), declarations="int {", system="system ;;")).go_to("drawing", 1)
    user.menu("Edit", "Rename Template")
    user.type("Motor\n")
    assert user.project.document.templates[0].locations[1].regions[0].template == "Motor"


@pytest.mark.parametrize(("declarations", "runs"), [("", "Pump"), ("clock other;", "Pump2")])
def test_a_pasted_superstate_never_runs_a_namesake_of_its_template(user, qtbot, dialogs, declarations, runs):
    document = models.machine()
    document.templates[1].declarations = declarations
    User(qtbot, dialogs).start(document).press("Ctrl+A", "Ctrl+C")
    user.start(models.machine()).press("Ctrl+V")
    assert [region.template for each in user.template.locations for region in each.regions] == ["Pump", runs]
    assert (user.project.document.templates[-1].name, user.project.document.templates[-1].declarations) == (
        runs,
        declarations,
    )
    assert len({each.id for template in user.project.document.templates for each in template.locations}) == sum(
        len(template.locations) for template in user.project.document.templates
    )


def test_a_superstate_pasted_into_its_own_model_runs_the_edited_template(user):
    user.start(models.machine()).press("Ctrl+A", "Ctrl+C")
    user.go_to("drawing", 1)
    user.add_location((85, 85), "Extra")
    user.go_to("drawing", 0)
    user.press("Ctrl+V")
    assert template_names(user) == ["Machine", "Pump"] and len(user.template.locations) == 4


def test_recovered_work_is_discarded_only_on_purpose_and_can_be_offered_again(user, path):
    first, second = leave_behind("a.json", path), leave_behind("b.json", path, time=2e9)
    user.window.begin(None)
    assert len(user.window.notices.texts()) == 2
    user.window.notices.dismiss(second.name)
    user.expect(lambda dialog: dialog.defaultButton().click())
    user.click_button("Discard…")
    assert first.exists() and second.exists()
    for leftover in (first, second):
        user.window.notices.dismiss(leftover.name)
    user.menu("File", "Recover Unsaved Work")
    assert len(user.window.notices.texts()) == 2


KILLED_AT_ONCE = """
import os, signal, sys
from pathlib import Path
from PySide6.QtCore import QTimer
from studio.shell import app, recovery
from studio.shell.window import MainWindow
from dataclasses import replace

def edit_and_end(window):
    window.project.commit("Typing", replace(window.project.document, declarations="int precious;"))
    path.write_text(path.read_text().replace("Bright<", "Glaring<"))
    os.kill(os.getpid(), signal.SIGTERM)

def begin(window, model):
    window.project.replaced.connect(lambda: QTimer.singleShot(0, lambda: edit_and_end(window)))
    window.files.open(model)

MainWindow.begin, recovery.DELAY_MS, path = begin, 10**6, Path(sys.argv[1])
app.run(path)
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows ends a process without a signal")
def test_a_logout_keeps_the_last_edit_and_an_unsettled_conflict(user, path):
    assert subprocess.run([sys.executable, "-c", KILLED_AT_ONCE, path], timeout=60).returncode == -signal.SIGTERM
    assert len(recovery.recovery_copies()) == 1
    user.window.begin(None)
    user.click_button("Recover")
    assert user.project.document.declarations == "int precious;" and "another program" in notices(user)
    user.expect("Cancel")
    user.press("Ctrl+S")
    assert "Glaring" in saved_names(path)


def test_a_label_stays_open_during_a_look_at_another_window(user, qtbot, dialogs):
    user.start(models.lamp()).double_click(user.location("Dim", "name"))
    user.type("Lu")
    User(qtbot, dialogs)
    user.type("cid\n")
    assert location_names(user) == ["Off", "Lucid", "Bright"] and user.template.initial == "off"
