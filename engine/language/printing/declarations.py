"""The names and declarations of a printed network. Constants and types are declared when first needed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.checker.values import has_channels, spell
from engine.language.checker.variables import default_cells
from engine.language.diagnostics import Span
from engine.language.effects import EffectTable
from engine.language.network import Edge, Network
from engine.language.printing.errors import PrintError
from engine.language.printing.hints import Hints, NamedValue
from engine.language.printing.names import Scope, short
from engine.language.printing.notation import literal, number
from engine.language.traversal import code_by_process, walk
from engine.language.types import (
    INT,
    INT32,
    ArrayType,
    ChannelType,
    ClockType,
    DoubleType,
    HybridClockType,
    IntType,
    StructType,
    Type,
    VoidType,
    leaves,
    parts,
)


@dataclass
class Home:
    """The global declarations, or those of one process's template."""

    name: str
    scope: Scope
    variables: list[str] = field(default_factory=list)
    functions: list[str] = field(default_factory=list)


class Symbol(NamedTuple):
    name: str
    process: int | None  # whose template declares it


class Declarations:
    def __init__(self, network: Network, asked: Sequence[ir.Expression], hints: Hints) -> None:
        """`asked` is the code of the queries."""
        self.network, self._hints = network, hints
        self.effects = EffectTable()
        self.local = self._local_variables(asked)
        self.shared = Home("", Scope())
        self.types: list[str] = []
        self.functions: dict[ir.Function, Symbol] = {}
        self.selects: dict[Edge, list[str]] = {}
        self._type_names: dict[Type, str] = {}
        self._value_names: dict[NamedValue, str] = {}
        self._variables: dict[ir.Variable, Symbol] = {}
        self._constants: dict[object, Symbol] = {}
        # The user's own names come first, and of those the global ones, so that they stay as they are.
        written = [variable for variable in network.variables if variable.span != NOWHERE]
        self._name(variable for variable in written if variable.process is None)
        scope = self.shared.scope
        self.homes = [Home(scope.claim(process.name), Scope(scope)) for process in network.processes]
        self.locations = [
            [home.scope.claim(location.name) for location in process.locations]
            for home, process in zip(self.homes, network.processes, strict=True)
        ]
        self._name([*written, *network.variables])
        for variable in network.variables:
            self._declare(variable)

    def home(self, process: int | None) -> Home:
        return self.shared if process is None else self.homes[process]

    def variable(self, variable: ir.Variable) -> Symbol:
        if variable not in self._variables:
            if variable.storage is not ir.Storage.CONSTANT:
                raise PrintError(f"'{variable.name}', which is not a variable of the network", variable.span)
            key = (variable.name, variable.type, variable.initial)
            if key not in self._constants:
                self._name([variable])
                self._declare(variable)
                self._constants[key] = self._variables[variable]
            self._variables[variable] = self._constants[key]
        return self._variables[variable]

    def value_name(self, variable: ir.Variable, value: int) -> str | None:
        named = self._hints.values.get(variable, ())
        return next((self._value_names[each] for each in named if each.value == value), None)

    def declarator(self, kind: Type, name: str, span: Span, const: bool = False) -> str:
        """`int[0,3] name[2]`. A `name` may start with `&`."""
        while isinstance(kind, ArrayType):
            name, kind = f"{name}[{range_name(kind.index) if kind.index.low else len(kind.index.values)}]", kind.element
        if const and isinstance(kind, IntType) and kind in (INT, INT32):
            # A plain `const int` has 32 bits.
            return f"const {'int' if kind == INT32 else range_name(kind)} {name}"
        return f"{'const ' * const}{self.type_name(kind, span)} {name}"

    def type_name(self, kind: Type, span: Span) -> str:
        match kind:
            case IntType():
                return "bool" if kind.boolean else "int" if kind == INT else range_name(kind)
            case ClockType() | ChannelType() | VoidType():
                return spell(kind)
            case DoubleType() | HybridClockType():
                raise PrintError(f"a {kind.name}, which has no symbolic meaning", span)
            case ArrayType() | StructType():
                if kind not in self._type_names:
                    self._type_names[kind] = self._define(kind, span)
                return self._type_names[kind]

    def _define(self, kind: ArrayType | StructType, span: Span) -> str:
        if isinstance(kind, ArrayType):
            name = self.shared.scope.claim("array_t")
            self.types.append(f"typedef {self.declarator(kind, name, span)};")
        else:
            name = self.shared.scope.claim("record_t")
            fields = " ".join(f"{self.declarator(inner, member, span)};" for member, inner in kind.fields)
            self.types.append(f"typedef struct {{ {fields} }} {name};")
        return name

    def _name(self, variables: Iterable[ir.Variable]) -> None:
        for variable in variables:
            if variable not in self._variables:
                process = variable.process if variable in self.local else None
                wish = variable.name if process is None else short(variable.name)
                self._variables[variable] = Symbol(self.home(process).scope.claim(wish), process)

    def _declare(self, variable: ir.Variable) -> None:
        name, process = self._variables[variable]
        lines = self.home(process).variables
        if heading := self._hints.headings.get(variable):
            lines += [*([""] if lines else []), *(f"// {line}" for line in heading.splitlines())]
        if named := [each for each in self._hints.values.get(variable, ()) if each not in self._value_names]:
            self._value_names |= {each: self.shared.scope.claim(each.name) for each in named}
            values = ", ".join(f"{self._value_names[each]} = {number(each.value)}" for each in named)
            self.shared.variables.append(f"const int {values};")
        declared = self.declarator(variable.type, name, variable.span, variable.storage is ir.Storage.CONSTANT)
        comment = " ".join(self._hints.comments.get(variable, "").split())
        meta = "meta " * (variable.storage is ir.Storage.META)
        lines.append(f"{meta}{declared}{self._initialiser(variable)};{comment and f'  // {comment}'}")

    def _initialiser(self, variable: ir.Variable) -> str:
        kind, clocks = variable.type, self.network.clocks
        cells = [
            clocks[cell].initial if isinstance(leaf, ClockType) else 0 if isinstance(leaf, ChannelType) else cell
            for (_, leaf), cell in zip(leaves(kind), variable.initial, strict=True)
        ]
        if has_channels(kind):
            if cells != default_cells(kind):
                raise PrintError("initial values for a struct with a channel in it", variable.span)
            return ""
        if name := self.value_name(variable, cells[0]):
            return f" = {name}"
        return f" = {_braces(kind, iter(cells))}" if any(cells) or variable.storage is ir.Storage.CONSTANT else ""

    def _local_variables(self, asked: Sequence[ir.Expression]) -> set[ir.Variable]:
        """The variables that only their owner uses. Channels are global, as their priorities are declared there."""
        network, shared = self.network, set(self._hints.shared)
        for user, code in code_by_process(network):
            shared.update(each for each in self.effects.of(code).reads if each.process != user)
        for part in walk(*asked, *network.progress):
            # A query can call a function of any one process.
            reads = self.effects.of_function(part.function).reads if isinstance(part, ir.Call) else {}
            if len({each.process for each in reads} - {None}) > 1:
                shared.update(reads)
        owned = (variable for variable in network.variables if variable.process is not None)
        return {variable for variable in owned if variable not in shared and not has_channels(variable.type)}


def range_name(kind: IntType) -> str:
    """A scalar set is written as a range too: each process has a template of its own, which names its members."""
    return f"int[{number(kind.low)},{number(kind.high)}]"


def _braces(kind: Type, cells: Iterator[int]) -> str:
    if isinstance(kind, ArrayType | StructType):
        return "{" + ", ".join(_braces(part, cells) for part in parts(kind)) + "}"
    return literal(next(cells), kind)
