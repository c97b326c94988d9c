"""Keeps a copy of unsaved work, and finds the copies that a crash left behind."""

from __future__ import annotations

import time
import uuid
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from engine.document.model import Document
from studio.core import paths
from studio.core.disk_watch import DiskWatch
from studio.core.project import Project
from studio.core.storage import is_newer, read_record, write_record
from studio.core.workers import Workers

VERSION = 1
DELAY_MS = 1500


def _lock_for(file: Path) -> QLockFile:
    """The lock that is held for as long as the window that writes `file` lives."""
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Autosave(QObject):
    failed = Signal(object)

    def __init__(self, project: Project, disk: DiskWatch, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self._project, self._disk, self._workers = project, disk, workers
        self.file = paths.recovery_folder() / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_for(self.file)
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self.write)
        project.status_changed.connect(self._follow)

    def write(self) -> None:
        self._timer.stop()
        work = partial(self._write, self._project.document_with_results(), self._project.path, self._disk.known)
        self._workers.start(lambda _: work(), lane="autosave").failed.connect(self.failed)

    def write_now(self) -> None:
        self._write(self._project.document_with_results(), self._project.path, self._disk.known)

    def _write(self, document: Document, path: Path | None, base: str) -> None:
        from engine.document.xml.format import write_xml

        self.file.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        record = {"path": str(path or ""), "base": base, "time": time.time(), "model": write_xml(document).decode()}
        write_record(self.file, VERSION, record)

    def close(self) -> None:
        """The work was saved or given up. Call this once the workers have ended."""
        self._timer.stop()
        self._remove()
        self._lock.unlock()

    def _follow(self) -> None:
        if not self._project.modified:
            self._timer.stop()
            self._workers.start(lambda _: self._remove(), lane="autosave").failed.connect(self.failed)
        elif not self._timer.isActive():
            # Not restarted by further edits: someone who never pauses needs a copy too.
            self._timer.start()

    def _remove(self) -> None:
        if self.file.exists():
            self.file.unlink()


class RecoveryCopy(NamedTuple):
    file: Path
    path: Path | None
    base: str  # the digest of the file that the work began from
    time: float
    model: str

    @property
    def title(self) -> str:
        return self.path.name if self.path else "an untitled model"

    def document(self) -> Document:
        from engine.document.xml.format import parse_xml

        return parse_xml(self.model.encode(), any_size=True)

    def discard(self) -> None:
        self.file.unlink(missing_ok=True)


def of_newer_versions() -> list[Path]:
    """Copies that only a later Zonewright can offer."""
    return [file for file in paths.recovery_folder().glob("*.json") if is_newer(file, VERSION)]


def recovery_copies() -> list[RecoveryCopy]:
    """The recovery copies that no running window holds, newest first. Files of another version are left alone."""
    found = []
    for file in paths.recovery_folder().glob("*.json"):
        lock = _lock_for(file)
        if lock.tryLock(0):
            match read_record(file, VERSION):
                case {"path": str(path), "time": float(written), "model": str(model), **rest}:
                    found.append(
                        RecoveryCopy(file, Path(path) if path else None, str(rest.get("base")), written, model)
                    )
            lock.unlock()
    return sorted(found, key=lambda copy: -copy.time)
