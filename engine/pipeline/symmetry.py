"""The symmetry filter, after Hendriks, Behrmann, Larsen, Niebert and Vaandrager, "Adding Symmetry Reduction to Uppaal".

Members are sorted by what the state says about them. Any order is sound; a tie that hides a difference costs states.
"""

from engine.compile.symmetry.tables import NO_MEMBER, Slot, SymmetryTables
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, i32
from engine.native.primitives import MIXER, copy_cells, shift_right, wrapping_multiply
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.dead_variables import reset_dead
from engine.pipeline.invariant import load_invariants
from engine.pipeline.reducer import Rank, Reducer, Sorter
from engine.pipeline.state import INACTIVE, Discrete, Pipeline
from engine.pipeline.transition import LABEL_MASK
from engine.zones import dbm, federation
from engine.zones.bounds import LE_ZERO
from engine.zones.dbm import Dbm, row

_FAR = 2**32
_AGE_DIGIT = 1024


@inline_kernel
def _mix(one: int, other: int) -> int:
    """A hash of 40 bits, so that many can be added up."""
    return shift_right(wrapping_multiply(wrapping_multiply(one + 1, MIXER) ^ other, MIXER), 24)


@kernel
def represent_by_symmetry(reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int:
    """Fills the hook `represent`.

    The label then depends on the permutation too, which lets a trace tell apart the pieces of a split zone.
    """
    cells, initial = pipe.target.cells, pipe.tables.initial_cells
    if reducer.resets_dead:
        reset_dead(reducer.dead_variables, cells, initial)
    digest = _sort_members(reducer.sorter, pipe, first)
    if digest and reducer.resets_dead:
        reset_dead(reducer.dead_variables, cells, initial)
    return label ^ (shift_right(digest, 8) & LABEL_MASK)


@kernel
def _sort_members(sorter: Sorter, pipe: Pipeline, first: int) -> int:
    """Permutes the target and the federation `first`. Gives a digest of the permutation; 0 if nothing has moved."""
    tables, state = sorter.tables, pipe.target
    for member in range(tables.member_count):
        rank = sorter.ranks[member]
        rank.data, rank.age, rank.spread = tables.identities[member].first, 0, 0
    for _ in range(tables.rounds):
        _rank_by_data(sorter, state.cells)
    _rank_by_clocks(sorter, state, pipe.stack.zones[first])
    digest = _sort(sorter)
    if digest:
        _permute_cells(sorter, state.cells, pipe.tables.cell_count)
        _permute_zones(sorter, pipe, first)
        load_invariants(pipe, state)
    return digest


@inline_kernel
def held_member(tables: SymmetryTables, slot: Slot, value: int) -> int:
    if value < slot.low or value >= slot.low + slot.count:
        return NO_MEMBER
    return tables.holders[slot.first_holder + value - slot.low]


@kernel
def _rank_by_data(sorter: Sorter, cells: Ptr[i32]) -> None:
    """A member learns of each cell that it owns or that refers to it, and of the other members involved."""
    tables, ranks = sorter.tables, sorter.ranks
    for member in range(tables.member_count):
        ranks[member].earlier = ranks[member].data
    for n in range(tables.cell_count):
        slot = tables.slots[n]
        held = held_member(tables, slot, cells[slot.place])
        fact = _mix(slot.base, 2 * cells[slot.place] if held == NO_MEMBER else 2 * ranks[held].earlier + 1)
        previous = NO_MEMBER
        for at in range(slot.first_owner, slot.last_owner):
            owner = tables.owners[at].member
            fact = _mix(fact, 4 * ranks[owner].earlier + (2 if owner == held else 0) + (1 if owner == previous else 0))
            previous = owner
        for at in range(slot.first_owner, slot.last_owner):
            ranks[tables.owners[at].member].data += _mix(fact, at - slot.first_owner)
        if held != NO_MEMBER:
            ranks[held].data += _mix(fact, NO_MEMBER)


@kernel
def _rank_by_clocks(sorter: Sorter, state: Discrete, zone: Dbm) -> None:
    """Ranks by the order in which clocks were reset, so zones that include each other tend to be sorted alike."""
    tables = sorter.tables
    for n in range(tables.cell_count, tables.slot_count):
        slot = tables.slots[n]
        i = state.positions[slot.place]
        if i != INACTIVE:
            age = spread = 0
            for j in range(zone.size):
                ahead, behind = row(zone, i)[j], row(zone, j)[i]
                age += (1 if behind <= LE_ZERO else 0) - (1 if ahead <= LE_ZERO else 0)
                spread += min(ahead, _FAR) - min(behind, _FAR)
            for at in range(slot.first_owner, slot.last_owner):
                rank = sorter.ranks[tables.owners[at].member]
                if slot.last_owner - slot.first_owner == 1:
                    rank.age = wrapping_multiply(rank.age, _AGE_DIGIT) ^ (age + zone.size)
                rank.spread += spread


@inline_kernel
def _precedes(one: Rank, other: Rank) -> bool:
    if one.data != other.data:
        return one.data < other.data
    if one.age != other.age:
        return one.age < other.age
    return one.spread < other.spread


@kernel
def _sort(sorter: Sorter) -> int:
    """Insertion sort, since the successor of a sorted state is nearly sorted."""
    tables, order = sorter.tables, sorter.order
    for member in range(tables.member_count):
        at = member
        while at > tables.identities[member].first and _precedes(sorter.ranks[member], sorter.ranks[order[at - 1]]):
            order[at] = order[at - 1]
            at -= 1
        order[at] = member
    digest = 0
    for at in range(tables.member_count):
        sorter.images[order[at]] = at
        if order[at] != at:
            digest = _mix(digest + at, order[at]) | 1
    return digest


@inline_kernel
def _image(sorter: Sorter, slot: Slot) -> int:
    tables, at = sorter.tables, slot.base
    for n in range(slot.first_owner, slot.last_owner):
        owner = tables.owners[n]
        at += owner.stride * (sorter.images[owner.member] - tables.identities[owner.member].first)
    return tables.targets[at]


@kernel
def _permute_cells(sorter: Sorter, cells: Ptr[i32], count: int) -> None:
    tables = sorter.tables
    copy_cells(sorter.cells, cells, count)
    for n in range(tables.cell_count):
        slot = tables.slots[n]
        value = sorter.cells[slot.place]
        held = held_member(tables, slot, value)
        cells[_image(sorter, slot)] = value if held == NO_MEMBER else tables.identities[sorter.images[held]].value


@kernel
def _permute_zones(sorter: Sorter, pipe: Pipeline, first: int) -> None:
    tables, state, stack = sorter.tables, pipe.target, pipe.stack
    for clock in range(pipe.abstraction.clock_count):
        sorter.positions[clock] = state.positions[clock]
    for n in range(tables.cell_count, tables.slot_count):
        sorter.positions[_image(sorter, tables.slots[n])] = state.positions[tables.slots[n].place]
    find_scope(pipe, state)
    # The analysis may be sharper for one member than for another. A clock that only the image keeps is never read.
    for position in range(1, state.size):
        sorter.origins[position] = max(sorter.positions[state.clocks[position]], 0)
    top = stack.top
    spare = federation.push(stack)
    for position in range(first, top):
        dbm.rearrange(spare, stack.zones[position], state.size, sorter.origins, sorter.no_shifts)
        dbm.swap(spare, stack.zones[position])
    stack.top = top
