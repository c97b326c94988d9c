"""The covering relation: when one zone makes it needless to explore another of the same discrete state.

Every search that keeps lists of zones asks `covers`, and filters by `signature_of` and `compared` first. These hooks
stand for inclusion unless an image binds them to another preorder, such as inclusion under LU simulation. They are
bound together, since a filter that is right for inclusion would hide what a coarser relation covers.
"""

from engine.native import lanes
from engine.native.kernel import hook, inline_kernel, kernel
from engine.native.memory import Bound, Ptr
from engine.native.primitives import as_bounds, shift_right
from engine.store.pool import contents
from engine.store.shared_storage import Storage
from engine.zones import dbm, minimal
from engine.zones.dbm import Dbm, row

# How a stored zone and a new one are related, as bits.
COVERS, IS_COVERED = 1, 2


@hook
def signature_of(storage: Storage, zone: Dbm) -> int:
    """Bits that every covering zone has too. It is asked of a zone before `covers` is."""
    return order_bits(zone)


@hook
def compared(storage: Storage, zone: Dbm) -> Dbm:
    """A matrix that is nowhere smaller for a covering zone. `signature_of` must have been asked of the zone last."""
    return zone


@inline_kernel
def order_bits(zone: Dbm) -> int:
    """Which clocks may be at least as large as which."""
    signature = 0
    at = 0
    while at < zone.size:
        used = (1 << min(zone.size - at, lanes.count())) - 1
        turn = at
        for i in range(zone.size):
            bits = lanes.bits(lanes.greater(lanes.load(row(zone, i) + at), lanes.splat(1 if i else 0))) & used
            signature |= bits << (turn & 63) | shift_right(bits, -turn & 63)
            turn += zone.size
        at += lanes.count()
    return signature


@inline_kernel
def are_incomparable(signature: int, other: int) -> bool:
    """Whether two signatures show that neither zone covers the other."""
    return (signature & ~other != 0) & (other & ~signature != 0)


@hook
def covers(storage: Storage, entry: int, item: int, zone: Dbm) -> int:
    """Whether the stored zone `item` COVERS the other, and whether it IS_COVERED by it, in one pass.

    Both belong to the discrete state `entry`, on which inclusion does not depend.
    """
    form = as_bounds(contents(storage.zones.pool, item))
    if storage.minimal:
        return _inclusion_of_minimal(storage, form, zone)
    size = zone.size
    larger = smaller = at = 0
    while at < size:
        used = (1 << min(size - at, lanes.count())) - 1
        for i in range(size):
            stored, new = lanes.load(form + (i * size + at)), lanes.load(row(zone, i) + at)
            larger |= lanes.bits(lanes.greater(new, stored)) & used
            smaller |= lanes.bits(lanes.greater(stored, new)) & used
            if (larger != 0) & (smaller != 0):
                return 0
        at += lanes.count()
    return (0 if larger else COVERS) | (0 if smaller else IS_COVERED)


@kernel
def _inclusion_of_minimal(storage: Storage, form: Ptr[Bound], zone: Dbm) -> int:
    relation = minimal.relate_quickly(form, zone, storage.numbers)
    if relation != IS_COVERED:
        return relation
    minimal.decode(storage.decoded, form, storage.between)
    return IS_COVERED if dbm.includes(zone, storage.decoded) else 0
