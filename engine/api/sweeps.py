"""Sweeps over constants: how their values are written, their combinations, and how many searches run at once."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

Constants = dict[str, int]

MOST_COMBINATIONS = 10_000
_RANGE = re.compile(r"([-+]?[0-9]{1,10})(?:\s*\.\.\s*([-+]?[0-9]{1,10})(?:\s+step\s+([1-9][0-9]{0,9}))?)?")


class BadSweep(ValueError):
    """The message tells the user what is wrong with the values that they chose."""


def ranges_in(text: str) -> list[range] | None:
    """The items of a list such as `1, 4..6, 10..50 step 10` or `true`. None if the text is no such list."""
    ranges = []
    for item in text.replace("true", "1").replace("false", "0").split(","):
        if not (match := _RANGE.fullmatch(item.strip())):
            return None
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1)))
    return ranges


def values_of(ranges: Sequence[range]) -> list[int]:
    """Each value once. Raises BadSweep."""
    for each in ranges:
        if not 0 < len(each) <= MOST_COMBINATIONS:
            raise BadSweep(f"the range {each.start}..{each.stop - 1} must have 1 to {MOST_COMBINATIONS:,} values")
    return list(dict.fromkeys(itertools.chain(*ranges)))


def combinations(values: Mapping[str, Sequence[int]]) -> list[Constants]:
    """The last constant changes fastest. Raises BadSweep."""
    found = list(itertools.islice(itertools.product(*values.values()), MOST_COMBINATIONS + 1))
    if len(found) > MOST_COMBINATIONS:
        raise BadSweep(f"more than {MOST_COMBINATIONS:,} combinations")
    return [dict(zip(values, each, strict=True)) for each in found]


def side_by_side(searches: int, options: Mapping[str, Any]) -> int:
    """How many searches run at once."""
    from engine.search.parallel.workers import available_cores

    if any(options.get(name) for name in ("plain", "reuse", "mpi")):
        return 1
    return max(1, min(searches, options.get("threads") or available_cores()))
