"""Where everything lies in a state's vector of cells: locations, then variables, then what regions remember."""

from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.network import Network
from engine.language.types import IntType, leaves
from engine.semantics.machine import ConcreteState


class Layout:
    """A region that is not active is in the location after its last one. Clocks and channels take no cells."""

    cell_bytes = 4

    def __init__(self, network: Network) -> None:
        self.network = network
        self.locations = [self._location(index) for index in range(len(network.processes))]
        self.memories = {index: self._memory(index) for index in range(len(self.locations)) if self.remembers(index)}
        self.variables = [variable for variable in network.variables if self._takes_cells(variable)]
        self.offsets: dict[ir.Variable, int] = {}
        self.initial: list[int] = []
        for variable in (*self.locations, *self.variables, *self.memories.values()):
            self.offsets[variable] = len(self.initial)
            self.initial += self.contents(variable)

    def contents(self, variable: ir.Variable) -> tuple[int, ...]:
        """What the variable's cells hold at first."""
        return variable.initial

    def cells_of(self, state: ConcreteState) -> list[int]:
        """A concrete state's discrete part, as the kernels have it."""
        cells, start = list(self.initial), 0
        for process, at in enumerate(state.locations):
            cells[process] = self.inactive(process) if at is None else at
        for variable in self.network.variables:
            size = variable.type.size
            if (offset := self.offsets.get(variable)) is not None:
                cells[offset : offset + size] = state.cells[start : start + size]
            start += size
        for process, memory in self.memories.items():
            cells[self.offsets[memory]] = state.history[process]
        return cells

    def inactive(self, process: int) -> int:
        return len(self.network.processes[process].locations)

    def ancestors(self, process: int) -> list[int]:
        parent = self.network.processes[process].parent
        return [] if parent is None else [parent, *self.ancestors(parent)]

    def regions(self, process: int) -> list[int]:
        return [region for location in self.network.processes[process].locations for region in location.regions]

    def descendants(self, process: int) -> list[int]:
        return [each for region in self.regions(process) for each in (region, *self.descendants(region))]

    def remembers(self, process: int) -> bool:
        processes = self.network.processes
        return bool(processes[process].history) or any(
            processes[up].history == "deep" for up in self.ancestors(process)
        )

    def _location(self, index: int) -> ir.Variable:
        process = self.network.processes[index]
        start = process.initial if process.parent is None else self.inactive(index)
        return ir.Variable(process.name, IntType(0, self.inactive(index)), ir.Storage.STATE, NOWHERE, (start,), index)

    def _memory(self, index: int) -> ir.Variable:
        process = self.network.processes[index]
        kind = IntType(0, self.inactive(index) - 1)
        return ir.Variable(process.name, kind, ir.Storage.STATE, NOWHERE, (process.initial,), index)

    def _takes_cells(self, variable: ir.Variable) -> bool:
        return any(isinstance(leaf, IntType) for _, leaf in leaves(variable.type))
