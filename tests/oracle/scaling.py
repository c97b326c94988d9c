"""Multiplying all times by one factor changes no answer, and lets small region graphs vouch for large constants."""

import re
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction

from tests.oracle.formulas import ClockTest, Op, Path, When
from tests.oracle.model import Edge

_CLOCK = re.compile(r"[xyt]|c\[.\]")  # the names that the generator gives to clocks


def scaled(value, factor):
    """A network or a query with its times multiplied."""
    if isinstance(value, tuple):
        return tuple(scaled(item, factor) for item in value)
    if factor == 1 or not is_dataclass(value):
        return value
    value = replace(value, **{field.name: scaled(getattr(value, field.name), factor) for field in fields(value)})
    match value:
        case ClockTest():
            return replace(value, bound=_times(value.bound, factor))
        case Path(bound=(symbol, time)):
            return replace(value, bound=(symbol, time * factor))
        case Edge():
            updates = [(name, _times(term, factor) if _CLOCK.fullmatch(name) else term) for name, term in value.updates]
            return replace(value, updates=tuple(updates))
    return value


def unscaled(text, factor):
    return re.sub(r"\d+", lambda number: str(Fraction(int(number.group()), factor)), text)


def _times(term, factor):
    if isinstance(term, When):
        return replace(term, value=_times(term.value, factor))
    return term * factor if isinstance(term, int) else Op("*", term, factor)
