"""Covering by inclusion under LU simulation, after Herbreteau, Srivathsan and Walukiewicz.

Z' simulates all of Z unless, for some clocks x and y, Z lets x be at most U(x), and Z' bounds y - x more tightly than Z
does, and so tightly that y cannot pass L(y) from Z's least x. So each entry of Z makes a *demand* on that of Z'. A
demand only grows with the zone, so two zones compare as their matrices of demands do, entry by entry.
"""

from engine.native import lanes
from engine.native.kernel import Hooks, inline_kernel
from engine.native.memory import Bound, Lanes, Ptr
from engine.native.primitives import as_bounds, infinity
from engine.store.covering import COVERS, IS_COVERED, compared, covers, order_bits, signature_of
from engine.store.pool import contents
from engine.store.shared_storage import Storage
from engine.zones import dbm
from engine.zones.dbm import Dbm, row


@inline_kernel
def _beyond(least: Lanes, upper: Ptr[Bound]) -> Lanes:
    """Which clocks are always above their upper constants, given row 0 of a zone."""
    constants = lanes.load(upper)
    return lanes.greater(lanes.subtract(lanes.splat(1), lanes.add(constants, constants)), least)


@inline_kernel
def _base(least: Lanes) -> Lanes:
    """The demands of a clock whose lower constant is 0, at most."""
    return lanes.both(lanes.add(least, lanes.splat(1)), lanes.splat(-2))


@inline_kernel
def _demands(bounds: Lanes, base: Lanes, beyond: Lanes, lower: int) -> Lanes:
    return lanes.select(
        beyond, lanes.splat(-infinity()), lanes.minimum(bounds, lanes.add(base, lanes.splat(2 * lower)))
    )


@inline_kernel
def signature_of_demands(storage: Storage, zone: Dbm) -> int:
    """Also leaves the zone's demands in `storage.decoded`, for `simulates`."""
    demands = storage.decoded
    dbm.resize(demands, zone.size)
    at = 0
    while at < zone.size:
        least = lanes.load(row(zone, 0) + at)
        base, beyond = _base(least), _beyond(least, storage.upper + at)
        for i in range(zone.size):
            lanes.store(row(demands, i) + at, _demands(lanes.load(row(zone, i) + at), base, beyond, storage.lower[i]))
        at += lanes.count()
    return order_bits(demands)


@inline_kernel
def last_demands(storage: Storage, zone: Dbm) -> Dbm:
    return storage.decoded


@inline_kernel
def simulates(storage: Storage, entry: int, item: int, zone: Dbm) -> int:
    form, size = as_bounds(contents(storage.zones.pool, item)), zone.size
    larger = smaller = at = 0
    while at < size:
        used = (1 << min(size - at, lanes.count())) - 1
        least = lanes.load(form + at)
        base, beyond = _base(least), _beyond(least, storage.upper + at)
        for i in range(size):
            stored = _demands(lanes.load(form + (i * size + at)), base, beyond, storage.lower[i])
            new = lanes.load(row(storage.decoded, i) + at)
            larger |= lanes.bits(lanes.greater(new, stored)) & used
            smaller |= lanes.bits(lanes.greater(stored, new)) & used
            if (larger != 0) & (smaller != 0):
                return 0
        at += lanes.count()
    return (0 if larger else COVERS) | (0 if smaller else IS_COVERED)


# It reads whole matrices, so it is not for the minimal storage.
LU_SIMULATION: Hooks = {covers: simulates, signature_of: signature_of_demands, compared: last_demands}
