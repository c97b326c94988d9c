"""Typed statistical queries. Their code is that of the full network, and is never erased."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from engine.language.diagnostics import Span
from engine.language.ir import Expression


@dataclass(eq=False)
class RunBound:
    """Where a run ends. The limit itself is inside."""

    kind: Literal["time", "steps", "clock"]
    limit: float
    clock: Expression | None  # a clock or a hybrid clock
    text: str  # of what is bounded: "time", "steps", or the clock as it is written


@dataclass(eq=False)
class Metric:
    """An operator of MITL. An operand that is no `Metric` is a condition on one state."""

    operator: Literal["!", "&&", "||", "X", "U", "R", "<>", "[]"]
    operands: tuple[Metric | Expression, ...]
    span: Span
    low: float = 0.0  # of the interval of U, R, <> and []
    high: float = 0.0


@dataclass(eq=False)
class Probability:
    """`Pr[bound; runs](<> goal)`, `([] goal)` or `(hold U goal)`."""

    bound: RunBound
    runs: int | None
    operator: Literal["<>", "[]", "U"]
    hold: Expression | None
    goal: Expression
    goal_text: str
    under: str | None  # the name of a strategy


@dataclass(eq=False)
class MetricProbability:
    formula: Metric | Expression
    under: str | None


@dataclass(eq=False)
class Hypothesis:
    probability: Probability | MetricProbability
    at_least: bool
    threshold: float


@dataclass(eq=False)
class Comparison:
    """`greater >= lesser`, or `lesser <= greater`."""

    greater: Probability | MetricProbability
    lesser: Probability | MetricProbability


@dataclass(eq=False)
class Observed:
    value: Expression  # a double, which is not a number while a region that it mentions is inactive
    text: str


@dataclass(eq=False)
class Expectation:
    bound: RunBound
    runs: int | None
    kind: Literal["min", "max"]
    observed: Observed
    under: str | None


@dataclass(eq=False)
class Simulation:
    """With a `goal`, only the runs that reach it are kept, up to there, and no more than `wanted` of them."""

    bound: RunBound
    runs: int
    observed: tuple[Observed, ...]
    goal: Expression | None
    goal_text: str
    wanted: int | None
    under: str | None


@dataclass(eq=False)
class StatisticalQuery:
    question: Probability | MetricProbability | Hypothesis | Comparison | Expectation | Simulation
    span: Span


@dataclass(eq=False)
class Features:
    """What a learnt strategy observes: values that are only equal or not, and values that can be near each other."""

    discrete: tuple[Observed, ...]
    continuous: tuple[Observed, ...]


@dataclass(eq=False)
class Learning:
    """`minE(cost)[bound] features : <> goal` and its like."""

    kind: Literal["minE", "maxE", "minPr", "maxPr"]
    cost: Observed | None  # None for a probability, and where the cost is what the bound limits
    bound: RunBound
    features: Features | None  # None if the whole state is observed
    operator: Literal["<>", "[]"]
    goal: Expression
    under: str | None
    span: Span
