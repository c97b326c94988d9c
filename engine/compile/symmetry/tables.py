"""Tells the kernels where a permutation takes each cell and clock."""

from collections.abc import Collection, Iterator
from itertools import accumulate

import numpy as np

from engine.compile.symmetry.group import Symmetry
from engine.compile.symmetry.shapes import Path, cells_of
from engine.compile.symmetry.terms import NUMBER, Identity
from engine.language import ir
from engine.language.types import ClockType, IntType
from engine.native.memory import Ptr, Record, filled, i32

NO_MEMBER = NO_SLOT = -1


class Member(Record):
    value: i32
    first: i32  # of its class


class Owner(Record):
    """A member that is part of a slot's address, as its process or as an index."""

    member: i32
    stride: i32


class Slot(Record):
    """A cell or a clock. Its image is at `base` in the targets, plus a stride for the image of each owner."""

    place: i32
    base: i32  # the same for all slots that can be mapped onto each other
    first_owner: i32
    last_owner: i32
    # If it holds the value `low + n`, for n below `count`, that is the member at `first_holder + n`.
    low: i32
    count: i32
    first_holder: i32


class SymmetryTables(Record):
    identities: Ptr[Member]
    member_count: int
    slots: Ptr[Slot]  # cells, then clocks
    cell_count: int
    slot_count: int
    owners: Ptr[Owner]
    process_slots: Ptr[i32]  # by process: the slot of its location, or NO_SLOT if no permutation moves it
    targets: Ptr[i32]
    holders: Ptr[i32]
    rounds: int  # of refinement: more than one if members can refer to each other


def symmetry_tables(symmetry: Symmetry, observed: Collection[ir.Variable]) -> SymmetryTables:
    """`observed` is what the query reads."""
    return _Builder(symmetry).tables(observed)


class _Builder:
    def __init__(self, symmetry: Symmetry) -> None:
        self._symmetry, self._shapes, self._program = symmetry, symmetry.shapes, symmetry.program
        firsts = accumulate(map(len, symmetry.classes), initial=0)
        self._classes = [
            range(first, first + len(members))
            for first, members in zip(firsts, symmetry.classes, strict=False)
            for _ in members
        ]
        self._slots: list[dict[str, int]] = []
        self._owners: list[dict[str, int]] = []
        self._targets: list[int] = []
        self._bases: dict[Path, int] = {}
        self._holders: list[int] = []
        self._holdings = {sort: self._holding(sort) for sort in {member.sort for member in symmetry.members}}

    def tables(self, observed: Collection[ir.Variable]) -> SymmetryTables:
        for cell in self._cells(observed):
            self._add(*cell)
        cell_count = len(self._slots)
        linked = any(slot["last_owner"] - slot["first_owner"] + ("count" in slot) > 1 for slot in self._slots)
        slots = {slot["place"]: number for number, slot in enumerate(self._slots)}
        for clock in self._clocks():
            self._add(*clock, NUMBER)
        members = zip(self._symmetry.members, self._classes, strict=True)
        return SymmetryTables(
            identities=Member.table([{"value": member.value, "first": among.start} for member, among in members]),
            member_count=len(self._classes),
            slots=Slot.table(self._slots),
            cell_count=cell_count,
            slot_count=len(self._slots),
            owners=Owner.table(self._owners),
            process_slots=filled([slots.get(each, NO_SLOT) for each in range(len(self._shapes.processes))], np.int32),
            targets=filled(self._targets, np.int32),
            holders=filled(self._holders, np.int32),
            rounds=3 if linked else 1,
        )

    def _cells(self, observed: Collection[ir.Variable]) -> Iterator[tuple[int, Path, int]]:
        """The cells that a stored state holds."""
        program, shapes, layout = self._program, self._shapes, self._program.layout
        for index, path in enumerate(shapes.processes):
            yield index, (*path, "location"), NUMBER
            if index in layout.memories:
                yield layout.offsets[layout.memories[index]], (*path, "history"), NUMBER
        for variable in layout.variables:
            if variable in program.values.written and (variable not in program.transient or variable in observed):
                cells = cells_of(variable.type, shapes.of_variable(variable), shapes.path_of(variable))
                for cell, (path, leaf, sort) in enumerate(cells, layout.offsets[variable]):
                    if isinstance(leaf, IntType):
                        yield cell, path, sort

    def _clocks(self) -> Iterator[tuple[int, Path]]:
        for variable in self._program.network.variables:
            cells = cells_of(variable.type, self._shapes.of_variable(variable), self._shapes.path_of(variable))
            for (path, leaf, _), clock in zip(cells, variable.initial, strict=True):
                if isinstance(leaf, ClockType):
                    yield clock, path

    def _holding(self, sort: int) -> dict[str, int]:
        members = {member.value: n for n, member in enumerate(self._symmetry.members) if member.sort == sort}
        values, first = range(min(members), max(members) + 1), len(self._holders)
        self._holders += (members.get(value, NO_MEMBER) for value in values)
        return {"low": values.start, "count": len(values), "first_holder": first}

    def _add(self, place: int, path: Path, sort: int) -> None:
        holding = self._holdings.get(self._shapes.sorts.root(sort), {})
        members = list(map(self._symmetry.member, path))
        if not holding and all(member is None for member in members):
            return
        first_owner, size, position = len(self._owners), 1, 0
        for member in (member for member in members if member is not None):
            self._owners.append({"member": member, "stride": size})
            position += size * self._classes[member].index(member)
            size *= len(self._classes[member])
        orbit = tuple(
            self._classes[member] if member is not None else part.value if isinstance(part, Identity) else part
            for part, member in zip(path, members, strict=True)
        )
        if orbit not in self._bases:
            self._bases[orbit] = len(self._targets)
            self._targets += [0] * size
        base = self._bases[orbit]
        self._targets[base + position] = place
        self._slots.append(
            {"place": place, "base": base, "first_owner": first_owner, "last_owner": len(self._owners), **holding}
        )
