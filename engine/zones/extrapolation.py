"""Extra+LU of Behrmann, Bouyer, Larsen and Pelánek. With equal lower and upper constants it is their Extra+M."""

from engine.native import lanes
from engine.native.kernel import kernel
from engine.native.memory import Bound, Ptr
from engine.native.primitives import infinity
from engine.zones.bounds import LE_ZERO, add_to_lanes, columns_from
from engine.zones.dbm import Dbm, relax, row

# The constant of a clock that is never compared in that direction.
UNCOMPARED = -1


@kernel
def extrapolate(zone: Dbm, lower: Ptr[Bound], upper: Ptr[Bound], masks: Ptr[Bound], loosened: Ptr[int]) -> None:
    """`lower[i]` and `upper[i]` are the largest constants in guards `x > c` and `x < c`. The last two are scratch.

    The result lies above the zone, so an entry that is kept is still tight; a column beyond its upper constant is
    reached through the reference clock alone. Only rows that lose some other entry have to be closed again.
    """
    size, stride, least = zone.size, zone.stride, row(zone, 0)
    endless = lanes.splat(infinity())
    live = 0
    for i in range(1, size):
        if -(least[i] >> 1) > lower[i]:
            _forget_row(zone, i)
        else:
            loosened[live] = i
            live += 1
    at = 0
    while at < stride:
        bounds = lanes.load(least + at)
        constants = lanes.load(upper + at)
        above = lanes.subtract(lanes.splat(0), lanes.add(constants, constants))
        beyond = lanes.both(lanes.greater(above, bounds), lanes.greater(columns_from(at), lanes.splat(0)))
        lanes.store(masks + at, beyond)
        lanes.store(least + at, lanes.select(beyond, lanes.minimum(above, lanes.splat(LE_ZERO)), bounds))
        at += lanes.count()
    count = 0
    for n in range(live):
        i = loosened[n]
        entries, largest = row(zone, i), 2 * lower[i] + 1
        to_zero = entries[0]
        lost = 0
        at = 0
        while at < stride:
            bounds, beyond = lanes.load(entries + at), lanes.load(masks + at)
            dropped = lanes.both(lanes.greater(bounds, lanes.splat(largest)), lanes.greater(endless, bounds))
            lost |= lanes.bits(dropped) & ~lanes.bits(beyond)
            around = add_to_lanes(to_zero, lanes.load(least + at)) if to_zero <= largest else endless
            bounds = lanes.select(beyond, around, lanes.select(dropped, endless, bounds))
            own = lanes.equal(columns_from(at), lanes.splat(i))
            lanes.store(entries + at, lanes.select(own, lanes.splat(LE_ZERO), bounds))
            at += lanes.count()
        loosened[count] = i
        count += lost != 0
    if count:
        _close_rows(zone, loosened, count)


@kernel
def _forget_row(zone: Dbm, i: int) -> None:
    at = 0
    while at < zone.stride:
        own = lanes.equal(columns_from(at), lanes.splat(i))
        lanes.store(row(zone, i) + at, lanes.select(own, lanes.splat(LE_ZERO), lanes.splat(infinity())))
        at += lanes.count()


@kernel
def _close_rows(zone: Dbm, rows: Ptr[int], count: int) -> None:
    for k in range(zone.size):
        for n in range(count):
            entries = row(zone, rows[n])
            if entries[k] != infinity() and rows[n] != k:
                relax(entries, entries[k], row(zone, k), zone.stride)
