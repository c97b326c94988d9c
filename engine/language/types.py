"""Types. A value is a flat run of integer cells; the cell of a clock or a channel holds its number in the network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from engine.interruption import checkpoint


@dataclass(frozen=True, eq=False)
class ScalarSet:
    name: str


@dataclass(frozen=True)
class IntType:
    """Bounded integers, booleans (any value but 0 is stored as 1) and scalars (numbered from 0)."""

    low: int
    high: int
    boolean: bool = False
    scalar: ScalarSet | None = None
    size = 1

    @property
    def values(self) -> range:
        return range(self.low, self.high + 1)


@dataclass(frozen=True)
class StringType(IntType):
    """Strings can only be compared for equality, so each is a number. Past the checker they are plain integers."""


@dataclass(frozen=True)
class ClockType:
    size = 1


@dataclass(frozen=True)
class ChannelType:
    urgent: bool = False
    broadcast: bool = False
    size = 1


@dataclass(frozen=True)
class DoubleType:
    """A 64-bit floating-point number. Its integer cell is always 0."""

    name = "double"
    size = 1


@dataclass(frozen=True)
class HybridClockType:
    """A double that changes as time passes, at rate 1 by default. It has no number among the network's clocks."""

    name = "hybrid clock"
    size = 1


@dataclass(frozen=True)
class VoidType:
    """The type of what has no value. The checker gives other names to the types of functions and processes."""

    name: str = "void"
    size = 1


@dataclass(frozen=True)
class ArrayType:
    element: Type
    index: IntType

    @cached_property
    def size(self) -> int:
        return self.element.size * len(self.index.values)


@dataclass(frozen=True)
class StructType:
    fields: tuple[tuple[str, Type], ...]

    @cached_property
    def size(self) -> int:
        return sum(kind.size for _, kind in self.fields)


# Symbolic analysis knows no value of these.
ErasedType = DoubleType | HybridClockType | VoidType
Leaf = IntType | ClockType | ChannelType | ErasedType
Aggregate = ArrayType | StructType
Type = Leaf | Aggregate

INT = IntType(-32768, 32767)
INT32 = IntType(-(2**31), 2**31 - 1)
BOOL = IntType(0, 1, boolean=True)
STRING = StringType(0, INT32.high)
CLOCK = ClockType()
HYBRID_CLOCK = HybridClockType()
VOID = VoidType()
DOUBLE = DoubleType()


def leaves(kind: Type, name: str = "") -> Iterator[tuple[str, Leaf]]:
    """The name and type of each cell, in order."""
    if isinstance(kind, ArrayType):
        for index in kind.index.values:
            if not index % 256:
                checkpoint()
            yield from leaves(kind.element, f"{name}[{index}]")
    elif isinstance(kind, StructType):
        for field, inner in kind.fields:
            yield from leaves(inner, f"{name}.{field}")
    else:
        yield name, kind


def parts(kind: Aggregate) -> list[Type]:
    """The type of each element or field."""
    if isinstance(kind, ArrayType):
        return [kind.element] * len(kind.index.values)
    return [inner for _, inner in kind.fields]


def depth(kind: Type) -> int:
    """The levels down to the first cell. This tells apart the parts of a variable that start at one cell."""
    if isinstance(kind, ArrayType):
        return 1 + depth(kind.element)
    return 1 + depth(kind.fields[0][1]) if isinstance(kind, StructType) else 0
