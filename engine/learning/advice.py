"""What a learnt strategy does in one state, found by letting it control a run from there."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from engine.concrete.draws import STUCK
from engine.concrete.experiment import Experiment, RunBound
from engine.concrete.frame import BASE, SINCE
from engine.concrete.state import State, Step
from engine.language.building import NOWHERE
from engine.learning.controller import CLOCK, REAL
from engine.learning.features import whole_state
from engine.learning.forest import NONE
from engine.learning.strategy import LearntStrategy
from engine.native.threads import new_lock

Values = Mapping[str, str | float | Fraction]


class Adviser:
    def __init__(self, strategy: LearntStrategy) -> None:
        self._program = program = strategy.program
        self._runner = strategy.runners(lambda probes: Experiment(program, RunBound(0), probes=probes), 0, NOWHERE)()
        self._initial = next(self._runner.replay(0)).state
        self._parts = {feature.name: feature for feature in whole_state(program.layout, with_meta=True).features}
        self._lock = new_lock()

    def advise(self, values: Values, time: float) -> Step | None:
        """The controller's move, or else a step with only a delay. None where any move will do."""
        state, controller, machine = self._state(values, time), self._runner.controller, self._runner.race.machine
        with self._lock:
            controller.has_guessed = False
            step = self._runner.step_from(state, 0, 0.0)
            if controller.has_guessed and not self._runner.is_restricted:
                return None
            if not step.transition:
                racers = self._runner.race.racers.array
                end = racers["due"][racers["status"] == STUCK].min(initial=self._runner.race.wake)
                return Step(max(float(end) - time, 0.0), (), state)
            is_own = controller.first_actions[int(machine.moves.array["edge"][0])] != NONE
        return step if is_own else Step(0.0, (), state)

    def _state(self, values: Values, time: float) -> State:
        layout, words = self._program.layout, self._initial.words.copy()
        reals = words.view(np.float64)
        reals[layout.time_cell] = time
        for clock in range(len(layout.clocks)):
            reals[layout.cells_of_clock(clock)[SINCE]] = time
        for name, value in values.items():
            part = self._parts.get(name)
            if part is None:
                raise ValueError(f"the model has no process, variable or clock {name!r}")
            if names := [location.name for location in part.locations]:
                if not isinstance(value, str) or value not in names:
                    raise ValueError(f"{name} has no location {value!r}")
                words[part.place] = names.index(value)
            elif isinstance(value, str) or not math.isfinite(value) or (part.bounds and not _is_in(value, part.bounds)):
                raise ValueError(f"{name} cannot be {value!r}")
            elif part.kind in (CLOCK, REAL):
                reals[part.place if part.kind == REAL else layout.cells_of_clock(part.place)[BASE]] = float(value)
            else:
                words[part.place] = int(value)
        for number, process in enumerate(layout.network.processes):
            if process.parent is not None and words[process.parent] != process.parent_location:
                if process.name in values:
                    raise ValueError(f"the region {process.name} is not active in this state")
                words[number] = layout.inactive(number)
            elif words[number] == layout.inactive(number):
                words[number] = process.initial
        return State(self._program, words)


def _is_in(value: float | Fraction, bounds: range) -> bool:
    return value % 1 == 0 and int(value) in bounds
