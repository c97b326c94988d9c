"""Answers a learning query: trains, evaluates each iteration's strategy on the same runs, and keeps the best."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.check.outcome import Outcome
from engine.check.statistical.findings import Findings, Reals, Series
from engine.check.statistical.samplers import RowSampler, Setting
from engine.check.statistical.sampling import Sampling
from engine.check.statistical.tally import Tally
from engine.check.strategy.scope import current_scope
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Rows
from engine.language.building import negation
from engine.language.diagnostics import UnsupportedError
from engine.language.frontend import Analysis
from engine.language.statistical import Learning
from engine.learning.controller import PROBE, READING, SUCCESS, Sensor
from engine.learning.features import written
from engine.learning.forest import Forest
from engine.learning.runs import Arena
from engine.learning.strategy import LearntStrategy
from engine.learning.training import MeasuringRunner, Objective, Training
from engine.learning.trees import trees_of
from engine.search.control import Control, Stopped
from engine.search.stats import Estimate, Stats

# The runs between two updates of the forest.
_RUNS_AT_ONCE = 10
_PAUSES_IN_A_RUN = 100
# An attempt ends after so many iterations that do not improve on its best.
_PATIENCE = 10
# An evaluation can be given up after so many runs, and then whenever their number has doubled.
_FIRST_LOOK = 100
# Training and selection have random numbers of their own, so the last estimate is not biased by them.
_TRAINING, _SELECTION = 2**40, 2**41


class _Evaluation(NamedTuple):
    forest: Forest
    tally: Tally
    estimate: Estimate
    loss: float  # lower is better


class _Costs(RowSampler):
    runner: MeasuringRunner

    def judged(self, rows: Rows) -> tuple[NDArray[np.bool_], Reals]:
        return super().judged(rows)[0], self.runner.costs[: len(rows)]


def learn(analysis: Analysis, program: ConcreteProgram, query: Learning, control: Control) -> Outcome:
    if control.options.mpi:
        raise UnsupportedError("learning under MPI", query.span)
    session = _Session(analysis, program, query, control)
    try:
        return session.outcome()
    except Stopped as reason:
        return Outcome("stopped", str(reason), findings=Findings(series=session.curve()))


class _Session:
    def __init__(self, analysis: Analysis, program: ConcreteProgram, query: Learning, control: Control) -> None:
        self._query, self._control, self._options = query, control, control.options
        safe = None if query.under is None else current_scope().strategy(query.under, query.span)
        bound, self._is_probability = query.bound, query.kind.endswith("Pr")
        pause = bound.limit / _PAUSES_IN_A_RUN if bound.kind != "steps" and bound.limit else 1.0
        self._strategy = LearntStrategy(analysis, program, written(query.features), {}, pause, safe)
        # As for `Pr`, the goal of the runs of a `[]` is to break it.
        self._always = query.operator == "[]"
        goal = negation(query.goal) if self._always else query.goal
        plan = Setting(program, self._options, query.span).plan(bound, goal=goal)
        cost = query.cost.value if query.cost else None
        self._arena = arena = Arena(plan, self._strategy.view, pause, safe, query.span, cost)
        sensor = Sensor(kind=SUCCESS if self._is_probability else READING)
        if cost:
            sensor = Sensor(kind=PROBE, index=arena.experiment.probes[-1])
        maximises = query.kind.startswith("max") != (self._is_probability and self._always)
        self._objective = Objective(sensor, -1.0 if maximises else 1.0, cost.span if cost else query.span)
        self._penalty = 0.0
        self._runs = self._steps = self._iterations = self._stored = self._bytes = 0
        self._points: list[tuple[int, float, float]] = []  # the runs of training, the mean, and the best mean
        self._best: _Evaluation | None = None

    def outcome(self) -> Outcome:
        self._start()
        # Never waiting, and discounting, each make learning much easier, and each can hide the best strategy.
        most = self._options.max_iterations
        if self._attempt(most // 3, discounts=True, is_eager=True):
            self._attempt((self._iterations + most) // 2, discounts=True)
        self._attempt(most, discounts=False)
        assert self._best
        strategy = replace(self._strategy, trees=trees_of(self._best.forest, self._arena.actions.action))
        forest, seed = self._arena.forest(strategy.trees), self._options.seed
        last = self._evaluate(forest, seed)
        self._report()
        self._control.stats = replace(self._control.stats, estimate=last.estimate)  # it is no point of the curve
        findings = Findings(series=self.curve(), runner_of=lambda _: self._runner(forest, seed))
        return Outcome("satisfied", self._message(last), findings=findings, strategy=strategy)

    def curve(self) -> tuple[Series, ...]:
        points = np.array(self._points, float).reshape(-1, 3)
        names = enumerate(("each iteration's strategy", "the best so far"), 1)
        return tuple(Series(name, "runs of training", (0,), (points[:, [0, column]],)) for column, name in names)

    def _start(self) -> None:
        """The curve begins with a controller that moves at random. Its costs tell what a timelock must outweigh."""
        forest = self._arena.forest({})
        tally = self._evaluate(forest, self._options.seed + _SELECTION).tally
        self._penalty = 0.0 if self._is_probability else 1 + 2 * max(abs(tally.cells.least), abs(tally.cells.greatest))
        self._consider(self._judged(forest, tally))

    def _attempt(self, last_iteration: int, discounts: bool, is_eager: bool = False) -> bool:
        """Learns from scratch. Gives whether the controller ever had the choice to wait."""
        options = self._options
        training = Training(self._arena, self._objective, options.seed + _TRAINING, options.runs_per_state, discounts)
        controller = training.runner.controller
        controller.penalty, controller.is_eager = self._penalty, is_eager
        least, stale = math.inf, 0
        while self._iterations < last_iteration and stale < _PATIENCE:
            self._iterate(training)
            assert self._best
            tried = [self._evaluate(each, options.seed + _SELECTION, self._best.loss) for each in training.candidates()]
            evaluation = min(tried, key=lambda each: (each.tally.runs < options.eval_runs, each.loss))
            self._consider(evaluation)
            least, stale = min(least, evaluation.loss), 0 if evaluation.loss < least else stale + 1
        return controller.could_wait

    def _iterate(self, training: Training) -> None:
        options, runs, good = self._options, 0, 0
        while runs < options.total_runs and good < options.good_runs:
            with self._control.searching():
                rows = training.train(self._runs, min(_RUNS_AT_ONCE, options.total_runs - runs))
            runs, good = runs + len(rows), good + int(np.count_nonzero(rows["satisfied"] != self._always))
            self._runs, self._steps = self._runs + len(rows), self._steps + int(rows["steps"].sum())
            if training.bytes > self._bytes:
                self._bytes = training.bytes
                self._report()
        self._iterations += 1

    def _consider(self, evaluation: _Evaluation) -> None:
        """Of two strategies that do equally well, the later one has seen more."""
        is_complete = evaluation.tally.runs == self._options.eval_runs
        if self._best is None or (is_complete and evaluation.loss <= self._best.loss):
            self._best = evaluation
        self._points.append((self._runs, evaluation.estimate.mean, self._best.estimate.mean))
        self._stored = (evaluation.forest.node_count + evaluation.forest.tree_count) // 2  # the leaves
        self._report(evaluation.estimate)

    def _report(self, estimate: Estimate | None = None) -> None:
        """A report that has an estimate is a point of the curve."""
        stats = Stats(self._stored, self._steps, store_bytes=self._bytes, runs=self._runs, estimate=estimate)
        self._control.report(stats)
        self._control.check_memory()

    def _runner(self, forest: Forest, seed: int) -> MeasuringRunner:
        return MeasuringRunner(self._arena, forest, seed, self._objective)

    def _evaluate(self, forest: Forest, seed: int, to_beat: float = math.inf) -> _Evaluation:
        """An evaluation ends early once the strategy is unlikely to have a lower loss than `to_beat`."""
        tally, runs = Tally(self._options.alpha), self._options.eval_runs
        alone = bool(self._strategy.program.imports)
        sampling = Sampling(lambda: _Costs(self._runner(forest, seed), self._always), self._control, alone)
        with closing(sampling), self._control.searching():
            while True:
                for batch in sampling.of_threads(tally.runs, min(max(2 * tally.runs, _FIRST_LOOK), runs)):
                    if batch.fault:
                        raise batch.fault.error
                    tally.add(batch)
                evaluation = self._judged(forest, tally)
                if tally.runs == runs or evaluation.loss - self._doubt(evaluation.estimate) >= to_beat:
                    return evaluation

    def _judged(self, forest: Forest, tally: Tally) -> _Evaluation:
        mean = tally.expectation()
        estimate = tally.probability() if self._is_probability else mean
        assert mean and estimate
        loss = self._objective.sign * mean.mean + self._penalty * tally.time_stopped / tally.runs
        return _Evaluation(forest, tally, estimate, loss)

    def _doubt(self, estimate: Estimate) -> float:
        """By how much the true value may be better than the mean."""
        return estimate.high - estimate.mean if self._query.kind.startswith("max") else estimate.mean - estimate.low

    def _message(self, last: _Evaluation) -> str:
        tally = last.tally
        notes = [f"learnt from {self._runs:,} runs: a good strategy, not one that is proved optimal"]
        if not last.forest.tree_count:
            notes = [f"in {self._runs:,} runs, no strategy was found that does better than moving at random"]
        notes.append(f"its {'probability' if self._is_probability else 'mean'} is {last.estimate}")
        if tally.successes < tally.runs and not self._is_probability:
            missed = "broke the formula" if self._always else "ended before the goal"
            notes.append(f"{tally.runs - tally.successes:,} of {tally.runs:,} runs under it {missed}")
        if tally.time_stopped:
            notes.append(f"time stopped in {tally.time_stopped:,} of {tally.runs:,} runs; {tally.why_time_stopped}")
        return "; ".join(notes)
