"""Static guard analysis: the LU bounds that each clock can still be compared with, for each location.

After Behrmann, Bouyer, Fleury and Larsen. A clock with no bound in a location is inactive there.
"""

from collections import defaultdict
from collections.abc import Iterable

from engine.compile.analysis.lu_bounds import COMPARABLE, Comparisons, LUBounds, LUMap, merge
from engine.compile.analysis.use_def import UseDefAnalysis
from engine.compile.analysis.value_ranges import Values
from engine.compile.layout import Layout
from engine.language import ir
from engine.language.traversal import clock_bounds_in
from engine.language.types import ClockType


class StaticGuardAnalysis:
    def __init__(self, layout: Layout, values: Values, effects: UseDefAnalysis) -> None:
        self._layout, self._network, self._values, self._effects = layout, layout.network, values, effects
        self.resets = self._largest_resets()
        self._comparisons = Comparisons(values, self.resets)
        self.at: list[list[LUMap]] = [[] for _ in self._network.processes]
        for process in reversed(range(len(self.at))):
            self.at[process] = self._analyse(process)
        self.differences = self._comparisons.differences
        self.largest = max(self._comparisons.largest, *self.resets.values())

    def _largest_resets(self) -> dict[int, int]:
        largest = {number: clock.initial for number, clock in enumerate(self._network.clocks)}
        for node in self._values.nodes:
            if isinstance(node, ir.Assign) and isinstance(node.target.type, ClockType):
                value = self._values.of(node.value).within(COMPARABLE).high
                for clock in self._values.numbers(node.target):
                    largest[clock] = max(largest[clock], value)
        return largest

    def _analyse(self, index: int) -> list[LUMap]:
        """The LU bounds in each location of a process, whose regions must have been analysed."""
        process = self._network.processes[index]
        limits = [self._asked_by(index, location.invariant) for location in process.locations]
        for here, location in zip(limits, process.locations, strict=True):
            for region in location.regions:
                merge(here, self._from_outside(region))
        incoming: dict[int, list[tuple[int, set[int]]]] = defaultdict(list)
        for edge in process.edges:
            # A broadcast also tests the guard of a receiver for being false.
            guard = self._asked_by(index, edge.guard, negated_too=self._values.receives_broadcast(edge))
            merge(limits[edge.source], guard.items())
            incoming[edge.target].append((edge.source, self._effects.of(edge.updates).resets))
        waiting = set(range(len(limits)))
        while waiting:
            target = waiting.pop()
            for source, resets in incoming[target]:
                if merge(limits[source], [item for item in limits[target].items() if item[0] not in resets]):
                    waiting.add(source)
        return limits

    def _asked_by(self, process: int, test: ir.Expression | None, *, negated_too: bool = False) -> LUMap:
        """The LU bounds of a test. Those of an inner region's clock go to that region, as the clock ends with it."""
        limits = self._comparisons.limits(clock_bounds_in(test), negated_too=negated_too)
        for clock in list(limits):
            owner = self._network.clocks[clock].process
            if owner is not None and process in self._layout.ancestors(owner):
                handed_down = [(clock, limits.pop(clock))]
                for here in self.at[owner]:
                    merge(here, handed_down)
        return limits

    def _from_outside(self, region: int) -> Iterable[tuple[int, LUBounds]]:
        """What a region asks of the clocks that are older than it."""
        clocks = self._network.clocks
        return (item for limits in self.at[region] for item in limits.items() if clocks[item[0]].process != region)

    def overall(self) -> LUMap:
        found: LUMap = {}
        for process in self.at:
            for limits in process:
                merge(found, limits.items())
        return found
