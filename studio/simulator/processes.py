"""The process tiles with their filter, and which processes the other panels show."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from engine.api.interactive.simulation import Snapshot
from engine.language.diagnostics import Span
from studio.core.protocols import Workspace
from studio.drawing.parts import Part
from studio.simulator.control import bar
from studio.simulator.display import matches
from studio.simulator.tiles import MOVING, Tiles
from studio.widgets.controls import (
    action,
    button,
    column,
    combo_box,
    label,
    line_edit,
    menu,
    plain_title,
    pop_up,
    row,
    tool,
)
from studio.widgets.dialogs import Form
from studio.widgets.exports import PictureExport
from studio.widgets.lists import CheckList

_MODES = {
    "&All Drawings": "A drawing of every process",
    "&Moving": "Drawings of the processes in the chosen transition and the last one, and the location of every process",
    "O&verview": "The location of every process",
}


class Processes(QWidget):
    shown_changed = Signal()
    why_asked = Signal(int, int)  # a process, and an edge of its drawing
    place_wanted = Signal(object)  # a Span to show in the editor

    def __init__(self, workspace: Workspace, enlarge: QAction) -> None:
        super().__init__()
        self._pointed = 0  # the process whose menu was last opened
        self._export = PictureExport(workspace, self, "process", lambda: self.tiles.printable(self._pointed))
        self.shown: frozenset[int] = frozenset()
        self._hidden: set[str] = set()  # by name, which outlasts an edit
        self._snapshot: Snapshot | None = None
        self.tiles, self.count = Tiles(), label(role="muted")
        self.filter = line_edit("Filter processes", hint="Filter")
        self.filter.setClearButtonEnabled(True)
        self.filter.setMaximumWidth(200)
        self.choose = action(self, "&Processes…", self._ask, "eye-outline")
        self.zooms = [
            action(self, "Zoom &Out", partial(self.tiles.zoom_by, -1), "magnify-minus-outline", "Ctrl+-"),
            action(self, "Zoom &In", partial(self.tiles.zoom_by, 1), "magnify-plus-outline", ["Ctrl++", "Ctrl+="]),
            action(self, "Zoom to &Fit", partial(self.tiles.set_zoom, None), "fit-to-screen-outline", "Ctrl+0"),
        ]
        self.modes = [
            action(self, title, partial(self.tiles.set_mode, n), keys=str(n + 1)) for n, title in enumerate(_MODES)
        ]
        self.mode = combo_box("Which processes are drawn", [entry.iconText() for entry in self.modes], wheel=True)
        for number, meaning in enumerate(_MODES.values()):
            self.mode.setItemData(number, f"{meaning} ({number + 1})", Qt.ItemDataRole.ToolTipRole)
        tools = map(tool, [self.choose, *self.zooms, enlarge])
        header = bar(label("Processes", "heading"), self.mode, self.count, None, self.filter, *tools)
        self.setLayout(column(header, self.tiles, spacing=0))
        self.filter.textChanged.connect(self._refilter)
        self.mode.activated.connect(self.tiles.set_mode)
        self.tiles.mode_changed.connect(lambda: self.mode.setCurrentIndex(self.tiles.mode))
        self.tiles.menu_wanted.connect(self._pop_up)

    def forget(self) -> None:
        self._hidden.clear()
        self.filter.clear()
        self.tiles.zoom = self.tiles.wanted_mode = None
        self.tiles.however_small = False
        self.tiles.pinned.clear()
        self.tiles.verticalScrollBar().setValue(0)

    def clear(self) -> None:
        self._snapshot = None
        self.tiles.clear()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot, processes = snapshot, snapshot.network.processes
        self.shown = frozenset(
            number
            for number, process in enumerate(processes)
            if process.name not in self._hidden and matches(process.name, self.filter.text())
        )
        self.count.setText("" if len(self.shown) == len(processes) else f"{len(self.shown)} of {len(processes)}")
        self.tiles.show_snapshot(snapshot, self.shown)

    def _refilter(self) -> None:
        if self._snapshot is not None:
            self.show_snapshot(self._snapshot)
            self.shown_changed.emit()

    def _hide(self, names: set[str]) -> None:
        self._hidden = names
        self._refilter()

    def _ask(self) -> None:
        if self._snapshot is None:
            return
        names, choices = [process.name for process in self._snapshot.network.processes], CheckList("Processes to show")

        def tick(hidden: set[str]) -> None:
            scrolled = choices.verticalScrollBar().value()
            choices.clear()
            for name in names:
                choices.add(name, name, ticked=name not in hidden)
            choices.verticalScrollBar().setValue(scrolled)

        tick(self._hidden)
        shortcuts = row(button("All", lambda: tick(set())), button("None", lambda: tick(set(names))), None)
        if Form(self, "Processes", "Show", choices, shortcuts).confirmed():
            self._hide(set(choices.values(ticked=False)))

    def _pop_up(self, number: int, part: Part | None, where: QPoint) -> None:
        assert self._snapshot is not None
        process = self._snapshot.network.processes[number]
        span: Span = process.locations[self._snapshot.state.locations[number] or 0].span
        self._pointed = number
        popup = menu(self, "", [*self.zooms, None, *self._export.entries(), None])
        if part is not None and part.kind == "edge":
            span = next((edge.span for edge in process.edges if part.number in edge.drawn), span)
            popup.addAction(action(popup, "&Why Not?", partial(self.why_asked.emit, number, part.number)))
        popup.addAction(action(popup, "Show in &Editor", partial(self.place_wanted.emit, span)))
        if self.tiles.mode == MOVING and process.name in self.tiles.pinned:
            popup.addAction(action(popup, "Un&pin", partial(self.tiles.unpin, process.name)))
        elif self.tiles.mode == MOVING:
            popup.addAction(action(popup, "&Pin", partial(self.tiles.draw, number)))
        hide = partial(self._hide, self._hidden | {process.name})
        popup.addAction(action(popup, f"&Hide {plain_title(process.name)}", hide))
        if self._hidden:
            popup.addAction(action(popup, "Show &All", partial(self._hide, set())))
        pop_up(popup, where)
