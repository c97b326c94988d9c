"""Spares a search under symmetry the successors that it would only sort and then find covered.

Two members are *twins* in a state if swapping them leaves it as it is. A transition of one twin's processes then
mirrors one of the other's. So a transition is dropped if it involves a member and not the twin just before it. Its
mirror image involves earlier members, so some image of every transition stays.
"""

from engine.compile.symmetry.tables import NO_MEMBER, NO_SLOT, Slot, SymmetryTables
from engine.native.kernel import inline_kernel, kernel
from engine.pipeline.moves import add_piece
from engine.pipeline.reducer import Reducer, Sorter
from engine.pipeline.state import INACTIVE, Discrete, Pipeline, Transition
from engine.pipeline.symmetry import held_member
from engine.zones.bounds import LE_ZERO
from engine.zones.dbm import Dbm, row


@kernel
def drop_twins_transitions(reducer: Reducer, pipe: Pipeline, zone: Dbm) -> None:
    """Fills the hook `drop_mirrored`."""
    if pipe.transition_count < 2:
        return
    _find_twins(reducer.sorter, pipe.source, zone)
    listed, pipe.transition_count = pipe.transition_count, 0
    for n in range(listed):
        if not _is_mirrored(reducer.sorter, pipe, pipe.transitions[n]):
            add_piece(pipe, pipe.transitions[n], pipe.transitions[n].zone)
    pipe.step_count = pipe.transition_count


@kernel
def _find_twins(sorter: Sorter, state: Discrete, zone: Dbm) -> None:
    """It may miss some: a member that a cell refers to has no twin, and twins' clocks must be equal or inactive."""
    tables, is_twin = sorter.tables, sorter.is_twin
    for member in range(tables.member_count):
        is_twin[member] = member > tables.identities[member].first
    for n in range(tables.slot_count):
        slot = tables.slots[n]
        held = held_member(tables, slot, state.cells[slot.place]) if n < tables.cell_count else NO_MEMBER
        if held != NO_MEMBER:
            is_twin[held] = is_twin[held + 1] = False
        for at in range(slot.first_owner, slot.last_owner):
            member = tables.owners[at].member
            if is_twin[member]:
                image = _swapped(tables, slot, member)
                if n < tables.cell_count:
                    is_twin[member] = state.cells[image] == state.cells[slot.place]
                else:
                    is_twin[member] = _are_equal(zone, state.positions[image], state.positions[slot.place])


@inline_kernel
def _swapped(tables: SymmetryTables, slot: Slot, member: int) -> int:
    """Where a slot goes if the member is swapped with the one before it."""
    at = slot.base
    for n in range(slot.first_owner, slot.last_owner):
        owner = tables.owners[n]
        image = member - 1 if owner.member == member else member if owner.member == member - 1 else owner.member
        at += owner.stride * (image - tables.identities[image].first)
    return tables.targets[at]


@inline_kernel
def _are_equal(zone: Dbm, i: int, j: int) -> bool:
    if i == INACTIVE or j == INACTIVE:
        return i == j
    return row(zone, i)[j] == LE_ZERO and row(zone, j)[i] == LE_ZERO


@inline_kernel
def _is_mirrored(sorter: Sorter, pipe: Pipeline, transition: Transition) -> bool:
    tables = sorter.tables
    for part in range(transition.first_part, transition.last_part):
        number = tables.process_slots[pipe.moves[pipe.parts[part]].process]
        if number != NO_SLOT:
            for at in range(tables.slots[number].first_owner, tables.slots[number].last_owner):
                member = tables.owners[at].member
                if sorter.is_twin[member] and not _involves(tables, pipe, transition, member - 1):
                    return True
    return False


@kernel
def _involves(tables: SymmetryTables, pipe: Pipeline, transition: Transition, member: int) -> bool:
    for part in range(transition.first_part, transition.last_part):
        number = tables.process_slots[pipe.moves[pipe.parts[part]].process]
        if number != NO_SLOT:
            for at in range(tables.slots[number].first_owner, tables.slots[number].last_owner):
                if tables.owners[at].member == member:
                    return True
    return False
