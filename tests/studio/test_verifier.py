"""The Verifier tab."""

import threading
from dataclasses import fields, replace
from pathlib import Path

import pytest
from PySide6.QtCore import Qt

from engine import files
from engine.api.interactive.query_wording import in_words
from engine.api.model import Model
from engine.language.frontend import analyse
from engine.native import image
from engine.search.options import Options, meaning
from studio.drawing.parts import Part
from studio.shell.window import MainWindow
from studio.verifier.options import quoted
from studio.verifier.patterns import GROUPS
from studio.verifier.view import REFINES
from tests.studio import models
from tests.studio.user import User, underlined_in
from tests.studio.verifying import (
    ask,
    card_text,
    click_in,
    finish,
    results,
    simulated,
    start,
    type_into,
    verifier,
    whereabouts,
)

SAMPLES = Path(__file__).parents[2] / "samples"
ENDLESS = "int[0, 2000000000] n; process P() { state A; init A; trans A -> A { assign n++; }; } system P;"


@pytest.fixture
def view(user):
    return start(user, models.lamp())


def formulas(user):
    return [query.formula for query in user.project.document.queries]


def choose(user, view, option, text):
    control = view.options.controls[option]
    control.setFocus()
    user.type(text)


def test_one_query_or_all_are_verified(user):
    view = start(
        user, models.lamp(), "E<> Lamp.Bright", "", "A[] count < 2", "sup: count", "E<> Lamp.Dark", "sat: Chart"
    )
    user.click_button("Verify")
    finish(user)
    assert results(view) == ["Satisfied", "", "", "", "", ""]
    assert "stored" in view.page.card.footer.text()
    user.click_button("Verify All")
    finish(user)
    assert results(view) == ["Satisfied", "", "Not satisfied", "≤ 2", "Error", "Unsupported"]


def test_queries_are_edited_moved_and_removed_and_keep_their_results(user, view):
    first, second = formulas(user)
    ask(user, "A[] count < 2")
    type_into(user, view.page.comment, "Too strict")
    user.press("Alt+Up")
    assert (formulas(user), results(view)) == (["A[] count < 2", first, second], ["Not satisfied", "", ""])
    assert user.project.document.queries[0].comment == "Too strict"
    view.list.setFocus()
    user.press("Del")
    assert (formulas(user), view.page.formula.text()) == ([first, second], first)
    user.press("Ctrl+Z")
    assert (results(view)[0], view.page.comment.text()) == ("Not satisfied", "Too strict")
    type_into(user, view.page.formula, "A[] count < 9")
    assert results(view)[0] == ""


def test_a_formula_is_read_back_or_underlined_while_it_is_typed(user, view):
    type_into(user, view.page.formula, "A[] not Lamp.Bright")
    user.wait(lambda: view.page.reading.words.text() == "No run reaches a state where Lamp is in Bright.")
    user.type(" || cuont")
    user.wait(lambda: underlined_in(view.page.formula) == ["cuont"])
    assert "cuont" in view.page.reading.problem.text()
    user.press("Ctrl+A")
    user.type("E<> Lamp.Br\n")
    assert formulas(user)[0] == "E<> Lamp.Bright"


def test_a_result_is_out_of_date_when_the_meaning_changes_but_not_when_something_moves(user, view):
    user.press("F5")
    finish(user)
    user.press("Ctrl+1")
    user.drag(user.location("Dim"), (250, 40), (272, 68))
    user.go_to("declarations")
    user.press("Ctrl+End")
    user.type("// a remark")
    assert user.project.undo_name and results(view)[0] == "Satisfied"
    user.go_to("drawing", 0)
    user.click(user.location("Dim"))
    user.press("U")
    verifier(user)
    assert results(view)[0] == "Out of date: Satisfied" and "has changed" in card_text(view.page.card)
    user.press("Ctrl+Z")
    assert results(view)[0] == "Satisfied"
    view.options.controls["divergent"].click()
    assert results(view)[0] == "Out of date: Satisfied"
    user.start(models.lamp())
    assert results(view) == ["", ""]


def test_one_model_serves_for_as_long_as_the_meaning_stays(user, view, monkeypatch):
    asked, verify = [], Model.verify
    monkeypatch.setattr(Model, "verify", lambda model, *a, **k: (asked.append(model), verify(model, *a, **k))[1])
    for declarations in ("", "// a remark\n", "int more;"):
        old = user.project.document
        user.project.commit("Edit", replace(old, declarations=declarations + old.declarations))
        user.press("F5")
        finish(user)
    assert asked[0] is asked[1] is not asked[2]


def test_a_long_search_shows_its_progress_and_is_stopped_with_its_queue(user):
    view = start(user, ENDLESS, "A[] n >= 0", "E<> n == 1")
    user.click_button("Verify All")
    user.wait(lambda: view.page.plots and view.page.plots.isVisible())
    assert results(view) == ["Searching…", "Queued"] and "waiting" in view.page.card.footer.text()
    assert view.page.plots.curves[0].getData()[1][-1] > 0
    user.click_button("Stop")
    assert results(view) == ["Cancelled", "Cancelled"]
    user.click_row(view.list, view.list.topLevelItem(1))
    user.press("Return")
    finish(user)
    assert results(view) == ["Cancelled", "Satisfied"]


def test_running_out_of_memory_is_stopped_with_the_statistics_so_far(user, monkeypatch):
    def check_memory(control):
        if control.stats.stored > 1000:
            raise MemoryError

    monkeypatch.setattr("engine.search.control.Control.check_memory", check_memory)
    view = start(user, ENDLESS, "A[] n >= 0", "E<> n == 1")
    user.click_button("Verify All")
    finish(user)
    assert results(view) == ["Stopped", "Satisfied"] and "stored" in view.page.card.footer.text()


def test_closing_the_window_ends_a_search(user):
    view = start(user, ENDLESS, "A[] n >= 0")
    user.press("F5")
    user.wait(lambda: view.checks.runner.current.samples)
    user.window.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("studio")]


def test_compiling_is_announced(user, view, monkeypatch):
    compiled, verify = threading.Event(), Model.verify

    def slowly(*arguments, **options):
        image._announce.get()()
        compiled.wait(60)
        return verify(*arguments, **options)

    monkeypatch.setattr(Model, "verify", slowly)
    user.press("F5")
    user.wait(lambda: "Compiling the search engine" in card_text(view.page.card))
    assert "Compiling" in user.window.statusBar().currentMessage()
    compiled.set()
    finish(user)
    assert (results(view)[0], user.window.statusBar().currentMessage()) == ("Satisfied", "")


def test_options_are_explained_used_and_remembered(user, qtbot, dialogs):
    view = start(user, ENDLESS, "A[] n >= 0")
    offered = {field.name for field in fields(Options)} - {"mpi", "allow_import"}
    assert all(meaning(name) and quoted(meaning(name)) in view.options.notes[name].text() for name in offered)
    assert view.options.values.get("reuse", True)
    choose(user, view, "order", "D")
    assert meaning("order", "dfs") in view.options.notes["order"].text()
    choose(user, view, "time_limit", "-1\n")
    assert "above 0" in view.options.notes["time_limit"].text() and view.options.values["time_limit"] is None
    choose(user, view, "time_limit", "0.05")
    user.press("F5")
    finish(user)
    assert "time limit of 0.05 s" in card_text(view.page.card) and "order dfs" in view.page.card.footer.text()
    user.window.settings.set(
        "verifier.options", user.window.settings.get("verifier.options", {}) | {"seed": "x", "gone": 1}
    )
    other = User(qtbot, dialogs)
    again = start(other, models.lamp()).options
    assert again.values == view.options.values
    other.click_button("Reset")
    assert (again.values["order"], again.controls["time_limit"].text()) == ("auto", "")


def test_each_value_has_its_own_trace(user, view):
    assert ask(user, "sup{Lamp.Dim}: count, Lamp.x").splitlines() == ["2 values", "count: ≤ 1", "Lamp.x: ≤ 5"]
    for number, (name, value) in enumerate([("count", 1), ("Lamp.x", 5)]):
        verifier(user)
        trace = view.checks.of_query(user.project.document.queries[1]).answer.result.traces[number]
        assert (trace.final.variables | trace.final.clocks)[name] == value
        click_in(view.page.card, "Show Trace", number)
        assert whereabouts(simulated(user, len(trace), len(trace)))["Lamp"] == "Dim"


def test_a_long_run_to_an_extreme_is_built_only_when_asked_for(user):
    counter = """int[0,2100] n; clock x;
    process P() { state A { x <= 1 }, B; init A;
        trans A -> A { guard n < 2100; assign n++, x = 0; }, A -> B { guard n == 2100; }; } system P;"""
    view, phases = start(user, counter), []
    view.checks.runner.changed.connect(lambda task: phases.append(task.phase))
    assert ask(user, "sup{P.A}: n > 0, (n + 1) /* last */").splitlines()[1:] == ["n > 0: ≤ 1", "(n + 1): ≤ 2101"]
    assert [line.verb for line in view.page.card.report.lines] == ["Show Trace", "Find Trace"]
    phases.clear()
    click_in(view.page.card, "Find Trace")
    finish(user)
    assert phases[-2:] == ["replaying", "done"]
    click_in(view.page.card, "Show Trace", 1)
    assert whereabouts(simulated(user, 2100, 2100))["P"] == "A"


def test_an_inner_operator_is_checked_from_the_end_of_the_trace(user, view):
    assert "From its end, E<> Lamp.Bright can be checked" in ask(user, "E<> Lamp.Dim && (E<> Lamp.Bright)")
    click_in(view.page.card, "Check from There")
    finish(user)
    assert "E<> Lamp.Bright: satisfied\nContinued to show that" in card_text(view.page.card)
    click_in(view.page.card, "Show Trace", 1)
    assert whereabouts(simulated(user, 2, 2))["Lamp"] == "Bright"


def test_an_error_leads_to_its_place_even_after_a_comment_has_moved_it(user):
    view = start(
        user,
        "int[0, 1] n; void up() { n += 2; } process P() { state A; init A; trans A -> A { assign up(); }; } system P;",
    )
    ask(user, "A[] true")
    old = user.project.document
    user.project.commit("Edit", replace(old, declarations=f"// a remark\n{old.declarations}"))
    user.press("F5")
    finish(user)
    assert results(view) == ["Error"]
    click_in(view.page.card, "Show in Editor")
    assert user.editor.source.textCursor().selectedText() in ("n += 2", "n")


def test_the_builder_adds_a_query(user, view):
    def build(builder):
        user.click_row(builder.kinds, builder.kinds.findItems("Leads to", Qt.MatchFlag.MatchRecursive)[0])
        builder.fields["p"].insertPlainText("Lamp.Bright")
        assert not builder.go.isEnabled()
        builder.fields["q"].insertPlainText("Lamp.Off")
        builder.bound.setText("LIMIT")
        builder.go.click()

    user.expect(build)
    user.click_button("Build")
    assert formulas(user)[1] == view.page.formula.text() == "Lamp.Bright -->[<=LIMIT] Lamp.Off"


@pytest.mark.parametrize("pattern", [each for group in GROUPS.values() for each in group], ids=lambda each: each.title)
def test_every_pattern_gives_a_valid_query_with_a_reading(pattern):
    analysis = analyse(models.lamp())
    texts = {"p": "Lamp.Dim || count > 1", "q": "Lamp.Off", "e": "count", "w": "Lamp.Dim", "a": "1", "b": "LIMIT + 1"}
    texts |= {"t": "LIMIT", "r": "Safe"}
    for bound in ("", "3"):
        formula = pattern.formula(texts, bound)
        analysis.query(formula)
        assert in_words(formula, analysis.network).endswith(".")
        assert ("[<=3]" in formula) == bool(bound and pattern.may_be_bounded)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("A[] not deadlock", "No run reaches a state where the system is deadlocked."),
        ("A[] !Lamp.Dim && count", "In every state that is reachable, Lamp is not in Dim and count holds."),
        ("E[][<3] count < 2", "On some run, at every moment in less than 3 time units, count < 2."),
        ("a -->[<=1] b", "Whenever a holds, every run from there reaches within 1 time unit a state where b holds."),
        ("E (a U b)", "Some run reaches a state where b holds, and until then a holds."),
        ("E<> a or b imply c", "Some run reaches a state where if (a holds or b holds), then c holds."),
        ("E<> !(a && b)", "Some run reaches a state where it is not so that (a holds and b holds)."),
        ("A[] (E<> a)", "In every state that is reachable, from there, some run reaches a state where a holds."),
        ("inf{a}: x", "Find the greatest lower bound of x, over the reachable states where a holds."),
        ("A[] (", ""),
    ],
)
def test_readings(formula, words):
    assert in_words(formula, analyse(models.lamp()).network) == words


def health(user, source):
    view = start(user, source)
    user.click_button("Health Check")
    finish(user)
    return view, {title: card_text(card) for title, card in view.health.cards.items()}


def test_the_health_check_explains_a_timelock_and_marks_what_is_unused(user):
    view, told = health(
        user, "process P() { clock x; state A { x <= 2 }, B; init A; trans A -> B { guard x > 3; }; } system P;"
    )
    assert told["Deadlock"].startswith("Deadlock: a run gets stuck") and "P: A → B: " in told["Deadlock"]
    assert (
        told["Timelock"].startswith("Timelock: time comes to a stop") and "x <= 2 of P.A stops time" in told["Timelock"]
    )
    assert told["Zeno runs"] == "Zeno runs: every endless run takes endless time"
    assert told["Ranges"] == "Ranges: no value, index or division goes wrong"
    assert told["Coverage"].splitlines() == [
        "Coverage: 1 location never reached, 1 edge never taken",
        "P: edge A → B is never taken.",
        "P: location B is never reached.",
    ]
    click_in(view.health.cards["Coverage"], "Show in Editor")
    assert user.canvas.selection == {Part("edge", 0)}
    assert user.editor.legend.text.text() == "Dotted: 1 location never reached, 1 edge never taken"


def test_the_health_check_shows_a_zeno_cycle(user):
    view, told = health(user, "process P() { state A, B; init A; trans A -> B { }, B -> B { }; } system P;")
    assert "The cycle is P.B → B" in told["Zeno runs"] and told["Timelock"] == "Timelock: time can always go on"
    click_in(view.health.cards["Zeno runs"], "Show Trace")
    user.wait(lambda: simulated(user).ending == "loop")


def test_the_key_shows_the_trace_of_the_page_in_view(user):
    view = start(user, "process P() { state A, B; init A; trans A -> B { }, B -> B { }; } system P;", "E<> P.B")
    user.press("F5", "F9")
    finish(user)
    user.press("Ctrl+T")
    assert simulated(user).about.startswith("Zeno runs")
    verifier(user)
    view.pages.setCurrentIndex(REFINES)
    assert not user.can_choose("Verifier", "Show Trace")


def test_the_health_check_finds_a_range_error_and_claims_nothing_else(user):
    view, told = health(user, "int[0, 1] n; process P() { state A; init A; trans A -> A { assign n++; }; } system P;")
    assert told["Ranges"].startswith("Ranges: error\nP: edge A → A: update:")
    assert "check-circle" not in {card.report.status.icon for card in view.health.cards.values()}
    assert not user.editor.has_coverage


def test_refinement_holds_and_then_fails_with_a_test_model(user, qtbot, dialogs):
    pipeline = files.load(SAMPLES / "pipeline.xml")
    view = start(user, pipeline)
    user.expect(SAMPLES / "pipeline-abstraction.xml")
    user.menu("Verifier", "Check Refinement…")
    finish(user)
    assert card_text(view.refinement.card).startswith("Refines pipeline-abstraction.xml")
    user.project.commit("Edit", replace(pipeline, declarations=pipeline.declarations.replace("N = 3", "N = 2")))
    assert card_text(view.refinement.card).startswith("Out of date")
    user.click_button("Check Again")
    finish(user)
    assert "cannot follow get at time 2.\nat 0: put\nat 2: get" in card_text(view.refinement.card)
    click_in(view.refinement.card, "Open Test Model")
    user.wait(lambda: len(MainWindow.open_windows) == 2)
    other = User(qtbot, dialogs, MainWindow.open_windows[1])
    other.wait(lambda: whereabouts(simulated(other))["Test"] == "BAD")


def test_queries_are_exported_and_imported(user, view, tmp_path):
    before = formulas(user)
    user.expect(tmp_path / "mine.q", tmp_path / "mine.q")
    user.menu("File", "Export Queries…")
    user.menu("File", "Import Queries…")
    assert formulas(user) == [before[0], *before, before[1]]


def test_a_verdict_stands_only_over_the_trace_that_shows_it(user, view):
    ask(user, "A[] count < 2")
    click_in(view.page.card, "Show Trace")
    length, notices = simulated(user).length, user.window.current_view.notices
    user.press("F")
    simulated(user, 0, length)
    assert notices.texts() == ["A counter-example for A[] count < 2"]
    user.click_button("Reset")
    simulated(user, 0, 0)
    assert notices.texts() == ["This is now a run of your own, not the one that was found."]
    user.menu("Simulation", "Restore Previous Trace")
    simulated(user, 0, length)
    assert notices.texts() == ["A counter-example for A[] count < 2"]


def test_an_old_trace_that_still_replays_is_not_called_a_counter_example_of_the_new_model(user):
    view = start(user, "const int N = 1; " + ENDLESS)
    ask(user, "A[] n < N")
    old = user.project.document
    user.project.commit("Edit", replace(old, declarations=old.declarations.replace("N = 1", "N = 5")))
    click_in(view.page.card, "Show Trace")
    simulated(user, 1, 1)
    assert user.window.current_view.notices.texts() == ["Out of date: A counter-example for A[] n < N"]


def test_the_health_check_gives_up_in_time_and_says_so(user, monkeypatch):
    monkeypatch.setattr("studio.verifier.health.TIME_LIMIT", 0.05)
    view, told = health(user, ENDLESS.replace("assign", "guard n >= 0; assign"))
    assert (
        "after 0.05 s" in view.health.note.text() and "time limit 0.05 s" in view.health.cards["Ranges"].footer.text()
    )
    assert told["Ranges"] == "Ranges: not decided\nThe time limit of 0.05 s was reached."
    assert "check-circle" not in {card.report.status.icon for card in view.health.cards.values()}
    limit = view.options.controls["time_limit"]
    limit.setFocus()
    user.type("90\n")
    assert "after 90 s" in view.health.note.text()


def test_a_heading_is_not_the_query_that_is_selected_at_first(user):
    view = start(user, models.lamp(), "", "E<> Lamp.Bright")
    user.press("F5")
    finish(user)
    assert results(view) == ["", "Satisfied"]


def test_the_builder_opens_with_the_keyboard_in_its_list(user, view):
    focused = []
    user.expect(lambda builder: (focused.append(builder.focusWidget() is builder.kinds), builder.reject()))
    user.press("Ctrl+B")
    assert focused == [True]


def test_a_refinement_is_out_of_date_when_its_specification_is_written_again(user, tmp_path):
    specification = tmp_path / "specification.xml"
    specification.write_bytes((SAMPLES / "pipeline-abstraction.xml").read_bytes())
    view = start(user, files.load(SAMPLES / "pipeline.xml"))
    user.expect(specification)
    user.menu("Verifier", "Check Refinement…")
    finish(user)
    assert card_text(view.refinement.card).startswith("Refines")
    specification.write_bytes(specification.read_bytes() + b"\n")
    user.wait(lambda: card_text(view.refinement.card).startswith("Out of date"))
    user.click_button("Check Again")
    finish(user)
    assert card_text(view.refinement.card).startswith("Refines")
