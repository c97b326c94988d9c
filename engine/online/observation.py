"""Observations, and how they are written as JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational
from typing import Any

from engine.document.json_text import obstacle
from engine.document.text import plain_spaces
from engine.language.syntax.messages import suggestion
from engine.online.errors import Malformed
from engine.trace.formats.json_trace import parse_delay

KEYS = ("time", "delay", "sync", "set", "measured", "observed", "comment")
# Times stay below 10 to this power, so that they fit a zone's bounds.
_DIGITS = 15
_DECIMALS = 60


@dataclass(frozen=True)
class Observation:
    """What has been seen of the running system. The fields take effect in this order."""

    observed: tuple[str, ...] | None = None
    time: Fraction | None = None
    delay: Fraction | None = None
    sync: str | None = None
    set: dict[str, int] = field(default_factory=dict)
    measured: dict[str, tuple[int, int]] = field(default_factory=dict)  # the least and the most that it can be


def parse(line: str) -> Observation:
    """The observation on a line of JSON. Raises Malformed."""
    line = plain_spaces(line)
    if line.lstrip().startswith("["):
        raise Malformed('an observation is an object, such as {"time": 5}: write one on each line, and no list')
    try:
        fields = json.loads(line, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = "; the line is not UTF-8, which may be why" if "\ufffd" in line else ""
        raise Malformed(f"this is not JSON at column {error.colno}. {obstacle(error)}{cause}") from None
    except Malformed:
        raise
    except (RecursionError, ValueError, InvalidOperation):
        raise Malformed("this nests too deeply, or a number is too long") from None
    if not isinstance(fields, dict):
        raise Malformed('an observation is an object, such as {"time": 5}')
    # An export writes null for a reading that it lacks. That does not mean that no time has passed.
    if (given := sorted(fields.keys() & {"time", "delay"})) and all(fields[key] is None for key in given):
        raise Malformed(f'"{given[-1]}" is null; leave it out if no time has passed')
    return observation_of(fields)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise Malformed(f'"{key}" is given twice')
        fields[key] = value
    return fields


def observation_of(fields: Mapping[str, Any]) -> Observation:
    """A key whose value is None counts as missing. Raises Malformed."""
    for key in fields:
        if key not in KEYS:
            raise Malformed(f'there is no key "{key}"' + (suggestion(key, KEYS) or f"; use {', '.join(KEYS)}"))
    time, delay, sync, observed = map(fields.get, ("time", "delay", "sync", "observed"))
    if time is not None and delay is not None:
        raise Malformed('give "time" or "delay", not both')
    if not (sync is None or isinstance(sync, str)):
        raise Malformed('"sync" must be the name of a channel')
    if not (observed is None or (isinstance(observed, list | tuple) and all(isinstance(n, str) for n in observed))):
        raise Malformed('"observed" must be a list of names of channels')
    return Observation(
        None if observed is None else tuple(map(compact, observed)),
        None if time is None else duration(time, '"time"'),
        None if delay is None else duration(delay, '"delay"'),
        None if sync is None else compact(sync),
        {name: _integer(value, name) for name, value in _named(fields, "set").items()},
        # A missing reading drops no state, so it is safe to pass over. A missing value to set is not.
        {name: _range(value, name) for name, value in _named(fields, "measured").items() if value is not None},
    )


def compact(name: str) -> str:
    """`P(1, 2).x` is `P(1,2).x`."""
    return "".join(name.split())


def duration(value: object, what: str) -> Fraction:
    """Exactly as it is written in decimals, or as a fraction in a string."""
    exact: Fraction | int | None = None
    if isinstance(value, str):
        exact = parse_delay(value.strip())
    elif isinstance(value, float | Decimal):
        number = Decimal(str(value))
        if number.is_finite() and (not number or -_DECIMALS <= number.adjusted() < _DIGITS):
            exact = Fraction(number) if number else 0
    elif isinstance(value, Rational) and not isinstance(value, bool):
        exact = Fraction(int(value.numerator), int(value.denominator))
    if exact is None or not 0 <= exact < 10**_DIGITS:
        raise Malformed(f"{what} must be a number from 0 to below 1e{_DIGITS}")
    if exact.denominator > 10**_DECIMALS:
        raise Malformed(f"{what} is finer than the limit of {_DECIMALS} decimals")
    return Fraction(exact)


def _named(fields: Mapping[str, Any], key: str) -> dict[str, Any]:
    values = fields.get(key)
    if values is None:
        return {}
    if not (isinstance(values, Mapping) and all(isinstance(name, str) for name in values)):
        raise Malformed(f'"{key}" must give values by name, as in {{"level": 3}}')
    return {compact(name): value for name, value in values.items()}


def _integer(value: Any, name: str) -> int:
    try:
        if not isinstance(value, str) and -(2**31) <= value < 2**31 and value == int(value):
            return int(value)
    except (TypeError, ArithmeticError, ValueError):
        pass
    raise Malformed(f"the value of {name} must be a whole number of 32 bits, true or false")


def _range(value: object, name: str) -> tuple[int, int]:
    ends = [_integer(end, name) for end in (value if isinstance(value, list | tuple) else (value, value))]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise Malformed(f"a range for {name} is written [least, most]")
    return ends[0], ends[1]


def number(time: Fraction | int) -> int | float:
    """A time as a plain number, for JSON and for messages."""
    return int(time) if time.denominator == 1 else float(time)
