"""Groups transformations into transitions."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.online.transformations import DELAY, Reset, Transformation
from engine.zones.matrices import Constraint


@dataclass
class Stage:
    """A location and the one edge that leaves it."""

    waits: bool
    bounds: dict[tuple[int, int], int] = field(default_factory=dict)  # on the values before the resets
    resets: dict[int, int] = field(default_factory=dict)

    @property
    def invariant(self) -> list[Constraint]:
        return [Constraint(*pair, bound) for pair, bound in self.bounds.items() if self.waits and not pair[1]]

    @property
    def guard(self) -> list[Constraint]:
        return [Constraint(*pair, bound) for pair, bound in self.bounds.items() if pair[1] or not self.waits]

    def require(self, constraint: Constraint) -> None:
        """Adds a constraint that holds after the resets so far, so each clock among them stands for its value."""
        left, right, bound = constraint
        bound += 2 * (self.resets.get(right, 0) - self.resets.get(left, 0))
        pair = (0 if left in self.resets else left, 0 if right in self.resets else right)
        if pair[0] != pair[1]:
            self.bounds[pair] = min(bound, self.bounds.get(pair, bound))


def stages_of(transformations: Iterable[Transformation]) -> list[Stage]:
    """All that happens between two delays is one transition. No time passes before the first."""
    stages = [Stage(waits=False)]
    for each in transformations:
        last = stages[-1]
        if isinstance(each, Constraint):
            last.require(each)
        elif isinstance(each, Reset):
            last.resets[each.clock] = each.value
        elif each is DELAY and (last.bounds or last.resets or not last.waits):
            stages.append(Stage(waits=True))
    return stages
