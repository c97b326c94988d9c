"""Turns expressions over data into closures, so that a tree is walked once however often it is evaluated."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple, NoReturn

from engine.language import ir
from engine.language.checker.folding import operands_of
from engine.language.diagnostics import ModelError, Span, UnsupportedError
from engine.language.effects import EffectTable
from engine.language.evaluation import long_loops
from engine.language.evaluation.arithmetic import operation, unary_operation
from engine.language.evaluation.memory import Memory
from engine.language.evaluation.statements import Action, StatementTranslator, domain
from engine.language.traversal import tests_clocks
from engine.language.types import INT32, Aggregate, ArrayType, ClockType, ErasedType

Closure = Callable[[], int]
NotData = ir.AtLocation | ir.InScope | ir.ClockBound | ir.Rate | ir.Keyword | ir.Temporal | ir.Freeze | ir.Erased


class Routine(NamedTuple):
    parameters: list[int]  # addresses; the cell of a reference holds an address
    result: int
    body: Action


def failure(error: type[ModelError], message: str, span: Span) -> Callable[[], NoReturn]:
    """A closure that raises the error, so that only code which is reached fails."""

    def run() -> NoReturn:
        raise error(message, span)

    return run


def conjunction(parts: Sequence[Closure]) -> Closure:
    def run() -> int:
        for part in parts:
            if not part():
                return 0
        return 1

    return run


def disjunction(parts: Sequence[Closure]) -> Closure:
    def run() -> int:
        for part in parts:
            if part():
                return 1
        return 0

    return run


class Translator:
    """`temporal` translates the nodes that are about more than data: locations, clock bounds and keywords."""

    def __init__(self, memory: Memory, temporal: Callable[[NotData], Closure]) -> None:
        self.memory = memory
        self._temporal = temporal
        self._addresses: dict[ir.Variable, int] = {}
        self._routines: dict[ir.Function, Routine] = {}
        self._effects = EffectTable()
        self._is_counting = False

    def forget_code(self) -> None:
        self._routines, self._effects = {}, EffectTable()

    def declare(self, variable: ir.Variable) -> int:
        """Make `variable` known, and give its address."""
        if variable not in self._addresses:
            kind = INT32 if variable.storage is ir.Storage.REFERENCE else variable.type
            self._addresses[variable] = self.memory.allocate(variable.name, kind, variable.initial)
        return self._addresses[variable]

    def value(self, node: ir.Expression) -> Closure:
        """A closure for the value of `node`; for its first cell if it has several."""
        cells = self.memory.cells
        match node:
            case ir.Constant(value=constant):
                return lambda: constant
            case ir.Name(variable=variable) if (fixed := self._fixed_address(variable)) is not None:
                return lambda: cells[fixed]
            case ir.Name() | ir.Index() | ir.Field() | ir.Assign() | ir.Call():
                address = self.address(node)
                return lambda: cells[address()]
            case ir.Unary():
                apply, operand = unary_operation(node.operator, node.span), self.value(node.operand)
                return lambda: apply(operand())
            case ir.Binary():
                return self._binary(node)
            case ir.Conditional():
                return self._choice(node, self.value)
            case ir.PostIncrement():
                return self._post_increment(node)
            case ir.Quantifier():
                return self._counted(node, lambda: self._quantifier(node))
            case ir.Unsupported():
                return failure(UnsupportedError, f"not supported: {node.feature}", node.span)
            case _:
                return self._temporal(node)

    def cells(self, node: ir.Expression) -> Callable[[], list[int]]:
        """A closure for a copy of all the cells of `node`."""
        if not isinstance(node.type, Aggregate):
            value = self.value(node)
            return lambda: [value()]
        cells, address, size = self.memory.cells, self.address(node), node.type.size
        return lambda: cells[(start := address()) : start + size]

    def address(self, node: ir.Expression) -> Closure:
        """A closure for where the value of `node` is. What is no place is put in one."""
        match node:
            case ir.Name():
                return self._name(node)
            case ir.Index():
                return self._index(node)
            case ir.Field(offset=offset):
                struct = self.address(node.struct)
                return lambda: struct() + offset
            case ir.Conditional():
                return self._choice(node, self.address)
            case ir.Assign():
                return self._set_clock(node) if isinstance(node.target.type, ClockType) else self._assign(node)
            case ir.Call():
                call = self._counted(node, lambda: self._call(node))
                return self._kept(node, call) if isinstance(node.type, Aggregate) else call
            case ir.Binary(operator=","):
                first, second = self.value(node.left), self.address(node.right)
                return lambda: (first(), second())[1]
            case (
                ir.Constant() | ir.Unary() | ir.Binary() | ir.PostIncrement() | ir.Quantifier() | ir.Unsupported()
                | ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate() | ir.Keyword() | ir.Temporal()
                | ir.Freeze() | ir.Provisional()
            ):  # fmt: skip
                return self._temporary(node)
            case _:
                ir.not_erased(node)

    def _temporary(self, node: ir.Expression) -> Closure:
        value, cells, spare = self.value(node), self.memory.cells, self.memory.allocate("a value", node.type)

        def run() -> int:
            cells[spare] = value()
            return spare

        return run

    def _fixed_address(self, variable: ir.Variable) -> int | None:
        if variable.storage is ir.Storage.CONSTANT:
            return self.declare(variable)
        return None if variable.storage is ir.Storage.REFERENCE else self._addresses.get(variable)

    def _name(self, node: ir.Name) -> Closure:
        fixed = self._fixed_address(node.variable)
        if fixed is not None:
            return lambda: fixed
        if node.variable in self._addresses:
            cells, reference = self.memory.cells, self._addresses[node.variable]
            return lambda: cells[reference]
        return failure(ModelError, f"{node.variable.name} is not a constant", node.span)

    def _index(self, node: ir.Index) -> Closure:
        kind = node.array.type
        assert isinstance(kind, ArrayType)
        array, index = self.address(node.array), self.value(node.index)
        low, high, size = kind.index.low, kind.index.high, kind.element.size

        def run() -> int:
            start, position = array(), index()
            if low <= position <= high:
                return start + (position - low) * size
            name = self.memory.name(start, kind)
            raise ModelError(f"the index {position} is out of range [{low},{high}] for {name}", node.index.span)

        return run

    def _choice(self, node: ir.Conditional, translate: Callable[[ir.Expression], Closure]) -> Closure:
        condition, then, otherwise = self.value(node.condition), translate(node.then), translate(node.otherwise)
        return lambda: then() if condition() else otherwise()

    def _binary(self, node: ir.Binary) -> Closure:
        if node.operator in ("&&", "||", ","):
            parts = [self.value(part) for part in operands_of(node.operator, node)]
            if node.operator == ",":
                return lambda: [part() for part in parts][-1]
            return conjunction(parts) if node.operator == "&&" else disjunction(parts)
        if isinstance(node.left.type, Aggregate):
            first, second, wanted = self.cells(node.left), self.cells(node.right), node.operator == "=="
            return lambda: int((first() == second()) == wanted)
        apply, left, right = operation(node.operator, node.span), self.value(node.left), self.value(node.right)
        return lambda: apply(left(), right())

    def _assign(self, node: ir.Assign) -> Closure:
        memory, target, span = self.memory, self.address(node.target), node.span
        if isinstance(node.target.type, Aggregate):
            cells = self.cells(node.value)

            def copy() -> int:
                address = target()
                memory.store_all(address, cells(), span)
                return address

            return copy
        value = self.value(node.value)
        combine = operation(node.operator, span) if node.operator else None

        def run() -> int:
            # `v += f()` is `v = v + f()`, so v is read before f can change it.
            address = target()
            memory.store(address, combine(memory.cells[address], value()) if combine else value(), span)
            return address

        return run

    def _set_clock(self, node: ir.Assign) -> Closure:
        from_clock = isinstance(node.value.type, ClockType)
        # In `x = y = 0` the clock that is read has just been given an integer.
        if node.operator or (from_clock and not isinstance(node.value, ir.Assign)):
            return failure(UnsupportedError, "not supported: setting a clock from the value of a clock", node.span)
        memory, target, value = self.memory, self.address(node.target), self.value(node.value)

        def run() -> int:
            address, result = target(), value()
            memory.set_clock(address, memory.clocks[result] if from_clock else result, node.span)
            return address

        return run

    def _post_increment(self, node: ir.PostIncrement) -> Closure:
        memory, target, add = self.memory, self.address(node.target), operation("+", node.span)

        def run() -> int:
            address = target()
            before = memory.cells[address]
            memory.store(address, add(before, node.step), node.span)
            return before

        return run

    def _counted(self, node: ir.Call | ir.Quantifier, translate: Callable[[], Closure]) -> Closure:
        """The node's code, with a count of rounds of its own if it is outermost: see `long_loops`."""
        if self._is_counting or tests_clocks(node):
            return translate()
        self._is_counting = True
        try:
            code = translate()
        finally:
            self._is_counting = False
        effects, memory = self._effects.of(node), self.memory
        if not effects.loops:
            return code
        starts = {each: self._addresses[each] for each in effects.reads if each in self._addresses}
        written = [each for each in effects.writes if each in starts]
        native = cache(lambda: long_loops.compile_natively(node, list(starts), len(memory.locations)))

        def copied(variables: Iterable[ir.Variable]) -> dict[ir.Variable, list[int]]:
            return {each: memory.cells[starts[each] : starts[each] + each.type.size] for each in variables}

        def run() -> int:
            before = copied(written)
            memory.rounds, memory.when_long = 0, lambda: native()(copied(starts) | before, memory.locations)
            try:
                return code()
            finally:
                memory.rounds, memory.when_long = 0, lambda: None

        return run

    def _quantifier(self, node: ir.Quantifier) -> Closure:
        memory, address, values = self.memory, self.declare(node.variable), domain(node.variable)
        body, add = self.value(node.body), operation("+", node.span)

        def at(value: int) -> int:
            memory.count_round(node.span)
            memory.cells[address] = value
            return body()

        def total() -> int:
            result = 0
            for value in values:
                result = add(result, at(value))
            return result

        match node.operator:
            case "sum":
                return total
            case "forall":
                return lambda: int(all(map(at, values)))
            case "exists":
                return lambda: int(any(map(at, values)))

    def _routine(self, function: ir.Function) -> Routine:
        if function not in self._routines:
            parameters = [self.declare(parameter) for parameter in function.parameters]
            result = self.memory.allocate(f"the result of {function.name}()", function.result)
            self._routines[function] = Routine(
                parameters, result, StatementTranslator(self, result).action(function.body)
            )
        return self._routines[function]

    def _argument(self, parameter: ir.Variable, argument: ir.Expression) -> Callable[[], list[int]]:
        if parameter.storage is not ir.Storage.REFERENCE:
            return self.cells(argument)
        address = self.address(argument)
        return lambda: [address()]

    def _call(self, node: ir.Call) -> Closure:
        function, routine, store_all = node.function, self._routine(node.function), self.memory.store_all
        arguments = [self._argument(*pair) for pair in zip(function.parameters, node.arguments, strict=True)]
        spans = [argument.span for argument in node.arguments]
        must_return = not isinstance(function.result, ErasedType)

        def run() -> int:
            # An argument may call the same function, so none is stored before all are known.
            values = [argument() for argument in arguments]
            for address, cells, span in zip(routine.parameters, values, spans, strict=True):
                store_all(address, cells, span)
            if routine.body() != "return" and must_return:
                raise ModelError(f"{function.name}() ended without returning a value", function.span)
            return routine.result

        return run

    def _kept(self, node: ir.Call, call: Closure) -> Closure:
        """Copies the result, which another call would overwrite while it is in use, as in `f(1)[f(2)[0]]`."""
        cells, size = self.memory.cells, node.type.size
        spare = self.memory.allocate(f"the result of {node.function.name}()", node.type)

        def run() -> int:
            start = call()
            cells[spare : spare + size] = cells[start : start + size]
            return spare

        return run
