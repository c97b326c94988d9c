"""The tabs of the main window. Each view's module is imported when the view is first needed."""

from importlib import import_module
from typing import NamedTuple

from studio.core.protocols import Shell
from studio.widgets.view import View


class Tab(NamedTuple):
    title: str
    icon: str
    module: str
    view: str

    def create(self, studio: Shell) -> View:
        view: View = getattr(import_module(self.module), self.view)(studio)
        return view


TABS = [
    Tab("Editor", "pencil-outline", "studio.editor.view", "EditorView"),
    Tab("Simulator", "play-circle-outline", "studio.simulator.view", "SimulatorView"),
    Tab("Verifier", "check-decagram-outline", "studio.verifier.view", "VerifierView"),
    Tab("Live", "pulse", "studio.live.view", "LiveView"),
]
