"""A concrete state as Python sees it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.concrete.frame import BASE, CLOCK_CELLS, RATE, SINCE, slack
from engine.concrete.program import ConcreteProgram
from engine.language.network import Transition
from engine.language.types import DoubleType, IntType, leaves


class State:
    """It never changes. `words` are the cells of the program's layout."""

    def __init__(self, program: ConcreteProgram, words: NDArray[np.int64]) -> None:
        self._layout = program.layout
        self.words = np.array(words, np.int64)
        self.words.flags.writeable = False

    @property
    def time(self) -> float:
        return float(self.words.view(np.float64)[self._layout.time_cell])

    @property
    def steps(self) -> int:
        return int(self.words[self._layout.steps_cell])

    @property
    def locations(self) -> tuple[int | None, ...]:
        """By process; None for a region that is not active."""
        cells = self.words[: len(self._layout.locations)].tolist()
        return tuple(None if at == self._layout.inactive(process) else at for process, at in enumerate(cells))

    @property
    def clocks(self) -> list[float]:
        """By number, with the hybrid clocks after the others. What is all but whole is rounded, as in code."""
        cells = self.words.view(np.float64)[self._layout.first_clock :].reshape(-1, CLOCK_CELLS)
        values = cells[:, BASE] + cells[:, RATE] * (self.time - cells[:, SINCE])
        with np.errstate(invalid="ignore"):
            whole = np.abs(values - np.rint(values)) < np.abs(cells[:, RATE]) * slack.function(self.time)
        return [0.0, *np.where(whole, np.rint(values) + 0.0, values)[1:].tolist()]

    def values(self) -> dict[str, int | float]:
        """Each integer, double and clock, by its name. A region that is not active has no clocks."""
        layout, locations = self._layout, self.locations
        integers, reals = self.words.tolist(), self.words.view(np.float64).tolist()
        found: dict[str, int | float] = {}
        for variable in layout.variables:
            for cell, (name, leaf) in enumerate(leaves(variable.type, variable.name), layout.offsets[variable]):
                if isinstance(leaf, IntType | DoubleType):
                    found[name] = integers[cell] if isinstance(leaf, IntType) else reals[cell]
        for clock, value in zip(layout.clocks[1:], self.clocks[1:], strict=True):
            if clock.process is None or locations[clock.process] is not None:
                found[clock.name] = value
        return found


class Step(NamedTuple):
    """A delay, then a transition, and the state after both. An edge into a branch point is followed by its branches."""

    delay: float
    transition: Transition
    state: State
    channel: int | None = None
