"""Zonewright's engine. What is named here is its public API; the modules below are private."""

from importlib import import_module
from typing import TYPE_CHECKING

from engine.language.evaluation import long_loops as _long_loops

if TYPE_CHECKING:
    from engine.api.building import Template, build
    from engine.api.diagnostics import Diagnostic
    from engine.api.model import Model, load
    from engine.api.monitor import Monitor
    from engine.api.reconstruction import reconstruct
    from engine.api.result import Result
    from engine.api.simulator import Simulator
    from engine.api.strategy import Decision, Strategy
    from engine.api.trace import Trace
    from engine.api.views import Edge, State, Step, Transition
    from engine.api.zones import Federation, Zone
    from engine.document.errors import DocumentError
    from engine.language.diagnostics import ModelError
    from engine.search.stats import Stats

__all__ = [
    "Decision",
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
    "Strategy",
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
    "Decision": "api.strategy",
    "Diagnostic": "api.diagnostics",
    "DocumentError": "document.errors",
    "Edge": "api.views",
    "Federation": "api.zones",
    "Model": "api.model",
    "ModelError": "language.diagnostics",
    "Monitor": "api.monitor",
    "Result": "api.result",
    "Simulator": "api.simulator",
    "State": "api.views",
    "Stats": "search.stats",
    "Step": "api.views",
    "Strategy": "api.strategy",
    "Template": "api.building",
    "Trace": "api.trace",
    "Transition": "api.views",
    "Zone": "api.zones",
    "build": "api.building",
    "load": "api.model",
    "reconstruct": "api.reconstruction",
}


# The evaluator lies below the code generator, which is imported only when a loop turns out to be long.
_long_loops.compile_natively = lambda *parts: import_module(
    "engine.compile.codegen.single_expression"
).SingleExpression(*parts)


def __dir__() -> list[str]:
    return list(__all__)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)
