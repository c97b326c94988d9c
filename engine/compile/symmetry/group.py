"""The classes of identities that can be permuted freely."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from engine.compile.program import Program
from engine.compile.symmetry.description import Description
from engine.compile.symmetry.shapes import Path, Shapes
from engine.compile.symmetry.terms import NUMBER, Identity, Numbering, Sorts, Term, occurrences
from engine.language import ir
from engine.language.network import Move, Transition
from engine.language.types import ArrayType, IntType, StructType, Type


class Symmetry:
    """A symmetry group. Its members are numbered class by class, and a permutation is the list of their images."""

    def __init__(self, program: Program, shapes: Shapes, classes: Sequence[Sequence[Identity]]) -> None:
        self.program, self.shapes, self.classes = program, shapes, classes
        self.members = [member for members in classes for member in members]
        self._numbers = {member: number for number, member in enumerate(self.members)}
        self._processes = {self._image(path, None): index for index, path in enumerate(shapes.processes)}

    def member(self, part: Hashable) -> int | None:
        """The number of an identity, if the group moves it."""
        if not isinstance(part, Identity):
            return None
        return self._numbers.get(Identity(self.shapes.sorts.root(part.sort), part.value))

    def moves(self, process: int) -> bool:
        return any(self.member(part) is not None for part in self.shapes.processes[process])

    def transition(self, transition: Transition, permutation: Sequence[int]) -> Transition:
        sender, *receivers = (self._move(move, permutation) for move in transition)
        return (sender, *sorted(receivers))

    def _move(self, move: Move, permutation: Sequence[int]) -> Move:
        selection = []
        for variable, value in zip(self.program.edge(move).select, move.selection, strict=True):
            sort = self.shapes.of_variable(variable)
            assert isinstance(sort, int)
            selection.append(self._value(Identity(sort, value), permutation))
        process = self._processes[self._image(self.shapes.processes[move.process], permutation)]
        return Move(process, move.edge, tuple(selection))

    def _image(self, path: Path, permutation: Sequence[int] | None) -> Path:
        return tuple(self._value(part, permutation) if isinstance(part, Identity) else part for part in path)

    def _value(self, identity: Identity, permutation: Sequence[int] | None) -> int:
        member = self.member(identity)
        return identity.value if member is None or permutation is None else self.members[permutation[member]].value


def find_symmetry(program: Program, asked: Sequence[ir.Expression]) -> Symmetry | None:
    """`asked` is all that the query evaluates."""
    network = program.network
    has_sets = any(process.arguments for process in network.processes)
    if not has_sets and not any(_has_scalars(variable.type) for variable in network.variables):
        return None
    shapes = Shapes(network)
    term = Description(program, shapes).term(asked)
    candidates = list(_candidates(term, shapes))
    classes = _symmetric(candidates, term, shapes.sorts) if candidates else []
    return Symmetry(program, shapes, classes) if classes else None


def _has_scalars(kind: Type) -> bool:
    if isinstance(kind, ArrayType):
        return _has_scalars(kind.index) or _has_scalars(kind.element)
    if isinstance(kind, StructType):
        return any(_has_scalars(field) for _, field in kind.fields)
    return isinstance(kind, IntType) and kind.scalar is not None


def _candidates(term: Term, shapes: Shapes) -> Iterator[list[Identity]]:
    """Identities that pass the same range checks and stand in the same contexts."""
    root, domains = shapes.sorts.root, defaultdict(set, shapes.indices())
    scalars = set(shapes.scalars.values())
    ranges: dict[int, set[range]] = defaultdict(set)
    for sort, low, high in shapes.ranges:
        ranges[root(sort)].add(range(low, high + 1))
        if sort in scalars:
            domains[root(sort)].update(range(low, high + 1))
    domains.pop(NUMBER, None)
    if not domains:
        return
    anonymous = Numbering().of(term, lambda each: None if root(each.sort) in domains else each.value)
    contexts = occurrences(term, anonymous, shapes.sorts)
    for sort, values in domains.items():
        alike: dict[Hashable, list[Identity]] = defaultdict(list)
        for member in (Identity(sort, value) for value in sorted(values)):
            checks = tuple(member.value in each for each in ranges[sort])
            alike[checks, frozenset(contexts.get(member, Counter()).items())].append(member)
        yield from (members for members in alike.values() if len(members) > 1)


def _symmetric(candidates: list[list[Identity]], term: Term, sorts: Sorts) -> list[list[Identity]]:
    """The candidates whose permutations all leave the term as it is. A swap and a rotation generate them."""
    numbering = Numbering()

    def rotated(cycle: list[Identity]) -> int:
        images = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        numbers = numbering.of(term, lambda each: images.get(Identity(sorts.root(each.sort), each.value), each).value)
        return numbers[term]

    original = rotated([])
    swappable = (members for members in candidates if rotated(members[:2]) == original)
    return [members for members in swappable if len(members) == 2 or rotated(members) == original]
