"""Runs along long paths without zones: each transition is taken as early as the replay allows.

Following a path in exact zones costs a matrix of all clocks for each step. Most long paths, such as those of periodic
schedules, need no foresight. One that does comes to a step that it cannot take, and is left to the concretiser.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from engine.compile.program import Program
from engine.interruption import stoppable
from engine.language.diagnostics import ModelError
from engine.language.network import Transition
from engine.pipeline.transition import label_of_moves
from engine.semantics.delays import Interval, exact
from engine.semantics.semantics import ConcreteState, IllegalStep, Semantics, Time
from engine.trace.concretiser import PathStep
from engine.trace.run import Run, Stay

# A shorter path is quickly followed in zones, which also choose its delays better.
LONG_PATH = 500
# A run that needs finer delays is squeezing through ever narrower windows.
_FINEST = 2**10


class EagerRuns:
    """Keeps the last path that it followed, since the witnesses of one search often begin alike."""

    def __init__(self, program: Program, semantics: Semantics) -> None:
        self._program, self._semantics = program, semantics
        self._path: list[PathStep] = []
        self._transitions: list[Transition] = []
        self._delays: list[Time] = []
        self._departures: list[ConcreteState] = []
        self._arrivals: list[ConcreteState] = []
        self._labelled: dict[int, list[Transition]] = defaultdict(list)

    def run(self, path: Sequence[PathStep], endings: Callable[[ConcreteState], Iterable[Time]]) -> Run | None:
        """A run along the path, if it is long and eagerness gets through. Its last delay is the first of `endings`."""
        if len(path) <= LONG_PATH or self._program.starts or self._program.supervision:
            return None
        steps = len(path) - 1
        try:
            self._follow(path[1:])
            last = self._arrivals[steps]
            for delay in endings(last):
                departures = [*self._departures[:steps], self._semantics.delay(last, delay)]
                stays = list(map(Stay, self._arrivals, departures))
                return Run(self._program, self._transitions[:steps], [*self._delays[:steps], delay], stays=stays)
        except (IllegalStep, ModelError):
            pass
        return None

    def _follow(self, path: Sequence[PathStep]) -> None:
        self._arrivals = self._arrivals or [self._semantics.initial()]
        shared = next((n for n, (old, new) in enumerate(zip(self._path, path, strict=False)) if old != new), None)
        if shared is not None:
            del self._path[shared:], self._transitions[shared:], self._delays[shared:], self._departures[shared:]
            del self._arrivals[shared + 1 :]
        for step in stoppable(path[len(self._path) :]):
            if not any(map(self._take_if_due, self._known(step))):
                self._take_first_enabled(step)
            self._path.append(step)

    def _known(self, step: PathStep) -> Iterable[Transition]:
        """The transitions that the step may stand for. Those of a label are the ones that it has been met with."""
        if isinstance(step.transition, int):
            return self._labelled[step.transition]
        options = step.one_of or [step.transition]
        return [option for option in options if type(option) is tuple]

    def _take_if_due(self, transition: Transition) -> bool:
        """Tries the moment at which the transition's own guards begin to hold, which spares listing the others."""
        try:
            window = self._semantics.guarded_delays(self._arrivals[-1], transition)[0]
            if not window.low_strict:
                self._take(transition, window.low)
        except IllegalStep:
            return False
        return not window.low_strict

    def _take_first_enabled(self, step: PathStep) -> None:
        known = self._known(step)
        for transition, delays in self._semantics.enabling_delays(self._arrivals[-1]).items():
            if transition in known or label_of_moves(map(self._program.edge_and_choice, transition)) == step.transition:
                if isinstance(step.transition, int) and transition not in known:
                    self._labelled[step.transition].append(transition)
                return self._take(transition, _early_in(delays[0]))
        raise IllegalStep("the path needs other delays")

    def _take(self, transition: Transition, delay: Time) -> None:
        departure = self._semantics.delay(self._arrivals[-1], delay)
        self._arrivals.append(self._semantics.fire(departure, transition))
        self._transitions.append(transition)
        self._delays.append(delay)
        self._departures.append(departure)


def _early_in(window: Interval) -> Time:
    if not window.low_strict:
        return window.low
    whole = math.floor(window.low) + 1
    middle = Fraction(window.low + (whole if window.high is None else min(window.high, whole)), 2)
    if middle.denominator > _FINEST:
        raise IllegalStep("the path needs finer delays")
    return exact(middle)
