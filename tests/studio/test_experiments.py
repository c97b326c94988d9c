"""The Experiments page, and a counter-example on the Refinement page."""

import re
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine import files
from engine.drawing import layout
from studio.shell.window import MainWindow
from tests.refinement.pairs import delayer
from tests.studio.user import LEFT, User
from tests.studio.verifying import card_text, click_in, finish, simulated, start, whereabouts

TASK = """
const int COST[2] = {3, 7}; clock x;
process Task(const int deadline) {
    state Busy { x <= COST[1] }, Done, Late; init Busy;
    trans Busy -> Done { guard x >= COST[0]; }, Busy -> Late { guard x > deadline; };
}
T = Task(20);
system T;
"""
GAME = """
const int D = 5; clock x;
process P() { state A, Safe, Bad; init A; trans A -> Safe { guard x >= 3; }, A -u-> Bad { guard x > D; }; }
system P;
"""
LATE = """const int MOST = 1; int n;
process P() { state A; init A; trans A -> A { guard n < 2500; assign n++; }; } system P;"""
COUNTING = ", ".join(f"A -> A {{ assign {name} = ({name} + N) % 30000; }}" for name in "abc")
ENDLESS = f"const int N = 1; int a, b, c; process P() {{ state A; init A; trans {COUNTING}; }} system P;"


def set_up(user, source, formulas, *settings, ticked=None):
    view = start(user, source, *formulas)
    user.menu("Verifier", "Experiments")
    page = view.experiments
    QApplication.processEvents()
    for number, setting in enumerate(settings):
        if number:
            user.click_button("Add Constant")
        fill(user, page.setup.rows[number], *setting)
    for number in range(len(formulas)):
        if (number in page.setup.chosen) != (ticked is None or number in ticked):
            page.setup.queries.setFocus()
            page.setup.queries.setCurrentRow(number)
            user.press("Space")
    return page


def fill(user, row, name, values):
    for field, text in ((row.name, name), (row.values, values)):
        QApplication.processEvents()
        field.setFocus()
        user.press("Ctrl+A")
        user.type(text)
        row.name.completer().popup().hide()


def run(user, page, button="Run"):
    earlier = page.results
    user.click_button(button)
    user.wait(lambda: page.results is not earlier and not page.is_running)
    model = page.table.model()
    return [[model.index(r, c).data() for c in range(model.columnCount())] for r in range(model.rowCount())]


def open_cell(user, page, row, column):
    QApplication.processEvents()
    place = page.table.visualRect(page.table.model().index(row, column)).center()
    QTest.mouseClick(page.table.viewport(), LEFT, pos=place)
    QTest.mouseDClick(page.table.viewport(), LEFT, pos=place)
    user.wait(lambda: not page.is_running)
    return User(user.qtbot, user.dialogs, MainWindow.open_windows[1])


def test_a_sweep_gives_a_table_a_plot_and_traces_and_leaves_the_model_alone(user, tmp_path):
    page = set_up(user, TASK, ["A[] not T.Late", "sup{T.Busy}: x"], ("COST[1]", "4..8 step 2"), ("T.deadline", "5"))
    before = user.project.document
    rows = [["4", "5", "Satisfied", "≤ 4"], ["6", "5", "Not satisfied", "≤ 6"], ["8", "5", "Not satisfied", "≤ 8"]]
    assert run(user, page) == rows
    user.wait(lambda: page.plot and page.plot.marks.layers)
    assert page.plot.marks.layers[0].marks.y.tolist() == [4, 6, 8]
    user.expect(tmp_path / "table.csv", tmp_path / "plot.svg")
    user.click_button("Save Table")
    user.click_button("Save Picture")
    assert (tmp_path / "table.csv").read_text().splitlines()[2] == "6,5,not satisfied,satisfied,6"
    assert "COST[1]" in (tmp_path / "plot.svg").read_text()
    for row, cost in ((1, "{3, 6}"), (2, "{3, 8}")):
        other = open_cell(user, page, row, 2)
        other.wait(lambda other=other: whereabouts(simulated(other))["T"] == "Late")
        assert cost in other.project.document.declarations
    assert len(MainWindow.open_windows) == 2
    assert user.project.document is before
    assert "{3, 7}" in before.declarations
    user.project.commit("Edit", replace(before, declarations=before.declarations.replace("3,", "2,")))
    assert card_text(page.card).startswith("Out of date")
    user.project.undo()
    assert card_text(page.card) == "3 combinations"


def test_the_limit_is_found_and_not_guessed(user):
    page = set_up(user, TASK, ["A[] not T.Late"], ("T.deadline", "0..20"))
    run(user, page, "Find the Limit")
    assert card_text(page.card).startswith("Satisfied from T.deadline = 7 on\nT.deadline = 6: Not satisfied.")
    assert "assumes that the verdict flips only once" in card_text(page.card)
    fill(user, page.setup.rows[0], "T.deadline", "0..2000000000")
    run(user, page, "Find the Limit")
    assert card_text(page.card).startswith("No limit found: there is no decision at T.deadline = 2000000000")


def test_a_long_trace_is_built_when_it_is_asked_for_and_its_copy_has_the_folder(user, tmp_path):
    page = set_up(user, LATE, ["A[] n <= MOST"], ("MOST", "2490..2510"))
    user.project.mark_saved(tmp_path / "late.xml")
    run(user, page, "Find the Limit")
    assert card_text(page.card).startswith("Satisfied from MOST = 2500 on")
    assert not any(result.trace for result in page.results.cells.values())
    user.wait(lambda: page.plot and page.plot.marks.layers)
    assert [axis.tickSpacing(0, 1, 500) for axis in page.plot.axes.values()] == [[(1, 0)]] * 2
    click_in(page.card, "Show Trace")
    assert page.is_running
    user.click_button("Stop")
    user.wait(lambda: not user.window.workers.busy)
    assert len(MainWindow.open_windows) == 1 and card_text(page.card).startswith("Satisfied from")
    click_in(page.card, "Show Trace")
    user.wait(lambda: not page.is_running)
    other = User(user.qtbot, user.dialogs, MainWindow.open_windows[1])
    other.wait(lambda: simulated(other).length == 2500)
    assert (other.project.title, other.project.path) == ("late (copy).xml", None)
    assert other.project.folder == other.window.folder == tmp_path


def test_each_combination_has_its_own_strategy(user):
    formulas = ["strategy S = control: A[] not P.Bad", "A[] not P.Bad under S"]
    page = set_up(user, GAME, formulas, ("D", "5, 1, 4"), ticked=[1])
    won = ["Satisfied", "Satisfied"]
    assert run(user, page) == [["5", *won], ["1", "Not satisfied", "Error"], ["4", *won]]


def test_an_estimate_is_plotted_with_its_interval_and_opens_a_run(user):
    page = set_up(user, TASK, ["Pr[<=20; 400](<> T.Late)"], ("T.deadline", "0, 20"))
    run(user, page)
    user.wait(lambda: page.plot and page.plot.marks.layers)
    curve = page.plot.marks.layers[0].marks
    assert curve.bands[0].low[0] > curve.bands[0].high[1] > curve.y[1] == 0
    assert simulated(open_cell(user, page, 0, 1)).stochastic


def test_combinations_run_side_by_side_and_stop_ends_them_all(user, monkeypatch):
    monkeypatch.setattr("engine.search.parallel.workers.available_cores", lambda: 2)
    page = set_up(user, ENDLESS, ["A[] a >= 0"], ("N", "1, 7, 11"))
    user.press("F5")
    user.wait(lambda: page.results and list(page.results.cells.values()) == [None, None])
    user.wait(lambda: re.fullmatch(r"Searching… [\d,]+ stored", page.table.model().index(0, 1).data()))
    user.click_button("Stop")
    assert card_text(page.card) == "Cancelled"
    user.wait(lambda: not user.window.workers.busy)


@pytest.mark.parametrize(("setting", "words"), [(("x", "1"), "no constant “x”"), (("COST[0]", "a"), "values such as")])
def test_a_mistake_in_the_setup_is_named(user, setting, words):
    page = set_up(user, TASK, ["E<> T.Done"], setting)
    user.click_button("Run")
    user.wait(lambda: words in page.setup.problem.text())
    assert page.results is None


def test_verify_checks_the_refinement_and_shows_its_failure_in_both_models(user, tmp_path):
    implementation, specification = delayer(least="x >= 1"), delayer(name="S")
    for template in (*implementation.templates, *specification.templates):
        layout.complete(template)
    files.save(specification, tmp_path / "specification.xml")
    view = start(user, implementation)
    QTest.mouseClick(view.pages.tabBar(), LEFT, pos=view.pages.tabBar().tabRect(2).center())
    user.expect(tmp_path / "specification.xml")
    user.click_button("Verify")
    finish(user)
    assert "S: B → A: the guard x >= 2 is false, as x = 1." in card_text(view.refinement.card)
    trace = view.refinement.trace
    assert [trace.steps.topLevelItem(0).text(n) for n in range(4)] == ["0", "a?", "P: A → B", "S: A → B"]
    assert [(name, marks.chosen, marks.current) for name, _, marks in trace.specification.shown] == [("S", {1}, {1})]
    trace.steps.setFocus()
    QTest.keyClick(trace.steps, Qt.Key.Key_Up)
    assert [(name, marks.chosen) for name, _, marks in trace.implementation.shown] == [("P", {0})]
    click_in(view.refinement.card, "Show in Specification")
    assert MainWindow.open_windows[1].editor.canvas.template.name == "S"
    user.project.commit("Edit", delayer())
    user.press("F5")
    finish(user)
    assert card_text(view.refinement.card).startswith("Refines")
    assert trace.isHidden()
