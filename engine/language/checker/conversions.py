"""What a value becomes where an integer, a condition, a double or a constant is needed."""

from __future__ import annotations

from dataclasses import dataclass

from engine.language import ir
from engine.language.checker import folding
from engine.language.checker.context import Context, ValueMistake
from engine.language.checker.values import (
    CONSTRAINT,
    FUNCTION,
    PROCESS,
    RATE,
    ClockSum,
    describe,
    spell,
)
from engine.language.diagnostics import ModelError, Span, UnsupportedError
from engine.language.erasure.code import CLOCK_VALUES, Eraser, is_computed_double
from engine.language.syntax.tree import Node
from engine.language.types import (
    BOOL,
    CLOCK,
    DOUBLE,
    HYBRID_CLOCK,
    INT32,
    STRING,
    ArrayType,
    IntType,
    StructType,
    Type,
    VoidType,
)


def mismatch(wanted: str, found: ir.Expression) -> ModelError:
    hint = {FUNCTION: "; a call needs '()'", RATE: "; a rate is given as in x' == 0"}
    extra = hint.get(found.type, "") if isinstance(found.type, VoidType) else ""
    what = "computed from a clock" if _reads_clock(found) else describe(found.type)
    return ModelError(f"expected {wanted}, but this is {what}{extra}", found.span)


def _reads_clock(value: ir.Expression) -> bool:
    if isinstance(value, ClockSum):
        return True
    return is_computed_double(value) and Eraser().residue(value).feature == CLOCK_VALUES


def is_real(value: ir.Expression) -> bool:
    return value.type in (DOUBLE, CLOCK, HYBRID_CLOCK)


def integer(context: Context, value: ir.Expression) -> ir.Expression:
    kind = value.type
    if not isinstance(kind, IntType) or kind == STRING:
        raise mismatch("an integer", value)
    if kind.scalar:
        raise ModelError("a scalar can only be assigned, compared with == or !=, and used as an index", value.span)
    if kind is not CONSTRAINT:
        return value
    if context.mode in ("query", "watch"):
        raise mismatch("an integer", value)
    return context.erasable(ir.ClockTest(BOOL, value.span, value))


def truth(context: Context, value: ir.Expression) -> ir.Expression:
    """A condition, which may be one on clocks."""
    if value.type is CONSTRAINT:
        return value
    if value.type == DOUBLE:
        return decided(real(context, value), BOOL, value.span)
    if not isinstance(value.type, IntType):
        raise mismatch("a condition", value)
    return integer(context, value)


def condition(context: Context, node: Node) -> ir.Expression:
    mark = len(context.mentions)
    return in_scope(context, truth(context, context.expression(node)), mark)


@dataclass(eq=False)
class Arms(ir.Provisional):
    """Among the mentions of regions: those in the two arms of a `?:`."""

    test: ir.Expression
    then: list[ir.Expression]
    otherwise: list[ir.Expression]


def in_scope(context: Context, test: ir.Expression, mark: int = 0, *, both_arms: bool = False) -> ir.Expression:
    """The test, made false while a region whose variables were mentioned since `mark` is not active.

    Of a `?:`, only the arm that is taken counts, unless `both_arms` is set.
    """
    if len(context.mentions) == mark:
        return test
    scopes = _scope_tests(context.mentions[mark:], both_arms)
    del context.mentions[mark:]
    return folding.junction("&&", [*scopes, test], test.span)


def _scope_tests(mentions: list[ir.Expression], both_arms: bool) -> list[ir.Expression]:
    tests: list[ir.Expression] = []
    for mention in mentions:
        if not isinstance(mention, Arms):
            tests.append(mention)
        elif both_arms:
            tests += _scope_tests(mention.then + mention.otherwise, both_arms)
        else:
            then, otherwise = (
                folding.junction("&&", _scope_tests(arm, both_arms), mention.span)
                for arm in (mention.then, mention.otherwise)
            )
            tests.append(ir.Conditional(BOOL, mention.span, mention.test, then, otherwise))
    return list({test.process if isinstance(test, ir.InScope) else test: test for test in tests}.values())


def numeric(context: Context, value: ir.Expression) -> ir.Expression:
    """A double, a clock or an integer."""
    if is_real(value):
        return value
    if not isinstance(value.type, IntType):
        raise mismatch("a number", value)
    return integer(context, value)


def real(context: Context, value: ir.Expression) -> ir.Expression:
    """A number as a double."""
    value = context.erasable(numeric(context, value))
    if isinstance(value, ClockSum):
        assert value.written
        symbol, left, right = value.written
        return ir.RealArithmetic(DOUBLE, value.span, symbol, real(context, left), real(context, right))
    if isinstance(value, ir.Constant):
        return ir.RealConstant(DOUBLE, value.span, float(value.value))
    return value if value.type == DOUBLE else ir.ToDouble(DOUBLE, value.span, value)


def decided(value: ir.Expression, kind: IntType, span: Span) -> ir.Expression:
    """An integer or a boolean from a double."""
    if not isinstance(value, ir.RealConstant):
        return ir.FromDouble(kind, span, value)
    if kind.boolean:
        return folding.boolean(value.value, span)
    if not INT32.low - 1 < value.value < INT32.high + 1:
        raise ValueMistake(f"{value.value} does not fit in an integer", span)
    return folding.number(int(value.value), span)


def discard(context: Context, value: ir.Expression) -> tuple[ir.Expression, ...]:
    """What is left to do of an expression whose value is not used."""
    if value.type in (FUNCTION, PROCESS, RATE):
        raise mismatch("an assignment or a call", value)
    if isinstance(value, ir.Constant | ir.RealConstant):
        return ()
    if value.type is CONSTRAINT:
        changes = context.effects_of(value).changes_state or context.eraser.effects.of(value).changes_state
        return (integer(context, value),) if changes else ()
    return (real(context, value) if value.type == DOUBLE else value,)


def convert(context: Context, value: ir.Expression, kind: Type) -> ir.Expression:
    """The value, fit to be copied into a place of that type."""
    if kind == STRING:
        if value.type == STRING:
            return value
    elif isinstance(kind, IntType):
        if kind.scalar is None:
            if value.type == DOUBLE and not _reads_clock(value):
                raise ModelError("expected an integer, but this is a double; fint() converts one", value.span)
            return integer(context, value)
        if isinstance(value.type, IntType) and value.type.scalar is kind.scalar:
            return value
        if context.mode == "watch":
            return integer(context, value)
    elif kind == DOUBLE:
        return real(context, value)
    elif isinstance(kind, ArrayType | StructType) and isinstance(value.type, type(kind)):
        require_same_shape(value, kind)
        return value
    raise mismatch(describe(kind), value)


def require_same_shape(value: ir.Expression, kind: Type) -> None:
    if not same_shape(value.type, kind):
        raise ValueMistake(f"expected {spell(kind)}, but this is {spell(value.type)}", value.span)


def same_shape(one: Type, other: Type) -> bool:
    """Whether they differ at most in the ranges of their integers and the kinds of their channels."""
    if one is other:
        return True
    if isinstance(one, IntType) and isinstance(other, IntType):
        return one.scalar is other.scalar and type(one) is type(other)
    if isinstance(one, ArrayType) and isinstance(other, ArrayType):
        alike = len(one.index.values) == len(other.index.values) and one.index.scalar is other.index.scalar
        return alike and same_shape(one.element, other.element)
    if isinstance(one, StructType) and isinstance(other, StructType):
        return len(one.fields) == len(other.fields) and all(
            mine[0] == theirs[0] and same_shape(mine[1], theirs[1])
            for mine, theirs in zip(one.fields, other.fields, strict=True)
        )
    return one == other if isinstance(one, VoidType) else type(one) is type(other)


def constant_cells(context: Context, value: ir.Expression) -> tuple[int, ...]:
    """The cells of a value that must be constant. Raises UnsupportedError if a double or a library decides them."""
    value = context.eraser.expression(value)
    if isinstance(value, ir.Constant):
        return (value.value,)
    effects = context.eraser.effects.of(value)
    for variable, span in (effects.writes | effects.reads).items():
        raise ModelError(f"this must be constant, but it depends on the variable '{variable.name}'", span)
    if effects.tests_state:
        raise ModelError("this must be constant, but it depends on the state", value.span)
    from engine.language import evaluator

    try:
        return evaluator.constant_cells(value)
    except UnsupportedError:
        raise
    except ModelError as error:
        raise ValueMistake(error.diagnostic.message, error.diagnostic.span) from None


def constant_integer(context: Context, node: Node) -> int:
    with context.changed(mentions=[]):  # a constant has its value whether or not a region is active
        return constant_cells(context, convert(context, context.expression(node), INT32))[0]
