"""Works the Verifier and the Simulator."""

from dataclasses import replace

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from engine.document.model import Query
from engine.drawing import layout
from studio.verifier.query_list import RESULT
from tests.semantics.models import document
from tests.studio.user import LEFT


def card_text(card):
    return "\n".join([card.headline.text(), *(line.text for line in card.report.lines)])


def verifier(user):
    user.press("Ctrl+3")
    user.wait(lambda: user.window.current_view.styling.done)
    QApplication.processEvents()
    return user.window.current_view


def start(user, source, *formulas):
    if isinstance(source, str):
        source = document(source)
        for template in source.templates:
            layout.complete(template)
    user.start(replace(source, queries=[*map(Query, formulas)] or source.queries))
    return verifier(user)


def finish(user):
    view = user.window.view("Verifier")
    user.wait(lambda: view.checks.runner.current is None)


def type_into(user, field, text):
    field.setFocus()
    user.press("Ctrl+A")
    user.type(text)
    field.completions.hide()


def ask(user, formula):
    """Adds a query, verifies it, and returns what its result says."""
    view = verifier(user)
    user.click_button("Add Query")
    type_into(user, view.page.formula, formula)
    user.press("Return")
    finish(user)
    return card_text(view.page.card)


def results(view):
    return [view.list.topLevelItem(row).text(RESULT) for row in range(view.list.topLevelItemCount())]


def click_in(card, text, number=0):
    QApplication.processEvents()
    QTest.mouseClick([b for b in card.findChildren(QPushButton) if b.text() == text and b.isVisible()][number], LEFT)


def simulated(user, cursor=None, length=None):
    """The simulator's snapshot, once it has come to rest at this step of a trace this long."""
    simulation = user.window.view("Simulator").simulation

    def has_arrived():
        now = simulation.snapshot
        return now and not simulation.busy and cursor in (None, now.cursor) and length in (None, now.length)

    user.wait(has_arrived)
    return simulation.snapshot


def whereabouts(snapshot):
    return snapshot.names.locations(snapshot.state)
