"""Feeds the lines of a file to a monitor, in a worker's thread."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path

from engine.api.interactive.monitoring import Cancelled, Entry, Line, StreamMonitor, read_lines
from engine.document.model import Document
from studio.core.workers import Job

BATCH_SECONDS = 0.08
_SLEEP_SECONDS = 0.02


@dataclass
class Feed:
    """A feed reports lists of entries. The view may change the last four fields while it runs."""

    document: Document
    path: Path
    queries: list[str]
    horizon: str
    observed: list[str]
    budget: float
    rate: float | None = None  # observations a second
    follows: bool = False  # at the end of the file, it waits for more
    resynchronises: bool = False
    paused: bool = False

    def __post_init__(self) -> None:
        self._batch: list[Entry] = []
        self._sent = 0.0

    def run(self, job: Job) -> None:
        """Raises DocumentError, ModelError or ValueError with what the user should know."""

        try:
            monitor = StreamMonitor(
                self.document, self.queries, self.horizon, self.observed, self.budget, job.cancelled
            )
            for line in read_lines(self.path, lambda: self.follows, lambda: self._sleep(job)):
                began = time.monotonic()
                self._observe(job, monitor, line)
                while self.paused or (self.rate and time.monotonic() - began < 1 / self.rate):
                    self._sleep(job)
        except Cancelled:
            pass
        finally:
            self._send(job)

    def _observe(self, job: Job, monitor: StreamMonitor, line: Line) -> None:
        """Observe a line, and pause at a mismatch. Going on skips it, or retries it if the user now resynchronises."""

        job.check()
        resynchronised = self.resynchronises
        self._batch.append(entry := monitor.read(line, resynchronised))
        if entry.answer.status == "mismatch":
            self.paused = True
            self._send(job)
            while self.paused:
                self._sleep(job)
            if self.resynchronises and not resynchronised:
                self._observe(job, monitor, line)
        self._send_if_due(job)

    def _sleep(self, job: Job) -> None:
        self._send_if_due(job)
        job.check()
        time.sleep(_SLEEP_SECONDS)

    def _send_if_due(self, job: Job) -> None:
        if time.monotonic() - self._sent > BATCH_SECONDS:
            self._send(job)

    def _send(self, job: Job) -> None:
        if self._batch:
            job.report(self._batch)
            self._batch, self._sent = [], time.monotonic()
