"""How long work learns that it must end, in any layer and without being handed a limit.

Python code calls `checkpoint` wherever it repeats something. Native code runs under `watching`.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# How long a wait goes on between two checkpoints.
POLL_SECONDS = 0.05


class Stopped(Exception):
    """The work must end. The message says which limit was reached."""


class Supervisor:
    """The limits on the work in one thread. This base class has none."""

    def check(self) -> None:
        """Raises Stopped if the work must end."""

    def watching(self, halt: Callable[[], None]) -> AbstractContextManager[None]:
        """For a call of native code. If the work must end, another thread calls `halt`, and Stopped is raised."""
        return nullcontext()

    def uncounted(self) -> AbstractContextManager[None]:
        """For work that is done once for a machine or a process. It can be cancelled, but uses up no time limit."""
        return nullcontext()


UNLIMITED = Supervisor()
supervisor = ContextVar("supervisor", default=UNLIMITED)


def checkpoint() -> None:
    """Raises Stopped if the work in this thread must end."""
    supervisor.get().check()


def stoppable(items: Iterable[T]) -> Iterator[T]:
    """The items, with a checkpoint before each."""
    check = supervisor.get().check
    for item in items:
        check()
        yield item


@contextmanager
def holding(lock: threading.Lock) -> Iterator[None]:
    """Like `with lock`, but the wait can be stopped."""
    while not lock.acquire(timeout=POLL_SECONDS):
        checkpoint()
    try:
        yield
    finally:
        lock.release()
