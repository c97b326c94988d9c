"""Code as terms in which every constant that may be an identity is marked, so that a permutation can be applied."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

# The sort of whatever is calculated with or ordered. Its values are never permuted.
NUMBER = 0


class Sorts:
    """Values that can meet, by assignment, comparison or indexing, have one sort."""

    def __init__(self) -> None:
        self._parents = [NUMBER]

    def fresh(self) -> int:
        self._parents.append(len(self._parents))
        return len(self._parents) - 1

    def root(self, sort: int) -> int:
        parents = self._parents
        while parents[sort] != sort:
            parents[sort] = parents[parents[sort]]
            sort = parents[sort]
        return sort

    def join(self, one: int, other: int) -> None:
        one, other = sorted((self.root(one), self.root(other)))
        self._parents[other] = one


class Identity(NamedTuple):
    sort: int
    value: int


@dataclass(eq=False, slots=True)
class Term:
    head: Hashable
    parts: Sequence["Term | Identity"] = ()
    unordered: bool = False
    shared: bool = False  # it may be a part of many terms


class Numbering:
    """Gives equal terms equal numbers."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def of(self, root: Term, leaf: Callable[[Identity], Hashable]) -> dict[Term, int]:
        """A number for every term below the root, once `leaf` has replaced each identity."""
        numbers = self._numbers
        found: dict[Term, int] = {}

        def number(term: Term | Identity) -> int:
            if isinstance(term, Identity):
                return numbers.setdefault(("identity", leaf(term)), len(numbers))
            if term not in found:
                parts = map(number, term.parts)
                key = (term.head, term.unordered, *(sorted(parts) if term.unordered else parts))
                found[term] = numbers.setdefault(key, len(numbers))
            return found[term]

        number(root)
        return found


def occurrences(root: Term, shapes: dict[Term, int], sorts: Sorts) -> dict[Identity, Counter[int]]:
    """The contexts in which each identity stands. Two can be swapped only if theirs are the same."""
    found: dict[Identity, Counter[int]] = defaultdict(Counter)
    entered: set[Term] = set()
    waiting: list[tuple[Term | Identity, int]] = [(root, 0)]
    while waiting:
        term, context = waiting.pop()
        if isinstance(term, Identity):
            found[Identity(sorts.root(term.sort), term.value)][context] += 1
        elif term not in entered:
            if term.shared:
                entered.add(term)
                context = 0
            waiting += (
                (part, hash((context, shapes[term], 0 if term.unordered else position)))
                for position, part in enumerate(term.parts)
            )
    return found
