"""Keeps the interpreter from stalling the event loop while workers run Python code."""

from __future__ import annotations

import gc
import sys
import threading
import time

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QCursor

# Each call from Qt into Python waits this long for a busy worker to yield. The default, 5 ms, adds up to seconds.
SWITCH_SECONDS = 0.0002
TICK_MS = 50
LATE_SECONDS = 0.06
YOUNG_OBJECTS = 2_000
IDLE_SECONDS = 10.0
OLD_OBJECTS_WHEN_IDLE = 50_000
OLD_OBJECTS_AT_MOST = 5_000_000


class Pacer(QObject):
    """The pacer collects garbage on the UI thread, in small steps.

    Left to itself, the collector walks the whole heap in the middle of a keystroke, and may destroy widgets from a
    worker's thread. Here the whole heap is walked only when the user pauses, or when memory calls for it.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        sys.setswitchinterval(SWITCH_SECONDS)
        gc.disable()
        gc.freeze()
        self._old_objects = 0
        self._last_activity = self._last_tick = time.monotonic()
        self._skipped = False
        self._pointer = QCursor.pos()
        timer = QTimer(self)
        timer.timeout.connect(self._tick)
        timer.start(TICK_MS)

    def _tick(self) -> None:
        young, now, pointer = gc.get_count()[0], time.monotonic(), QCursor.pos()
        late, self._last_tick = now - self._last_tick > LATE_SECONDS, now
        # A late tick comes at the end of a long turn, which must not get longer still. The next one catches up.
        self._skipped = late and not self._skipped
        if self._skipped:
            return
        if young > YOUNG_OBJECTS:
            self._old_objects += max(0, young - gc.collect(1))
        # Someone who watches a search is not pausing.
        working = any(thread.name.startswith("studio") for thread in threading.enumerate())
        if working or young > YOUNG_OBJECTS or pointer != self._pointer:
            self._last_activity, self._pointer = now, pointer
        idle = now - self._last_activity > IDLE_SECONDS
        if self._old_objects > (OLD_OBJECTS_WHEN_IDLE if idle else OLD_OBJECTS_AT_MOST):
            gc.collect()
            self._old_objects = 0
