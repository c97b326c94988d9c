"""Erases doubles, hybrid clocks and imported functions from expressions and statements.

Of a double, only the effects on other variables remain. Where one would decide something, `Unsupported` stands.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, assert_never

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.checker import folding
from engine.language.diagnostics import ModelError, Span
from engine.language.effects import EffectTable
from engine.language.traversal import Code, map_children, walk, with_fields
from engine.language.types import BOOL, CLOCK, DOUBLE, HYBRID_CLOCK, INT32, VOID, IntType, Type

DOUBLES = "double values that decide the model's behaviour"
CLOCK_VALUES = "reading the value of a clock"
_READING: dict[Type, str] = {CLOCK: CLOCK_VALUES, HYBRID_CLOCK: "hybrid clocks that decide the model's behaviour"}

# A call with constant arguments is folded if it takes no more steps than this. Others are left to native code.
_CHEAP = 200


class Residue(NamedTuple):
    """What is left of a double."""

    effects: tuple[ir.Expression, ...] = ()
    feature: str = DOUBLES  # why nothing can be decided from it


def is_computed_double(value: ir.Expression) -> bool:
    """Whether a value is a double, other than a variable or a part of one."""
    return value.type == DOUBLE and not isinstance(value, ir.Name | ir.Index | ir.Field)


class Eraser:
    """Erases each node and function once. Code with nothing to erase is returned as it is, not copied."""

    def __init__(self, needed: bool = True) -> None:
        self.needed = needed  # while it is false, no code has anything to erase, and none is looked at
        self.effects = EffectTable()
        self._functions: dict[ir.Function, ir.Function] = {}
        self._expressions: dict[ir.Expression, ir.Expression] = {}
        self._residues: dict[ir.Expression, Residue] = {}

    def fork(self) -> Eraser:
        """An eraser for a query. It shares the erased functions, and keeps the query's nodes to itself."""
        other = Eraser(self.needed)
        other.effects, other._functions = self.effects, self._functions
        return other

    def function(self, function: ir.Function) -> ir.Function:
        if not self.needed:
            return function
        if function not in self._functions:
            self._functions[function] = with_fields(function, body=self._statement(function.body))
        return self._functions[function]

    def expression(self, node: ir.Expression) -> ir.Expression:
        if not self.needed or type(node) in (ir.Name, ir.Constant):
            return node
        if node not in self._expressions:
            checkpoint()
            self._expressions[node] = self._expression(node)
        return self._expressions[node]

    def updates(self, nodes: Iterable[ir.Expression]) -> tuple[ir.Expression, ...]:
        """What is left to do of expressions whose values are not used."""
        left: list[ir.Expression] = []
        for node in nodes:
            if is_computed_double(node):
                left += self.residue(node).effects
                continue
            erased = self.expression(node)
            if not (isinstance(erased, ir.Constant) or (isinstance(erased, ir.Unsupported) and erased.pure)):
                left.append(erased)
        return tuple(left)

    def as_integer(self, node: ir.Expression) -> ir.Expression:
        """Erases a value that symbolic analysis needs as an integer, such as the one that a clock is set to."""
        if node.type == DOUBLE:
            return ir.Unsupported(INT32, node.span, self.residue(node).feature)
        return self.expression(node)

    def unknown_start(self, value: ir.Expression) -> ir.Unsupported:
        """What stands for an initial value that doubles or a library decide."""
        parts = walk(self.as_integer(value), into_functions=True)
        causes = (part.feature for part in parts if isinstance(part, ir.Unsupported))
        return ir.Unsupported(VOID, value.span, " or ".join(dict.fromkeys(causes)))

    def folded(self, call: ir.Call, function: ir.Function) -> ir.Constant | None:
        """The value of an erased call, if that is constant and cheap to find. `function` does the call's work."""
        inner = self.effects.of_function(function)
        cheap = inner.steps <= _CHEAP and not inner.loops
        constant = all(isinstance(argument, ir.Constant) for argument in call.arguments)
        closed = all(variable in function.parameters for variable in inner.reads)
        if not (isinstance(function.result, IntType) and cheap and constant and closed):
            return None
        outer = self.effects.of(call)
        if outer.writes or outer.reads:
            return None
        from engine.language import evaluator

        try:
            return ir.Constant(function.result, call.span, evaluator.constant_cells(call)[0])
        except ModelError:
            return None  # It is a mistake only if a state evaluates it.

    def residue(self, node: ir.Expression) -> Residue:
        """What is left of a number that is used as a double."""
        if node not in self._residues:
            self._residues[node] = self._residue(node)
        return self._residues[node]

    def cause(self, *operands: ir.Expression) -> str:
        """Why nothing can be decided from these doubles. An integer that varies counts as one, but is no cause."""
        features = (self.residue(operand).feature for operand in operands)
        return next((feature for feature in features if feature != DOUBLES), DOUBLES)

    def _combined(self, *operands: ir.Expression) -> Residue:
        return Residue(tuple(each for part in operands for each in self.residue(part).effects), self.cause(*operands))

    def _residue(self, node: ir.Expression) -> Residue:
        if isinstance(node, ir.Real):
            return self._real(node)
        if node.type == DOUBLE and isinstance(node, ir.ExternalCall):
            call = self._external(node)
            return Residue(() if call.pure else (replace(call, type=VOID),), call.feature)
        erased = self._call(node) if node.type == DOUBLE and isinstance(node, ir.Call) else self.expression(node)
        return Residue((erased,) if self._changes_state(erased) else (), _READING.get(node.type, DOUBLES))

    def _real(self, node: ir.Real) -> Residue:
        match node:
            case ir.RealConstant():
                return Residue()
            case ir.ToDouble():
                return self.residue(node.operand)
            case ir.RealArithmetic():
                return self._combined(node.left, node.right)
            case ir.BuiltIn():
                return self._built_in(node)
            case ir.RealAssign():
                return Residue(self._combined(node.target, node.value).effects)
            case ir.RealSum():
                return Residue((), self.residue(node.terms[0]).feature)
            case ir.RealConditional():
                feature = self.cause(node.then, node.otherwise)
                if not self._combined(node.then, node.otherwise).effects:
                    return Residue(self.residue(node.condition).effects, feature)
                arms = (folding.statement(self.residue(arm).effects, arm.span) for arm in (node.then, node.otherwise))
                return Residue((ir.Conditional(VOID, node.span, self.expression(node.condition), *arms),), feature)
        assert_never(node)

    def _built_in(self, node: ir.BuiltIn) -> Residue:
        effects, feature = self._combined(*node.arguments)
        if node.name in ir.RANDOM_FUNCTIONS and all(isinstance(each, ir.RealConstant) for each in node.arguments):
            feature = "random numbers"
        elif feature == DOUBLES and node.on_integers:
            feature = f"the function '{node.name}', which works on doubles, with these integers"
        return Residue(effects, feature)

    def _changes_state(self, erased: ir.Expression) -> bool:
        return not isinstance(erased, ir.Name) and self.effects.of(erased).changes_state

    def _value(self, node: ir.Expression) -> ir.Expression:
        """Erases a value that is copied. The cell of a double always holds 0."""
        if node.type != DOUBLE or _is_generated(node):
            return self.expression(node)
        return folding.sequence([*self.residue(node).effects, ir.Constant(DOUBLE, node.span, 0)], node.span)

    def _expression(self, node: ir.Expression) -> ir.Expression:
        if isinstance(node, ir.Call) and _is_generated(node):
            return with_fields(node, function=self.function(node.function))
        if isinstance(node, ir.Real) or is_computed_double(node):
            return self._value(node)
        if isinstance(node, ir.ConcreteOnly):
            return self._concrete_only(node)
        match node:
            case ir.Call():
                return self._integer_call(node)
            case ir.Assign(type=kind) if kind == CLOCK:
                return with_fields(node, target=self.expression(node.target), value=self.as_integer(node.value))
            case ir.Conditional(type=kind) if kind == VOID:
                then, otherwise = (
                    folding.statement(self.updates([arm]), arm.span) for arm in (node.then, node.otherwise)
                )
                return with_fields(node, condition=self.expression(node.condition), then=then, otherwise=otherwise)
            case ir.Binary(operator=","):
                *earlier, last = parts = _run(node, ",", node.span)
                left = [*self.updates(earlier), self.expression(last)]
                return node if left == parts else folding.sequence(left, node.span)
            case ir.Binary(operator="&&" | "||"):
                parts = _run(node, node.operator, node.span)
                left = list(map(self.expression, parts))
                if any(isinstance(new, ir.Constant) and new is not old for old, new in zip(parts, left, strict=True)):
                    return folding.junction(node.operator, left, node.span)
            case (
                ir.Constant() | ir.Name() | ir.Index() | ir.Field() | ir.Unary() | ir.Binary() | ir.Conditional()
                | ir.Assign() | ir.PostIncrement() | ir.Quantifier() | ir.AtLocation() | ir.InScope() | ir.ClockBound()
                | ir.Rate() | ir.Unsupported() | ir.Keyword() | ir.Temporal() | ir.Freeze() | ir.Provisional()
            ):  # fmt: skip
                pass
            case _:
                assert_never(node)
        copy = map_children(node, self.expression)
        return node if copy is node else _folded_again(copy)

    def _concrete_only(self, node: ir.ConcreteOnly) -> ir.Expression:
        match node:
            case ir.FromDouble():
                effects, feature = self.residue(node.operand)
                return ir.Unsupported(node.type, node.span, feature, pure=not effects)
            case ir.RealComparison():
                if node.left.type != DOUBLE:
                    return ir.Unsupported(BOOL, node.span, DOUBLES)
                effects, feature = self._combined(node.left, node.right)
                return ir.Unsupported(BOOL, node.span, node.no_bound or feature, pure=not effects)
            case ir.ClockTest():
                pure = not self._changes_state(self.expression(node.condition))
                return ir.Unsupported(BOOL, node.span, "a comparison of clocks outside a guard or an invariant", pure)
            case ir.RealRate():
                if node.clock.type == HYBRID_CLOCK:
                    return folding.boolean(True, node.span)
                return ir.Unsupported(BOOL, node.span, "clock rates other than 0 and 1")
            case ir.ClockJustSet():
                return self.expression(node.source)
            case ir.ExternalCall():
                return self._external(node)
            case ir.Initialise():
                return ir.Constant(VOID, node.span, 0) if node.only_doubles else self.unknown_start(node.value)
        assert_never(node)

    def _external(self, node: ir.ExternalCall) -> ir.Unsupported:
        imported = node.imported
        writes = any(parameter.type != DOUBLE for parameter in imported.outputs)
        pure = not (writes or any(self._changes_state(self.expression(argument)) for argument in node.arguments))
        return ir.Unsupported(node.type, node.span, f"the imported function '{imported.signature.name}'", pure)

    def _call(self, node: ir.Call) -> ir.Call:
        arguments = tuple(
            self.expression(argument) if parameter.storage is ir.Storage.REFERENCE else self._value(argument)
            for parameter, argument in zip(node.function.parameters, node.arguments, strict=True)
        )
        return with_fields(node, function=self.function(node.function), arguments=arguments)

    def _integer_call(self, node: ir.Call) -> ir.Expression:
        call = self._call(node)
        if call is node:
            return node
        if call.type == VOID and self.effects.of_function(call.function).unsupported and not self._changes_state(call):
            return ir.Constant(VOID, node.span, 0)
        return self.folded(call, call.function) or call

    def _code(self, node: Code) -> Code:
        return self.expression(node) if isinstance(node, ir.Typed) else self._statement(node)

    def _statement(self, node: ir.Statement) -> ir.Statement:
        match node:
            case ir.Evaluate():
                left = (self.expression(node.expression),) if _is_generated(node.expression) else None
                steps = left or self.updates([node.expression])
                if len(steps) == 1:
                    return with_fields(node, expression=steps[0])
                return ir.Block([ir.Evaluate(step) for step in steps])
            case ir.Declare():
                return with_fields(node, values=tuple(map(self._value, node.values)))
            case ir.Return():
                return with_fields(node, value=node.value and self._value(node.value))
            case ir.ElseIfChain():
                return self._chain(node)
            case ir.Block():
                statements = map(self._statement, node.statements)
                pairs = zip(node.statements, statements, strict=True)
                return with_fields(node, statements=[new for old, new in pairs if new is old or not ir.is_empty(new)])
            case ir.If():
                copy = map_children(node, self._code)
                idle = ir.is_empty(copy.then) and ir.is_empty(copy.otherwise) and self._decides_nothing(copy.condition)
                return ir.Block() if idle else copy
            case ir.Loop():
                parts = _run(node.step, ",", node.span) if node.step else []
                steps = self.updates(parts)
                step = node.step if list(steps) == parts else folding.sequence(steps, node.span) if steps else None
                return with_fields(
                    node, condition=self.expression(node.condition), body=self._statement(node.body), step=step
                )
            case ir.RangedLoop() | ir.Jump():
                return map_children(node, self._code)
        assert_never(node)

    def _decides_nothing(self, condition: ir.Expression) -> bool:
        """Whether a test whose arms are empty can go. Then doubles decided only about doubles."""
        effects = self.effects.of(condition)
        return effects.unsupported and not effects.changes_state

    def _chain(self, node: ir.ElseIfChain) -> ir.Statement:
        """Drops the arms at the end that do nothing, as happens from the inside out to a nested chain."""
        statements = [map_children(arm, self._code) if isinstance(arm, ir.If) else arm for arm in node.statements]
        while isinstance(arm := statements[-1], ir.If):
            if isinstance(arm.condition, ir.Name):
                idle = ir.is_empty(arm.then)
            else:
                own = arm.then.statements[1:] if isinstance(arm.then, ir.Block) else [arm.then]
                idle = all(map(ir.is_empty, own)) and self._decides_nothing(arm.condition)
            if not idle:
                break
            statements.pop()
        return ir.Block(statements)


def _is_generated(node: ir.Expression) -> bool:
    """Whether this is a call that the model does not write: it stands at the name of its function."""
    return isinstance(node, ir.Call) and node.span is node.function.span


def _run(node: ir.Expression, symbol: str, span: Span) -> list[ir.Expression]:
    """The operands of one run of an operator. All its nodes share one span, and a run within it has another."""
    if isinstance(node, ir.Binary) and node.operator == symbol and node.span is span:
        return _run(node.left, symbol, span) + _run(node.right, symbol, span)
    return [node]


def _folded_again(node: ir.Expression) -> ir.Expression:
    """Folds a node whose operands erasure has made constant."""
    match node:
        case ir.Unary(operand=ir.Constant()):
            return folding.unary(node.operator, node.operand, node.span)
        case ir.Binary(left=ir.Constant(), right=ir.Constant()) if node.operator not in ("&&", "||"):
            return folding.binary(node.operator, node.left, node.right, node.span)
        case ir.Conditional(condition=ir.Constant(value=value)):
            return node.then if value else node.otherwise
        case ir.Index(type=IntType()) | ir.Field(type=IntType()):
            if (found := folding.locate(node)) and found[0].storage is ir.Storage.CONSTANT:
                return ir.Constant(node.type, node.span, found[0].initial[found[1]])
            return node
        case _:
            return node
