"""Queries and watch expressions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from engine.language import ir
from engine.language.checker import folding, games, statistical, temporal
from engine.language.checker.context import AlreadyReported, Context
from engine.language.checker.conversions import in_scope, integer, is_real, mismatch, real
from engine.language.checker.values import FUNCTION, PROCESS, ClockSum
from engine.language.diagnostics import ModelError, Place, Span
from engine.language.network import (
    Deadline,
    Extremes,
    Game,
    LoadStrategy,
    NamedStrategy,
    Property,
    Query,
    ScopedValue,
    UnderStrategy,
    UnsupportedQuery,
)
from engine.language.statistical import Learning
from engine.language.syntax.lexer import scan
from engine.language.syntax.tree import Node
from engine.language.traversal import walk
from engine.language.types import CLOCK, DOUBLE, STRING, VOID, IntType

_EXTREMES: dict[str, Literal["sup", "inf", "bounds"]] = {"sup": "sup", "inf": "inf", "bounds": "bounds"}
_STRATEGIES = ("game", "cooperative_game", "fastest_game", "learning", "load_strategy")

# The first word of a query that is not symbolic, the tokens that may follow it, and the name of the feature.
_FOREIGN = {
    "Pmax": (("NAME", "("), "probabilistic queries (Pmax)"),
    "acontrol": ((":",), "approximate controller synthesis (acontrol:)"),
    "sat": ((":",), "live sequence charts (sat:)"),
}


def foreign_feature(context: Context, text: str) -> str | None:
    """What makes this a query for another engine, if anything."""
    tokens = list(scan(text, in_query=True))
    if [token.kind for token in tokens[:3]] == ["NAME", "NAME", "="] and tokens[0].text == "strategy":
        tokens = tokens[3:]
    if len(tokens) < 3:
        return None
    first, second = tokens[:2]
    if first.text in _FOREIGN and second.kind in _FOREIGN[first.text][0] and context.scope.find(first.text) is None:
        return _FOREIGN[first.text][1]
    if first.kind == "{" and ("control", ":") in pairwise(token.text for token in tokens):
        return "games with partial observation ({...} control:)"
    return None


def query(context: Context, place: Place, text: str) -> Query:
    context.enter(place)
    if feature := foreign_feature(context, text):
        return UnsupportedQuery(feature)
    node, *under = _parts(context, place, text)
    if node.kind in statistical.KINDS:
        return statistical.query(context, node, text)
    if node.kind == "named_strategy":
        name, *source = node.children
        return NamedStrategy(name.text, _strategy(context, text, *source), context.span(name))
    if node.kind == "save_strategy":
        return games.save(context, node)
    if node.kind in _STRATEGIES:
        return _strategy(context, text, node, *under)
    asked, strategy = _symbolic(context, node, text), games.strategy_name(under[0])
    if strategy is None or isinstance(asked, UnsupportedQuery):
        return asked
    return UnderStrategy(asked, strategy, context.span(under[0]))


def _strategy(
    context: Context, text: str, node: Node, under: Node | None = None
) -> Game | Learning | LoadStrategy | UnsupportedQuery:
    if node.kind == "learning":
        return statistical.learning(context, node, text)
    if under is None:
        return games.load(context, node, statistical.features(context, node.children[0], text))
    return games.game(context, node, games.strategy_name(under))


def _symbolic(context: Context, node: Node, text: str) -> Property | Extremes | Deadline | UnsupportedQuery:
    if node.kind == "extremes":
        return _extremes(context, node, text)
    if node.kind == "deadline":
        return Deadline(*(_state_formula(context, side) for side in node.children))
    formula = temporal.formula(context, node)
    if not _is_about_paths(node):
        raise context.error("a query needs a path quantifier: E<>, A[], E[], A<> or -->", node)
    return Property(formula, tuple(context.frozen))


def _parts(context: Context, place: Place, text: str) -> Sequence[Node]:
    tree = context.read(place, text, "query")
    if tree is None:
        raise AlreadyReported
    return tree.children


def _is_about_paths(node: Node) -> bool:
    nodes = [node]
    for known in nodes:
        nodes += known.children
    kinds = ("path", "leads_to", "until", "weak_until")
    return any(each.kind in kinds or each.text in ("timelock", "zeno") for each in nodes)


def _state_formula(context: Context, node: Node) -> ir.Expression:
    formula = temporal.formula(context, node)
    for part in walk(formula):
        if isinstance(part, ir.Freeze):
            raise ModelError("a freeze operator cannot stand in this kind of query", part.span)
    return formula


def _extremes(context: Context, node: Node, text: str) -> Extremes | UnsupportedQuery:
    word, written, _, listed = node.children
    span = context.span(node)
    if not listed.children:
        raise context.error(f"'{word.text}' needs an expression after the ':'", node)
    predicate = _state_formula(context, written.children[0]) if written.children else folding.boolean(True, span)
    values, offsets, scopes = [], [], []
    for item in listed.children:
        value, offset = context.expression(item), None
        if isinstance(value, ClockSum):
            if len(value.added) != 1 or value.subtracted:
                return UnsupportedQuery(f"'{word.text}' of arithmetic on clocks, other than a clock plus an integer")
            offset, value = value.offset, value.added[0]
        if value.type != CLOCK:
            value = real(context, value) if is_real(value) else integer(context, value)
        for part in filter(None, (value, offset)):
            _side_effect_free(context, part, "a query")
        values.append(value)
        offsets.append(offset)
        scopes.append(_scope(context, value.span))
    texts = tuple(text[item.start : item.end] for item in listed.children)
    if scopes[0] and len({_regions(scope) for scope in scopes}) == 1:
        predicate, scopes = folding.junction("&&", [scopes[0], predicate], span), [None] * len(scopes)
    return Extremes(_EXTREMES[word.text], predicate, tuple(values), texts, tuple(scopes), tuple(offsets))


def _side_effect_free(context: Context, value: ir.Expression, what: str) -> None:
    """Nothing of a double is evaluated in a symbolic query, so it may have effects."""
    if value.type != DOUBLE:
        context.side_effect_free(value, what)


def _scope(context: Context, span: Span) -> ir.Expression | None:
    """Where the expression that has just been checked has a value. None if it has one everywhere."""
    return in_scope(context, folding.boolean(True, span)) if context.mentions else None


def _regions(scope: ir.Expression | None) -> frozenset[object]:
    parts = folding.operands_of("&&", scope) if scope else []
    return frozenset(part.process if isinstance(part, ir.InScope) else part for part in parts)


def watch(context: Context, place: Place, text: str) -> ir.Expression:
    """An expression on one state: a value of any type, or a condition."""
    node, *under = _parts(context, place, text)
    if not under or under[0].children or node.kind in ("extremes", "deadline", *_STRATEGIES):
        raise context.error("expected an expression, but this is a query", node)
    value = context.expression(node)
    if value.type in (FUNCTION, PROCESS, STRING, VOID):
        raise mismatch("a value", value)
    if is_real(value) and value.type != CLOCK:
        value = real(context, value)
    _side_effect_free(context, value, "a watched expression")
    if isinstance(value.type, IntType) and value.type.boolean:
        return in_scope(context, value)
    scope = _scope(context, value.span)
    return ScopedValue(value.type, value.span, scope, value) if scope else value
