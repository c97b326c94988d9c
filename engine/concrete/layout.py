"""Where everything lies in a concrete state. A cell has 64 bits: an integer, or the bits of a double."""

import struct
from dataclasses import replace

from engine.compile.codegen.places import static_cell
from engine.compile.layout import Layout
from engine.concrete.frame import CLOCK_CELLS
from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.effects import roots
from engine.language.network import Clock, Network
from engine.language.types import DOUBLE, INT32, ChannelType, ClockType, DoubleType, HybridClockType, IntType, leaves

CLOCKS = (ClockType, HybridClockType)


def bits(value: float) -> int:
    return int(struct.unpack("q", struct.pack("d", value))[0])


class ConcreteLayout(Layout):
    """After the symbolic layout's parts come constants that only a run can compute, three spare cells and the clocks.

    Hybrid clocks are numbered after the network's own, and are like them in every way.
    """

    cell_bytes = 8

    def __init__(self, network: Network) -> None:
        self.clocks = [replace(clock) for clock in network.clocks]
        self._starts = [float(clock.initial) for clock in network.clocks]
        self._contents: dict[ir.Variable, tuple[int, ...]] = {}
        self._numbers: dict[tuple[ir.Variable, tuple[type, ...]], list[int]] = {}
        for variable in network.variables:
            self._number_hybrid_clocks(variable)
        super().__init__(network)
        for step in network.on_start:
            if isinstance(step, ir.Initialise) and step.variable.storage is ir.Storage.CONSTANT:
                self._add(step.variable)
        self.level = self._add(_spare(DOUBLE))  # that a score is compared with
        # These two are filled only in a saved state.
        self.time_cell, self.steps_cell = (self.offsets[self._add(_spare(kind))] for kind in (DOUBLE, INT32))
        self.first_clock = len(self.initial)
        for start in self._starts:
            self.initial += bits(start), bits(0), bits(1)

    def contents(self, variable: ir.Variable) -> tuple[int, ...]:
        if variable.reals and variable not in self._contents:
            pairs = zip(variable.initial, variable.reals, strict=True)
            self._contents[variable] = tuple(cell | bits(number) for cell, number in pairs)
        return self._contents.get(variable, variable.initial)

    def numbers_in(self, variable: ir.Variable, kinds: tuple[type, ...]) -> list[int]:
        """The clocks or channels of these kinds that a variable holds."""
        if (variable, kinds) not in self._numbers:
            cells = zip(leaves(variable.type), self.contents(variable), strict=False)
            self._numbers[variable, kinds] = [cell for (_, leaf), cell in cells if isinstance(leaf, kinds)]
        return self._numbers[variable, kinds]

    def numbers(self, place: ir.Expression) -> set[int]:
        """The clocks or channels that a place in a label can denote."""
        if cell := static_cell(place):
            return {self.contents(cell[0])[cell[1]]}
        kinds = (ChannelType,) if isinstance(place.type, ChannelType) else CLOCKS
        return {number for root in roots(place) for number in self.numbers_in(root, kinds)}

    def cells_of_clock(self, clock: int) -> range:
        first = self.first_clock + CLOCK_CELLS * clock
        return range(first, first + CLOCK_CELLS)

    def _add(self, variable: ir.Variable) -> ir.Variable:
        if variable not in self.offsets:
            self.offsets[variable] = len(self.initial)
            self.initial += self.contents(variable)
        return variable

    def _number_hybrid_clocks(self, variable: ir.Variable) -> None:
        cells = list(self.contents(variable))
        for position, (name, leaf) in enumerate(leaves(variable.type, variable.name)):
            if isinstance(leaf, HybridClockType):
                cells[position] = len(self.clocks)
                self.clocks.append(Clock(name, 0, variable.process))
                self._starts.append(variable.reals[position] if variable.reals else 0.0)
        self._contents[variable] = tuple(cells)

    def _takes_cells(self, variable: ir.Variable) -> bool:
        return any(isinstance(leaf, IntType | DoubleType) for _, leaf in leaves(variable.type))


def _spare(kind: IntType | DoubleType) -> ir.Variable:
    return ir.Variable("", kind, ir.Storage.STATE, NOWHERE, (0,))
