"""Stepping, traces and edits."""

import json

import pytest

import engine
from engine.api.trace import Trace
from engine.native import image
from engine.trace.run import Run
from studio.simulator.simulation import FIRST_COMPILATION
from tests.studio.simulating import Simulating, rows
from tests.trace.models import LAMP, OVERFLOW, SAMPLES, TICKER, lamp_trace, model

HOLD, LEFT_SIDE, RIGHT_SIDE = "User.Idle → Held", "press[0]: User[side=0] → Lamp", "press[1]: User[side=1] → Lamp"


@pytest.fixture
def lamp(user):
    return Simulating(user, LAMP)


def test_stepping_with_buttons(lamp):
    assert (lamp.enabled, lamp.steps) == ([HOLD], [])
    lamp.click("Next")
    assert lamp.enabled == [LEFT_SIDE, RIGHT_SIDE]
    lamp.click_row(lamp.view.transitions.list, 1)
    assert lamp.view.processes.tiles.marks(1).chosen == {1}
    lamp.click("Next")
    assert lamp.steps == [HOLD, RIGHT_SIDE]
    assert lamp.view.processes.tiles.marks(1).current == {1}
    lamp.click("Back")
    assert (lamp.values["Lamp"], lamp.view.transitions.list.current) == ("Off", 1)
    lamp.click("Reset")
    assert (lamp.enabled, lamp.steps) == ([HOLD], [])


def test_uppaals_keys(lamp):
    lamp.press("Return", "X", "Z", "X", "Return", "Return")
    assert lamp.steps == [HOLD, RIGHT_SIDE, HOLD]
    for key, cursor in (("Q", 2), ("F", 0), ("A", 1), ("L", 3), ("A", 3)):
        lamp.press(key)
        assert lamp.snapshot.cursor == lamp.view.trace.list.current == cursor


def test_keys_that_outrun_the_display_are_not_lost(user):
    ticker = Simulating(user, TICKER)
    user.press(*["Return"] * 9)
    user.press("Q", "Q")
    ticker.settle()
    assert (ticker.snapshot.length, ticker.snapshot.cursor) == (9, 7)


def test_branching_off_and_restoring(lamp):
    lamp.press("Return", "Return", "Return")
    lamp.click_row(lamp.view.trace.list, 1)
    lamp.click("Next")
    assert (lamp.steps, lamp.snapshot.cursor) == ([HOLD, LEFT_SIDE, HOLD], 2)
    lamp.press("Q", "X", "N")
    assert lamp.steps == [HOLD, RIGHT_SIDE]
    lamp.menu("Simulation", "Restore Previous Trace")
    assert lamp.steps == [HOLD, LEFT_SIDE, HOLD]


def test_a_random_run_ends_at_the_deadlock_and_can_be_replayed(lamp):
    lamp.view.trace.speed.setValue(19)
    lamp.user.press("R")
    lamp.user.wait(lambda: not lamp.view.simulation.playing)
    lamp.settle()
    assert (len(lamp.steps), lamp.enabled) == (4, [])
    assert lamp.view.transitions.status.text().startswith("Deadlock")
    cursors = []
    lamp.view.simulation.changed.connect(lambda: cursors.append(lamp.snapshot.cursor))
    lamp.user.click_button("Replay")
    lamp.user.wait(lambda: not lamp.view.simulation.playing)
    assert cursors == [0, 1, 2, 3, 4]


def test_the_slider_sets_the_pace_of_a_replay(lamp):
    lamp.press("N", "N", "N")
    pauses = []
    for key in ("Home", "End"):
        lamp.view.trace.speed.setFocus()
        lamp.press(key, "F")
        lamp.user.press("P")
        lamp.user.wait(lambda: lamp.snapshot.cursor and not lamp.view.simulation.busy)
        pauses.append(lamp.view.simulation._timer.interval())
        lamp.press("L")
    assert pauses == [2000, 20]


def test_a_random_run_stops_when_asked_or_left(user):
    ticker = Simulating(user, TICKER)
    ticker.view.trace.speed.setValue(ticker.view.trace.speed.maximum())
    for stop in (lambda: user.click_button("Random Run"), lambda: user.press("Ctrl+1")):
        wanted = ticker.snapshot.length + 50
        user.click_button("Random Run")
        user.wait(lambda wanted=wanted: ticker.snapshot.length > wanted)
        stop()
        assert not ticker.view.simulation.playing
        ticker.settle()


def test_chosen_delays(lamp):
    panel = lamp.view.transitions
    lamp.pick(lamp.view.mode, "Concrete")
    lamp.type_into(panel.delay_field, "2.5")
    assert lamp.values["y"] == "0 → 5/2"
    lamp.press("Return")
    assert [row.value for row in rows(panel.list)] == ["(1, 2)", "(1, 2)"]
    for text, problem in (("2", "needs a delay in (1, 2)"), ("soon", "Type a number")):
        lamp.type_into(panel.delay_field, text + "\n")
        assert problem in panel.delay_problem.text() and lamp.steps == [HOLD]
    lamp.type_into(panel.delay_field, "7/4\n")
    assert [row.value for row in rows(lamp.view.trace.list)] == ["at 0", "at 5/2", "at 17/4"]


def test_a_symbolic_trace_goes_on_concretely(lamp):
    lamp.press("Return", "Return")
    assert lamp.values["x"] == "(1, ∞)"
    lamp.pick(lamp.view.mode, "Concrete")
    assert (lamp.steps, lamp.values["x"]) == ([HOLD, LEFT_SIDE], "3/2")


@pytest.mark.parametrize("name", ["run.json", "run.xtr"])
def test_saving_and_opening_a_trace(lamp, tmp_path, name):
    lamp.press("Return", "X", "Return")
    lamp.user.expect(tmp_path / name, tmp_path / name)
    lamp.menu("File", "Save Trace…")
    assert [str(step) for step in model(LAMP).load_trace(tmp_path / name)] == [HOLD, RIGHT_SIDE]
    lamp.click("Reset")
    lamp.menu("File", "Open Trace…")
    assert (lamp.steps, lamp.notices) == ([HOLD, RIGHT_SIDE], "")


def test_files_that_cannot_be_used_leave_the_trace(lamp, tmp_path):
    lamp.press("Return")
    (tmp_path / "bad.json").write_text(json.dumps({"format": "zonewright-trace", "version": 1, "steps": 3}))
    lamp.user.expect(tmp_path / "bad.json")
    lamp.menu("File", "Open Trace…")
    assert 'bad.json:1:55: "steps" must be a list' in lamp.notices and lamp.steps == [HOLD]


def test_an_edit_keeps_the_trace_as_far_as_it_holds(lamp):
    lamp.press("Return", "Return", "Return")
    lamp.edit(LAMP, ("x < 2", "x < 9"), ("x > 1", "x > 7"))
    assert (len(lamp.steps), lamp.notices) == (3, "")
    lamp.edit(LAMP, ("count < 2", "count < 1"))
    assert len(lamp.steps) == 2
    assert "holds for 2 of its 3 steps" in lamp.notices and "guard of User: Idle -> Held is false" in lamp.notices
    lamp.press("Ctrl+Z")
    assert len(lamp.steps) == 3 and "holds for" not in lamp.notices


def test_the_notice_of_a_trace_cut_short_lasts_only_as_long_as_that_trace(lamp):
    lamp.press("Return", "Return", "Return")
    lamp.edit(LAMP, ("count < 2", "count < 1"))
    lamp.press("Q", "A")
    lamp.pick(lamp.view.mode, "Concrete")
    assert "holds for 2 of its 3 steps" in lamp.notices
    lamp.press("F", "Return", "X", "Return")
    assert lamp.steps == [HOLD, RIGHT_SIDE]
    assert lamp.notices == "This is now a run of your own, on the model as it is."


def test_a_change_of_mode_does_not_lose_the_rest_of_a_trace_cut_short(lamp):
    lamp.press("Return", "Return", "Return")
    lamp.edit(LAMP, ("count < 2", "count < 1"))
    lamp.pick(lamp.view.mode, "Concrete")
    lamp.press("Ctrl+Z")
    assert len(lamp.steps) == 3


def test_enter_takes_a_transition_after_a_click_on_a_button(lamp):
    for text, length in (("Next", 2), ("Reset", 1)):
        lamp.click(text)
        lamp.press("Return")
        assert len(lamp.steps) == length


def test_the_current_step_stays_in_view_when_a_notice_takes_room(user):
    ticker = Simulating(user, TICKER)
    user.press(*["Return"] * 20)
    ticker.settle()
    ticker.view.notices.post("about", "A verdict\nof\nsome\nlength")
    ticker.settle()
    listing = ticker.view.trace.list
    assert listing.current == 20 and listing.viewport().rect().contains(listing.visualRect(listing.currentIndex()))


def test_a_model_with_errors_says_so_and_the_trace_outlasts_them(lamp):
    lamp.press("Return")
    lamp.edit(LAMP, ("count < 2", "cuont < 2"))
    assert lamp.view.placeholder.isVisible() and "cuont" in lamp.view.placeholder.text.text()
    assert not lamp.user.can_choose("Simulation", "Next")
    lamp.click("Show in Editor")
    assert lamp.user.window.current_view is lamp.user.editor
    lamp.edit(LAMP)
    assert lamp.steps == [HOLD]


def test_a_model_that_cannot_start(user):
    broken = Simulating(user, "int n; process P() { state A { n > 0 }; init A; } system P;")
    broken.view.show_trace(lamp_trace())
    broken.settle()
    assert broken.view.placeholder.isVisible() and "invariant of P.A" in broken.view.placeholder.text.text()


def test_another_model_starts_afresh(lamp):
    lamp.press("Return")
    lamp.type_into(lamp.view.variables.watch_field, "count\n")
    lamp.user.open(SAMPLES / "light-switch.xml")
    lamp.user.window.show_view("Simulator")
    lamp.settle()
    assert (lamp.steps, lamp.notices, lamp.snapshot.watches) == ([], "", [])


def test_a_lasso_is_marked_and_replays_round_its_loop(user):
    ticker = Simulating(user, TICKER)
    trace = model(TICKER).verify("A<> n == 1 || (P.Start && x > 9)", trace="some").trace
    user.window.show_view("Editor")
    ticker.view.show_trace(trace, "Not satisfied")
    ticker.settle()
    assert user.window.current_view is ticker.view and ticker.notices == "Not satisfied"
    *states, ending = rows(ticker.view.trace.list)
    assert [row.barred for row in states] == [step > trace.loop for step in range(len(trace) + 1)]
    assert ending.text == f"Repeats for ever from step {trace.loop + 1}"
    ticker.press("A")
    assert ticker.snapshot.cursor == trace.loop + 1


@pytest.mark.parametrize(
    ("text", "query", "last_row"),
    [
        (LAMP, "E[] User.Idle", "Time passes for ever"),
        (LAMP, "E<> User.x == 7", "Ends after a delay of 7"),
        (TICKER.replace("x >= 2", "x >= 4"), "A<> n == 1 || (P.Start && x > 9)", "Deadlock"),
        (OVERFLOW, "A[] true", "Invalid evaluation"),
        (LAMP, "A[] 1 / (count - 1) < 5", "Invalid evaluation"),
    ],
    ids=["delay", "state", "deadlock", "model's error", "query's error"],
)
def test_the_other_endings(user, text, query, last_row):
    simulating = Simulating(user, text)
    simulating.view.show_trace(model(text).verify(query, trace="some").trace)
    simulating.settle()
    assert simulating.steps[-1].startswith(last_row) and not simulating.notices


def test_an_invalid_transition_is_reported_and_the_others_stay(user):
    overflow = Simulating(user, OVERFLOW)
    overflow.press("Return")
    assert overflow.enabled == ["P.A → B"] and "Invalid evaluation" in overflow.view.transitions.status.text()
    overflow.click("Why?")
    assert "P: edge A -> A: update" in overflow.explanation


def test_a_trace_is_shown_in_a_tab_that_was_never_opened(user):
    user.open(SAMPLES / "bridge.xml")
    subject = engine.load(SAMPLES / "bridge.xml")
    trace = next(filter(None, (subject.verify(query, trace="some").trace for query in subject.queries)))
    view = user.window.view("Simulator")
    view.show_trace(trace)
    user.wait(lambda: view.simulation.snapshot and not user.window.workers.busy)
    assert [row.text for row in rows(view.trace.list)[1 : len(trace) + 1]] == [str(step) for step in trace]


def test_a_trace_that_starts_in_a_state_of_its_own(lamp, tmp_path):
    whole = lamp_trace()
    run = whole._run
    started = run.program.starting_in([run.symbolic[2]], run.stays[2].arrival.clocks)
    rest = Trace(Run(started, run.transitions[2:], run.delays[2:]))
    lamp.view.show_trace(rest)
    lamp.settle()
    lamp.press("F")
    assert (lamp.steps, lamp.values["count"]) == ([HOLD, LEFT_SIDE], "1")
    lamp.click("Back to the Initial State")
    assert (lamp.steps, lamp.values["count"], lamp.notices) == ([], "0", "")
    lamp.view.show_trace(rest)
    lamp.settle()
    whole.save(tmp_path / "whole.json")
    lamp.user.expect(tmp_path / "whole.json")
    lamp.menu("File", "Open Trace…")
    assert (lamp.steps, lamp.notices) == ([HOLD, RIGHT_SIDE, HOLD, LEFT_SIDE, "Deadlock"], "")


def test_the_first_compilation_is_announced(user, monkeypatch):
    def compiling(*arguments):
        image._announce.get()()
        return image.load_image(*arguments)

    monkeypatch.setattr("engine.trace.stepper.load_image", compiling)
    view, shown = user.window.view("Simulator"), []
    view.simulation.activity.connect(lambda _: shown.append(view.placeholder.text.text()))
    Simulating(user, LAMP)
    assert FIRST_COMPILATION in shown
