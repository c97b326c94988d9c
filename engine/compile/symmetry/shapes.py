"""The sorts of a network's variables and process indices, and names for its cells that a permutation can act on."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from engine.compile.symmetry.terms import NUMBER, Identity, Sorts
from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.network import Network
from engine.language.types import ArrayType, IntType, Leaf, ScalarSet, StructType, Type


class ArrayShape(NamedTuple):
    sort: int
    low: int
    element: "Shape"


# The sorts in a value. A struct's is a list.
Shape = int | ArrayShape | list["Shape"]
# Says which process or cell is meant. Permuting the identities in it gives the path of the image.
Path = tuple[Hashable, ...]


def position_of(span: Span) -> Hashable:
    """The same in each process of a template."""
    return span.place[1:], span.start, span.end


def declaration_of(variable: ir.Variable) -> Hashable:
    return position_of(variable.span), variable.name.rpartition(".")[2]


def cells_of(kind: Type, shape: Shape, path: Path = ()) -> Iterator[tuple[Path, Leaf, int]]:
    """The path, type and sort of each cell, in order."""
    if isinstance(kind, ArrayType):
        assert isinstance(shape, ArrayShape)
        for index in kind.index.values:
            yield from cells_of(kind.element, shape.element, (*path, Identity(shape.sort, index)))
    elif isinstance(kind, StructType):
        assert isinstance(shape, list)
        for (name, field), inner in zip(kind.fields, shape, strict=True):
            yield from cells_of(field, inner, (*path, name))
    else:
        assert isinstance(shape, int)
        yield path, kind, shape


class Shapes:
    """The sorts of all variables. All processes of a template share the sorts of what it declares."""

    def __init__(self, network: Network) -> None:
        self.sorts = Sorts()
        self.ranges: set[tuple[int, int, int]] = set()  # a sort, and limits that its values are checked against
        self.parameters: dict[tuple[str, int], int] = defaultdict(self.sorts.fresh)  # of the template sets
        self.scalars: dict[ScalarSet, int] = defaultdict(self.sorts.fresh)
        self._declared: dict[Hashable, Shape] = {}
        self._variables: dict[ir.Variable, Shape] = {}
        self._numbers = {variable: number for number, variable in enumerate(network.variables)}
        self.processes: list[Path] = []
        for index, process in enumerate(network.processes):
            if process.parent is not None:
                self.processes.append((*self.processes[process.parent], index - process.parent))
            elif process.family and process.arguments:
                sorts = (self.parameters[process.family, n] for n in range(len(process.arguments)))
                self.processes.append((process.family, *map(Identity, sorts, process.arguments)))
            else:
                self.processes.append((index,))

    def indices(self) -> dict[int, set[int]]:
        """The indices of the template sets, by sort."""
        found: dict[int, set[int]] = defaultdict(set)
        for part in (part for path in self.processes for part in path if isinstance(part, Identity)):
            found[self.sorts.root(part.sort)].add(part.value)
        return found

    def path_of(self, variable: ir.Variable) -> Path:
        if variable.process is None:
            return ("global", self._numbers.setdefault(variable, len(self._numbers)))
        return (*self.processes[variable.process], declaration_of(variable))

    def of_variable(self, variable: ir.Variable) -> Shape:
        if variable not in self._variables:
            self._variables[variable] = self.of_declaration(declaration_of(variable), variable.type)
        return self._variables[variable]

    def of_declaration(self, declaration: Hashable, kind: Type) -> Shape:
        shape = self.of_type(kind)
        self.join(shape, self._declared.setdefault(declaration, shape))
        return shape

    def of_type(self, kind: Type) -> Shape:
        if isinstance(kind, ArrayType):
            return ArrayShape(self._checked(kind.index), kind.index.low, self.of_type(kind.element))
        if isinstance(kind, StructType):
            return [self.of_type(field) for _, field in kind.fields]
        return self._checked(kind) if isinstance(kind, IntType) and not kind.boolean else NUMBER

    def _checked(self, kind: IntType) -> int:
        sort = self.scalars[kind.scalar] if kind.scalar else self.sorts.fresh()
        self.ranges.add((sort, kind.low, kind.high))
        return sort

    def join(self, one: Shape, other: Shape) -> None:
        if isinstance(one, int) and isinstance(other, int):
            self.sorts.join(one, other)
        elif isinstance(one, ArrayShape) and isinstance(other, ArrayShape) and one.low == other.low:
            self.sorts.join(one.sort, other.sort)
            self.join(one.element, other.element)
        elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
            for pair in zip(one, other, strict=True):
                self.join(*pair)
        else:
            self.pin(one)
            self.pin(other)

    def pin(self, shape: Shape) -> None:
        """Forbids permuting anything in the shape."""
        if isinstance(shape, int):
            self.sorts.join(shape, NUMBER)
        else:
            for part in [shape.sort, shape.element] if isinstance(shape, ArrayShape) else shape:
                self.pin(part)
