"""What a simulation session is asked for, and the immutable snapshot with which it answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

from engine.simulation.time_text import time_text

if TYPE_CHECKING:
    from engine.api.interactive.play import Play
    from engine.api.interactive.trace_search import Found
    from engine.language.diagnostics import Diagnostic
    from engine.language.evaluator import Bound
    from engine.language.network import Network, Transition
    from engine.semantics.semantics import ConcreteState, Time
    from engine.simulation.simulator import Node, Option
    from engine.simulation.valuations import InZone
    from engine.simulation.why_not import Account, ProcessAccount
    from engine.trace.naming import Names, NetworkNames
    from engine.trace.run import Ending
    from engine.trace.stepper import SymbolicState


class SnapshotRequest(NamedTuple):
    """What the panels that are in view need."""

    full: bool = False  # every constraint, not the minimal ones
    watches: tuple[str, ...] = ()
    guards: bool = False
    explain: bool = False
    part: int = 0  # the stuck part to explain; -1 for the whole state
    focus: tuple[int, int] | None = None  # a process, and an edge of its drawing
    search: str = ""  # in the trace


class Choice(NamedTuple):
    option: Option
    text: str
    remark: str  # what tells it from others with the same text
    delay: Time | None  # a good one, in concrete mode
    guard: Sequence[Bound]


class Watch(NamedTuple):
    text: str
    value: str
    failed: bool
    changed: bool


class StuckPart(NamedTuple):
    zone: SymbolicState
    constraints: list[str]  # those that set it apart from the rest of the zone
    holds_trace: bool  # the trace has exact values, and leaves the state with some of these


class Explanation(NamedTuple):
    account: Account
    part: int  # as in SnapshotRequest
    focus: ProcessAccount | None


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The trace, and all about its state at the cursor. It never changes."""

    serial: int  # the same for as long as the trace and the cursor are
    names: NetworkNames
    nodes: Sequence[Node]
    revision: int  # the same for as long as the trace is
    cursor: int
    concrete: bool
    ending: Ending
    loop: int | None
    final_delay: Time
    about: str  # what the trace shows, if a check found it
    can_restore: bool
    state: ConcreteState
    previous: ConcreteState | None
    resets: frozenset[int]  # the clocks that the last transition set
    zone: InZone
    stopped: frozenset[int]
    constraints: list[str]
    choices: list[Choice]
    onward: int | None  # the choice that the trace goes on with
    error: Diagnostic | None
    stuck: list[StuckPart]
    watches: list[Watch]
    explanation: Explanation | None
    found: Found | None = None
    has_gantt: bool = False
    departure: ConcreteState | None = None  # in a stochastic run: the state as the trace leaves it
    play: Play | None = None  # while a game is played

    @property
    def stochastic(self) -> bool:
        """Whether the run is of the engine for random runs. Its numbers are doubles, and it has no zones."""
        return self.departure is not None

    @property
    def has_zone(self) -> bool:
        """If not, the trace is too long for zones, and `zone` has only what its own delays lead to."""
        return self.nodes[self.cursor].has_zone

    @property
    def network(self) -> Network:
        return self.names.network

    @property
    def length(self) -> int:
        return len(self.nodes) - 1

    @property
    def timed(self) -> bool:
        """Whether every state has exact clock values."""
        return self.nodes[-1].moment is not None and (self.concrete or self.length > 0 or self.final_delay > 0)

    @property
    def delay(self) -> Time:
        """How long the trace stays at the cursor."""
        if self.cursor == self.length:
            return self.final_delay
        moment = self.nodes[self.cursor + 1].moment
        return moment.delay if moment and self.timed else 0

    @property
    def deadlocked(self) -> bool:
        return not self.choices and self.error is None and self.play is None

    @cached_property
    def depths(self) -> list[int]:
        """For each process, how many regions it is inside of."""
        depths: list[int] = []
        for process in self.network.processes:
            depths.append(0 if process.parent is None else depths[process.parent] + 1)
        return depths

    @property
    def transition(self) -> Transition:
        """The transition that led to the cursor."""
        return self.nodes[self.cursor].transition

    def location_name(self, process: int) -> str:
        """The name of an active process's location."""
        return self.names.location(process, self.state.locations[process] or 0)

    def locations_at(self, step: int) -> tuple[int | None, ...]:
        node = self.nodes[step]
        return self.names.locations_in(node.cells) if node.has_zone else self.state_at(step).locations

    def state_at(self, step: int) -> ConcreteState:
        """Where the trace has no exact clock values, they are 0."""
        node = self.nodes[step]
        return node.moment.state if node.moment else cast("Names", self.names).concrete(node.cells)

    def text_of(self, step: int) -> str:
        node = self.nodes[step]
        return self.names.transition(node.transition, node.channel) if step else "Initial state"

    def time_of(self, step: int) -> str:
        moment = self.nodes[step].moment
        return time_text(moment.time) if moment and self.timed else ""

    def ending_text(self) -> str:
        """How the trace ends, in words. The text is empty for a trace that just stops."""
        waited = f" after a delay of {time_text(self.final_delay)}" if self.final_delay else ""
        return {
            "loop": f"Repeats for ever from step {(self.loop or 0) + 1}",
            "deadlock": f"Deadlock{waited}",
            "delay": "Time passes for ever",
            "error": f"Invalid evaluation{waited}",
        }.get(self.ending, f"Ends{waited}" if waited else "")
