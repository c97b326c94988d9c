"""The simulator's menu entries and keys. The letters are UPPAAL's."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from studio.core import theme
from studio.core.protocols import Shell
from studio.simulator import from_here
from studio.simulator.simulation import Playback, Simulation
from studio.widgets import dialogs
from studio.widgets.controls import Entries, action

_TRACE_FORMATS = {".json": "Zonewright trace", ".xtr": "UPPAAL trace"}
_END = 2**62
_ENLARGE = "arrow-expand-vertical"


class Commands(QObject):
    take_wanted = Signal()
    why_asked = Signal()
    selection_moved = Signal(int)  # by this many transitions
    enlargement_changed = Signal()
    trace_chosen = Signal(object)  # the Path of a file to open

    def __init__(self, studio: Shell, simulation: Simulation, parent: QWidget) -> None:
        super().__init__(parent)
        self._studio, self._simulation, self._parent = studio, simulation, parent
        do = simulation.do
        self.first = action(self, "&First State", partial(simulation.go_to, 0), "page-first", "F")
        self.back = action(self, "&Back", lambda: do(lambda session: session.move(-1)), "chevron-left", "Q")
        self.forward = action(self, "F&orward", lambda: do(lambda session: session.move(1)), "chevron-right", "A")
        self.last = action(self, "&Last State", partial(simulation.go_to, _END), "page-last", "L")
        self.replay = action(
            self, "Re&play", partial(self._toggle, "replay"), "play-circle-outline", "P", checked=False
        )
        self.random = action(self, "&Random Run", partial(self._toggle, "random"), "dice-5-outline", "R", checked=False)
        self.open = action(self, "Open &Trace…", self._open, "folder-open-outline", "Ctrl+Shift+O")
        self.save = action(self, "Sa&ve Trace…", self._save, "content-save-outline", "Ctrl+Alt+S")
        self.restore = action(self, "Restore Previo&us Trace", lambda: do(lambda session: session.restore()), "history")
        self.take = action(self, "&Next", lambda: self.take_wanted.emit(), "play", "N")
        self.reset = action(self, "R&eset", lambda: do(lambda session: session.reset()), "restart", "Ctrl+R")
        self._up = action(self, "Select Transition &Above", partial(self.selection_moved.emit, -1), keys="Z")
        self._down = action(self, "Select Transition Belo&w", partial(self.selection_moved.emit, 1), keys="X")
        self._why = action(self, "Wh&y Not?", lambda: self.why_asked.emit(), "help-circle-outline", "Y")
        self.enlarge_processes = action(
            self, "&Enlarge the Processes", partial(self._enlarge, 0), _ENLARGE, "M", checked=False
        )
        self.enlarge_details = action(
            self, "Enlarge the &Charts", partial(self._enlarge, 1), _ENLARGE, "Shift+M", checked=False
        )
        context = studio, simulation, parent
        self.from_here = [
            action(self, "Verify from Here…", partial(from_here.verify, *context), "check-decagram-outline"),
            action(self, "Save as a Model That Starts Here…", partial(from_here.save, *context), "flag-outline"),
        ]
        self._simulation.changed.connect(self.update)
        self._simulation.playback_changed.connect(self.update)
        self.update()

    def menu(self) -> Entries:
        moves = [self.first, self.back, self.forward, self.last]
        steps = [self.take, self._up, self._down, self._why]
        return [
            *steps,
            None,
            *moves,
            None,
            self.replay,
            self.random,
            None,
            self.reset,
            self.restore,
            None,
            *self.from_here,
        ]

    def update(self) -> None:
        snapshot, playing = self._simulation.snapshot, self._simulation.playing
        wanted: dict[QAction, object] = {}
        if snapshot is not None:
            wanted = {
                self.replay: snapshot.length,
                self.random: snapshot.choices or playing == "random",
                self.take: snapshot.choices,
                self.restore: snapshot.can_restore,
            }
        for entry in self.findChildren(QAction):
            entry.setEnabled(snapshot is not None and bool(wanted.get(entry, True)))
        for entry, mode, icon in (
            (self.replay, "replay", "play-circle-outline"),
            (self.random, "random", "dice-5-outline"),
        ):
            entry.setChecked(playing == mode)
            entry.setIcon(theme.icon("pause" if playing == mode else icon))

    def _enlarge(self, which: int) -> None:
        """Each of the two panes on the right can have the other's room."""
        (self.enlarge_details, self.enlarge_processes)[which].setChecked(False)
        self.enlargement_changed.emit()

    def _toggle(self, mode: Playback) -> None:
        simulation, snapshot = self._simulation, self._simulation.snapshot
        if simulation.playing == mode:
            simulation.play("")
            return
        if mode == "replay" and snapshot is not None and snapshot.cursor == snapshot.length:
            simulation.go_to(0)
        simulation.play(mode)

    def _open(self) -> None:
        self._simulation.play("")
        filters = [f"Traces ({' '.join(f'*{suffix}' for suffix in _TRACE_FORMATS)})", "All files (*)"]
        if path := dialogs.file_to_open(self._parent, "Open Trace", self._studio.folder, filters):
            self.trace_chosen.emit(path)

    def _save(self) -> None:
        self._simulation.play("")
        if not self._simulation.has_exact_values("Saving a trace as .json or .xtr"):
            return
        studio = self._studio
        filters = [f"{title} (*{suffix})" for suffix, title in _TRACE_FORMATS.items()]
        if path := dialogs.file_for_model(studio, self._parent, "Save Trace", "trace", filters):
            self._simulation.ask(
                lambda session: session.trace().save(path),
                lambda _: studio.say(f"Saved {path}"),
                f"Saving {path.name}…",
            )
