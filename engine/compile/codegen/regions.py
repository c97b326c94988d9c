"""The code that ends and starts regions when an edge leaves or enters a superstate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from engine.compile.layout import Layout
from engine.language import ir
from engine.language.building import NOWHERE, reset_to_initial
from engine.language.network import Edge, Process
from engine.language.types import BOOL, CLOCK, INT, VOID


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
                code.append(ir.If(ir.InScope(BOOL, NOWHERE, region), ir.Block(), ir.Block([*self._forget(region)])))
        return code

    def after(self, process: Process, edge: Edge) -> list[ir.Expression]:
        """Follows the edge's own update. Of a way through branch points, the last edge has it."""
        count = len(process.locations)
        if edge.target >= count:
            return []
        # After a branch point the source is not known. Ending a region that is not active changes nothing.
        sources = process.locations if edge.source >= count else [process.locations[edge.source]]
        ended, started = [each for source in sources for each in source.regions], process.locations[edge.target].regions
        body = [code for region in ended for code in self._end(region, forget=False)]
        body += [code for region in started for code in self._start(region, edge.entries)]
        return [ir.Call(VOID, NOWHERE, ir.Function("regions", (), VOID, ir.Block(body), NOWHERE), ())] if body else []

    def _end(self, region: int, forget: bool) -> Iterator[ir.Statement]:
        layout = self._layout
        location, memory = _name(layout.locations[region]), layout.memories.get(region)
        forget = forget or memory is None
        if forget:
            yield from self._forget(region)
        elif memory:
            yield ir.If(ir.InScope(BOOL, NOWHERE, region), _assign(_name(memory), location))
        yield _assign(location, _number(layout.inactive(region)))
        for inner in layout.regions(region):
            yield from self._end(inner, forget)

    def _forget(self, region: int) -> Iterator[ir.Statement]:
        for variable in (*self._variables[region], *filter(None, [self._layout.memories.get(region)])):
            yield from map(ir.Evaluate, self._reset(variable))

    def _reset(self, variable: ir.Variable) -> list[ir.Expression]:
        return [reset_to_initial(variable)]

    def _start(self, region: int, entries: Mapping[int, int]) -> Iterator[ir.Statement]:
        process, memory = self._processes[region], self._layout.memories.get(region)
        resumes = memory is not None and region not in entries
        first = entries.get(region, process.initial)
        yield _assign(_name(self._layout.locations[region]), _name(memory) if memory and resumes else _number(first))
        if memory:
            # While the region runs, what it remembered must not tell states apart.
            yield _assign(_name(memory), _number(process.initial))
        for clock in self._clocks[region]:
            yield _assign(ir.Constant(CLOCK, NOWHERE, clock), _number(0))
        for index, location in enumerate(process.locations):
            if location.regions and (resumes or index == first):
                inner = ir.Block([code for each in location.regions for code in self._start(each, entries)])
                yield ir.If(ir.AtLocation(BOOL, NOWHERE, region, index), inner)


def _name(variable: ir.Variable) -> ir.Expression:
    return ir.Name(variable.type, NOWHERE, variable)


def _number(value: int) -> ir.Expression:
    return ir.Constant(INT, NOWHERE, value)


def _assign(target: ir.Expression, value: ir.Expression) -> ir.Statement:
    return ir.Evaluate(ir.Assign(target.type, NOWHERE, "", target, value))
