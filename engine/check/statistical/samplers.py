"""The runs behind each kind of question."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.check.statistical.batch import Batch, Fault, Sampler, Source, until_fault
from engine.check.statistical.findings import Reals
from engine.check.statistical.thinning import Thinning
from engine.check.strategy.scope import Learnt, Plan, Scope, current_scope
from engine.concrete import experiment
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Ending, Rows, Runner
from engine.language.building import negation
from engine.language.diagnostics import ModelError, Span
from engine.language.statistical import Expectation, Probability, RunBound, Simulation
from engine.search.options import Options

# The runs of a comparison's second side have numbers from here on, which makes the sides independent.
SECOND_SIDE = 10**12
# The points of one trajectory, and of all of them.
_FEWEST_POINTS, _MOST_POINTS, _ALL_POINTS = 400, 20_000, 4_000_000


@dataclass(frozen=True)
class Setting:
    """All that the runs of a query depend on, besides the question."""

    program: ConcreteProgram
    options: Options
    span: Span  # of the query
    # It is taken when the query starts, as runners are also made later and in other threads.
    strategies: Scope = field(default_factory=current_scope)

    def runners(self, bound: RunBound, under: str | None, **watched: Any) -> Callable[[], Runner]:
        """Every run of a query is played by a runner from here."""
        plan, seed = self.plan(bound, **watched), self.options.seed
        if under is None:
            return partial(Runner, plan(()), seed)
        strategy = self.strategies.any_strategy(under, self.span)
        if isinstance(strategy, Learnt):
            return strategy.runners(plan, seed, self.span)
        from engine.check.strategy.random_runs import FollowingRunner, Translation

        return partial(FollowingRunner, plan(()), seed, Translation(strategy, self.program, self.span))

    def plan(self, bound: RunBound, **watched: Any) -> Plan:
        """`watched` are arguments of `Experiment`."""
        options, end = self.options, experiment.RunBound(bound.limit, bound.clock, bound.kind == "steps")
        watched |= {"step": options.step, "tolerance": options.tolerance}
        return lambda probes: experiment.Experiment(self.program, end, probes=probes, **watched)


class RowSampler:
    """Judges each run by the row that the runner gives for it. If `negated`, its goal is to break the formula."""

    def __init__(self, runner: Runner, negated: bool = False) -> None:
        self.runner, self._negated = runner, negated

    def runner_of(self, number: int) -> Runner:
        return self.runner

    def sample(self, first: int, count: int) -> Batch:
        fault = None
        try:
            rows = self.runner.play(first, count)
        except ModelError as error:
            rows = self.runner.finished
            fault = Fault(first + len(rows), error)
        return self.batch(first, rows, fault)

    def batch(self, first: int, rows: Rows, fault: Fault | None) -> Batch:
        stopped = rows["ending"] == Ending.TIMELOCK
        why = self.runner.timelock(rows[stopped.argmax()]).message if stopped.any() else ""
        satisfied, values = self.judged(rows)
        return Batch(first, satisfied, values, rows["steps"].astype(np.int64), stopped, why, fault)

    def judged(self, rows: Rows) -> tuple[NDArray[np.bool_], Reals]:
        reached = rows["satisfied"].astype(np.bool_)
        return reached != self._negated, np.where(reached, rows["reading"], np.nan)


class Sample(NamedTuple):
    """One entry of a batch."""

    satisfied: bool
    value: float
    steps: int
    timelock: np.void | None  # the row of a run in which time stopped


class SingleSampler(RowSampler, ABC):
    """Makes the entries of a batch one at a time, as each takes several calls of a runner."""

    @abstractmethod
    def one(self, number: int) -> Sample: ...

    def sample(self, first: int, count: int) -> Batch:
        samples, fault = until_fault(range(first, first + count), self.one)
        why = next((self.runner.timelock(row).message for *_, row in samples if row is not None), "")
        table = np.array([(*figures, row is not None) for *figures, row in samples], np.float64).reshape(-1, 4)
        satisfied, values, steps, stopped = table.T
        return Batch(first, satisfied > 0, values, steps.astype(np.int64), stopped > 0, why, fault)


class _Extreme(RowSampler):
    def __init__(self, runner: Runner, question: Expectation) -> None:
        super().__init__(runner)
        self._question = question

    def judged(self, rows: Rows) -> tuple[NDArray[np.bool_], Reals]:
        return np.ones(len(rows), np.bool_), rows["low" if self._question.kind == "min" else "high"].astype(np.float64)

    def sample(self, first: int, count: int) -> Batch:
        batch = super().sample(first, count)
        if not (infinite := np.isinf(batch.values)).any():
            return batch
        before = int(infinite.argmax())
        message = f"in run {first + before} this is infinite, so it has no mean"
        error = ModelError(message, self._question.observed.value.span)
        return replace(batch.head(before), fault=Fault(first + before, error))


class _Trajectories(RowSampler):
    """With a filter, a run is first played without being recorded, which is faster."""

    def __init__(self, runner: Runner, question: Simulation) -> None:
        super().__init__(runner)
        self._question = question
        plotted = min(question.runs, question.wanted or question.runs) * len(question.observed)
        self._points = min(max(_ALL_POINTS // plotted, _FEWEST_POINTS), _MOST_POINTS)

    def sample(self, first: int, count: int) -> Batch:
        filtered = self._question.goal is not None
        batch = super().sample(first, count) if filtered else None
        numbers = range(first, first + count) if batch is None else (first + np.flatnonzero(batch.satisfied)).tolist()
        runs, fault = until_fault(numbers, lambda number: (self._recorded(number), self.runner.finished.copy()))
        if batch is None:
            batch = self.batch(first, np.concatenate([row for _, row in runs] or [self.runner.finished[:0]]), fault)
            batch = replace(batch, satisfied=np.ones(len(batch), np.bool_))
        elif fault:
            batch = replace(batch.head(fault.run - first), fault=fault)
        return replace(batch, trajectories=tuple(recorded for recorded, _ in runs))

    def _recorded(self, number: int) -> tuple[Reals, ...]:
        thinned = [Thinning(self._points) for _ in self._question.observed]
        for times, values, _, readings, _ in self.runner.pieces(number):
            keys = readings if self._question.bound.kind == "steps" else times
            for column, thinning in enumerate(thinned):
                thinning.add(keys, readings, values[:, column])
        return tuple(thinning.points() for thinning in thinned)


class _Pairs:
    def __init__(self, first: Sampler, second: Sampler) -> None:
        self._sides = first, second

    def runner_of(self, number: int) -> Runner:
        return self._sides[number >= SECOND_SIDE].runner_of(number)

    def sample(self, first: int, count: int) -> Batch:
        one = self._sides[0].sample(first, count)
        other = self._sides[1].sample(SECOND_SIDE + first, max(len(one), 1))
        both = min(len(one), len(other))
        return replace(one.head(both), other=other.head(both), fault=other.fault if both < len(one) else one.fault)


def of_probability(setting: Setting, question: Probability) -> Source:
    always, goal = question.operator == "[]", question.goal
    goal = negation(goal) if always else goal
    runner = setting.runners(question.bound, question.under, goal=goal, hold=question.hold)
    return lambda: RowSampler(runner(), negated=always)


def of_expectation(setting: Setting, question: Expectation) -> Source:
    runner = setting.runners(question.bound, question.under, values=(question.observed.value,))
    return lambda: _Extreme(runner(), question)


def of_simulation(setting: Setting, question: Simulation) -> Source:
    values = tuple(each.value for each in question.observed)
    runner = setting.runners(question.bound, question.under, goal=question.goal, values=values)
    return lambda: _Trajectories(runner(), question)


def of_both(first: Source, second: Source) -> Source:
    return lambda: _Pairs(first(), second())
