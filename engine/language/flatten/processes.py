"""One process of the flat network for each process and each region, and one that makes the regions follow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.document import model
from engine.language import ir
from engine.language.building import (
    FALSE,
    NOWHERE,
    TRUE,
    assign,
    compare,
    conjunction,
    disjunction,
    is_constant,
    negation,
    number,
)
from engine.language.checker.folding import operands_of
from engine.language.copying import Substitution
from engine.language.effects import roots
from engine.language.flatten.regions import INACTIVE, Regions, clock_resets
from engine.language.flatten.synchronisation import Channels
from engine.language.flatten.tree import Tree
from engine.language.network import Edge, Location, Process
from engine.language.printing import Hints

_INACTIVE_LOOK = model.Location("", color="#e4e4e4")
_SETTLING_LOOK = model.Edge("", "", color="#a0a6b0")


class Processes:
    def __init__(self, tree: Tree, regions: Regions, channels: Channels, hints: Hints) -> None:
        """What `hints` has for a location or an edge of the original, it gets for those that stand for it."""
        self._tree, self._regions, self._channels, self._hints = tree, regions, channels, hints
        self._processes = tree.network.processes
        self._carry = Substitution(rule=regions.test)

    def of_process(self, index: int) -> Process:
        source = self._processes[index]
        process = Process(source.name, source.template, initial=source.initial, priority=source.priority)
        process.locations = [self._location(index, location) for location in source.locations]
        process.edges = [variant for edge in source.edges for variant in self._edges(index, edge)]
        if source.parent is not None:
            process.locations.append(Location("Inactive", NOWHERE))
            self._hints.locations[process.locations[-1]] = _INACTIVE_LOOK
            process.edges += self._following(index)
            if not self._tree.starts_active(index):
                process.initial = len(source.locations)
        process.edges += self._yielding(index)
        return process

    def switch(self) -> Process:
        """The process that moves regions on. It has the invariants of where they go, so it can forbid the edge in."""
        switching, settle = self._regions.switching, self._regions.settle
        invariant = _all([test for region in self._tree.regions for test in self._entry_tests(region)])
        count_down = ir.PostIncrement(switching.type, NOWHERE, switching, -1)
        edge = Edge(0, 0, NOWHERE, (), (), compare(switching, ">", 0), settle, sends=True, updates=(count_down,))
        template = 1 + max(process.template for process in self._processes)
        priority = self._processes[-1].priority
        return Process("Switch", template, [Location("Ready", NOWHERE, invariant)], [edge], priority=priority)

    def _location(self, index: int, source: Location) -> Location:
        """Once a region has ended, the invariant of the location that its process is still in must not count."""
        invariant = self._carry(source.invariant)
        if invariant and (state := self._regions.states.get(index)):
            parts = operands_of("&&", invariant)
            invariant = _all([part if self._outlasts(part) else disjunction(state.changed, part) for part in parts])
        location = replace(source, invariant=invariant, regions=())
        if source in self._hints.locations:
            self._hints.locations[location] = self._hints.locations[source]
        return location

    def _outlasts(self, part: ir.Expression) -> bool:
        """Whether a part of an invariant stays true whatever other processes do in no time."""
        if isinstance(part, ir.Rate):
            return isinstance(part.value, ir.Constant)
        if not (isinstance(part, ir.ClockBound) and isinstance(part.bound, ir.Constant)):
            return False
        clocks = [clock for clock in (part.left, part.right) if clock is not None]
        return all(isinstance(clock, ir.Name) and clock.variable in self._tree.private for clock in clocks)

    def _entry_tests(self, region: int) -> Iterator[ir.Expression]:
        state, on_entry = self._regions.states[region], self._on_entry(region)
        for start in self._regions.starts(region):
            invariant = on_entry(self._carry(self._processes[region].locations[start].invariant))
            for part in operands_of("&&", invariant) if invariant else ():
                if not is_constant(operands_of("||", part)[-1], True):
                    yield disjunction(negation(state.changed), compare(state.at, "!=", start), part)

    def _on_entry(self, region: int) -> Substitution:
        """Puts 0 for the region's private clocks, which have yet to be reset. Rates do not matter in no time."""

        def kept(clock: ir.Expression | None) -> ir.Expression | None:
            fresh = clock and all(root in self._tree.private and root.process == region for root in roots(clock))
            return None if fresh else clock

        def rule(code: ir.Expression) -> ir.Expression | None:
            if not isinstance(code, ir.ClockBound):
                return TRUE if isinstance(code, ir.Rate) else None
            left, right = kept(code.left), kept(code.right)
            if left or right:
                return replace(code, left=left, right=right)
            return compare(number(0), "<" if code.strict else "<=", code.bound)

        return Substitution(rule=rule)

    def _edges(self, index: int, source: Edge) -> Iterator[Edge]:
        carry = self._carry
        # A receiver needs a sender, so it is enough to hold the senders back.
        settled = negation(self._regions.switching) if source.channel is None or source.sends else None
        updates = (*carry.each(source.updates), *self._regions.updates(index, source))
        for channel, conditions in self._channels.variants(index, source):
            guard = _all([settled, carry(source.guard), *carry.each(tuple(conditions))])
            edge = replace(source, guard=guard, channel=carry(channel), updates=updates, entries={})
            if source in self._hints.edges:
                self._hints.edges[edge] = self._hints.edges[source]
            yield edge

    def _settling(self, source: int, target: int, guard: ir.Expression | None, *updates: ir.Expression) -> Edge:
        edge = Edge(source, target, NOWHERE, (), guard=guard, channel=self._regions.settle, updates=updates)
        self._hints.edges[edge] = _SETTLING_LOOK
        return edge

    def _following(self, region: int) -> Iterator[Edge]:
        at, changed, _ = self._regions.states[region]
        inactive = len(self._processes[region].locations)
        resets = clock_resets(variable for variable in self._tree.owned[region] if variable in self._tree.private)
        for start in self._regions.starts(region):
            yield self._settling(inactive, start, compare(at, "==", start), assign(changed, FALSE), *resets)
        for location in range(inactive):
            yield self._settling(location, inactive, changed, assign(changed, compare(at, "!=", INACTIVE)))

    def _yielding(self, index: int) -> Iterator[Edge]:
        """While a process is in a committed location, a broadcast is possible only if such a process takes part."""
        state = self._regions.states.get(index)
        for position, location in enumerate(self._processes[index].locations):
            if location.committed:
                yield self._settling(position, position, negation(state.changed) if state else None)


def _all(tests: Sequence[ir.Expression | None]) -> ir.Expression | None:
    """A guard or an invariant, which is missing where it would be `true`."""
    whole = conjunction(*tests)
    return None if is_constant(whole, True) else whole
