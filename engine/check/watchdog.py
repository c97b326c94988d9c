"""Ends a slice that overruns a limit. Slices are sized by the states before them, and later ones may be far slower."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from engine.check.control import Stopped

# A slice that is shorter than this is left to end by itself.
_PATIENCE_SECONDS = 0.25


@dataclass(eq=False)
class _Watch:
    check: Callable[[], None]
    halt: Callable[[], None]
    since: float = field(default_factory=time.perf_counter)
    reason: Stopped | None = None


class Watchdog:
    """One thread for all slices, which ends when it finds none."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._watches: set[_Watch] = set()
        self._thread: threading.Thread | None = None
        self._wake = threading.Event()

    @contextmanager
    def watching(self, check: Callable[[], None], halt: Callable[[], None]) -> Iterator[None]:
        """Calls `halt` once `check` raises Stopped. The work is then spoilt, so that is raised here too."""
        watch = _Watch(check, halt)
        with self._lock:
            self._watches.add(watch)
            if not (self._thread and self._thread.is_alive()):
                self._wake = threading.Event()
                self._thread = threading.Thread(target=self._patrol, args=[self._wake], name="watchdog", daemon=True)
                self._thread.start()
        try:
            yield
        finally:
            with self._lock:
                self._watches.remove(watch)
        if watch.reason:
            raise watch.reason

    def dismiss(self) -> None:
        """Ends its thread now, unless some other search is in a slice."""
        with self._lock:
            thread = None if self._watches else self._thread
            if thread:
                self._thread = None
                self._wake.set()
        if thread:
            thread.join()

    def _patrol(self, wake: threading.Event) -> None:
        while not wake.wait(_PATIENCE_SECONDS):
            with self._lock:
                if wake.is_set():
                    return
                if not self._watches:
                    self._thread = None
                    return
                for watch in self._watches:
                    if time.perf_counter() - watch.since > _PATIENCE_SECONDS:
                        _enforce(watch)


def _enforce(watch: _Watch) -> None:
    try:
        watch.check()
    except Stopped as reason:
        watch.reason = reason
        watch.halt()


watchdog = Watchdog()
