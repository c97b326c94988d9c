"""Importance splitting with a fixed effort at each level (L'Ecuyer, Demers and Tuffin, 2007).

A replication starts some runs, and stops each when its score reaches the first level. As many again go on from where
those stopped, to the next level, and so on to the goal. The product of the shares that got through is an unbiased
estimate, whatever the score, provided that the levels were fixed beforehand. A pilot of its own fixes them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from engine.check.statistical.findings import Integers
from engine.concrete.runner import Ending, Rows, RunError, Runner
from engine.language.diagnostics import ModelError

EFFORT = 1000  # the most runs from one level to the next
_MOST_LEVELS = 250
# The share of the pilot's runs that should reach the next level. The work for a given precision is least near 1/5.
_PASSING = 0.25
_PILOT = -1


class Levels(NamedTuple):
    """What the pilot has found."""

    scores: tuple[float, ...]
    plain_successes: int  # of its first `EFFORT` runs, which are ordinary ones


class _Population(NamedTuple):
    """Runs that have stopped at a level. Those that have reached the goal count as being at every level."""

    states: Integers | int  # or how many are in the initial state
    arrived: int

    @property
    def size(self) -> int:
        return self.arrived + (self.states if isinstance(self.states, int) else len(self.states))

    def resampled(self, size: int, random: np.random.Generator) -> _Population:
        """Each run gets the same number of copies, and those that are left over go to a random choice."""
        assert not isinstance(self.states, int)
        parents = np.resize(random.permutation(self.size), size)
        going_on = parents[parents < len(self.states)]
        return _Population(self.states[going_on], size - len(going_on))


class Splitter:
    """One thread's splitter. Its runner's experiment has the goal, and the score as its score and first value."""

    def __init__(self, runner: Runner, seed: int) -> None:
        self._runner, self._seed = runner, seed % 2**64
        self._timelock: np.void | None = None

    def find_levels(self) -> Levels:
        random, population = self._random(_PILOT), _Population(EFFORT, 0)
        scores: list[float] = []
        level, plain_successes = -math.inf, 0
        for stage in range(_MOST_LEVELS):
            rows, _ = self._resume(population, _PILOT, stage, math.inf)
            plain_successes = plain_successes if stage else int(rows["satisfied"].sum())
            peaks = np.where(rows["satisfied"], math.inf, rows["high"])
            higher = np.sort(peaks[peaks > level])[::-1]
            wanted = int(_PASSING * EFFORT) - population.arrived
            if wanted <= 0 or not len(higher) or (level := float(higher[:wanted][-1])) == math.inf:
                break
            # These are the same runs again, so those that were seen to pass the level do so.
            passed = self._advance(population, _PILOT, stage, level)
            if not passed.size:
                break
            if passed.size < EFFORT:
                scores.append(level)
            population = passed.resampled(EFFORT, random)
        return Levels(tuple(scores), plain_successes)

    def replicate(self, number: int, levels: Levels, effort: int) -> tuple[float, np.void | None]:
        """An estimate that depends only on the seed and on its number, and the row of a run on which time stopped."""
        self._timelock = None
        random, population, estimate = self._random(number), _Population(effort, 0), 1.0
        for stage, level in enumerate((*levels.scores, math.inf)):
            passed = self._advance(population, number, stage, level)
            estimate *= (passed.size if level < math.inf else passed.arrived) / effort
            if not estimate or passed.arrived == passed.size:
                break
            population = passed.resampled(effort, random)
        return estimate, self._timelock

    def _advance(self, population: _Population, replication: int, stage: int, level: float) -> _Population:
        rows, ends = self._resume(population, replication, stage, level)
        if self._timelock is None and len(stopped := rows[rows["ending"] == Ending.TIMELOCK]):
            self._timelock = stopped[0]
        return _Population(ends[rows["ending"] == Ending.LEVEL], population.arrived + int(rows["satisfied"].sum()))

    def _resume(self, population: _Population, replication: int, stage: int, level: float) -> tuple[Rows, Integers]:
        # No two runs anywhere share their random numbers.
        first = ((replication - _PILOT) * (_MOST_LEVELS + 1) + stage) * EFFORT
        try:
            return self._runner.resume(population.states, first, level)
        except RunError as error:
            message = error.message.replace(f"in run {error.run},", "in a split run,")
            raise ModelError(message, error.diagnostic.span) from None

    def _random(self, replication: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, replication - _PILOT])
