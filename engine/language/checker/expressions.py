"""Which function checks each kind of expression, and the names that every model starts with."""

from __future__ import annotations

from collections.abc import Callable

from engine.language import ir
from engine.language.checker import access, calls, folding, operators, quantifiers, reals, statistical, temporal
from engine.language.checker.context import Context
from engine.language.checker.scope import Declared, Scope, Symbol
from engine.language.diagnostics import Span
from engine.language.places import GLOBAL
from engine.language.syntax.tree import Node
from engine.language.types import DOUBLE, INT32, IntType

_CHAINS = ("bit_or", "bit_xor", "bit_and", "equality", "relation", "extremum", "shift", "addition", "product", "power")

RULES: dict[str, Callable[[Context, Node], ir.Expression]] = {
    **dict.fromkeys(_CHAINS, operators.chain),
    "NAME": access.name,
    "NUMBER": access.number,
    "REAL": access.real_number,
    "QUOTED": access.quoted,
    "literal": access.literal,
    "index": access.index,
    "member": access.member,
    "group": lambda context, node: context.expression(node.children[0]),
    "conjunction": operators.conjunction,
    "disjunction": operators.disjunction,
    "conditional": operators.conditional,
    "assignment": operators.assignment,
    "sequence": operators.sequence,
    "prefix": operators.prefix,
    "suffix": operators.suffix,
    "call": calls.call,
    "spawn": calls.spawn,
    "quantifier": quantifiers.quantifier,
    "path": temporal.path,
    "leads_to": temporal.leads_to,
    "until": temporal.until,
    "weak_until": temporal.weak_until,
    "freeze": temporal.freeze,
    "metric": statistical.misplaced_metric,
}

_RANGES = {
    "int8": IntType(-(2**7), 2**7 - 1),
    "uint8": IntType(0, 2**8 - 1),
    "int16": IntType(-(2**15), 2**15 - 1),
    "uint16": IntType(0, 2**16 - 1),
    "int32": INT32,
}


def built_in_scope() -> Scope:
    span = Span(GLOBAL)
    symbols = [
        Symbol(name, "constant", None, ir.RealConstant(DOUBLE, span, value)) for name, value in reals.CONSTANTS.items()
    ]
    for name, kind in _RANGES.items():
        symbols.append(Symbol(f"{name}_t", "type", None, Declared(kind)))
        symbols.append(Symbol(f"{name.upper()}_MAX", "constant", None, folding.number(kind.high, span)))
        if kind.low:
            symbols.append(Symbol(f"{name.upper()}_MIN", "constant", None, folding.number(kind.low, span)))
    return Scope(None, {symbol.name: symbol for symbol in symbols})
