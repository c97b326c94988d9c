"""Zonewright's engine. What is named here is its public API; the modules below are private."""

from importlib import import_module
from typing import TYPE_CHECKING

from engine.language.evaluation import long_loops as _long_loops

if TYPE_CHECKING:
    from engine.check.building import Template, build
    from engine.check.findings import Diagnostic
    from engine.check.model import Model, load
    from engine.check.outcome import Stats
    from engine.check.result import Result
    from engine.document.errors import DocumentError
    from engine.language.diagnostics import ModelError
    from engine.online.monitor import Monitor
    from engine.online.reconstruction import reconstruct
    from engine.trace.simulator import Simulator
    from engine.trace.trace import Trace
    from engine.trace.views import Edge, State, Step, Transition
    from engine.zones.library import Federation, Zone

__all__ = [
    "Diagnostic",
    "DocumentError",
    "Edge",
    "Federation",
    "Model",
    "ModelError",
    "Monitor",
    "Result",
    "Simulator",
    "State",
    "Stats",
    "Step",
    "Template",
    "Trace",
    "Transition",
    "Zone",
    "build",
    "load",
    "reconstruct",
]

# Each is imported when it is first used, so that opening a document does not load the verifier.
_HOMES = {
    "Diagnostic": "check.findings",
    "DocumentError": "document.errors",
    "Edge": "trace.views",
    "Federation": "zones.library",
    "Model": "check.model",
    "ModelError": "language.diagnostics",
    "Monitor": "online.monitor",
    "Result": "check.result",
    "Simulator": "trace.simulator",
    "State": "trace.views",
    "Stats": "check.outcome",
    "Step": "trace.views",
    "Template": "check.building",
    "Trace": "trace.trace",
    "Transition": "trace.views",
    "Zone": "zones.library",
    "build": "check.building",
    "load": "check.model",
    "reconstruct": "online.reconstruction",
}


# The evaluator lies below the code generator, which is imported only when a loop turns out to be long.
_long_loops.compile_natively = lambda *parts: import_module("engine.compile.single").SingleExpression(*parts)


def __dir__() -> list[str]:
    return list(__all__)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)
