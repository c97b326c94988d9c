"""What a checker needs of random runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from engine.check.statistical.findings import Integers, Reals
from engine.language.diagnostics import ModelError


@dataclass(frozen=True)
class Batch:
    """Consecutive runs, with one entry of each array for each."""

    first: int  # the number of the first
    satisfied: NDArray[np.bool_]
    values: Reals  # what the histogram counts, or NaN
    steps: Integers
    time_stopped: NDArray[np.bool_]
    fault: ModelError | None = None  # of the run after the last one here

    def __len__(self) -> int:
        return len(self.steps)

    def head(self, count: int) -> Batch:
        """The first runs. A fault that comes after them is not met."""
        return Batch(
            self.first, self.satisfied[:count], self.values[:count], self.steps[:count], self.time_stopped[:count]
        )


class Sampler(Protocol):
    """Makes the runs of one question, for one thread. A run depends only on the seed and on its number."""

    def sample(self, first: int, count: int) -> Batch:
        """Gives fewer runs only with a fault. Raises Stopped at a `checkpoint`."""


Source = Callable[[], Sampler]
