"""Growing runs of words, in which zones lie as they do on the stack, so that they are read in place."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.native import lanes
from engine.native.kernel import inline_kernel
from engine.native.memory import Arena, Ptr, Record
from engine.native.primitives import as_bounds, bound_bytes
from engine.zones import dbm
from engine.zones.dbm import Dbm

# No item has this place.
NOTHING = 0

_FIRST_PLACE, _FIRST_SIZE = 4, 2048


class Heap(Record):
    words: Ptr[int]
    used: int
    capacity: int
    wanted: int  # the capacity that a kernel has asked for
    window: Dbm  # on the zone that is being read


class OwnedHeap:
    def __init__(self, first_place: int = _FIRST_PLACE) -> None:
        self.arena = Arena(_FIRST_SIZE, np.int64)
        self.heap = Heap(words=self.arena.pointer(), used=first_place, capacity=_FIRST_SIZE, window=Dbm())

    def make_room(self) -> None:
        if self.heap.wanted > self.heap.capacity:
            self.arena.grow(2 * self.heap.wanted)
            self.heap.words, self.heap.capacity = self.arena.pointer(), self.arena.capacity

    def used_words(self) -> NDArray[Any]:
        return self.arena.view()[: self.heap.used]

    @property
    def bytes(self) -> int:
        return 8 * self.heap.used


@inline_kernel
def has_room(heap: Heap, count: int) -> bool:
    heap.wanted = heap.used + count
    return heap.wanted <= heap.capacity


@inline_kernel
def take_words(heap: Heap, count: int) -> int:
    heap.used += count
    return heap.used - count


@inline_kernel
def zone_words(size: int) -> int:
    return size * ((size + lanes.count() - 1) & -lanes.count()) * bound_bytes() >> 3


@inline_kernel
def view_zone(view: Dbm, words: Ptr[int], size: int) -> Dbm:
    view.bounds = as_bounds(words)
    dbm.resize(view, size)
    return view
