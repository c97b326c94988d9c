"""Limits, cancellation and progress, for one query."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Protocol

from engine.interruption import UNLIMITED, Supervisor, supervisor
from engine.interruption import Stopped as Stopped
from engine.native.memory import RESERVE, require_free
from engine.search.options import Options
from engine.search.stats import Stats
from engine.search.watchdog import watchdog

MEGABYTE = 2**20
# The time limit runs from the first search, or from this long after the work began. So a short limit is not used up by
# imports and by compiling a small model.
_FREE_PREPARATION_SECONDS = 0.5


class TimeLimit(Stopped):
    """The time is up."""


class MemoryLimit(Stopped):
    """The stored states take more memory than they may."""


class KeptSearch(Protocol):
    """What the search cache needs of a search that outlives its query."""

    control: "Control"
    is_intact: bool

    def stats(self) -> Stats: ...


class Control(Supervisor):
    def __init__(
        self, options: Options, progress: Callable[[Stats], None] | None = None, cancel: threading.Event | None = None
    ) -> None:
        self.options = options
        self.stats = Stats()
        self.reductions: list[str] = []
        self.kept: KeptSearch | None = None  # with `reuse`: from an earlier query, and then for a later one
        # What takes turns with the searches. It is given the search, and whether that has found something.
        self.after_slice: Callable[[object, bool], None] | None = None
        self._progress, self._cancel = progress, cancel
        self._outer = UNLIMITED
        self._searched = self._uncounted = 0.0
        self._paused_at: float | None = None
        self._deadline = math.inf

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Applies the limits to all that this thread does, besides those that are in force already."""
        if supervisor.get() is self:
            yield
            return
        self._outer = supervisor.get()
        self._start_limit(self.now() + _FREE_PREPARATION_SECONDS)
        try:
            with watchdog.on_duty(self):
                yield
        finally:
            self._outer = UNLIMITED

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Counts the time as the search's."""
        started = self.now()
        self._start_limit(started)
        try:
            yield
        finally:
            self._searched += self.now() - started
            self.stats = replace(self.stats, seconds=self._searched)  # a slice that is halted makes no report

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        earlier, self._paused_at = self._paused_at, self.now()
        try:
            with self._outer.uncounted():
                yield
        finally:
            self._uncounted, self._paused_at = time.perf_counter() - self._paused_at, earlier

    def watching(self, halt: Callable[[], None]) -> AbstractContextManager[None]:
        return watchdog.watching(self.check, halt)

    def now(self) -> float:
        """The time on a clock that stands still during uncounted work."""
        return time.perf_counter() - self._uncounted if self._paused_at is None else self._paused_at

    def cannot_finish(self) -> bool:
        """Whether the states that are waiting would alone take a search beyond the time limit."""
        stats = self.stats
        return stats.waiting * stats.seconds > max(stats.explored, 1) * (self._deadline - self.now())

    def _start_limit(self, at: float) -> None:
        if self.options.time_limit is not None:
            self._deadline = min(self._deadline, at + self.options.time_limit)

    def report(self, stats: Stats) -> None:
        self.stats = replace(stats, seconds=self._searched)
        if self._progress:
            self._progress(self.stats)

    def uses(self, reduction: str) -> None:
        """Names a reduction in the result."""
        if reduction not in self.reductions:
            self.reductions.append(reduction)

    def check(self) -> None:
        if self._cancel and self._cancel.is_set():
            raise Stopped("cancelled")
        if self.now() > self._deadline:
            raise TimeLimit(f"the time limit of {self.options.time_limit:g} s was reached")
        self._outer.check()

    def check_memory(self) -> None:
        used, limit = self.stats.store_bytes, self.options.memory_limit
        if limit is not None and used > limit * MEGABYTE:
            raise MemoryLimit(f"the memory limit of {limit:g} MB was reached")
        if used > RESERVE:
            # Growing a table takes up to a quarter of the store at once.
            require_free(used // 4)
