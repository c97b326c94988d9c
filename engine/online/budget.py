"""The time that each phase of an answer may take, and cancelling."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from engine.check.dispatch import guarded
from engine.check.outcome import Outcome
from engine.interruption import Stopped
from engine.online.errors import Cancelled
from engine.search.control import Control
from engine.search.options import Options

T = TypeVar("T")
# A computation that yields wherever it can be put aside, to be taken up again later.
Work = Generator[None, None, T]

# What is under way when the budget ends, a step or the replay of a trace, has this long to finish.
GRACE_SECONDS = 0.5


class _Grace(Control):
    """The limit that is in force during a phase. What it does not count, the budget does not count either."""

    def __init__(self, due: Control, seconds: float, cancel: threading.Event) -> None:
        super().__init__(Options(time_limit=seconds), cancel=cancel)
        self._due = due

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        with super().uncounted(), self._due.uncounted():
            yield


@dataclass
class Budget:
    seconds: float
    cancel: threading.Event = field(default_factory=threading.Event)

    def spend(self, phase: Callable[[Control], Outcome], what: str) -> Outcome:
        """The phase should end when its control says so, and is stopped after the grace.

        The outcome is `stopped` only if the time ran out. Raises Cancelled.
        """
        due = Control(Options(time_limit=self.seconds), cancel=self.cancel)
        grace = _Grace(due, self.seconds + GRACE_SECONDS, self.cancel)
        with due.searching(), grace.searching():
            outcome = guarded(lambda _: phase(due), grace)
        if self.cancel.is_set():
            raise Cancelled
        if outcome.verdict != "stopped":
            return outcome
        try:
            due.check()
        except Stopped:
            return Outcome("stopped", f"{what} took more than its {self.seconds:g} s")
        return Outcome("error", outcome.message)


@contextmanager
def cancellable(cancel: threading.Event) -> Iterator[None]:
    """Lets `cancel` end work that has no budget. Raises Cancelled."""
    try:
        with Control(Options(), cancel=cancel).in_force():
            yield
    except Stopped:
        raise Cancelled from None
