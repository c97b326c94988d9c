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


class _Index(NamedTuple):
    values: Sequence[int]  # inside the array
    may_fail: bool


class _Cell(NamedTuple):
    variable: ir.Variable
    offset: int
    tests: tuple[ir.Expression, ...]


class Namings:
    """Remembers the naming of each label."""

    def __init__(self) -> None:
        self._effects = EffectTable()
        self._known: dict[ir.Expression, Naming] = {}

    def of(self, place: ir.Expression) -> Naming:
        if place not in self._known:
            disjuncts: dict[int, list[ir.Expression]] = {}
            cells, may_fail = self._cells(place)
            for variable, offset, tests in cells:
                disjuncts.setdefault(variable.initial[offset], []).append(building.conjunction(*tests))
            self._known[place] = Naming({each: building.disjunction(*disjuncts[each]) for each in disjuncts}, may_fail)
        return self._known[place]

    def _cells(self, place: ir.Expression) -> tuple[list[_Cell], bool]:
        match place:
            case ir.Name():
                return [_Cell(place.variable, 0, ())], False
            case ir.Field():
                cells, may_fail = self._cells(place.struct)
                return [cell._replace(offset=cell.offset + place.offset) for cell in cells], may_fail
            case ir.Index(array=ir.Typed(type=ArrayType() as kind)):
                cells, may_fail = self._cells(place.array)
                index = self._index(place.index, kind.index.values)
                return list(_elements(cells, kind, place.index, index.values)), may_fail or index.may_fail
            case ir.Conditional():
                tests = place.condition, building.negation(place.condition)
                branches = zip(tests, (place.then, place.otherwise), strict=True)
                cells = [
                    cell._replace(tests=(test, *cell.tests))
                    for test, branch in branches
                    for cell in self._cells(branch)[0]
                ]
                return cells, True
        raise UnsupportedError("refinement cannot tell which channel this is", place.span)

    def _index(self, index: ir.Expression, inside: range) -> _Index:
        """The values that it takes as what it reads goes through its declared range; failing that, its type's."""
        assert isinstance(index.type, IntType)
        allowed = range(index.value, index.value + 1) if isinstance(index, ir.Constant) else index.type.values
        typed = range(max(allowed.start, inside.start), min(allowed.stop, inside.stop))
        if isinstance(index, ir.Constant | ir.Name):
            return _Index(typed, len(typed) < len(allowed))
        effects = self._effects.of(index)
        domains = _domains([*effects.reads])
        if domains is None or effects.loops or effects.tests_state or effects.unsupported:
            return _Index(typed, True)
        evaluator, taken, may_fail = Evaluator(effects.reads), set(), False
        for cells in product(*domains):
            evaluator.load((), cells, ())
            try:
                taken.add(evaluator.value(index))
            except ModelError:
                may_fail = True
        return _Index(sorted(filter(inside.__contains__, taken)), may_fail or any(v not in inside for v in taken))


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
