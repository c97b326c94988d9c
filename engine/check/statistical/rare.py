"""Estimates a small probability from independent replications of importance splitting."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.check.outcome import Outcome
from engine.check.statistical.batch import Batch, Source
from engine.check.statistical.intervals import clopper_pearson
from engine.check.statistical.judges import Judge
from engine.check.statistical.samplers import Sample, Setting, SingleSampler
from engine.check.statistical.splitting import EFFORT, Levels, Splitter
from engine.check.statistical.stopping import runs_until
from engine.check.statistical.tally import Moments
from engine.concrete.runner import Runner
from engine.language.diagnostics import UnsupportedError
from engine.language.ir import Expression
from engine.language.statistical import Probability, StatisticalQuery
from engine.search.control import Control
from engine.search.options import Options
from engine.search.parallel.workers import available_cores
from engine.search.stats import Estimate, Stats

_FEWEST_REPLICATIONS = 50
# Student's interval is trusted only if the estimates weigh as much as this many equal ones (Kish's effective size).
_FEWEST_EFFECTIVE = 25


def by_splitting(
    setting: Setting, query: StatisticalQuery, score: Expression, control: Control
) -> tuple[Source, Judge]:
    question = query.question
    if not isinstance(question, Probability):
        raise UnsupportedError("importance splitting (score) for a test, a comparison or MITL", setting.span)
    if question.operator == "[]":
        raise UnsupportedError("importance splitting (score) for '[] p'; ask for the rare '<> !p'", setting.span)
    watched = {"goal": question.goal, "hold": question.hold, "score": score, "values": (score,)}
    runner = setting.runners(question.bound, question.under, **watched)
    # Each thread holds the states of its runs at one level, a copy to work on, and those at the next level.
    threads = setting.options.threads or available_cores()
    store_bytes = threads * 3 * EFFORT * setting.program.initial_cells.array.nbytes
    control.report(Stats(store_bytes=store_bytes))
    control.check_memory()
    with control.searching():
        levels = Splitter(runner(), setting.options.seed).find_levels()
    judge = _ReplicationJudge(setting.options, question.runs, levels, store_bytes)
    return lambda: _Replications(runner(), setting.options.seed, levels, judge.effort), judge


class _Replications(SingleSampler):
    """Each entry of a batch is a whole replication, and its value is its estimate."""

    def __init__(self, runner: Runner, seed: int, levels: Levels, effort: int) -> None:
        super().__init__(runner)
        self._splitter, self._levels, self._effort = Splitter(runner, seed), levels, effort

    def one(self, number: int) -> Sample:
        before = self.runner.steps
        estimate, timelock = self._splitter.replicate(number, self._levels, self._effort)
        return Sample(estimate > 0, estimate, self.runner.steps - before, timelock)


class _ReplicationJudge(Judge):
    """A number of runs in the query counts those that start from the initial state."""

    def __init__(self, options: Options, runs: int | None, levels: Levels, store_bytes: int) -> None:
        self.effort = EFFORT if runs is None else min(max(runs // _FEWEST_REPLICATIONS, 1), EFFORT)
        super().__init__(options, runs and runs // self.effort, "estimate")
        self._levels, self._store_bytes = levels, store_bytes

    def needs(self, batch: Batch) -> int | None:
        if self.runs:
            return None
        moments = self.tally.moments_along(batch)
        mean, count = moments.mean(), moments.size
        is_precise = _is_trusted(moments) & (moments.radius(self.options.alpha) <= self.options.epsilon * mean)
        return runs_until((count >= _FEWEST_REPLICATIONS) & (is_precise | (mean == 0)))

    def note_on_timelocks(self) -> None:
        """A split run has no number to name, so `outcome` has a note of its own."""

    def estimate(self) -> Estimate | None:
        found = self.tally.expectation()
        if found is None:
            return None
        low, high, runs = max(found.low, 0.0), min(found.high, 1.0), found.runs * self.effort
        if not _is_trusted(self.tally.moments)[0]:
            plain = clopper_pearson(self._levels.plain_successes, EFFORT, self.options.alpha)
            low, high = min(float(plain[0]), found.mean), max(float(plain[1]), found.mean)
        elif found.mean == 1:
            # Every run has reached the goal, and Student's interval would have no width.
            low = float(clopper_pearson(runs, runs, self.options.alpha)[0])
        return replace(found, low=low, high=high, runs=runs)

    def outcome(self) -> Outcome:
        scores, count = self._levels.scores, self.tally.runs
        levels = f"levels up to the score {scores[-1]:g}: {len(scores)}" if scores else "the score gave no levels"
        notes = [f"importance splitting, in {count:,} replications of {self.effort:,} runs; {levels}"]
        if not _is_trusted(self.tally.moments)[0]:
            why = "the replications are too few or differ too much" if self.tally.successes else "none reached the goal"
            notes.append(f"{why}, so the interval is that of {EFFORT:,} ordinary runs")
        if self.tally.time_stopped:
            why = self.tally.why_time_stopped
            notes.append(f"time stopped in some runs, which were judged as they stood; in one {why}")
        return Outcome("satisfied", "; ".join(notes), estimate=self.estimate())

    def stats(self) -> Stats:
        return replace(super().stats(), runs=self.tally.runs * self.effort, store_bytes=self._store_bytes)


def _is_trusted(moments: Moments) -> NDArray[np.bool_]:
    count, mean = np.maximum(moments.size, 1), moments.mean()
    variance = np.maximum(moments.squares - moments.total**2 / count, 0) / count
    return (mean > 0) & (count * mean**2 >= _FEWEST_EFFECTIVE * (mean**2 + variance))
