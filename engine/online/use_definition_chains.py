"""Drops the transformations that the final zone does not depend on, by use-definition chains with reference counts.

This is APPLY and ELIMINATE from Rinast, Schupp and Gollmann, with the zone's entries as the variables. A constraint
counts as writing only the entries that it tightens, so one that tightens nothing falls under their "no write" rule, as
does urgency.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.online.transformations import DELAY, Reset, Transformation, applied
from engine.zones import matrices

_INITIAL = -1  # is responsible for the entries that nothing has written

Mask = NDArray[np.bool_]


@dataclass(slots=True)
class _Definition:
    transformation: Transformation
    uses: set[int]
    references: int  # the entries that it is responsible for, and the live transformations that use it


class UseDefinitionChains:
    """The live transformations: a transformation goes as soon as nothing refers to it."""

    def __init__(self, size: int) -> None:
        self.zone = matrices.origin(size)
        self._responsible = np.full((size, size), _INITIAL)
        self._live: dict[int, _Definition] = {}
        self._count = 0

    @property
    def transformations(self) -> list[Transformation]:
        return [definition.transformation for definition in self._live.values()]

    def apply(self, transformation: Transformation) -> None:
        before, self.zone = self.zone, applied(self.zone, [transformation])
        reads, writes = _accesses(transformation, before != self.zone)
        overwritten = self._responsible[writes].tolist()
        if not overwritten:
            return
        uses = set(self._responsible[reads].tolist()) - {_INITIAL}
        for used in uses:
            self._live[used].references += 1
        self._live[self._count] = _Definition(transformation, uses, len(overwritten))
        self._responsible[writes] = self._count
        self._count += 1
        self._eliminate(overwritten)

    def _eliminate(self, released: list[int]) -> None:
        while released:
            number = released.pop()
            if number != _INITIAL:
                self._live[number].references -= 1
                if not self._live[number].references:
                    released += self._live.pop(number).uses


def _accesses(transformation: Transformation, changed: Mask) -> tuple[Mask, Mask]:
    """The entries that it reads, and those that it writes. The diagonal is constant."""
    reads, writes = np.zeros_like(changed), np.zeros_like(changed)
    if isinstance(transformation, matrices.Constraint):
        writes = changed
        reads = changed.copy()
        reads[:, transformation.left] = reads[transformation.right] = True
    elif isinstance(transformation, Reset):
        clock = transformation.clock
        writes[clock] = writes[:, clock] = reads[0] = reads[:, 0] = True
        reads[0, clock] = reads[clock, 0] = writes[clock, clock] = False
    elif transformation is DELAY:
        writes[1:, 0] = True
    return reads, writes


def reduce(transformations: Iterable[Transformation], size: int) -> list[Transformation]:
    chains = UseDefinitionChains(size)
    for transformation in transformations:
        chains.apply(transformation)
    return chains.transformations
