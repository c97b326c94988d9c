"""Finds conjunctions that nothing satisfies, by their constant bounds on clocks and integers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from engine.language import ir
from engine.language.checker.folding import locate, operands_of
from engine.language.types import IntType

Cell = tuple[ir.Variable, int] | None  # None is the constant 0

# Labels with more bounds are not looked into, as the search is quadratic.
_MOST_BOUNDS = 200
_MIRRORED = {"<": ">", "<=": ">=", "==": "==", ">=": "<=", ">": "<"}


class Bound(NamedTuple):
    """`left - right < value`, or `<=`."""

    left: Cell
    right: Cell
    value: int
    strict: bool = False

    @property
    def variables(self) -> set[ir.Variable]:
        return {cell[0] for cell in (self.left, self.right) if cell}


def bounds_of(test: ir.Expression | None) -> Iterator[Bound]:
    for part in operands_of("&&", test) if test else ():
        if isinstance(part, ir.ClockBound) and isinstance(part.bound, ir.Constant):
            left, right = (locate(clock) if clock else None for clock in (part.left, part.right))
            if bool(left) == bool(part.left) and bool(right) == bool(part.right):
                yield Bound(left, right, part.bound.value, part.strict)
                yield from (Bound(None, clock, 0) for clock in (left, right) if clock)
        elif isinstance(part, ir.Binary) and part.operator in _MIRRORED:
            yield from _on_integer(part.left, part.operator, part.right)
            yield from _on_integer(part.right, _MIRRORED[part.operator], part.left)


def _on_integer(subject: ir.Expression, symbol: str, limit: ir.Expression) -> Iterator[Bound]:
    if isinstance(subject.type, IntType) and isinstance(limit, ir.Constant) and (cell := locate(subject)):
        if symbol in ("<", "<=", "=="):
            yield Bound(cell, None, limit.value - (symbol == "<"))
        if symbol in (">", ">=", "=="):
            yield Bound(None, cell, -limit.value - (symbol == ">"))


def contradictory(bounds: Iterable[Bound]) -> bool:
    """Whether the bounds have a negative cycle (Bellman and Ford). A strict bound is less by an infinitesimal."""
    edges = set(bounds)
    if len(edges) > _MOST_BOUNDS:
        return False
    distance = {cell: (0, 0) for bound in edges for cell in (bound.left, bound.right)}
    for _ in range(len(distance) + 1):
        settled = True
        for left, right, value, strict in edges:
            through = (distance[right][0] + value, distance[right][1] - strict)
            if through < distance[left]:
                distance[left], settled = through, False
        if settled:
            return False
    return True
