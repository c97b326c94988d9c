"""What each name in a document's text stands for.

The checker records the names that it reaches. Those that it does not (after a mistake, in a Gantt chart, in a
statistical query, in test code) are looked up here from the tokens around them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from engine.document.code_for_tests import TEST_LABELS, only_expressions
from engine.language import ir
from engine.language.checker.scope import Blueprint, Declared, Instance, NameIndex, Scope, Symbol
from engine.language.checker.values import FamilyName, FunctionName, ProcessName
from engine.language.diagnostics import Place, Span
from engine.language.frontend import Analysis
from engine.language.places import all_places, key, places_of_test_code, text_at
from engine.language.syntax.lexer import scan
from engine.language.syntax.tree import Node
from engine.language.types import ArrayType

_OPENERS = {")": "(", "]": "["}


def _tokens(place: Place, text: str) -> Iterator[Node]:
    return scan(only_expressions(text) if place.label in TEST_LABELS else text)


class Text:
    """The names in one place. `text` may be newer than the analysis, as while typing."""

    def __init__(self, resolver: Resolver, place: Place, text: str | None = None) -> None:
        self.analysis = analysis = resolver.analysis
        self.place = place
        self.text = text_at(analysis.document, place) if text is None else text
        self.tokens = list(_tokens(place, self.text))
        is_query = place.label == "query"
        self.resolver = Resolver(analysis, analysis.names_in_query(self.text, place)) if is_query else resolver

    def token_at(self, offset: int) -> int | None:
        """The position of the name that the offset is in, or right after."""
        for position, token in enumerate(self.tokens):
            if token.kind == "NAME" and token.start <= offset <= token.end:
                return position
        return None

    def symbol(self, position: int) -> Symbol | None:
        token = self.tokens[position]
        known = self.resolver.recorded.get(key(self.place), {}).get(token.start)
        if known and known.name == token.text:
            return known
        return next((symbol for symbol in self.candidates(position, token.start) if symbol.name == token.text), None)

    def candidates(self, position: int, offset: int) -> Iterator[Symbol]:
        """What a name could stand for if it were the token at that position. Inner scopes come first."""
        if self.follows_dot(position):
            yield from self._members(position - 2)
            return
        if self.place.label in TEST_LABELS:
            yield from self._in_test_code(position)
            return
        here = key(self.place)
        for symbol in self._scope(offset).visible():
            span = symbol.span
            if not (span and span.start > offset and key(span.place) == here):
                yield symbol

    def _in_test_code(self, position: int) -> Iterator[Symbol]:
        """A `$(…)` is a select, or else what it is in a query, or else it begins with a member of the process."""
        checker, kinds = self.analysis.checker, [token.kind for token in self.tokens[position - 1 : position + 2]]
        if kinds == [";", "NAME", ";"] and self.place.edge is not None:
            select = key(self.place._replace(label="select"))
            named = self.resolver.recorded.get(select, {}).values()
            yield from (symbol for symbol in named if symbol.span and key(symbol.span.place) == select)
        yield from checker.query_scope.visible()
        if kinds[:1] == [";"] and self.place.template in checker.builder.instances:
            instance = checker.builder.instances[self.place.template]
            yield from instance.locations.values()
            yield from instance.scope.symbols.values()

    def follows_dot(self, position: int) -> bool:
        return position > 1 and self.tokens[position - 1].kind == "."

    def _scope(self, offset: int) -> Scope:
        checker, place = self.analysis.checker, key(self.place)
        scopes = self.resolver.scopes
        ranges = scopes.get(place) or scopes.get(place._replace(label="")) or {}
        if around := [(end - start, start, end) for start, end in ranges if start <= offset <= end]:
            return ranges[min(around)[1:]]
        if place.template in checker.builder.instances and place.label != "region_template":
            return checker.builder.instances[place.template].scope
        return checker.query_scope if place.label == "query" else checker.global_scope

    def _members(self, last: int) -> Iterator[Symbol]:
        """The members of the struct or process whose last token is at that position."""
        while last > 0 and self.tokens[last].kind in _OPENERS:
            last = _opener(self.tokens, last) - 1
        owner = self.symbol(last) if last >= 0 and self.tokens[last].kind == "NAME" else None
        meaning = owner.meaning if owner else None
        if instance := self._instance(meaning):
            yield from instance.locations.values()
            yield from instance.scope.symbols.values()
        elif isinstance(meaning, ir.Expression | Declared):
            kind = meaning.function.result if isinstance(meaning, FunctionName) else meaning.type
            while isinstance(kind, ArrayType):
                kind = kind.element
            yield from self.resolver.index.fields.get(id(kind), (kind, {}))[1].values()

    def _instance(self, meaning: object) -> Instance | None:
        if isinstance(meaning, Blueprint):
            return self.analysis.checker.builder.first_instance(meaning)
        if isinstance(meaning, FamilyName):
            return next(iter(meaning.family.members), None)
        return meaning.instance if isinstance(meaning, ProcessName) else None


def _opener(tokens: list[Node], closer: int) -> int:
    closing = tokens[closer].kind
    depth = 0
    for position in range(closer, 0, -1):
        depth += (tokens[position].kind == closing) - (tokens[position].kind == _OPENERS[closing])
        if not depth:
            return position
    return 0


class Resolver:
    """The names that the checker has recorded for a document or, given its `index`, for a query."""

    def __init__(self, analysis: Analysis, index: NameIndex | None = None) -> None:
        self.analysis = analysis
        self.index = index or analysis.checker.context.index

    @cached_property
    def recorded(self) -> dict[Place, dict[int, Symbol]]:
        places: dict[Place, dict[int, Symbol]] = {}
        for span, symbol in (self.index.uses | self.index.declared).items():
            places.setdefault(span.place, {})[span.start] = symbol
        return {key(place): symbols for place, symbols in places.items()}

    @cached_property
    def scopes(self) -> dict[Place, dict[tuple[int, int], Scope]]:
        return {key(place): ranges for place, ranges in self.index.scopes.items()}

    def occurrences(self, names: set[str]) -> Iterator[tuple[Span, Span | None]]:
        """Where each of those names stands, in the document's order, and where what it means there is declared."""
        document = self.analysis.document
        for place in (*all_places(document), *places_of_test_code(document)):
            if names.isdisjoint(token.text for token in _tokens(place, text_at(document, place))):
                continue
            text = Text(self, place)
            for position, token in enumerate(text.tokens):
                if token.kind == "NAME" and token.text in names:
                    symbol = text.symbol(position)
                    yield token.span(place), symbol.span if symbol else None
