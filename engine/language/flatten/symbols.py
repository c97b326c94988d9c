"""The flat model's names and declarations. Constants, types and functions are declared when first needed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.flatten.errors import refusal
from engine.language.flatten.names import Scope, short
from engine.language.flatten.tree import Tree
from engine.language.notation import literal, number
from engine.language.types import INT, ArrayType, ChannelType, ClockType, IgnoredType, IntType, StructType, Type, leaves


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


class RegionState(NamedTuple):
    """The names by which the flat model keeps track of a region."""

    at: str
    changed: str
    values: list[str]  # of `at`, for each location


class Symbols:
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        processes = tree.network.processes
        self.shared = Home("", Scope())
        self.types: list[str] = []
        self.functions: dict[ir.Function, Symbol] = {}
        self._type_names: dict[Type, str] = {}
        claim = self.shared.scope.claim
        # The user's own global names come first, so that they stay as they are.
        self._variables = {variable: Symbol(claim(variable.name), None) for variable in tree.owned[None]}
        self.homes = [Home(claim(process.name), Scope(self.shared.scope)) for process in processes]
        self.locations = [
            [home.scope.claim(location.name) for location in process.locations]
            for home, process in zip(self.homes, processes, strict=True)
        ]
        for variable in tree.network.variables:
            self._declare(variable)
        self.switching, self.settle, self.inactive = claim("switching"), claim("settle"), claim("INACTIVE")
        self.idle_locations = {region: self.homes[region].scope.claim("Inactive") for region in tree.regions}
        self.regions = {region: self._region_state(region) for region in tree.regions}

    def home(self, process: int | None) -> Home:
        return self.shared if process is None else self.homes[process]

    def variable(self, variable: ir.Variable) -> Symbol:
        if variable not in self._variables:
            self._declare(variable)
        return self._variables[variable]

    def alias(self, variable: ir.Variable, stand_in: ir.Variable) -> None:
        """Declares `stand_in`, and writes its name wherever `variable` is used."""
        self._variables[variable] = self.variable(stand_in)

    def declarator(self, kind: Type, name: str, span: Span) -> str:
        """`int[0,3] name[2]`. A `name` may start with `&`."""
        while isinstance(kind, ArrayType):
            size = self.type_name(kind.index, span, ranged=True) if kind.index.low else len(kind.index.values)
            name, kind = f"{name}[{size}]", kind.element
        return f"{self.type_name(kind, span)} {name}"

    def type_name(self, kind: Type, span: Span, ranged: bool = False) -> str:
        match kind:
            case IntType(boolean=True) if not ranged:
                return "bool"
            case IntType():
                return "int" if kind == INT and not ranged else f"int[{number(kind.low)},{number(kind.high)}]"
            case ClockType():
                return "clock"
            case ChannelType():
                return "urgent " * kind.urgent + "broadcast " * kind.broadcast + "chan"
            case IgnoredType(name="void"):
                return "void"
            case IgnoredType():
                raise refusal(f"a {kind.name}, which has no symbolic meaning", span)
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

    def _declare(self, variable: ir.Variable) -> None:
        if variable not in self._variables:
            process = variable.process if variable in self.tree.private else None
            wish = variable.name if process is None else short(variable.name)
            self._variables[variable] = Symbol(self.home(process).scope.claim(wish), process)
        name, process = self._variables[variable]
        qualifier = {ir.Storage.CONSTANT: "const ", ir.Storage.META: "meta "}.get(variable.storage, "")
        declared = qualifier + self.declarator(variable.type, name, variable.span)
        self.home(process).variables.append(f"{declared}{self._initialiser(variable)};")

    def _initialiser(self, variable: ir.Variable) -> str:
        kinds = [leaf for _, leaf in leaves(variable.type)]
        if any(isinstance(kind, ChannelType) for kind in kinds):
            return ""
        in_region = variable.process is not None and self.tree.ancestors[variable.process]
        cells = [
            cell if not isinstance(kind, ClockType) else 0 if in_region else self.tree.network.clocks[cell].initial
            for kind, cell in zip(kinds, variable.initial, strict=True)
        ]
        needed = any(cells) or variable.storage is ir.Storage.CONSTANT
        return f" = {_braces(variable.type, iter(cells))}" if needed else ""

    def _region_state(self, region: int) -> RegionState:
        claim, prefix = self.shared.scope.claim, self.homes[region].name
        values = [claim(f"{prefix}_{name}") for name in self.locations[region]]
        return RegionState(claim(f"{prefix}_at"), claim(f"{prefix}_changed"), values)


def parts(kind: ArrayType | StructType) -> list[Type]:
    if isinstance(kind, ArrayType):
        return [kind.element] * len(kind.index.values)
    return [inner for _, inner in kind.fields]


def _braces(kind: Type, cells: Iterator[int]) -> str:
    if isinstance(kind, ArrayType | StructType):
        return "{" + ", ".join(_braces(part, cells) for part in parts(kind)) + "}"
    return literal(next(cells), kind)
