"""Frees the items that no node uses any more, between two slices of a search.

Collecting now and then costs less than counting references, and threads share zones without writing to them. While
a pool is collected, the high half of a header says whether its item is in use, and then where it goes.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr
from engine.native.primitives import shift_right
from engine.store.node import Node
from engine.store.pool import LOW_HALF, NO_ITEM, Pool, contents, enter, hash_of, length_of


@inline_kernel
def mark(pool: Pool, item: int) -> None:
    if item != NO_ITEM:
        pool.words[item] = 1 << 32 | length_of(pool, item)


@inline_kernel
def new_place(pool: Pool, item: int) -> int:
    return shift_right(pool.words[item], 32)


@kernel
def assign_places(pool: Pool, used: int) -> int:
    """Gives the marked items new places, and counts them. A word of 0 between items is a gap that a thread left."""
    item = free = 1
    count = 0
    while item < used:
        length = length_of(pool, item)
        if new_place(pool, item):
            pool.words[item] = free << 32 | length
            free += length + 1
            count += 1
        item += length + 1
    return count


@kernel
def slide(pool: Pool, used: int, indexed: bool) -> int:
    """Moves the items to their places, enters them in the emptied table, and returns the words that they take."""
    item = free = 1
    while item < used:
        length, place = length_of(pool, item), new_place(pool, item)
        if place:
            for at in range(length + 1):
                pool.words[place + at] = pool.words[item + at]
            pool.words[place] &= LOW_HALF
            free = place + length + 1
            if indexed:
                enter(pool, hash_of(contents(pool, place), length) << 32 | place)
        item += length + 1
    for at in range(free, used):
        pool.words[at] = 0
    return free


@kernel
def collect_zones(pool: Pool, used: int, nodes: Ptr[Node], node_count: int, indexed: bool, kept: Ptr[int]) -> int:
    """Keeps the zones in use, and returns the words that they take. `kept` gets their number."""
    for number in range(node_count):
        node = nodes[number]
        if node.evicted and not node.waiting:
            node.zone = NO_ITEM
        mark(pool, node.zone)
    kept[0] = assign_places(pool, used)
    for number in range(node_count):
        nodes[number].zone = new_place(pool, nodes[number].zone)
    return slide(pool, used, indexed)
