"""Exact times, written for a reader."""

from decimal import Decimal
from fractions import Fraction


def time_text(value: int | Fraction) -> str:
    """Nobody sees the size of `108229/2`, so a large fraction is a decimal, if three places hold it exactly."""
    if isinstance(value, Fraction) and abs(value) > 20 and 1000 % value.denominator == 0:
        whole, part = divmod(abs(value), 1)
        places = str(Decimal(part.numerator) / part.denominator)[1:]
        return f"{'-' * (value < 0)}{whole}{places}"
    return str(value)
