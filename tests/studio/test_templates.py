"""Whole templates, the clipboard and export."""

import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QListWidget

from engine import files
from engine.document.xml.format import parse_xml, write_xml
from studio.drawing.parts import Part
from studio.editor.navigator import Page
from tests.studio import models
from tests.studio.user import CTRL, User, click_button


@pytest.fixture
def user(user):
    return user.start(models.lamp())


def names(user):
    return [template.name for template in user.project.document.templates]


def test_duplicate_rename_move_and_remove(user):
    user.menu("Edit", "Duplicate Template")
    user.type("Spare\n")
    assert names(user) == ["Lamp", "Person", "Spare"] and user.project.document.system == "system Lamp, Person;\n"
    user.menu("Edit", "Move Template Up")
    assert (names(user), user.editor.page) == (["Lamp", "Spare", "Person"], Page("drawing", 1))
    user.menu("Edit", "Remove Template")
    assert user.template.name == "Person"
    user.press("Ctrl+Z")
    assert user.template.name == "Spare"
    for _ in range(3):
        user.menu("Edit", "Remove Template")
    assert user.editor.page == Page("declarations")


def test_a_new_name_is_carried_through_the_model(user):
    user.menu("Edit", "Rename Template")
    user.type("Person\n")
    assert names(user) == ["Lamp", "Person"] and "is in use" in user.window.notices.texts()[0]
    user.menu("Edit", "Rename Template")
    user.type("Light")
    user.go_to("system")
    assert user.editor.source.text() == "system Light, Person;\n"
    assert user.project.document.queries[1].formula == "A[] Light.Dim imply Light.x <= LIMIT"


def test_a_template_may_take_the_name_that_the_system_waits_for(user):
    user.go_to("system")
    user.press("Ctrl+A")
    user.type("system Lamp, Guest;")
    user.go_to("drawing", 1)
    user.menu("Edit", "Rename Template")
    user.type("Guest\n")
    assert user.analysis().network is not None


def test_import_brings_the_templates_of_regions_along(user, tmp_path):
    def only_the_first(dialog):
        dialog.findChild(QListWidget).item(1).setCheckState(Qt.CheckState.Unchecked)
        click_button(dialog, "Import")

    files.save(models.machine(), tmp_path / "machine.xml")
    for expected in (4, 6):
        user.expect(tmp_path / "machine.xml", only_the_first)
        user.press("Ctrl+I")
        user.wait(lambda expected=expected: len(names(user)) == expected)
    assert names(user)[2:] == ["Machine", "Pump", "Machine2", "Pump2"]
    assert user.template.locations[1].regions[0].template == "Pump2"


def test_copy_and_paste_between_templates(user):
    user.click(user.location("Off"))
    user.click(user.location("Dim"), modifiers=CTRL)
    user.press("Ctrl+C")
    user.go_to("drawing", 1)
    user.hover((238, -68))
    user.press("Ctrl+V")
    off, dim = user.template.locations[1:]
    assert (off.position, dim.position, dim.text("invariant")) == ((136, -68), (340, -68), "x <= LIMIT")
    assert (user.template.edges[1].source, user.template.edges[1].target) == (off.id, dim.id)
    assert user.template.initial == "idle" and {off.id, dim.id}.isdisjoint({"off", "dim"})
    user.press("Ctrl+D")
    assert [location.name for location in user.template.locations] == ["Idle", "Off", "Dim", "Off2", "Dim2"]
    user.press("Ctrl+X")
    assert len(user.template.locations) == 3


def test_pasted_elements_keep_their_order_in_the_file(user):
    user.start(parse_xml(write_xml(models.lamp())))
    user.press("Ctrl+A", "Ctrl+C", "Ctrl+V")
    [saved, _] = parse_xml(write_xml(user.project.document)).templates
    assert [each.id for each in saved.locations] == [each.id for each in user.template.locations]
    assert [each.source for each in saved.edges] == [each.source for each in user.template.edges]


def test_copy_and_paste_between_windows_takes_regions_along(user, qtbot, dialogs):
    other = User(qtbot, dialogs).start(models.machine())
    other.press("Ctrl+A", "Ctrl+C")
    user.press("Ctrl+V")
    assert names(user) == ["Lamp", "Person", "Pump"]
    assert [location.name for location in user.template.locations[3:]] == ["Off2", "On"]
    assert not user.analysis().diagnostics


@pytest.mark.parametrize("suffix", ["svg", "tex", "png", "pdf"])
def test_export(user, tmp_path, suffix):
    path = tmp_path / f"machine.{suffix}"
    user.start(models.machine()).click(Part("edge", 0))
    user.fill("comments", "<b>50% & more</b>")
    user.expect(path)
    user.press("Ctrl+E")
    if suffix == "svg":
        assert {"<b>50% & more</b>", "pump : Pump"} <= set(ElementTree.parse(path).getroot().itertext())
    elif suffix == "tex":
        assert r"50\%~\&" in path.read_text()
    elif suffix == "pdf":
        assert path.read_bytes().startswith(b"%PDF") and b"/Font" in path.read_bytes()
    else:
        image = QImage(str(path))
        row = {image.pixelColor(x, y).name() for x in range(0, image.width(), 4) for y in range(0, image.height(), 4)}
        assert {"#b4c1dc", "#f4f7fc"} <= row, "a disc and a superstate"


def test_a_failed_export_is_explained(user, tmp_path):
    user.expect(tmp_path / "lamp.gif")
    user.press("Ctrl+E")
    assert "lamp.gif was not written" in user.window.notices.texts()[0]


def test_rendering_needs_no_display_and_no_window(tmp_path):
    script = (
        "import pathlib, sys; from studio.launch import _render; from tests.studio import models;"
        "model = models.machine(); _render(model.templates[0], model, pathlib.Path(sys.argv[1]))"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "m.png"], env={}, check=True, timeout=120)
    assert QImage(str(tmp_path / "m.png")).width() > 600


def test_long_parameters_are_not_clipped_in_a_model_that_was_just_opened(qtbot, dialogs):
    lamp = models.lamp()
    parameters = ", ".join(f"broadcast chan& signal{number}" for number in range(4))
    first = replace(lamp.templates[0], parameters=parameters)
    user = User(qtbot, dialogs).start(replace(lamp, templates=[first, *lamp.templates[1:]]))
    field = user.editor.header.parameters
    for width in (1366, 1100, 1900):
        user.window.resize(width, 768)
        for _ in range(8):
            QApplication.processEvents()
        assert field.height() == field.sizeHint().height()
