"""Local zones, in which each process has a time of its own (Bengtsson, Jonsson, Lilius and Yi).

The first rows and columns are reference clocks, each of which plays the part of clock 0 for the processes whose time it
tells. The other operations of `dbm` apply as they are.
"""

from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr
from engine.native.primitives import infinity
from engine.zones import dbm
from engine.zones.bounds import LE_ZERO, add, add_finite, columns_from
from engine.zones.dbm import Dbm, row


@kernel
def make_origin(zone: Dbm, size: int) -> None:
    """All references tell the same time, and all clocks are 0."""
    dbm.resize(zone, size)
    for i in range(size):
        for j in range(zone.stride):
            row(zone, i)[j] = LE_ZERO if j < size else infinity()


@inline_kernel
def equate(zone: Dbm, one: int, other: int) -> bool:
    """Keeps the valuations in which two references tell the same time. False if there are none."""
    return dbm.constrain(zone, one, other, LE_ZERO) and dbm.constrain(zone, other, one, LE_ZERO)


@kernel
def reset(zone: Dbm, clock: int, reference: int, value: int) -> None:
    for i in range(zone.size):
        row(zone, i)[clock] = add(row(zone, i)[reference], LE_ZERO - 2 * value)
    row(zone, reference)[clock] = LE_ZERO - 2 * value
    at = 0
    while at < zone.stride:
        lanes.store(row(zone, clock) + at, lanes.splat(infinity()))
        at += lanes.count()
    dbm.relax(row(zone, clock), LE_ZERO + 2 * value, row(zone, reference), zone.stride)


@inline_kernel
def delay(zone: Dbm, reference: int) -> None:
    for i in range(zone.size):
        row(zone, i)[reference] = infinity()
    row(zone, reference)[reference] = LE_ZERO


@inline_kernel
def bound_again(zone: Dbm, clock: int, reference: int, bound: int) -> None:
    """Puts back an upper bound that held before the reference's delay. Only its column can change."""
    if bound < row(zone, clock)[reference]:
        for i in range(zone.size):
            entries = row(zone, i)
            if entries[clock] != infinity():
                entries[reference] = min(entries[reference], add_finite(entries[clock], bound))


@kernel
def synchronise(result: Dbm, zone: Dbm, references: int, clocks: Ptr[int], size: int, least: Ptr[Bound]) -> bool:
    """The ordinary zone of the valuations in which all references agree. False if there are none.

    Its clock i is `clocks[i]`, which has row `references - 1 + clocks[i]` in the local zone. `least` is scratch.
    The references become one node, which a shortest path passes at most once.
    """
    at = 0
    while at < zone.stride:
        bounds = lanes.load(row(zone, 0) + at)
        for reference in range(1, references):
            bounds = lanes.minimum(bounds, lanes.load(row(zone, reference) + at))
        among_references = lanes.greater(lanes.splat(references), columns_from(at))
        if lanes.bits(lanes.both(among_references, lanes.greater(lanes.splat(LE_ZERO), bounds))):
            return False
        lanes.store(least + at, bounds)
        at += lanes.count()
    dbm.resize(result, size)
    for i in range(size):
        lanes.store(row(result, i) + (result.stride - lanes.count()), lanes.splat(infinity()))
    row(result, 0)[0] = LE_ZERO
    for j in range(1, size):
        row(result, 0)[j] = least[references - 1 + clocks[j]]
    for i in range(1, size):
        source, target, most = row(zone, references - 1 + clocks[i]), row(result, i), infinity()
        for reference in range(references):
            most = min(most, source[reference])
        target[0] = most
        for j in range(1, size):
            target[j] = source[references - 1 + clocks[j]]
        if most != infinity():
            dbm.relax(target, most, row(result, 0), result.stride)
    return True
