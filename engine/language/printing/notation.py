"""How tightly UPPAAL's operators bind, and how its literals are written."""

from __future__ import annotations

from typing import NamedTuple

from engine.language import ir
from engine.language.types import INT32, IntType, Type

_LEVELS = (
    *(", -->", "forall", "=", "?", "||", "&&", "|", "^", "&"),
    *("== !=", "< <= >= >", "<? >?", "<< >>", "+ -", "* / %", "**"),
)
LEVEL = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
COMMA, QUANTIFIER, ASSIGNMENT, CHOICE, OR, AND = range(6)
EQUALITY, SUM = LEVEL["=="], LEVEL["+"]
PREFIX, ATOM = len(_LEVELS), len(_LEVELS) + 1


class Text(NamedTuple):
    text: str
    level: int = ATOM  # how tightly its outermost operator binds

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def number(value: int) -> str:
    """The least integer has no literal: its digits are those of a number that is too large."""
    return str(value) if value > INT32.low else f"({INT32.low + 1} - 1)"


def literal(value: int, kind: Type) -> str:
    return ("false", "true")[bool(value)] if isinstance(kind, IntType) and kind.boolean else number(value)


def time_bound(bound: ir.TimeBound | None) -> str:
    return "" if bound is None else f"[{'<' if bound.strict else '<='}{bound.value}]"
