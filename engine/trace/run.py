"""Runs of a network, replayed by the evaluator. Every trace is one."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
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
    def symbolic(self) -> list[SymbolicState]:
        """A symbolic state for each stay: all the valuations that the same transitions lead to, delays included."""
        stepper = Stepper(self.program)
        states = [holding(stepper.delay(stepper.initial()).states, self.stays[0].departure.clocks)]
        for transition, (stay, following) in zip(self.transitions, pairwise(self.stays), strict=True):
            firings = stepper.firings(states[-1], only=transition)
            if len(firings) > 1:
                firings = [firing for firing in firings if contains(firing.enabled, stay.departure.clocks)]
            states.append(holding(stepper.delay(firings[0].entry).states, following.departure.clocks))
        return states
