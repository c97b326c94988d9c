"""Names for a printed network, none of which hides another."""

from __future__ import annotations

import re

from engine.language.syntax.lexer import RESERVED

# Words that UPPAAL reserves, or that a printed network needs with their built-in meaning.
_TAKEN = RESERVED | {
    *("abs", "after_update", "assert", "assign", "before_update", "branchpoint", "commit", "deadlock", "default"),
    *("guard", "init", "location", "process", "scalar", "select", "state", "sync", "timelock", "trans", "zeno"),
    *("__ON_BEGIN__", "__ON_CONSTRUCT__"),
}


class Scope:
    """Names may be claimed in any order: one is free only if no scope around this one or inside it has it."""

    def __init__(self, parent: Scope | None = None) -> None:
        self._around: list[Scope] = [] if parent is None else [parent, *parent._around]
        self._own: set[str] = set()
        self._inside: set[str] = set()
        self._suffixes: dict[str, int] = {}  # the last that was tried for each stem

    def claim(self, wish: str) -> str:
        """A free name like `wish`: `P(1).pump.x` gives `P_1_pump_x`."""
        name = stem = re.sub(r"^(?![A-Za-z_])|[^A-Za-z0-9_]+", "_", wish.replace("-", "m").rstrip(")]"))
        while not self._is_free(name):
            self._suffixes[stem] = self._suffixes.get(stem, 1) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        self._own.add(name)
        for scope in self._around:
            scope._inside.add(name)
        return name

    def _is_free(self, name: str) -> bool:
        if name in _TAKEN or name in self._own or name in self._inside:
            return False
        return not any(name in scope._own for scope in self._around)


def short(name: str) -> str:
    """`x` for `P(1).pump.x`."""
    return name.rpartition(".")[2]
