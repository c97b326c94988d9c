"""Finds where a verdict flips along a sequence of values, by cutting the interval into equal parts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

Verdicts = Callable[[list[int]], list[bool | None]]  # for each of some values; None is undecided


class Limit(NamedTuple):
    """`flip`: `below` and `above` are neighbours with opposite verdicts. `same`: both ends agree.

    `undecided`: the search ended at that value, and any flip is between `below` and `above`.
    `several`: the verdicts that were seen flip more than once between `below` and `above`.
    """

    kind: Literal["flip", "same", "undecided", "several"]
    below: int
    above: int
    holds_below: bool | None
    holds_above: bool | None
    undecided: int | None = None


def find_flip(values: Sequence[int], verdicts: Verdicts, at_once: int = 1) -> Limit:
    """`values` ascend. Only decided verdicts narrow the interval, and an undecided one inside it ends the search."""
    low, high = 0, len(values) - 1
    known = dict(zip((low, high), verdicts([values[low], values[high]]), strict=True))

    def limit(kind: Literal["flip", "same", "undecided", "several"], undecided: int | None = None) -> Limit:
        return Limit(kind, values[low], values[high], known[low], known[high], undecided)

    while True:
        if undecided := [at for at in sorted(known) if low <= at <= high and known[at] is None]:
            return limit("undecided", values[undecided[0]])
        if known[low] == known[high]:
            return limit("same")
        if high - low == 1:
            return limit("flip")
        parts = min(at_once + 1, high - low)
        probes = [low + (high - low) * part // parts for part in range(1, parts)]
        known.update(zip(probes, verdicts([values[at] for at in probes]), strict=True))
        decided = [at for at in (low, *probes, high) if known[at] is not None]
        flips = [(one, other) for one, other in pairwise(decided) if known[one] != known[other]]
        if len(flips) > 1:
            return limit("several")
        low, high = flips[0]
