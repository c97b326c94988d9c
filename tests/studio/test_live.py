from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication, QPushButton

from studio.live import chart
from tests.online import patient


@pytest.fixture
def live(user):
    view = user.open(patient.MODEL).window.show_view("Live")
    view.setup.speed.setCurrentText("As fast as possible")
    view.setup.budget.setText("600")
    return view


def kinds(live):
    return [row.event.kind for row in live.events.rows]


def streaming(live, path, *lines):
    path.write_text("".join(f"{line}\n" for line in lines))
    live.setup.stream.setText(str(path))
    return path


def test_replaying_the_sample_raises_an_alarm_that_opens_its_trace(user, live, monkeypatch):
    monkeypatch.setattr(chart, "POINTS_KEPT", 50)
    assert live.setup.stream.text() == str(patient.STREAM)
    user.menu("Live", "Start")
    user.wait(user.window.notices.texts)
    assert "level was measured as 22, but the model has 21" in user.window.notices.texts()[0]
    assert live.chart.window_ahead.getRegion() == (59, 89) and not live.chart.window_ahead.isVisible()
    assert (live.events.rows[-1].text(0), live.detail.text()[:16]) == ("61", "Time 61, line 37")
    assert [list(each) for each in live.chart.misfits.getData()] == [[61], [22]]
    user.click_button("Resynchronise")
    user.wait(lambda: not live.running)
    assert live.headline.text() == "Violated at 219.5, 221 and 235.5"
    assert [row.text(2) for row in live.events.rows if row.event.kind == "happened"][1].startswith(
        "Violated at 221, with level = 80 measured"
    )
    assert [each.getRegion() for each in live.chart.violations.regions] == [(219.5, 221), (235.5, 235.5)]
    assert "Alarm: a violation is possible at 245" in live.detail.text() and live.chart.window_ahead.isVisible()
    assert (len(live.chart.points["level"]), live.chart.points["level"][-1]) == (50, (239, 75))
    (alarm,) = [row for row in live.events.rows if row.event.kind == "alarm"]
    user.click_row(live.events, alarm)
    assert "End, at 214" in live.trace_text.toPlainText()
    user.click_button("Show Trace")
    assert "End, at 491/2" in live.trace_text.toPlainText()
    user.click_button("Open in Simulator")
    simulation = user.window.current_view.simulation
    user.wait(lambda: simulation.snapshot and simulation.snapshot.length == 5)
    assert simulation.snapshot.names.variables(simulation.snapshot.state) == {"level": 93}


def test_following_a_file_waits_for_whole_lines(user, live, tmp_path):
    path = streaming(live, tmp_path / "stream.jsonl", '{"time": 1}', "nonsense")
    live.setup.follow.setChecked(True)
    user.menu("Live", "Start")
    user.wait(lambda: kinds(live) == ["malformed"])
    assert (live.headline.text(), live.events.rows[0].text(1)) == ("Safe until 31", "2")
    for part in ('{"time"', ": 2.5}\n"):
        with path.open("a") as file:
            file.write(part)
        user.qtbot.wait(60)
    user.wait(lambda: live.headline.text() == "Safe until 32.5")
    assert live.running and kinds(live) == ["malformed"]
    path.write_text("")
    user.wait(lambda: not live.running)
    assert "cut or replaced" in user.window.notices.texts()[0]


@pytest.mark.parametrize(("choice", "headline"), [("Skip the Line", "Safe until 33"), ("Stop Here", "No state fits")])
def test_the_user_chooses_what_follows_a_mismatch(user, live, tmp_path, choice, headline):
    streaming(live, tmp_path / "stream.jsonl", '{"time": 1, "measured": {"level": 7}}', '{"time": 3}')
    user.menu("Live", "Start")
    user.wait(user.window.notices.texts)
    user.click_button(choice)
    user.wait(lambda: not live.running)
    assert live.headline.text().startswith(headline) and kinds(live) == ["mismatch"]


def test_the_threshold_moves_with_its_constant_and_a_violation_stays_in_the_headline(user, live, tmp_path):
    readings = [f'{{"time": {time}, "measured": {{"level": 0}}}}' for time in range(1, 6)]
    observed, strict, lax = '{"observed": ["dose"]}', '{"set": {"HARMFUL": 0}}', '{"set": {"HARMFUL": 190}}'
    streaming(live, tmp_path / "stream.jsonl", observed, strict, *readings, lax, "{}")
    user.menu("Live", "Start")
    user.wait(lambda: not live.running)
    assert (
        live.headline.text() == "Violated at 0, and at 5 more times until 5" and "Safe until 35" in live.detail.text()
    )
    assert kinds(live) == ["set", "happened", "happened", "set", "safe"]
    assert [line.value() for line in live.chart.thresholds.values()] == [190]
    streaming(live, tmp_path / "stream.jsonl", observed)
    user.menu("Live", "Start")
    user.wait(lambda: not live.running)
    assert (live.headline.text(), list(live.chart.violations.regions)) == ("Safe until 30", [])


def test_an_overrun_is_not_shown_as_safe(user, live, tmp_path):
    streaming(live, tmp_path / "stream.jsonl", '{"time": 1}')
    live.setup.budget.setText("1e-9")
    user.menu("Live", "Start")
    user.wait(lambda: not live.running)
    assert (live.headline.text(), kinds(live)) == ("Not known to be safe", ["undecided"])


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [
        ("horizon", "soon", "horizon"),
        ("budget", "", "budget"),
        ("observed", "doze", "'dose'"),
        ("stream", "no", "read"),
    ],
)
def test_a_wrong_field_is_explained(user, live, field, text, message):
    getattr(live.setup, field).setText(text)
    user.menu("Live", "Start")
    user.wait(user.window.notices.texts)
    assert message in user.window.notices.texts()[0] and not live.running


def test_pausing_and_opening_another_model(user, live):
    live.setup.speed.setCurrentText("2 lines a second")
    user.menu("Live", "Start")
    user.wait(lambda: live.headline.text().startswith("Safe"))
    user.menu("Live", "Pause")
    assert live.detail.text().endswith("paused") and user.can_choose("Live", "Go On")
    user.open(patient.MODEL.with_name("fischer.xml"))
    assert (live.running, live.setup.stream.text(), live.chart.points) == (False, "", {})
    user.wait(lambda: not user.window.workers.busy)


def test_an_answer_is_out_of_date_once_the_model_is_edited(user, live, tmp_path):
    streaming(live, tmp_path / "stream.jsonl", '{"time": 1}')
    QApplication.processEvents()
    [start] = [each for each in live.findChildren(QPushButton) if each.text() == "Start" and each.isVisible()]
    start.click()
    user.wait(lambda: not live.running)
    old = user.project.document
    user.project.commit("Edit", replace(old, declarations=old.declarations + "\nint more;"))
    assert live.headline.text() == "Out of date: Safe until 31"
    user.press("Ctrl+Z")
    assert live.headline.text() == "Safe until 31"
