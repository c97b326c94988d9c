"""What the studio remembers between runs."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any, TypeVar

from studio.core import paths
from studio.core.storage import is_newer, read_record, write_record

VERSION = 1
RECENT_FILES = 10

T = TypeVar("T")


class Settings:
    """JSON values by name, such as `editor.grid`. Each change is written at once."""

    def __init__(self) -> None:
        self._path = paths.settings_file()
        self._values = self._read()

    @property
    def of_newer_version(self) -> bool:
        """Whether a later Zonewright wrote the settings. Such a file is neither read nor replaced."""
        return is_newer(self._path, VERSION)

    def get(self, name: str, default: T) -> T:
        """The stored value if it has the default's type, or else the default."""
        value = self._values.get(name)
        return value if isinstance(value, type(default)) else default

    def set(self, name: str, value: object) -> None:
        # Reading again keeps what other windows have stored meanwhile.
        self._values = {**self._values, **self._read(), name: value}
        if self.of_newer_version:
            return
        # A folder that cannot be written costs only the preferences, which is not worth an interruption.
        with contextlib.suppress(OSError):
            write_record(self._path, VERSION, self._values)

    def strings(self, name: str) -> list[str]:
        values: list[object] = self.get(name, [])
        return [value for value in values if isinstance(value, str)]

    def recent_files(self) -> list[Path]:
        return [Path(name) for name in self.strings("recent")]

    def remember_file(self, path: Path) -> None:
        others = [name for name in self.strings("recent") if name != str(path)]
        self.set("recent", [str(path), *others][:RECENT_FILES])

    def _read(self) -> dict[str, Any]:
        return read_record(self._path, VERSION) or {}
