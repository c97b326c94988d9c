"""Path formulas."""

from __future__ import annotations

from typing import Literal

from engine.language import ir
from engine.language.checker.context import Context, MustUnroll
from engine.language.checker.conversions import condition, constant_integer
from engine.language.checker.values import CONSTRAINT
from engine.language.syntax.tree import Node
from engine.language.types import CLOCK

_PATHS: dict[str, Literal["E<>", "A[]", "E[]", "A<>"]] = {"E<>": "E<>", "A[]": "A[]", "E[]": "E[]", "A<>": "A<>"}


def _require_query(context: Context, node: Node) -> None:
    if context.mode != "query":
        raise context.error("a path formula can stand only in a query", node)
    if context.rolled:
        raise MustUnroll


def formula(context: Context, node: Node) -> ir.Expression:
    """A condition in a symbolic query."""
    result = condition(context, node)
    context.side_effect_free(result, "a query")
    return result


def time_constant(context: Context, node: Node, what: str) -> int:
    value = constant_integer(context, node)
    if not 0 <= value <= ir.CLOCK_LIMIT:
        raise context.error(f"{what} must be between 0 and {ir.CLOCK_LIMIT:,}, not {value}", node)
    return value


def _time_bound(context: Context, node: Node) -> ir.TimeBound | None:
    if not node.children:
        return None
    return ir.TimeBound(time_constant(context, node.children[2], "a time bound"), strict=node.children[1].text == "<")


def path(context: Context, node: Node) -> ir.Expression:
    _require_query(context, node)
    operator, written, body = node.children
    bound = _time_bound(context, written)
    return ir.Temporal(CONSTRAINT, context.span(node), _PATHS[operator.kind], None, condition(context, body), bound)


def leads_to(context: Context, node: Node) -> ir.Expression:
    _require_query(context, node)
    trigger, bound, response = node.children
    if trigger.kind == "path":
        raise context.error("'-->' needs no path quantifier; to nest one, put it in parentheses", trigger.children[0])
    first, second = condition(context, trigger), condition(context, response)
    return ir.Temporal(CONSTRAINT, context.span(node), "-->", first, second, _time_bound(context, bound))


def until(context: Context, node: Node) -> ir.Expression:
    _require_query(context, node)
    quantifier, before, bound, goal = node.children
    if quantifier.text not in ("A", "E"):
        raise context.error("an until is written A (p U q) or E (p U q)", quantifier)
    first, second = condition(context, before), condition(context, goal)
    span = context.span(node)
    return ir.Temporal(
        CONSTRAINT, span, "AU" if quantifier.text == "A" else "EU", first, second, _time_bound(context, bound)
    )


def weak_until(context: Context, node: Node) -> ir.Expression:
    raise context.error("A[p W q] can stand only after 'control:'", node)


def freeze(context: Context, node: Node) -> ir.Expression:
    _require_query(context, node)
    name, body = node.children
    number = len(context.network.clocks) + len(context.frozen)
    clock = ir.Variable(name.text, CLOCK, ir.Storage.STATE, context.span(name), (number,))
    context.frozen.append(clock)
    with context.nested(node):
        context.declare(name, "clock").meaning = ir.Name(CLOCK, clock.span, clock)
        return ir.Freeze(CONSTRAINT, context.span(node), clock, condition(context, body))
