"""forall, exists and sum."""

from __future__ import annotations

from typing import Literal

from engine.language import ir, limits
from engine.language.checker import folding
from engine.language.checker.calls import DYNAMIC
from engine.language.checker.context import Context, MustUnroll, ValueMistake
from engine.language.checker.conversions import condition, integer, is_real, real
from engine.language.checker.scope import Blueprint
from engine.language.checker.type_names import bind, bound_type
from engine.language.checker.values import CONSTRAINT
from engine.language.syntax.tree import Node
from engine.language.types import BOOL, DOUBLE, INT32, IntType

Operator = Literal["forall", "exists", "sum"]
_OPERATORS: dict[str, Operator] = {"forall": "forall", "exists": "exists", "sum": "sum"}


def quantifier(context: Context, node: Node) -> ir.Expression:
    word, binding = node.children[0].text, node.children[2]
    span = context.span(node)
    over = context.scope.find(binding.children[1].children[-1].text)
    if over and over.kind == "template" and (isinstance(over.meaning, Blueprint) or word == "foreach"):
        context.use(binding.children[1].children[-1], over)
        return ir.Unsupported(INT32, span, DYNAMIC)
    if word not in _OPERATORS:
        raise context.error("'foreach' ranges over the processes of a dynamic template", binding)
    kind = bound_type(context, binding)
    mentions, frozen = len(context.mentions), len(context.frozen)
    if span not in context.to_unroll:
        try:
            return _rolled(context, _OPERATORS[word], kind, node)
        except MustUnroll:
            del context.mentions[mentions:], context.frozen[frozen:]
            context.to_unroll.add(span)
    if context.rolled:
        raise MustUnroll
    return _unrolled(context, word, kind, node)


def _body(context: Context, word: str, node: Node) -> ir.Expression:
    if word != "sum":
        return condition(context, node)
    term = context.expression(node)
    return real(context, term) if is_real(term) else integer(context, term)


def _rolled(context: Context, word: Operator, kind: IntType, node: Node) -> ir.Expression:
    span = context.span(node)
    with context.nested(node), context.changed(rolled=context.rolled + 1):
        variable = bind(context, node.children[2].children[0], kind)
        body = _body(context, word, node.children[4])
    if body.type is CONSTRAINT:
        raise MustUnroll
    context.side_effect_free(body, f"the body of '{word}'")
    if body.type == DOUBLE:
        return ir.RealSum(DOUBLE, span, (body,), variable)
    if not kind.values:
        return _unrolled(context, word, kind, node)
    return ir.Quantifier(INT32 if word == "sum" else BOOL, span, word, variable, body)


def _unrolled(context: Context, word: str, kind: IntType, node: Node) -> ir.Expression:
    span = context.span(node)
    copies = context.copies * len(kind.values)
    context.unrolled += len(kind.values)
    if max(copies, context.unrolled) > limits.UNROLLING:
        raise ValueMistake(f"this needs more than the limit of {limits.UNROLLING:,} copies of its body", span)
    parts: list[ir.Expression] = []
    variable, body = node.children[2].children[0], node.children[4]
    later = _dependent_part(body, variable.text) if word == "forall" else body
    with context.nested(node), context.changed(copies=copies):
        symbol = context.declare(variable, "constant")
        for value in kind.values[:1] if context.outline else kind.values:
            symbol.meaning = ir.Constant(kind, span, value)
            parts.append(_body(context, word, later if parts else body))
    if parts and parts[0].type == DOUBLE:
        return ir.RealSum(DOUBLE, span, tuple(real(context, part) for part in parts))
    if word == "sum":
        return folding.total(parts or [folding.number(0, span)], span)
    return folding.junction("&&" if word == "forall" else "||", parts, span)


def _dependent_part(body: Node, variable: str) -> Node:
    """The body without the conjuncts that are the same in every copy, and so need to be in the first alone.

    A body reaches as far right as it can. So `forall (i : T) p(i) && forall (i : T) q(i)`, as people write it in
    invariants, would otherwise have a copy of `q` for each pair.
    """
    if body.kind != "conjunction":
        return body
    return body._replace(children=[each for each in body.children if _may_vary(each, variable)])


def _may_vary(top: Node, variable: str) -> bool:
    """Whether the code mentions the variable, or calls a function, which may be a random one."""
    waiting = [(top, True)]
    while waiting:
        node, is_visible = waiting.pop()
        if node.kind == "call" or (is_visible and node.text == variable):
            return True
        if node.kind == "quantifier" and node.children[2].children[0].text == variable:
            waiting += (node.children[2].children[1], is_visible), (node.children[4], False)
        else:
            waiting += ((child, is_visible) for child in node.children)
    return False
