"""What a checker needs of random runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.check.statistical.findings import Integers, Reals
from engine.language.diagnostics import ModelError

if TYPE_CHECKING:
    from engine.concrete.runner import Runner


T = TypeVar("T")


class Fault(NamedTuple):
    run: int
    error: ModelError


def until_fault(numbers: Iterable[int], play: Callable[[int], T]) -> tuple[list[T], Fault | None]:
    """What `play` gives for each of these runs, up to the first with an invalid evaluation."""
    played = []
    for number in numbers:
        try:
            played.append(play(number))
        except ModelError as error:
            return played, Fault(number, error)
    return played, None


@dataclass(frozen=True)
class Batch:
    """Consecutive runs, with one entry of each array for each."""

    first: int  # the number of the first
    satisfied: NDArray[np.bool_]
    values: Reals  # what the histogram counts, or NaN
    steps: Integers
    time_stopped: NDArray[np.bool_]
    why_time_stopped: str = ""  # in the first such run
    fault: Fault | None = None  # what kept the next run from ending
    trajectories: tuple[tuple[Reals, ...], ...] = ()  # of `simulate`: for each satisfied run, one for each expression
    other: Batch | None = None  # in a comparison, as many runs of the second side

    def __len__(self) -> int:
        return len(self.steps)

    def head(self, count: int) -> Batch:
        """The first runs. A fault that comes after them is not met."""
        satisfied = self.satisfied[:count]
        return Batch(
            self.first,
            satisfied,
            self.values[:count],
            self.steps[:count],
            self.time_stopped[:count],
            self.why_time_stopped,
            trajectories=self.trajectories[: int(satisfied.sum())],
            other=None if self.other is None else self.other.head(count),
        )


class Sampler(Protocol):
    """Makes the runs of one question, for one thread. A run depends only on the seed and on its number."""

    def sample(self, first: int, count: int) -> Batch:
        """Gives fewer runs only with a fault. Raises Stopped at a `checkpoint`."""

    def runner_of(self, number: int) -> Runner:
        """The runner that can play this run again."""


Source = Callable[[], Sampler]
