"""Strategies for someone who keeps a list of queries: which query needs which, and what each strategy says."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING

from engine.check.strategy.mentions import mentions

if TYPE_CHECKING:
    from engine.api.model import Model
    from engine.api.result import Result
    from engine.api.strategy import Strategy


def strategy_named_by(formula: str) -> str | None:
    return mentions(formula).defines


def uses_strategies(formula: str) -> bool:
    return bool(mentions(formula).uses)


def strategy_sources(formula: str, earlier: Sequence[str]) -> dict[str, int]:
    """For each strategy that the formula uses, the last of the earlier formulas that defines it, if one does."""
    used = mentions(formula).uses
    return {name: number for number, each in enumerate(earlier) if (name := strategy_named_by(each)) and name in used}


@lru_cache(maxsize=1024)
def is_learning(formula: str) -> bool:
    if not any(word in formula for word in ("minE", "maxE", "minPr", "maxPr")):
        return False
    from engine.language.syntax.parser import parse

    tree = parse(formula, "query").tree
    return tree is not None and any(node.kind == "learning" for node in (tree.children[0], *tree.children[0].children))


def name_strategies(model: Model, sources: Mapping[str, Result | None]) -> None:
    """Makes the model know these names alone, as it may remember others from queries that have since been edited."""
    model._strategies.clear()
    for name, result in sources.items():
        model._strategies[name] = "its query was not answered" if result is None else model._named(name, result)


def is_playable(strategy: Strategy) -> bool:
    """Whether it is a game's. A learnt strategy has no zones, and is not known to win."""
    from engine.api.strategy import Strategy

    return type(strategy) is Strategy


def first_rules(strategy: Strategy, count: int) -> list[str]:
    """The first lines of the strategy's listing."""
    return list(islice(strategy._lines(), count))
