"""The `gantt { }` blocks. They say nothing of behaviour, so they are checked apart from the model, when asked for."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.language import ir
from engine.language.checker.context import Context
from engine.language.checker.conversions import condition, in_scope, integer
from engine.language.checker.type_names import bound_type
from engine.language.diagnostics import Place
from engine.language.syntax.parser import parse
from engine.language.syntax.tree import Node

MOST_COPIES = 4096  # of the bars of one activity


class Bar(NamedTuple):
    """A bar shows while its condition holds. Both expressions are erased."""

    condition: ir.Expression
    colour: ir.Expression
    text: str  # the condition as it is written


class Activity(NamedTuple):
    name: str  # "Task(2)"
    bars: list[Bar]


def declared_in(text: str) -> list[Node]:
    """The activities that are written in the global or the system declarations."""
    tree = parse(text, "declarations").tree if "gantt" in text else None
    blocks = [node for node in tree.children if node.kind == "gantt"] if tree else []
    return [node for block in blocks for node in block.children]


def activities(node: Node, context: Context, place: Place, text: str) -> list[Activity]:
    """One written activity, for each value of its parameters."""
    context.enter(place)
    return [
        Activity(
            node.children[0].text + (f"({','.join(map(str, values))})" if values else ""),
            [_bar(context, bar, text) for bar in node.children if bar.kind == "bar" for _ in _each_value(context, bar)],
        )
        for values in _each_value(context, node)
    ]


def _bar(context: Context, node: Node, text: str) -> Bar:
    written, coloured = node.children[-2:]
    context.unrolled = 0
    test, colour = condition(context, written), integer(context, context.expression(coloured))
    for part in (test, colour):
        context.side_effect_free(part, "a Gantt chart")
    erased = context.eraser.expression(in_scope(context, test)), context.eraser.expression(colour)
    return Bar(*erased, " ".join(text[written.start : written.end].split()))


def _each_value(context: Context, node: Node) -> Iterator[Sequence[int]]:
    """Gives the names that the node binds each combination of values in turn."""
    bindings = [binding for child in node.children if child.kind == "select" for binding in child.children]
    kinds = [bound_type(context, binding) for binding in bindings]
    copies = context.copies * math.prod(len(kind.values) for kind in kinds)
    if copies > MOST_COPIES:
        raise context.error(f"this has more than the limit of {MOST_COPIES:,} combinations", node)
    with context.nested(node), context.changed(copies=copies):
        symbols = [context.declare(binding.children[0], "constant") for binding in bindings]
        for values in itertools.product(*(kind.values for kind in kinds)):
            for symbol, kind, value in zip(symbols, kinds, values, strict=True):
                symbol.meaning = ir.Constant(kind, context.span(node), value)
            yield values
