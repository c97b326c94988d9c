"""Typed code back to text, with the flat model's names."""

from __future__ import annotations

import textwrap
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from engine.language import ir
from engine.language.checker.clocks import minus
from engine.language.checker.folding import operands_of
from engine.language.effects import roots, walk
from engine.language.flatten.errors import refusal
from engine.language.flatten.names import Scope, short
from engine.language.flatten.symbols import Symbol, Symbols, parts
from engine.language.notation import ATOM, COMMA, EQUALITY, LEVEL, OR, PREFIX, RELATION, SUM, Notation, Text, literal
from engine.language.types import ArrayType, IntType, StructType, Type, leaves

TRUE, FALSE = Text("true"), Text("false")


def joined(operator: str, operands: Iterable[Text], gap: str = " ") -> Text:
    """A conjunction or a disjunction, without the operands that make no difference."""
    neutral, decisive = (TRUE, FALSE) if operator == "&&" else (FALSE, TRUE)
    kept = [operand for operand in operands if operand != neutral]
    if decisive in kept or len(kept) < 2:
        return decisive if decisive in kept else kept[0] if kept else neutral
    level = LEVEL[operator]
    return Text(f" {operator}{gap}".join(operand.within(level) for operand in kept), level)


def negated(operand: Text) -> Text:
    return {TRUE: FALSE, FALSE: TRUE}.get(operand) or Text(f"!{operand.within(ATOM)}", PREFIX)


def operands(operator: str, code: ir.Expression | None) -> list[ir.Expression]:
    return [] if code is None else operands_of(operator, code)


def indented(lines: Iterable[str]) -> str:
    return "{\n" + "".join(textwrap.indent(line, "    ") + "\n" for line in lines) + "}"


@dataclass
class Printer(Notation):
    """For code in the template of `process`, or in the global declarations."""

    symbols: Symbols
    process: int | None
    scope: Scope
    bound: dict[ir.Variable, Text] = field(default_factory=dict)  # variables that stand for something else here
    zero_clocks: int | None = None  # the private clocks of this region count as 0

    @classmethod
    def of(cls, symbols: Symbols, process: int | None) -> Self:
        return cls(symbols, process, Scope(symbols.home(process).scope))

    def having(self, bound: dict[ir.Variable, Text]) -> Printer:
        return replace(self, bound=self.bound | bound)

    def bind(self, variable: ir.Variable) -> str:
        self.bound[variable] = Text(self.scope.claim(variable.name))
        return self.bound[variable].text

    def binding(self, variable: ir.Variable) -> str:
        return f"{self.bind(variable)} : {self.symbols.type_name(variable.type, variable.span, ranged=True)}"

    def callee(self, call: ir.Call) -> str:
        return self.reach(_function(self.symbols, call.function), call)

    def other(self, code: ir.Expression) -> Text:
        match code:
            case ir.Name():
                return self.bound.get(code.variable) or Text(self.reach(self.symbols.variable(code.variable), code))
            case ir.Binary():
                return self._binary(code)
            case ir.Quantifier():
                inner = replace(self, scope=Scope(self.scope), bound=dict(self.bound))
                return Text(f"({code.operator} ({inner.binding(code.variable)}) {inner.text(code.body, OR)})")
            case ir.ClockBound():
                return self._clock_bound(code)
            case ir.Rate():
                if self.zero_clocks is not None:
                    return TRUE
                return Text(f"{self.text(code.clock, ATOM)}' == {self.text(code.value, SUM)}", EQUALITY)
        return self.state_test(code)

    def state_test(self, code: ir.Expression) -> Text:
        regions = self.symbols.regions
        if isinstance(code, ir.AtLocation) and code.process in regions:
            return Text(f"{regions[code.process].at} == {regions[code.process].values[code.location]}", EQUALITY)
        if isinstance(code, ir.InScope):
            return Text(f"{regions[code.process].at} != {self.symbols.inactive}", EQUALITY)
        raise refusal(code.feature if isinstance(code, ir.Unsupported) else "this expression", code.span)

    def reach(self, symbol: Symbol, code: ir.Expression) -> str:
        if symbol.process not in (None, self.process):
            raise refusal(f"this use of '{symbol.name}', which is local to another process", code.span)
        return symbol.name

    def conjuncts(self, code: ir.Expression | None) -> list[Text]:
        found: list[Text] = []
        for operand in operands("&&", code):
            text = self.expression(operand)
            # The checker splits `x == 3` into two bounds.
            if isinstance(operand, ir.ClockBound) and found and found[-1].text == text.text.replace(" >= ", " <= ", 1):
                last = found[-1]
                if last != text and last.level == RELATION and last.text.count(" <= ") == 1:
                    found[-1] = Text(last.text.replace(" <= ", " == "), EQUALITY)
                    continue
            found.append(text)
        return found

    def _binary(self, code: ir.Binary) -> Text:
        if code.operator == "&&":
            return self._truth("&&", self.conjuncts(code))
        if code.operator == "||":
            return self._truth("||", [self.expression(operand) for operand in operands("||", code)])
        if code.operator == ",":
            return Text(", ".join(map(self.text, operands(",", code))), COMMA)
        level = LEVEL[code.operator]
        # Brackets around the rarer operators spare readers, and other tools, their precedence.
        left = level if level >= SUM else max(level + 1, SUM)
        return Text(
            f"{self.text(code.left, left)} {code.operator} {self.text(code.right, max(level + 1, left))}", level
        )

    def _truth(self, operator: str, texts: list[Text]) -> Text:
        if self.zero_clocks is not None and any(text in (TRUE, FALSE) for text in texts):
            return joined(operator, texts)
        if len(texts) == 1:
            return texts[0]
        # Nothing is simplified away: the operands may have effects, or be integers other than 0 and 1.
        return Text(f" {operator} ".join(text.within(LEVEL[operator]) for text in texts), LEVEL[operator])

    def _clock_bound(self, code: ir.ClockBound) -> Text:
        left, right = (None if self._is_zero(clock) else clock for clock in (code.left, code.right))
        equal, bound = "" if code.strict else "=", code.bound
        if left is None and right is None:
            if isinstance(bound, ir.Constant):
                return TRUE if bound.value >= code.strict else FALSE
            return Text(f"0 <{equal} {self.text(bound, SUM)}", RELATION)
        if left is None and right is not None:
            return Text(f"{self.text(right, ATOM)} >{equal} {self.text(minus(bound), SUM)}", RELATION)
        clocks = " - ".join(self.text(clock, ATOM) for clock in (left, right) if clock is not None)
        return Text(f"{clocks} <{equal} {self.text(bound, SUM)}", RELATION)

    def _is_zero(self, clock: ir.Expression | None) -> bool:
        if clock is None or self.zero_clocks is None:
            return False
        return all(root in self.symbols.tree.private and root.process == self.zero_clocks for root in roots(clock))

    def statement(self, code: ir.Statement) -> str:
        match code:
            case ir.Block(statements=[*start, ir.Loop(step=ir.Expression()) as loop]) if all(
                isinstance(part, ir.Evaluate) for part in start
            ):
                return self._loop(loop, ", ".join(self.statement(part).removesuffix(";") for part in start))
            case ir.Block():
                return self.block(code)
            case ir.Evaluate():
                return f"{self.text(code.expression, COMMA)};"
            case ir.Declare():
                value = f" = {self._values(code.variable.type, deque(code.values))}" if code.values else ""
                declared = self.symbols.declarator(code.variable.type, self.bind(code.variable), code.variable.span)
                return f"{declared}{value};"
            case ir.If():
                otherwise = f" else {self.block(code.otherwise)}" if code.otherwise else ""
                return f"if ({self.text(code.condition, COMMA)}) {self.block(code.then)}{otherwise}"
            case ir.Loop():
                return self._loop(code, "")
            case ir.RangedLoop():
                return f"for ({self.binding(code.variable)}) {self.block(code.body)}"
            case ir.Jump():
                return f"{code.kind};"
            case ir.Return():
                return "return;" if code.value is None else f"return {self.text(code.value)};"

    def block(self, code: ir.Statement) -> str:
        return indented([self.statement(part) for part in (code.statements if isinstance(code, ir.Block) else [code])])

    def _loop(self, loop: ir.Loop, start: str) -> str:
        condition, body = self.text(loop.condition, COMMA), self.block(loop.body)
        if not loop.test_first:
            return f"do {body} while ({condition});"
        if loop.step is None:
            return f"while ({condition}) {body}"
        return f"for ({start or 0}; {condition}; {self.text(loop.step, COMMA)}) {body}"

    def _values(self, kind: Type, values: deque[ir.Expression]) -> str:
        """An initialiser, which takes from the front of `values` what fills `kind`."""
        if values and _depth(values[0].type) == _depth(kind) and values[0].type.size == kind.size:
            return self.text(values.popleft())
        if isinstance(kind, ArrayType | StructType):
            return "{" + ", ".join(self._values(part, values) for part in parts(kind)) + "}"
        return literal(0, kind)


def _depth(kind: Type) -> int:
    if isinstance(kind, ArrayType):
        return 1 + _depth(kind.element)
    return 1 + _depth(kind.fields[0][1]) if isinstance(kind, StructType) else 0


def flipped(bound: ir.ClockBound) -> ir.ClockBound:
    """The negation of a bound."""
    return ir.ClockBound(bound.type, bound.span, bound.right, bound.left, not bound.strict, minus(bound.bound))


def has_clocks(code: ir.Expression | None) -> bool:
    return code is not None and any(isinstance(part, ir.ClockBound) for part in walk(code))


def _function(symbols: Symbols, function: ir.Function) -> Symbol:
    """Declares a function after those that it calls. It is local to the process whose local variables it uses."""
    if function in symbols.functions:
        return symbols.functions[function]
    effects = symbols.tree.effects.of_function(function)
    process = next((variable.process for variable in effects.reads if variable in symbols.tree.private), None)
    printer = Printer.of(symbols, process)
    parameters = []
    for parameter in function.parameters:
        by_reference = parameter.storage is ir.Storage.REFERENCE
        is_data = all(isinstance(leaf, IntType) for _, leaf in leaves(parameter.type))
        declared = symbols.declarator(parameter.type, "&" * by_reference + printer.bind(parameter), parameter.span)
        parameters.append("const " * (is_data and parameter not in effects.writes) + declared)
    result, body = symbols.type_name(function.result, function.span), printer.block(function.body)
    home = symbols.home(process)
    name = home.scope.claim(function.name if process is None else short(function.name))
    home.functions.append(f"{result} {name}({', '.join(parameters)}) {body}")
    symbols.functions[function] = Symbol(name, process)
    return symbols.functions[function]
