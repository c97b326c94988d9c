"""Literals, names, and the parts of arrays, structs and processes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from copy import copy
from typing import Literal

from engine.language import ir
from engine.language.checker import folding
from engine.language.checker.context import Context, MustUnroll, ValueMistake
from engine.language.checker.conversions import convert, mismatch
from engine.language.checker.operators import choose
from engine.language.checker.scope import Blueprint, Family, Instance, Symbol
from engine.language.checker.values import (
    CONSTRAINT,
    FUNCTION,
    LOCATION_NUMBER,
    PROCESS,
    Choice,
    FamilyName,
    FunctionName,
    ProcessName,
)
from engine.language.diagnostics import ModelError, Span
from engine.language.syntax.tree import Node
from engine.language.types import BOOL, DOUBLE, INT32, STRING, ArrayType, IntType, StructType

STATE_PROPERTIES: dict[str, Literal["deadlock", "timelock", "zeno"]] = {
    "deadlock": "deadlock",
    "timelock": "timelock",
    "zeno": "zeno",
}


def number(context: Context, node: Node) -> ir.Expression:
    digits = node.text.lstrip("0") or "0"
    if len(digits) > len(str(INT32.high)) or int(digits) > INT32.high:
        raise context.error(f"this number is above the largest integer, {INT32.high:,}", node)
    return folding.number(int(digits), context.span(node))


def real_number(context: Context, node: Node) -> ir.Expression:
    return ir.RealConstant(DOUBLE, context.span(node), float(node.text))


def unquoted(node: Node) -> str:
    return re.sub(r"\\(.)", r"\1", node.text[1:-1])


def quoted(context: Context, node: Node) -> ir.Expression:
    text = unquoted(node)
    return ir.Constant(STRING, context.span(node), context.strings.setdefault(text, len(context.strings)))


def literal(context: Context, node: Node) -> ir.Expression:
    return folding.boolean(node.children[0].text == "true", context.span(node))


def name(context: Context, node: Node) -> ir.Expression:
    if node.text in STATE_PROPERTIES and context.scope.find(node.text) is None:
        if context.mode not in ("query", "watch"):
            raise context.error(f"'{node.text}' is not declared; as a state property it belongs in a query", node)
        return ir.Keyword(CONSTRAINT, context.span(node), STATE_PROPERTIES[node.text])
    return _value_of(context, context.look_up(node), context.span(node))


def _value_of(context: Context, symbol: Symbol, span: Span) -> ir.Expression:
    meaning = symbol.initial if symbol.initial and context.initialising else symbol.meaning
    if isinstance(meaning, Blueprint):
        why = "is not on the system line" if context.mode in ("query", "watch") else "can be used only in a query"
        raise ModelError(f"the {symbol.kind} '{symbol.name}' {why}", span)
    if not isinstance(meaning, ir.Expression):
        raise ModelError(f"'{symbol.name}' is a type, not a value", span)
    value = _placed(meaning, span)
    if meaning in context.read_only:
        context.read_only.add(value)
    return value


def _placed(value: ir.Expression, span: Span) -> ir.Expression:
    if type(value) is ir.Name:
        return ir.Name(value.type, span, value.variable)
    if type(value) is ir.Constant:
        return ir.Constant(value.type, span, value.value)
    value = copy(value)
    value.span = span
    return value


def index(context: Context, node: Node) -> ir.Expression:
    array, position = context.expression(node.children[0]), context.expression(node.children[1])
    if isinstance(array, FamilyName):
        raise context.error(f"a process of a set is written with parentheses: {array.family.name}(...)", node)
    if not isinstance(array.type, ArrayType):
        raise mismatch("an array", array)
    position = convert(context, position, array.type.index)
    return _folded(context, ir.Index(array.type.element, context.span(node), array, position))


def _folded(context: Context, part: ir.Expression) -> ir.Expression:
    if (found := folding.locate(part)) and found[0].storage is ir.Storage.CONSTANT:
        variable, cell = found
        if isinstance(part.type, IntType):
            return ir.Constant(part.type, part.span, variable.initial[cell])
        if part.type == DOUBLE and variable in context.reals:
            known = context.reals[variable][cell]
            return ir.ToDouble(DOUBLE, part.span, part) if known is None else ir.RealConstant(DOUBLE, part.span, known)
    return part


def member(context: Context, node: Node) -> ir.Expression:
    whole, part = context.expression(node.children[0]), node.children[1]
    span = context.span(node)
    if isinstance(whole.type, StructType):
        return _field(context, whole, whole.type, part, span)
    if isinstance(whole, FamilyName):
        example = whole.family.members[0].name if whole.family.members else f"{whole.family.name}(0)"
        raise ModelError(f"'{whole.family.name}' is a set of processes; name one, as in {example}", whole.span)
    if whole.type != PROCESS:
        raise mismatch("a struct or a process", whole)
    return distribute(context, whole, lambda process: _process_member(context, process, part, span), span)


def _field(context: Context, struct: ir.Expression, kind: StructType, part: Node, span: Span) -> ir.Expression:
    offset = 0
    for field, inner in kind.fields:
        if field == part.text:
            context.use(part, context.index.fields[id(kind)][1][field])
            return _folded(context, ir.Field(inner, span, struct, field, offset))
        offset += inner.size
    raise context.error(f"this struct has no field '{part.text}'{context.hint(part, dict(kind.fields))}", part)


def _process_member(context: Context, process: ir.Expression, part: Node, span: Span) -> ir.Expression:
    assert isinstance(process, ProcessName)
    instance = process.instance
    if context.mode == "code":
        raise ModelError("a region can be tested only in a guard, an invariant or a query", span)
    symbol = instance.member(part.text)
    if symbol is None and part.text == "location":
        return _location_number(context, instance, span)
    if symbol is None:
        hint = context.hint(part, [*instance.locations, *instance.scope.symbols])
        raise context.error(f"'{instance.name}' has no location or variable '{part.text}'{hint}", part)
    value = _value_of(context, context.use(part, symbol), span)
    if instance.is_region and symbol.kind not in ("location", "region") and not folding.is_known(value):
        context.mentions.append(ir.InScope(BOOL, span, instance.number))
    return value


def _location_number(context: Context, instance: Instance, span: Span) -> ir.Expression:
    """`P.location`: the position of the current location among those of its template, from 0."""
    if instance.is_region:
        context.mentions.append(ir.InScope(BOOL, span, instance.number))
    terms: list[ir.Expression] = [folding.number(0, span)]
    for position in range(1, len(context.network.processes[instance.number].locations)):
        is_there = ir.AtLocation(BOOL, span, instance.number, position)
        terms.append(ir.Conditional(INT32, span, is_there, folding.number(position, span), folding.number(0, span)))
    result = folding.balanced(terms, lambda left, right: folding.binary(">?", left, right, span))
    result.type = LOCATION_NUMBER
    context.repeat(result, 1)
    return result


def distribute(
    context: Context, subject: ir.Expression, apply: Callable[[ir.Expression], ir.Expression], span: Span
) -> ir.Expression:
    """Apply something to a process or a function, or to each that a Choice may stand for."""
    if not isinstance(subject, Choice):
        return apply(subject)
    context.repeat(subject.index, len(subject.options))
    mark = len(context.mentions)
    results, scopes = [], []
    for option in subject.options:
        results.append(apply(option))
        scopes.append(folding.junction("&&", context.mentions[mark:], span))
        del context.mentions[mark:]
    if not all(isinstance(scope, ir.Constant) for scope in scopes):
        context.mentions.append(_select(context, subject.index, scopes, 0, span))
    if isinstance(results[0], ProcessName | FunctionName):
        return Choice(PROCESS if results[0].type == PROCESS else FUNCTION, span, subject.index, tuple(results))
    # With one option there is nothing to choose, but the index must still be checked.
    return _select(context, subject.index, results * 2 if len(results) == 1 else results, 0, span)


def _select(
    context: Context, position: ir.Expression, options: Sequence[ir.Expression], first: int, span: Span
) -> ir.Expression:
    if len(options) == 1:
        return options[0]
    half = len(options) // 2
    test = folding.binary("<", position, folding.number(first + half, span), span)
    low = _select(context, position, options[:half], first, span)
    return choose(context, test, low, _select(context, position, options[half:], first + half, span), span)


def process_of(context: Context, family: Family, arguments: Sequence[ir.Expression], span: Span) -> ir.Expression:
    """`P(i, j)`."""
    position: ir.Expression = folding.number(0, span)
    for kind, argument in zip(family.parameters, arguments, strict=True):
        position = folding.binary("*", position, folding.number(len(kind.values), span), span)
        position = folding.binary("+", position, _rank(context, family, kind, convert(context, argument, kind)), span)
    if isinstance(position, ir.Constant):
        return ProcessName(PROCESS, span, family.members[position.value])
    if not family.members:
        raise ValueMistake(f"the set '{family.name}' has no processes", span)
    return Choice(PROCESS, span, position, tuple(ProcessName(PROCESS, span, instance) for instance in family.members))


def _rank(context: Context, family: Family, kind: IntType, argument: ir.Expression) -> ir.Expression:
    """The argument, counted from 0. It is looked up in a table, so one that is out of range is a bad index."""
    span = argument.span
    if isinstance(argument, ir.Constant):
        if argument.value in kind.values:
            return folding.number(argument.value - kind.low, span)
        # Under a quantifier, a condition may keep it from being evaluated.
        if not (context.unrolled or context.rolled):
            message = f"'{family.name}' has no process for {argument.value}, only for {kind.low} to {kind.high}"
            raise ValueMistake(message, span)
    elif context.rolled:
        raise MustUnroll
    ranks = IntType(0, kind.high - kind.low)
    table = ir.Variable(family.name, ArrayType(ranks, kind), ir.Storage.CONSTANT, span, tuple(ranks.values))
    return ir.Index(ranks, span, ir.Name(table.type, span, table), argument)
