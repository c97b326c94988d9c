"""The list of what has been worth noticing in a stream."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtWidgets import QTreeWidgetItem

from engine.api.interactive.monitoring import Entry
from studio.core import theme
from studio.widgets.controls import plain_tip
from studio.widgets.lists import ItemList

if TYPE_CHECKING:
    from engine import Trace
    from engine.api.interactive.monitoring import Check

ROWS_KEPT = 500
SIGNS = {
    "safe": ("shield-check-outline", "success"),
    "alarm": ("alarm-light-outline", "error"),
    "happened": ("alert-octagon", "error"),
    "undecided": ("help-circle-outline", "warning"),
    "mismatch": ("not-equal-variant", "error"),
    "malformed": ("alert-outline", "warning"),
    "resynchronised": ("sync", "muted"),
    "set": ("tune-variant", "accent"),
    "idle": ("pulse", "muted"),
}
# When these follow each other, only the last is listed.
_GATHERED = ("resynchronised", "set")
# These are the last to be forgotten.
_GRAVE = ("alarm", "happened")


def spelt(time: Fraction | None) -> str:
    return f"{float(time or 0):.15g}"


def one_line(formula: str) -> str:
    return " ".join(formula.split())


class Event(NamedTuple):
    kind: str
    text: str
    trace: Trace | None = None


class Row(QTreeWidgetItem):
    def __init__(self, entry: Entry, event: Event, count: int) -> None:
        text = (f"{count:,} × " if count > 1 else "") + event.text
        super().__init__([spelt(entry.time) if entry.observation else "", str(entry.line), text])
        self.event, self.count = event, count
        self.setIcon(2, theme.icon(*SIGNS[event.kind]))
        self.setToolTip(2, plain_tip(text))
        if event.kind == "happened":
            font = self.font(2)
            font.setBold(True)
            for column in range(3):
                self.setFont(column, font)


class Events(ItemList):
    """A query is listed when its verdict changes, when a violation happens, and at the first reading during one."""

    def __init__(self) -> None:
        super().__init__("Events", ["Time", "Line", "Event"])
        self.setColumnWidth(0, 70)
        self.setColumnWidth(1, 56)
        self._verdicts: dict[str, str] = {}
        self._violated: dict[str, bool] = {}  # by query, while it is: whether a measurement has shown it

    @property
    def rows(self) -> list[Row]:
        return [row for at in range(self.topLevelItemCount()) if isinstance(row := self.topLevelItem(at), Row)]

    def restart(self) -> None:
        self.clear()
        self._verdicts, self._violated = {}, {}

    def add(self, entries: Sequence[Entry]) -> None:
        bar = self.verticalScrollBar()
        at_end = bar.value() == bar.maximum()
        for entry in entries:
            for event in self._events(entry):
                self._append(entry, event)
        if at_end:
            self.scrollToBottom()

    def _append(self, entry: Entry, event: Event) -> None:
        last, count = self.topLevelItem(self.topLevelItemCount() - 1), 1
        if isinstance(last, Row) and last.event.kind == event.kind and event.kind in _GATHERED:
            count += last.count
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        self.addTopLevelItem(Row(entry, event, count))
        if self.topLevelItemCount() > ROWS_KEPT:
            rows = self.rows[:-1]
            self.takeTopLevelItem(next((at for at, row in enumerate(rows) if row.event.kind not in _GRAVE), 0))

    def _events(self, entry: Entry) -> Iterator[Event]:
        answer, observation = entry.answer, entry.observation
        if observation is None or answer.status == "mismatch":
            heading = "No state fits" if answer.status == "mismatch" else "Malformed, and skipped"
            yield Event(answer.status, f"{heading}: {answer.message}")
            return
        if answer.resynchronised:
            yield Event("resynchronised", f"Resynchronised: {answer.message}")
        if observation.set:
            yield Event("set", "Set " + ", ".join(f"{name} = {value}" for name, value in observation.set.items()))
        for check in answer.checks:
            # What is found to be over came before what the check says of the time ahead.
            yield from self._violation(entry, check)
            yield from self._change(check)

    def _violation(self, entry: Entry, check: Check) -> Iterator[Event]:
        if check.happened_at is None:
            self._violated.pop(check.formula, None)
            return
        measured = entry.observation.measured if entry.observation and check.happened_at == entry.time else {}
        readings = [
            f"{name} = {low}" if low == high else f"{name} = {low} to {high}" for name, (low, high) in measured.items()
        ]
        if check.formula not in self._violated or (readings and not self._violated[check.formula]):
            self._violated[check.formula] = bool(readings)
            ground = f"with {', '.join(readings)} measured" if readings else "in every state that fits"
            text = f"Violated at {spelt(check.happened_at)}, {ground}: {one_line(check.formula)}"
            yield Event("happened", text, check.trace if check.violation_at == check.happened_at else None)

    def _change(self, check: Check) -> Iterator[Event]:
        before, self._verdicts[check.formula] = self._verdicts.get(check.formula, "safe"), check.verdict
        formula = one_line(check.formula)
        if check.verdict == before or (check.verdict == "violated" and check.violation_at == check.happened_at):
            return
        if check.verdict == "violated":
            yield Event("alarm", f"Alarm: {formula} can be violated at {spelt(check.violation_at)}", check.trace)
        elif check.verdict == "safe":
            yield Event("safe", f"Safe again: {formula}")
        else:
            yield Event("undecided", f"Not decided: {formula}: {check.message}", check.trace)
