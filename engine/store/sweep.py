"""Frees the zones that no node uses any more, between two slices of a search.

Sweeping now and then costs less than counting references, and threads share zones without writing to them.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr
from engine.native.primitives import shift_right
from engine.store.pool import LOW_HALF, NO_ITEM, Pool, contents, enter, hash_of, length_of
from engine.store.pwlist import Node


@inline_kernel
def _new_place(pool: Pool, item: int) -> int:
    return shift_right(pool.words[item], 32)


@kernel
def sweep_zones(pool: Pool, used: int, nodes: Ptr[Node], node_count: int, indexed: bool, kept: Ptr[int]) -> int:
    """Moves the zones in use to the front, enters them in the emptied table, and returns the words that they take.

    A word of 0 between items is a gap that a thread left. `kept` gets the number of zones.
    """
    for number in range(node_count):
        node = nodes[number]
        if node.evicted and not node.waiting:
            node.zone = NO_ITEM
        if node.zone != NO_ITEM:
            pool.words[node.zone] |= 1 << 32
    item = free = 1
    while item < used:
        length = length_of(pool, item)
        if _new_place(pool, item):
            pool.words[item] = free << 32 | length
            free += length + 1
            kept[0] += 1
        item += length + 1
    for number in range(node_count):
        nodes[number].zone = _new_place(pool, nodes[number].zone)
    item = 1
    while item < used:
        length, place = length_of(pool, item), _new_place(pool, item)
        if place:
            for at in range(length + 1):
                pool.words[place + at] = pool.words[item + at]
            pool.words[place] &= LOW_HALF
            if indexed:
                enter(pool, hash_of(contents(pool, place), length) << 32 | place)
        item += length + 1
    for at in range(free, used):
        pool.words[at] = 0
    return free
