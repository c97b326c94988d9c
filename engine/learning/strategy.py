"""A learnt strategy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from engine.check.strategy.files import write_strategy
from engine.check.strategy.fingerprint import fingerprint
from engine.check.strategy.scope import Learnt, Plan
from engine.check.strategy.table import StrategyTable
from engine.check.strategy.text import Wording
from engine.concrete.program import ConcreteProgram
from engine.interruption import stoppable
from engine.language.diagnostics import Span
from engine.language.frontend import Analysis
from engine.language.network import Move
from engine.learning.features import View, Written, view_of
from engine.learning.runs import Arena, ControlledRunner
from engine.learning.trees import Action, Key, Split, Tree
from engine.native.kernel import digest
from engine.trace.naming import NetworkNames


@dataclass(frozen=True, eq=False)
class LearntStrategy(Learnt):
    """The strategy takes the first action of its leaf that is possible and safe, or else any such move."""

    analysis: Analysis
    program: ConcreteProgram
    written: Written
    trees: dict[Key, Tree]
    pause: float  # the longest
    safe: StrategyTable | None

    @cached_property
    def view(self) -> View:
        return view_of(self.analysis, self.written)

    def for_model(self, analysis: Analysis) -> LearntStrategy | None:
        """The strategy in the terms of another model. None if that means something else."""
        if analysis is self.analysis:
            return self
        if analysis.full_network is None or fingerprint(analysis.full_network) != fingerprint(self.program.network):
            return None
        return replace(self, analysis=analysis)

    def runners(self, plan: Plan, seed: int, span: Span) -> Callable[[], ControlledRunner]:
        arena = Arena(plan, self.view, self.pause, self.safe, span)
        return partial(ControlledRunner, arena, arena.forest(self.trees), seed)

    def save(self, path: Path) -> None:
        numbers: dict[Action, int] = {}

        def nested(tree: Tree) -> object:
            if isinstance(tree, Split):
                return {
                    "feature": tree.feature,
                    "at": tree.threshold,
                    "low": nested(tree.low),
                    "high": nested(tree.high),
                }
            return [numbers.setdefault(action, len(numbers)) for action in tree]

        trees = [{"key": list(key), "tree": nested(tree)} for key, tree in self.trees.items()]
        learnt = {
            "model": fingerprint(self.program.network),
            "features": self.written and list(map(list, self.written)),
            "pause": self.pause,
            "actions": [
                each if isinstance(each, str) else [each.process, each.edge, *each.selection] for each in numbers
            ],
            "trees": trees,
        }
        assert self.analysis.network
        write_strategy(path, fingerprint(self.analysis.network), self.safe, learnt | {"checksum": digest(learnt)})

    def leaves_location(self, move: Move) -> bool:
        """False for a branch."""
        process = self.program.network.processes[move.process]
        return process.edges[move.edge].source < len(process.locations)

    def spell(self, action: Action) -> str:
        return action if isinstance(action, str) else self._names.edge(action)

    @cached_property
    def _names(self) -> NetworkNames:
        return NetworkNames(self.program.network)

    def lines(self) -> Iterator[str]:
        for key, tree in stoppable(self.trees.items()):
            yield " ".join(each.spell(value) for each, value in zip(self.view.discrete, key, strict=True)) or "always"
            yield from self._lines_of(tree, "  ")
        if not self.trees:
            yield "The controller never had a choice."
        if self.safe is not None:
            yield "All within the safe strategy:"
            yield from Wording(self.safe).lines()

    def _lines_of(self, tree: Tree, indent: str) -> Iterator[str]:
        if not isinstance(tree, Split):
            words = (each if isinstance(each, str) else f"take {self.spell(each)}" for each in tree)
            yield indent + (", or else ".join(words) or "take any edge")
            return
        for relation, side in (("<=", tree.low), (">", tree.high)):
            yield f"{indent}when {self.view.continuous[tree.feature].name} {relation} {tree.threshold:.6g}"
            yield from self._lines_of(side, indent + "  ")
