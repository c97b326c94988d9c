"""Sends commands to the session in its worker lane, and tells the panels what came of them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from engine.api.interactive.simulation import SessionHolder, Setup, Snapshot, SnapshotRequest
from engine.language.diagnostics import ModelError
from studio.core.workers import Job, Workers, after_painting

if TYPE_CHECKING:
    from engine import Result, Strategy, Trace
    from engine.api.interactive.editing import Analysis
    from engine.api.interactive.simulation import ExactSession, Session

T = TypeVar("T")
Command = Callable[["Session"], object]  # text that it returns is a note for the user
Playback = Literal["", "replay", "random"]

LANE = "simulator"
FASTEST = 20
SLOWEST_MS, QUICKEST_MS = 2000, 20
BURST_SECONDS = 0.08
_LONGEST_PAINT_SECONDS = 0.2
FIRST_COMPILATION = "Compiling the simulator for this computer. This happens once, and takes some seconds."


def needs_exact_values(subject: str) -> str:
    return (
        f"{subject} needs zones or exact clock values, and a stochastic run has doubles in their place. "
        "Choose the mode Symbolic or Concrete for that."
    )


class Simulation(QObject):
    changed = Signal()  # `snapshot` is another one, or None
    activity = Signal(str)  # long work that is going on; empty when it is over
    noted = Signal(str, str)  # a text and its severity
    refused = Signal(object)  # the Diagnostic that keeps the model from starting
    playback_changed = Signal()

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self.snapshot: Snapshot | None = None
        self.request = SnapshotRequest()
        self.playing: Playback = ""
        self.speed = FASTEST // 2
        self._workers = workers
        self._holder = SessionHolder()  # only the lane touches it
        self._jobs: list[Job] = []  # commands, in order
        self._started = 0
        self._idle_job: Job | None = None
        self._doing: dict[Job, str] = {}
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._play_on)
        # Painting takes twice as long beside a worker that runs Python, so the lane waits until the panels show.
        self._painted = threading.Event()
        self._painted.set()
        self._paints_due = 0

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def settled(self) -> bool:
        """Whether no command is waiting behind the one that has just been shown."""
        return len(self._jobs) <= 1

    def paint_first(self) -> None:
        """Holds the next work back until what has just changed is painted."""
        self._painted.clear()
        self._paints_due += 1
        after_painting(self, self._note_paint)

    def _note_paint(self) -> None:
        self._paints_due -= 1
        if not self._paints_due:
            self._painted.set()

    def open(self, analysis: Analysis, setup: Setup, keep_trace: bool) -> None:
        self.close()
        self.paint_first()
        self._start(
            lambda job: self._holder.open(analysis, setup, keep_trace, job.check),
            "Compiling the model…",
            self.refused.emit,
        )

    def show(self, trace: Trace, about: str) -> None:
        self.play("")
        self._start(lambda job: self._holder.show(trace, about, job.check), "Replaying the trace…")

    def show_run(self, result: Result, number: int, about: str) -> None:
        self.play("")
        self._start(lambda job: self._holder.show_run(result, number, about, job.check), "Playing the run again…")

    def play_game(self, strategy: Strategy) -> None:
        self.play("")
        self._start(lambda job: self._holder.play_game(strategy, job.check), "Setting up the game…")

    def do_exactly(self, command: Callable[[ExactSession], object], doing: str) -> None:
        """As `do`, for a command that only the session with zones and exact values has."""
        self.play("")
        self._start(lambda job: (session := self._holder.exact(job.check)) and command(session), doing)

    def has_exact_values(self, wanted_by: str) -> bool:
        """If the run is stochastic, this tells the user why they cannot have what they asked for."""
        if self.snapshot is None or not self.snapshot.stochastic:
            return True
        self.noted.emit(needs_exact_values(wanted_by), "info")
        return False

    def close(self) -> None:
        """Shows nothing until the next `open`, which may still take over the trace."""
        self.play("")
        for job in self._jobs:
            job.cancel()
        self._cancel_idle_job()
        self.snapshot, self.request = None, self.request._replace(focus=None)
        self.changed.emit()

    def do(self, command: Command, doing: str = "") -> Job:
        """Stops any playback, runs the command in the worker, and shows the result."""
        self.play("")
        return self._start(partial(self._apply, command), doing)

    def go_to(self, step: int) -> None:
        self.do(lambda session: session.go_to(step))

    def ask(self, question: Callable[[Session], T], then: Callable[[T], object], doing: str = "") -> None:
        """Calls `then` on the UI thread with what the question returned in the worker."""
        answers: list[T] = []
        job = self.do(lambda session: answers.append(question(session)), doing)
        job.finished.connect(lambda _: answers and then(answers[0]))

    def ask_when_idle(self, question: Callable[[Session], T], then: Callable[[T], object]) -> None:
        """As `ask`, for work that any command cancels. Playback waits for it."""
        self._cancel_idle_job()
        job = self._idle_job = self._workers.start(partial(self._apply, question), LANE)
        job.finished.connect(lambda answer: answer is None or then(answer))
        job.ended.connect(partial(self._end, job))

    def set_request(self, request: SnapshotRequest) -> None:
        if request != self.request:
            self.request = request
            if self.snapshot is not None or self.busy:
                self._start(lambda _: None)

    def cancel(self) -> None:
        """Gives up long work, and shows what is left."""
        for job in self._jobs:
            job.cancel()
        self.do(lambda _: None)

    def play(self, mode: Playback) -> None:
        if mode != self.playing:
            self.playing = mode
            self._timer.start(0) if mode else self._timer.stop()
            self.playback_changed.emit()

    def _play_on(self) -> None:
        if self._jobs or self._idle_job or self.snapshot is None:
            return
        at_full_speed, snapshot = self.speed >= FASTEST, self.snapshot
        if self.playing == "random":
            self._start(partial(self._apply, lambda session: session.random_walk(BURST_SECONDS * at_full_speed)))
        elif snapshot.cursor < snapshot.length or snapshot.loop is not None:
            steps = max(1, snapshot.length // 200) if at_full_speed else 1
            self._start(partial(self._apply, lambda session: session.move(steps)))
        else:
            self.play("")

    def _apply(self, command: Command, job: Job) -> object:
        self._painted.wait(_LONGEST_PAINT_SECONDS)
        session = self._holder.session(job.check)
        return None if session is None else command(session)

    def _cancel_idle_job(self) -> None:
        if self._idle_job is not None:
            self._idle_job.cancel()
            self._idle_job = None

    def _start(
        self, work: Callable[[Job], object], doing: str = "", refuse: Callable[[object], None] | None = None
    ) -> Job:
        self._started += 1
        number, request = self._started, self.request

        def wanted() -> SnapshotRequest | None:
            # Under a held key, commands come faster than they can be shown.
            return request if number == self._started else None

        def run(job: Job) -> tuple[object, Snapshot | None]:
            self._painted.wait(_LONGEST_PAINT_SECONDS)
            result = self._holder.run(partial(work, job), wanted, job.check, partial(job.report, FIRST_COMPILATION))
            if result[1] is not None:
                self._painted.clear()
            return result

        self._cancel_idle_job()
        job = self._workers.start(run, LANE, then=partial(self._finish, refuse))
        self._jobs.append(job)
        job.progress.connect(partial(self._announce, job))
        job.ended.connect(partial(self._end, job))
        if doing:
            self._announce(job, doing)
        return job

    def _announce(self, job: Job, doing: str) -> None:
        self._doing[job] = doing
        self.activity.emit(next(iter(self._doing.values())))

    def _finish(self, refuse: Callable[[object], None] | None, result: tuple[object, Snapshot | None]) -> None:
        outcome, snapshot = result
        if outcome is False:
            self.play("")
        if snapshot is not None:
            self.snapshot = snapshot
            self.changed.emit()
        if isinstance(outcome, ModelError) and refuse:
            refuse(outcome.diagnostic)
        elif isinstance(outcome, str | Exception):
            self.noted.emit(str(outcome), "warning" if isinstance(outcome, str) else "error")

    def _end(self, job: Job) -> None:
        self.paint_first()
        self._jobs = [other for other in self._jobs if other is not job]
        self._idle_job = None if self._idle_job is job else self._idle_job
        if self._doing.pop(job, ""):
            self.activity.emit(next(iter(self._doing.values()), ""))
        if self.playing:
            self._timer.start(round(SLOWEST_MS * (QUICKEST_MS / SLOWEST_MS) ** (self.speed / FASTEST)))
