"""Python's side of the PWList: it owns the arenas, and makes room between kernel calls."""

from collections.abc import Collection
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from engine.compile.analysis.abstraction import largest_bound
from engine.compile.packing import cuts, location_fields, variable_fields
from engine.compile.program import Program
from engine.compile.records import Field
from engine.interruption import checkpoint
from engine.language import ir
from engine.native.image import Image
from engine.native.memory import Arena, doubled, filled, zeros
from engine.store.allocator import Allocator, Chunk
from engine.store.garbage_collection import collect_zones
from engine.store.node import NO_NODE, Node
from engine.store.pool import LOW_HALF, Pool, PoolAccess, rehash
from engine.store.pwlist import MOST_NODES, PWList
from engine.store.shared_storage import NO_PIECE, Storage
from engine.store.waiting import Waiting
from engine.store.zone_index import new_index
from engine.zones.dbm import Dbm
from engine.zones.federation import padded

StorageKind = Literal["copy", "shared", "minimal"]

# What an image needs for a store that grows.
KERNELS = (rehash, collect_zones)

_FIRST_SIZE = 1024


class _OwnedAllocator:
    """An allocator and the threads' chunks of it."""

    def __init__(self, first: int, limit: int) -> None:
        self.allocator = Allocator(taken=filled([first]))
        self._chunks: list[Chunk] = []
        self.set_limit(limit)

    def set_limit(self, limit: int) -> None:
        self.allocator.limit, self.allocator.batch, self.allocator.wanted = limit, min(max(limit >> 10, 1), 4096), 0

    def chunk(self) -> Chunk:
        self._chunks.append(Chunk(allocator=self.allocator))
        return self._chunks[-1]

    @property
    def taken(self) -> int:
        return self.allocator.taken[0]

    def restart(self, taken: int) -> None:
        self.allocator.taken[0] = taken
        for chunk in self._chunks:
            chunk.next = chunk.end = 0


class _OwnedArena(_OwnedAllocator):
    """An arena whose places are handed out from 1. Its pages cost nothing until they are used."""

    def __init__(self, dtype: DTypeLike, most: int) -> None:
        super().__init__(1, _FIRST_SIZE)
        self.arena = Arena(_FIRST_SIZE, dtype)
        self._most, self._item_bytes = most, np.dtype(dtype).itemsize

    def grow(self) -> None:
        needed = self.taken + self.allocator.wanted
        if needed > self._most:
            raise MemoryError
        self.arena.grow(min(2 * max(self.arena.capacity, needed), self._most))
        self.set_limit(self.arena.capacity)

    @property
    def bytes(self) -> int:
        return self.taken * self._item_bytes


class _OwnedPool:
    def __init__(self, image: Image) -> None:
        self._image = image
        self.words = _OwnedArena(np.int64, LOW_HALF)
        self.fill = _OwnedAllocator(0, 0)
        self.pool = Pool(words=self.words.arena.pointer())
        self.empty_table(_FIRST_SIZE)

    def empty_table(self, size: int) -> None:
        self.table = Arena(size, np.int64)
        self.pool.slots, self.pool.mask = self.table.pointer(), size - 1
        self.fill.set_limit(size * 3 // 4)

    def access(self) -> PoolAccess:
        return PoolAccess(pool=self.pool, words=self.words.chunk(), slots=self.fill.chunk())

    def make_room(self) -> None:
        if self.words.allocator.wanted:
            self.words.grow()
            self.pool.words = self.words.arena.pointer()
        if self.fill.allocator.wanted:
            old = self.table
            self.empty_table(2 * old.capacity)
            self._image.call(rehash, self.pool, old.pointer(), old.capacity)

    @property
    def bytes(self) -> int:
        return self.words.bytes + (8 * self.table.capacity if self.fill.taken else 0)


class Store:
    """One PWList. Each thread gets its own handle from `open`."""

    def __init__(
        self, image: Image, program: Program, observed: Collection[ir.Variable], kind: StorageKind, clock_count: int
    ) -> None:
        self._image, self._kind, self._clock_count = image, kind, clock_count
        locations, variables = location_fields(program), variable_fields(program, observed)
        self._fields = Field.table(locations + variables)
        self._cuts = [0] if kind == "copy" else cuts(locations, variables)
        self._has_regions, self._initial_cells = program.has_regions, program.layout.initial
        fields, self._pieces = self._fields.array, filled([NO_PIECE] * len(self._initial_cells), np.int32)
        stored = np.flatnonzero(fields["bits"])
        self._pieces.array[fields["cell"][stored]] = np.searchsorted(self._cuts, stored, "right") - 1
        self._entries, self._vectors, self._zones = (_OwnedPool(image) for _ in range(3))
        self._nodes = _OwnedArena(Node.dtype, MOST_NODES)
        self._trees = _OwnedArena(np.int64, 2**60)
        self._lists: list[PWList] = []
        self._evicted_when_collected = 0

    def open(self) -> PWList:
        width, clocks = self._image.width, self._clock_count
        matrix = clocks * padded(clocks, width) * width // 64
        storage = Storage(
            entries=self._entries.access(),
            vectors=self._vectors.access(),
            zones=self._zones.access(),
            fields=self._fields,
            field_count=len(self._fields.array),
            has_regions=self._has_regions,
            cuts=filled(self._cuts),
            piece_pairs=len(self._cuts) // 2,
            recent_cells=filled(self._initial_cells, np.int32),
            recent_items=zeros(len(self._cuts)),
            pieces=self._pieces,
            cell_count=len(self._initial_cells),
            shares_zones=self._kind != "copy",
            minimal=self._kind == "minimal",
            key=zeros(len(self._fields.array) + 3 * matrix + 2 * clocks + 16),
            prefetched=zeros(len(self._fields.array) + 1),
            numbers=zeros(clocks),
            decoded=Dbm(bounds=zeros(matrix)),
            between=Dbm(bounds=zeros(matrix)),
        )
        nodes, largest = self._nodes, largest_bound(width)
        index = new_index(storage, self._trees.arena.pointer(), self._trees.chunk(), largest)
        self._lists.append(
            PWList(storage=storage, nodes=nodes.arena.pointer(), chunk=nodes.chunk(), largest=largest, index=index)
        )
        return self._lists[-1]

    def make_room(self) -> None:
        """Grows whatever a kernel found full. No kernel may be running."""
        if self._zones.words.allocator.wanted and self._is_worth_collecting():
            self._collect_zones()
        for pool in (self._entries, self._vectors, self._zones):
            pool.make_room()
        if self._nodes.allocator.wanted:
            self._nodes.grow()
            for each in self._lists:
                each.nodes = self._nodes.arena.pointer()
        if self._trees.allocator.wanted:
            self._trees.grow()
            for each in self._lists:
                each.index.words = self._trees.arena.pointer()

    def _is_worth_collecting(self) -> bool:
        """A collection reads every node, so the zones must be the larger part, and many of them unused."""
        evicted = sum(each.evicted for each in self._lists) - self._evicted_when_collected
        return self._zones.words.taken >= self._nodes.taken and 4 * evicted > self.stored

    def _collect_zones(self) -> None:
        zones, kept, shared = self._zones, zeros(1), self._kind != "copy"
        zones.empty_table(zones.table.capacity)
        nodes = self._nodes.arena.pointer()
        used = self._image.call(collect_zones, zones.pool, zones.words.taken, nodes, self._nodes.taken, shared, kept)
        zones.words.restart(used)
        zones.fill.restart(kept[0] if shared else 0)
        if 2 * (used + zones.words.allocator.wanted) <= zones.words.allocator.limit:
            zones.words.allocator.wanted = 0
        self._evicted_when_collected = sum(each.evicted for each in self._lists)

    @property
    def stored(self) -> int:
        return sum(each.inserted - each.evicted for each in self._lists)

    @property
    def discrete_count(self) -> int:
        """About how many discrete states there are."""
        return self._entries.fill.taken

    @property
    def node_count(self) -> int:
        """A bound above every node's number."""
        return self._nodes.taken

    @property
    def wasted(self) -> int:
        return sum(each.wasted for each in self._lists)

    @property
    def too_large(self) -> bool:
        return any(each.too_large for each in self._lists)

    @property
    def bytes(self) -> int:
        return sum(part.bytes for part in (self._entries, self._vectors, self._zones, self._nodes, self._trees))

    @property
    def nodes(self) -> NDArray[Any]:
        """A view of all nodes, which must not outlive the next slice."""
        return self._nodes.arena.view()[: self._nodes.taken]

    def link(self, node: int) -> tuple[int, int]:
        """A node's parent, and the label of the transition from there."""
        row = self._nodes.arena.view()[node]
        return int(row["parent"]), int(row["label"])

    def ancestry(self, node: int) -> list[tuple[int, int]]:
        """The nodes from a root down to this one, each with the label of the transition into it."""
        path = []
        while node != NO_NODE:
            checkpoint()
            parent, label = self.link(node)
            path.append((node, label))
            node = parent
        return path[::-1]


def make_waiting(order: int, seed: int = 0) -> Waiting:
    ring, heap = zeros(_FIRST_SIZE, np.uint32), zeros(_FIRST_SIZE)
    return Waiting(
        ring=ring, mask=_FIRST_SIZE - 1, heap=heap, heap_capacity=_FIRST_SIZE, order=order, seed=seed % 2**62
    )


def count_waiting(waiting: Waiting) -> int:
    return waiting.tail - waiting.head + waiting.heap_count


def in_line(waiting: Waiting) -> NDArray[Any]:
    """The nodes that were pushed without a key, the oldest first."""
    return np.asarray(waiting.ring.array[np.arange(waiting.head, waiting.tail) & waiting.mask])


def line_up(waiting: Waiting, nodes: NDArray[Any]) -> None:
    """Puts the given nodes in place of the nodes that are `in_line`."""
    if len(nodes) > waiting.mask:
        size = 2 ** len(nodes).bit_length()
        waiting.ring, waiting.mask = zeros(size, np.uint32), size - 1
    waiting.ring.array[: len(nodes)], waiting.head, waiting.tail = nodes, 0, len(nodes)


def make_room_to_wait(waiting: Waiting) -> None:
    if waiting.tail - waiting.head > waiting.mask:
        line_up(waiting, in_line(waiting))
    if waiting.heap_count + 1 >= waiting.heap_capacity:
        waiting.heap, waiting.heap_capacity = doubled(waiting.heap), 2 * waiting.heap_capacity
