"""Statistical queries in the verifier: estimates, plots, and the runs behind them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.search.stats import Estimate
from studio.verifier.reports import interval
from tests.studio.test_exports import visible_texts
from tests.studio.user import LEFT
from tests.studio.verifying import card_text, click_in, finish, results, simulated, start, whereabouts

# Done is entered after a time that is uniform on [2, 10].
UNIFORM = """int n; clock x;
process P() { state Busy { x <= 10 }, Done, Never; init Busy; trans Busy -> Done { guard x >= 2; assign n = 3; }; }
system P;"""
HALF, ALL = "Pr[<=6; 2000](<> P.Done)", "Pr[<=10; 2000](<> P.Done)"


def plotted(user, *formulas, source=UNIFORM):
    view = start(user, source, *formulas)
    user.press("Ctrl+F5")
    finish(user)
    user.wait(lambda: view.page.graphs and view.page.graphs.isVisible())
    QApplication.processEvents()
    return view, view.page.graphs


def choose(user, graphs, kind):
    graphs.kind.setFocus()
    user.press("Home")
    for _ in range(graphs.kind.findText(kind)):
        user.press("Down")
    assert graphs.kind.currentText() == kind
    QApplication.processEvents()


def click_at(plot, scene_point):
    QTest.mouseMove(plot.viewport(), plot.mapFromScene(scene_point))
    QTest.mouseClick(plot.viewport(), LEFT, pos=plot.mapFromScene(scene_point))


def click_on(plot, x, y):
    click_at(plot, plot.box.mapViewToScene(QPointF(x, y)))


def saved_table(user, graphs, path):
    user.expect(path)
    graphs.table.save.trigger()
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((0.24812, 0.24391, 0.25243), "0.2481 in [0.2439, 0.2524]"),
        ((0, 0, 0.04995), "0 in [0, 0.050]"),
        ((1.234e-9, 1.1e-9, 1.4e-9), "1.23e-09 in [1.10e-09, 1.40e-09]"),
        ((-1520.4, -1700.2, -1340.6), "-1520 in [-1700, -1341]"),
        ((3, 3, 3), "3 in [3, 3]"),
        ((2.5, -np.inf, np.inf), "2.5 in [-∞, ∞]"),
    ],
)
def test_an_interval_has_the_digits_that_mean_something(numbers, words):
    assert interval(Estimate(*numbers, 0.95, 100)) == words


def test_the_interval_narrows_live_and_outlasts_stop(user):
    view = start(user, UNIFORM, "Pr[<=6; 2000000000](<> P.Done)")
    user.press("F5")
    user.wait(lambda: (graphs := view.page.graphs) and graphs.layers and graphs.layers[0].marks.x[-1] > 10_000)
    assert results(view)[0].startswith("Running… 0.") and view.page.graphs.kind.currentText() == "Estimate"
    [band] = view.page.graphs.layers[0].marks.bands
    assert (band.high - band.low)[-1] < min(0.05, (band.high - band.low)[0])
    user.press("Shift+F5")
    assert results(view)[0].startswith("Cancelled: 0.") and "runs" in view.page.card.footer.text()


def test_each_kind_of_distribution_saves_the_numbers_that_it_shows(user, tmp_path):
    _, graphs = plotted(user, ALL)
    bars = saved_table(user, graphs, tmp_path / "a.csv")
    assert sum(int(bar["runs"]) for bar in bars) == 2000
    choose(user, graphs, "Density")
    heights = [float(bar["probability density"]) for bar in saved_table(user, graphs, tmp_path / "a.csv")]
    assert np.median(heights) == pytest.approx(1 / 8, rel=0.15)
    choose(user, graphs, "Cumulative")
    for point in saved_table(user, graphs, tmp_path / "a.csv"):
        share, exact = float(point["cumulative probability"]), np.clip((float(point["time"]) - 2) / 8, 0, 1)
        assert float(point["low"]) <= share <= float(point["high"]) and share == pytest.approx(exact, abs=0.05)


def test_queries_are_overlaid_and_saved_as_pictures(user, tmp_path):
    view, graphs = plotted(user, HALF, ALL, "E<> P.Done")
    graphs.overlays.aboutToShow.emit()
    [other] = graphs.overlays.actions()
    other.trigger()
    assert [layer.name for layer in graphs.layers] == [HALF, ALL] and view.list.selected == [0, 1]
    user.expect(tmp_path / "a.svg", tmp_path / "a.png")
    graphs.picture.save.trigger()
    graphs.picture.save.trigger()
    assert {HALF, ALL, "time", "runs", "10"} <= visible_texts(tmp_path / "a.svg")
    image = QImage(tmp_path / "a.png")
    assert {"#0072b2", "#d55e00"} <= {image.pixelColor(x, y).name() for x in range(0, 1800, 9) for y in range(0, 99)}
    legend = graphs.plot.legend
    click_at(graphs.plot, legend.mapToScene(legend.places[0][1].center()))
    assert {row["series"] for row in saved_table(user, graphs, tmp_path / "a.csv")} == {ALL}
    view.list.select(2)
    assert not graphs.isVisible() and view.page.card.isVisible()


def test_a_run_that_satisfied_the_formula_and_one_that_did_not_open(user):
    view, _ = plotted(user, HALF)
    for words, location in (("satisfies", "Done"), ("does not satisfy", "Busy")):
        user.press("Ctrl+3")
        number = [words in line.text for line in view.page.card.report.lines if line.verb == "Open Run"].index(True)
        click_in(view.page.card, "Open Run", number)
        user.wait(lambda words=words: words in simulated(user).about)
        snapshot = simulated(user)
        assert whereabouts(snapshot)["P"] == location and snapshot.stochastic
    assert snapshot.ending_text() == "Ends after a delay of 6"


def test_a_click_on_a_bar_opens_a_run_in_it(user):
    _, graphs = plotted(user, ALL)
    bars = graphs.layers[0].marks
    low, high = bars.edges[len(bars.runs) // 3 :][:2]
    click_on(graphs.plot, (low + high) / 2, 1)
    assert low <= simulated(user, 1, 1).nodes[1].moment.time <= high


def test_trajectories_have_quantiles_and_open_by_a_click(user, tmp_path):
    _, graphs = plotted(user, "simulate [<=12; 200] {n, -x}")
    rows = [row for row in saved_table(user, graphs, tmp_path / "a.csv") if row["series"] == "n"]
    middle = min(rows, key=lambda row: abs(float(row["time"]) - 6))
    assert float(middle["mean"]) == pytest.approx(1.5, abs=0.4) and (middle["5%"], middle["95%"]) == ("0.0", "3.0")
    assert "'-x" in (tmp_path / "a.csv").read_text()
    _, graphs = plotted(user, "simulate [<=12; 3] {n}")
    user.wait(lambda: graphs.kind.currentText() == "Trajectories")
    points = graphs.layers[0].marks.points[2]
    jump = points[np.argmax(points[:, 1]), 0]
    click_on(graphs.plot, jump, 1.5)
    assert simulated(user, 1, 1).nodes[1].moment.time == pytest.approx(jump)


def test_what_no_run_did_is_asked_symbolically_with_one_click(user):
    view = start(user, UNIFORM, "Pr[<=20](<> P.Never)")
    user.press("F5")
    finish(user)
    click_in(view.page.card, "Verify That")
    finish(user)
    assert user.project.document.queries[1].formula.startswith("E<>") and results(view)[1] == "Not satisfied"


def test_a_run_of_an_edited_model_is_not_opened(user):
    view, graphs = plotted(user, ALL)
    user.project.commit("Edit", replace(user.project.document, declarations="int n = 1; clock x;"))
    assert graphs.layers[0].name.endswith("(out of date)") and not any(a.verb for a in view.page.card.report.lines)
    click_on(graphs.plot, 6, 1)
    assert user.window.current_view is view and "Verify the query again" in user.window.statusBar().currentMessage()


def test_a_library_is_named_in_a_question_before_it_is_loaded(user):
    def decline(dialog):
        assert "“no-such-library.so”" in dialog.text() and dialog.defaultButton().text() == "Cancel"
        dialog.reject()

    source = 'import "no-such-library.so" { double f(); }; double d; ' + UNIFORM.replace("n = 3", "d = f()")
    view = start(user, source, "E<> P.Done", ALL)
    user.press("F5")
    finish(user)
    view.list.select(1)
    for answers, allowed in (([decline], False), (["Load"], True), ([], True)):
        user.expect(*answers)
        user.press("F5")
        finish(user)
        assert view.checks.of_query(user.project.document.queries[1]).options["allow_import"] is allowed
        assert "no-such-library.so" in card_text(view.page.card)
    user.start(user.project.document)
    assert not user.project.allowed_libraries


@pytest.mark.parametrize(
    ("formula", "status", "names"),
    [
        ("Pr[<=6](<> P.Done) >= 0.2", "Satisfied", ["Pr[<=6](<> P.Done) >= 0.2"]),
        ("Pr[<=4](<> P.Done) <= Pr[<=9](<> P.Done)", "Satisfied", ["Pr[<=9](<> P.Done)", "Pr[<=4](<> P.Done)"]),
        ("E[<=20; 50](max: n)", "3 in [3, 3]", ["E[<=20; 50](max: n)"]),
        ("simulate [<=0; 6] {n}", "6 runs", ["n"]),
        ("simulate [#<=1; 2] {n, P.Done}", "2 runs", ["n", "P.Done"]),
        ("simulate [<=5; 6] {ln(0.0 * n)}", "6 runs", ["ln(0.0 * n)"]),
    ],
)
def test_every_plot_of_a_corner_case_is_drawn_and_saved(user, tmp_path, formula, status, names):
    view, graphs = plotted(user, formula)
    assert results(view) == [status] and [layer.name for layer in graphs.layers] == names
    for number in range(graphs.kind.count()):
        choose(user, graphs, graphs.kind.itemText(number))
        graphs.plot.grab()
        assert saved_table(user, graphs, tmp_path / "a.csv")


def test_a_run_that_fails_opens_at_its_error(user):
    view = start(user, UNIFORM.replace("int n", "int[0,1] n"), ALL)
    user.press("F5")
    finish(user)
    click_in(view.page.card, "Open Run")
    user.wait(lambda: simulated(user).about)
    assert simulated(user).ending == "error" and "range" in simulated(user).error.message
