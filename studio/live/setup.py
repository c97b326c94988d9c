"""The fields that say what is to be monitored, and how."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from engine.api.interactive.monitoring import is_invariant
from engine.document.model import Document
from studio.core.settings import Settings
from studio.live.feed import Feed
from studio.widgets import dialogs
from studio.widgets.controls import column, combo_box, icon_button, label, line_edit, panel, row
from studio.widgets.lists import CheckList

_RATES = {"2 lines a second": 2, "10 lines a second": 10, "50 lines a second": 50, "As fast as possible": None}
_FILTERS = ("Observations (*.jsonl *.ndjson *.json)", "All files (*)")


class Setup(QWidget):
    adjusted = Signal()  # something that a running feed can take up

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self.folder = Path.cwd()
        self.stream = line_edit("Stream", hint="A file of JSON lines")
        self.horizon = line_edit("Horizon", settings.get("live.horizon", "30"))
        self.budget = line_edit("Seconds for each check", settings.get("live.budget", "1"))
        self.observed = line_edit("Channels that are always reported", hint="As the stream says")
        self.horizon.setToolTip("How many time units ahead each check looks")
        self.budget.setToolTip("The seconds that each check may take")
        self.observed.setToolTip("A synchronisation on one of these happens only when the stream says so")
        self.queries = CheckList("Queries")
        self.queries.setWordWrap(True)
        self.speed = combo_box("Speed of the replay", list(_RATES), wheel=True)
        self.speed.setCurrentIndex(1)
        self.follow = QCheckBox("Follow the file as it grows")
        self.resynchronise = QCheckBox("Resynchronise without asking")
        self.resynchronise.setToolTip("When no state fits an observation, adapt the model's state and go on.")
        self._no_queries = label(
            "The model has no query of the form A[] p. Add one in the Verifier.", "muted", wrap=True
        )
        browse = icon_button("folder-open-outline", "Choose a Stream", self._choose)
        self.fixed = panel(
            column(
                *(label("Stream", "heading"), row(self.stream, browse)),
                row(*(_titled(*each) for each in (("Horizon", self.horizon), ("Budget (s)", self.budget)))),
                *(label("Channels always reported", "heading"), self.observed),
                *(label("Queries", "heading"), self._no_queries, self.queries),
            )
        )
        self.setLayout(
            column(self.fixed, label("Replay", "heading"), self.speed, self.follow, self.resynchronise, margin=10)
        )
        for signal in (self.speed.currentIndexChanged, self.follow.toggled, self.resynchronise.toggled):
            signal.connect(self.adjusted)

    def show_queries(self, document: Document) -> None:
        """List the queries that can be monitored. Those that were unticked stay so."""
        unticked = self.queries.values(ticked=False)
        self.queries.clear()
        for formula in (query.formula for query in document.queries):
            if is_invariant(formula):
                self.queries.add(formula, " ".join(formula.split()), ticked=formula not in unticked, tip=formula)
        self._no_queries.setVisible(not self.queries.count())

    def suggest_stream(self, model: Path | None) -> None:
        """Propose the stream that lies beside the model and has its name."""
        beside = model.with_suffix(".jsonl") if model else None
        self.stream.setText(str(beside) if beside and beside.is_file() else "")

    def _choose(self) -> None:
        if path := dialogs.file_to_open(self, "Open Stream", self.folder, _FILTERS):
            self.stream.setText(str(path))

    def feed(self, document: Document) -> Feed | None:
        """A feed as the fields say, or None if the user chooses no stream. Raises ValueError with what is wrong."""
        try:
            budget = float(self.budget.text())
        except ValueError:
            raise ValueError("the budget must be a number of seconds") from None
        if not self.stream.text().strip():
            self._choose()
        if not (name := self.stream.text().strip()):
            return None
        for key, field in (("live.horizon", self.horizon), ("live.budget", self.budget)):
            self._settings.set(key, field.text())
        observed, queries = self.observed.text().replace(",", " ").split(), self.queries.values(ticked=True)
        feed = Feed(document, self.folder / name, queries, self.horizon.text(), observed, budget)
        self.adjust(feed)
        return feed

    def adjust(self, feed: Feed) -> None:
        feed.follows, feed.resynchronises = self.follow.isChecked(), self.resynchronise.isChecked()
        # A monitor that follows a running system must never lag behind it.
        feed.rate = None if feed.follows else _RATES[self.speed.currentText()]


def _titled(title: str, field: QWidget) -> QWidget:
    return panel(column(label(title, "heading"), field))
