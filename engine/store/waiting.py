"""The waiting queue: references to nodes, in the order of a search."""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import shift_right, wrapping_multiply

BREADTH_FIRST, DEPTH_FIRST, RANDOM, LEAST_KEY = range(4)

_NODE_BITS = 2**32 - 1
LARGEST_KEY = 2**31 - 1


class Waiting(Record):
    """A ring whose size is a power of two. For LEAST_KEY it is a heap that starts at 0, of keys above nodes."""

    items: Ptr[int]
    mask: int
    head: int
    tail: int
    order: int
    seed: int


@inline_kernel
def has_room(waiting: Waiting) -> bool:
    """One place is kept for a node that has to be put back."""
    return waiting.tail - waiting.head < waiting.mask


@kernel
def push(waiting: Waiting, node: int, key: int) -> None:
    items, at = waiting.items, waiting.tail
    waiting.tail += 1
    if waiting.order != LEAST_KEY:
        items[at & waiting.mask] = node
        return
    item = min(key, LARGEST_KEY) << 32 | node
    while at and items[(at - 1) >> 1] > item:
        items[at] = items[(at - 1) >> 1]
        at = (at - 1) >> 1
    items[at] = item


@kernel
def put_back(waiting: Waiting, node: int) -> None:
    """So that it is the next to leave."""
    if waiting.order == BREADTH_FIRST:
        waiting.head -= 1
        waiting.items[waiting.head & waiting.mask] = node
    else:
        push(waiting, node, 0)


@kernel
def pop(waiting: Waiting) -> int:
    """Needs a queue that is not empty."""
    items, mask = waiting.items, waiting.mask
    if waiting.order == BREADTH_FIRST:
        waiting.head += 1
        return items[(waiting.head - 1) & mask]
    waiting.tail -= 1
    last = items[waiting.tail & mask]
    if waiting.order == DEPTH_FIRST:
        return last
    if waiting.order == LEAST_KEY:
        return _replace_least(items, waiting.tail, last) & _NODE_BITS
    waiting.seed = (
        wrapping_multiply(waiting.seed, 6364136223846793005) ^ 1442695040888963407 ^ shift_right(waiting.seed, 40)
    )
    at = (waiting.head + shift_right(waiting.seed, 24) % (waiting.tail - waiting.head + 1)) & mask
    chosen = items[at]
    items[at] = last
    return chosen


@inline_kernel
def _replace_least(items: Ptr[int], count: int, item: int) -> int:
    least = items[0]
    at = 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += (child + 1 < count) & (items[child + 1] < items[child])
        if items[child] >= item:
            break
        items[at] = items[child]
        at = child
    items[at] = item
    return least
