"""The variables and functions by which an edge of the flat network starts and ends regions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from engine.language import ir
from engine.language.building import (
    NOWHERE,
    TRUE,
    assign,
    call,
    cells,
    compare,
    name,
    new_channel,
    new_variable,
    number,
    procedure,
)
from engine.language.checker.values import is_data
from engine.language.flatten.tree import Tree
from engine.language.network import Edge, Network
from engine.language.printing import Hints, NamedValue
from engine.language.types import BOOL, CLOCK, INT32, IntType

INACTIVE = -1
_MOST_ASSIGNMENTS = 4  # a larger variable is reset by copying a constant
_HEADING = """Regions are processes here. An edge that starts or ends one records that in the variables below.
The processes then follow, by one or two broadcasts that take no time."""

Steps = list[ir.Expression | ir.Statement]


class RegionState(NamedTuple):
    """The variables by which the flat network keeps track of a region."""

    at: ir.Name  # its location, or INACTIVE
    changed: ir.Name
    next: ir.Name | None  # where it starts, if that can differ


class Regions:
    def __init__(self, tree: Tree, flat: Network, hints: Hints) -> None:
        """Adds the variables to `flat`."""
        self._tree, self._flat, self._hints = tree, flat, hints
        self._processes = tree.network.processes
        self.switching = name(new_variable(flat, "switching", IntType(0, 2)))
        self.settle = name(new_channel(flat, "settle", urgent=True, broadcast=True))
        hints.headings[self.switching.variable] = _HEADING
        hints.comments[self.switching.variable] = "how many of those broadcasts are still to come"
        self._inactive = NamedValue("INACTIVE", INACTIVE)
        self._forked = {region for process in self._processes for edge in process.edges for region in edge.entries}
        self.states = {region: self._state(region) for region in tree.regions}
        self._enter: dict[int, ir.Function] = {}
        self._leave: dict[int, ir.Function] = {}
        self._forget: dict[int, Steps] = {}
        for region in reversed(tree.regions):  # each after those that it calls
            self._define(region)

    def test(self, code: ir.Expression) -> ir.Expression | None:
        """What stands in a label for a test of a region. Its process may have yet to follow, so that is not asked."""
        if isinstance(code, ir.AtLocation):
            return replace(compare(self.states[code.process].at, "==", code.location), span=code.span)
        if isinstance(code, ir.InScope):
            return replace(compare(self.states[code.process].at, "!=", INACTIVE), span=code.span)
        return None

    def updates(self, process: int, edge: Edge) -> list[ir.Expression]:
        """What follows the edge's own update."""
        locations = self._processes[process].locations
        ended, started = locations[edge.source].regions, locations[edge.target].regions
        updates: list[ir.Expression] = [call(self._leave[region]) for region in ended]
        if process in self.states and edge.source != edge.target:
            updates.append(assign(self.states[process].at, edge.target))
        for region, start in edge.entries.items():
            upcoming = self.states[region].next
            assert upcoming is not None
            updates.append(assign(upcoming, start))
        updates += [call(self._enter[region]) for region in started]
        if started and edge.source == edge.target:
            updates.append(assign(self.switching, 2))  # out, and in again
        return updates

    def starts(self, region: int) -> list[int]:
        """The locations in which a region can start."""
        process = self._processes[region]
        if self._tree.remembers(region):
            return list(range(len(process.locations)))
        edges = (edge for above in self._tree.ancestors[region] for edge in self._processes[above].edges)
        return sorted({process.initial, *(edge.entries[region] for edge in edges if region in edge.entries)})

    def _state(self, region: int) -> RegionState:
        process, flat, hints = self._processes[region], self._flat, self._hints
        last = len(process.locations) - 1
        start = process.initial if self._tree.starts_active(region) else INACTIVE
        values = [NamedValue(f"{process.name}_{each.name}", value) for value, each in enumerate(process.locations)]
        at = new_variable(flat, f"{process.name}_at", IntType(INACTIVE, last), (start,))
        hints.headings[at], hints.values[at] = f"The region {process.name}", [self._inactive, *values]
        changed = new_variable(flat, f"{process.name}_changed", BOOL)
        hints.comments[changed] = "its process has yet to follow"
        if not (region in self._forked or self._tree.remembers(region)):
            return RegionState(name(at), name(changed), None)
        upcoming = new_variable(flat, f"{process.name}_next", IntType(0, last), (process.initial,))
        hints.comments[upcoming], hints.values[upcoming] = "where it starts", values
        return RegionState(name(at), name(changed), name(upcoming))

    def _define(self, region: int) -> None:
        tree, process = self._tree, self._processes[region]
        children, remembers = tree.children[region], tree.remembers(region)
        at, changed, upcoming = self.states[region]
        fresh = [reset for variable in tree.owned[region] for reset in _resets(variable)]
        rewind = [assign(upcoming, process.initial)] if upcoming else []
        self._forget[region] = [*rewind, *fresh, *(step for child in children for step in self._forget[child])]
        at_least_one = ir.Binary(INT32, NOWHERE, ">?", self.switching, number(1))
        notice = [assign(changed, TRUE), assign(self.switching, at_least_one)]
        enter: Steps = [
            assign(at, upcoming or process.initial),
            *rewind,
            *([] if remembers else fresh),
            # The region's process resets its private clocks as it follows.
            *clock_resets(variable for variable in tree.owned[region] if variable not in tree.private),
            *notice,
            *(self._below(child, self._enter[child]) for child in children),
        ]
        leave: Steps = [self._below(child, self._leave[child]) for child in children]
        leave += [assign(upcoming, at)] if upcoming and remembers else self._forget[region]
        leave += [assign(at, INACTIVE), *notice]
        self._enter[region] = procedure(f"{process.name}_enter", enter)
        self._leave[region] = procedure(f"{process.name}_leave", leave)

    def _below(self, child: int, function: ir.Function) -> ir.Statement:
        process = self._processes[child]
        assert process.parent is not None and process.parent_location is not None
        holds_it = compare(self.states[process.parent].at, "==", process.parent_location)
        return ir.If(holds_it, ir.Evaluate(call(function)))


def _resets(variable: ir.Variable) -> list[ir.Assign]:
    if is_data(variable.type) and variable.type.size > _MOST_ASSIGNMENTS:
        constant = replace(variable, name=f"{variable.name}_initial", storage=ir.Storage.CONSTANT)
        return [assign(name(variable), name(constant))]
    pairs = zip(cells(name(variable)), variable.initial, strict=True)
    numbers = ((cell, value) for cell, value in pairs if isinstance(cell.type, IntType))
    return [assign(cell, ir.Constant(cell.type, NOWHERE, value)) for cell, value in numbers]


def clock_resets(variables: Iterable[ir.Variable]) -> list[ir.Assign]:
    places = (name(variable) for variable in variables if not is_data(variable.type))
    return [assign(cell, 0) for place in places for cell in cells(place) if cell.type == CLOCK]
