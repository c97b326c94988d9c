"""The waiting queue of one thread: references to nodes, in the order of a search."""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, u32
from engine.native.primitives import shift_right, wrapping_multiply

BREADTH_FIRST, DEPTH_FIRST, RANDOM = range(3)

_NODE_BITS = 2**32 - 1
_LARGEST_KEY = 2**31 - 1


class Waiting(Record):
    """Nodes that were pushed with a key leave first, the least key before the others. The rest leave in `order`."""

    ring: Ptr[u32]
    mask: int  # its size is a power of two
    head: int
    tail: int
    heap: Ptr[int]  # keys above nodes
    heap_count: int
    heap_capacity: int
    order: int
    seed: int


@inline_kernel
def has_room(waiting: Waiting) -> bool:
    """Whether a node can be pushed. One place is kept for a node that has to be put back."""
    return (waiting.tail - waiting.head <= waiting.mask) & (waiting.heap_count + 1 < waiting.heap_capacity)


@inline_kernel
def is_empty(waiting: Waiting) -> bool:
    return (waiting.head == waiting.tail) & (waiting.heap_count == 0)


@inline_kernel
def push(waiting: Waiting, node: int) -> None:
    waiting.ring[waiting.tail & waiting.mask] = node
    waiting.tail += 1


@kernel
def push_ahead(waiting: Waiting, node: int, key: int) -> None:
    heap, at = waiting.heap, waiting.heap_count
    waiting.heap_count += 1
    item = min(key, _LARGEST_KEY) << 32 | node
    while at and heap[(at - 1) >> 1] > item:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = item


@kernel
def pop(waiting: Waiting) -> int:
    """Takes the next node from a queue that is not empty."""
    ring, mask = waiting.ring, waiting.mask
    if waiting.heap_count:
        return _pop_least(waiting) & _NODE_BITS
    if waiting.order == BREADTH_FIRST:
        waiting.head += 1
        return ring[(waiting.head - 1) & mask]
    at = waiting.tail - 1
    if waiting.order == RANDOM:
        waiting.seed = wrapping_multiply(waiting.seed ^ shift_right(waiting.seed, 40) ^ 1, 6364136223846793005)
        at -= shift_right(waiting.seed, 24) % (waiting.tail - waiting.head)
    waiting.tail -= 1
    chosen = ring[at & mask]
    ring[at & mask] = ring[waiting.tail & mask]
    return chosen


@inline_kernel
def _pop_least(waiting: Waiting) -> int:
    waiting.heap_count -= 1
    heap, count = waiting.heap, waiting.heap_count
    least, item = heap[0], heap[count]
    at = 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += (child + 1 < count) & (heap[child + 1] < heap[child])
        if heap[child] >= item:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = item
    return least
