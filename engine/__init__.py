"""Zonewright's engine. What is named here is its public API; the modules below are private."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.check.model import Model, load
    from engine.check.result import Result
    from engine.trace.simulator import Simulator
    from engine.trace.trace import Trace

__all__ = ["Model", "Result", "Simulator", "Trace", "load"]

# Each is imported when it is first used, so that opening a document does not load the verifier.
_HOMES = {
    "Model": "check.model",
    "load": "check.model",
    "Result": "check.result",
    "Simulator": "trace.simulator",
    "Trace": "trace.trace",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)
