"""The labels of locations and edges."""

from __future__ import annotations

import math

from engine.language import ir, limits
from engine.language.checker import folding, reals
from engine.language.checker.clocks import conjunctive
from engine.language.checker.context import Context, Mode, ValueMistake
from engine.language.checker.conversions import condition, mismatch, real
from engine.language.checker.functions import updates
from engine.language.checker.scope import Instance
from engine.language.checker.type_names import bind, bound_type
from engine.language.checker.values import ProcessName
from engine.language.diagnostics import ModelError, Place
from engine.language.syntax.lexer import is_name, scan
from engine.language.syntax.tree import NO_NODE, Node
from engine.language.traversal import Code, children
from engine.language.types import ChannelType


def name(context: Context, place: Place, text: str) -> Node | None:
    """The token of a text that must be one name."""
    context.place = place
    *tokens, _ = scan(text)
    if len(tokens) == 1 and tokens[0].kind == "NAME":
        return tokens[0]
    if not tokens:
        message = "a name is needed here"
    elif is_name(text.strip()):
        message = f"'{text.strip()}' is a reserved word"
    else:
        message = f"'{text.strip()[:60]}' is not a name: use only a to z, A to Z, digits and '_', and no digit first"
    context.report(context.error(message, NO_NODE._replace(end=len(text))))
    return None


def names_in(text: str) -> Node:
    return NO_NODE._replace(children=[token for token in scan(text) if token.kind == "NAME"])


def test(context: Context, place: Place, text: str, mode: Mode) -> ir.Expression | None:
    """A guard or an invariant. As in 3.x, a comma means 'and'."""
    tree = context.read(place, text, "expressions")
    if not (tree and tree.children):
        return None
    what = "a guard" if mode == "guard" else "an invariant"
    parts = []
    with context.changed(mode=mode):
        for node in tree.children:
            with context.attempt():
                part = condition(context, node)
                context.side_effect_free(part, what)
                parts.append(conjunctive(part, what))
                if mode == "invariant":
                    _refuse_negated_rate(parts[-1])
    whole = folding.junction("&&", parts, context.span(tree))
    return None if isinstance(whole, ir.Constant) and whole.value else whole


def _refuse_negated_rate(invariant: ir.Expression) -> None:
    """A rate that is not 0 or 1 is no constraint on clocks, so `conjunctive` does not see it."""
    waiting: list[tuple[Code, bool]] = [(invariant, False)]
    while waiting:
        node, negated = waiting.pop()
        if negated and isinstance(node, ir.RealRate):
            raise ModelError("a clock's rate cannot be negated", node.span)
        negated |= isinstance(node, ir.Unary) and node.operator == "!"
        waiting += [(child, negated) for child in children(node)]


def select(context: Context, place: Place, text: str) -> tuple[ir.Variable, ...]:
    """Declares the names in the scope in hand."""
    tree = context.read(place, text, "select")
    if tree is None:
        context.excuse(names_in(text))
        return ()
    chosen = []
    for binding in tree.children:
        kind = None
        with context.attempt():
            kind = bound_type(context, binding)
        if kind is None:
            context.declare(binding.children[0], "constant")
        else:
            chosen.append((bind(context, binding.children[0], kind), len(kind.values)))
    if math.prod(width for _, width in chosen) > limits.SELECT_WIDTH:
        message = f"this select has more than the limit of {limits.SELECT_WIDTH:,} combinations"
        context.report(ValueMistake(message, context.span(tree)))
    return tuple(variable for variable, _ in chosen)


def synchronisation(context: Context, place: Place, text: str) -> tuple[ir.Expression | None, bool]:
    """The channel, and whether the edge sends on it."""
    tree = context.read(place, text, "sync")
    if tree and tree.children:
        with context.attempt():
            channel = context.expression(tree.children[0])
            if not isinstance(channel.type, ChannelType):
                raise mismatch("a channel", channel)
            context.side_effect_free(channel, "a synchronisation")
            return channel, tree.children[1].text == "!"
    return None, False


def update(context: Context, place: Place, text: str) -> tuple[ir.Expression, ...]:
    tree = context.read(place, text, "expressions")
    return updates(context, tree.children) if tree else ()


def ratio(context: Context, place: Place, text: str) -> ir.Expression | None:
    """A rate of exponential or the weight of a branch, as a double. `a : b` is their quotient."""
    tree = context.read(place, text, "ratio")
    parts = []
    for node in tree.children if tree else ():
        with context.attempt():
            parts.append(real(context, context.expression(node)))
    if tree and len(parts) == 2:
        return reals.binary(context, "/", parts[0], parts[1], context.span(tree))
    return parts[0] if parts else None


def entries(context: Context, place: Place, text: str, owner: Instance, target: int) -> dict[int, int]:
    """For each region that the label mentions, the location in which it starts."""
    tree = context.read(place, text, "entries")
    starts: dict[int, int] = {}
    for entry in tree.children if tree else ():
        with context.attempt():
            _entry(context, entry, owner, target, starts)
    return starts


def _entry(context: Context, entry: Node, owner: Instance, target: int, starts: dict[int, int]) -> None:
    """`a.L`, or `a.b.L` for a region further down, which starts `a` in the location that holds `b`."""
    *path, last = entry.children
    chosen = {}
    for depth, step in enumerate(path):
        symbol = owner.scope.symbols.get(step.text)
        if symbol is None or symbol.kind != "region":
            regions = (known.name for known in owner.scope.symbols.values() if known.kind == "region")
            raise context.error(f"there is no region '{step.text}' to enter{context.hint(step, regions)}", step)
        region = context.use(step, symbol).meaning
        assert isinstance(region, ProcessName)
        holder = context.network.processes[region.instance.number].parent_location
        assert holder is not None
        if depth:
            chosen[owner.number] = holder
        elif holder != target:
            raise context.error(f"the region '{step.text}' is not in the target of this edge", step)
        owner = region.instance
    if last.text not in owner.locations:
        hint = context.hint(last, owner.locations)
        raise context.error(f"the region '{path[-1].text}' has no location '{last.text}'{hint}", last)
    location = context.use(last, owner.locations[last.text]).meaning
    assert isinstance(location, ir.AtLocation)
    chosen[owner.number] = location.location
    for process, start in chosen.items():
        if starts.setdefault(process, start) != start:
            raise context.error("this label starts one region in two locations", entry)
