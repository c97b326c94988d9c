"""Clock constraints as text: `1 <= x < 5 && y - x == 2`."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import Constraint

# The name of the reference clock.
ZERO = ""
LARGEST_CONSTANT = 2**40

NAME = r"[^\W\d]\w*(?:\[\d+\]|\(\d+(?:,\d+)*\)|\.\w+)*"
_TERM = re.compile(rf"\s*([-+]?)\s*(?:([0-9]{{1,20}})|({NAME}))\s*")
_RELATION = re.compile(r"(<=|>=|==|<|>)")
_AND = re.compile(r"&&|\band\b")
_OR = re.compile(r"\|\||\bor\b")


def alternatives(text: str) -> list[str]:
    parts = [part.strip() for part in _OR.split(text)]
    if len(parts) > 1 and not all(parts):
        raise ValueError(f"something is missing beside '||' in {text!r}")
    return [part[1:-1] if part.startswith("(") and part.endswith(")") else part for part in parts]


def clocks_in(text: str) -> list[str]:
    """The clocks that the text names, in the order in which they first appear."""
    return [name for name in dict.fromkeys(re.findall(NAME, text)) if name not in ("and", "or", "true", "false")]


def read(text: str, position: Callable[[str], int]) -> Iterator[Constraint]:
    """The constraints of a conjunction. `position` gives a clock's row in the matrix. Raises ValueError."""
    if _OR.search(text):
        raise ValueError(f"a zone is convex, so {text!r} needs a Federation")
    for part in map(str.strip, _AND.split(text)):
        if part == "false":
            yield Constraint(0, 0, LE_ZERO - 1)
        elif part != "true":
            yield from _chain(part, position)


def _chain(text: str, position: Callable[[str], int]) -> Iterator[Constraint]:
    pieces = _RELATION.split(text)
    if len(pieces) == 1:
        raise ValueError(f"{text!r} is not a comparison with <, <=, ==, >= or >")
    for relation, (left, right) in zip(pieces[1::2], pairwise(pieces[::2]), strict=True):
        if relation[0] != ">":
            yield _at_most(left, right, relation == "<", text, position)
        if relation[0] != "<":
            yield _at_most(right, left, relation == ">", text, position)


def _at_most(smaller: str, larger: str, strict: bool, text: str, position: Callable[[str], int]) -> Constraint:
    factors = {ZERO: 0}
    for side, sign in ((smaller, 1), (larger, -1)):
        for name, factor in _terms(side, text):
            factors[name] = factors.get(name, 0) + sign * factor
    constant = -factors.pop(ZERO)
    if sorted(filter(None, factors.values())) not in ([], [1], [-1], [-1, 1]):
        raise ValueError(f"{text!r} bounds neither a clock nor the difference of two")
    if abs(constant) > LARGEST_CONSTANT:
        raise ValueError(f"the constant in {text!r} is beyond {LARGEST_CONSTANT:,}")
    rows = {factor: position(name) for name, factor in factors.items() if factor}
    return Constraint(rows.get(1, 0), rows.get(-1, 0), 2 * constant + (not strict))


def _terms(side: str, text: str) -> Iterator[tuple[str, int]]:
    at = 0
    while at == 0 or at < len(side):
        term = _TERM.match(side, at)
        if not term or (at and not term[1]):
            raise ValueError(f"{side.strip()!r} in {text!r} is not a sum of clocks and integers")
        yield term[3] or ZERO, int(term[1] + (term[2] or "1"))
        at = term.end()


def interval(left: str, right: str, upper: int | None, opposite: int | None) -> str:
    """`upper` bounds `left - right`, and `opposite` bounds `right - left`. At least one is given."""
    subject = f"{left} - {right}" if right else left
    if upper is None:
        assert opposite is not None
        return f"{subject} {'>=' if opposite & 1 else '>'} {-(opposite >> 1)}"
    if opposite is None:
        return f"{subject} {_less(upper)} {upper >> 1}"
    if upper + opposite == 2 * LE_ZERO and upper & 1:
        return f"{left} == {right}" if right and upper == LE_ZERO else f"{subject} == {upper >> 1}"
    return f"{-(opposite >> 1)} {_less(opposite)} {subject} {_less(upper)} {upper >> 1}"


def _less(bound: int) -> str:
    return "<=" if bound & 1 else "<"


def describe(clocks: Sequence[str], bounds: Sequence[Sequence[int | None]]) -> list[str]:
    """A text for each clock, and then for each pair, that has a bound. Row 0 is the reference clock."""
    names = [ZERO, *clocks]
    pairs = [(i, 0) for i in range(1, len(names))]
    pairs += [(i, j) for i in range(1, len(names)) for j in range(i + 1, len(names))]
    items = []
    for i, j in pairs:
        upper, opposite = bounds[i][j], bounds[j][i]
        # A difference reads best the way round in which it has an upper bound, and one that is not negative.
        if j and opposite is not None and (upper is None or (upper <= LE_ZERO < opposite)):
            items.append(interval(names[j], names[i], opposite, upper))
        elif upper is not None or opposite is not None:
            items.append(interval(names[i], names[j], upper, opposite))
    return items
