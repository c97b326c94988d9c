"""Statistical queries."""

from __future__ import annotations

import math
import re
from typing import Literal, cast

from engine.language import ir
from engine.language.checker import folding, games
from engine.language.checker.context import Context
from engine.language.checker.conversions import condition, constant_integer, in_scope, mismatch, real
from engine.language.checker.values import CONSTRAINT, ClockSum
from engine.language.diagnostics import ModelError
from engine.language.statistical import (
    Comparison,
    Expectation,
    Features,
    Hypothesis,
    Learning,
    Metric,
    MetricProbability,
    Observed,
    Probability,
    RunBound,
    Simulation,
    StatisticalQuery,
)
from engine.language.syntax.lexer import COMMENT
from engine.language.syntax.tree import Node
from engine.language.traversal import walk
from engine.language.types import BOOL, CLOCK, DOUBLE, HYBRID_CLOCK

KINDS = ("probability", "metric_probability", "probability_test", "expectation", "simulation")
_Objective = Literal["minE", "maxE", "minPr", "maxPr"]
_Operator = Literal["U", "R", "<>", "[]"]


def query(context: Context, node: Node, text: str) -> StatisticalQuery:
    span = context.span(node)
    if node.kind == "expectation":
        return StatisticalQuery(_expectation(context, node, text), span)
    if node.kind == "simulation":
        return StatisticalQuery(_simulation(context, node, text), span)
    if node.kind != "probability_test":
        return StatisticalQuery(_probability(context, node, text), span)
    left, symbol, right, *under = node.children
    first, at_least = _probability(context, left, text), symbol.text == ">="
    if right.kind in KINDS:
        second = _probability(context, right, text)
        return StatisticalQuery(Comparison(first, second) if at_least else Comparison(second, first), span)
    threshold = _constant(context, right)
    if not 0 <= threshold <= 1:
        raise context.error(f"a probability must be between 0 and 1, not {threshold:g}", right)
    first.under = games.strategy_name(under[0]) or first.under
    return StatisticalQuery(Hypothesis(first, at_least, threshold), span)


def _source(node: Node, text: str) -> str:
    return " ".join(re.sub(COMMENT, " ", text[node.start : node.end], flags=re.DOTALL).split())


def _probability(context: Context, node: Node, text: str) -> Probability | MetricProbability:
    if node.kind == "metric_probability":
        return MetricProbability(_metric(context, node.children[0]), games.strategy_name(node.children[1]))
    limits, first, last, under = node.children
    bound, runs = _limits(context, limits, text)
    operator: Literal["<>", "[]", "U"] = "<>" if first.kind == "DIAMOND" else "[]" if first.kind == "BOX" else "U"
    hold = _condition(context, first) if operator == "U" else None
    goal_text = _source(last, text)
    return Probability(bound, runs, operator, hold, _condition(context, last), goal_text, games.strategy_name(under))


def _expectation(context: Context, node: Node, text: str) -> Expectation:
    limits, word, value, under = node.children
    bound, runs = _limits(context, limits, text)
    if word.text not in ("min", "max"):
        raise context.error(f"expected 'min' or 'max', but found '{word.text}'", word)
    kind: Literal["min", "max"] = "min" if word.text == "min" else "max"
    return Expectation(bound, runs, kind, observed(context, value, text), games.strategy_name(under))


def _simulation(context: Context, node: Node, text: str) -> Simulation:
    old_count, limits, listed, selection, under = node.children
    bound, runs = _limits(context, limits, text)
    if old_count.children:
        if runs is not None:
            raise context.error("the number of runs is given twice", old_count)
        runs = _count(context, old_count.children[0])
    if not listed.children:
        raise context.error("'simulate' needs an expression between the braces", node)
    values = tuple(observed(context, item, text) for item in listed.children)
    goal = _condition(context, selection.children[-1]) if selection.children else None
    wanted = _count(context, selection.children[0]) if len(selection.children) == 2 else None
    goal_text = _source(selection.children[-1], text) if selection.children else ""
    return Simulation(bound, runs or 1, values, goal, goal_text, wanted, games.strategy_name(under))


def learning(context: Context, node: Node, text: str) -> Learning:
    word, objective, limits, seen, modality, goal, under = node.children
    bound, runs = _limits(context, limits, text)
    if runs is not None:
        raise context.error("learning takes no number of runs here", limits.children[-1])
    if objective.children and word.text.endswith("Pr"):
        raise context.error(f"'{word.text}' takes no cost", objective)
    return Learning(
        cast(_Objective, word.text),
        observed(context, objective.children[0], text) if objective.children else None,
        bound,
        features(context, seen, text),
        "<>" if modality.children[0].kind == "<" else "[]",
        _condition(context, goal),
        games.strategy_name(under),
        context.span(node),
    )


def features(context: Context, node: Node, text: str) -> Features | None:
    lists = [tuple(observed(context, item, text) for item in listed.children) for listed in node.children]
    return Features(*lists) if lists else None


def _limits(context: Context, node: Node, text: str) -> tuple[RunBound, int | None]:
    bounded, written, *count = node.children
    limit = _constant(context, written)
    if not 0 <= limit < math.inf:
        raise context.error(f"the bound of a run must be 0 or more, not {limit:g}", written)
    runs = _count(context, count[0]) if count else None
    if not bounded.children:
        return RunBound("time", limit, None, "time"), runs
    if bounded.children[0].kind == "#":
        return RunBound("steps", math.floor(limit), None, "steps"), runs
    clock = context.expression(bounded.children[0])
    if clock.type not in (CLOCK, HYBRID_CLOCK) or isinstance(clock, ClockSum):
        raise mismatch("a clock", clock)
    if context.mentions:
        raise context.error("a region's clock cannot bound a run, as the region may be inactive", bounded)
    return RunBound("clock", limit, _on_one_state(context, clock), _source(bounded, text)), runs


def _count(context: Context, node: Node) -> int:
    count = constant_integer(context, node)
    if count < 1:
        raise context.error(f"a number of runs must be 1 or more, not {count}", node)
    return count


def _constant(context: Context, node: Node) -> float:
    if node.kind == "NUMBER":
        return float(node.text)  # it may be beyond the range of integers
    with context.changed(mentions=[]):
        value = context.expression(node)
    if isinstance(value, ir.RealConstant):
        return value.value
    if value.type in (DOUBLE, CLOCK, HYBRID_CLOCK):
        raise context.error("this must be constant", node)
    return float(constant_integer(context, node))


def _on_one_state(context: Context, value: ir.Expression) -> ir.Expression:
    for part in walk(value):
        if isinstance(part, ir.Temporal | ir.Freeze):
            raise ModelError("a path quantifier cannot stand in a statistical query, which judges each run", part.span)
        if isinstance(part, ir.Keyword):
            raise ModelError(f"'{part.name}' cannot stand in a statistical query; ask 'E<> {part.name}'", part.span)
    for variable, span in context.eraser.effects.of(value).writes.items():
        raise ModelError(f"a query must have no side effects, but this changes '{variable.name}'", span)
    return value


def _condition(context: Context, node: Node) -> ir.Expression:
    return _on_one_state(context, condition(context, node))


def observed(context: Context, node: Node, text: str) -> Observed:
    value, span = context.expression(node), context.span(node)
    if value.type is CONSTRAINT:
        value = ir.ClockTest(BOOL, span, value)
    value = real(context, value)
    if context.mentions:
        scope = in_scope(context, folding.boolean(True, span))
        value = ir.RealConditional(DOUBLE, span, scope, value, ir.RealConstant(DOUBLE, span, math.nan))
    return Observed(_on_one_state(context, value), _source(node, text))


def _has_metric(node: Node) -> bool:
    return node.kind == "metric" or any(map(_has_metric, node.children))


def _metric(context: Context, node: Node) -> Metric | ir.Expression:
    span, parts = context.span(node), node.children
    if not _has_metric(node):
        return _condition(context, node)
    if node.kind == "group":
        return _metric(context, parts[0])
    if node.kind == "prefix" and parts[0].kind in ("!", "not"):
        return Metric("!", (_metric(context, parts[1]),), span)
    if node.kind == "conjunction":
        return Metric("&&", tuple(_metric(context, part) for part in parts), span)
    if node.kind == "disjunction":
        left = _metric(context, parts[0])
        for symbol, operand in zip(parts[1::2], parts[2::2], strict=True):
            if symbol.text == "xor":
                raise context.error("'xor' cannot join formulas about runs", symbol)
            left = Metric("!", (left,), span) if symbol.text == "imply" else left
            left = Metric("||", (left, _metric(context, operand)), span)
        return left
    if node.kind != "metric":
        raise context.error("formulas about runs can be joined only by !, &&, || and imply", node)
    if parts[0].kind == "NEXT":
        return Metric("X", (_metric(context, parts[1]),), span)
    *first, symbol, interval, last = parts
    low, high = (_constant(context, end) for end in interval.children)
    if not 0 <= low <= high < math.inf:
        raise context.error(f"an interval must have 0 <= start <= end, but this is [{low:g},{high:g}]", interval)
    operands = tuple(_metric(context, operand) for operand in (*first, last))
    return Metric(cast(_Operator, symbol.text), operands, span, low, high)


def misplaced_metric(context: Context, node: Node) -> ir.Expression:
    raise context.error("a formula with an interval stands in a 'Pr' without a bound, as in Pr (<>[0,5] p)", node)
