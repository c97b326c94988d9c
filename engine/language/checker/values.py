"""Values that exist only while checking. None of them is left in the network."""

from __future__ import annotations

from dataclasses import dataclass

from engine.language import ir
from engine.language.checker.scope import Family, Instance
from engine.language.types import (
    HYBRID_CLOCK,
    INT32,
    ArrayType,
    ChannelType,
    ClockType,
    IntType,
    StringType,
    StructType,
    Type,
    VoidType,
)

# Equal to BOOL, but told from it by identity: the type of a condition that has clocks, rates or paths in it.
CONSTRAINT = IntType(0, 1, boolean=True)
# The type of `P.location`, also told by identity.
LOCATION_NUMBER = IntType(INT32.low, INT32.high)
FUNCTION = VoidType("function")
PROCESS = VoidType("process")
RATE = VoidType("clock rate")


@dataclass(eq=False)
class ClockSum(ir.Provisional):
    """Clocks added and subtracted, and an integer. It becomes a double unless it ends up in a bound."""

    added: tuple[ir.Expression, ...] = ()
    subtracted: tuple[ir.Expression, ...] = ()
    offset: ir.Expression | None = None
    written: tuple[str, ir.Expression, ir.Expression] | None = None  # its operator and operands


@dataclass(eq=False)
class Derivative(ir.Provisional):
    clock: ir.Expression


@dataclass(eq=False)
class FunctionName(ir.Provisional):
    function: ir.Function
    imported: ir.Import | None = None


@dataclass(eq=False)
class ProcessName(ir.Provisional):
    instance: Instance


@dataclass(eq=False)
class FamilyName(ir.Provisional):
    family: Family


@dataclass(eq=False)
class Choice(ir.Provisional):
    """One of several processes, or of their functions, chosen by an index that is known only in a state."""

    index: ir.Expression
    options: tuple[ir.Expression, ...]


def describe(kind: Type) -> str:
    """A type, for a message."""
    match kind:
        case IntType() if kind is CONSTRAINT:
            return "a condition on clocks or paths"
        case StringType():
            return "a string"
        case IntType(scalar=scalar) if scalar:
            return f"a scalar of {scalar.name}"
        case IntType():
            return "a boolean" if kind.boolean else "an integer"
        case ClockType():
            return "a clock"
        case ChannelType():
            return "a channel"
        case ArrayType():
            return f"an array of {len(kind.index.values)}"
        case StructType():
            return "a struct"
    return "nothing (void)" if kind.name == "void" else f"a {kind.name}"


def spell(kind: Type) -> str:
    """A type, much as a declaration writes it."""
    match kind:
        case IntType(scalar=scalar) if scalar:
            return scalar.name
        case StringType():
            return "string"
        case IntType(boolean=True):
            return "bool"
        case IntType():
            return "int" if (kind.low, kind.high) in _PLAIN_RANGES else f"int[{kind.low},{kind.high}]"
        case ClockType():
            return "clock"
        case ChannelType():
            return "urgent " * kind.urgent + "broadcast " * kind.broadcast + "chan"
        case ArrayType():
            sizes = ""
            while isinstance(kind, ArrayType):
                sizes += f"[{spell(kind.index) if kind.index.low or kind.index.scalar else kind.index.high + 1}]"
                kind = kind.element
            return spell(kind) + sizes
        case StructType():
            return "struct { " + ", ".join(name for name, _ in kind.fields) + " }"
    return kind.name


_PLAIN_RANGES = ((-(2**15), 2**15 - 1), (-(2**31), 2**31 - 1))


def leaf_types(kind: Type) -> set[Type]:
    """Like `leaves`, in time that does not grow with the size of arrays."""
    found: set[Type] = set()
    seen: set[int] = set()
    waiting = [kind]
    while waiting:
        kind = waiting.pop()
        if isinstance(kind, ArrayType):
            waiting.append(kind.element)
        elif not isinstance(kind, StructType):
            found.add(kind)
        elif id(kind) not in seen:
            seen.add(id(kind))
            waiting += (inner for _, inner in kind.fields)
    return found


def is_data(kind: Type) -> bool:
    """Whether it can be copied, which clocks and channels cannot."""
    return not any(isinstance(leaf, ClockType | ChannelType) or leaf == HYBRID_CLOCK for leaf in leaf_types(kind))


def has_channels(kind: Type) -> bool:
    return any(isinstance(leaf, ChannelType) for leaf in leaf_types(kind))
