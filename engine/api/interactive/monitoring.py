"""Monitoring a file of observations, line by line, in a thread that another one can cancel."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from engine.document.errors import DocumentError
from engine.document.model import Document
from engine.language.syntax.lexer import scan
from engine.online.errors import Cancelled
from engine.online.lines import Line, Lines

if TYPE_CHECKING:
    from engine.api.monitor_answer import Answer, Check
    from engine.online.observation import Observation

__all__ = ["Answer", "Cancelled", "Check", "Line"]


class Entry(NamedTuple):
    line: int
    answer: Answer
    observation: Observation | None  # None if it is malformed
    time: Fraction  # the line's own, which the monitor does not take over from a mismatch
    thresholds: dict[str, list[int]]  # what the queries compare each variable with


class StreamMonitor:
    """A monitor of a document. Once `cancel` is set, making it and reading a line raise Cancelled."""

    def __init__(
        self,
        document: Document,
        queries: list[str],
        horizon: str,
        observed: list[str],
        budget: float,
        cancel: threading.Event,
    ) -> None:
        from engine.api.model import Model
        from engine.api.monitor import Monitor
        from engine.online.budget import cancellable

        with cancellable(cancel):
            self._monitor = Monitor(Model(document), queries, horizon=horizon, observed=observed, budget=budget)
        self._monitor._budget.cancel = cancel

    def read(self, line: Line, resynchronise: bool) -> Entry:
        from engine.online.observation import parse

        monitor = self._monitor
        monitor.resynchronise, before = resynchronise, monitor._backlog.ahead
        answer = monitor.read(line.text)
        observation = None if answer.status == "malformed" else parse(line.text)
        time = before.time_of(observation) if observation else answer.time
        return Entry(line.number, answer, observation, time, monitor._backlog.ahead.setting.thresholds)


def is_invariant(formula: str) -> bool:
    """Whether a formula begins with `A[]`, as those that a monitor checks do."""
    return next(scan(formula, in_query=True)).kind == "A[]"


def parse_horizon(text: str) -> Fraction:
    """The time that a text stands for. Raises ValueError with what is wrong."""
    from engine.online.observation import duration

    return duration(text, "the horizon")


def read_lines(path: Path, follows: Callable[[], bool], wait: Callable[[], None]) -> Iterator[Line]:
    """The lines of a file. At its end, and for as long as the caller `follows` it, this calls `wait` and reads on."""
    lines = Lines()
    # Reading a pipe could block, and then the work could not be stopped.
    if path.exists() and not path.is_file():
        raise DocumentError("This is not an ordinary file.", path)
    try:
        with path.open("rb", buffering=0) as file:
            while (data := file.read(2**16)) or follows():
                yield from lines.feed(data)
                if not data:
                    wait()
                    now = path.stat()
                    if now.st_size < file.tell() or not os.path.samestat(now, os.fstat(file.fileno())):
                        raise DocumentError("The file was cut or replaced while it was followed.", path)
    except OSError as error:
        raise DocumentError(f"Cannot read the file. {error.strerror}.", path) from None
    yield from lines.feed(b"", final=True)
