"""One valuation of named clocks, as users give it to `in`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

Valuation = Mapping[str, int | float | Fraction]


def values_of(valuation: Valuation, clocks: Sequence[str]) -> list[Fraction]:
    """The value for each row of a matrix on these clocks."""
    if not isinstance(valuation, Mapping):
        raise TypeError("`in` takes a value for each clock, as in {'x': 1}; use <= for inclusion")
    if missing := [clock for clock in clocks if clock not in valuation]:
        raise ValueError(f"there is no value for {', '.join(missing)}")
    return [Fraction(0), *(Fraction(valuation[clock]) for clock in clocks)]
