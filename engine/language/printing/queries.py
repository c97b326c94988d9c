"""Typed queries, with the names of a printed network."""

from __future__ import annotations

from itertools import zip_longest

from engine.language import ir
from engine.language.building import is_constant
from engine.language.diagnostics import Span
from engine.language.network import (
    Deadline,
    Extremes,
    Game,
    Property,
)
from engine.language.printing.code import CodePrinter
from engine.language.printing.declarations import Declarations, Symbol
from engine.language.printing.errors import PrintError
from engine.language.printing.notation import AND, COMMA, SUM
from engine.language.traversal import needs_paths

# The queries that can be carried over to a derived network.
PlainQuery = Property | Deadline | Extremes | Game


class QueryPrinter(CodePrinter):
    def __init__(self, declarations: Declarations) -> None:
        super().__init__(declarations, None)

    def reach(self, symbol: Symbol) -> str:
        owner = self.declarations.home(symbol.process).name
        return f"{owner}.{symbol.name}" if owner else symbol.name

    def location(self, code: ir.AtLocation) -> str:
        return self.reach(Symbol(self.declarations.locations[code.process][code.location], code.process))

    def query(self, query: PlainQuery, span: Span) -> str:
        match query:
            case Property() if needs_paths(query.formula):
                return self.text(query.formula, COMMA)
            case Property():
                # Constants have decided its path formulas, but a query must have one.
                return f"{self.text(query.formula, AND)} && (E<> true)"
            case Deadline():
                return f"deadline: {self.text(query.trigger)} --> {self.text(query.response)}"
            case Extremes() if any(query.scopes):
                raise PrintError(f"one '{query.kind}' of expressions that count in different states", span)
            case Extremes():
                where = "" if is_constant(query.predicate, True) else f"{{{self.text(query.predicate, COMMA)}}}"
                values = (
                    f"{self.text(value, SUM)} + {self.text(offset, SUM + 1)}" if offset else self.text(value)
                    for value, offset in zip_longest(query.expressions, query.offsets)
                )
                return f"{query.kind}{where}: {', '.join(values)}"
            case Game():
                return self._game(query) + (f" under {query.under}" if query.under else "")

    def _game(self, game: Game) -> str:
        head = "control_t*" if game.fastest else "E<> control" if game.cooperative else "control"
        if game.time_limit is not None:
            head += f"({game.time_limit}, {self.text(game.time_left)})" if game.time_left else f"({game.time_limit})"
        if game.must_reach and is_constant(game.safe, True):
            return f"{head}: A<> {self.text(game.goal)}"
        if not game.must_reach and is_constant(game.goal, False):
            return f"{head}: A[] {self.text(game.safe)}"
        return f"{head}: A[{self.text(game.safe)} {'U' if game.must_reach else 'W'} {self.text(game.goal)}]"
