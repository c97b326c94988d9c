"""A lock-free allocator of numbers, in chunks: places in an arena, or the right to fill a slot in a table."""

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
    """The numbers that one thread has taken from an allocator and not yet used."""

    allocator: Allocator
    next: int
    end: int


@inline_kernel
def claim(chunk: Chunk, count: int) -> int:
    """The first of `count` consecutive numbers, or EXHAUSTED."""
    if chunk.next + count > chunk.end and not _renew(chunk, count):
        return EXHAUSTED
    chunk.next += count
    return chunk.next - count


@kernel
def _renew(chunk: Chunk, count: int) -> bool:
    allocator = chunk.allocator
    size = max(count, allocator.batch)
    while True:
        first = load_shared(allocator.taken)
        if first + size > allocator.limit:
            allocator.wanted = max(allocator.wanted, size)
            return False
        if compare_and_swap(allocator.taken, first, first + size):
            if first != chunk.end:
                chunk.next = first
            chunk.end = first + size
            return True
