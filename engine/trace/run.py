"""Runs of a network, replayed by the evaluator. Every trace is one."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from engine.compile.program import Program
from engine.interruption import stoppable
from engine.language.network import Transition
from engine.semantics.semantics import ConcreteState, IllegalStep, Semantics, Time
from engine.trace.naming import Names
from engine.trace.points import contains, holding
from engine.trace.stepper import Stepper, SymbolicState

# state:    it just stops, in the state of interest
# loop:     the steps from `loop` on can be repeated for ever
# deadlock: there is no way on
# delay:    time passes for ever
# error:    an evaluation in its last state is invalid
Ending = Literal["state", "loop", "deadlock", "delay", "error"]

_MOST_KEPT_BOUNDS = 10_000_000


class Stay(NamedTuple):
    """A visit to a discrete state: the clocks on arrival, and just before it is left."""

    arrival: ConcreteState
    departure: ConcreteState


def first_state(program: Program, semantics: Semantics) -> ConcreteState:
    """The initial state, or the one that the program has in its place."""
    if not program.starts:
        return semantics.initial()
    start = program.starts[0]
    state = Names(program).concrete(start.cells, dict(enumerate(program.start_clocks)))
    own = len([clock for clock in start.clocks if clock < len(state.clocks)])
    if not contains(SymbolicState(start.cells, start.clocks[:own], start.zone[:own, :own]), state.clocks):
        raise IllegalStep("it does not begin in the state that was given")
    semantics.max_delay(state)  # which refuses a state that breaks an invariant
    return state


class Run:
    """`delays[i]` comes before `transitions[i]`, and the last one after them all.

    Making one replays it, and raises IllegalStep if the network cannot run so. Only a replay may give `stays`.
    """

    def __init__(
        self,
        program: Program,
        transitions: Sequence[Transition],
        delays: Sequence[Time],
        ending: Ending = "state",
        loop: int | None = None,
        semantics: Semantics | None = None,
        stays: list[Stay] | None = None,
    ) -> None:
        self.program, self.transitions, self.delays = program, list(transitions), list(delays)
        self.ending, self.loop = ending, loop
        self.stays = stays or list(self._replay(semantics or program.semantics()))

    def _replay(self, semantics: Semantics) -> Iterator[Stay]:
        state = first_state(self.program, semantics)
        for delay, transition in stoppable(zip(self.delays, [*self.transitions, None], strict=True)):
            departure = semantics.delay(state, delay)
            yield Stay(state, departure)
            if transition is not None:
                state = semantics.fire(departure, transition)

    @property
    def duration(self) -> Time:
        return sum(self.delays)

    @cached_property
    def symbolic(self) -> "Zones":
        return Zones(self)


class Zones:
    """A symbolic state for each stay of a run: all the valuations that the same transitions lead to, delays included.

    They are computed when they are asked for. Of a long run with many clocks, only some are kept.
    """

    def __init__(self, run: Run) -> None:
        self._transitions, self._stays, self._stepper = run.transitions, run.stays, Stepper(run.program)
        self._stride = 1 + len(run.stays) * len(run.program.network.clocks) ** 2 // _MOST_KEPT_BOUNDS
        self._kept = [holding(self._stepper.delay(self._stepper.initial()).states, run.stays[0].departure.clocks)]
        self._last = 0, self._kept[0]

    def __len__(self) -> int:
        return len(self._stays)

    def __getitem__(self, number: int) -> SymbolicState:
        number = range(len(self))[number]
        kept = min(number // self._stride, len(self._kept) - 1)
        at, state = (
            self._last if kept * self._stride <= self._last[0] <= number else (kept * self._stride, self._kept[kept])
        )
        for step in stoppable(range(at, number)):
            state = self._after(state, step)
            if step + 1 == len(self._kept) * self._stride:
                self._kept.append(state)
        self._last = number, state
        return state

    def _after(self, state: SymbolicState, step: int) -> SymbolicState:
        firings = self._stepper.firings(state, only=self._transitions[step])
        if len(firings) > 1:
            firings = [firing for firing in firings if contains(firing.enabled, self._stays[step].departure.clocks)]
        return holding(self._stepper.delay(firings[0].entry).states, self._stays[step + 1].departure.clocks)
