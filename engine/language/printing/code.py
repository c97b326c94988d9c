"""Expressions, statements and functions, with the names of a printed network."""

from __future__ import annotations

import textwrap
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from engine.language import ir
from engine.language.checker.values import is_data
from engine.language.printing.declarations import Declarations, Symbol, range_name
from engine.language.printing.errors import PrintError
from engine.language.printing.expressions import ExpressionPrinter
from engine.language.printing.names import Scope, short
from engine.language.printing.notation import COMMA, Text, literal
from engine.language.types import ArrayType, IntType, StructType, Type, depth, parts

# Very deep code would otherwise be mostly spaces, and too long to read back.
_DEEPEST_INDENT = " " * 40


class CodePrinter(ExpressionPrinter):
    """Prints one label or function in the template of `process`, or in the global declarations."""

    def __init__(self, declarations: Declarations, process: int | None) -> None:
        self.declarations, self._process = declarations, process
        self._scope = Scope(declarations.home(process).scope)
        self._locals: dict[ir.Variable, str] = {}

    def variable(self, code: ir.Name) -> str:
        return self._locals.get(code.variable) or self.reach(self.declarations.variable(code.variable))

    def function(self, code: ir.Call) -> str:
        return self.reach(_declared(self.declarations, code.function))

    def reach(self, symbol: Symbol) -> str:
        assert symbol.process in (None, self._process), f"'{symbol.name}' is local to another process"
        return symbol.name

    def location(self, code: ir.AtLocation) -> str:
        raise PrintError("a test of a location outside a query", code.span)

    def scope(self, code: ir.InScope) -> str:
        raise PrintError("a test of a region", code.span)

    def foreign(self, code: ir.Expression, what: str, stand_in: str) -> str:
        raise PrintError(what, code.span)

    def constant(self, value: int, kind: Type, code: ir.Expression) -> Text:
        self.declarations.type_name(kind, code.span)  # Refuses the 0 that stands for a double.
        return super().constant(value, kind, code)

    def value_for(self, place: ir.Expression, value: ir.Expression, level: int) -> str:
        named = None
        if isinstance(place, ir.Name) and isinstance(value, ir.Constant):
            named = self.declarations.value_name(place.variable, value.value)
        return named or self.text(value, level)

    def range_of(self, variable: ir.Variable) -> str:
        assert isinstance(variable.type, IntType)
        return range_name(variable.type)

    def bind(self, variable: ir.Variable) -> str:
        self._locals[variable] = self._scope.claim(variable.name)
        return self._locals[variable]

    @contextmanager
    def bound(self, variable: ir.Variable) -> Iterator[str]:
        outer = self._scope, self._locals
        self._scope, self._locals = Scope(self._scope), dict(self._locals)
        yield self.bind(variable)
        self._scope, self._locals = outer

    def statement(self, code: ir.Statement) -> str:
        match code:
            case ir.Block() if loop := _for_loop(code):
                start = (part.expression for part in code.statements if isinstance(part, ir.Evaluate))
                return self._loop(loop, ", ".join(self.text(part, COMMA) for part in start))
            case ir.Block():
                return self.block(code)
            case ir.Evaluate():
                return f"{self.text(code.expression, COMMA)};"
            case ir.Declare(variable=variable):
                value = f" = {self._values(variable.type, deque(code.values))}" if code.values else ""
                return f"{self.declarations.declarator(variable.type, self.bind(variable), variable.span)}{value};"
            case ir.If():
                return self._if(code)
            case ir.Loop():
                return self._loop(code, "")
            case ir.RangedLoop():
                with self.bound(code.variable) as name:
                    return f"for ({name} : {self.range_of(code.variable)}) {self._body(code.body)}"
            case ir.Jump():
                return f"{code.kind};"
            case ir.Return():
                return "return;" if code.value is None else f"return {self.text(code.value)};"

    def block(self, code: ir.Statement) -> str:
        return braced([self.statement(part) for part in (code.statements if isinstance(code, ir.Block) else [code])])

    def _body(self, code: ir.Statement) -> str:
        return self.block(code) if isinstance(code, ir.Declare) else self.statement(code)

    def _if(self, code: ir.If) -> str:
        text = ""
        rest: ir.Statement | None = code
        while isinstance(rest, ir.If):
            test = self.text(rest.condition, COMMA)
            closed = rest.otherwise is not None and _would_take_else(rest.then)
            text += f"if ({test}) {braced([self.statement(rest.then)]) if closed else self._body(rest.then)}"
            rest = rest.otherwise
            if rest is not None:
                text += " else " if text.endswith("}") else "\nelse "
        return text if rest is None else text + self._body(rest)

    def _loop(self, loop: ir.Loop, start: str) -> str:
        condition, body = self.text(loop.condition, COMMA), self._body(loop.body)
        if not loop.test_first:
            return f"do {body} while ({condition});"
        if loop.step is None:
            return f"while ({condition}) {body}"
        return f"for ({start or 0}; {condition}; {self.text(loop.step, COMMA)}) {body}"

    def _values(self, kind: Type, values: deque[ir.Expression]) -> str:
        """An initialiser, which takes from the front of `values` what fills `kind`."""
        if values and depth(values[0].type) == depth(kind):
            return self.text(values.popleft())
        if isinstance(kind, ArrayType | StructType):
            return "{" + ", ".join(self._values(part, values) for part in parts(kind)) + "}"
        return literal(0, kind)


def braced(lines: Iterable[str]) -> str:
    body = "".join(f"{line}\n" for line in lines)
    return "{\n" + textwrap.indent(body, "    ", lambda line: not line.startswith(_DEEPEST_INDENT)) + "}"


def _for_loop(code: ir.Block) -> ir.Loop | None:
    """The loop, if the block is what the checker makes of a `for`."""
    match code.statements:
        case [*start, ir.Loop(step=ir.Typed()) as loop] if all(isinstance(part, ir.Evaluate) for part in start):
            return loop
        case _:
            return None


def _would_take_else(code: ir.Statement) -> bool:
    """Whether the statement ends with an `if` that has no `else`."""
    match code:
        case ir.If():
            return code.otherwise is None or _would_take_else(code.otherwise)
        case ir.Loop(test_first=True) | ir.RangedLoop():
            return _would_take_else(code.body)
        case ir.Block() if loop := _for_loop(code):
            return _would_take_else(loop)
        case ir.Evaluate() | ir.Declare() | ir.Block() | ir.Loop() | ir.Jump() | ir.Return():
            return False


def _declared(declarations: Declarations, function: ir.Function) -> Symbol:
    """Declares a function after those that it calls. It is local to the process whose local variables it uses."""
    if function in declarations.functions:
        return declarations.functions[function]
    effects = declarations.effects.of_function(function)
    process = next((variable.process for variable in effects.reads if variable in declarations.local), None)
    printer = CodePrinter(declarations, process)
    parameters = []
    for parameter in function.parameters:
        by_reference = parameter.storage is ir.Storage.REFERENCE
        const = by_reference and is_data(parameter.type) and parameter not in effects.writes
        name = "&" * by_reference + printer.bind(parameter)
        parameters.append(declarations.declarator(parameter.type, name, parameter.span, const))
    result, body = declarations.type_name(function.result, function.span), printer.block(function.body)
    home = declarations.home(process)
    name = home.scope.claim(function.name if process is None else short(function.name))
    home.functions.append(f"{result} {name}({', '.join(parameters)}) {body}")
    declarations.functions[function] = Symbol(name, process)
    return declarations.functions[function]
