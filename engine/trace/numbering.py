"""A network and its runs, numbered as in UPPAAL's trace files."""

from typing import NamedTuple

from engine.language.network import Network, Process
from engine.language.types import IntType, leaves
from engine.trace.points import contains
from engine.trace.run import Run
from engine.trace.semantics import ConcreteState
from engine.trace.stepper import Firing, Stepper, SymbolicState


class Integer(NamedTuple):
    name: str
    type: IntType
    initial: int
    process: int | None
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
        (name, kind, value, variable.process)
        for variable in network.variables
        for (name, kind), value in zip(leaves(variable.type, variable.name), variable.initial, strict=True)
    ]
    return [
        Integer(name, kind, value, process, cell)
        for cell, (name, kind, value, process) in enumerate(cells)
        if isinstance(kind, IntType)
    ]


def _edge_numbers(process: Process) -> list[int]:
    """As in the document. The ways through branch points, which UPPAAL's files cannot express, come after them all."""
    first_spare = max((number for edge in process.edges for number in edge.drawn), default=0) + 1
    spare = iter(range(first_spare, first_spare + len(process.edges)))
    return [edge.drawn[0] if len(edge.drawn) == 1 else next(spare) for edge in process.edges]


class Zones:
    """For each stay of a run, all the valuations that its transitions lead to, delays included."""

    def __init__(self, run: Run, with_time: bool = True) -> None:
        self.stepper = Stepper(run.program, extra_clocks=int(with_time))
        self.states = self.stepper.delay(self.stepper.initial()).states
        self.firings: list[Firing] = []
        elapsed = run.delays[0]
        for transition, stay, delay in zip(run.transitions, run.stays, run.delays[1:], strict=False):
            firings = self.stepper.firings(self.states[-1], only=transition)
            point = [*stay.departure.clocks, elapsed]
            self.firings.append(next(each for each in firings if len(firings) == 1 or contains(each.enabled, point)))
            self.states += self.stepper.delay(self.firings[-1].entry).states
            elapsed += delay

    def constraints(self, state: SymbolicState) -> list[tuple[int, int, int, bool]]:
        """The fewest (left clock, right clock, value, strict) that define a zone."""
        rows = self.stepper.minimal_constraints(state).tolist()
        return [(left, right, bound >> 1, not bound & 1) for left, right, bound in sorted(rows)]
