"""The middle column: watches, the tree of active processes with their variables and clocks, and the zone."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QApplication, QCheckBox, QWidget

from engine.api.interactive.simulation import Snapshot, time_text
from studio.simulator.control import bar
from studio.simulator.display import own_name
from studio.simulator.outline import GLOBALS, WATCHES, Entry, Outline, has_changed
from studio.simulator.rows import Row, RowList
from studio.simulator.simulation import Simulation
from studio.widgets.controls import action, column, icon_button, label, line_edit, row, tool

if TYPE_CHECKING:
    from engine.api.interactive.simulation import ConcreteState, Time

_MOST_SHOWN = 16  # elements, in the row of their array

_OWN_DELAYS = "Of this run’s own delays, as the trace is long."


class Variables(QWidget):
    filter_changed = Signal()

    def __init__(self, simulation: Simulation) -> None:
        super().__init__()
        self._simulation = simulation
        self._snapshot: Snapshot | None = None
        self._delay: Time | None = None
        self._outline = Outline()
        self.entries: list[Entry] = []
        self.list = RowList("Variables")
        self.filter = line_edit("Filter variables", hint="Filter")
        self.filter.setClearButtonEnabled(True)
        self.watch_field = line_edit("Watch", hint="Watch an expression")
        self.only_changed = action(self, "Only Changed Values", self._arrange, "delta", checked=False)
        header = bar(label("Variables", "heading"), self.filter, tool(self.only_changed))
        self.setLayout(column(header, self.list, row(self.watch_field, margin=6), spacing=0))
        self._add_list_actions()
        self.filter.textChanged.connect(self._arrange)
        self.filter.textChanged.connect(self.filter_changed)
        self.watch_field.returnPressed.connect(self._add_watch)
        self.list.clicked.connect(self._click)
        self.list.entered.connect(self._enter)

    def _add_list_actions(self) -> None:
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, run, keys in (
            ("Watch", self._watch_current, "W"),
            ("Remove Watch", self._remove_watch, "Del"),
            ("Next Change", partial(self._go_to_change, True), "]"),
            ("Previous Change", partial(self._go_to_change, False), "["),
            ("Fold", partial(self._fold, True), "Left"),
            ("Unfold", partial(self._fold, False), "Right"),
        ):
            action(self.list, text, run, keys=keys, within=self.list)

    def forget(self) -> None:
        self._outline = Outline()
        self.filter.clear()
        self._set_watches([])

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._arrange()

    def preview(self, delay: Time | None) -> None:
        """Clocks are shown as they would be after this delay."""
        self._delay = delay
        self.list.viewport().update()

    def _arrange(self) -> None:
        if (snapshot := self._snapshot) is not None:
            entries = self.entries = self._outline.entries(snapshot, self.filter.text(), self.only_changed.isChecked())
            self.list.set_rows(len(entries), lambda number: self._row(snapshot, entries[number]))

    def _row(self, snapshot: Snapshot, entry: Entry) -> Row:
        process = snapshot.network.processes[entry.group] if entry.group >= 0 else None
        depth, changed = snapshot.depths[entry.group] if process else 0, has_changed(snapshot, entry)
        fold = "chevron-right" if self._outline.is_folded(entry) else "chevron-down", "muted"
        if entry.kind == "group":
            title = own_name(process) if process else "Global" if entry.group == GLOBALS else "Watches"
            place = snapshot.location_name(entry.group) if process else ""
            fold = ("circle-small", "muted") if self._outline.is_empty(snapshot, entry.group) else fold
            return Row(title, place, icon=fold, indent=depth, bold=True, changed=changed, value_role="name")
        if entry.kind == "watch":
            text, value, failed, _ = snapshot.watches[entry.number]
            sign = ("alert-circle-outline", "error") if failed else ("eye-outline", "muted")
            return Row(text, value, icon=sign, indent=1, changed=changed, value_role="error" if failed else "text")
        name, value = entry.name.removeprefix(f"{process.name}." if process else ""), self._value(snapshot, entry)
        row = Row(name, value, indent=depth + 1 + bool(entry.array), changed=changed)
        if entry.kind == "array":
            return row._replace(icon=fold, value=value if self._outline.is_folded(entry) else "")
        if entry.kind == "clock":
            return _clock_row(row, snapshot, entry.number)
        was, now = (_spelt(snapshot, entry, state) for state in (snapshot.previous or snapshot.state, snapshot.state))
        return row._replace(remark=f"was {was}" if was != now else "", indent=row.indent + 1)

    def _value(self, snapshot: Snapshot, entry: Entry) -> str:
        if entry.kind == "array":
            values = [self._value(snapshot, member) for member in entry.members[:_MOST_SHOWN]]
            return "{" + ", ".join(values + ["…"] * (len(entry.members) > _MOST_SHOWN)) + "}"
        if snapshot.departure is not None:
            ends = (_spelt(snapshot, entry, state) for state in (snapshot.state, snapshot.departure))
            return " → ".join(dict.fromkeys(ends))
        if entry.kind == "clock":
            return self._clock_value(snapshot, entry.number)
        return _spelt(snapshot, entry, snapshot.state)

    def _clock_value(self, snapshot: Snapshot, clock: int) -> str:
        if not snapshot.timed:
            return str(snapshot.zone.range(clock))
        value, delay = snapshot.state.clocks[clock], snapshot.delay if self._delay is None else self._delay
        return " → ".join(
            map(time_text, [value, value + delay] if delay and clock not in snapshot.stopped else [value])
        )

    def _current(self) -> Entry | None:
        return self.entries[self.list.current] if 0 <= self.list.current < len(self.entries) else None

    def _click(self, index: QModelIndex) -> None:
        entry = self.entries[index.row()]
        if entry.kind in ("group", "array"):
            self._fold(not self._outline.is_folded(entry))

    def _enter(self, number: int) -> None:
        """A watch goes back into the field, to be edited."""
        entry = self.entries[number]
        if entry.kind == "watch":
            self.watch_field.setText(self._simulation.request.watches[entry.number])
            self.watch_field.setFocus()
            self._remove_watch()

    def _fold(self, folded: bool) -> None:
        if entry := self._current():
            self._outline.fold(entry.key, folded)
            self._arrange()
            self.list.make_current([each.key for each in self.entries].index(entry.key))

    def _set_watches(self, watches: list[str]) -> None:
        self._simulation.set_request(self._simulation.request._replace(watches=tuple(dict.fromkeys(watches))))

    def _add_watch(self) -> None:
        if text := self.watch_field.text().strip():
            self._outline.fold(WATCHES, False)
            self._set_watches([*self._simulation.request.watches, text])
            self.watch_field.clear()
            self.list.scrollToTop()

    def _watch_current(self) -> None:
        if (entry := self._current()) and entry.name:
            self._set_watches([*self._simulation.request.watches, entry.name])

    def _go_to_change(self, forwards: bool) -> None:
        if (entry := self._current()) is None or (snapshot := self._snapshot) is None:
            return
        text = snapshot.watches[entry.number].text if entry.kind == "watch" else entry.name
        if entry.kind == "group" and entry.group >= 0:
            text = snapshot.network.processes[entry.group].name
        if text:
            self._simulation.do(lambda session: session.go_to_change(text, forwards), "Searching the trace…")

    def _remove_watch(self) -> None:
        if (entry := self._current()) and entry.kind == "watch" and self._snapshot:
            unwanted = self._snapshot.watches[entry.number].text
            self._set_watches([text for text in self._simulation.request.watches if text != unwanted])


def _spelt(snapshot: Snapshot, entry: Entry, state: ConcreteState) -> str:
    value = state.clocks[entry.number] if entry.kind == "clock" else snapshot.names.cells[entry.number].read(state)
    return str(value).lower()


def _clock_row(row: Row, snapshot: Snapshot, clock: int) -> Row:
    """A trace with exact values is one of many in its zones. In symbolic mode, the row shows both."""
    if clock in snapshot.stopped:
        return row._replace(remark="stopped", icon=("pause-circle-outline", "muted"))
    if snapshot.stochastic:
        return row._replace(icon=("clock-outline", "muted"))
    possible = snapshot.zone.range(clock)
    has_both = snapshot.timed and not snapshot.concrete and not possible.is_point
    return row._replace(remark=f"in {possible}" * has_both, icon=("clock-outline", "muted"))


class Constraints(QWidget):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__()
        self._constraints: list[str] = []
        self.list, self.full = RowList("Clock constraints"), QCheckBox("Full")
        self.full.setToolTip("A constraint on every pair of clocks, in place of as few as possible")
        self.full.toggled.connect(lambda full: simulation.set_request(simulation.request._replace(full=full)))
        copy = icon_button("content-copy", "Copy as an Expression", self._copy)
        self.remark = label(_OWN_DELAYS, "muted", wrap=True)
        self.remark.setMargin(6)
        heading = bar(label("Clock constraints", "heading"), None, self.full, copy)
        self.setLayout(column(heading, self.remark, self.list, spacing=0))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.setHidden(snapshot.stochastic)
        self.remark.setHidden(snapshot.has_zone)
        constraints = self._constraints = snapshot.constraints
        nothing = Row("", remark="Any value" if len(snapshot.zone.state.clocks) > 1 else "No clocks")
        self.list.set_rows(
            max(1, len(constraints)), lambda number: Row(constraints[number]) if constraints else nothing
        )

    def _copy(self) -> None:
        QApplication.clipboard().setText(" && ".join(self._constraints) or "true")
