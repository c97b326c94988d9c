"""Drawing with the mouse and the keyboard."""

from itertools import combinations

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from engine import files
from engine.document.model import Point
from studio.drawing import geometry
from studio.drawing.parts import Part
from studio.editor.pointer import Tool
from tests.studio import models
from tests.studio.user import ALT, CTRL, LEFT, MIDDLE, NONE, RIGHT, underlined_in

OFF, DIM, BRIGHT = (Part("location", number) for number in range(3))
FIRST, SECOND, THIRD = (Part("edge", number) for number in range(3))


@pytest.fixture
def user(user):
    return user.start(models.lamp())


def positions(user):
    return [location.position for location in user.template.locations]


def overlapping_labels(picture):
    boxes = [geometry.grown(caption.box, -1) for _, figure in picture.figures() for caption in figure.captions]
    return [pair for pair in combinations(boxes, 2) if pair[0].intersects(pair[1])]


def test_two_templates_are_drawn_saved_and_reopened(user, tmp_path):
    user.press("Ctrl+N")
    user.go_to("declarations")
    user.press("Ctrl+End")
    user.type("chan go;\nclock x;")
    user.go_to("drawing", 0)
    user.add_location((170, 0), "Sent")
    user.add_edge("Start", "Sent", guard="x >= 2", synchronisation="go!", assignment="x = 0")
    user.press("Ctrl+T")
    user.type("Receiver\n")
    user.add_location((170, 0), "Got")
    user.add_edge("Start", "Got", synchronisation="go?")
    user.go_to("system")
    user.press("Ctrl+A")
    user.type("system Template, Receiver;")
    user.expect(tmp_path / "two")
    user.press("Ctrl+S")
    assert not user.window.isWindowModified()
    user.press("Ctrl+N")
    user.open(tmp_path / "two.xml")
    sender, receiver = user.analysis().network.processes
    assert (sender.name, receiver.name) == ("Template", "Receiver")
    assert [location.name for location in receiver.locations] == ["Start", "Got"]
    assert sender.edges[0].sends and sender.edges[0].guard and not receiver.edges[0].sends
    ids = [each.id for template in files.load(tmp_path / "two.xml").templates for each in template.locations]
    assert len(set(ids)) == 4


def test_the_tools(user):
    user.press("L")
    user.click((340, 3))
    user.press("B")
    user.click((340, 170))
    assert [(each.position, each.branch_point) for each in user.template.locations[3:]] == [
        ((340, 0), False),
        ((340, 170), True),
    ]
    user.press("E")
    for place in (DIM, (272, -51), Part("location", 3)):
        user.click(place)
    assert user.template.edges[3].nails == [(272, -51)]
    user.press("N")
    user.drag(SECOND, (255, 85))
    assert user.template.edges[1].nails == [(255, 85)]
    user.press("Esc")
    assert user.editor.pointer.tool is Tool.SELECT


def test_the_middle_button_picks_the_tool(user):
    user.click((340, 85), MIDDLE)
    user.click(BRIGHT, MIDDLE)
    user.click(Part("location", 3), MIDDLE)
    user.click(FIRST, MIDDLE)
    edge = user.template.edges[3]
    assert (edge.source, edge.target) == ("bright", user.template.locations[3].id)
    assert len(user.template.edges[0].nails) == 1


@pytest.mark.parametrize("cancel", [lambda user: user.click((90, 90), RIGHT), lambda user: user.press("Esc")])
def test_a_half_drawn_edge_can_be_given_up(user, cancel):
    user.click(OFF, MIDDLE)
    user.click((100, 60))
    cancel(user)
    user.click(BRIGHT)
    assert not user.project.modified and QApplication.activePopupWidget() is None


def test_dragging_from_the_rim_makes_an_edge_and_from_the_middle_moves(user):
    user.drag((11, 11), (100, 80), BRIGHT)
    assert (user.template.edges[3].source, user.template.edges[3].target) == ("off", "bright")
    user.drag(OFF, (-36, -33))
    assert positions(user)[0] == (-34, -34)
    user.drag(OFF, (-41, -27), modifiers=ALT)
    assert positions(user)[0] == (-41, -27)
    user.drag(BRIGHT, (-39, 238))
    assert positions(user)[2] == (-41, 238), "a location falls into line with another, even off the grid"


def test_an_edge_is_reconnected_by_its_end(user):
    user.drag((204 - 15 - 8, 0), (150, 100), BRIGHT)
    assert (user.template.edges[0].source, user.template.edges[0].target) == ("off", "bright")
    assert user.project.undo_name == "Reconnect Edge"


def test_loops_and_parallel_edges_stay_apart(user):
    for _ in range(3):
        user.add_edge("Off", "Dim", guard="count == 1")
        user.add_edge("Bright", "Bright", assignment="count = 2")
    user.add_edge("Dim", "Off")
    arrows = list(user.canvas.picture.arrows.values())
    middles = [geometry.halfway(arrow.points).on(arrow.points) for arrow in arrows]
    assert len(arrows) == 10
    assert min(geometry.length(a - b) for a, b in combinations(middles, 2)) > 20
    assert not overlapping_labels(user.canvas.picture)


def test_labels_follow_their_location_and_their_edge(user):
    before = user.template
    user.drag(BRIGHT, (340, 170))
    after = user.template
    assert after.locations[2].labels["name"].position.x - before.locations[2].labels["name"].position.x == 136
    steps = {
        after.edges[1].labels[kind].position.x - label.position.x for kind, label in before.edges[1].labels.items()
    }
    assert len(steps) == 1 and 30 < steps.pop() < 100
    assert after.edges[0] is before.edges[0]


def test_a_label_moves_alone(user):
    guard = SECOND._replace(label="guard")
    user.drag(guard, user.point(guard) + QPointF(50, -20), modifiers=ALT)
    assert [label.position for label in user.template.edges[1].labels.values()] == [(264, 30), (214, 65)]


def test_rubber_band_control_click_move_and_delete(user):
    user.drag((-60, -70), (330, 25))
    assert user.canvas.selection == {OFF, DIM, FIRST}
    user.click(BRIGHT, modifiers=CTRL)
    user.drag(OFF, (34, 17))
    assert positions(user) == [(34, 17), (238, 17), (238, 187)]
    assert user.template.edges[2].nails == [(34, 187)]
    user.click(BRIGHT, modifiers=CTRL)
    user.press("Del")
    assert ([each.name for each in user.template.locations], user.template.edges) == (["Bright"], [])
    assert user.template.initial is None
    user.press("Ctrl+Z")
    assert (len(user.template.edges), user.template.initial) == (3, "off")
    user.press("Ctrl+Shift+Z")
    assert not user.template.edges


def test_nails_and_labels_are_deleted_alone(user):
    user.click(THIRD._replace(nail=0))
    user.click(FIRST._replace(label="assignment"), modifiers=CTRL)
    user.press("Del")
    assert (user.template.edges[2].nails, user.template.edges[0].text("assignment")) == ([], "")
    assert len(user.template.edges) == 3


def test_a_label_is_edited_in_place(user):
    guard = SECOND._replace(label="guard")
    user.double_click(guard)
    user.type("x < 4\n")
    assert user.template.edges[1].text("guard") == "x < 4"
    user.double_click(guard)
    user.type("x < y")
    user.analysis()
    assert underlined_in(user.editor.label_editor) == ["y"]
    user.press("Esc")
    assert user.template.edges[1].text("guard") == "x < 4"
    user.click(SECOND, RIGHT)
    user.menu("Edit Label", "Update")
    user.type("x = 1")
    user.click((100, 90))
    assert user.template.edges[1].text("assignment") == "x = 1"
    assert not overlapping_labels(user.canvas.picture)


def test_the_inspector_edits_the_selection(user):
    user.double_click(BRIGHT)
    user.type("Full")
    user.press("Tab")
    user.type("x <= 9")
    user.click_button("Urgent")
    user.click_button("Initial")
    location = user.template.locations[2]
    assert (location.name, location.text("invariant"), location.urgent) == ("Full", "x <= 9", True)
    assert user.template.initial == "bright"
    user.click_button("Committed")
    assert not user.template.locations[2].urgent and not user.editor.inspector.flags["urgent"].isChecked()
    user.fill("comments", "too bright")
    assert user.canvas.picture.caption(BRIGHT._replace(label="comments")).text == "too bright"
    user.press(*["Ctrl+Z"] * 5)
    assert user.project.undo_name == "Edit Name"
    assert user.editor.inspector.fields["invariant"].editor.text() == ""


def test_drawing_without_a_mouse(user):
    user.press("A", "Return")
    user.type("Broken\n")
    user.press("C", "Right", "T")
    user.menu("Off")
    user.press("Return")
    user.type("x > 9\n")
    added, edge = user.template.locations[3], user.template.edges[3]
    assert (added.name, added.committed) == ("Broken", True)
    assert (edge.source, edge.target, edge.text("guard")) == (added.id, "off", "x > 9")
    user.press("Esc", "PgDown", "Shift+PgDown", "Down", "Down")
    assert positions(user)[:3] == [(0, 34), (204, 34), (204, 170)]


def test_colours(user):
    user.click(DIM)
    user.click(FIRST, modifiers=CTRL)
    user.menu("Draw", "Colour", "Orange")
    assert user.template.locations[1].color == user.template.edges[0].color == "#ffa500"
    centre = user.canvas.transform().map(user.point(DIM)).toPoint()
    assert user.canvas.viewport().grab().toImage().pixelColor(centre).name() == "#ffa500"
    user.menu("Draw", "Colour", "Default")
    assert user.template.locations[1].color is None


def test_alignment_and_the_grid(user):
    user.menu("View", "Snap to Grid")
    user.drag(DIM, (61, 30))
    assert positions(user)[1] == (61, 30)
    user.menu("Tools", "Align to Grid")
    assert positions(user)[1] == (68, 34)
    for part in (OFF, BRIGHT):
        user.click(part, modifiers=CTRL)
    user.menu("Draw", "Align", "In a Row")
    user.menu("Draw", "Align", "Space Evenly Across")
    assert positions(user) == [(0, 34), (102, 34), (204, 34)]


def test_zoom_pan_and_fit(user):
    canvas, spot = user.canvas, QPointF(200, 150)
    under, zoom = canvas.to_sheet(spot), canvas.zoom
    wheel = QWheelEvent(spot, spot, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, CTRL, Qt.ScrollPhase(0), False)
    QApplication.sendEvent(canvas.viewport(), wheel)
    assert canvas.zoom > zoom and geometry.length(canvas.to_sheet(spot) - under) < 0.01
    corner = canvas.corner
    user.drag((100, 90), (500, 90), (100, 90), button=RIGHT)  # the sheet comes along under the pointer
    assert canvas.corner == corner - QPointF(400, 0) and not canvas.visible_area().contains(canvas.picture.bounds)
    user.press("Ctrl+9")
    assert canvas.visible_area().contains(canvas.picture.bounds)
    user.press("Ctrl+0")
    assert canvas.zoom == 1 and not user.project.modified


def test_hidden_labels_are_in_the_tooltip_as_plain_text(user):
    user.click(SECOND)
    user.fill("comments", "<b>bold</b>")
    where = user.point(SECOND._replace(label="guard"))
    user.menu("View", "Labels", "Guard")
    assert user.canvas.hit(where).part is None
    spot = user.canvas.transform().map(user.point(SECOND)).toPoint()
    QApplication.sendEvent(user.canvas.viewport(), QHelpEvent(QEvent.Type.ToolTip, spot, spot))
    assert "Guard: x &lt; 2" in QToolTip.text() and "&lt;b&gt;bold" in QToolTip.text()
    QToolTip.hideText()


def test_automatic_layout_is_one_undo_step(user):
    user.drag(BRIGHT, (221, 34), modifiers=NONE)
    tangled = user.template
    user.press("Ctrl+L")
    user.wait(lambda: user.project.undo_name == "Lay Out")
    assert min(geometry.length(a.centre - b.centre) for a, b in combinations(user.canvas.picture.nodes, 2)) > 60
    assert not overlapping_labels(user.canvas.picture)
    user.press("Ctrl+Z")
    assert user.template is tangled and positions(user)[2] == Point(221, 34)


def test_undo_in_the_middle_of_a_drag_ends_the_drag(user):
    user.add_location((340, 85))
    user.mouse(QEvent.Type.MouseButtonPress, (340, 85))
    user.mouse(QEvent.Type.MouseMove, (400, 85))
    user.press("Ctrl+Z")
    user.mouse(QEvent.Type.MouseMove, (420, 85))
    user.mouse(QEvent.Type.MouseButtonRelease, (420, 85))
    assert len(user.canvas.picture.nodes) == 3 and not user.project.modified


def test_a_large_selection_is_dragged_as_an_outline_and_dropped_whole(user, monkeypatch):
    monkeypatch.setattr("studio.editor.gestures.MOST_PARTS_MOVED_LIVE", 2)
    user.press("Ctrl+A")
    user.drag(OFF, (20, 20), (34, 51))
    assert positions(user) == [(34, 51), (238, 51), (238, 221)] and user.template.edges[2].nails == [(34, 221)]


def test_a_large_drawing_is_painted_again_after_it_has_all_moved(user, monkeypatch, qtbot):
    monkeypatch.setattr("studio.drawing.picture.MANY_FIGURES", 2)
    user.press("Ctrl+A", "Right")
    viewport = user.canvas.viewport()
    assert not viewport.updatesEnabled()
    qtbot.waitUntil(viewport.updatesEnabled)


def test_new_labels_stand_in_their_usual_order_clear_of_the_edge(user):
    user.add_location((425, 170), "Far")
    user.add_edge("Bright", "Far", guard="x > 1", synchronisation="press?", assignment="x = 0")
    boxes = [caption.box for caption in user.canvas.picture.arrows[3].captions]
    assert boxes[0].bottom() < 170 < boxes[1].top() and boxes[1].bottom() <= boxes[2].top()


def test_events_that_come_through_the_window_system(user):
    """The other tests hand events straight to the canvas, past Qt's own double clicks and context menus."""

    def spot(place):
        return user.canvas.viewport().mapTo(user.window, user.canvas.transform().map(user.point(place)).toPoint())

    handle = user.window.windowHandle()
    QTest.mouseDClick(handle, LEFT, NONE, spot((306, 85)))
    assert positions(user)[3:] == [(306, 85)]
    QTest.mouseDClick(handle, LEFT, NONE, spot(SECOND._replace(label="guard")))
    assert QApplication.focusWidget() is user.editor.label_editor
    user.press("Esc")
    QTest.mouseClick(handle, RIGHT, NONE, spot(DIM))
    user.menu("Committed")
    assert user.template.locations[1].committed


def test_a_new_edge_moves_the_labels_of_its_locations_out_of_its_way(user):
    user.press("Ctrl+N")
    user.add_location((0, 170), "Below")
    before = user.template
    name = user.location("Below", "name")
    assert user.canvas.picture.caption(name).box.left() < 0 < user.canvas.picture.caption(name).box.right()
    user.add_edge("Start", "Below")
    box = user.canvas.picture.caption(name).box
    assert box.top() > 170 or not box.left() < 0 < box.right()
    assert user.template.locations[0] is before.locations[0]
    user.press("Ctrl+Z")
    assert user.template is before
