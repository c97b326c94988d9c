"""The memory of one thread's pipeline."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from engine.compile.codegen.assembly import HALTED
from engine.compile.predicates import QueryCode
from engine.compile.records import NOT_RESET, Abstraction, ConstraintRow, Frame
from engine.compile.starts import start_table
from engine.interruption import checkpoint, supervisor
from engine.language.diagnostics import ModelError
from engine.native.memory import filled, zeros
from engine.pipeline.busy_processes import subset_of
from engine.pipeline.state import INACTIVE, Discrete, Move, Offers, Pipeline, Tester, Transition
from engine.zones.extrapolation import UNCOMPARED
from engine.zones.federation import make_stack, padded

_FIRST_CAPACITY = 64
# The stack starts with as many zones as fit in these bytes, within these counts.
_FIRST_STACK_BYTES = 2**24
_FEWEST_ZONES, _MOST_ZONES = 2, 16

T = TypeVar("T")


class Workspace:
    """A pipeline's memory. Nothing in it outlives a kernel call, so after an overflow it is made anew, larger."""

    def __init__(self, code: QueryCode, abstraction: Abstraction, width: int) -> None:
        self._code, self._program = code, code.program
        self._abstraction, self.width = abstraction, width
        self.bound_type = np.dtype(f"i{width // 8}")
        clocks = abstraction.clock_count
        self._row = padded(clocks + 1, width) + padded(1, width)
        self.frame = Frame(
            reset_values=filled([NOT_RESET] * clocks), reset_clocks=zeros(clocks), stopped=zeros(clocks, np.uint8)
        )
        self.frame.locals = zeros(code.local_bytes, np.uint8)
        supervision = self._program.supervision
        self._supervisor = supervision.supervisor(clocks, width) if supervision else None
        self.pipe = self._pipeline()
        self.pipe.starts = start_table(self._program.starts, clocks, width)
        self.tester = Tester(predicates=code.table, pipe=self._pipeline())
        zone_bytes = clocks * self._row * self.bound_type.itemsize
        self._make_stack(min(max(_FIRST_STACK_BYTES // zone_bytes, _FEWEST_ZONES), _MOST_ZONES))
        self._make_lists(_FIRST_CAPACITY)

    def discrete(self) -> Discrete:
        processes = range(self._program.tables.process_count)
        return Discrete(
            cells=filled(self._program.layout.initial, np.int32),
            timed=subset_of(processes),
            moving=subset_of(processes),
            listed_for=filled([-1] * len(processes), np.int32),
            clocks=zeros(self._row),
            positions=filled([0] + [INACTIVE] * (self._row - 1)),
            lower=zeros(self._row, self.bound_type),
            upper=zeros(self._row, self.bound_type),
            stopped=zeros(self._row, np.uint8),
        )

    def _pipeline(self) -> Pipeline:
        tables = self._program.tables
        return Pipeline(
            tables=tables,
            abstraction=self._abstraction,
            frame=self.frame,
            supervisor=self._supervisor.address if self._supervisor else 0,
            source=self.discrete(),
            target=self.discrete(),
            offers=Offers.blank(len(tables.edges.array) + len(tables.listeners.array)),
            chosen=zeros(tables.process_count + 1),
            lower=filled([UNCOMPARED] * self._row, self.bound_type),
            upper=filled([UNCOMPARED] * self._row, self.bound_type),
            limited=subset_of(range(self._abstraction.clock_count)),
            numbers=zeros(self._row),
            bounds=zeros(self._row, self.bound_type),
        )

    def _make_stack(self, capacity: int) -> None:
        self.stack = make_stack(capacity, self._abstraction.clock_count, self.width)
        self.pipe.stack = self.tester.pipe.stack = self.stack

    def _make_lists(self, capacity: int) -> None:
        self.frame.constraints = ConstraintRow.blank(capacity + 1)
        for pipe in (self.pipe, self.tester.pipe):
            pipe.capacity, pipe.is_full = capacity, False
            pipe.moves, pipe.transitions = Move.blank(capacity + 1), Transition.blank(capacity + 1)
            pipe.parts, pipe.candidates = zeros(capacity + 1), zeros(capacity + 1)

    def recover(self) -> bool:
        """After a kernel call: whether it overflowed, and must be repeated now that there is more room."""
        if not self.stack.overflowed:
            return False
        self.frame.fault = 0
        is_full = self.pipe.is_full or self.tester.pipe.is_full
        self._make_stack(self.stack.capacity * (1 if is_full else 2))
        if is_full:
            self._make_lists(2 * self.pipe.capacity)
        return True

    def completed(self, work: Callable[[], T]) -> T:
        """The result of kernel calls that can be repeated, once they have had enough room. Raises Stopped."""
        while True:
            checkpoint()
            with supervisor.get().watching(self.halt):
                result = work()
            if not self.recover():
                return result

    def halt(self) -> None:
        """From another thread: makes a running kernel give up, as after an overflow. Its results mean nothing."""
        self.stack.overflowed, self.stack.halted, self.frame.fault = True, 1, HALTED

    def take_fault(self) -> ModelError | None:
        number, self.frame.fault = self.frame.fault, 0
        return self._code.checks[number - 1].error(self.frame.fault_value) if number else None
