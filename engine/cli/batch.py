"""Runs queries in worker threads, so that the main thread can show progress and always hears Ctrl-C."""

import atexit
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.api.model import Model
from engine.api.result import Result, unanswered
from engine.api.sweeps import side_by_side
from engine.check.strategy.mentions import mentions
from engine.cli.console import FAILURE, explain
from engine.language.syntax.statistical_words import is_statistical
from engine.native.image import announcing
from engine.native.threads import NO_THREAD, start_thread
from engine.search.stats import Stats

_TICK = 0.1
# A search ends within this many seconds of being cancelled. The compiler cannot be, and is left behind.
_GRACE = 1.0


class TypedFormula(str):
    """A formula that the user has given on the command line. Unlike a stored one, it may save outside the folder."""


@dataclass
class Job:
    formula: str
    stats: Stats = field(default_factory=Stats)
    running: bool = False
    compiling: bool = False
    result: Result | None = None
    done: threading.Event = field(default_factory=threading.Event)

    def advance(self, stats: Stats | None = None) -> None:
        """Notes the search's progress or, without `stats`, that it waits for the compiler."""
        self.stats, self.compiling = stats or self.stats, stats is None


Show = Callable[[Sequence[Job]], None]


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Ctrl-C sets the event, where it would have raised an exception at any point of the program."""
    import signal

    cancel = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one does not wait
        cancel.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)


class Batch:
    """Iterating gives one result for each formula, in order, whatever happens."""

    def __init__(
        self, model: Model, formulas: Sequence[str], options: Mapping[str, Any], cancel: threading.Event, show: Show
    ) -> None:
        self._model, self._cancel, self._show = model, cancel, show
        self._jobs = [Job(formula) for formula in formulas]
        self._waiting = deque(self._jobs)
        # Random runs keep every core busy by themselves, and a query under a strategy waits for the one that names it.
        in_turn = any(is_statistical(each) or mentions(each) for each in formulas)
        self._width = 1 if in_turn else side_by_side(len(formulas), options)
        self._options = {**options, "threads": 1} if self._width > 1 else options
        self._give_up: float | None = None

    def __iter__(self) -> Iterator[Result]:
        threads = [start_thread(self._work, "query") for _ in range(self._width)]
        if not any(threads):
            yield from (unanswered(job.formula, "stopped", NO_THREAD, job.stats) for job in self._jobs)
            return
        try:
            for job in self._jobs:
                while not job.done.wait(_TICK) and not self._out_of_patience():
                    self._show(self._jobs)
                yield unanswered(job.formula, "stopped", "cancelled", job.stats) if job.result is None else job.result
        finally:
            self._waiting.clear()
            if any(job.running for job in self._jobs):
                self._cancel.set()
                atexit.register(_leave, self._jobs)

    def _out_of_patience(self) -> bool:
        if self._give_up is None and self._cancel.is_set():
            self._give_up = time.monotonic() + _GRACE
        return self._give_up is not None and time.monotonic() > self._give_up

    def _work(self) -> None:
        while True:
            try:
                job = self._waiting.popleft()
            except IndexError:
                return
            if not self._cancel.is_set():
                job.running = True
                job.result = self._answer(job)
                job.running = False
            job.done.set()

    def _answer(self, job: Job) -> Result:
        def may_write(path: Path, _: str) -> bool:
            from engine.check.strategy.files import is_replaceable

            return isinstance(job.formula, TypedFormula) and is_replaceable(path)

        try:
            with announcing(job.advance):
                return self._model.verify(
                    job.formula, progress=job.advance, cancel=self._cancel, may_write=may_write, **self._options
                )
        except MemoryError as error:
            return unanswered(job.formula, "stopped", explain(error), job.stats)
        except Exception as error:
            return unanswered(job.formula, "error", explain(error), job.stats)


def _leave(jobs: Sequence[Job]) -> None:
    """Shutting the interpreter down under a thread that is still in native code may crash it."""
    if any(job.running for job in jobs):
        try:
            sys.stdout.flush()
        finally:
            os._exit(FAILURE)
