"""The project, the workers and the window that the tabs share."""

import json
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import fields, replace

import pytest
from PySide6.QtWidgets import QApplication, QLabel, QMenu

from engine.document.model import Document, Query
from studio import launch
from studio.core import paths, theme
from studio.core.meaning import same_meaning
from studio.core.project import Project
from studio.core.settings import Settings
from studio.core.workers import Workers
from studio.shell import app, requirements
from studio.shell.help import Reference
from studio.shell.window import MainWindow
from tests.studio import models
from tests.studio.user import User


@pytest.fixture
def workers():
    result = Workers()
    yield result
    result.shut_down()


def test_a_change_of_meaning_is_told_from_a_change_of_looks(user):
    project, heard = user.start(models.lamp()).project, Counter()
    analysis = user.analysis()
    for name in ("changed", "meaning_changed", "queries_changed"):
        getattr(project, name).connect(lambda name=name: heard.update([name]))
    user.drag(user.location("Dim"), (238, 0))
    user.fill("comments", "a")
    project.edit_query(0, comment="b")
    assert heard == {"changed": 3, "queries_changed": 1} and user.analysis() is analysis
    project.commit("Remark", replace(project.document, system="system  Lamp, Person; // all"))
    assert not heard["meaning_changed"] and user.analysis() is not analysis
    user.press("U")
    user.press("Ctrl+Z")
    assert heard["meaning_changed"] == 2


@pytest.mark.parametrize(
    "text", ["// a\rint n = {};", 'string s = "\\"//"; int n = {};', "int n /* a */ = {}; /* b */"]
)
def test_code_beside_a_comment_counts_as_meaning(text):
    assert not same_meaning(Document(text.format(1)), Document(text.format(2)))


def test_query_edits_are_undone_and_typing_is_one_step(workers):
    project = Project(workers)
    project.set_queries("Add Query", [Query()])
    for formula in ("E", "E<>", "E<> true"):
        project.edit_query(0, formula=formula)
    project.undo()
    assert (project.document.queries[0].formula, project.undo_name) == ("", "Add Query")


def test_whoever_waits_for_an_analysis_gets_one_of_the_latest_text(qtbot, workers):
    project, got = Project(workers), []
    project.when_analysed(got.append)
    project.commit("Typing", replace(project.document, declarations="int broken"))
    qtbot.waitUntil(lambda: bool(got), timeout=60_000)
    assert [analysis.document for analysis in got] == [project.document] and got[0].diagnostics


def test_jobs_report_on_the_ui_thread_and_a_lane_keeps_their_order(qtbot, workers):
    heard, gate = [], threading.Event()

    def note(value=None):
        heard.append((str(value), threading.current_thread() is threading.main_thread()))

    first = workers.start(lambda job: (gate.wait(), job.report("half"), "done")[2], lane="a")
    dropped, last = workers.start(lambda job: note("ran"), lane="a"), workers.start(lambda job: 1 / 0, lane="a")
    for signal in (first.progress, first.finished, dropped.finished, last.failed):
        signal.connect(note)
    dropped.cancel()
    gate.set()
    qtbot.waitUntil(lambda: not workers.busy)
    assert heard == [("half", True), ("done", True), ("division by zero", True)]


def test_a_job_whose_thread_cannot_start_fails_and_ends(qtbot, workers, monkeypatch):
    monkeypatch.setattr("studio.core.workers.start_thread", lambda *_: None)
    job, heard = workers.start(lambda job: "done"), []
    job.failed.connect(heard.append)
    qtbot.waitSignal(job.ended).wait()
    assert [str(error) for error in heard] == ["the system cannot start another thread"] and not workers.busy


def test_closing_the_window_ends_even_work_that_never_looks_up(user):
    def spin(job):
        while True:
            pass

    user.window.workers.start(spin, lane="spin")
    user.press("Ctrl+W")
    assert "studio spin" not in [thread.name for thread in threading.enumerate()]


def test_an_internal_error_is_a_message(user, monkeypatch, capsys):
    monkeypatch.setattr(sys, "excepthook", app.report_internal_error)
    user.window.workers.start(lambda job: {}["<b>key</b>"])
    user.wait(user.window.notices.texts)
    [message] = [each for each in user.window.notices.findChildren(QLabel) if "<b>key</b>" in each.text()]
    assert message.textFormat() == message.textFormat().PlainText
    user.click_button("Copy Details")
    assert "Traceback" in QApplication.clipboard().text() and "KeyError" in capsys.readouterr().err


def test_the_theme_and_the_layout_are_remembered(user, qtbot, dialogs):
    user.start(models.lamp()).menu("View", "Theme", "Dark")
    user.menu("View", "Show Grid")
    assert user.canvas.viewport().grab().toImage().pixelColor(3, 3).lightness() < 60
    splitter = user.editor.navigator.parent()
    splitter.moveSplitter(301, 1)
    user.press("Ctrl+W")
    theme.themes().use("light")
    later = User(qtbot, dialogs).start(models.lamp())
    assert theme.palette() is theme.load_palette("dark") and not later.canvas.preferences.show_grid
    assert later.editor.navigator.width() == 301
    assert json.loads(paths.settings_file().read_text())["version"] == 1
    later.menu("View", "Theme", "System")


@pytest.mark.parametrize("stored", ["{", "[]", '{"version": 2, "theme": "dark"}', '{"version": 1, "theme": 3}'])
def test_settings_that_cannot_be_used_give_the_defaults(home, stored):
    home.mkdir()
    paths.settings_file().write_text(stored)
    assert Settings().get("theme", "system") == "system"


@pytest.mark.parametrize("name", ["light", "dark"])
def test_text_colours_have_contrast(name):
    def luminance(colour):
        linear = [((part + 0.055) / 1.055) ** 2.4 for part in colour.getRgbF()[:3]]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    colours = theme.load_palette(name)
    fills = {"window", "surface", "raised", "border", "on_accent", "selection", "grid", "location", "superstate"}
    for role in {each.name for each in fields(colours)} - fills:
        low, high = sorted((luminance(getattr(colours, role)), luminance(colours.surface)))
        assert high / low >= 4.4, role


def test_no_two_entries_of_the_editor_share_a_key(user):
    user.start(models.lamp())
    entries = {entry for menu in user.window.findChildren(QMenu) for entry in menu.actions()} | {*user.canvas.actions()}
    keys = Counter(key.toString() for entry in entries for key in entry.shortcuts())
    assert len(keys) > 50 and [key for key, uses in keys.items() if uses > 1] == []


def test_the_language_reference_can_be_searched(user):
    user.press("F1")
    reference = user.window.findChild(Reference)
    reference.search.setText("shallow")
    reference.search.returnPressed.emit()
    assert reference.page.textCursor().selectedText() == "shallow" and reference.sections.count() > 5


def test_missing_libraries_are_named_by_their_packages(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(requirements, "FOR_X11", {"libxcb-cursor0": "libnot-here.so.0"})
    assert launch.main([]) == 2
    assert "apt install libxcb-cursor0" in capsys.readouterr().err


def test_no_display_and_no_file_are_explained(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert (launch.main([]), launch.main(["verfy"])) == (2, 2)
    no_display, no_file = capsys.readouterr().err.splitlines()
    assert "needs a display" in no_display and "verfy is neither a model file nor a command" in no_file


def test_a_failed_start_of_qt_is_a_sentence_and_no_abort(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    command = [sys.executable, "-c", "import sys, studio.launch; sys.exit(studio.launch.main([]))"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2 and "could not open a window" in result.stderr


def test_commands_run_without_qt():
    script = "import sys, studio.launch; print(studio.launch.main(sys.argv[1:]), 'PySide6' in sys.modules)"
    command = [sys.executable, "-c", script, "check", paths.SAMPLES / "fischer.xml"]
    assert subprocess.run(command, capture_output=True, text=True, timeout=120).stdout.split()[-2:] == ["0", "False"]


OPEN_AND_CLOSE = """
import sys
import studio.launch
assert "PySide6" not in sys.modules
from PySide6.QtCore import QTimer
from studio.shell.window import MainWindow
begin = MainWindow.begin
def watch(window, model):
    print(sorted({"numba", "llvmlite", "pyqtgraph", "numpy"} & set(sys.modules)))
    window.project.replaced.connect(lambda: (print(window.project.title), QTimer.singleShot(0, window.close)))
    begin(window, model)
MainWindow.begin = watch
sys.exit(studio.launch.main(sys.argv[1:]))
"""


def test_the_command_opens_a_model_without_the_heavy_libraries_and_ends_cleanly():
    command = [sys.executable, "-c", OPEN_AND_CLOSE, paths.SAMPLES / "fischer.xml"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stdout.split()) == (0, ["[]", "fischer.xml"]), result.stderr


COPY_AND_CLOSE = """
import sys
import studio.launch
from PySide6.QtCore import QTimer
from studio.editor import clipboard
from studio.shell.window import MainWindow
def copy_and_close(window, model):
    clipboard.put(window.project, window.project.document.templates[0])
    print(clipboard.take(window.project).is_own)
    QTimer.singleShot(0, window.close)
MainWindow.begin = copy_and_close
sys.exit(studio.launch.main([]))
"""


def test_the_studio_ends_cleanly_with_a_drawing_on_the_clipboard():
    result = subprocess.run([sys.executable, "-c", COPY_AND_CLOSE], capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stdout.split()) == (0, ["True"]), result.stderr


def test_a_first_window_leaves_room_for_its_frame_on_a_small_screen():
    window = MainWindow()
    room = window.screen().availableSize()
    assert window.width() < room.width() <= 1366 and window.height() + 30 < room.height()
