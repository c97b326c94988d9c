"""Queries that solve a game, or name, save or load a strategy."""

from __future__ import annotations

import re

from engine.language.checker import folding
from engine.language.checker.context import Context
from engine.language.checker.conversions import integer
from engine.language.checker.temporal import formula, time_constant
from engine.language.network import Game, LoadStrategy, SaveStrategy, UnsupportedQuery
from engine.language.statistical import Features
from engine.language.syntax.tree import Node
from engine.language.traversal import is_state_property

_GOALS = "A<> p, A[] p, A[p U q] or A[p W q]"


def strategy_name(under: Node) -> str | None:
    return under.children[0].text if under.children else None


def game(context: Context, node: Node, under: str | None) -> Game | UnsupportedQuery:
    *limits, goal = node.children
    span = context.span(node)
    while goal.kind == "group":
        goal = goal.children[0]
    if goal.kind not in ("path", "until", "weak_until") or goal.children[0].text[:1] != "A":
        raise context.error(f"the goal of a game is {_GOALS}", goal)
    if goal.kind != "path" and goal.children[0].text != "A":
        raise context.error(f"the goal of a game is {_GOALS}", goal)
    if goal.kind != "weak_until" and goal.children[-2].children:
        return UnsupportedQuery("a time bound on the goal of a game; test a clock in the goal, or use control_t*")
    last = formula(context, goal.children[-1])
    if goal.kind != "path":
        safe, target, must_reach = formula(context, goal.children[1]), last, goal.kind == "until"
    elif goal.children[0].kind == "A<>":
        safe, target, must_reach = folding.boolean(True, span), last, True
    else:
        safe, target, must_reach = last, folding.boolean(False, span), False
    if not is_state_property(safe, target):
        return UnsupportedQuery("a path formula inside the goal of a game")
    result = Game(safe, target, must_reach, span, node.kind == "cooperative_game", under=under)
    if node.kind == "fastest_game":
        if not must_reach:
            raise context.error("control_t* needs a goal to reach: A<> p or A[p U q]", goal)
        result.fastest = True
        result.time_limit = time_constant(context, limits[0], "a time limit") if limits else None
        if len(limits) == 2:
            result.time_left = integer(context, context.expression(limits[1]))
            context.side_effect_free(result.time_left, "a query")
    return result


def save(context: Context, node: Node) -> SaveStrategy:
    path, name = node.children
    return SaveStrategy(_path(path), name.text, context.span(node))


def load(context: Context, node: Node, features: Features | None) -> LoadStrategy:
    return LoadStrategy(_path(node.children[-1]), context.span(node), features)


def _path(quoted: Node) -> str:
    return re.sub(r'\\([\\"])', r"\1", quoted.text[1:-1])
