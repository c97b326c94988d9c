"""What the simulator shows of a state and of its trace."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QListWidget

from engine.api.model import Model
from tests.studio.simulating import Simulating, point_of, rows, texts
from tests.studio.user import LEFT, click_button
from tests.trace.models import LAMP, SAMPLES

LATE = """clock x, y; chan c;
process P() { state A, B { x <= 5 }, C; init A;
    trans A -> B { guard y <= 2; assign x = 0; }, B -> C { guard x >= 1 && x <= 3; sync c!; }; }
process Q() { state A, B; init A; trans A -> B { sync c?; }; }
system P, Q;"""

CROWD = """process P(const int[1,50] id) { clock x; state A, B; init A; trans A -> B { assign x = 0; }; } system P;"""


@pytest.fixture
def lamp(user):
    return Simulating(user, LAMP)


@pytest.fixture
def late(user):
    simulating = Simulating(user, LATE)
    simulating.press("Return")
    return simulating


def test_changed_values_are_marked_and_can_be_shown_alone(lamp):
    lamp.press("Return", "Return")
    changed = {row.text: row.remark for row in rows(lamp.view.variables.list) if row.changed}
    assert changed == {"count": "was 0", "lit": "was false", "User": "", "Lamp": "", "y": ""}
    lamp.click("Only Changed Values")
    assert list(lamp.values) == ["Global", "count", "lit", "Lamp", "y"]


def test_filtering_and_folding_variables(lamp):
    lamp.click_row(lamp.view.variables.list, 0)
    assert list(lamp.values) == ["Global", "User", "x", "Lamp", "y"]
    lamp.press("Right")
    lamp.type_into(lamp.view.variables.filter, "LIT user.")
    assert list(lamp.values) == ["Global", "lit", "User", "x"]
    assert lamp.steps == []  # those letters were no shortcuts


def test_long_arrays_start_folded(user):
    text = "int few[2], many[20]; process P() { state A; init A; trans A -> A { assign many[1]++; }; } system P;"
    arrays = Simulating(user, text)
    arrays.press("N")
    assert list(arrays.values) == ["Global", "few", "few[0]", "few[1]", "many", "P"]
    assert arrays.values["many"].startswith("{0, 1, 0") and rows(arrays.view.variables.list)[4].changed
    arrays.click_row(arrays.view.variables.list, 4)
    assert (arrays.values["many[1]"], arrays.values["many[19]"]) == ("1", "0")
    arrays.click("Only Changed Values")
    assert list(arrays.values) == ["Global", "many[1]"]


def test_watches(lamp):
    for text in ("count + 10", "User.x > 1", "<b>nothing"):
        lamp.type_into(lamp.view.variables.watch_field, text + "\n")
    assert (lamp.values["count + 10"], lamp.values["User.x > 1"]) == ("10", "depends on the clocks")
    assert "expected" in lamp.values["<b>nothing"]
    lamp.click_row(lamp.view.variables.list, 3)
    lamp.press("Del", "N", "N")
    watched = [(row.text, row.value, row.changed) for row in rows(lamp.view.variables.list)[1:4]]
    assert watched == [("count + 10", "11", True), ("User.x > 1", "true", True), ("Global", "", False)]


def test_minimal_and_full_constraints(late):
    panel = late.view.constraints
    assert texts(panel.list) == ["x <= 5", "y >= x", "y - x <= 2"]
    QTest.mouseClick(panel.full, LEFT)
    late.settle()
    late.click("Copy as an Expression")
    assert QApplication.clipboard().text() == "x <= 5 && y <= 7 && y >= x && y - x <= 2"


def test_the_pane_of_processes_is_not_blank_when_none_is_shown(lamp):
    lamp.type_into(lamp.view.processes.filter, "nobody")
    image = lamp.view.processes.tiles.viewport().grab().toImage()
    assert not lamp.tiles and len({image.pixel(x, image.height() // 2) for x in range(image.width())}) > 1


def test_filtering_and_hiding_processes(lamp):
    lamp.type_into(lamp.view.processes.filter, "lam")
    assert (lamp.tiles, lamp.view.details.chart.columns) == (["Lamp"], [1])
    lamp.type_into(lamp.view.processes.filter, "")
    lamp.tile_menu(1, 0, "Hide Lamp")
    assert lamp.tiles == ["User"]

    def only_the_lamp(dialog):
        click_button(dialog, "None")
        dialog.findChild(QListWidget).item(1).setCheckState(Qt.CheckState.Checked)
        click_button(dialog, "Show")

    lamp.user.expect(only_the_lamp)
    lamp.menu("View", "Processes…")
    assert lamp.tiles == ["Lamp"]
    lamp.click_row(lamp.view.transitions.list, 0)
    lamp.press("N", "N")  # the chart copes with a hidden sender
    assert len(lamp.steps) == 2


def test_fifty_tiles_do_not_overlap_and_the_chosen_one_comes_into_view(user):
    crowd = Simulating(user, CROWD)
    crowd.press("1")
    tiles = crowd.view.processes.tiles
    boxes = [tile.box for tile in tiles.tiles]
    assert len(boxes) == 50 and not any(a.intersects(b) for n, a in enumerate(boxes) for b in boxes[:n])
    assert not tiles.viewport().rect().contains(crowd.edge_point(49, 0))
    crowd.press("End")
    assert tiles.viewport().rect().contains(crowd.edge_point(49, 0))
    crowd.press("Ctrl+-", "Ctrl+-")
    assert tiles.tiles[0].box.height() < boxes[0].height()
    crowd.press("Ctrl+0")
    assert len(tiles.tiles) == 50 and all(tiles.viewport().rect().contains(tile.box) for tile in tiles.tiles)


def test_clicking_edges(lamp):
    lamp.click_edge(0, 0, double=True)
    lamp.click_edge(1, 1)
    assert lamp.view.transitions.choice.text == "press[1]: User[side=1] → Lamp"
    lamp.click_edge(1, 2)
    assert "Lamp is in Off, and the edge starts in On" in lamp.explanation.splitlines()[2]


def test_a_reason_leads_to_the_editor(lamp):
    lamp.press("N", "N", "N", "N")
    lamp.click("Why?")
    assert "Deadlock" in lamp.explanation and "count < 2 is false: count = 2" in lamp.explanation
    assert "no process can send on press[0]" in lamp.explanation
    text, spans = lamp.view.details.why_not.text, []
    lamp.view.details.why_not.place_wanted.connect(spans.append)
    cursor = text.document().find("count < 2 is")
    cursor.setPosition(cursor.position() - 3)
    QTest.mouseClick(text.viewport(), LEFT, pos=text.cursorRect(cursor).center())
    assert spans[0].place.where == "User: edge Idle -> Held: guard"
    assert lamp.user.window.current_view is lamp.user.editor


def test_a_zone_that_is_partly_stuck(late):
    assert late.view.transitions.status.text() == "Deadlock if x > 3"
    late.click("Why?")
    assert "x <= 3 is false: x ∈ (3, 5]" in late.explanation and "no process can send on c" in late.explanation
    late.pick(late.view.details.why_not.scope, "all clock values")
    assert late.explanation.count("can be taken") == 2


def test_the_zone_plot(late):
    late.show_detail("Zone")
    plot = late.view.details.zone_plot
    shapes = {kind: set(corners) for kind, corners in plot.shapes}
    assert shapes["Zone"] == {(0, 0), (5, 5), (5, 7), (0, 2)}
    assert {x for x, _ in shapes["Guard"]} == {1, 3}
    assert shapes["Can be taken"] == {(1, 1), (3, 3), (3, 5), (1, 3)}
    assert shapes["Stuck"] == {(3, 3), (5, 5), (5, 7), (3, 5)}
    late.pick(plot.across, "y")
    late.pick(plot.up, "x")
    assert set(dict(plot.shapes)["Zone"]) == {(0, 0), (5, 5), (7, 5), (2, 0)}


def test_the_zone_plot_with_one_clock_or_none(user):
    one = Simulating(user, "clock x; process P() { state A { x <= 4 }; init A; } system P;")
    one.show_detail("Zone")
    assert set(dict(one.view.details.zone_plot.shapes)["Zone"]) == {(0, 0), (4, 4)}
    one.edit("process P() { state A; init A; } system P;")
    assert one.view.details.zone_plot.shapes == []


def test_the_chart_is_tied_to_the_trace(lamp):
    lamp.press("N", "N", "N")
    lamp.click_chart(2)
    assert lamp.view.trace.list.current == 2 and lamp.values["count"] == "1"
    lamp.press("Up")
    assert lamp.view.trace.list.current == 1


def test_the_chart_is_headed_by_the_current_state_while_that_is_in_view(user):
    looping = Simulating(user, "process P() { state A, B; init A; trans A -> B { }, B -> A { }; } system P;")
    looping.press(*"N" * 12)
    chart = looping.view.details.chart
    assert chart.headed_step() == 12
    chart.verticalScrollBar().setValue(0)
    assert chart.headed_step() == 0


def test_the_timeline(lamp):
    lamp.pick(lamp.view.mode, "Concrete")
    for delay in ("2", "1.5", "4"):
        lamp.type_into(lamp.view.transitions.delay_field, delay + "\n")
    lamp.show_detail("Timeline")
    timeline = lamp.view.details.timeline
    lanes = {lane.name: [timeline.value_at(lane, time) for time in (1, 3, 5, 7.6)] for lane in timeline.lanes}
    assert lanes == {
        "User": ["Idle", "Held", "Idle", "Held"],
        "Lamp": ["Off", "Off", "On", "On"],
        "count": ["0", "0", "1", "1"],
        "lit": ["false", "false", "true", "true"],
    }
    point = point_of(timeline, 3, 0).toPoint()
    QTest.mouseClick(timeline.plot, LEFT, pos=point)
    lamp.settle()
    assert lamp.snapshot.cursor == 1
    lamp.type_into(lamp.view.variables.filter, "count")
    assert [lane.name for lane in timeline.lanes] == ["User", "Lamp", "count"]


def test_regions_come_and_go(user):
    pump = Simulating(user, SAMPLES / "infusion-pump.xml")
    chart, outside = pump.view.details.chart, ["Pump", "Nurse", "Patient"]

    def tree():
        return ["  " * row.indent + row.text for row in rows(pump.view.variables.list) if row.bold]

    def lifelines(step):
        return [pump.snapshot.network.processes[process].name for process in chart.lifelines(step)]

    assert tree() == pump.tiles == outside
    pump.press("N")
    assert tree() == ["Pump", "  motor", "  sensor", "Nurse", "Patient"]
    assert pump.tiles == lifelines(1) == ["Pump", "Pump.motor", "Pump.sensor", "Nurse", "Patient"]
    assert "motor.x" in " ".join(pump.snapshot.constraints) and "doses" not in pump.values
    while pump.values["Pump"] != "Infusing":
        pump.press("N")
    assert tree() == ["Pump", "  dosing", "  line", "Nurse", "Patient"] and pump.values["doses"] == "0"
    assert "motor.x" not in " ".join(pump.snapshot.constraints)
    assert lifelines(0) == outside and "Pump.motor" not in lifelines(pump.snapshot.cursor)
    pump.show_detail("Timeline")
    timeline = pump.view.details.timeline
    assert timeline.by_step.isChecked()
    [motor] = [lane for lane in timeline.lanes if lane.name == "Pump.motor"]
    assert [timeline.value_at(motor, step) for step in (0, 1, 99)] == ["not active", "Testing", "not active"]


def test_the_timeline_goes_by_step_until_time_tells_more_or_the_user_chooses(user):
    text = """clock x; process P() { state A, B, C; init A;
        trans A -> B { }, B -> C { }, C -> C { guard x >= 1; assign x = 0; }; } system P;"""
    run = Simulating(user, text)
    run.show_detail("Timeline")
    timeline = run.view.details.timeline
    run.press("N", "N")
    assert timeline.remark.text() == "Steps, in which no time passes"
    assert [timeline.value_at(timeline.lanes[0], step + 0.5) for step in range(3)] == ["A", "B", "C"]
    run.press("N", "N")
    assert timeline.remark.text().startswith("Time")
    QTest.mouseClick(timeline.by_step, LEFT)
    run.press("N")
    assert timeline.remark.text() == "Steps, from time 0 to 3"


def test_the_zone_plot_shows_a_zone_far_from_the_origin_large(user):
    text = """clock x, y; process P() { state A { y <= 1000 }, B { x <= 10 }; init A;
        trans A -> B { guard y >= 990; assign x = 0; }; } system P;"""
    far = Simulating(user, text)
    far.press("N")
    far.show_detail("Zone")
    (left, right), (low, high) = far.view.details.zone_plot.plot.viewRange()
    assert left <= 0 < 10 < right < 15 and 980 < low < 990 < 1010 < high < 1020


@pytest.mark.parametrize(("condition", "part"), [("x > 8", "x > 8"), ("y < 2 && x == 3", None)])
def test_a_deadlock_is_explained_for_the_part_of_the_zone_that_its_trace_ends_in(user, condition, part):
    text = """clock x, y; process P() { state A, B { y <= 4 }, C; init A;
        trans A -> B { assign y = 0; }, B -> C { guard x >= 7 && x <= 8; }; } system P;"""
    stuck = Simulating(user, text)
    trace = Model(user.project.document).verify(f"E<> P.B && deadlock && {condition}", trace="some").trace
    stuck.view.show_trace(trace)
    stuck.settle()
    stuck.click("Why?")
    assert stuck.enabled == ["P.B → C"] and stuck.view.transitions.status.text().startswith("Deadlock, as ")
    assert ("x <= 8 is false" in stuck.explanation) == bool(part) != ("x >= 7 is false" in stuck.explanation)
    assert stuck.explanation.count("stops time") == 1
    assert any(row.remark.startswith("in [0, ") for row in rows(stuck.view.variables.list))


@pytest.mark.parametrize(
    ("edge", "others", "system", "reason"),
    [
        ("guard n == 0 && n > 1;", "state C; init C;", "P, Q", "n > 1 is false: n = 0"),
        ("sync c!;", "state C; init C;", "P, Q", "no process can receive on c"),
        ("", "state C, D; commit C; init C; trans C -> D { };", "P, Q", "Q.C is committed"),
        ("", "state C; init C; trans C -> C { };", "P < Q", "Q.C → C has a higher priority"),
        ("guard x > 3;", "state C; init C;", "P, Q", "break the invariant x <= 2 of P.B"),
    ],
    ids=["guard", "partner", "committed", "priority", "invariant"],
)
def test_a_click_on_a_disabled_edge_says_why(user, edge, others, system, reason):
    text = f"""clock x; int n; chan c; process P() {{ state A, B {{ x <= 2 }}; init A; trans A -> B {{ {edge} }}; }}
        process Q() {{ {others} }} system {system};"""
    blocked = Simulating(user, text)
    blocked.click_edge(0, 0)
    assert reason in blocked.explanation.splitlines()[2]
