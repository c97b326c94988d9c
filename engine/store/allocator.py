"""Numbers that threads draw without meeting: places in an arena, or the right to fill a slot in a table."""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import compare_and_swap, load_shared

EXHAUSTED = -1


class Allocator(Record):
    taken: Ptr[int]
    limit: int
    batch: int
    wanted: int  # the largest claim that has failed since Python last made room


class Chunk(Record):
    """One thread's batch."""

    supply: Allocator
    next: int
    end: int


@inline_kernel
def claim(lease: Chunk, count: int) -> int:
    """The first of `count` consecutive numbers, or EXHAUSTED."""
    if lease.next + count > lease.end and not _renew(lease, count):
        return EXHAUSTED
    lease.next += count
    return lease.next - count


@kernel
def _renew(lease: Chunk, count: int) -> bool:
    supply = lease.supply
    size = max(count, supply.batch)
    while True:
        first = load_shared(supply.taken)
        if first + size > supply.limit:
            supply.wanted = max(supply.wanted, size)
            return False
        if compare_and_swap(supply.taken, first, first + size):
            if first != lease.end:
                lease.next = first
            lease.end = first + size
            return True
