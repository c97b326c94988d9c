"""The code that ends and starts regions when an edge leaves or enters a superstate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from engine.compile.layout import Layout
from engine.language import ir
from engine.language.building import NOWHERE, assign, block, call, name, procedure, reset_to_initial
from engine.language.network import Edge, Process
from engine.language.types import BOOL, CLOCK


class RegionCode:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._processes = layout.network.processes
        self._variables: dict[int | None, list[ir.Variable]] = defaultdict(list)
        self._clocks: dict[int | None, list[int]] = defaultdict(list)
        for variable in layout.variables:
            self._variables[variable.process].append(variable)
        for number, clock in enumerate(layout.network.clocks):
            self._clocks[clock.process].append(number)

    def at_start(self) -> list[ir.Expression | ir.Statement]:
        """The start of regions, with the model's start-up code. What that writes into an unstarted region is lost."""
        network, layout = self._layout.network, self._layout
        tops = (process for process in self._processes if process.parent is None)
        first = [region for top in tops for region in top.locations[top.initial].regions]
        code: list[ir.Expression | ir.Statement] = [each for region in first for each in self._start(region, {})]
        code += network.on_start
        for region, process in enumerate(self._processes if network.on_start else ()):
            if process.parent is not None and not layout.remembers(region):
                code.append(ir.If(ir.InScope(BOOL, NOWHERE, region), ir.Block(), block(self._forget(region))))
        return code

    def after(self, process: Process, edge: Edge) -> list[ir.Expression]:
        """Follows the edge's own update. Of a path through branch points, the last edge has it."""
        count = len(process.locations)
        if edge.target >= count:
            return []
        # After a branch point the source is not known. Ending a region that is not active changes nothing.
        sources = process.locations if edge.source >= count else [process.locations[edge.source]]
        ended, started = [each for source in sources for each in source.regions], process.locations[edge.target].regions
        body = [code for region in ended for code in self._end(region, forget=False)]
        body += [code for region in started for code in self._start(region, edge.entries)]
        return [call(procedure("regions", body))] if body else []

    def _end(self, region: int, forget: bool) -> Iterator[ir.Expression | ir.Statement]:
        layout = self._layout
        location, memory = name(layout.locations[region]), layout.memories.get(region)
        forget = forget or memory is None
        if forget:
            yield from self._forget(region)
        elif memory:
            yield ir.If(ir.InScope(BOOL, NOWHERE, region), ir.Evaluate(assign(name(memory), location)))
        yield assign(location, layout.inactive(region))
        for inner in layout.regions(region):
            yield from self._end(inner, forget)

    def _forget(self, region: int) -> Iterator[ir.Expression | ir.Statement]:
        for variable in (*self._variables[region], *filter(None, [self._layout.memories.get(region)])):
            yield from self._reset(variable)

    def _reset(self, variable: ir.Variable) -> list[ir.Expression]:
        return [reset_to_initial(variable)]

    def _start(self, region: int, entries: Mapping[int, int]) -> Iterator[ir.Expression | ir.Statement]:
        process, memory = self._processes[region], self._layout.memories.get(region)
        resumes = memory is not None and region not in entries
        first = entries.get(region, process.initial)
        yield assign(name(self._layout.locations[region]), name(memory) if memory and resumes else first)
        if memory:
            # While the region runs, what it remembered must not tell states apart.
            yield assign(name(memory), process.initial)
        for clock in self._clocks[region]:
            yield assign(ir.Constant(CLOCK, NOWHERE, clock), 0)
        for index, location in enumerate(process.locations):
            if location.regions and (resumes or index == first):
                inner = block(code for each in location.regions for code in self._start(each, entries))
                yield ir.If(ir.AtLocation(BOOL, NOWHERE, region, index), inner)
