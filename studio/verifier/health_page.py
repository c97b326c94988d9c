"""The verifier's Health page: a card for each of the checks that any model should pass."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from studio.verifier import health
from studio.verifier.cards import Card, sheet
from studio.verifier.checks import FULL_SEARCH, Checks
from studio.verifier.options import OptionsPanel
from studio.verifier.reports import Links
from studio.widgets.controls import column, label


class HealthPage(QWidget):
    def __init__(self, checks: Checks, options: OptionsPanel, links: Links) -> None:
        super().__init__()
        self._checks, self._options, self._links = checks, options, links
        self.cards = {title: Card(footer_beside=True) for title in health.TITLES}
        self.note = label(role="muted", wrap=True)
        self.setLayout(column(sheet(self.note, *self.cards.values())))

    def refresh(self) -> None:
        tasks, links = self._checks.tasks, self._links
        self.note.setText(health.time_note(self._options.values))
        for title in health.SYMPTOMS:
            self.cards[title].show_report(health.symptom_report(title, tasks.get(("health", title)), links))
        self.cards["Ranges"].show_report(health.range_report(tasks.get(FULL_SEARCH), links))
        self.cards["Coverage"].show_report(health.coverage_report(self._checks.coverage, links))
