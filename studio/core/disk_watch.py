"""Tells whether the model's file still holds what this window read or wrote."""

from __future__ import annotations

import hashlib
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.document.disk import read_bytes
from engine.document.errors import DocumentError
from studio.core.project import Project

WATCH_MS = 1000
MISSING, UNREADABLE = "missing", "unreadable"

Stamp = tuple[int, int, int] | None


def digest(path: Path | None) -> str:
    """A digest, which is equal for files of equal content."""
    if stamp(path) is None or path is None:
        return MISSING
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest() if path.is_file() else UNREADABLE
    except DocumentError:
        return UNREADABLE


def stamp(path: Path | None) -> Stamp:
    """A stamp that differs when a file has been written. None if there is no such file."""
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size, status.st_ino) if status else None


class DiskWatch(QObject):
    """The watch goes by content, since version control and synchronised folders rewrite files unchanged."""

    changed = Signal()
    vanished = Signal()
    restored = Signal()

    def __init__(self, project: Project, parent: QObject) -> None:
        super().__init__(parent)
        self.known = MISSING  # the file as it was read or written
        self._project = project
        self._seen = self._overruled = MISSING
        self._stamp: object = None
        # Looking, unlike being notified, also works on network drives and when a file is replaced by another.
        self._timer = QTimer(self, interval=WATCH_MS)
        self._timer.timeout.connect(self.look)
        self._timer.start()

    def expect(self, known: str) -> None:
        self.known = self._seen = self._overruled = known
        self._stamp = object()

    def overrule(self) -> None:
        """What was last seen on disk may be replaced without a question."""
        self._overruled = self._seen

    def holds_other_work(self) -> bool:
        return digest(self._project.path) not in (MISSING, self.known, self._overruled)

    def look(self) -> None:
        path = self._project.path
        if path is None or (now := stamp(path)) == self._stamp:
            return
        self._stamp, seen, self._seen = now, self._seen, digest(path)
        if self._seen != seen:
            # What is in the window may now be the only copy.
            self._project.mark_file_differs(self._seen != self.known)
            (self.restored if self._seen == self.known else self.vanished if now is None else self.changed).emit()

    def stop(self) -> None:
        self._timer.stop()
