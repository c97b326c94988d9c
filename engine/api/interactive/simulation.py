"""Interactive simulation: the session of a model that is being edited, and the types of its snapshots."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from engine.api.interactive.snapshot import Choice, Snapshot, SnapshotRequest
from engine.document.errors import DocumentError
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.types import DOUBLE, HYBRID_CLOCK, leaves
from engine.online.errors import Refused
from engine.simulation.time_text import time_text

if TYPE_CHECKING:
    from engine.api.interactive.history import History, Lane
    from engine.api.interactive.play import Area, Difference, Play
    from engine.api.interactive.session import Session as ExactSession
    from engine.api.interactive.session_base import SessionBase
    from engine.api.interactive.stochastic_session import StochasticSession
    from engine.api.result import Result
    from engine.api.strategy import Strategy
    from engine.api.trace import Trace
    from engine.language.evaluator import Bound
    from engine.language.frontend import Analysis
    from engine.language.network import Process, Transition
    from engine.semantics.semantics import ConcreteState, Time
    from engine.simulation.gantt import Gantt, GanttRow
    from engine.simulation.why_not import EdgeAccount, ProcessAccount, Reason
    from engine.trace.stepper import SymbolicState

__all__ = [
    "Area",
    "Bound",
    "Choice",
    "ConcreteState",
    "Difference",
    "EdgeAccount",
    "ExactSession",
    "Gantt",
    "GanttRow",
    "History",
    "Lane",
    "Play",
    "Process",
    "ProcessAccount",
    "Reason",
    "Refused",
    "Snapshot",
    "SnapshotRequest",
    "SymbolicState",
    "Time",
    "Transition",
    "time_text",
]

Check = Callable[[], None]  # raises to cancel
Session: TypeAlias = "SessionBase[Any]"


class Setup(NamedTuple):
    """How a model is to be simulated."""

    concrete: bool = False
    stochastic: bool = False  # by the engine for random runs, to which the rest applies
    allow_import: bool = False
    folder: Path | None = None  # where libraries are looked for


class SessionHolder:
    """Holds a session of each engine across edits of the model. One thread may use it at a time."""

    def __init__(self) -> None:
        self._exact: ExactSession | None = None
        self._stochastic: StochasticSession | None = None
        self._session: Session | None = None  # of the model that was last opened, if it started

    def open(self, analysis: Analysis, setup: Setup, keep_trace: bool, check: Check) -> str | None:
        """Compiles the model. Returns a note if the trace that is kept no longer holds to its end.

        A model that cannot be run stochastically is opened with zones, and the note says why.
        """
        from engine.api.interactive.session import Session as ExactSession

        self._session, note = None, None
        if not keep_trace:
            self._exact = self._stochastic = None
        if setup.stochastic:
            try:
                return self._open_stochastic(analysis, setup)
            except ModelError as error:
                note = f"The model cannot be simulated stochastically. {error.diagnostic}"
        session = ExactSession(analysis, setup.concrete)
        shortfall = session.adopt(self._exact, check) if self._exact else None
        self._session = self._exact = session
        return note or shortfall

    def _open_stochastic(self, analysis: Analysis, setup: Setup) -> str | None:
        from engine.api.interactive.stochastic_session import StochasticSession

        old = self._stochastic
        if old is None or old.analysis is not analysis:
            self._stochastic = StochasticSession(analysis, setup.allow_import, setup.folder)
        self._session = self._stochastic
        is_lost = old is not None and old is not self._session and len(old.walk) > 0
        return "The model has changed, so the stochastic run starts again." if is_lost else None

    def session(self, check: Check) -> Session | None:
        """The session, with `check` to cancel its long work. None if the model that was last opened did not start."""
        if self._session is not None:
            self._session.walk.check = check
        return self._session

    def exact(self, check: Check) -> ExactSession | None:
        """The session, if it is the one with zones and exact values."""
        return self._exact if self.session(check) is self._exact else None

    def show(self, trace: Trace, about: str, check: Check) -> str | None:
        """Loads a trace that a check has found. Returns a note if it no longer holds to its end."""
        if (session := self.exact(check)) is None:
            return None
        if has_own_start(trace):
            self._session = self._exact = session.with_own_start(trace._run, check)
            self._exact.about = about
            return None
        note = None if session.take_over(trace._run) else session.follow(trace._record(), trusted=True)
        session.about = "" if note else about
        return note and f"The model has changed since this trace was found. {note}"

    def show_run(self, result: Result, number: int, about: str, check: Check) -> str | None:
        """Loads one of the random runs behind a result. Returns a note if it is cut short."""
        session, is_open = self._stochastic, self.session(check) is self._stochastic
        if session is None or not is_open:
            return "The run cannot be shown, as the simulator could not start the model stochastically."
        return session.load_run(result, number, about)

    def play_game(self, strategy: Strategy, check: Check) -> None:
        """Begins a play against a game's strategy. The trace so far is kept for when the model is opened again."""
        from engine.api.interactive.game_session import GameSession

        if (session := self.exact(check)) is not None:
            self._session = GameSession(session.analysis, strategy._table)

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


def has_stopwatches(snapshot: Snapshot) -> bool:
    """Whether zones would only approximate the model that is being simulated with exact values."""
    from engine.trace.naming import Names

    return isinstance(snapshot.names, Names) and snapshot.names.program.has_stopwatches


def needs_doubles(analysis: Analysis) -> bool:
    """Whether the model has values that zones leave out, or steps that they cannot take."""
    from engine.language.traversal import walk_network

    full, erased = analysis.full_network, analysis.network
    if full is None or erased is None or not analysis.checker.context.eraser.needed:
        return False
    if any(leaf in (DOUBLE, HYBRID_CLOCK) for variable in full.variables for _, leaf in leaves(variable.type)):
        return True
    return any(isinstance(node, ir.Unsupported) for node in walk_network(erased))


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
    return [Bound.decoded(left, right, raw) for left, right, raw in pairs if raw != NO_BOUND]


def save_model_from(analysis: Analysis, trace: Trace, path: Path, check: Check) -> list[str]:
    """Saves a model that starts where the trace ends, and returns notes for the user. Raises Refused."""
    from engine.api.reconstruction import reconstruct_run

    made = reconstruct_run(analysis, trace._run, check=check)
    return [*made.notes, *made.model.save(path)]
