"""Plays each run for as long as its formula needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from engine.check.statistical.batch import Source
from engine.check.statistical.mitl.formula import Formula
from engine.check.statistical.mitl.monitor import HOLDS, OPEN, begin, follow, judge
from engine.check.statistical.samplers import Sample, Setting, SingleSampler
from engine.concrete.runner import Ending, Runner
from engine.interruption import Stopped
from engine.language.diagnostics import ModelError
from engine.language.statistical import MetricProbability, RunBound
from engine.native.image import load_image
from engine.native.memory import RESERVE, Ptr, require_free
from engine.search.control import MEGABYTE

_FIRST_ROOM = 64
_WIDTH = 64  # the monitor has no bounds of zones, so any will do


def of_metric(setting: Setting, question: MetricProbability) -> Source:
    formula = Formula(question.formula)

    @cache
    def runners(limit: float) -> Callable[[], Runner]:
        return setting.runners(RunBound("time", limit, None, "time"), question.under, values=tuple(formula.conditions))

    return lambda: _MetricSampler(formula, runners, setting.options.memory_limit)


def _bounds(formula: Formula) -> list[float]:
    """Just past the horizon, a formula is decided, unless an `X` still waits for its step."""
    return [formula.horizon + 4 * formula.resolution, *((formula.horizon + 1) * 16**n for n in (1, 2, 3)), math.inf]


class _MetricSampler(SingleSampler):
    def __init__(
        self, formula: Formula, runners: Callable[[float], Callable[[], Runner]], megabytes: float | None
    ) -> None:
        self._formula, self._megabytes, self._bounds = formula, megabytes, _bounds(formula)
        self._runner_to = cache(lambda limit: runners(limit)())
        super().__init__(self._runner_to(self._bounds[0]))
        self._image = load_image([begin, follow, judge], _WIDTH)
        self._monitor = formula.monitor(_FIRST_ROOM)

    def runner_of(self, number: int) -> Runner:
        with suppress(ModelError):
            self.one(number)
        return self.runner

    def one(self, number: int) -> Sample:
        """Leaves in `runner` the one whose bound was enough. A timelock counts only before the formula is decided."""
        timelock = None
        for bound in self._bounds:
            self.runner = self._runner_to(bound)
            while (verdict := self._follow(number)) is None:
                self._grow()
            if verdict != OPEN:
                return Sample(verdict == HOLDS, math.nan, self._monitor.step_count, None)
            if (row := self.runner.finished[0])["ending"] != Ending.BOUND:
                timelock = row.copy() if row["ending"] == Ending.TIMELOCK else None
                break
        if timelock is None:
            # Nothing will change any more, but time goes on.
            self._monitor.reached += self._bounds[0]
        holds = self._image.call(judge, self._monitor, True) == HOLDS
        if self._monitor.space.is_full:
            self._grow()
            return self.one(number)
        return Sample(holds, math.nan, self._monitor.step_count, timelock)

    def _follow(self, number: int) -> int | None:
        """What the run shows up to the runner's bound, or None if the monitor needs more room."""
        call, monitor, verdict, fault = self._image.call, self._monitor, OPEN, None
        call(begin, monitor)
        try:
            for piece in self.runner.pieces(number, every_step=True):
                times, values, steps, _, signs = piece
                verdict = call(follow, monitor, Ptr(times), Ptr(steps), Ptr(signs), Ptr(values), len(times))
                if verdict != OPEN or monitor.space.is_full:
                    break
        except ModelError as error:
            fault = error
        if verdict == OPEN and not monitor.space.is_full:
            verdict = call(judge, monitor, False)
        if monitor.space.is_full:
            return None
        # A run ends where its formula is decided, so a later fault is not met.
        if fault and verdict == OPEN:
            raise fault
        return verdict

    def _grow(self) -> None:
        room = 4 * self._monitor.space.room
        size = self._formula.bytes_for(room)
        if self._megabytes is not None and size > self._megabytes * MEGABYTE:
            raise Stopped(f"the memory limit of {self._megabytes:g} MB was reached")
        if size > RESERVE:
            require_free(size)
        self._monitor = self._formula.monitor(room)
