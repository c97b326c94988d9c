"""Interactive simulation: the session of a model that is being edited, and the types of its snapshots."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from engine.api.interactive.snapshot import Choice, Snapshot, SnapshotRequest
from engine.document.errors import DocumentError
from engine.language.diagnostics import ModelError
from engine.online.errors import Refused

if TYPE_CHECKING:
    from engine.api.interactive.history import History, Lane
    from engine.api.interactive.session import Session
    from engine.api.trace import Trace
    from engine.language.evaluator import Bound
    from engine.language.frontend import Analysis
    from engine.language.network import Process, Transition
    from engine.semantics.semantics import Time
    from engine.simulation.gantt import Gantt, GanttRow
    from engine.simulation.inspector import EdgeAccount, ProcessAccount
    from engine.simulation.why_not import Reason
    from engine.trace.stepper import SymbolicState

__all__ = [
    "Bound",
    "Choice",
    "EdgeAccount",
    "Gantt",
    "GanttRow",
    "History",
    "Lane",
    "Process",
    "ProcessAccount",
    "Reason",
    "Refused",
    "Session",
    "SessionHolder",
    "Snapshot",
    "SnapshotRequest",
    "SymbolicState",
    "Time",
    "Transition",
    "bounds_between",
    "gantt_colour",
    "has_own_start",
    "parse_delay",
    "save_model_from",
]

Check = Callable[[], None]  # raises to cancel


class SessionHolder:
    """Holds a session across edits of its model. One thread may use it at a time."""

    def __init__(self) -> None:
        self._session: Session | None = None
        self._usable = False  # whether the session is of the model that was last opened

    def open(self, analysis: Analysis, concrete: bool, keep_trace: bool, check: Check) -> str | None:
        """Compiles the model. Returns a note if the trace that is kept no longer holds to its end."""
        from engine.api.interactive.session import Session

        self._usable, old = False, self._session if keep_trace else None
        self._session = old
        session = Session(analysis, concrete)
        note = session.adopt(old, check) if old else None
        self._session, self._usable = session, True
        return note

    def session(self, check: Check) -> Session | None:
        """The session, with `check` to cancel its long work. None if the model that was last opened did not start."""
        if self._session is None or not self._usable:
            return None
        self._session.walk.check = check
        return self._session

    def show(self, trace: Trace, about: str, check: Check) -> str | None:
        """Loads a trace that a check has found. Returns a note if it no longer holds to its end."""
        if (session := self.session(check)) is None:
            return None
        if has_own_start(trace):
            self._session = session.with_own_start(trace._run, check)
            self._session.about = about
            return None
        note = session.follow(trace._record(), trusted=True)
        session.about = "" if note else about
        return note and f"The model has changed since this trace was found. {note}"

    def run(
        self,
        work: Callable[[], object],
        wanted: Callable[[], SnapshotRequest | None],
        check: Check,
        on_compiling: Callable[[], None],
    ) -> tuple[object, Snapshot | None]:
        """What `work` returns, or the user's error that it raises; and then a snapshot, if one is still `wanted`."""
        from engine.native.image import announcing
        from engine.semantics.semantics import IllegalStep

        with announcing(on_compiling):
            try:
                outcome = work()
            except (ModelError, DocumentError, IllegalStep) as error:
                outcome = error
            session, request = self.session(check), wanted()
            return outcome, None if session is None or request is None else session.snapshot(request)


def has_own_start(trace: Trace) -> bool:
    """Whether a trace begins elsewhere than in the initial state, as a monitor's do."""
    return bool(trace._run.program.starts)


def gantt_colour(number: int) -> str:
    """The colour of a bar of a Gantt chart, as `#rrggbb`."""
    from engine.simulation.gantt import colour_code

    return colour_code(number)


def parse_delay(text: str) -> Time | None:
    """The delay that a text such as `3`, `2.5` or `7/2` stands for, if any."""
    from engine.trace.formats import json_trace

    return json_trace.parse_delay(text)


def bounds_between(state: SymbolicState, *clocks: int) -> list[Bound]:
    """The zone's finite bounds between these clocks. A zone is closed, so they are its exact projection."""
    from engine.language.evaluator import Bound
    from engine.zones.matrices import NO_BOUND

    positions = {clock: state.clocks.index(clock) for clock in clocks}
    pairs = [(left, right, int(state.zone[i, j])) for left, i in positions.items() for right, j in positions.items()]
    return [Bound(left, right, not raw & 1, raw >> 1) for left, right, raw in pairs if raw != NO_BOUND]


def save_model_from(analysis: Analysis, trace: Trace, path: Path, check: Check) -> list[str]:
    """Saves a model that starts where the trace ends, and returns notes for the user. Raises Refused."""
    from engine.api.reconstruction import reconstruct_run

    made = reconstruct_run(analysis, trace._run, check=check)
    return [*made.notes, *made.model.save(path)]
