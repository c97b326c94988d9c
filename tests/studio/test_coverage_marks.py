"""Coverage is marked after a query that searched everything."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

from engine.api import coverage
from studio.drawing.parts import Part
from studio.verifier.view import HEALTH, QUERY
from tests.studio.user import User
from tests.studio.verifying import ask, card_text, click_in, finish, results, start, verifier

MODEL = """const int LIMIT = 2;
process P() { clock x; state A { x <= LIMIT }, B, C; init A; trans A -> B { guard x > 3; }, A -> C { }; }
system P;"""
MARKED = "Dotted: 1 location never reached, 1 edge never taken"


def rest(user):
    user.wait(lambda: user.window.view("Verifier").checks.current is None and not user.window.workers.busy)
    QApplication.processEvents()


def raise_the_limit(user):
    old = user.project.document
    user.project.commit("Edit", replace(old, declarations=old.declarations.replace("= 2", "= 5")))


def switch_off(user):
    user.window.view("Verifier").options.marks_coverage.setFocus()
    user.press("Space")


class Gate:
    """Holds each search for the coverage back, deaf to being cancelled, until it is opened."""

    def __init__(self, cover):
        self.calls, self.opened, self._cover = [], threading.Event(), cover

    def __call__(self, model, **options):
        self.calls.append(options)
        self.opened.wait(60)
        return self._cover(model, **options)


@pytest.fixture
def gate(monkeypatch):
    monkeypatch.setattr(coverage, "cover", held := Gate(coverage.cover))
    yield held
    held.opened.set()


@pytest.mark.parametrize("formula", ["A[] true", "A[] not P.B", "E<> P.B", "sup{P.A}: P.x"])
def test_a_full_search_marks_the_canvas(user, formula):
    view = start(user, MODEL)
    ask(user, formula)
    rest(user)
    assert view.page.coverage.isVisible()
    view.pages.setCurrentIndex(HEALTH)
    assert card_text(view.page.coverage) == card_text(view.health.cards["Coverage"])
    assert card_text(view.health.cards["Ranges"]) == "Ranges: not checked"
    view.pages.setCurrentIndex(QUERY)
    click_in(view.page.coverage, "Show in Editor")
    assert (user.editor.legend.text.text(), user.canvas.selection) == (MARKED, {Part("edge", 0)})


def test_a_search_that_ends_early_or_may_miss_states_marks_nothing(user, gate):
    view = start(user, MODEL)
    assert ask(user, "E<> P.C").startswith("Satisfied")
    view.options.controls["storage"].setFocus()
    user.type("B")
    assert ask(user, "A[] not P.B").startswith("Maybe")
    rest(user)
    assert not (gate.calls or user.editor.has_coverage or view.page.coverage.isVisible())


def test_marks_go_with_the_meaning_and_come_back_with_an_undo(user):
    view = start(user, MODEL, "A[] true")
    user.press("F5")
    rest(user)
    raise_the_limit(user)
    rest(user)
    assert not (user.editor.has_coverage or view.page.coverage.isVisible())
    user.press("Ctrl+Z")
    user.wait(lambda: user.editor.has_coverage)
    raise_the_limit(user)
    user.press("F5")
    rest(user)
    assert not user.editor.has_coverage and "every location is reached" in card_text(view.page.coverage)


def test_it_gives_way_to_a_query_and_is_found_only_once(user, gate):
    view = start(user, MODEL)
    ask(user, "A[] true")
    user.wait(lambda: gate.calls and view.activity.text() == "Finding the coverage…")
    assert ask(user, "E<> P.C").startswith("Satisfied") and gate.calls[0]["cancel"].is_set()
    gate.opened.set()
    rest(user)
    assert user.editor.has_coverage and len(gate.calls) == 2
    user.editor.clear_coverage()
    ask(user, "E<> P.B")
    rest(user)
    assert user.editor.has_coverage and len(gate.calls) == 2


@pytest.mark.parametrize(
    "interrupt",
    [
        lambda user: user.click_button("Stop"),
        switch_off,
        raise_the_limit,
        lambda user: user.press("Ctrl+N"),
    ],
    ids=["stopped", "switched off", "edited", "another model"],
)
def test_an_interrupted_search_marks_nothing(user, gate, interrupt):
    start(user, MODEL, "A[] true")
    user.press("F5")
    user.wait(lambda: gate.calls)
    interrupt(user)
    gate.opened.set()
    rest(user)
    assert len(gate.calls) == 1 and gate.calls[0]["cancel"].is_set() and not user.editor.has_coverage


def test_it_keeps_to_the_limits_and_says_when_they_were_too_narrow(user, gate):
    view = start(user, MODEL, "A[] true")
    user.press("F5")
    user.wait(lambda: gate.calls)
    assert (gate.calls[0]["time_limit"], gate.calls[0]["memory_limit"]) == (15, 512)
    view.options.controls["memory_limit"].setFocus()
    user.type("0.0001\n")
    gate.opened.set()
    rest(user)
    assert [call["memory_limit"] for call in gate.calls] == [512, 0.0001] and not user.editor.has_coverage
    assert card_text(view.page.coverage).startswith("Coverage: not decided\nThe memory limit of 0.0001 MB was reached.")
    user.click_button("Reset")
    click_in(view.page.coverage, "Mark Coverage")
    rest(user)
    assert user.editor.has_coverage


def test_switching_it_off_is_remembered(user, qtbot, dialogs, gate):
    verifier(user)
    switch_off(user)
    other = User(qtbot, dialogs)
    view = start(other, MODEL, "A[] true")
    other.press("F5")
    finish(other)
    rest(other)
    assert results(view) == ["Satisfied"] and not gate.calls
