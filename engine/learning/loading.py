"""Reads the part "learnt" of a strategy's file. docs/learning.md describes the format."""

import math
from pathlib import Path
from typing import Any

from engine.check.strategy.files import Damaged, require
from engine.check.strategy.fingerprint import fingerprint
from engine.check.strategy.table import StrategyTable
from engine.concrete.program import ConcreteProgram
from engine.document.errors import DocumentError
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.network import Move, Network
from engine.language.types import IntType
from engine.learning.features import Written
from engine.learning.forest import NONE
from engine.learning.runs import Actions
from engine.learning.strategy import LearntStrategy
from engine.learning.trees import Action, Split, Tree
from engine.native.kernel import digest

_DEEPEST = 200


def read_learnt(
    learnt: Any, safe: StrategyTable | None, analysis: Analysis, program: ConcreteProgram, path: Path
) -> LearntStrategy:
    """Raises Damaged or DocumentError. Kernels trust the trees, so all that they index by is checked here."""
    require(isinstance(learnt, dict), '"learnt" is not an object')
    require(learnt.pop("checksum", None) == digest(learnt), "its checksum is wrong")
    if learnt.get("model") != fingerprint(program.network):
        raise DocumentError("The model has changed since the strategy was learnt.", path)
    pause = _number(learnt.get("pause"))
    require(pause > 0, "its pause takes no time")
    strategy = LearntStrategy(analysis, program, _features(learnt.get("features")), {}, pause, safe)
    try:
        discrete, continuous = strategy.view.widths
    except ModelError as error:
        raise DocumentError(f"The strategy observes what this model does not have: {error.message}.", path) from None
    actions, numbering = [_action(each, program.network) for each in _list(learnt.get("actions"))], Actions(program)
    require(all(numbering.number(each) != NONE for each in actions), "it takes an edge of the environment")

    def tree(node: Any, depth: int) -> Tree:
        require(depth < _DEEPEST, "a tree is too deep")
        if not isinstance(node, dict):
            return [actions[_index(each, len(actions))] for each in _list(node)]
        low, high = (tree(node.get(side), depth + 1) for side in ("low", "high"))
        return Split(_index(node.get("feature"), continuous), _number(node.get("at")), low, high)

    for each in _list(learnt.get("trees")):
        require(isinstance(each, dict) and len(_list(each.get("key"))) == discrete, "a tree has no valid key")
        strategy.trees[tuple(map(_number, each["key"]))] = tree(each.get("tree"), 0)
    return strategy


def _list(value: Any) -> list[Any]:
    require(isinstance(value, list), "a list is missing")
    return list(value)


def _number(value: Any) -> float:
    require(isinstance(value, float) and math.isfinite(value), "a number is missing")
    return float(value) + 0.0


def _index(value: Any, count: int) -> int:
    require(type(value) is int and 0 <= value < count, "an index is out of range")
    return int(value)


def _features(listed: Any) -> Written:
    if listed is None:
        return None
    lists = [tuple(_list(each)) for each in _list(listed)]
    require(len(lists) == 2 and all(isinstance(text, str) for each in lists for text in each), "a feature is no text")
    return lists[0], lists[1]


def _action(value: Any, network: Network) -> Action:
    if value in ("wait", "pause"):
        return "wait" if value == "wait" else "pause"
    if len(_list(value)) < 2:
        raise Damaged("an action is cut")
    process, edge, *selection = value
    edges = network.processes[_index(process, len(network.processes))].edges
    domains = [each.type.values for each in edges[_index(edge, len(edges))].select if isinstance(each.type, IntType)]
    fits = all(type(chosen) is int and chosen in domain for chosen, domain in zip(selection, domains, strict=False))
    require(fits and len(selection) == len(domains), "a selection is out of range")
    return Move(process, edge, tuple(selection))
