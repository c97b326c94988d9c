"""The state that all parts of the checker share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from engine.interruption import checkpoint
from engine.language import ir, limits
from engine.language.checker.scope import Kind, NameIndex, Scope, Symbol
from engine.language.diagnostics import Diagnostic, ModelError, Place, Span
from engine.language.effects import Effects
from engine.language.erasure.code import Eraser
from engine.language.network import Network
from engine.language.places import GLOBAL
from engine.language.syntax.messages import suggestion
from engine.language.syntax.parser import parse
from engine.language.syntax.tree import Node
from engine.language.traversal import walk
from engine.language.types import Type

Mode = Literal["code", "guard", "invariant", "query", "watch"]
Kept = TypeVar("Kept")
_EVERYWHERE = (0, limits.TEXT_LENGTH)


class AlreadyReported(Exception):
    """Gives up on code that uses a name whose declaration has a mistake."""


class ValueMistake(ModelError):
    """A mistake that other values of the template's parameters might not have."""


class TooLarge(Exception):
    """The model as a whole is past a limit, so checking ends."""

    def __init__(self, what: str, limit: int, span: Span) -> None:
        self.diagnostic = Diagnostic("error", f"the model has more than the limit of {limit:,} {what}", span)


class MustUnroll(Exception):
    """The body of a quantifier needs the value of its variable."""


@dataclass(eq=False)
class Context:
    rules: Mapping[str, Callable[[Context, Node], ir.Expression]]
    scope: Scope
    outline: bool = False  # only names matter: one process stands for its template, one value for a quantifier
    network: Network = field(default_factory=lambda: Network(full=True))
    index: NameIndex = field(default_factory=NameIndex)
    errors: dict[Span, Diagnostic] = field(default_factory=dict)
    eraser: Eraser = field(default_factory=lambda: Eraser(needed=False))
    read_only: set[ir.Variable | ir.Expression] = field(default_factory=set)
    reals: dict[ir.Variable, list[float | None]] = field(default_factory=dict)  # the cells of constants with doubles
    starters: dict[str, list[ir.Expression]] = field(default_factory=dict)  # calls of __ON_BEGIN__ and the like
    overrides: dict[str, int] = field(default_factory=dict)  # those that no constant has taken yet
    type_depths: dict[int, tuple[Type, int]] = field(default_factory=dict)  # by id; holding the type keeps that unique
    timed_urgent_edges: list[Span] = field(default_factory=list)  # the clock tests in their guards
    to_unroll: set[Span] = field(default_factory=set)  # quantifiers; trying each anew would take exponential time
    strings: dict[str, int] = field(default_factory=lambda: {"": 0})  # the number that stands for each
    hybrid: bool = False  # some clock has a rate other than 0 and 1
    old_syntax: bool = False
    cells: int = 0
    expansion: int = 0

    # Where the checker is.
    place: Place = GLOBAL
    mode: Mode = "code"
    process: int | None = None
    prefix: str = ""  # of the names of the process's variables
    tentative: bool = False  # parameters have made-up values
    unused: bool = False  # the template is not in the system
    initialising: bool = False  # a value parameter stands for its initial value
    function: ir.Function | None = None
    result_known: bool = True  # false if the function's signature has a mistake
    loops: int = 0
    arms: int = 0  # of the chains of `else if` around that became nested statements
    rolled: int = 0  # the quantifiers around that are not unrolled
    copies: int = 1  # of the code in hand, made by the quantifiers around that are
    unrolled: int = 0  # copies so far in this label
    mentions: list[ir.Expression] = field(default_factory=list)  # InScope tests that no comparison has taken yet
    frozen: list[ir.Variable] = field(default_factory=list)  # the clocks of a query's freeze operators

    def expression(self, node: Node) -> ir.Expression:
        checkpoint()
        self.expansion += 1
        if self.expansion > limits.EXPANSION:
            self.limit_expansion(self.expansion, self.span(node))
        return self.rules[node.kind](self, node)

    def erasable(self, part: Kept) -> Kept:
        """Notes that the model has something to erase. Everything that only a full network has passes through here."""
        self.eraser.needed = True
        return part

    def effects_of(self, expression: ir.Expression) -> Effects:
        """The effects that are left after erasure. To change a double is no side effect."""
        return self.eraser.effects.of(self.eraser.expression(expression))

    def span(self, node: Node) -> Span:
        return Span(self.place, node.start, node.end, node.line, node.column)

    def error(self, message: str, node: Node) -> ModelError:
        return ModelError(message, self.span(node))

    def report(self, error: ModelError) -> None:
        if not (self.tentative and isinstance(error, ValueMistake)):
            self.errors.setdefault(error.diagnostic.span, error.diagnostic)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Report a mistake in the block, and go on after it."""
        try:
            yield
        except AlreadyReported:
            pass
        except ModelError as error:
            self.report(error)

    @contextmanager
    def changed(self, **values: object) -> Iterator[None]:
        before = {name: getattr(self, name) for name in values}
        vars(self).update(values)
        try:
            yield
        finally:
            vars(self).update(before)

    @contextmanager
    def nested(self, node: Node) -> Iterator[None]:
        """A scope that lasts as long as the node."""
        with self.changed(scope=Scope(self.scope)):
            self.index.scopes.setdefault(self.place, {}).setdefault((node.start, node.end), self.scope)
            yield

    def enter(self, place: Place) -> None:
        """Move to another text, in the scope in hand."""
        self.place = place
        self.unrolled = 0
        self.mentions = []
        self.index.scopes.setdefault(place, {}).setdefault(_EVERYWHERE, self.scope)

    def read(self, place: Place, text: str, start: str) -> Node | None:
        """Enter a text and parse it, reporting its syntax errors."""
        self.enter(place)
        tree, mistakes = parse(text, start)
        for message, token in mistakes:
            self.report(self.error(message, token))
        return tree

    def declare(self, name: Node, kind: Kind) -> Symbol:
        """A new name, which means nothing until the caller says what. A second declaration does not replace it."""
        symbol = Symbol(name.text, kind, span := self.span(name))
        earlier = self.scope.symbols.get(name.text)
        if earlier is not None and earlier.kind != "unknown":
            self.report(duplicate(earlier, span))
        else:
            self.scope.symbols[name.text] = symbol
        self.index.declared.setdefault(span, symbol)
        return symbol

    def look_up(self, name: Node, what: str = "") -> Symbol:
        symbol = self.scope.find(name.text)
        if symbol is None:
            hint = self.hint(name, (known.name for known in self.scope.visible() if known.span))
            raise self.error(f"{what}'{name.text}' is not declared{hint}", name)
        return self.use(name, symbol)

    def hint(self, name: Node, known: Iterable[str]) -> str:
        """A suggested spelling. It takes a search through all names, so repeated mistakes and floods get none."""
        if self.span(name) in self.errors or len(self.errors) >= limits.HINTS:
            return ""
        return suggestion(name.text, known)

    def repeat(self, expression: ir.Expression, times: int) -> None:
        """Count further copies of an expression, as nested copying would make later passes exponential."""
        self.expansion += times * sum(1 for _ in walk(expression))
        self.limit_expansion(self.expansion, expression.span)

    def limit_expansion(self, expected: int, span: Span) -> None:
        if expected > limits.EXPANSION:
            raise TooLarge("operators and operands, over all processes", limits.EXPANSION, span)

    def use(self, name: Node, symbol: Symbol) -> Symbol:
        self.index.uses.setdefault(self.span(name), symbol)
        if symbol.meaning is None:
            raise AlreadyReported
        return symbol

    def excuse(self, broken: Node) -> None:
        """Text with a syntax error may have declared any of its new names, so their uses are no further mistakes."""
        for name in broken.children:
            if symbol := self.scope.find(name.text):
                self.index.uses.setdefault(self.span(name), symbol)
            else:
                self.scope.symbols[name.text] = Symbol(name.text, "unknown", None)

    def side_effect_free(self, expression: ir.Expression, what: str) -> None:
        for variable, span in self.effects_of(expression).writes.items():
            raise ModelError(f"{what} must have no side effects, but this changes '{variable.name}'", span)


def duplicate(earlier: Symbol, span: Span) -> ModelError:
    article = "an" if earlier.kind[0] in "aeiou" else "a"
    where = f" on line {earlier.span.line}" if earlier.span and earlier.span.place == span.place else ""
    return ModelError(f"'{earlier.name}' is already declared{where}, as {article} {earlier.kind}", span)
