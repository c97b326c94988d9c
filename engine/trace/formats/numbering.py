"""A network's clocks, integers and edges, numbered as in UPPAAL's trace files."""

from typing import NamedTuple

from engine.language.ir import Storage
from engine.language.network import Network, Process
from engine.language.types import IntType, leaves
from engine.semantics.semantics import ConcreteState


class Integer(NamedTuple):
    name: str
    type: IntType
    initial: int
    process: int | None
    meta: bool
    cell: int  # of a concrete state


class Numbering:
    """Globals come first, then each process's own. UPPAAL 5 has the elapsed time as clock 1; UPPAAL 4 lacks it."""

    def __init__(self, network: Network, with_time: bool = True) -> None:
        self.network = network
        self.time = len(network.clocks)
        own = sorted(range(1, self.time), key=lambda clock: _rank(network.clocks[clock].process))
        self.clocks = [0, self.time, *own] if with_time else [0, *own]
        self.clock_names = {number: clock.name for number, clock in enumerate(network.clocks)}
        self.clock_names |= {0: "#t(0)" if with_time else "t(0)", self.time: "#time"}
        self.integers = sorted(_integers(network), key=lambda integer: _rank(integer.process))
        self.edges = [_edge_numbers(process) for process in network.processes]

    def locations(self, state: ConcreteState) -> list[int]:
        """An inactive region is in the location after its last."""
        pairs = zip(self.network.processes, state.locations, strict=True)
        return [len(process.locations) if at is None else at for process, at in pairs]

    def values(self, state: ConcreteState) -> list[int]:
        return [state.cells[integer.cell] for integer in self.integers]


def _rank(process: int | None) -> int:
    return -1 if process is None else process


def _integers(network: Network) -> list[Integer]:
    cells = [
        (name, kind, value, variable)
        for variable in network.variables
        for (name, kind), value in zip(leaves(variable.type, variable.name), variable.initial, strict=True)
    ]
    return [
        Integer(name, kind, value, variable.process, variable.storage is Storage.META, cell)
        for cell, (name, kind, value, variable) in enumerate(cells)
        if isinstance(kind, IntType)
    ]


def _edge_numbers(process: Process) -> list[int]:
    """Each edge's number in the document. Ways through branch points, which UPPAAL's files lack, come after them."""
    first_spare = max((number for edge in process.edges for number in edge.drawn), default=0) + 1
    spare = iter(range(first_spare, first_spare + len(process.edges)))
    return [edge.drawn[0] if len(edge.drawn) == 1 else next(spare) for edge in process.edges]
