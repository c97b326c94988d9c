"""The simulator's menu entries and keys. The letters are UPPAAL's."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from studio.core import theme
from studio.simulator.extensions import STATE_ACTIONS, TRACE_FORMATS
from studio.simulator.simulation import Playback
from studio.widgets import dialogs
from studio.widgets.controls import Entries, action

if TYPE_CHECKING:
    from studio.simulator.view import SimulatorView

_END = 2**62
_ENLARGE = "arrow-expand-vertical"


class Commands(QObject):
    def __init__(self, view: SimulatorView) -> None:
        super().__init__(view)
        self._view, self._simulation = view, view.simulation
        do = view.simulation.do
        self.first = action(self, "&First State", partial(view.go_to, 0), "page-first", "F")
        self.back = action(self, "&Back", lambda: do(lambda session: session.move(-1)), "chevron-left", "Q")
        self.forward = action(self, "F&orward", lambda: do(lambda session: session.move(1)), "chevron-right", "A")
        self.last = action(self, "&Last State", partial(view.go_to, _END), "page-last", "L")
        self.replay = action(
            self, "Re&play", partial(self._toggle, "replay"), "play-circle-outline", "P", checked=False
        )
        self.random = action(self, "&Random Run", partial(self._toggle, "random"), "dice-5-outline", "R", checked=False)
        self.open = action(self, "Open &Trace…", self._open, "folder-open-outline", "Ctrl+Shift+O")
        self.save = action(self, "Sa&ve Trace…", self._save, "content-save-outline", "Ctrl+Alt+S")
        self.restore = action(self, "Restore Previo&us Trace", lambda: do(lambda session: session.restore()), "history")
        self.take = action(self, "&Next", lambda: view.transitions.take(), "play", "N")
        self.reset = action(self, "R&eset", lambda: do(lambda session: session.reset()), "restart", "Ctrl+R")
        self._up = action(self, "Select Transition &Above", partial(self._select, -1), keys="Z")
        self._down = action(self, "Select Transition Belo&w", partial(self._select, 1), keys="X")
        self._why = action(self, "Wh&y Not?", lambda: view.details.explain(), "help-circle-outline", "Y")
        self.enlarge_processes: QAction = action(
            self, "&Enlarge the Processes", partial(self._enlarge, 0), _ENLARGE, "M", checked=False
        )
        self.enlarge_details: QAction = action(
            self, "Enlarge the &Charts", partial(self._enlarge, 1), _ENLARGE, "Shift+M", checked=False
        )
        self.extensions = [action(self, each.text, partial(each.run, view), each.icon) for each in STATE_ACTIONS]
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
            *self.extensions,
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
        view = self._view
        (self.enlarge_details, self.enlarge_processes)[which].setChecked(False)
        view.processes.setHidden(self.enlarge_details.isChecked())
        view.details.setHidden(self.enlarge_processes.isChecked())

    def _select(self, offset: int) -> None:
        self._view.transitions.select(self._view.transitions.list.current + offset)

    def _toggle(self, mode: Playback) -> None:
        simulation, snapshot = self._simulation, self._simulation.snapshot
        if simulation.playing == mode:
            simulation.play("")
            return
        if mode == "replay" and snapshot is not None and snapshot.cursor == snapshot.length:
            self._view.go_to(0)
        simulation.play(mode)

    def _open(self) -> None:
        self._simulation.play("")
        filters = [f"Traces ({' '.join(f'*{suffix}' for suffix in TRACE_FORMATS)})", "All files (*)"]
        if path := dialogs.file_to_open(self._view, "Open Trace", self._view.studio.files.folder, filters):
            self._view.open_trace(path)

    def _save(self) -> None:
        self._simulation.play("")
        studio = self._view.studio
        proposal = studio.files.folder / f"{Path(studio.project.title).stem}-trace"
        filters = [f"{title} (*{suffix})" for suffix, title in TRACE_FORMATS.items()]
        if path := dialogs.file_to_save(self._view, "Save Trace", proposal, filters):
            self._simulation.ask(
                lambda session: session.trace().save(path),
                lambda _: studio.say(f"Saved {path}"),
                f"Saving {path.name}…",
            )
