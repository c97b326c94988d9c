"""Pools: runs of words, each kept once, found by a hash table that threads share without a lock.

An item is a header word and its contents, and is known by the header's place. Place 0 is no item. The header's low half
is the length, and its high half is the owner's. A slot holds 32 bits of the hash above the place, so the table grows
without reading any item.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import MIXER, compare_and_swap, load_shared, prefetch, shift_right, wrapping_multiply
from engine.store.allocator import EXHAUSTED, Chunk, claim

NO_ITEM = 0
LOW_HALF = 2**32 - 1

_OTHER_MIXER = 0x5851F42D4C957F2D


class Pool(Record):
    words: Ptr[int]
    slots: Ptr[int]
    mask: int


class PoolAccess(Record):
    """One thread's handle on a pool."""

    pool: Pool
    words: Chunk
    slots: Chunk


@inline_kernel
def contents(pool: Pool, item: int) -> Ptr[int]:
    return pool.words + (item + 1)


@inline_kernel
def length_of(pool: Pool, item: int) -> int:
    return pool.words[item] & LOW_HALF


@inline_kernel
def hash_of(key: Ptr[int], length: int) -> int:
    """A hash of the words, in 32 bits."""
    even = odd = length
    at = 0
    while at + 1 < length:
        even = wrapping_multiply(even ^ shift_right(even, 32) ^ key[at], MIXER)
        odd = wrapping_multiply(odd ^ shift_right(odd, 29) ^ key[at + 1], _OTHER_MIXER)
        at += 2
    if at < length:
        even = wrapping_multiply(even ^ shift_right(even, 32) ^ key[at], MIXER)
    mixed = even ^ shift_right(even, 32) ^ shift_right(odd, 31) ^ (odd << 33)
    return shift_right(wrapping_multiply(mixed, _OTHER_MIXER), 32)


@inline_kernel
def _holds(pool: Pool, item: int, key: Ptr[int], length: int) -> bool:
    if length_of(pool, item) != length:
        return False
    different = 0
    for at in range(length):
        different |= contents(pool, item)[at] ^ key[at]
    return different == 0


@kernel
def append(access: PoolAccess, key: Ptr[int], length: int) -> int:
    """A new item that the table does not know, or NO_ITEM if the pool is full."""
    item = claim(access.words, length + 1)
    if item == EXHAUSTED:
        return NO_ITEM
    access.pool.words[item] = length
    for at in range(length):
        contents(access.pool, item)[at] = key[at]
    return item


@inline_kernel
def prefetch_slot(pool: Pool, tag: int) -> None:
    prefetch(pool.slots + (tag & pool.mask))


@inline_kernel
def prefetch_item(pool: Pool, tag: int) -> None:
    """Fetches the item that a hash most likely belongs to, once its slot has arrived."""
    prefetch(pool.words + (load_shared(pool.slots + (tag & pool.mask)) & LOW_HALF))


@kernel
def intern(access: PoolAccess, key: Ptr[int], length: int) -> int:
    """The one item with these contents, or NO_ITEM if it is new and the pool is full."""
    return intern_hashed(access, key, length, hash_of(key, length))


@kernel
def intern_hashed(access: PoolAccess, key: Ptr[int], length: int, tag: int) -> int:
    pool = access.pool
    place = tag & pool.mask
    own = NO_ITEM
    while True:
        slot = load_shared(pool.slots + place)
        if slot == 0:
            if own == NO_ITEM:
                own = NO_ITEM if claim(access.slots, 1) == EXHAUSTED else append(access, key, length)
            if own == NO_ITEM or compare_and_swap(pool.slots + place, 0, tag << 32 | own):
                return own
        elif shift_right(slot, 32) == tag and _holds(pool, slot & LOW_HALF, key, length):
            return slot & LOW_HALF
        else:
            place = (place + 1) & pool.mask


@inline_kernel
def enter(pool: Pool, slot: int) -> None:
    """Puts a slot into the hash table, while no other thread runs."""
    place = shift_right(slot, 32) & pool.mask
    while pool.slots[place]:
        place = (place + 1) & pool.mask
    pool.slots[place] = slot


@kernel
def rehash(pool: Pool, old_slots: Ptr[int], count: int) -> None:
    for place in range(count):
        if old_slots[place]:
            enter(pool, old_slots[place])
