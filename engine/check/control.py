"""Limits, cancellation and progress, for one query."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from engine.check.options import Options
from engine.check.outcome import Stats

if TYPE_CHECKING:
    from engine.check.reuse import Reusable

MEGABYTE = 2**20
# A store below this cannot be why the machine runs out of memory. Above it, this much is left to the system.
_RESERVE = 256 * MEGABYTE


class Stopped(Exception):
    """The message says which limit was reached."""


class Control:
    def __init__(
        self, options: Options, progress: Callable[[Stats], None] | None = None, cancel: threading.Event | None = None
    ) -> None:
        self.options = options
        self.stats = Stats()
        self.reductions: list[str] = []
        self.kept: Reusable | None = None  # with `reuse`: from an earlier query, and then for a later one
        self._progress, self._cancel = progress, cancel
        self._searched = 0.0
        self._deadline: float | None = None

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Counts the time as the search's. The time limit runs from the first search."""
        started = time.perf_counter()
        if self._deadline is None and self.options.time_limit is not None:
            self._deadline = started + self.options.time_limit
        try:
            yield
        finally:
            self._searched += time.perf_counter() - started

    def report(self, stats: Stats) -> None:
        self.stats = replace(stats, seconds=self._searched)
        if self._progress:
            self._progress(self.stats)

    def uses(self, reduction: str) -> None:
        """Names a reduction in the result."""
        if reduction not in self.reductions:
            self.reductions.append(reduction)

    def check(self) -> None:
        """Raises Stopped if the work must end."""
        if self._cancel and self._cancel.is_set():
            raise Stopped("cancelled")
        if self._deadline is not None and time.perf_counter() > self._deadline:
            raise Stopped(f"the time limit of {self.options.time_limit:g} s was reached")

    def check_memory(self) -> None:
        used, limit = self.stats.store_bytes, self.options.memory_limit
        if limit is not None and used > limit * MEGABYTE:
            raise Stopped(f"the memory limit of {limit:g} MB was reached")
        if used > _RESERVE:
            import psutil

            # Growing a table takes up to a quarter of the store at once.
            if psutil.virtual_memory().available < _RESERVE + used // 4:
                raise MemoryError
