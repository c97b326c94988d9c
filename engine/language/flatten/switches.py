"""The variables and functions by which an edge of the flat model starts and ends regions."""

from __future__ import annotations

from dataclasses import replace

from engine.language import ir
from engine.language.flatten.printer import indented
from engine.language.flatten.symbols import Symbols
from engine.language.network import Edge
from engine.language.notation import literal
from engine.language.types import ClockType, IntType, leaves

_MOST_ASSIGNMENTS = 4  # a larger variable is reset by copying a constant


class Switches:
    def __init__(self, symbols: Symbols) -> None:
        self._symbols, self._tree = symbols, symbols.tree
        self._processes = self._tree.network.processes
        forked = {region for process in self._processes for edge in process.edges for region in edge.entries}
        self._next = {
            region: self._claim(region, "next")
            for region in self._tree.regions
            if region in forked or self._tree.remembers(region)
        }
        self._enter: dict[int, str] = {}
        self._leave: dict[int, str] = {}
        self._forget: dict[int, list[str]] = {}
        self.functions: list[str] = []
        for region in reversed(self._tree.regions):  # each after those that it calls
            self._define(region)

    def variables(self) -> str:
        symbols = self._symbols
        header = (
            "// Regions are processes here. An edge that starts or ends one records that in the variables below.\n"
            f"// The processes then follow, by one or two broadcasts on {symbols.settle} that take no time.\n"
            f"int[0,2] {symbols.switching};  // how many of those broadcasts are still to come\n"
            f"urgent broadcast chan {symbols.settle};\n"
            f"const int {symbols.inactive} = -1;"
        )
        return "\n\n".join([header, *map(self._variables_of, self._tree.regions)])

    def updates(self, number: int, edge: Edge) -> list[str]:
        """What follows the edge's own update."""
        locations, symbols = self._processes[number].locations, self._symbols
        ended, started = locations[edge.source].regions, locations[edge.target].regions
        updates = [f"{self._leave[region]}()" for region in ended]
        if number in symbols.regions and edge.source != edge.target:
            updates.append(f"{symbols.regions[number].at} = {symbols.regions[number].values[edge.target]}")
        updates += [f"{self._next[region]} = {self._value(region, start)}" for region, start in edge.entries.items()]
        updates += [f"{self._enter[region]}()" for region in started]
        if started and edge.source == edge.target:
            updates.append(f"{symbols.switching} = 2")  # out, and in again
        return updates

    def starts(self, region: int) -> list[int]:
        """The locations in which a region can start."""
        process = self._processes[region]
        if self._tree.remembers(region):
            return list(range(len(process.locations)))
        edges = (edge for above in self._tree.ancestors[region] for edge in self._processes[above].edges)
        return sorted({process.initial, *(edge.entries[region] for edge in edges if region in edge.entries)})

    def _claim(self, region: int, what: str) -> str:
        return self._symbols.shared.scope.claim(f"{self._symbols.homes[region].name}_{what}")

    def _value(self, region: int, location: int | None = None) -> str:
        return self._symbols.regions[region].values[self._processes[region].initial if location is None else location]

    def _variables_of(self, region: int) -> str:
        at, changed, values = self._symbols.regions[region]
        start = self._value(region) if self._tree.starts_active(region) else self._symbols.inactive
        lines = [
            f"// The region {self._processes[region].name}",
            f"const int {', '.join(f'{value} = {index}' for index, value in enumerate(values))};",
            f"int[-1,{len(values) - 1}] {at} = {start};",
            f"bool {changed};  // its process has yet to follow",
        ]
        if region in self._next:
            lines.append(f"int[0,{len(values) - 1}] {self._next[region]} = {self._value(region)};  // where it starts")
        return "\n".join(lines)

    def _define(self, region: int) -> None:
        symbols, children, remembers = self._symbols, self._tree.children[region], self._tree.remembers(region)
        at, changed, _ = symbols.regions[region]
        fresh = self._resets(region)
        rewind = [f"{self._next[region]} = {self._value(region)};"] if region in self._next else []
        self._forget[region] = [*rewind, *fresh, *(line for child in children for line in self._forget[child])]
        notice = [f"{changed} = true;", f"{symbols.switching} = {symbols.switching} >? 1;"]
        enter = [
            f"{at} = {self._next.get(region) or self._value(region)};",
            *rewind,
            *([] if remembers else fresh),
            *self._clock_resets(region),
            *notice,
            *(self._below(child, self._enter[child]) for child in children),
        ]
        leave = [
            *(self._below(child, self._leave[child]) for child in children),
            *([f"{self._next[region]} = {at};"] if remembers else self._forget[region]),
            f"{at} = {symbols.inactive};",
            *notice,
        ]
        self._enter[region], self._leave[region] = self._claim(region, "enter"), self._claim(region, "leave")
        self.functions.append(f"void {self._enter[region]}() {indented(enter)}")
        self.functions.append(f"void {self._leave[region]}() {indented(leave)}")

    def _below(self, child: int, function: str) -> str:
        process = self._processes[child]
        assert process.parent is not None
        here = self._value(process.parent, process.parent_location)
        return f"if ({self._symbols.regions[process.parent].at} == {here}) {function}();"

    def _resets(self, region: int) -> list[str]:
        lines = []
        for variable in self._tree.owned[region]:
            name = self._symbols.variable(variable).name
            cells = zip(leaves(variable.type, name), variable.initial, strict=True)
            each = [f"{cell} = {literal(value, kind)};" for (cell, kind), value in cells if isinstance(kind, IntType)]
            if len(each) == variable.type.size > _MOST_ASSIGNMENTS:
                constant = replace(variable, name=f"{name}_initial", storage=ir.Storage.CONSTANT)
                each = [f"{name} = {self._symbols.variable(constant).name};"]
            lines += each
        return lines

    def _clock_resets(self, region: int) -> list[str]:
        """Of the clocks that others can see. The region's process resets its private ones as it follows."""
        shared = [variable for variable in self._tree.owned[region] if variable not in self._tree.private]
        return [f"{clock} = 0;" for clock in clock_names(self._symbols, shared)]


def clock_names(symbols: Symbols, variables: list[ir.Variable]) -> list[str]:
    cells = (cell for variable in variables for cell in leaves(variable.type, symbols.variable(variable).name))
    return [name for name, kind in cells if isinstance(kind, ClockType)]
