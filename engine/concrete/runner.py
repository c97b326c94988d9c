"""Plays random runs by their numbers. A run depends only on the program, the seed and its number."""

import math
import time
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compile.codegen.assembly import haltable
from engine.concrete import distributions, play, watch
from engine.concrete.experiment import Experiment
from engine.concrete.layout import bits
from engine.concrete.state import State, Step
from engine.concrete.workspace import error_of, new_race, step_taken
from engine.interruption import checkpoint
from engine.language.diagnostics import Diagnostic, ModelError, UnsupportedError
from engine.native.image import load_image
from engine.native.kernel import NO_HOOKS, Hooks
from engine.native.memory import Ptr, filled, zeros

_SLICE_SECONDS = 0.03
_FIRST_TURNS = 2000
_ROWS = 8192
_UNBOUNDED = 2**62

Rows = NDArray[Any]  # of `watch.Outcome`


class Ending(IntEnum):
    BOUND = watch.BOUND
    GOAL = watch.GOAL
    BROKEN = watch.BROKEN  # the left side of an until failed
    LEVEL = watch.LEVEL
    TIMELOCK = watch.TIMELOCK
    IDLE = watch.IDLE  # nothing will happen any more, and the bound is never met


class RunError(ModelError):
    """A fault in one run."""

    def __init__(self, error: ModelError, run: int, moment: float) -> None:
        super().__init__(f"{error.message} (in run {run}, at time {moment:g})", error.diagnostic.span)
        self.run, self.time = run, moment


class Piece(NamedTuple):
    """Rows of a trajectory. Straight lines join them; a condition keeps its value until the next row."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    steps: NDArray[np.int64]
    readings: NDArray[np.float64]  # of what is bounded
    signs: NDArray[np.float64]  # a digest of how the sides of the values' comparisons lie to each other


class Runner:
    """For one thread, and one job at a time. Each job may raise Stopped, RunError or UnsupportedError.

    `hooks` fills those of `concrete.hooks`, which find `context` in the machine. With them, or with `redraws_all`,
    every process draws anew after every step.
    """

    def __init__(
        self, experiment: Experiment, seed: int, hooks: Hooks = NO_HOOKS, context: int = 0, redraws_all: bool = False
    ) -> None:
        self.experiment, self._program = experiment, experiment.program
        self._image = load_image([play.play, play.save, distributions.sample], 64, hooks)
        self.race = new_race(experiment)
        self.race.redraws_all = redraws_all or bool(hooks)
        self._machine = self.race.machine
        self._machine.context = context
        self._machine.frame.sampler = self._image.address(distributions.sample)
        bound, layout = experiment.bound, self._program.layout
        self._watch = watch.Watch(
            code=experiment.code,
            value_count=experiment.value_count,
            stops=experiment.stops,
            follows=experiment.follows,
            counts_steps=bound.steps,
            limit=float(bound.limit),
            has_curved_clock=experiment.has_curved_clock and math.isfinite(bound.limit),
            margin=experiment.tolerance * abs(bound.limit),
            **experiment.labels,
        )
        self._batch = play.Batch(
            race=self.race,
            watch=self._watch,
            seed=(seed + 2**63) % 2**64 - 2**63,
            time_cell=layout.time_cell,
            steps_cell=layout.steps_cell,
            outcomes=watch.Outcome.blank(0),
            most_rows=_ROWS,
        )
        self._turns = _FIRST_TURNS

    @property
    def finished(self) -> Rows:
        """The outcomes that the last job has completed, even if it raised an error."""
        return self._batch.outcomes.array[: self._batch.finished]

    @property
    def steps(self) -> int:
        return self._batch.total_steps

    def play(self, first: int, count: int) -> Rows:
        self._prepare(first, count)
        self._complete()
        return self.finished

    def resume(self, starts: NDArray[np.int64] | int, first: int, level: float) -> tuple[Rows, NDArray[np.int64]]:
        """Goes on from saved states, or from so many initial ones, until the score reaches the level or the run ends.

        Each takes the random numbers of another run, from `first` on. Gives the outcomes, and the last states.
        """
        count = starts if isinstance(starts, int) else len(starts)
        self._prepare(first, count, None if isinstance(starts, int) else starts, level)
        ends = self._keep_ends(count)
        self._complete()
        return self.finished, ends

    def step_from(self, state: State, number: int, horizon: float) -> Step:
        """The next step from a state, with the random numbers of a run. It has no transition if none comes in time."""
        self._prepare(number, 1, state.words[np.newaxis])
        self._batch.horizon, self._batch.most_steps = state.time + horizon, state.steps + 1
        (words,) = self._keep_ends(1)
        self._complete()
        after = State(self._program, words)
        delay = after.time - state.time
        return (
            step_taken(self._program, self._machine, delay, after)
            if after.steps > state.steps
            else Step(delay, (), after)
        )

    def pieces(self, number: int, every_step: bool = False) -> Iterator[Piece]:
        """The values along a run: before and after each change, and at each sample of a curve."""
        self._prepare(number, 1)
        width = watch.FIRST_VALUE + self.experiment.value_count
        self._watch.rows = zeros((_ROWS + play.ROWS_IN_A_TURN) * width, float)
        self._watch.is_recording, self._watch.keeps_steps = True, every_step
        rows = self._watch.rows.array.reshape(-1, width)
        while not self._batch.finished:
            error = self._slice()
            count = self._watch.row_count
            if error or self._batch.finished or count > _ROWS:
                times, steps, readings, signs = rows[:count, : watch.FIRST_VALUE].T.copy()
                self._watch.row_count = 0
                yield Piece(times, rows[:count, watch.FIRST_VALUE :].copy(), steps.astype(np.int64), readings, signs)
            if error:
                raise error

    def replay(self, number: int) -> Iterator[Step]:
        """The initial state, each step of the run, and the last delay."""
        self._prepare(number, 1)
        self._batch.pauses = True
        before = None
        while not self._batch.finished:
            error = self._slice()
            if error:
                raise error
            if before is None:
                yield Step(0.0, (), before := self._state())
            elif self._watch.steps > before.steps:
                state = self._state()
                yield step_taken(self._program, self._machine, state.time - before.time, state)
                before = state
        last = self._state()
        yield Step(last.time - (before or last).time, (), last)

    def timelock(self, outcome: Any) -> Diagnostic:
        """Why time stops in a run that has ended so."""
        process = self._program.network.processes[outcome["process"]]
        location = process.locations[outcome["location"]]
        message = f"{process.name} can neither stay in {location.title} nor leave it, at time {outcome['time']:g}"
        if outcome["accumulates"]:
            message = f"{process.name} moves ever more often, and never lets time pass {outcome['time']:g}"
        return Diagnostic("warning", message, (location.invariant or location).span)

    def _prepare(
        self, first: int, count: int, starts: NDArray[np.int64] | None = None, level: float = math.inf
    ) -> None:
        batch, bound, layout = self._batch, self.experiment.bound, self._program.layout
        width = len(layout.initial)
        if starts is not None and starts.shape != (count, width):
            raise ValueError("these are not states of this program")
        batch.starts = filled(self._program.initial_cells.array if starts is None else starts.ravel())
        batch.starts.array[layout.offsets[layout.level] :: width] = bits(level)
        batch.start_width = 0 if starts is None else width
        batch.first, batch.count, batch.finished, batch.outcomes = first, count, 0, watch.Outcome.blank(count)
        batch.horizon = math.inf if bound.steps or bound.clock else float(bound.limit)
        batch.most_steps = math.floor(min(bound.limit, _UNBOUNDED)) if bound.steps else _UNBOUNDED
        batch.is_running = batch.pauses = batch.keeps_ends = self._watch.is_recording = False
        self._watch.row_count = self._machine.frame.fault = 0

    def _keep_ends(self, count: int) -> NDArray[np.int64]:
        width = len(self._program.layout.initial)
        self._batch.ends, self._batch.keeps_ends = zeros(count * width), True
        return self._batch.ends.array.reshape(count, width)

    def _state(self) -> State:
        words: Ptr[int] = zeros(len(self._program.layout.initial))
        self._image.call(play.save, self._machine, self._batch, words)
        return State(self._program, words.array)

    def _complete(self) -> None:
        while self._batch.finished < self._batch.count:
            if error := self._slice():
                raise error

    def _slice(self) -> ModelError | None:
        checkpoint()
        frame, began = self._machine.frame, time.perf_counter()
        with haltable(frame):
            left = self._image.call(play.play, self._batch, self._turns)
        seconds = time.perf_counter() - began
        if left <= 0 or seconds > _SLICE_SECONDS:
            self._turns = max(1, int((self._turns - left) * min(4.0, _SLICE_SECONDS / max(seconds, 1e-6))))
        if not frame.fault:
            return None
        error = error_of(self._program, self.experiment.checks, self._machine)
        if isinstance(error, UnsupportedError):
            return error
        return RunError(error, self._batch.first + self._batch.finished, frame.now)
