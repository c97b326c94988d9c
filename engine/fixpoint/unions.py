"""Keeping federations small, and comparing them."""

from engine.native import lanes
from engine.native.kernel import kernel
from engine.native.memory import Record, zeros
from engine.native.primitives import infinity
from engine.zones import dbm, federation
from engine.zones.bounds import negate
from engine.zones.dbm import Dbm, row
from engine.zones.federation import ZoneStack, is_spoilt

# How many times a test for covering may split a zone, where a wrong "no" costs only space, and where it must be exact.
SOME_EFFORT, ANY_EFFORT = 64, 2**62


class Scratch(Record):
    """The stack, and two spare zones, that operations on federations work in."""

    stack: ZoneStack
    hull: Dbm
    rest: Dbm
    effort: int
    largest: int  # the largest bound that may be stored
    too_large: bool  # set when a zone is beyond it


@kernel
def widen(zone: Dbm, other: Dbm) -> None:
    """Makes the zone the convex hull of both."""
    at = 0
    while at < zone.size * zone.stride:
        lanes.store(zone.bounds + at, lanes.maximum(lanes.load(zone.bounds + at), lanes.load(other.bounds + at)))
        at += lanes.count()


@kernel
def absorb(scratch: Scratch, zone: Dbm, other: Dbm) -> bool:
    """Makes the zone the union of the two, if that is convex."""
    if dbm.includes(zone, other):
        return True
    hull, rest = scratch.hull, scratch.rest
    dbm.copy(hull, zone)
    widen(hull, other)
    for i in range(zone.size):
        for j in range(zone.size):
            if row(zone, i)[j] < row(other, i)[j]:
                dbm.copy(rest, hull)
                dbm.tighten(rest, j, i, negate(row(zone, i)[j]))
                if not dbm.includes(other, rest):
                    return False
    dbm.copy(zone, hull)
    return True


@kernel
def covers(scratch: Scratch, first: int, last: int, zone: Dbm, effort: int) -> bool:
    """Whether the zones from `first` up to `last` include this one between them. False once the effort is spent."""
    scratch.effort = effort
    return _covers(scratch, first, last, zone)


@kernel
def _covers(scratch: Scratch, first: int, last: int, zone: Dbm) -> bool:
    stack = scratch.stack
    for position in range(first, last):
        if dbm.includes(stack.zones[position], zone):
            return True
    while first + 1 < last and not _meets(scratch, stack.zones[first], zone):
        first += 1
    scratch.effort -= 1
    if first + 1 >= last or scratch.effort < 0 or is_spoilt(stack):
        return False
    base = stack.top
    federation.push_copy(stack, zone)
    federation.subtract(stack, base, stack.zones[first])
    while stack.top > base and _covers(scratch, first + 1, last, stack.zones[stack.top - 1]):
        stack.top -= 1
    covered = stack.top <= base
    stack.top = base
    return covered


@kernel
def _meets(scratch: Scratch, zone: Dbm, other: Dbm) -> bool:
    if dbm.evidently_disjoint(zone, other):
        return False
    dbm.copy(scratch.rest, zone)
    return dbm.intersect(scratch.rest, other)


@kernel
def push_hull_if_filled(scratch: Scratch, first: int) -> bool:
    """Pushes the federation as one zone, if it is seen to be convex."""
    stack = scratch.stack
    last = stack.top
    hull = federation.push_copy(stack, stack.zones[first])
    for position in range(first + 1, last):
        widen(hull, stack.zones[position])
    filled = covers(scratch, first, last, hull, SOME_EFFORT + 4 * (last - first))
    if not filled:
        stack.top = last
    return filled


@kernel
def simplify(scratch: Scratch, first: int) -> None:
    """The same federation in fewer zones."""
    stack = scratch.stack
    if stack.top - first < 2 or is_spoilt(stack):
        return
    federation.drop_included(stack, first)
    position = first
    while position < stack.top and not is_spoilt(stack):
        other = stack.top - 1
        while other > position and not absorb(scratch, stack.zones[position], stack.zones[other]):
            other -= 1
        if other > position:
            federation.remove(stack, other)
        else:
            position += 1
    federation.drop_included(stack, first)
    last = stack.top
    if last - first > 2 and push_hull_if_filled(scratch, first):
        federation.drop_range(stack, first, last)


@kernel
def drop_covered(scratch: Scratch, first: int, effort: int) -> None:
    """Simplifies the federation, and drops what the zones between it and the stack's first one cover."""
    stack = scratch.stack
    simplify(scratch, first)
    for position in range(stack.top - 1, first - 1, -1):
        if not is_spoilt(stack) and covers(scratch, 1, first, stack.zones[position], effort):
            federation.remove(stack, position)


@kernel
def check_size(scratch: Scratch, first: int) -> bool:
    """Whether the federation may be stored."""
    stack = scratch.stack
    largest = 0
    for position in range(first, stack.top):
        zone = stack.zones[position]
        for at in range(zone.size * zone.stride):
            largest = max(largest, 0 if zone.bounds[at] == infinity() else abs(zone.bounds[at]))
    scratch.too_large |= largest > scratch.largest
    return not scratch.too_large


@kernel
def push_meets(stack: ZoneStack, first: int, last: int, zone: Dbm) -> None:
    """Pushes what the zone has in common with each of those from `first` up to `last`."""
    for position in range(first, last):
        top = stack.top
        if not dbm.intersect(federation.push_copy(stack, stack.zones[position]), zone):
            stack.top = top


def scratch_for(clock_count: int, width: int) -> Scratch:
    """The caller supplies the stack, which is replaced whenever it grows."""
    words = clock_count * federation.padded(clock_count, width) * width // 64
    return Scratch(hull=Dbm(bounds=zeros(words)), rest=Dbm(bounds=zeros(words)))
