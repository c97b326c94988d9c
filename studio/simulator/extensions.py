"""What other parts of the studio add to the simulator."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from studio.simulator.view import SimulatorView


class StateAction(NamedTuple):
    """An entry of the Simulation menu and the tool bar. Its function is imported when it is chosen, and gets the view.

    It can then call `view.with_trace`, or `view.simulation.ask` to work on the Session in the worker.
    """

    text: str
    icon: str
    module: str
    function: str

    def run(self, view: SimulatorView) -> None:
        getattr(import_module(self.module), self.function)(view)


STATE_ACTIONS = [
    StateAction("Verify from Here…", "check-decagram-outline", "studio.live.from_here", "verify_from_here"),
    StateAction("Save as a Model That Starts Here…", "flag-outline", "studio.live.from_here", "save_from_here"),
]

# For the file dialogs; `trace_formats` reads them.
TRACE_FORMATS = {".json": "Zonewright trace", ".xtr": "UPPAAL trace"}
