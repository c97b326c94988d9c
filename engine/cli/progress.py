"""Live progress on a terminal. Nothing is shown, or imported, until work has gone on for a while."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from engine.cli.batch import Job
from engine.cli.report import one_line
from engine.native.image import announcing
from engine.search.stats import Stats

if TYPE_CHECKING:
    from rich.status import Status

_QUIET_SECONDS = 0.7
_COMPILING = "Compiling the search engine for this machine. This is needed only once."


class Progress:
    def __init__(self, wanted: bool = True) -> None:
        self._wanted = wanted and sys.stderr.isatty()
        self._started = time.monotonic()
        self._status: Status | None = None

    def show(self, jobs: Sequence[Job]) -> None:
        if not self._wanted or time.monotonic() - self._started < _QUIET_SECONDS:
            return
        from rich.console import Console
        from rich.text import Text

        text = Text("\n".join(_lines(jobs)), no_wrap=True, overflow="ellipsis")
        if self._status is None:
            self._status = Console(stderr=True).status(text)
            self._status.start()
        self._status.update(text)

    def close(self) -> None:
        """Makes way for other output, until it is shown again."""
        if self._status is not None:
            self._status.stop()
            self._status = None


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Says once, on a terminal, why work in the main thread is about to take a while."""
    pending = [_COMPILING] if sys.stderr.isatty() else []
    with announcing(lambda: print(pending.pop(), file=sys.stderr) if pending else None):
        yield


def _lines(jobs: Sequence[Job]) -> list[str]:
    if any(job.running and job.compiling for job in jobs):
        return [_COMPILING]
    return [
        f"{number}/{len(jobs)}  {_work(job.stats)}, {job.stats.seconds:.0f} s  {one_line(job.formula)}"
        for number, job in enumerate(jobs, 1)
        if job.running
    ]


def _work(stats: Stats) -> str:
    if stats.runs:
        return f"{stats.runs:,} runs" + (f", {stats.estimate}" if stats.estimate else "")
    return f"{stats.explored:,} explored, {stats.waiting:,} waiting, {stats.store_bytes / 2**20:,.0f} MB"
