"""Unions of zones, on a stack. The federation `first` is the zones from position `first` to the top."""

from typing import Any

from numpy.typing import NDArray

from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, shared_u8, zeros
from engine.zones import dbm
from engine.zones.bounds import add, negate
from engine.zones.dbm import Dbm, row


class ZoneStack(Record):
    """Once it has overflowed, its zones are meaningless: the caller drops its result, and tries again with more."""

    zones: Ptr[Dbm]
    top: int
    capacity: int
    overflowed: bool
    halted: shared_u8  # set by another thread, after `overflowed`
    memory: Ptr[int]


def padded(size: int, width: int) -> int:
    """The stride of a zone with `size` clocks and bounds of `width` bits."""
    count = 8 * lanes.BYTES // width
    return -(-size // count) * count


def make_stack(capacity: int, size: int, width: int) -> ZoneStack:
    """Room for `capacity` zones of up to `size` clocks, and a spare that takes the overflow."""
    slot = size * padded(size, width) * width // 8
    memory = zeros((capacity + 1) * slot // 8)
    zones = Dbm.blank(capacity + 1)
    zones.array["bounds"] = range(memory.address, memory.address + (capacity + 1) * slot, slot)
    return ZoneStack(zones=zones, capacity=capacity, memory=memory)


@inline_kernel
def is_spoilt(stack: ZoneStack) -> bool:
    """Whether the result will be dropped. Each loop that takes more than linear time in the zones asks this."""
    return stack.halted != 0 or stack.overflowed


@inline_kernel
def push(stack: ZoneStack) -> Dbm:
    """A zone with undefined contents."""
    zone = stack.zones[stack.top]
    if stack.top < stack.capacity:
        stack.top += 1
    else:
        stack.overflowed = True
    return zone


@kernel
def push_copy(stack: ZoneStack, zone: Dbm) -> Dbm:
    pushed = push(stack)
    dbm.copy(pushed, zone)
    return pushed


@kernel
def push_copies(stack: ZoneStack, first: int, last: int) -> None:
    for position in range(first, last):
        push_copy(stack, stack.zones[position])


@kernel
def remove(stack: ZoneStack, position: int) -> None:
    """The top zone takes its place, so loops that remove run downwards."""
    stack.top -= 1
    dbm.swap(stack.zones[position], stack.zones[stack.top])


@kernel
def drop_range(stack: ZoneStack, first: int, last: int) -> None:
    """Removes the zones from `first` up to `last`; those above them move down, in order."""
    for position in range(last, stack.top):
        dbm.swap(stack.zones[position - last + first], stack.zones[position])
    stack.top = max(first, stack.top - (last - first))


@kernel
def constrain(stack: ZoneStack, first: int, i: int, j: int, bound: int) -> None:
    for position in range(stack.top - 1, first - 1, -1):
        if not dbm.constrain(stack.zones[position], i, j, bound):
            remove(stack, position)


@kernel
def subtract(stack: ZoneStack, first: int, other: Dbm) -> None:
    """Removes `other`, which lies outside the federation, from it. The pieces of a zone are disjoint."""
    for position in range(stack.top - 1, first - 1, -1):
        if is_spoilt(stack):
            return
        zone = stack.zones[position]
        if dbm.includes(other, zone):
            remove(stack, position)
        elif not dbm.evidently_disjoint(zone, other):
            _cut_away(stack, zone, other)
            remove(stack, position)


@kernel
def subtract_all(stack: ZoneStack, first: int, last: int) -> None:
    """Removes the zones from `first` up to `last` from the federation `last`.

    A piece that one of them includes goes at once, before the others can cut it further.
    """
    for other in range(first, last):
        if stack.top <= last or is_spoilt(stack):
            return
        before = stack.top
        subtract(stack, last, stack.zones[other])
        for position in range(stack.top - 1 if stack.top > before else 0, last - 1, -1):
            if is_spoilt(stack):
                return
            for later in range(other + 1, last):
                if dbm.includes(stack.zones[later], stack.zones[position]):
                    remove(stack, position)
                    break


@kernel
def _cut_away(stack: ZoneStack, zone: Dbm, other: Dbm) -> None:
    """Pushes the parts of `zone` outside `other`, and spoils `zone`."""
    for i in range(zone.size):
        for j in range(zone.size):
            bound = row(other, i)[j]
            if bound < row(zone, i)[j] and not _is_detour(other, i, j):
                dbm.tighten(push_copy(stack, zone), j, i, negate(bound))
                if not dbm.constrain(zone, i, j, bound):
                    return


@kernel
def _is_detour(zone: Dbm, i: int, j: int) -> bool:
    """Whether the bounds on the two clocks alone imply the bound on their difference, so that it need not cut."""
    return i != 0 and j != 0 and add(row(zone, i)[0], row(zone, 0)[j]) <= row(zone, i)[j]


@kernel
def drop_included(stack: ZoneStack, first: int) -> None:
    """Removes each zone that another one includes."""
    for position in range(stack.top - 1, first - 1, -1):
        if is_spoilt(stack):
            return
        for other in range(first, stack.top):
            if other != position and dbm.includes(stack.zones[other], stack.zones[position]):
                remove(stack, position)
                break


def matrix_of(stack: ZoneStack, position: int, width: int) -> NDArray[Any]:
    """A view of one zone's bounds, padding included."""
    address, size, stride = stack.zones.array[position].item()
    start = (address - stack.memory.address) * 8 // width
    return stack.memory.array.view(f"i{width // 8}")[start : start + size * stride].reshape(size, stride)
