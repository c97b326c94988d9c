"""For each kind of question: when there have been enough runs, and what they show."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.check.outcome import Outcome, decided
from engine.check.statistical import stopping
from engine.check.statistical.batch import Batch
from engine.check.statistical.findings import Findings, Reals, Series
from engine.check.statistical.tally import Tally
from engine.language.statistical import Comparison, Expectation, Hypothesis, MetricProbability, Probability, Simulation
from engine.search.options import Options
from engine.search.stats import Estimate, Stats

Event = Probability | MetricProbability


def _given_runs(event: Event) -> int | None:
    return event.runs if isinstance(event, Probability) else None


def _axis(event: Event) -> str:
    return event.bound.text if isinstance(event, Probability) else "time"


class Judge:
    """Estimates a probability. The other questions vary that."""

    def __init__(self, options: Options, runs: int | None, *labels: str) -> None:
        self.options, self.runs = options, runs
        self._labels = labels
        self.tallies = [Tally(options.alpha) for _ in labels]
        self.tally = self.tallies[0]

    @staticmethod
    def of(event: Event, options: Options) -> Judge:
        return Judge(options, _given_runs(event), _axis(event))

    def needs(self, batch: Batch) -> int | None:
        """How many of the next runs decide the question, or None if they do not."""
        return None if self.runs else stopping.probability_is_precise(self.tally, batch, self.options.epsilon)

    def add(self, batch: Batch) -> None:
        self.tally.add(batch)

    def estimate(self) -> Estimate | None:
        return self.tally.probability()

    def outcome(self) -> Outcome:
        """The outcome after the last run."""
        return Outcome("satisfied", estimate=self.estimate())

    def note_on_timelocks(self) -> str | None:
        first = next((tally for tally in self.tallies if tally.time_stopped), None)
        if first is None:
            return None
        stopped, runs = sum(each.time_stopped for each in self.tallies), sum(each.runs for each in self.tallies)
        example = f"in run {first.examples['time_stopped']}, {first.why_time_stopped}"
        return f"time stopped in {stopped:,} of {runs:,} runs, which were judged as they stood; {example}"

    def stats(self) -> Stats:
        steps, runs = sum(each.steps for each in self.tallies), sum(each.runs for each in self.tallies)
        return Stats(explored=steps, runs=runs, estimate=self.estimate())

    def findings(self) -> Findings:
        histograms = (tally.histogram(label) for tally, label in zip(self.tallies, self._labels, strict=True))
        examples = {name: run for tally in reversed(self.tallies) for name, run in tally.examples.items()}
        return Findings(tuple(filter(None, histograms)), examples=examples)


class MeanJudge(Judge):
    def __init__(self, question: Expectation, options: Options) -> None:
        super().__init__(options, question.runs, f"{question.kind}: {question.observed.text}")

    def needs(self, batch: Batch) -> int | None:
        return None if self.runs else stopping.expectation_is_precise(self.tally, batch, self.options.epsilon)

    def estimate(self) -> Estimate | None:
        return self.tally.expectation()

    def outcome(self) -> Outcome:
        runs, counted = self.tally.runs, self.tally.cells.count
        if not counted:
            return Outcome("error", f"the expression had no value in any of {runs:,} runs")
        left_out = f"{runs - counted:,} of {runs:,} runs are left out, as the expression had no value in them"
        return Outcome("satisfied", left_out if counted < runs else None, estimate=self.estimate())

    def findings(self) -> Findings:
        return _without_verdicts(super().findings())


class HypothesisJudge(Judge):
    """`p <= bound` is tested as `1 - p >= 1 - bound`."""

    def __init__(self, question: Hypothesis, options: Options) -> None:
        super().__init__(options, _given_runs(question.probability), _axis(question.probability))
        self._at_least = question.at_least
        self._bound = question.threshold if question.at_least else 1 - question.threshold
        # An indifference region that reached 0 or 1 would hold the whole of one answer.
        below, above = min(options.delta, self._bound / 2), min(options.delta, (1 - self._bound) / 2)
        self._test = stopping.Wald(self._bound - below, self._bound + above, options.alpha, options.beta)
        self._holds: bool | None = None

    def needs(self, batch: Batch) -> int | None:
        runs, successes = self.tally.counts_along(batch)
        counts = (successes, runs - successes) if self._at_least else (runs - successes, successes)
        decision = self._test.decide(*counts) if self._bound else (1, True)
        needed, self._holds = decision or (None, None)
        return needed

    def outcome(self) -> Outcome:
        if self._holds is None:
            return Outcome("maybe", f"{self.tally.runs:,} runs are too few to decide; allow more, or give no number")
        return decided(self._holds)


class ComparisonJudge(Judge):
    """Wald's test on the pairs of runs in which the sides differ. Their odds are the ratio of the sides' odds."""

    def __init__(self, question: Comparison, options: Options) -> None:
        sides = question.greater, question.lesser
        super().__init__(options, min(filter(None, map(_given_runs, sides)), default=None), *map(_axis, sides))
        low, high = (ratio / (1 + ratio) for ratio in options.ratio_bounds)
        self._test = stopping.Wald(low, high, options.alpha, options.beta)
        self._wins = self._losses = 0
        self._holds: bool | None = None
        self._alike = False
        self._hardly = options.delta / 10

    def needs(self, batch: Batch) -> int | None:
        assert batch.other is not None
        wins = self._wins + np.cumsum(batch.satisfied & ~batch.other.satisfied)
        losses = self._losses + np.cumsum(~batch.satisfied & batch.other.satisfied)
        self._wins, self._losses = int(wins[-1]), int(losses[-1])
        needed, self._holds = self._test.decide(wins, losses) or (None, None)
        # Where the sides never differ, Wald's test would not end.
        pairs, _ = self.tally.counts_along(batch)
        alike = stopping.is_rare((wins + losses)[:needed], pairs[:needed], self.options.alpha, self._hardly)
        if alike is not None and alike != needed:
            needed, self._holds, self._alike = alike, None, True
        return needed

    def add(self, batch: Batch) -> None:
        assert batch.other is not None
        self.tally.add(batch)
        self.tallies[1].add(batch.other)

    def estimate(self) -> None:
        return None

    def outcome(self) -> Outcome:
        if self._holds is not None:
            return decided(self._holds)
        first, second = (f"{tally.successes:,}" for tally in self.tallies)
        counts = f"{first} and {second} of {self.tally.runs:,} runs satisfied the two sides"
        reason = f"they differ by less than {self._hardly:g}" if self._alike else "that is too few to decide"
        return Outcome("maybe", f"{counts}: {reason}")


class SimulationJudge(Judge):
    def __init__(self, question: Simulation, options: Options) -> None:
        super().__init__(options, question.runs, question.bound.text)
        self._question = question
        self._numbers: list[int] = []
        self._trajectories: list[tuple[Reals, ...]] = []
        self._bytes = 0

    def needs(self, batch: Batch) -> int | None:
        _, successes = self.tally.counts_along(batch)
        return None if self._question.wanted is None else stopping.runs_until(successes >= self._question.wanted)

    def add(self, batch: Batch) -> None:
        super().add(batch)
        self._numbers += (batch.first + np.flatnonzero(batch.satisfied)).tolist()
        self._trajectories += batch.trajectories
        self._bytes += sum(points.nbytes for run in batch.trajectories for points in run)

    def estimate(self) -> Estimate | None:
        return super().estimate() if self._question.goal else None

    def outcome(self) -> Outcome:
        found, wanted = len(self._numbers), self._question.wanted or 0
        few = f"only {found:,} of {self.tally.runs:,} runs passed the filter" if 0 < found < wanted else None
        return Outcome("satisfied" if found else "not_satisfied", few, estimate=self.estimate())

    def stats(self) -> Stats:
        return replace(super().stats(), store_bytes=self._bytes)

    def findings(self) -> Findings:
        axis, numbers = self._question.bound.text, tuple(self._numbers)
        series = tuple(
            Series(observed.text, axis, numbers, tuple(run[column] for run in self._trajectories))
            for column, observed in enumerate(self._question.observed)
        )
        found = replace(super().findings(), series=series)
        return found if self._question.goal else _without_verdicts(found)


def _without_verdicts(found: Findings) -> Findings:
    """For a question without a formula, which every run counts as satisfying."""
    return replace(found, examples={name: run for name, run in found.examples.items() if name != "satisfied"})
