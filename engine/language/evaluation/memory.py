"""What an evaluation reads and writes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice

from engine.interruption import checkpoint
from engine.language.diagnostics import ModelError, Span
from engine.language.evaluation import long_loops
from engine.language.ir import CLOCK_LIMIT
from engine.language.types import ArrayType, ErasedType, IntType, Leaf, StructType, Type, leaves

Time = int | Fraction


class TooManyRounds(ModelError):
    """The evaluator has reached its limit on the rounds of loops."""


class Memory:
    """One list of cells: the state's first, then constants and locals.

    The language has no recursion, so each local has one fixed address.
    """

    def __init__(self, loop_limit: int) -> None:
        self.cells: list[int] = []
        self.locations: list[int | None] = []
        self.clocks: list[Time] = []
        self.assigned_clocks: set[int] = set()
        self.loop_limit = loop_limit
        self.rounds = 0
        self.when_long: Callable[[], object] = lambda: None  # raises ModelError if the evaluation is going to fail
        self._types: list[Leaf] = []
        self._starts: list[int] = []
        self._blocks: list[tuple[str, Type]] = []

    def allocate(self, name: str, kind: Type, initial: Sequence[int] = ()) -> int:
        start = len(self.cells)
        self.cells.extend(initial or [0] * kind.size)
        self._types.extend(_cell_types(kind))
        self._starts.append(start)
        self._blocks.append((name, kind))
        return start

    def store(self, address: int, value: int, span: Span) -> None:
        kind = self._types[address]
        if isinstance(kind, IntType):
            if kind.boolean:
                value = 1 if value else 0
            elif not kind.low <= value <= kind.high:
                name = self.name(address, kind)
                raise ModelError(f"the value {value} is out of range [{kind.low},{kind.high}] for {name}", span)
        elif isinstance(kind, ErasedType):
            return
        self.cells[address] = value

    def store_all(self, address: int, values: Sequence[int], span: Span) -> None:
        for offset, value in enumerate(values):
            self.store(address + offset, value, span)

    def set_clock(self, address: int, value: Time, span: Span) -> None:
        if not 0 <= value <= CLOCK_LIMIT:
            name = self.name(address, self._types[address])
            raise ModelError(f"the value {value} is out of range [0,{CLOCK_LIMIT}] for the clock {name}", span)
        self.clocks[self.cells[address]] = value
        self.assigned_clocks.add(self.cells[address])

    def count_round(self, span: Span) -> None:
        self.rounds += 1
        if self.rounds % 16 == 1:
            checkpoint()
        if self.rounds > self.loop_limit:
            raise TooManyRounds(long_loops.message(self.loop_limit), span)
        if self.rounds == long_loops.PATIENCE + 1:
            self.when_long()

    def name(self, address: int, kind: Type) -> str:
        """What the user calls the thing of type `kind` that starts at `address`."""
        block = bisect_right(self._starts, address) - 1
        name, whole = self._blocks[block]
        cell, _ = next(islice(leaves(whole, name), address - self._starts[block], None))
        path_to_first_cell, _ = next(leaves(kind))
        return cell.removesuffix(path_to_first_cell)


def _cell_types(kind: Type) -> list[Leaf]:
    if isinstance(kind, ArrayType):
        return _cell_types(kind.element) * len(kind.index.values)
    if isinstance(kind, StructType):
        return [leaf for _, inner in kind.fields for leaf in _cell_types(inner)]
    return [kind]
