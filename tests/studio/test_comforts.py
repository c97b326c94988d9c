"""The small things that a user of the editor expects."""

from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QEvent, QPoint, QRect
from PySide6.QtGui import QGuiApplication, QHelpEvent, QImage, QKeySequence, QPainter
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QToolTip

from studio.core import paths, theme
from studio.core.project import new_document
from studio.drawing.parts import Part
from studio.editor import texts
from studio.editor.navigator import Page
from studio.editor.texts import Slot
from studio.shell.help import Shortcuts
from tests.studio import models
from tests.studio.user import RIGHT, User, underlined_in


@pytest.fixture
def user(user):
    return user.start(models.lamp())


def box(user, part):
    return user.canvas.picture.caption(part).box


def test_a_click_in_the_tree_is_enough_to_type_and_draw(user):
    tree = user.start(new_document()).editor.navigator
    user.click_row(tree, tree._items[Page("declarations")])
    user.type("chan go;")
    assert user.project.document.declarations.endswith(".\nchan go;")
    user.click_row(tree, tree._items[Page("drawing", 0)])
    user.press("A")
    assert len(user.template.locations) == 2


def test_the_keyboard_reaches_every_pane(user):
    editor = user.editor
    user.window.notices.post("test", "Look here", choices={"Fine": lambda: None})
    user.click(user.location("Dim"))
    QApplication.processEvents()
    visited = []
    for _ in range(4):
        user.press("F6")
        visited.append(QApplication.focusWidget())
    name, notice = editor.inspector.fields["name"].editor, user.window.notices.first_button()
    assert visited == [name, editor.problems, notice, editor.navigator]
    user.press("Down", "Return")
    assert editor.page == Page("declarations", 0) and editor.source.hasFocus()


def test_with_nothing_selected_f2_renames_the_template(user):
    def rename(dialog):
        dialog.findChild(QLineEdit).setText("Light")
        dialog.go.click()

    user.go_to("drawing", 0)
    user.expect(rename)
    user.press("F2")
    assert user.project.document.system == "system Light, Person;\n"


def test_a_template_is_copied_whole_to_another_window(user, qtbot, dialogs):
    other = User(qtbot, dialogs).start(models.machine())
    other.menu("Edit", "Copy Template")
    user.press("Ctrl+V")
    assert [each.name for each in user.project.document.templates[2:]] == ["Machine", "Pump"]
    user.go_to("drawing", 0)
    user.menu("Edit", "Copy Template")
    other.menu("Edit", "Paste Template")
    assert (other.template.name, other.template.declarations, len(other.template.edges)) == ("Lamp", "clock x;\n", 3)


def test_a_label_is_copied_as_text(user):
    user.click(Part("edge", 1, "guard"))
    user.press("Ctrl+C", "Ctrl+V")
    assert QGuiApplication.clipboard().text() == "x < 2" and not user.project.modified
    assert "no drawing" in user.window.statusBar().currentMessage()


def test_a_name_stays_centred_and_does_not_grow_into_its_location(user):
    name = Part("location", 0, "name")
    user.start(new_document()).click(name)
    user.fill("name", "WaitingForAnAnswer")
    assert abs(box(user, name).center().x()) <= 1
    user.fill("name", "W")
    user.drag(name, (-40, -20), (-30, 0))
    user.fill("name", "WaitingForAnAnswer")
    assert -25 < box(user, name).right() <= -15


@pytest.mark.parametrize(
    ("edge", "first", "second"), [(0, "synchronisation", "assignment"), (1, "guard", "synchronisation")]
)
def test_a_label_that_gains_lines_covers_neither_its_fellows_nor_its_edge(user, edge, first, second):
    upper, lower = Part("edge", edge, first), Part("edge", edge, second)
    before, text = [box(user, upper), box(user, lower)], user.template.edges[edge].text(first)
    user.click(upper)
    field = user.editor.inspector.fields[first].editor
    field.setFocus()
    user.press("End", "Shift+Return")
    user.type("1")
    assert box(user, upper).bottom() == box(user, lower).top()
    assert box(user, lower).top() - before[1].top() == (0, 15)[edge], "above an edge, the block grows upwards"
    user.press("Backspace", "Backspace")
    assert field.text() == text and [box(user, upper), box(user, lower)] == before


def test_matches_are_marked_in_the_list_and_in_the_text(user):
    def marked():
        return [text for each in user.editor.source.extraSelections() if (text := each.cursor.selectedText())]

    user.go_to("declarations")
    user.press("Ctrl+F")
    user.type("count")
    user.wait(lambda: marked() == ["count", "count"])
    assert [row.text[slice(*row.match)] for row in user.editor.search.results.rows] == ["count", "count"]
    user.press("Esc")
    assert marked() == []


def test_the_lists_can_be_put_away_until_they_are_needed(user):
    user.press("Ctrl+J")
    assert not user.editor.lists.isVisible()
    user.press("Ctrl+F")
    assert user.editor.search.text.hasFocus()


def test_the_status_bar_tells_the_line_the_zoom_and_what_is_hidden(user):
    user.press("Ctrl+0")
    user.menu("View", "Labels", "Guard")
    assert user.editor.status.text() == "Hidden labels: Guard  ·  100%"
    user.go_to("declarations")
    user.press("Down", "Right")
    assert user.editor.status.text() == "Line 2, column 2"


def test_pointing_at_a_name_tells_what_it_is(user):
    source = user.editor.source
    user.go_to("declarations")
    user.analysis()
    source.select(*[source.text().index("LIMIT") + 2] * 2)
    QApplication.sendEvent(source.viewport(), QHelpEvent(QEvent.Type.ToolTip, source.cursorRect().center(), QPoint()))
    assert "LIMIT: " in QToolTip.text() and "= 5" in QToolTip.text() and "line 3" in QToolTip.text()
    QToolTip.hideText()


def test_help_lists_the_shortcuts(user):
    user.menu("Help", "Keyboard Shortcuts")
    tree = user.window.findChild(Shortcuts).list
    groups = [tree.topLevelItem(number) for number in range(tree.topLevelItemCount())]
    rows = {(each.child(n).text(0), each.child(n).text(1)) for each in groups for n in range(each.childCount())}
    assert {("Edge Tool", "E"), ("Check Syntax", "F7"), ("Open", "Ctrl+O")} <= rows


@pytest.mark.parametrize(("ratio", "thickness"), [(1, 1), (1.5, 1), (2, 2)])
def test_grid_lines_are_equally_thick_on_any_screen(user, ratio, thickness):
    image = QImage(600, 60, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        user.canvas.paint_sheet(painter, QRect(0, 0, 600, 60), 34)
    rows = ["".join(" #"[image.pixelColor(x, y) == theme.palette().grid] for x in range(600)) for y in range(60)]
    assert {len(line) for line in max(rows, key=lambda row: row.count(" ")).split()[1:-1]} == {thickness}


def test_an_svg_shows_superstates_as_the_canvas_does(user, tmp_path):
    user.start(models.machine()).click(user.location("On"))
    shown = []
    for _ in range(2):
        user.expect(tmp_path / "machine.svg")
        user.press("Ctrl+E")
        has_drawing = "Fast" in ElementTree.parse(tmp_path / "machine.svg").getroot().itertext()
        shown.append((user.canvas.picture.nodes[1].unfolded, has_drawing))
        user.press("F")
    assert sorted(shown) == [(False, False), (True, True)]


def test_a_look_inside_superstates_leaves_the_model_as_it_was(user):
    user.open(paths.SAMPLES / "washing-machine.xml").canvas.setFocus()
    user.press("Ctrl+A", "F")
    assert user.project.modified and all(node.unfolded for node in user.canvas.picture.nodes if node.panes)
    user.press("F")
    assert not user.project.modified and not any(node.unfolded for node in user.canvas.picture.nodes)


def test_a_letter_in_an_open_menu_chooses_its_entry_and_leaves_the_drawing_alone(user):
    user.click(user.location("Dim"))
    user.press("Alt+E", "C")
    assert "Dim" in QGuiApplication.clipboard().text() and not user.project.modified
    user.press("Alt+E", "N")
    assert user.editor.header.name.hasFocus()


def test_no_two_entries_of_a_menu_share_a_letter(user):
    clashes = []
    for each in user.window.findChildren(QMenu):
        letters = [QKeySequence.mnemonic(entry.text()).toString() for entry in each.actions()]
        clashes += [
            entry.text() for entry, key in zip(each.actions(), letters, strict=True) if key and letters.count(key) > 1
        ]
    assert clashes == []


@pytest.mark.parametrize(
    ("slot", "text", "underlined"),
    [
        (Slot("synchronisation", 1, Part("edge", 0)), "", "press"),
        (Slot("declarations", 0), "clock x; int spare;", "spare"),
        (Slot("assignment", 0, Part("edge", 0)), "", "x"),
        (Slot("guard", 0, Part("edge", 1)), "x > 9", "x > 9"),
    ],
    ids=["no partner", "unused", "never reset", "contradiction"],
)
def test_a_warning_leads_to_its_underlined_place(user, slot, text, underlined):
    user.project.commit("Typing", texts.write(user.project.document, slot, text))
    user.analysis()
    assert {row.severity for row in user.editor.problems.rows} == {"warning"}
    user.press("F8")
    assert underlined in underlined_in(QApplication.focusWidget())[0]


def test_completion_offers_the_locations_of_a_region(user):
    user.start(models.machine()).analysis()
    user.click(Part("edge", 1))
    user.editor.inspector.focus_field("guard")
    user.type("pump.F\n")
    assert user.template.edges[1].text("guard") == "pump.Fast"


def test_the_menu_of_a_location_changes_it(user):
    user.click(user.location("Dim"), RIGHT)
    user.menu("Urgent")
    user.click(user.location("Dim"), RIGHT)
    user.menu("Edit Label", "Exponential rate")
    user.type("2\n")
    assert (user.template.locations[1].urgent, user.template.locations[1].text("exponentialrate")) == (True, "2")
