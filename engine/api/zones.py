"""Zones and federations on named clocks, for people who try out their own algorithms."""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, Self, overload

import numpy as np

from engine.api.cdd_view import Cdd
from engine.api.valuation import Valuation, values_of
from engine.native.kernel import Kernel
from engine.zones import dbm, kernel_calls, text
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import NO_BOUND, Matrix, constrained, embedded, is_within, universe


class Valuations:
    """A set of clock valuations that never changes. A clock that it does not have may have any value."""

    _clocks: tuple[str, ...]
    _matrices: list[Matrix]

    @classmethod
    def _of(cls, clocks: tuple[str, ...], matrices: Iterable[Matrix]) -> Self:
        made = cls.__new__(cls)
        made._clocks, made._matrices = clocks, kernel_calls.without(list(matrices), [])
        return made

    @property
    def clocks(self) -> tuple[str, ...]:
        return self._clocks

    def _over(self, clocks: tuple[str, ...]) -> list[Matrix]:
        """The set's matrices, on clocks that include its own."""
        if clocks == self._clocks:
            return self._matrices
        positions = [0, *(clocks.index(clock) + 1 for clock in self._clocks)]
        return [embedded(matrix, positions, len(clocks) + 1) for matrix in self._matrices]

    def _beside(self, other: "Valuations") -> tuple[tuple[str, ...], list[Matrix], list[Matrix]]:
        clocks = _distinct(self._clocks, other._clocks)
        return clocks, self._over(clocks), other._over(clocks)

    def _position(self, clock: str) -> int:
        if clock not in self._clocks:
            raise ValueError(f"there is no clock {clock!r} among {self._clocks}")
        return self._clocks.index(clock) + 1

    def _after(self, operation: Kernel[..., Any], *arguments: int) -> Self:
        results = (kernel_calls.applied(operation, matrix, *arguments) for matrix in self._matrices)
        return self._of(self._clocks, (matrix for result in results for matrix in result))

    def delay(self) -> Self:
        """The valuations that time can lead to from this set."""
        return self._after(dbm.delay)

    def past(self) -> Self:
        """The valuations from which time can lead into this set."""
        return self._after(dbm.past)

    def reset(self, clock: str, value: int = 0) -> Self:
        if not 0 <= operator.index(value) <= text.LARGEST_CONSTANT:
            raise ValueError(f"a clock can be set to 0 to {text.LARGEST_CONSTANT:,}, not to {value}")
        return self._after(dbm.reset, self._position(clock), operator.index(value))

    def free(self, clock: str) -> Self:
        """The set with any value for the clock."""
        return self._after(dbm.free, self._position(clock))

    def hull(self) -> "Zone":
        """The least zone that includes it."""
        return Zone._of(self._clocks, [reduce(np.maximum, self._matrices)] if self else [])

    def to_cdd(self) -> Cdd:
        """The set as a clock difference diagram."""
        return Cdd(self._clocks, self._matrices)

    def to_svg(self, x: str | None = None, y: str | None = None) -> str:
        """A picture of the values that two clocks take; by default, the first two."""
        from engine.api.zone_picture import picture

        others = (clock for clock in self._clocks if clock not in (x, y))
        x, y = x or next(others, None), y or next(others, None)
        if x is None or y is None or x == y:
            raise ValueError("a picture needs two clocks")
        positions = [0, self._position(x), self._position(y)]
        return picture([matrix[np.ix_(positions, positions)] for matrix in self._matrices], x, y)

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if len(self._clocks) == 2 else None

    @overload
    def __and__(self, other: "Zone") -> Self: ...
    @overload
    def __and__(self, other: "Federation") -> "Federation": ...
    def __and__(self, other: "Valuations") -> "Valuations":
        if not isinstance(other, Valuations):
            return NotImplemented
        clocks, own, others = self._beside(other)
        parts = (kernel_calls.applied(dbm.intersect, one, kernel_calls.native(two)) for one in own for two in others)
        kind = Zone if isinstance(self, Zone) and isinstance(other, Zone) else Federation
        return kind._of(clocks, (matrix for part in parts for matrix in part))

    def __or__(self, other: "Valuations") -> "Federation":
        return self._combined(other, operator.add)

    def __sub__(self, other: "Valuations") -> "Federation":
        return self._combined(other, kernel_calls.without)

    def _combined(self, other: "Valuations", how: Callable[[Any, Any], list[Matrix]]) -> "Federation":
        if not isinstance(other, Valuations):
            return NotImplemented
        clocks, own, others = self._beside(other)
        return Federation._of(clocks, how(own, others))

    def __invert__(self) -> "Federation":
        return Zone(clocks=self._clocks) - self

    def __le__(self, other: "Valuations") -> bool:
        return not self - other if isinstance(other, Valuations) else NotImplemented

    def __lt__(self, other: "Valuations") -> bool:
        return self <= other and not other <= self if isinstance(other, Valuations) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return self <= other <= self if isinstance(other, Valuations) else NotImplemented

    def __hash__(self) -> int:
        """A hash of the hull's bounds, except those that any clock with no constraints would have."""
        names = [text.ZERO, *self._clocks]
        return hash(
            frozenset(
                (names[i], names[j], bound)
                for matrix in self.hull()._matrices
                for (i, j), bound in np.ndenumerate(matrix)
                if i != j and bound != (LE_ZERO if i == 0 else matrix[i, 0] if j else NO_BOUND)
            )
        )

    def __bool__(self) -> bool:
        return bool(self._matrices)

    def __contains__(self, valuation: Valuation) -> bool:
        values = values_of(valuation, self._clocks)
        return any(
            all(is_within(values[i] - values[j], int(bound)) for (i, j), bound in np.ndenumerate(matrix))
            for matrix in self._matrices
        )

    def __repr__(self) -> str:
        shown = str(self)
        clocks = "" if tuple(text.clocks_in(shown)) == self._clocks else f", clocks={self._clocks!r}"
        return f"{type(self).__name__}({shown!r}{clocks})"


class Zone(Valuations):
    """The valuations that satisfy a conjunction, such as `1 <= x < 5 && y - x == 2`. No clock is ever negative.

    It has the `clocks`, and then those that only the constraints name. Raises ValueError.
    """

    def __init__(self, constraints: str = "true", *, clocks: Sequence[str] = ()) -> None:
        self._clocks = _distinct(_checked(clocks), text.clocks_in(constraints))
        zone = constrained(universe(len(self._clocks) + 1), list(text.read(constraints, self._position)))
        self._matrices = [] if zone is None else [zone]

    @classmethod
    def zero(cls, *clocks: str) -> "Zone":
        """The zone in which all these clocks are 0."""
        return cls(" && ".join(f"{clock} == 0" for clock in _checked(clocks)) or "true")

    def minimal(self) -> list[str]:
        """Constraints that give the zone, none of which follows from the others."""
        return text.describe(self._clocks, kernel_calls.minimal_bounds(self._matrices[0])) if self else ["false"]

    def __str__(self) -> str:
        return " && ".join(self.minimal()) or "true"


class Federation(Valuations):
    """A union of zones, and of texts such as `x < 1 || x > 2 && y == 0`. With no parts it is empty."""

    def __init__(self, *parts: "str | Zone | Federation", clocks: Sequence[str] = ()) -> None:
        sets: list[Valuations] = []
        for part in parts:
            if not isinstance(part, str | Valuations):
                raise TypeError(f"a federation is made of texts, zones and federations, not of {part!r}")
            sets += map(Zone, text.alternatives(part)) if isinstance(part, str) else [part]
        self._clocks = _distinct(_checked(clocks), *(each.clocks for each in sets))
        self._matrices = kernel_calls.without([matrix for each in sets for matrix in each._over(self._clocks)], [])

    def minimal(self) -> list[list[str]]:
        """The minimal form of each zone."""
        return [zone.minimal() for zone in self]

    def __iter__(self) -> Iterator[Zone]:
        """The zones. None includes another, but they may overlap."""
        return (Zone._of(self._clocks, [matrix]) for matrix in self._matrices)

    def __len__(self) -> int:
        return len(self._matrices)

    def __str__(self) -> str:
        parts = sorted(map(str, self))
        return " || ".join(f"({part})" if len(parts) > 1 and "&&" in part else part for part in parts) or "false"


def _distinct(*lists: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(clock for clocks in lists for clock in clocks))


def _checked(clocks: Sequence[str]) -> Sequence[str]:
    if isinstance(clocks, str):
        raise TypeError(f"clocks must be a list of names, not the text {clocks!r}")
    for clock in clocks:
        if not re.fullmatch(text.NAME, clock) or not text.clocks_in(clock):
            raise ValueError(f"{clock!r} cannot be the name of a clock")
    return clocks
