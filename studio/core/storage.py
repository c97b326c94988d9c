"""The studio's own JSON files. Each has a version, and is replaced whole or not at all."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from PySide6.QtCore import QIODevice, QSaveFile


def read_record(path: Path, version: int) -> dict[str, Any] | None:
    """The file's content, or None if it is missing, damaged or of another version."""
    record = _read(path)
    return record if record.get("version") == version else None


def is_newer(path: Path, version: int) -> bool:
    """Whether a later Zonewright wrote the file."""
    found = _read(path).get("version")
    return isinstance(found, int) and found > version


def _read(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def write_record(path: Path, version: int, record: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, json.dumps({**record, "version": version}, indent=1).encode())


def write_whole(path: Path, content: bytes) -> None:
    file = QSaveFile(str(path))
    if not (file.open(QIODevice.OpenModeFlag.WriteOnly) and file.write(content) == len(content) and file.commit()):
        raise OSError(f"Cannot write {path}: {file.errorString()}.")
