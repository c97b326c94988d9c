"""The left column: the enabled transitions, and the trace."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QSlider, QWidget

from engine.api.interactive.simulation import Choice, Snapshot, parse_delay
from studio.simulator.display import ENDING_ICONS
from studio.simulator.rows import Row, RowList
from studio.simulator.simulation import FASTEST, Simulation
from studio.widgets.controls import (
    Entries,
    Item,
    Sign,
    action,
    button,
    column,
    frame,
    label,
    line_edit,
    menu,
    on_context_menu,
    panel,
    plain_tip,
    plain_title,
    pop_up,
    row,
    show_text,
    tool,
)

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Time, Transition

BAR_HEIGHT = 34
_LONGEST_STATUS = 160
_MOST_IN_A_VECTOR = 8  # locations; a row has no room for more, and shows those of the processes that moved


def bar(*items: Item) -> QFrame:
    """The strip above a panel."""
    result = frame("bar", row(*items, spacing=4, margin=(8, 0, 4, 0)))
    result.setFixedHeight(BAR_HEIGHT)
    return result


class Transitions(QWidget):
    """`choice` and `delay` are what Next would take."""

    choice_changed = Signal()
    why_asked = Signal()
    place_wanted = Signal(object)  # a Span to show in the editor

    def __init__(self, simulation: Simulation, mode: QWidget) -> None:
        super().__init__()
        self._simulation, self._serial = simulation, 0
        self.delay: Time | None = None
        self.list = RowList("Enabled transitions")
        self.delay_field = line_edit("Delay", hint="3, 2.5 or 7/2")
        self.delay_problem = label(role="error", wrap=True)
        self.status = label(wrap=True)
        self._sign, self._why = Sign(18), button("Why?", self.why_asked.emit)
        self._next = button("Next", self.take, "play", primary=True)
        self._reset = button("Reset", lambda: simulation.do(lambda session: session.reset()), "restart")
        self._delay_row = panel(column(row(label("Delay"), self.delay_field), self.delay_problem, spacing=2))
        self._status_row = panel(row(self._sign, self.status, self._why, stretch=self.status))
        footer = column(self._status_row, self._delay_row, row(self._next, self._reset), margin=6)
        self.setLayout(column(bar(label("Enabled transitions", "heading"), None, mode), self.list, footer, spacing=0))
        for each in (self._next, self._reset):
            # Enter must go on taking transitions after a click.
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            each.pressed.connect(lambda each=each: each.hasFocus() or self.list.setFocus())
        self.list.chosen.connect(self._propose)
        self.list.entered.connect(self.take)
        on_context_menu(self.list, self._pop_up)
        self.delay_field.textEdited.connect(self._read_delay)
        self.delay_field.returnPressed.connect(self.take)

    @property
    def choice(self) -> Choice | None:
        snapshot = self._simulation.snapshot
        return (
            snapshot.choices[self.list.current] if snapshot and 0 <= self.list.current < len(snapshot.choices) else None
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.list.set_rows(len(snapshot.choices), lambda number: _choice_row(snapshot, number))
        self._delay_row.setVisible(snapshot.concrete and bool(snapshot.choices))
        self._show_status(snapshot)
        if snapshot.serial != self._serial:
            self._serial = snapshot.serial
            self.list.make_current(snapshot.onward or 0)
            self._propose()

    def select(self, number: int) -> None:
        if 0 <= number < self.list.count:
            self.list.make_current(number)
            self._propose()

    def take(self) -> None:
        if self._next.isEnabled():
            serial, number, delay = self._serial, self.list.current, self.delay
            self._simulation.do(lambda session: session.take(serial, number, delay))

    def _pop_up(self, point: QPoint) -> None:
        if (snapshot := self._simulation.snapshot) and self.choice:
            _pop_up(self.list, point, _links(self, snapshot, self.choice.option.transition))

    def _propose(self) -> None:
        delay = self.choice.delay if self.choice else None
        self.delay_field.setText("" if delay is None else str(delay))
        self._accept(delay, "")

    def _read_delay(self, text: str) -> None:
        delay, allowed = parse_delay(text.strip()), self.choice.option.delays if self.choice else ()
        if delay is None:
            self._accept(None, "Type a number such as 3, 2.5 or 7/2.")
        elif not any(interval.includes(delay) for interval in allowed):
            self._accept(None, f"This transition needs a delay in {_intervals(allowed)}.")
        else:
            self._accept(delay, "")

    def _accept(self, delay: Time | None, problem: str) -> None:
        self.delay = delay
        show_text(self.delay_problem, problem)
        self._next.setEnabled(self.choice is not None and not problem)
        self.choice_changed.emit()

    def _show_status(self, snapshot: Snapshot) -> None:
        text, sign = "", ("alert-outline", "warning")
        if snapshot.error:
            text, sign = f"Invalid evaluation: {snapshot.error.message}", ENDING_ICONS["error"]
        elif snapshot.deadlocked:
            text, sign = "Deadlock: no transition can be taken.", ENDING_ICONS["deadlock"]
        elif snapshot.stuck:
            text = "Deadlock if " + "\nor if ".join(" && ".join(part.constraints) for part in snapshot.stuck)
            if (part := snapshot.stuck[0]).holds_trace:
                text = f"Deadlock, as {' && '.join(part.constraints)}. Only with other delays could the trace go on."
                sign = ENDING_ICONS["deadlock"]
        self.status.setText(text if len(text) <= _LONGEST_STATUS else text[:_LONGEST_STATUS] + "…")
        self.status.setToolTip(plain_tip(str(snapshot.error or text)))
        self._sign.show_icon(*sign)
        self._status_row.setVisible(bool(text))


def _links(owner: Transitions | TraceList, snapshot: Snapshot, transition: Transition) -> list[QAction]:
    """An entry for each edge, which shows it in the editor."""
    names = snapshot.names
    return [
        action(
            owner,
            f"Show {plain_title(names.edge(move))}",
            partial(owner.place_wanted.emit, names.edge_of(move).span),
        )
        for move in transition[:_MOST_IN_A_VECTOR]
    ]


def _pop_up(listing: RowList, point: QPoint, links: Sequence[QAction], others: Entries = ()) -> None:
    popup = menu(listing, "", [*links, None, *others])
    for link in links:
        link.setParent(popup)
    pop_up(popup, point)


def _intervals(delays: Sequence[object]) -> str:
    return " or ".join(str(interval).replace("inf", "∞").replace(",", ", ") for interval in delays)


def _player_icon(snapshot: Snapshot, transition: Transition) -> tuple[str, str] | None:
    if snapshot.play is None or not transition:
        return None
    return ("account", "accent") if snapshot.play.is_users(transition) else ("robot", "muted")


def _choice_row(snapshot: Snapshot, number: int) -> Row:
    option, text, remark, _, _ = snapshot.choices[number]
    onward = number == snapshot.onward
    lines = [text, *([remark] * bool(remark)), *(map(snapshot.names.edge, option.transition) if option.channel else ())]
    lines += [f"After a delay in {_intervals(option.delays)}"] * bool(option.delays)
    lines += ["The trace goes on with this one."] * onward
    icon = _player_icon(snapshot, option.transition)
    return Row(text, _intervals(option.delays), remark, icon, bold=onward, value_role="muted", tip="\n".join(lines))


class TraceList(QWidget):
    """A row for each state, with the transition that led to it, and one for how the trace ends."""

    place_wanted = Signal(object)  # a Span to show in the editor

    def __init__(self, simulation: Simulation, files: Sequence[QAction], moves: Sequence[QAction]) -> None:
        super().__init__()
        self._simulation = simulation
        self.steps: Sequence[int] = ()  # of the rows
        self.exports: Entries = ()
        self.search, self.matches = line_edit("Find in the trace", hint="Find"), label(role="muted", wrap=True)
        self.search.setToolTip("A process, a channel, a condition, or an expression whose changes to find")
        self.search.setClearButtonEnabled(True)
        self.only_matches = action(self, "Only Matching Steps", self._refilter, "filter-outline", checked=False)
        self.jumps = [
            action(self, "Find Previous", partial(self._jump, False), "chevron-up", "Shift+F3"),
            action(self, "Find Next", partial(self._jump, True), "chevron-down", "F3"),
        ]
        self.begin_search = action(self, "Find in the Trace", self._begin_search, "magnify", "Ctrl+F")
        field = row(self.search, *map(tool, [*self.jumps, self.only_matches]), spacing=1)
        self._finder = panel(column(field, self.matches, margin=4, spacing=2))
        self._finder.hide()
        self.list, self.position = RowList("Trace", lines=2), label(role="muted")
        self.speed = QSlider(Qt.Orientation.Horizontal)
        self.speed.setRange(0, FASTEST)
        self.speed.setPageStep(4)
        self.speed.setValue(simulation.speed)
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("The speed of replays and random runs")
        self.speed.setMinimumWidth(50)
        footer = row(*map(tool, moves), self.speed, spacing=1, margin=(4, 4, 10, 4))
        header = bar(label("Trace", "heading"), self.position, None, *map(tool, [self.begin_search, *files]))
        self.setLayout(column(header, self._finder, self.list, footer, spacing=0))
        self.list.chosen.connect(lambda number: simulation.go_to(self.steps[number]))
        on_context_menu(self.list, self._pop_up)
        self.search.textChanged.connect(
            lambda text: simulation.set_request(simulation.request._replace(search=text.strip()))
        )
        self.search.returnPressed.connect(partial(self._jump, True))
        close = action(self, "Close", self.end_search, keys="Esc", within=self._finder)
        close.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)

    def end_search(self) -> None:
        self.search.clear()
        self._finder.hide()

    def _begin_search(self) -> None:
        self._finder.show()
        self.search.setFocus()
        self.search.selectAll()

    def _jump(self, forwards: bool) -> None:
        if text := self.search.text().strip():
            self._simulation.do(lambda session: session.go_to_match(text, forwards))
        else:
            self._begin_search()

    def _refilter(self) -> None:
        if self._simulation.snapshot is not None:
            self.show_snapshot(self._simulation.snapshot, True)

    def _pop_up(self, point: QPoint) -> None:
        if (snapshot := self._simulation.snapshot) is not None:
            number = self.list.rowAt(self.list.viewport().mapFromGlobal(point).y())
            step = self.steps[number] if number >= 0 else 0
            transition = snapshot.nodes[step].transition if step <= snapshot.length else ()
            _pop_up(self.list, point, _links(self, snapshot, transition), self.exports)

    def show_snapshot(self, snapshot: Snapshot, settled: bool) -> None:
        """Until the simulation has `settled`, the user may already be on another row."""
        self.list.gutter = self.fontMetrics().horizontalAdvance("0") * len(str(snapshot.length)) + 2
        found, steps = snapshot.found, range(len(snapshot.nodes) + bool(snapshot.ending_text()))
        filtered = found is not None and not found.failed and self.only_matches.isChecked()
        shown = self.steps = found.steps if found and filtered else steps
        marked = frozenset(found.steps if found and not filtered else ())
        self.list.set_rows(len(shown), lambda n: _step_row(snapshot, shown[n])._replace(changed=shown[n] in marked))
        self.matches.setVisible(found is not None)
        if found is not None:
            count = f"{len(found.steps):,} step{'s' * (len(found.steps) != 1)}"
            self.matches.setText(found.meaning if found.failed else f"{count} {found.meaning}")
        self.position.setText(f"step {snapshot.cursor:,} of {snapshot.length:,}")
        if settled:
            number = bisect_left(shown, snapshot.cursor)
            self.list.make_current(number if snapshot.cursor in shown[number : number + 1] else -1)
            if snapshot.cursor == snapshot.length:
                self.list.scrollToBottom()


def _step_row(snapshot: Snapshot, step: int) -> Row:
    if step > snapshot.length:
        return Row(snapshot.ending_text(), icon=ENDING_ICONS[snapshot.ending], bold=True)
    processes, locations = snapshot.network.processes, snapshot.locations_at(step)
    names = {number: snapshot.names.location(number, at) for number, at in enumerate(locations) if at is not None}
    places = vector = f"({', '.join(names.values())})"
    if step and len(names) > _MOST_IN_A_VECTOR:
        moved = (move.process for move in snapshot.nodes[step].transition if move.process in names)
        places = ", ".join(f"{processes[number].name}.{names[number]}" for number in moved)
    looping, time = snapshot.loop is not None and step > snapshot.loop, snapshot.time_of(step)
    return Row(
        snapshot.text_of(step),
        time and f"at {time}",
        places,
        ENDING_ICONS["loop"]
        if looping and step - 1 == snapshot.loop
        else _player_icon(snapshot, snapshot.nodes[step].transition),
        str(step or ""),
        barred=looping,
        value_role="muted",
        tip=f"{snapshot.text_of(step)}{time and f' at {time}'}\n{vector}",
    )
