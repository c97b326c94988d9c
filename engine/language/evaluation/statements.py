"""Turns a function's body into a closure."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, Protocol

from engine.language import ir
from engine.language.evaluation.memory import Memory
from engine.language.types import IntType

# A statement says how it was left: None at its end.
Exit = Literal["break", "continue", "return"] | None
Action = Callable[[], Exit]


class ExpressionTranslator(Protocol):
    memory: Memory

    def declare(self, variable: ir.Variable) -> int: ...
    def value(self, node: ir.Expression) -> Callable[[], int]: ...
    def cells(self, node: ir.Expression) -> Callable[[], list[int]]: ...


def domain(variable: ir.Variable) -> range:
    """The values of a select's, a quantifier's or a ranged loop's variable."""
    assert isinstance(variable.type, IntType)
    return variable.type.values


class StatementTranslator:
    """The statements of a function that leaves its result at the address `result`."""

    def __init__(self, translator: ExpressionTranslator, result: int) -> None:
        self._translator = translator
        self._memory = translator.memory
        self._result = result

    def action(self, statement: ir.Statement) -> Action:
        match statement:
            case ir.Evaluate():
                return self._evaluate(statement)
            case ir.Declare():
                return self._declare(statement)
            case ir.Block():
                return self._block(statement)
            case ir.If():
                condition, then = self._translator.value(statement.condition), self.action(statement.then)
                otherwise = self.action(statement.otherwise or ir.Block())
                return lambda: then() if condition() else otherwise()
            case ir.Loop():
                return self._loop(statement)
            case ir.RangedLoop():
                return self._ranged_loop(statement)
            case ir.Jump():
                return lambda: statement.kind
            case ir.Return():
                return self._return(statement.value)

    def _evaluate(self, statement: ir.Evaluate) -> Action:
        value = self._translator.value(statement.expression)

        def run() -> None:
            value()

        return run

    def _declare(self, statement: ir.Declare) -> Action:
        memory, start = self._memory, self._translator.declare(statement.variable)
        zeros = [0] * statement.variable.type.size
        parts = [(self._translator.cells(value), value) for value in statement.values]

        def run() -> None:
            memory.cells[start : start + len(zeros)] = zeros
            address = start
            for cells, value in parts:
                memory.store_all(address, cells(), value.span)
                address += value.type.size

        return run

    def _block(self, block: ir.Block) -> Action:
        actions = [self.action(statement) for statement in block.statements]

        def run() -> Exit:
            for action in actions:
                if left := action():
                    return left
            return None

        return run

    def _loop(self, loop: ir.Loop) -> Action:
        condition, body = self._translator.value(loop.condition), self.action(loop.body)
        step = self._translator.value(loop.step) if loop.step else lambda: 0

        def run() -> Exit:
            again = not loop.test_first or condition()
            while again:
                self._memory.count_round(loop.span)
                left = body()
                if left == "return":
                    return left
                if left == "break":
                    break
                step()
                again = condition()
            return None

        return run

    def _ranged_loop(self, loop: ir.RangedLoop) -> Action:
        memory, address = self._memory, self._translator.declare(loop.variable)
        values, body = domain(loop.variable), self.action(loop.body)

        def run() -> Exit:
            for value in values:
                memory.count_round(loop.variable.span)
                memory.cells[address] = value
                left = body()
                if left == "return":
                    return left
                if left == "break":
                    break
            return None

        return run

    def _return(self, value: ir.Expression | None) -> Action:
        if value is None:
            return lambda: "return"
        cells = self._translator.cells(value)

        def run() -> Exit:
            self._memory.store_all(self._result, cells(), value.span)
            return "return"

        return run
