"""Gantt charts, watches over time, searching a trace, test cases, and what leaves the simulator as a file."""

import csv

import pytest
from lxml import etree
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QPushButton

from engine import Model
from engine.document.model import Edge, Label
from studio.simulator.details import GANTT
from studio.simulator.tables import trace_table
from tests.studio import verifying
from tests.studio.simulating import Simulating, drawn, point_of, rows, texts
from tests.studio.statecharts import parallel
from tests.studio.user import LEFT, click_button
from tests.trace.models import SAMPLES

TURNS = """int[0,1] owner; int[0,99] rounds; chan swap; clock x;
process Cpu() { state Run { x <= 4 }, Switch; urgent Switch; init Run;
    trans Run -> Switch { guard x == 4; assign x = 0, rounds += owner; },
          Switch -> Run { sync swap!; assign owner = 1 - owner; }; }
process Log() { state Switch, Run; init Switch; trans Switch -> Run { sync swap?; }, Run -> Run { sync swap?; }; }
system Cpu, Log;
gantt { Task(i : int[0,1]): owner == i -> 2, owner != i -> 1; Late: x > 3 -> 0; }"""

FORK = """const int Offset = 5; int n;
process P(const int id) { state A, B, C; init A;
    trans A -> B { guard n == 0; }, A -> B { guard n < 9; }, A -> C { guard Offset == id; }; }
One = P(1); system One;"""


@pytest.fixture
def turns(user):
    run = Simulating(user, TURNS)
    run.pick(run.view.mode, "Concrete")
    run.press(*"N" * 8)
    return run


def pop_up(widget, point=None):
    point = point or QPoint(30, 10)
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, widget.mapToGlobal(point)))


def test_the_gantt_chart_shows_who_runs(turns):
    turns.show_detail("Gantt Chart")
    chart = turns.view.details.gantt_chart
    assert chart.names == ["Task(0)", "Task(1)", "Late"]
    image = chart.plot.grab().toImage()
    blue, green = "#3f7fdc", "#4caf5f"
    seen = [[image.pixelColor(point_of(chart, time, lane).toPoint()).name() for time in (1, 5, 9)] for lane in (0, 1)]
    assert seen == [[blue, green, blue], [green, blue, green]]
    assert (chart.describe(2, 7.5), chart.describe(2, 6)) == ("x > 3, from 7 to 8", "nothing")
    QTest.mouseClick(chart.plot, LEFT, pos=point_of(chart, 5, 0).toPoint())
    turns.settle()
    assert turns.snapshot.cursor == 2
    at = point_of(chart, 8, 0)
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(chart.plot, QWheelEvent(at, QPointF(), QPoint(), QPoint(0, 360), *keys))
    assert 3 < chart.low < 8 < chart.high < 13
    turns.click("Show All Time")
    assert (chart.low, chart.high) == (0, 16)


def test_the_gantt_tab_follows_edits_and_tells_of_mistakes(turns):
    turns.show_detail("Gantt Chart")
    turns.edit(TURNS, ("x > 3", "z > 3"))
    chart = turns.view.details.gantt_chart
    assert chart.names == ["Task(0)", "Task(1)"] and "leaves out Late: 'z' is not declared" in chart.remark.text()
    turns.edit(TURNS.partition("gantt")[0])
    assert not turns.view.details.isTabVisible(GANTT) and turns.view.details.currentIndex() != GANTT


def test_watches_have_lanes_and_a_name_has_one_colour(turns):
    turns.show_detail("Timeline")
    for watch in ("owner + 10", "x > 3", "nonsense"):
        turns.type_into(turns.view.variables.watch_field, watch + "\n")
    timeline = turns.view.details.timeline
    total, late, cpu, log = timeline.lanes[:4]
    if timeline.by_step.isChecked():
        QTest.mouseClick(timeline.by_step, LEFT)
    assert [timeline.value_at(total, time) for time in (1, 5)] == ["10", "11"]
    assert timeline.value_at(late, 1) == "false → true"
    colours = [dict(zip(lane.locations, lane.colours, strict=True)) for lane in (cpu, log)]
    assert colours[0] == colours[1] and colours[0]["Run"] != colours[0]["Switch"]


@pytest.mark.parametrize(
    ("text", "steps"),
    [("Log", [2, 4, 6, 8]), ("swap", [2, 4, 6, 8]), ("rounds == 1", [3, 4, 5, 6]), ("rounds", [3, 7])],
)
def test_searching_and_filtering_the_trace(turns, text, steps):
    trace = turns.view.trace
    turns.press("Ctrl+F")
    turns.type_into(trace.search, text)
    assert [number for number, row in enumerate(rows(trace.list)) if row.changed] == steps
    turns.press("Return", "F3")
    assert turns.snapshot.cursor == steps[1]
    turns.click("Only Matching Steps")
    assert [int(row.number) for row in rows(trace.list)] == steps
    turns.click_row(trace.list, 0)
    assert turns.snapshot.cursor == steps[0]
    turns.type_into(trace.search, "round")
    assert "'round'" in trace.matches.text() and trace.list.count == 9
    turns.press("Esc")
    assert not trace.search.isVisible() and turns.snapshot.found is None


def test_the_next_change_of_a_value(turns):
    turns.press("F")
    turns.click_row(turns.view.variables.list, list(turns.values).index("rounds"))
    visited = []
    for key in "]]][":
        turns.press(key)
        visited.append(turns.snapshot.cursor)
    assert visited == [3, 7, 7, 3] and "No later step changes rounds" in turns.notices


@pytest.mark.parametrize(
    ("tab", "word"), [("Sequence Chart", "swap"), ("Timeline", "rounds"), ("Zone", "x"), ("Gantt Chart", "Task(1)")]
)
def test_each_chart_is_saved_and_copied(turns, tmp_path, tab, word):
    turns.show_detail(tab)
    for suffix in ("svg", "pdf", "png"):
        turns.user.expect(tmp_path / f"chart.{suffix}")
        turns.click("Save Picture")
    assert f">{word}<" in (tmp_path / "chart.svg").read_text().replace(" <", "<")
    assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")
    turns.view.details.export.copy.trigger()
    assert QApplication.clipboard().image().size() == QImage(str(tmp_path / "chart.png")).size()
    QApplication.clipboard().clear()


def test_a_tile_and_the_tables_are_saved(turns, tmp_path):
    turns.user.expect(tmp_path / "cpu.svg", tmp_path / "trace.csv")
    turns.tile_menu(0, 0, "Save Picture…")
    assert ">Switch<" in (tmp_path / "cpu.svg").read_text()
    turns.user.activate()
    pop_up(turns.view.trace.list.viewport())
    turns.menu("Save Table…")
    turns.user.wait(lambda: turns.user.window.statusBar().currentMessage() == "Saved trace.csv.")
    table = list(csv.reader((tmp_path / "trace.csv").read_text("utf-8-sig").splitlines()))
    assert table[0] == ["Step", "Time", "Transition", "Cpu", "Log", "owner", "rounds"]
    assert table[5] == ["4", "8", "swap: Cpu → Log", "Run", "Run", "0", "1"]
    next(each for each in turns.view.variables.list.actions() if each.text() == "Copy Table").trigger()
    assert QApplication.clipboard().text() == "Name\tValue\nCpu\tRun\nLog\tRun\nowner\t0\nrounds\t2\nx\t0\n"


def test_a_regions_columns_are_empty_while_it_is_inactive(user):
    model = parallel()
    model.templates[0].edges += Edge("off", "on"), Edge("on", "done", {"guard": Label("a.A2")})
    model.templates[1].declarations = "bool busy;"
    view = verifying.start(user, model, "E<> Top.Done")
    user.press("F5")
    verifying.finish(user)
    verifying.click_in(view.page.card, "Show Trace")
    header, *table = trace_table(verifying.simulated(user, length=3), range(4))
    columns = [[row[header.index(name)] for row in table] for name in ("Top.a", "Top.a.busy")]
    assert columns == [[None, "A1", "A2", None], [None, "false", "false", None]]


def test_the_table_of_a_trace_is_made_in_a_worker_and_can_fail_or_be_cancelled(turns, tmp_path):
    user, (copy, save) = turns.user, turns.view.trace.exports
    QApplication.clipboard().setText("before")
    copy.trigger()
    assert user.window.notices.texts() == ["Copying the table…"]
    next(each for each in user.window.notices.findChildren(QPushButton) if each.text() == "Cancel").click()
    user.wait(lambda: not user.window.workers.busy)
    assert (QApplication.clipboard().text(), user.window.notices.texts()) == ("before", [])
    copy.trigger()
    user.wait(lambda: QApplication.clipboard().text().count("\n") == 10)
    (tmp_path / "file").touch()
    user.expect(tmp_path / "file" / "trace.csv")
    save.trigger()
    user.wait(lambda: "Cannot write" in "".join(user.window.notices.texts()))


def test_the_live_chart_is_saved(user, tmp_path):
    user.open(SAMPLES / "drifting-patient.xml")
    user.window.show_view("Live")
    user.wait(lambda: not user.window.workers.busy)
    user.expect(tmp_path / "live.svg")
    user.menu("Live", "Save Picture…")
    assert "<title>Measured values</title>" in (tmp_path / "live.svg").read_text()


def test_edges_and_locations_are_told_apart_and_pointed_at(user):
    document = drawn(FORK)
    del document.templates[0].locations[1].labels["name"]
    run = Simulating(user, FORK)
    user.project.commit("Edit", document)
    user.analysis()
    run.settle()
    assert run.enabled == ["One.A → (after A) [n == 0]", "One.A → (after A) [n < 9]"]
    run.show_detail("Why Not?")
    assert "Offset == id is false: Offset = 5, id = 1" in run.explanation
    run.view.transitions.list.setFocus()
    run.press("X", "N")
    assert texts(run.view.trace.list)[1] == "One.A → (after A) [n < 9]" and run.values["One"] == "(after A)"
    assert run.view.simulation._holder._session.trace().to_json()["final"]["locations"]["One"].startswith("_")
    listing, shown = run.view.trace.list, []
    run.view.trace.place_wanted.connect(shown.append)
    pop_up(listing.viewport(), listing.visualRect(listing.model().index(1, 0)).center())
    user.menu("Show One.A → (after A) [n < 9]")
    assert shown[0].place.edge == 1 and user.window.current_view is user.editor


def dialog_of(user, *titles):
    user.wait(lambda: user.can_choose(*titles))
    user.menu(*titles)
    user.wait(lambda: not user.window.workers.busy)
    [dialog] = [each for each in user.window.findChildren(QDialog) if each.isVisible()]
    return dialog


def test_test_cases_in_the_verifier(user, tmp_path):
    verifying.start(user, FORK)
    dialog = dialog_of(user, "Verifier", "Test Cases…")
    assert dialog.message.text() == "2 test cases take 2 of 3 edges. The rest can never be taken."
    assert dialog.list.item(2).text() == "Not taken: P: A → C, which is never enabled"
    user.expect(tmp_path)
    click_button(dialog, "Save Test Cases…")
    user.wait(lambda: "Saved" in dialog.message.text())
    assert sorted(path.name for path in tmp_path.glob("*.code")) == ["testcase0.code", "testcase1.code"]
    click_button(dialog, "Show")
    assert verifying.simulated(user, length=1).about == "Test case 1"


def test_another_witness_in_the_verifier(user):
    verifying.start(user, FORK, "E<> One.B")
    assert not user.can_choose("Verifier", "Another Witness…")
    user.press("F5")
    verifying.finish(user)
    dialog = dialog_of(user, "Verifier", "Another Witness…")
    assert sorted(trace._run.transitions[0][0].edge for trace in dialog.traces) == [0, 1]
    click_button(dialog, "Another Witness")
    user.wait(lambda: dialog.message.text().startswith("There is no other path"))


def test_a_long_schedule_opens_at_its_end_and_is_saved_as_it_is_seen(user, tmp_path, monkeypatch):
    monkeypatch.setattr("engine.simulation.simulator._MOST_WORK", 10**6)
    source = TURNS.replace("[0,99]", "").replace("x <= 4", "x <= 4000").replace("x == 4", "x == 4000")
    run = Simulating(user, source)
    trace = Model(user.project.document).verify("E<> rounds == 550", trace="some").trace
    user.window.show_trace(trace, "Found")
    run.settle()
    assert run.view.mode.currentText() == "Concrete" and run.view.constraints.remark.isVisible()
    run.show_detail("Gantt Chart")
    chart = run.view.details.gantt_chart
    assert (chart.low, chart.high) == (3_800_000, 4_400_000)
    run.click("Zoom In on the Current State")
    assert (chart.low, chart.high) == (4_100_000, 4_400_000)
    user.expect(tmp_path / "gantt.svg")
    run.click("Save Picture")
    picture = etree.parse(tmp_path / "gantt.svg").getroot()
    places = {each.text: float(each.get("x")) for each in picture.iter("{*}text")}
    assert {"4100000", "owner == i", "x > 3"} < set(places) and "4050000" not in places
    assert places["4400000"] + chart.fontMetrics().horizontalAdvance("4400000") + 6 < chart.printable().bounds.width()
    run.click("Show All Time")
    assert chart.low == 0
