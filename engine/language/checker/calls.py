"""Calls of functions, of built-in functions and of process sets."""

from __future__ import annotations

from collections.abc import Sequence

from engine.language import ir
from engine.language.checker import folding, reals
from engine.language.checker.access import distribute, process_of
from engine.language.checker.context import Context, ValueMistake
from engine.language.checker.conversions import (
    convert,
    integer,
    is_real,
    mismatch,
    require_same_shape,
)
from engine.language.checker.operators import choose, require_writable
from engine.language.checker.scope import Blueprint
from engine.language.checker.values import FUNCTION, FamilyName, FunctionName, is_data, spell
from engine.language.diagnostics import ModelError, Span
from engine.language.effects import roots
from engine.language.syntax.tree import Node
from engine.language.types import DOUBLE, INT32, VOID, ArrayType, IntType, StructType, Type

DYNAMIC = "dynamic processes"


def require_count(name: str, wanted: int, given: int, span: Span) -> None:
    if wanted != given:
        raise ModelError(f"'{name}' takes {wanted} argument{'s' * (wanted != 1)}, not {given}", span)


def call(context: Context, node: Node) -> ir.Expression:
    head, written = node.children[0], node.children[1].children
    span = context.span(node)
    if head.kind == "NAME" and context.scope.find(head.text) is None:
        if head.text in ("exit", "numOf"):
            return _dynamic(context, written, span)
        if head.text in reals.FUNCTIONS:
            return _built_in(context, head.text, [context.expression(argument) for argument in written], span)
    callee = context.expression(head)
    arguments = [context.expression(argument) for argument in written]
    if isinstance(callee, FamilyName):
        require_count(callee.family.name, len(callee.family.parameters), len(arguments), span)
        return process_of(context, callee.family, arguments, span)
    if callee.type != FUNCTION:
        raise mismatch("a function", callee)
    return distribute(context, callee, lambda function: _invoke(context, function, arguments, span), span)


def spawn(context: Context, node: Node) -> ir.Expression:
    for argument in node.children[1].children:
        context.expression(argument)
    return _dynamic(context, node.children[:1], context.span(node))


def _dynamic(context: Context, templates: Sequence[Node], span: Span) -> ir.Expression:
    for name in templates:
        if name.kind != "NAME" or not isinstance(context.look_up(name).meaning, Blueprint):
            raise context.error("expected the name of a template", name)
    return ir.Unsupported(INT32, span, DYNAMIC)


def _built_in(context: Context, name: str, arguments: list[ir.Expression], span: Span) -> ir.Expression:
    require_count(name, reals.FUNCTIONS[name][0], len(arguments), span)
    if name == "abs" and not is_real(arguments[0]):
        return folding.unary("abs", integer(context, arguments[0]), span)
    if name == "fpclassify" and not is_real(arguments[0]):
        normal, zero = folding.number(reals.FP_NORMAL, span), folding.number(reals.FP_ZERO, span)
        return choose(context, arguments[0], normal, zero, span)
    return reals.call(context, name, arguments, span)


def _invoke(context: Context, callee: ir.Expression, given: list[ir.Expression], span: Span) -> ir.Expression:
    assert isinstance(callee, FunctionName)
    function = callee.function
    if function is context.function:
        raise ModelError(f"'{function.name}' calls itself, and recursion is not allowed", span)
    require_count(function.name, len(function.parameters), len(given), span)
    pairs = list(zip(function.parameters, given, strict=True))
    arguments = tuple(_argument(context, parameter, value) for parameter, value in pairs)
    if callee.imported:
        return context.erasable(ir.ExternalCall(function.result, span, callee.imported, arguments))
    copied = [parameter for parameter, value in pairs if _needs_copy(context, parameter, value)]
    result = ir.Call(function.result, span, _copying(function, copied) if copied else function, arguments)
    return context.erasable(result) if function.result == DOUBLE else _folded(context, result, function)


def _folded(context: Context, call: ir.Call, function: ir.Function) -> ir.Expression:
    """A call that changes doubles stays, even if its value is constant."""
    eraser = context.eraser
    if not isinstance(call.type, IntType):
        return call
    erased = ir.Call(
        call.type, call.span, eraser.function(call.function), tuple(map(eraser.expression, call.arguments))
    )
    constant = eraser.folded(erased, eraser.function(function))
    return constant if constant and not (eraser.needed and eraser.effects.of(call).changes_state) else call


def _argument(context: Context, parameter: ir.Variable, value: ir.Expression) -> ir.Expression:
    if parameter.storage is ir.Storage.LOCAL or _needs_copy(context, parameter, value):
        return convert(context, value, parameter.type)
    require_same_shape(value, parameter.type)
    if parameter not in context.read_only:
        require_writable(context, value)
        if is_data(parameter.type) and not (_fits(value.type, parameter.type) and _fits(parameter.type, value.type)):
            message = f"the reference '{parameter.name}' is {spell(parameter.type)}, but this is {spell(value.type)}"
            raise ValueMistake(message, value.span)
    return value


def _needs_copy(context: Context, parameter: ir.Variable, value: ir.Expression) -> bool:
    """A constant reference accepts any value that could be assigned to it."""
    if parameter.storage is ir.Storage.LOCAL or parameter not in context.read_only:
        return False
    return not (roots(value) and _fits(value.type, parameter.type))


def _fits(inner: Type, outer: Type) -> bool:
    """Whether every value of the one type is a value of the other."""
    if inner is outer:
        return True
    if isinstance(inner, IntType) and isinstance(outer, IntType):
        return outer.low <= inner.low and inner.high <= outer.high
    if isinstance(inner, ArrayType) and isinstance(outer, ArrayType):
        return _fits(inner.element, outer.element)
    if isinstance(inner, StructType) and isinstance(outer, StructType):
        return all(_fits(one, other) for (_, one), (_, other) in zip(inner.fields, outer.fields, strict=False))
    return type(inner) is type(outer)


def _copying(function: ir.Function, copied: list[ir.Variable]) -> ir.Function:
    """A function that takes those parameters by value, and passes them on to the given one by reference."""
    parameters = tuple(
        ir.Variable(old.name, old.type, ir.Storage.LOCAL if old in copied else old.storage, old.span)
        for old in function.parameters
    )
    inner = ir.Call(
        function.result, function.span, function, tuple(ir.Name(new.type, new.span, new) for new in parameters)
    )
    body = ir.Evaluate(inner) if function.result == VOID else ir.Return(inner)
    return ir.Function(function.name, parameters, function.result, ir.Block([body]), function.span)
