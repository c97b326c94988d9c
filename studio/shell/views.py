"""The tabs of the main window."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtWidgets import QWidget

from studio.widgets.controls import Entries

if TYPE_CHECKING:
    from studio.shell.window import MainWindow


class View(QWidget):
    """A tab. It is created when it is first shown or asked for."""

    def __init__(self, studio: MainWindow) -> None:
        super().__init__()
        self.studio = studio
        self.project = studio.project
        self.workers = studio.workers
        self.settings = studio.settings

    def menus(self) -> dict[str, Entries]:
        """Entries by menu title, present while this tab is shown. `&File`, `&Edit` and `&View` extend the window's."""
        return {}

    def tools(self) -> Entries:
        """Entries for the tool bar, present while this tab is shown."""
        return []

    def activated(self) -> None:
        """The tab has come to the front."""

    def deactivated(self) -> None:
        """Another tab has."""

    def closing(self) -> None:
        """The window closes: stop timers and let go of files. The workers are ended after this."""


class Tab(NamedTuple):
    title: str
    icon: str
    module: str
    view: str

    def create(self, studio: MainWindow) -> View:
        view: View = getattr(import_module(self.module), self.view)(studio)
        return view


TABS = [
    Tab("Editor", "pencil-outline", "studio.editor.view", "EditorView"),
    Tab("Simulator", "play-circle-outline", "studio.simulator.view", "SimulatorView"),
    Tab("Verifier", "check-decagram-outline", "studio.verifier.view", "VerifierView"),
    Tab("Live", "pulse", "studio.live.view", "LiveView"),
]
