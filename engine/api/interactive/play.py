"""What a snapshot says about a game that is being played."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from engine.language.evaluator import Bound
    from engine.language.network import Transition
    from engine.semantics.semantics import Time

# `left - right` is below the limit, or with `strict` false at most that. Unlike a model's bounds, it may be a fraction.
Difference = tuple[int, int, bool, "Time"]


class Area(NamedTuple):
    """A zone of the strategy, in the current discrete state."""

    kind: Literal["winning", "done", "take"]
    title: str
    bounds: Sequence[Bound]


class Play(NamedTuple):
    role: str  # the user's
    happened: str  # the move that led here
    prospect: str  # whose move it is, or how the play ended
    is_over: bool
    is_users: Callable[[Transition], bool]
    areas: Sequence[Area]
    clocks: Sequence[Time]  # as the strategy reads them

    def section(self, area: Area, x: int, y: int) -> list[Difference] | None:
        """The area in the plane of two clocks, while the others keep their distance from `x`. None if it is not met.

        That plane holds the current values and every delay from them.
        """

        def term(clock: int) -> tuple[int, Time]:
            return (clock, 0) if clock in (0, x, y) else (x, self.clocks[clock] - self.clocks[x])

        found = []
        for bound in area.bounds:
            (left, more), (right, less) = term(bound.left), term(bound.right)
            if left != right:
                found.append((left, right, bound.strict, bound.limit - more + less))
            elif not bound.holds(self.clocks):
                return None
        return found
