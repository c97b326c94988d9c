"""Which channels a synchronisation names. Only its text and the declared ranges decide that, never a run."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from engine.language import building, ir
from engine.language.diagnostics import ModelError, UnsupportedError
from engine.language.effects import EffectTable
from engine.language.evaluator import Evaluator
from engine.language.types import ArrayType, IntType, leaves

MOST_VALUATIONS = 4096  # that are tried for one index; docs/refinement.md gives the number


class Naming(NamedTuple):
    tests: dict[int, ir.Expression]  # for the number of each channel, when the synchronisation is on that one
    may_fail: bool  # the label may have an invalid evaluation, such as an index out of range

    @property
    def on_none(self) -> ir.Expression:
        """True only where the label is invalid."""
        return building.negation(building.disjunction(*self.tests.values()))


class _Cell(NamedTuple):
    variable: ir.Variable
    offset: int
    tests: tuple[ir.Expression, ...]


def naming_of(place: ir.Expression, effects: EffectTable) -> Naming:
    disjuncts: dict[int, list[ir.Expression]] = {}
    cells, may_fail = _cells(place, effects)
    for variable, offset, tests in cells:
        disjuncts.setdefault(variable.initial[offset], []).append(building.conjunction(*tests))
    return Naming({each: building.disjunction(*disjuncts[each]) for each in disjuncts}, may_fail)


def _cells(place: ir.Expression, effects: EffectTable) -> tuple[list[_Cell], bool]:
    """The cells at which a place can start, and whether its evaluation may be invalid."""
    match place:
        case ir.Name():
            return [_Cell(place.variable, 0, ())], False
        case ir.Field():
            cells, may_fail = _cells(place.struct, effects)
            return [cell._replace(offset=cell.offset + place.offset) for cell in cells], may_fail
        case ir.Index(array=ir.Typed(type=ArrayType() as kind)):
            cells, may_fail = _cells(place.array, effects)
            values, index_may_fail = _values(place.index, kind.index.values, effects)
            return list(_elements(cells, kind, place.index, values)), may_fail or index_may_fail
        case ir.Conditional():
            branches = (place.condition, place.then), (building.negation(place.condition), place.otherwise)
            found = ((test, cell) for test, branch in branches for cell in _cells(branch, effects)[0])
            return [cell._replace(tests=(test, *cell.tests)) for test, cell in found], True
    raise UnsupportedError("refinement cannot tell which channel this is", place.span)


def _values(index: ir.Expression, inside: range, table: EffectTable) -> tuple[Sequence[int], bool]:
    """The values inside the array that an index takes, and whether it may be invalid.

    They are found as what it reads goes through its declared range; failing that, they are its type's.
    """
    assert isinstance(index.type, IntType)
    allowed = range(index.value, index.value + 1) if isinstance(index, ir.Constant) else index.type.values
    typed = range(max(allowed.start, inside.start), min(allowed.stop, inside.stop))
    if isinstance(index, ir.Constant | ir.Name):
        return typed, len(typed) < len(allowed)
    effects = table.of(index)
    domains = _domains([*effects.reads])
    if domains is None or effects.loops or effects.tests_state or effects.unsupported:
        return typed, True
    evaluator, taken, may_fail = Evaluator(effects.reads), set(), False
    for cells in product(*domains):
        evaluator.load((), cells, ())
        try:
            taken.add(evaluator.value(index))
        except ModelError:
            may_fail = True
    return sorted(filter(inside.__contains__, taken)), may_fail or any(value not in inside for value in taken)


def _domains(variables: list[ir.Variable]) -> list[Sequence[int]] | None:
    """The values that each cell can have. None if they make too many combinations."""
    domains: list[Sequence[int]] = []
    for variable in variables:
        for offset, (_, kind) in enumerate(leaves(variable.type)):
            domains.append(kind.values if isinstance(kind, IntType) else variable.initial[offset : offset + 1])
            if len(domains) > MOST_VALUATIONS or (len(domains[-1]) > 1 and prod(map(len, domains)) > MOST_VALUATIONS):
                return None
    return domains


def _elements(arrays: list[_Cell], kind: ArrayType, index: ir.Expression, values: Sequence[int]) -> Iterator[_Cell]:
    for variable, offset, tests in arrays:
        for value in values:
            start = offset + (value - kind.index.low) * kind.element.size
            yield _Cell(variable, start, (*tests, building.compare(index, "==", value)))
