"""Difference bound matrices. Unless it says otherwise, each operation needs and leaves a closed, non-empty zone."""

from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr, Record, u8
from engine.native.primitives import infinity
from engine.zones.bounds import LE_ZERO, add, add_finite, add_to_lanes, columns_from


class Dbm(Record):
    """Entry (i, j) bounds clock i minus clock j. Rows are padded with infinity to whole vectors."""

    bounds: Ptr[Bound]
    size: int  # clocks, the reference clock included
    stride: int


@inline_kernel
def row(zone: Dbm, i: int) -> Ptr[Bound]:
    return zone.bounds + i * zone.stride


@inline_kernel
def resize(zone: Dbm, size: int) -> None:
    """Sets the number of clocks, and leaves the bounds undefined."""
    zone.size = size
    zone.stride = (size + lanes.count() - 1) & -lanes.count()


@kernel
def copy(target: Dbm, source: Dbm) -> None:
    resize(target, source.size)
    at = 0
    while at < source.size * source.stride:
        lanes.store(target.bounds + at, lanes.load(source.bounds + at))
        at += lanes.count()


@kernel
def swap(one: Dbm, other: Dbm) -> None:
    one.bounds, other.bounds = other.bounds, one.bounds
    one.size, other.size = other.size, one.size
    one.stride, other.stride = other.stride, one.stride


@kernel
def make_universe(zone: Dbm, size: int) -> None:
    resize(zone, size)
    for at in range(size * zone.stride):
        zone.bounds[at] = infinity()
    for i in range(size):
        row(zone, 0)[i] = LE_ZERO
        row(zone, i)[i] = LE_ZERO


@inline_kernel
def relax(target: Ptr[Bound], via: int, onward: Ptr[Bound], stride: int) -> None:
    """Shortens a row by the paths that cost `via` and go on by another row."""
    at = 0
    while at < stride:
        lanes.store(target + at, lanes.minimum(lanes.load(target + at), add_to_lanes(via, lanes.load(onward + at))))
        at += lanes.count()


@kernel
def close(zone: Dbm) -> bool:
    """Makes any matrix canonical. False if it is empty."""
    for k in range(zone.size):
        for i in range(zone.size):
            via = row(zone, i)[k]
            if i != k and via != infinity():
                relax(row(zone, i), via, row(zone, k), zone.stride)
                if row(zone, i)[i] < LE_ZERO:
                    return False
    return True


@inline_kernel
def admits(zone: Dbm, i: int, j: int, bound: int) -> bool:
    """Whether some valuation satisfies the finite constraint."""
    back = row(zone, j)[i]
    return back == infinity() or add_finite(back, bound) >= LE_ZERO


@inline_kernel
def constrain(zone: Dbm, i: int, j: int, bound: int) -> bool:
    """Adds one constraint. False, with the zone as it was, if nothing would be left."""
    if bound >= row(zone, i)[j]:
        return True
    if not admits(zone, i, j, bound):
        return False
    tighten(zone, i, j, bound)
    return True


@kernel
def tighten(zone: Dbm, i: int, j: int, bound: int) -> None:
    """Adds a constraint that the zone admits, in quadratic time: a new shortest path uses it once."""
    onward = row(zone, j)
    for r in range(zone.size):
        target = row(zone, r)
        if target[i] != infinity():
            via = add_finite(target[i], bound)
            if via < target[j]:
                relax(target, via, onward, zone.stride)


@kernel
def intersect(zone: Dbm, other: Dbm) -> bool:
    """Narrows the zone to `other`. False, with the zone spoilt, if nothing is left."""
    for i in range(zone.size):
        for j in range(zone.size):
            if not constrain(zone, i, j, row(other, i)[j]):
                return False
    return True


@kernel
def evidently_disjoint(zone: Dbm, other: Dbm) -> bool:
    """True only for disjoint zones, though not for all: it looks for one constraint that separates them."""
    for i in range(zone.size):
        for j in range(zone.size):
            if add(row(zone, i)[j], row(other, j)[i]) < LE_ZERO:
                return True
    return False


@kernel
def includes(zone: Dbm, other: Dbm) -> bool:
    at = 0
    while at < zone.size * zone.stride:
        if lanes.bits(lanes.greater(lanes.load(other.bounds + at), lanes.load(zone.bounds + at))):
            return False
        at += lanes.count()
    return True


@kernel
def delay(zone: Dbm) -> None:
    for i in range(1, zone.size):
        row(zone, i)[0] = infinity()


@kernel
def past(zone: Dbm) -> None:
    lower = row(zone, 0)
    for i in range(1, zone.size):
        lower[i] = LE_ZERO
    for i in range(1, zone.size):
        relax(lower, LE_ZERO, row(zone, i), zone.stride)


@kernel
def past_running(zone: Dbm, stopped: Ptr[u8]) -> None:
    """The past of the zone while some clocks, the reference clock among them, stand still.

    It is exact for a zone that bounds no difference of a running and a stopped clock.
    """
    for i in range(zone.size):
        if stopped[i]:
            for j in range(zone.size):
                if not stopped[j]:
                    row(zone, i)[j] = LE_ZERO if i == 0 else infinity()
    close(zone)


@kernel
def decouple(zone: Dbm, stopped: Ptr[u8]) -> None:
    """Forgets the differences between running and stopped clocks."""
    for i in range(1, zone.size):
        for j in range(1, zone.size):
            if stopped[i] != stopped[j]:
                row(zone, i)[j] = add(row(zone, i)[0], row(zone, 0)[j])


@kernel
def reset(zone: Dbm, clock: int, value: int) -> None:
    for i in range(zone.size):
        row(zone, clock)[i] = row(zone, 0)[i] + 2 * value
        row(zone, i)[clock] = add(row(zone, i)[0], LE_ZERO - 2 * value)
    row(zone, clock)[0] = LE_ZERO + 2 * value
    row(zone, clock)[clock] = LE_ZERO


@kernel
def free(zone: Dbm, clock: int) -> None:
    for i in range(zone.size):
        row(zone, clock)[i] = infinity()
        row(zone, i)[clock] = row(zone, i)[0]
    row(zone, clock)[clock] = LE_ZERO


@kernel
def rearrange(target: Dbm, source: Dbm, size: int, origin: Ptr[int], shift: Ptr[Bound]) -> None:
    """Adds, removes and resets clocks in one pass: clock i of `target` is clock `origin[i]` of `source` plus a value.

    `shift[i]` is twice that value, negated, and 0 in the padding. A new or reset clock has origin 0.
    """
    resize(target, size)
    endless = lanes.splat(infinity())
    first = 0
    while first < size:
        # Columns that are neighbours in both zones, within one vector of the target, move together.
        chunk = first & -lanes.count()
        last = first + 1
        while last < size and last < chunk + lanes.count() and origin[last] == origin[last - 1] + 1:
            last += 1
        columns = columns_from(chunk)
        moved = lanes.both(lanes.greater(columns, lanes.splat(first - 1)), lanes.greater(lanes.splat(last), columns))
        column_shift = lanes.load(shift + chunk)
        reading = source.bounds + (origin[first] - first + chunk)
        for i in range(size):
            bounds = lanes.load(reading + origin[i] * source.stride)
            shifted = lanes.add(bounds, lanes.add(column_shift, lanes.splat(-shift[i])))
            bounds = lanes.select(lanes.equal(bounds, endless), endless, shifted)
            writing = row(target, i) + chunk
            lanes.store(writing, lanes.select(moved, bounds, endless if first == chunk else lanes.load(writing)))
        first = last


@inline_kernel
def is_universe(zone: Dbm) -> bool:
    for i in range(1, zone.size):
        if row(zone, 0)[i] != LE_ZERO:
            return False
        for j in range(zone.size):
            if i != j and row(zone, i)[j] != infinity():
                return False
    return True
