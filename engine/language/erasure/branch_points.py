"""Makes each path through branch points one plain edge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from engine.language import ir, limits
from engine.language.checker import folding
from engine.language.diagnostics import ModelError
from engine.language.effects import EffectTable
from engine.language.network import Edge
from engine.language.types import BOOL


class Paths:
    """The paths through the branch points of one process, whose edges are erased already."""

    def __init__(self, edges: Sequence[Edge], locations: int, effects: EffectTable) -> None:
        self._locations, self._effects = locations, effects
        self.starts = [edge for edge in edges if edge.source < locations]
        self._branches: dict[int, list[Edge]] = {}  # by the branch point that they leave
        for edge in edges:
            if edge.source >= locations:
                self._branches.setdefault(edge.source, []).append(edge)
        self._count = 0  # found so far from the edge in hand, dead ends too

    @property
    def has_tests(self) -> bool:
        """Whether some branch has a guard or a channel."""
        return any(branch.guard or branch.channel for branches in self._branches.values() for branch in branches)

    def starting_with(self, edge: Edge, earlier: Set[ir.Variable] = frozenset()) -> Iterator[Edge]:
        """The paths that begin with one of `starts`. Raises ModelError.

        `earlier` are the variables that a transition may have written before it comes to this edge.
        """
        self._count = 1
        return self._completions(edge, earlier)

    def _completions(self, edge: Edge, earlier: Set[ir.Variable]) -> Iterator[Edge]:
        if edge.target < self._locations:
            yield edge
            return
        branches = self._branches.get(edge.target, [])
        self._count += max(len(branches) - 1, 0)
        if self._count > limits.BRANCHES:
            raise ModelError(f"this edge has more than the limit of {limits.BRANCHES:,} branches", edge.span)
        if len(edge.drawn) > limits.NESTING:
            raise ModelError(
                f"this edge leads through more than the limit of {limits.NESTING} branch points", edge.span
            )
        for branch in branches:
            if branch.drawn[0] in edge.drawn:
                raise ModelError("this edge is on a cycle of branch points", branch.span)
            yield from self._completions(self._joined(edge, branch, earlier), earlier)

    def _joined(self, edge: Edge, branch: Edge, earlier: Set[ir.Variable]) -> Edge:
        if edge.channel and branch.channel:
            raise ModelError("the edge into this branch point synchronises, so this one cannot", branch.span)
        effects = self._effects
        guards = [guard for guard in (edge.guard, branch.guard) if guard]
        written = earlier | {variable for update in edge.updates for variable in effects.of(update).writes}
        if any(label and written & effects.of(label).reads.keys() for label in (branch.guard, branch.channel)):
            feature = "a guard or channel after a branch point that depends on an update before it"
            guards.insert(bool(edge.guard), ir.Unsupported(BOOL, branch.span, feature))
        return replace(
            edge,
            target=branch.target,
            drawn=edge.drawn + branch.drawn,
            select=edge.select + branch.select,
            guard=folding.junction("&&", guards, guards[0].span) if guards else None,
            channel=edge.channel or branch.channel,
            sends=edge.sends or branch.sends,
            updates=edge.updates + branch.updates,
            entries=branch.entries,
        )
