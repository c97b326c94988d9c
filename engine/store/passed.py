"""Passed sets that keep no list of zones: a table of bits, or a hull or a diagram for each discrete state.

The PWList is then only a waiting list. A state is `offer`ed when its turn comes, and `record`ed once it has been
explored, so that a step which is interrupted can be repeated.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, i32, u8, u32
from engine.native.primitives import as_bounds, shift_right, wrapping_multiply
from engine.store.pool import NO_ITEM, contents, length_of
from engine.store.storage import Storage, save_discrete, save_zone
from engine.zones import cdd
from engine.zones.cdd import Forest
from engine.zones.dbm import Dbm, row

BITSTATE, HULL, CDD = range(3)
# What an offer says. After WIDENED, the zone has become a hull, which is to be explored in its place.
KNOWN, NEW, WIDENED, NO_ROOM = range(4)

_BITS_FOR_A_STATE = 3
# Inclusion in a diagram can take exponential time. Giving up only means that a zone is explored needlessly.
_FUEL = 20_000
_MIXER = 0x2545F4914F6CDD1D


class Passed(Record):
    kind: int
    count: int  # states, hulls, or zones in diagrams
    # The state that is offered.
    cells: Ptr[i32]
    cell_count: int
    zone: Dbm
    # What `offer` found, for `record`.
    entry: int
    value: int  # a hash, a zone's item, or a diagram
    # Bit-state hashing.
    bits: Ptr[u8]
    bit_mask: int
    # The others. The header of an entry holds its hull's item, or the position of its diagram among the roots.
    storage: Storage
    forest: Forest
    roots: Ptr[u32]
    root_count: int
    root_capacity: int
    forest_is_full: bool


@kernel
def offer(passed: Passed) -> int:
    if passed.kind == BITSTATE:
        return _offer_to_table(passed)
    passed.entry = save_discrete(passed.storage, passed.cells)
    if passed.entry == NO_ITEM:
        return NO_ROOM
    return _offer_to_hull(passed) if passed.kind == HULL else _offer_to_diagram(passed)


@kernel
def record(passed: Passed) -> None:
    """Follows an offer that said NEW or WIDENED."""
    if passed.kind == BITSTATE:
        for n in range(_BITS_FOR_A_STATE):
            passed.bits[_bit(passed, n) >> 3] |= 1 << (_bit(passed, n) & 7)
        passed.count += 1
    elif passed.kind == CDD:
        passed.roots[_held(passed)] = passed.value
        passed.count += 1
    elif _held(passed) == NO_ITEM:
        _hold(passed, passed.value)
        passed.count += 1
    else:
        hull, zone = as_bounds(contents(passed.storage.zones.pool, _held(passed))), passed.zone
        for i in range(zone.size):
            for j in range(zone.size):
                hull[i * zone.size + j] = row(zone, i)[j]


@inline_kernel
def _held(passed: Passed) -> int:
    return shift_right(passed.storage.entries.pool.words[passed.entry], 32)


@inline_kernel
def _hold(passed: Passed, value: int) -> None:
    pool = passed.storage.entries.pool
    pool.words[passed.entry] = value << 32 | length_of(pool, passed.entry)


@inline_kernel
def _mix(mixed: int, value: int) -> int:
    product = wrapping_multiply(mixed ^ value, _MIXER)
    return product ^ shift_right(product, 29)


@inline_kernel
def _bit(passed: Passed, n: int) -> int:
    return shift_right(_mix(passed.value, (n + 1) << 20), 16) & passed.bit_mask


@inline_kernel
def _offer_to_table(passed: Passed) -> int:
    """Holzmann's bit-state hashing."""
    zone, mixed = passed.zone, _MIXER
    for cell in range(passed.cell_count):
        mixed = _mix(mixed, passed.cells[cell])
    for i in range(zone.size):
        for j in range(zone.size):
            mixed = _mix(mixed, row(zone, i)[j])
    passed.value = mixed
    for n in range(_BITS_FOR_A_STATE):
        if passed.bits[_bit(passed, n) >> 3] & 1 << (_bit(passed, n) & 7) == 0:
            return NEW
    return KNOWN


@inline_kernel
def _offer_to_hull(passed: Passed) -> int:
    zone = passed.zone
    if _held(passed) == NO_ITEM:
        passed.value = save_zone(passed.storage, zone)
        return NO_ROOM if passed.value == NO_ITEM else NEW
    hull = as_bounds(contents(passed.storage.zones.pool, _held(passed)))
    larger = smaller = False
    for i in range(zone.size):
        for j in range(zone.size):
            old, new = hull[i * zone.size + j], row(zone, i)[j]
            larger |= new > old
            smaller |= new < old
            row(zone, i)[j] = max(old, new)
    if not larger:
        return KNOWN
    return WIDENED if smaller else NEW


@inline_kernel
def _offer_to_diagram(passed: Passed) -> int:
    forest = passed.forest
    if not _held(passed):
        if passed.root_count == passed.root_capacity:
            return NO_ROOM
        _hold(passed, passed.root_count)
        passed.root_count += 1
    root, forest.fuel = passed.roots[_held(passed)], _FUEL
    if cdd.covers(forest, root, passed.zone):
        return KNOWN
    passed.value = cdd.FULL if forest.stack.overflowed else cdd.add_zone(forest, root, passed.zone)
    if passed.value == cdd.FULL:
        passed.forest_is_full = True
        return NO_ROOM
    return KNOWN if passed.value == root else NEW
