"""Strategies in the verifier."""

from dataclasses import replace

import pytest

from engine.api.interactive.query_wording import in_words
from engine.document.model import Query
from studio.verifier.patterns import GROUPS
from studio.verifier.strategies import KIND, NAME, STATE
from tests.studio.simulating import drawn
from tests.studio.test_playing import KETTLE, SAFE, SLOW_SWITCH
from tests.studio.verifying import card_text, click_in, finish, results, simulated, start

NAMED, UNDER = f"strategy Safe = {SAFE}", "A[] !Kettle.Dry under Safe"


def verify(user, view, number):
    view.list.select(number)
    view.pages.setCurrentIndex(0)
    user.press("F5")
    finish(user)


def listed(view):
    items = map(view.strategies.list.topLevelItem, range(view.strategies.list.topLevelItemCount()))
    return [tuple(map(item.text, (NAME, KIND, STATE))) for item in items]


def set_queries(user, *formulas):
    user.project.commit("Edit", replace(user.project.document, queries=[*map(Query, formulas)]))


def test_a_strategy_is_computed_first_and_again_after_an_edit(user):
    view = start(user, KETTLE, NAMED, UNDER, "sup{Kettle.Boiling}: x under Safe")
    assert listed(view) == [("Safe", "", "Not checked")]
    verify(user, view, 1)
    assert results(view) == ["Satisfied", "Satisfied", ""]
    verify(user, view, 2)
    assert results(view) == ["Satisfied", "Satisfied", "≤ 2"]
    assert listed(view) == [("Safe", "Controller's strategy", "Satisfied")]
    user.project.commit("Edit", replace(drawn(SLOW_SWITCH), queries=user.project.document.queries))
    user.wait(lambda: listed(view)[0][2] == "Out of date: Satisfied")
    verify(user, view, 1)
    assert listed(view) == [("Safe", "Counter-strategy", "Not satisfied")]
    assert "the controller loses its game" in card_text(view.page.card)


def test_a_query_goes_with_the_definition_above_it(user):
    view = start(user, KETTLE, NAMED, UNDER, "strategy Safe = control: A[] true", UNDER)
    user.press("Ctrl+F5")
    finish(user)
    assert results(view) == ["Satisfied", "Satisfied", "Satisfied", "Not satisfied"]
    verify(user, view, 0)
    assert results(view)[1::2] == ["Out of date: Satisfied", "Not satisfied"]
    set_queries(user, UNDER)
    assert results(view) == [""]
    verify(user, view, 0)
    assert "no strategy Safe" in card_text(view.page.card)


def test_a_strategy_is_read_saved_exported_and_played(user, tmp_path):
    view = start(user, KETTLE, SAFE)
    verify(user, view, 0)
    click_in(view.page.card, "Show Rules")
    user.wait(lambda: "take Kettle.Boiling → Off when" in view.strategies.rules.toPlainText())
    for title, name, mark in (("Save…", "s.json", "zonewright-strategy"), ("Export as C…", "s.c", "int strategy(")):
        user.expect(tmp_path / name)
        user.click_button(title)
        user.wait((tmp_path / name).exists)
        assert mark in (tmp_path / name).read_text()
    user.click_button("Play as the Environment")
    user.wait(lambda: simulated(user).play)
    assert simulated(user).play.role == "environment"


@pytest.mark.parametrize("name", ["../outside.json", "notes.txt"])
def test_saving_elsewhere_or_over_another_file_needs_consent(user, tmp_path, name):
    (folder := tmp_path / "model").mkdir()
    (folder / "notes.txt").write_text("mine")
    view = start(user, KETTLE, NAMED, f'saveStrategy("{name}", Safe)', 'saveStrategy("beside.json", Safe)')
    user.project.mark_saved(folder / "kettle.xml")
    user.expect("Cancel")
    user.press("Ctrl+F5")
    finish(user)
    assert results(view) == ["Satisfied", "Error", "Satisfied"] and (folder / "beside.json").exists()
    assert (folder / "notes.txt").read_text() == "mine" and not (tmp_path / "outside.json").exists()
    user.expect("Save")
    verify(user, view, 1)
    assert "zonewright-strategy" in (folder / name).read_text()


def test_learning_shows_its_curve(user):
    view = start(user, KETTLE, NAMED, "strategy Quick = minE(x)[<=20]: <> Kettle.Off under Safe")
    verify(user, view, 1)
    user.wait(lambda: view.page.graphs and len(view.page.graphs.layers) == 2)
    assert view.page.graphs.kind.currentText() == "Learning curve" and "Open Run" not in card_text(view.page.card)
    best = view.page.graphs.layers[1].marks.y
    assert best[-1] <= best[0] and listed(view)[1][:2] == ("Quick", "Learnt strategy")


def test_the_builder_names_a_strategy_and_the_wording_reads_it():
    formula = GROUPS["Learning"][0].formula({"e": "cost", "t": "20", "p": "done", "s": "Fast", "u": "Safe"})
    assert formula == "strategy Fast = minE(cost)[<=20]: <> done under Safe"
    assert in_words(formula) == (
        "Under the strategy Safe, learn a strategy with a low mean of cost, at the end of a random run of 20 time "
        "units that reaches a state where done holds; the strategy is called Fast."
    )
    assert in_words("control: A[a W b]").endswith("a holds, for ever or until b holds.")
    assert "with the time at most 9 less 2" in in_words("control_t*(9, 2): A<> b")
    assert in_words("maxPr[<=5] {a} -> {x}: [] b").endswith("stays in states where b holds, observing only a, and x.")
    assert in_words("maxPr[<=5] {} -> {}: [] b").endswith("holds, observing nothing.")
