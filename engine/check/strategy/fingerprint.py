"""A digest of what a network means. Names, drawings, comments and spacing make no difference to it.

Saved strategies and results hold it, so it must stay the same for the same model. A field that has its default is
left out, and so a new field does not change it.
"""

import hashlib
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass, replace
from enum import Enum
from typing import Any

from engine.check.strategy.table import StrategyTable
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.network import Network

_OF_THE_DRAWING = {"span", "drawn", "drawn_title"}
_MEANINGLESS = _OF_THE_DRAWING | {"name", "template", "family", "arguments", "progress", "strings", "branch_points"}
# These share their field's name with one that the user chooses freely.
_ALWAYS_MEANINGFUL = {
    (ir.Call, "arguments"),
    (ir.ExternalCall, "arguments"),
    (ir.BuiltIn, "arguments"),
    (ir.BuiltIn, "name"),
    (ir.Keyword, "name"),
}


def fingerprint(network: Network) -> str:
    return _digest(network, _MEANINGLESS)


def named_fingerprint(checked: object) -> str:
    """A fingerprint of a network or of queries in which names count, since formulas refer to them."""
    return _digest(checked, _OF_THE_DRAWING)


def _digest(value: object, ignored: set[str]) -> str:
    digest = hashlib.sha256()
    _Writer(lambda text: digest.update(f"{text} ".encode()), ignored).write(value)
    return digest.hexdigest()


def model_of(table: StrategyTable) -> str:
    """The fingerprint of the model that the strategy is for."""
    network = table.program.network
    return fingerprint(replace(network, clocks=network.clocks[:-1]) if table.is_timed else network)


def is_for(table: StrategyTable, network: Network) -> bool:
    return table.program.network.processes is network.processes or model_of(table) == fingerprint(network)


class _Writer:
    def __init__(self, emit: Callable[[str], None], ignored: set[str]) -> None:
        self._emit, self._ignored = emit, ignored
        self._symbols: dict[ir.Variable | ir.Function, int] = {}

    def write(self, value: Any) -> None:
        if isinstance(value, ir.Variable | ir.Function):
            known = value in self._symbols
            self._emit(f"#{self._symbols.setdefault(value, len(self._symbols))}")
            if known:
                return
        if is_dataclass(value):
            self._write_fields(value)
        elif isinstance(value, tuple | list | dict):
            self._emit("[")
            for item in sorted(value.items()) if isinstance(value, dict) else value:
                self.write(item)
            self._emit("]")
        else:
            self._emit(value.name if isinstance(value, Enum) else repr(value + 0 if isinstance(value, int) else value))

    def _write_fields(self, record: Any) -> None:
        checkpoint()
        self._emit(f"{type(record).__name__}(")
        for field in fields(record):
            value = getattr(record, field.name)
            default = field.default if field.default_factory is MISSING else field.default_factory()
            counts = field.name not in self._ignored or (type(record), field.name) in _ALWAYS_MEANINGFUL
            if counts and value != default:
                self._emit(field.name)
                self.write(value)
        self._emit(")")
