"""Typed expressions in UPPAAL's syntax. The text reads back as the same tree, but for how `&&` and `||` are grouped."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from engine.language import ir
from engine.language.checker.clocks import minus
from engine.language.checker.folding import operands_of
from engine.language.effects import EffectTable
from engine.language.printing.notation import (
    ASSIGNMENT,
    ATOM,
    CHOICE,
    COMMA,
    EQUALITY,
    LEVEL,
    OR,
    PREFIX,
    QUANTIFIER,
    SUM,
    Text,
    literal,
    time_bound,
)
from engine.language.types import CLOCK, Type

# The checker regroups a longer run of operators, which changes where a sum can overflow.
_LONGEST_RUN = 32
_RUNS = (("+", "-"), ("*", "/", "%"), ("|",), ("^",), ("&",), ("<?",), (">?",))


class ExpressionPrinter(ABC):
    """Prints expressions. A subclass says what things are called."""

    @abstractmethod
    def variable(self, code: ir.Name) -> str: ...

    @abstractmethod
    def function(self, code: ir.Call) -> str: ...

    @abstractmethod
    def location(self, code: ir.AtLocation) -> str: ...

    @abstractmethod
    def scope(self, code: ir.InScope) -> str: ...

    @abstractmethod
    def range_of(self, variable: ir.Variable) -> str: ...

    @abstractmethod
    def bound(self, variable: ir.Variable) -> AbstractContextManager[str]:
        """The name of a quantifier's variable or a freeze's clock, for as long as its body is printed."""

    @abstractmethod
    def foreign(self, code: ir.Expression, what: str, stand_in: str) -> str:
        """The text for what the language cannot say."""

    def value_for(self, place: ir.Expression, value: ir.Expression, level: int) -> str:
        """What a place is compared with or set to."""
        return self.text(value, level)

    def text(self, code: ir.Expression, level: int = ASSIGNMENT) -> str:
        found = self.expression(code)
        if level > COMMA and _is_sequence(code):
            return self.foreign(code, "several effects inside one expression", f"({found.text})")
        return found.within(level)

    def expression(self, code: ir.Expression) -> Text:
        match code:
            case ir.Constant():
                return self.constant(code.value, code.type, code)
            case ir.Name():
                return Text(self.variable(code))
            case ir.Index():
                return Text(f"{self.text(code.array, ATOM)}[{self.text(code.index)}]")
            case ir.Field():
                return Text(f"{self.text(code.struct, ATOM)}.{code.name}")
            case ir.Unary(operator="abs"):
                return Text(f"abs({self.text(code.operand)})")
            case ir.Unary():
                return Text(code.operator + self.text(code.operand, ATOM), PREFIX)
            case ir.Binary(operator="&&" | "||"):
                return joined(code.operator, self.operands(code.operator, code))
            case ir.Binary(operator=","):
                return self._sequence(code)
            case ir.Binary():
                return self._binary(code)
            case ir.Conditional():
                branches = f"{self.text(code.then, OR)} : {self.text(code.otherwise, CHOICE)}"
                return Text(f"{self.text(code.condition, OR)} ? {branches}", CHOICE)
            case ir.Assign():
                return self._assignment(code, code.value)
            case ir.PostIncrement():
                return Text(self.text(code.target, ATOM) + ("++" if code.step > 0 else "--"), PREFIX)
            case ir.Call():
                return Text(f"{self.function(code)}({', '.join(map(self.text, code.arguments))})")
            case ir.Quantifier():
                with self.bound(code.variable) as name:
                    body = self.text(code.body, QUANTIFIER)
                return Text(f"{code.operator} ({name} : {self.range_of(code.variable)}) {body}", QUANTIFIER)
            case ir.AtLocation():
                return Text(self.location(code))
            case ir.InScope():
                return Text(self.scope(code))
            case ir.ClockBound():
                return self._clock_bound(code, "<" if code.strict else "<=")
            case ir.Rate():
                return Text(f"{self.text(code.clock, ATOM)}' == {self.text(code.value, SUM)}", EQUALITY)
            case ir.Keyword():
                return Text(code.name)
            case ir.Freeze():
                with self.bound(code.clock) as name:
                    return Text(f"{name} in ({self.text(code.body, COMMA)})")
            case ir.Temporal():
                return self._temporal(code)
            case ir.Unsupported():
                return Text(self.foreign(code, code.feature, f"<{code.feature}>"))
            case _:
                ir.not_erased(code)

    def constant(self, value: int, kind: Type, code: ir.Expression) -> Text:
        return Text(literal(value, kind), PREFIX if value < 0 else ATOM)

    def operands(self, symbol: str, code: ir.Expression) -> list[Text]:
        """The operands of `&&` or `||`. The two bounds that `x == 3` or `x != 3` became are one operand again."""
        parts, texts = operands_of(symbol, code)[::-1], []
        while parts:
            part = parts.pop()
            if isinstance(part, ir.ClockBound) and parts and _are_halves(part, parts[-1], strict=symbol == "||"):
                parts.pop()
                texts.append(self._clock_bound(part, "==" if symbol == "&&" else "!="))
            else:
                texts.append(Text(self.text(part)) if _is_sequence(part) else self.expression(part))
        return texts

    def _assignment(self, code: ir.Assign, value: ir.Expression) -> Text:
        target = self.text(code.target, OR)
        return Text(f"{target} {code.operator}= {self.value_for(code.target, value, ASSIGNMENT)}", ASSIGNMENT)

    def _sequence(self, code: ir.Binary) -> Text:
        if chained := _chained(code):
            return self._assignment(chained, code.left)
        return Text(f"{self.text(code.left, COMMA)}, {self.text(code.right, COMMA)}", COMMA)

    def _binary(self, code: ir.Binary) -> Text:
        """Brackets around the rarer operators spare readers, and other tools, their precedence."""
        level = LEVEL[code.operator]
        alike = next((symbols for symbols in _RUNS if code.operator in symbols), ())
        run = [code]
        while len(run) < _LONGEST_RUN and isinstance(left := run[-1].left, ir.Binary) and left.operator in alike:
            run.append(left)
        inner = ATOM if code.operator == "**" else max(level + 1, SUM)
        text = self.text(run[-1].left, inner)
        for link in reversed(run):
            text += f" {link.operator} {self.value_for(link.left, link.right, inner)}"
        return Text(text, level)

    def _clock_bound(self, code: ir.ClockBound, symbol: str) -> Text:
        left, right, bound = code.left, code.right, code.bound
        negative = (isinstance(bound, ir.Unary) and bound.operator == "-") or (
            isinstance(bound, ir.Constant) and bound.value < 0
        )
        if right is not None and (left is None or (negative and "<" in symbol)):
            left, right, bound, symbol = right, left, minus(bound), symbol.replace("<", ">")
        first, second = (self.text(clock, ATOM) if clock else "0" for clock in (left, right))
        if right and isinstance(bound, ir.Constant) and bound.value == 0:
            return Text(f"{first} {symbol} {second}", LEVEL[symbol])
        return Text(f"{first}{f' - {second}' if right else ''} {symbol} {self.text(bound, SUM)}", LEVEL[symbol])

    def _temporal(self, code: ir.Temporal) -> Text:
        bound = time_bound(code.bound)
        if code.first is None:
            level = ASSIGNMENT if isinstance(code.second, ir.Temporal) else QUANTIFIER
            return Text(f"{code.operator}{bound} {self.text(code.second, level)}", QUANTIFIER)
        first, second = self.text(code.first), self.text(code.second)
        if code.operator == "-->":
            return Text(f"{first} -->{bound} {second}", COMMA)
        return Text(f"{code.operator[0]} ({first} U{bound} {second})")


def joined(symbol: str, operands: list[Text], gap: str = " ") -> Text:
    if len(operands) == 1:
        return operands[0]
    return Text(f" {symbol}{gap}".join(operand.within(LEVEL[symbol]) for operand in operands), LEVEL[symbol])


def _are_halves(one: ir.ClockBound, other: ir.Expression, strict: bool) -> bool:
    """Whether two bounds limit one difference from both sides by one value."""
    if not (isinstance(other, ir.ClockBound) and one.left is other.right and one.right is other.left):
        return False
    if not one.strict == other.strict == strict:
        return False
    if isinstance(one.bound, ir.Constant) and isinstance(other.bound, ir.Constant):
        return one.bound.value == -other.bound.value
    return minus(one.bound) is other.bound or minus(other.bound) is one.bound


def _is_sequence(code: ir.Expression) -> bool:
    """The language has a comma only at the top of a label, a statement or a condition."""
    return isinstance(code, ir.Binary) and code.operator == "," and not _chained(code)


def _chained(code: ir.Binary) -> ir.Assign | None:
    """The outer assignment, if this is what the checker makes of `x = y = 0`: `y = 0, x = 0`."""
    inner, outer = operands_of(",", code.left)[-1], code.right
    if not (isinstance(inner, ir.Assign) and inner.type == CLOCK and isinstance(outer, ir.Assign)):
        return None
    passed = operands_of(",", inner.value)[-1]
    if outer.value is not (passed.target if isinstance(passed, ir.Assign) else passed) or _is_sequence(code.left):
        return None
    effects = EffectTable()
    return None if effects.of(outer.value).changes_state or effects.of(outer.target).changes_state else outer
