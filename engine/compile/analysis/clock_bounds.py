"""The largest constants that each clock can still be compared with, for each location.

After Behrmann, Bouyer, Fleury and Larsen's static guard analysis. A clock with no constant is inactive there.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from engine.compile.analysis.effects import Effects
from engine.compile.analysis.traversal import clock_bounds_in
from engine.compile.analysis.value_ranges import Interval, Values
from engine.compile.layout import Layout
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.network import Edge
from engine.language.types import ClockType
from engine.zones.extrapolation import UNCOMPARED

_COMPARABLE = Interval(-ir.CLOCK_LIMIT, ir.CLOCK_LIMIT)


class Limits(NamedTuple):
    lower: int = UNCOMPARED
    upper: int = UNCOMPARED

    def merged(self, other: "Limits") -> "Limits":
        return Limits(max(self.lower, other.lower), max(self.upper, other.upper))

    def symmetric(self) -> "Limits":
        return Limits(max(self), max(self))


ClockLimits = dict[int, Limits]


class Difference(NamedTuple):
    """`left - right` is compared with the encoded bounds from `low` to `high`."""

    left: int
    right: int
    low: int
    high: int


def merge(target: ClockLimits, source: Iterable[tuple[int, Limits]]) -> bool:
    """Whether the target grew."""
    checkpoint()
    grew = False
    for clock, limits in source:
        before = target.get(clock)
        after = limits.merged(before) if before else limits
        if after != before:
            target[clock] = after
            grew = True
    return grew


class Comparisons:
    """Gathers what clock constraints compare."""

    def __init__(self, values: Values, resets: dict[int, int]) -> None:
        self._values, self._resets = values, resets
        self.differences: set[Difference] = set()
        self.largest = 0

    def limits(self, constraints: Iterable[ir.ClockBound], *, negated_too: bool = False) -> ClockLimits:
        found: ClockLimits = {}
        for constraint in constraints:
            bound = self._values.of(constraint.bound).within(_COMPARABLE)
            self.largest = max(self.largest, bound.magnitude)
            for left in self._values.numbers(constraint.left):
                for right in self._values.numbers(constraint.right):
                    merge(found, self._compare(left, right, bound, constraint.strict))
        return {clock: limits.symmetric() for clock, limits in found.items()} if negated_too else found

    def _compare(self, left: int, right: int, bound: Interval, strict: bool) -> Iterable[tuple[int, Limits]]:
        if not right:
            return [(left, Limits(upper=max(bound.high, 0)))]
        if not left:
            return [(right, Limits(lower=max(-bound.low, 0)))]
        low, high = (2 * end + (not strict) for end in bound)
        if left != right:
            ordered = Difference(left, right, low, high) if left < right else Difference(right, left, 1 - high, 1 - low)
            self.differences.add(ordered)
        # Once one of the two is set to a value, the constraint compares the other with a constant.
        constant = bound.magnitude + max(self._resets.get(left, 0), self._resets.get(right, 0))
        self.largest = max(self.largest, constant)
        return [(left, Limits(constant, constant)), (right, Limits(constant, constant))]


class ClockBounds:
    def __init__(self, layout: Layout, values: Values, effects: Effects) -> None:
        self._layout, self._network, self._values, self._effects = layout, layout.network, values, effects
        self.resets = self._largest_resets()
        self._comparisons = Comparisons(values, self.resets)
        self.at: list[list[ClockLimits]] = [[] for _ in self._network.processes]
        for process in reversed(range(len(self.at))):
            self.at[process] = self._analyse(process)
        self.differences = self._comparisons.differences
        self.largest = max(self._comparisons.largest, *self.resets.values())

    def _largest_resets(self) -> dict[int, int]:
        largest = {number: clock.initial for number, clock in enumerate(self._network.clocks)}
        for node in self._values.nodes:
            if isinstance(node, ir.Assign) and isinstance(node.target.type, ClockType):
                value = self._values.of(node.value).within(_COMPARABLE).high
                for clock in self._values.numbers(node.target):
                    largest[clock] = max(largest[clock], value)
        return largest

    def _analyse(self, index: int) -> list[ClockLimits]:
        """Needs the limits of the process's regions."""
        process = self._network.processes[index]
        limits = [self._asked_by(index, location.invariant) for location in process.locations]
        for here, location in zip(limits, process.locations, strict=True):
            for region in location.regions:
                merge(here, self._from_outside(region))
        incoming: dict[int, list[tuple[int, set[int]]]] = defaultdict(list)
        for edge in process.edges:
            guard = self._asked_by(index, edge.guard, negated_too=self._receives_broadcast(edge))
            merge(limits[edge.source], guard.items())
            incoming[edge.target].append((edge.source, self._effects.of(edge.updates).resets))
        waiting = set(range(len(limits)))
        while waiting:
            target = waiting.pop()
            for source, resets in incoming[target]:
                if merge(limits[source], [item for item in limits[target].items() if item[0] not in resets]):
                    waiting.add(source)
        return limits

    def _asked_by(self, process: int, test: ir.Expression | None, *, negated_too: bool = False) -> ClockLimits:
        """The clock of a region below exists only while that is active, so its limits go to the region instead."""
        limits = self._comparisons.limits(clock_bounds_in(test), negated_too=negated_too)
        for clock in list(limits):
            owner = self._network.clocks[clock].process
            if owner is not None and process in self._layout.ancestors(owner):
                handed_down = [(clock, limits.pop(clock))]
                for here in self.at[owner]:
                    merge(here, handed_down)
        return limits

    def _from_outside(self, region: int) -> Iterable[tuple[int, Limits]]:
        """What a region asks of the clocks that are older than it."""
        clocks = self._network.clocks
        return (item for limits in self.at[region] for item in limits.items() if clocks[item[0]].process != region)

    def _receives_broadcast(self, edge: Edge) -> bool:
        """Such an edge is also tested for being disabled."""
        if edge.channel is None or edge.sends:
            return False
        return any(self._network.channels[number].broadcast for number in self._values.numbers(edge.channel))

    def overall(self) -> ClockLimits:
        found: ClockLimits = {}
        for process in self.at:
            for limits in process:
                merge(found, limits.items())
        return found
