"""Feeds the lines of a file to a monitor, in a worker's thread."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from engine.document.errors import DocumentError
from engine.document.model import Document
from engine.online.errors import Cancelled
from engine.online.lines import Line, Lines
from studio.core.workers import Job

if TYPE_CHECKING:
    from engine.api.monitor import Monitor
    from engine.api.monitor_answer import Answer
    from engine.online.observation import Observation

BATCH_SECONDS = 0.08
_NAP_SECONDS = 0.02


class Entry(NamedTuple):
    line: int
    answer: Answer
    observation: Observation | None  # None if it is malformed
    time: Fraction  # the line's own, which the monitor does not take over from a mismatch
    thresholds: dict[str, list[int]]  # what the queries compare each variable with


@dataclass
class Feed:
    """It reports lists of entries. The view may change the last four fields while it runs."""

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
        self.stopped = threading.Event()
        self._batch: list[Entry] = []
        self._sent = 0.0

    def run(self, job: Job) -> None:
        """Raises DocumentError, ModelError or ValueError with what the user should know."""
        from engine.api.model import Model
        from engine.api.monitor import Monitor
        from engine.online.budget import cancellable

        try:
            with cancellable(self.stopped):
                model = Model(self.document)
                monitor = Monitor(model, self.queries, horizon=self.horizon, observed=self.observed, budget=self.budget)
            monitor._budget.cancel = self.stopped
            for line in self._lines(job):
                began = time.monotonic()
                self._observe(job, monitor, line)
                while self.paused or (self.rate and time.monotonic() - began < 1 / self.rate):
                    self._nap(job)
        except Cancelled:
            pass
        finally:
            self._send(job)

    def _observe(self, job: Job, monitor: Monitor, line: Line) -> None:
        """It pauses at a mismatch. Going on skips the line, or tries it again if the user now resynchronises."""
        from engine.online.observation import parse

        job.check()
        monitor.resynchronise = self.resynchronises
        before = monitor._backlog.ahead
        answer = monitor.read(line.text)
        observation = None if answer.status == "malformed" else parse(line.text)
        at = before.time_of(observation) if observation else answer.time
        self._batch.append(Entry(line.number, answer, observation, at, monitor._backlog.ahead.setting.thresholds))
        if answer.status == "mismatch":
            self.paused = True
            self._send(job)
            while self.paused:
                self._nap(job)
            if self.resynchronises and not monitor.resynchronise:
                self._observe(job, monitor, line)
        self._send_if_due(job)

    def _lines(self, job: Job) -> Iterator[Line]:
        lines = Lines()
        # Reading a pipe could block, and then the work could not be stopped.
        if self.path.exists() and not self.path.is_file():
            raise DocumentError("This is not an ordinary file.", self.path)
        try:
            with self.path.open("rb", buffering=0) as file:
                while (data := file.read(2**16)) or self.follows:
                    yield from lines.feed(data)
                    if not data:
                        self._nap(job)
                        now = self.path.stat()
                        if now.st_size < file.tell() or not os.path.samestat(now, os.fstat(file.fileno())):
                            raise DocumentError("The file was cut or replaced while it was followed.", self.path)
        except OSError as error:
            raise DocumentError(f"Cannot read the file. {error.strerror}.", self.path) from None
        yield from lines.feed(b"", final=True)

    def _nap(self, job: Job) -> None:
        self._send_if_due(job)
        job.check()
        time.sleep(_NAP_SECONDS)

    def _send_if_due(self, job: Job) -> None:
        if time.monotonic() - self._sent > BATCH_SECONDS:
            self._send(job)

    def _send(self, job: Job) -> None:
        if self._batch:
            job.report(self._batch)
            self._batch, self._sent = [], time.monotonic()
