"""Names, what they stand for, and the record of where each is declared and used."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.language import ir
from engine.language.diagnostics import Place, Span
from engine.language.syntax.tree import NO_NODE, Node
from engine.language.types import IntType, Type

Kind = Literal[
    "variable",
    "constant",
    "clock",
    "channel",
    "type",
    "function",
    "parameter",
    "field",
    "template",
    "instance",
    "location",
    "region",
    "keyword",
    "unknown",
]


class Declared(NamedTuple):
    """A type as it was written."""

    type: Type
    const: bool = False
    meta: bool = False


@dataclass(eq=False)
class Blueprint:
    """A template, or an instantiation, which binds the parameters of its `target`."""

    name: str
    parameters: Node | None  # None if they have a syntax error
    place: Place
    scope: Scope
    template: int | None = None  # its position in the document; neither this nor a target for a sequence chart
    target: Blueprint | None = None
    arguments: Node | None = None
    parameter_names: Node = NO_NODE  # the names in parameters that have a syntax error


@dataclass(eq=False)
class Symbol:
    """Each process has its own symbols. Those that come from one declaration have the same span."""

    name: str
    kind: Kind
    span: Span | None  # None if it is built in
    meaning: ir.Expression | Declared | Blueprint | None = None  # None if its declaration has a mistake
    initial: ir.Expression | None = None  # of a template's value parameter, which declarations may use as a constant


@dataclass(eq=False)
class Scope:
    parent: Scope | None = None
    symbols: dict[str, Symbol] = field(default_factory=dict)

    def find(self, name: str) -> Symbol | None:
        scope: Scope | None = self
        while scope is not None:
            if name in scope.symbols:
                return scope.symbols[name]
            scope = scope.parent
        return None

    def visible(self) -> Iterator[Symbol]:
        """The symbols from the inside out, with those that are shadowed."""
        yield from self.symbols.values()
        if self.parent is not None:
            yield from self.parent.visible()


@dataclass(eq=False)
class Instance:
    """A process as `P.name` sees it."""

    name: str
    number: int
    scope: Scope
    is_region: bool
    locations: dict[str, Symbol] = field(default_factory=dict)

    def member(self, name: str) -> Symbol | None:
        return self.locations.get(name) or self.scope.symbols.get(name)


@dataclass(eq=False)
class Family:
    """The processes of a template with free parameters, in the order of their arguments."""

    name: str
    parameters: list[IntType]
    members: list[Instance]


@dataclass
class NameIndex:
    """What an editor needs. Code that several processes share is recorded for the first."""

    declared: dict[Span, Symbol] = field(default_factory=dict)
    uses: dict[Span, Symbol] = field(default_factory=dict)
    scopes: dict[Place, dict[tuple[int, int], Scope]] = field(default_factory=dict)  # by the offsets that they cover
    fields: dict[int, tuple[Type, dict[str, Symbol]]] = field(default_factory=dict)  # by the id of a struct type
