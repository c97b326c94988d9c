"""Ends a call of native code that overruns a limit, or during which Ctrl-C is pressed.

Slices are sized by the states before them, and later ones may be far slower. One step can take hours by itself.
"""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial

from engine.interruption import Stopped, Supervisor, supervisor
from engine.native.threads import new_lock, start_thread

# A call that is shorter than this is left to end by itself.
_PATIENCE_SECONDS = 0.2
_NO_DESCRIPTOR = -1


@dataclass(eq=False)
class _Watch:
    check: Callable[[], None]
    halt: Callable[[], None]
    since: float = field(default_factory=time.perf_counter)
    thread: threading.Thread = field(default_factory=threading.current_thread)
    reason: Stopped | None = None


class _Unlimited(Supervisor):
    """Only Ctrl-C ends the work."""

    def watching(self, halt: Callable[[], None]) -> AbstractContextManager[None]:
        return watchdog.watching(self.check, halt)


class Watchdog:
    """One thread for all calls, which ends when it finds none."""

    def __init__(self) -> None:
        self._lock = new_lock()
        self._watches: set[_Watch] = set()
        self._thread: threading.Thread | None = None
        self._wake = threading.Event()
        self._signals: socket.socket | None = None

    @contextmanager
    def on_duty(self, limits: Supervisor | None = None) -> Iterator[None]:
        """Supervises a whole job by `limits`. No thread is left behind."""
        token = supervisor.set(limits or _Unlimited())
        try:
            with self._hearing_signals():
                yield
        finally:
            supervisor.reset(token)
            self.dismiss()

    @contextmanager
    def _hearing_signals(self) -> Iterator[None]:
        """Python handles a signal only once the main thread is back from native code, but it writes it down at once."""
        if threading.current_thread() is not threading.main_thread() or self._signals:
            yield
            return
        reader, writer = socket.socketpair()
        with reader, writer:
            reader.setblocking(False)
            writer.setblocking(False)
            previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
            try:
                if previous == _NO_DESCRIPTOR:
                    self._signals = reader
                else:
                    signal.set_wakeup_fd(previous)  # an event loop depends on it
                yield
            finally:
                signal.set_wakeup_fd(previous)
                with self._lock:
                    self._signals = None

    @contextmanager
    def watching(self, check: Callable[[], None], halt: Callable[[], None]) -> Iterator[None]:
        """Calls `halt` once `check` raises Stopped. The work is then spoilt, so that is raised here too."""
        watch = _Watch(check, halt)
        try:
            with self._lock:
                if watch.thread is threading.main_thread():
                    self._was_interrupted()  # Python has handled the earlier signals
                self._watches.add(watch)
                if not (self._thread and self._thread.is_alive()):
                    self._wake = threading.Event()
                    # Without a thread, the limits still hold between two calls.
                    self._thread = start_thread(partial(self._poll, self._wake), "watchdog")
            yield
        finally:
            with self._lock:
                self._watches.discard(watch)
        if watch.reason:
            check()  # the handler of a signal may have given a better reason since
            raise watch.reason

    def dismiss(self) -> None:
        """Ends the watchdog's thread now, unless some other job is in a call."""
        with self._lock:
            thread = None if self._watches else self._thread
            if thread:
                self._thread = None
                self._wake.set()
        if thread:
            thread.join()

    def reset_after_fork(self) -> None:
        """Resets a forked child, which has none of the other threads and must not read its parent's signals."""
        self._watches.clear()
        if self._signals:
            self._signals = None
            signal.set_wakeup_fd(_NO_DESCRIPTOR)

    def _poll(self, wake: threading.Event) -> None:
        while not wake.wait(_PATIENCE_SECONDS):
            with self._lock:
                if wake.is_set():
                    return
                if not self._watches:
                    self._thread = None
                    return
                for watch in self._watches:
                    if time.perf_counter() - watch.since > _PATIENCE_SECONDS:
                        self._enforce(watch)

    def _enforce(self, watch: _Watch) -> None:
        try:
            watch.check()
        except Stopped as reason:
            watch.reason = reason
        if watch.thread is threading.main_thread() and self._was_interrupted():
            watch.reason = Stopped("interrupted")
        if watch.reason:
            watch.halt()

    def _was_interrupted(self) -> bool:
        """Whether Ctrl-C was pressed since this was last asked."""
        with suppress(BlockingIOError):
            return self._signals is not None and signal.SIGINT in self._signals.recv(4096)
        return False


watchdog = Watchdog()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=watchdog.reset_after_fork)
