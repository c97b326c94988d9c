"""Queries for the flat model. They pass over the states in which regions have yet to follow."""

from __future__ import annotations

from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.flatten.errors import refusal
from engine.language.flatten.printer import Printer, joined, negated
from engine.language.flatten.symbols import Symbol, Symbols
from engine.language.network import Deadline, Extremes, Property, Query
from engine.language.notation import COMMA, OR, Text, time_bound


def query_text(symbols: Symbols, query: Query, span: Span) -> str:
    printer = _QueryPrinter.of(symbols, None)
    match query:
        case Property():
            return printer.text(query.formula, COMMA)
        case Deadline():
            return f"deadline: {printer.sometime(query.trigger)} --> {printer.sometime(query.response)}"
        case Extremes():
            values = ", ".join(printer.text(value) for value in query.expressions)
            return f"{query.kind}{{{printer.sometime(query.predicate)}}}: {values}"
    raise refusal(query.feature, span)


class _QueryPrinter(Printer):
    def reach(self, symbol: Symbol, code: ir.Expression) -> str:
        return symbol.name if symbol.process is None else f"{self.symbols.homes[symbol.process].name}.{symbol.name}"

    def sometime(self, formula: ir.Expression) -> str:
        """For where one state with the property is enough: a state in between does not count as one."""
        return joined("&&", [negated(Text(self.symbols.switching)), self.expression(formula)]).within(OR)

    def always(self, formula: ir.Expression) -> str:
        """For where all states must have the property: a state in between is excused."""
        return joined("||", [Text(self.symbols.switching), self.expression(formula)]).within(OR)

    def state_test(self, code: ir.Expression) -> Text:
        symbols = self.symbols
        match code:
            case ir.AtLocation():
                return Text(f"{symbols.homes[code.process].name}.{symbols.locations[code.process][code.location]}")
            case ir.InScope():
                return negated(Text(f"{symbols.homes[code.process].name}.{symbols.idle_locations[code.process]}"))
            case ir.Keyword():
                return Text(code.name)
            case ir.Freeze():
                return Text(f"{self.bind(code.clock)} in ({self.text(code.body, COMMA)})")
            case ir.Temporal():
                return Text(self._temporal(code), COMMA)
        return super().state_test(code)

    def _temporal(self, code: ir.Temporal) -> str:
        bound = time_bound(code.bound)
        if code.first is None:
            body = self.sometime(code.second) if code.operator.endswith("<>") else self.always(code.second)
            return f"{code.operator}{bound} {body}"
        if code.operator == "-->":
            return f"{self.sometime(code.first)} -->{bound} {self.sometime(code.second)}"
        return f"{code.operator[0]} (({self.always(code.first)}) U{bound} ({self.sometime(code.second)}))"
