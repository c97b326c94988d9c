"""Work off the UI thread.

    job = workers.start(lambda job: search(model, cancel=job.cancelled), lane="verifier", then=self._show)

All of a job's signals arrive on the UI thread, and never before `start` has returned to the event loop.
"""

from __future__ import annotations

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

from PySide6.QtCore import QMetaMethod, QObject, Qt, QTimer, Signal

from engine.native.threads import NO_THREAD, start_thread

# How long jobs get to notice that the window closes, and then how long to unwind.
GRACE_SECONDS = 1.0
UNWIND_SECONDS = 15.0
# Qt paints in the next turn of the event loop, and a timer of 0 can fire twice in this one.
_NEXT_TURN_MS = 2
# A worker that makes many short native calls takes the interpreter's lock back before the UI thread has woken up, and
# that thread's wait then begins anew. So the worker pauses now and then.
_PAUSE_SECONDS, _BETWEEN_PAUSES_SECONDS = 0.0001, 0.003

_Slot = Callable[[Any], object] | None


class Cancelled(BaseException):
    """The quiet end of a job. It is no Exception, so that handlers on the way out let it pass."""


class Job(QObject):
    """One piece of work. A cancelled job sends nothing more but `ended`."""

    progress = Signal(object)
    finished = Signal(object)
    failed = Signal(object)  # the exception; with no listener it is shown as an internal error
    ended = Signal()  # always, and last

    def __init__(self, post: Callable[[Callable[[], None]], None]) -> None:
        super().__init__()
        self._post = post
        self.cancelled = threading.Event()  # the engine takes this as its `cancel`
        self._next_pause = 0.0

    def cancel(self) -> None:
        self.cancelled.set()

    def is_cancelled(self) -> bool:
        return self.cancelled.is_set()

    def check(self) -> None:
        """The work calls this to stop if the job is cancelled."""
        if self.is_cancelled():
            raise Cancelled
        if time.monotonic() > self._next_pause:
            time.sleep(_PAUSE_SECONDS)
            self._next_pause = time.monotonic() + _BETWEEN_PAUSES_SECONDS

    def report(self, value: object) -> None:
        """The work calls this to send `progress`."""
        self._post(partial(self._progress, value))

    def _progress(self, value: object) -> None:
        if not self.is_cancelled():
            self.progress.emit(value)

    def conclude(self, result: object, error: BaseException | None) -> None:
        """Send the last signals. Only `Workers` calls this."""
        if self.is_cancelled() or isinstance(error, Cancelled):
            pass
        elif error is None:
            self.finished.emit(result)
        elif self.isSignalConnected(QMetaMethod.fromSignal(self.failed)):
            self.failed.emit(error)
        else:
            sys.excepthook(type(error), error, error.__traceback__)
        self.ended.emit()


def after_painting(owner: QObject, then: Callable[[], object]) -> None:
    """Call `then` once the event loop has painted what is pending, unless the owner is gone by then."""
    # The wait begins when the caller's own work has ended.
    QTimer.singleShot(0, owner, lambda: QTimer.singleShot(_NEXT_TURN_MS, owner, then))


class Steps(QObject):
    """Work that only the UI thread can do, such as styling widgets. Each step gets a turn of the event loop."""

    def __init__(self, steps: Iterator[None], parent: QObject) -> None:
        super().__init__(parent)
        self.done, self._steps = False, steps
        after_painting(self, self._step)

    def finish(self) -> None:
        """Run all the remaining steps at once."""
        for _ in self._steps:
            pass
        self.done = True

    def _step(self) -> None:
        self.done = bool(next(self._steps, True))
        if not self.done:
            after_painting(self, self._step)


class Workers(QObject):
    """The threads of one window."""

    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._threads: dict[Job, threading.Thread] = {}
        self._lanes: dict[str, threading.Thread] = {}
        self._closed = False
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._threads)

    def start(self, work: Callable[[Job], object], lane: str = "", *, then: _Slot = None, failed: _Slot = None) -> Job:
        """Run `work(job)` in a thread. Jobs that name the same lane run one at a time, in order."""
        job = Job(self._post)
        for signal, slot in ((job.finished, then), (job.failed, failed)):
            if slot is not None:
                signal.connect(slot)
        if self._closed:
            job.cancel()
            return job
        thread = start_thread(partial(self._run, job, work, self._lanes.get(lane)), f"studio {lane or 'job'}")
        if thread is None:
            self._post(partial(job.conclude, None, MemoryError(NO_THREAD)))
            return job
        self._threads[job] = thread
        if lane:
            self._lanes[lane] = thread
        return job

    def load(self, module: str, then: Callable[[], object]) -> None:
        """Import a slow module, such as one that needs pyqtgraph, in a worker, and call `then` on the UI thread."""
        self.start(lambda _: import_module(module), lane="imports", then=lambda _: then())

    def shut_down(self) -> None:
        """Cancel every job and wait for it. Work that never looks at its job, such as compiling, is interrupted."""
        self._closed = True
        for job in self._threads:
            job.cancel()
        for thread in self._wait_for_threads(GRACE_SECONDS):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Cancelled))
        self._wait_for_threads(UNWIND_SECONDS)
        self._threads.clear()

    def _wait_for_threads(self, seconds: float) -> list[threading.Thread]:
        """Wait for at most this long, and return the threads that still run."""
        deadline = time.monotonic() + seconds
        for thread in self._threads.values():
            thread.join(max(0.0, deadline - time.monotonic()))
        return [thread for thread in self._threads.values() if thread.is_alive()]

    def _run(self, job: Job, work: Callable[[Job], object], before: threading.Thread | None) -> None:
        result, error = None, None
        try:
            if before is not None:
                before.join()
            job.check()
            result = work(job)
        except BaseException as caught:
            error = caught
        self._post(partial(self._end, job, result, error))

    def _end(self, job: Job, result: object, error: BaseException | None) -> None:
        # Joining makes the thread let go of the job first, so that this Qt object is freed on the UI thread.
        self._threads.pop(job).join()
        job.conclude(result, error)

    def _post(self, call: Callable[[], None]) -> None:
        if not self._closed:
            self._posted.emit(call)

    def _deliver(self, call: Callable[[], None]) -> None:
        if not self._closed:
            call()
