"""The storage: states as words in pools. The PWList knows a state only by the two items that it gets here.

`copy` gives every state its own discrete part and zone. `shared` keeps each location vector, variable vector and zone
once; vectors so short that two references would be no smaller stay in the entry, and long ones are shared piece by
piece. `minimal` is `shared` with zones in their minimal form.
"""

from engine.compile.records import NO_PARENT, Field
from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr, Record, i32
from engine.native.primitives import as_bounds, bound_bytes, copy_cells, infinity, next_difference, shift_right
from engine.store.pool import (
    LOW_HALF,
    NO_ITEM,
    PoolAccess,
    append,
    contents,
    hash_of,
    intern,
    intern_hashed,
    prefetch_item,
    prefetch_slot,
)
from engine.zones import dbm, minimal
from engine.zones.bounds import columns_from
from engine.zones.dbm import Dbm, row

NO_PIECE = -1


class Storage(Record):
    """One thread's handle on the pools of entries, vectors and zones."""

    entries: PoolAccess
    vectors: PoolAccess
    zones: PoolAccess
    fields: Ptr[Field]  # those of the locations come first
    field_count: int
    has_regions: bool
    cuts: Ptr[int]  # the first field of each shared piece, and the end
    piece_pairs: int  # an entry has one word for each pair; 0 if it holds the vectors themselves
    # The cells that were last loaded or saved, so that only the pieces that differ from them cost anything.
    recent_cells: Ptr[i32]
    recent_items: Ptr[int]  # by piece, or NO_ITEM
    pieces: Ptr[i32]  # by cell, or NO_PIECE if it is not stored
    cell_count: int
    shares_zones: bool
    minimal: bool
    prefetched: Ptr[int]
    prefetched_length: int
    prefetched_tag: int
    lower: Ptr[Bound]  # the constants of the state whose zones are compared, by position, for LU simulation
    upper: Ptr[Bound]
    # Scratch.
    key: Ptr[int]
    numbers: Ptr[int]
    decoded: Dbm
    between: Dbm


@inline_kernel
def pack(storage: Storage, first: int, last: int, cells: Ptr[i32], key: Ptr[int]) -> int:
    """Packs a range of the fields, and returns the number of words. A flat model gets a loop that tests no scope."""
    if storage.has_regions:
        return _pack(storage.fields + first, last - first, cells, key, True)
    return _pack(storage.fields + first, last - first, cells, key, False)


@inline_kernel
def unpack(storage: Storage, first: int, last: int, cells: Ptr[i32], key: Ptr[int]) -> None:
    if storage.has_regions:
        _unpack(storage.fields + first, last - first, cells, key, True)
    else:
        _unpack(storage.fields + first, last - first, cells, key, False)


@inline_kernel
def _in_scope(field: Field, cells: Ptr[i32]) -> bool:
    return field.parent == NO_PARENT or cells[field.parent] == field.when


@inline_kernel
def _pack(fields: Ptr[Field], count: int, cells: Ptr[i32], key: Ptr[int], scoped: bool) -> int:
    length = word = used = 0
    for n in range(count):
        field = fields[n]
        if not scoped or _in_scope(field, cells):
            if used + field.bits > 63:
                key[length] = word
                length += 1
                word = used = 0
            word |= ((cells[field.cell] - field.low) & ((1 << field.bits) - 1)) << used
            used += field.bits
    key[length] = word
    return length + 1


@inline_kernel
def _unpack(fields: Ptr[Field], count: int, cells: Ptr[i32], key: Ptr[int], scoped: bool) -> None:
    at = used = 0
    for n in range(count):
        field = fields[n]
        if not scoped or _in_scope(field, cells):
            if used + field.bits > 63:
                at += 1
                used = 0
            cells[field.cell] = field.low + ((key[at] >> used) & ((1 << field.bits) - 1))
            used += field.bits
        else:
            cells[field.cell] = field.rest


@inline_kernel
def prefetch_discrete(storage: Storage, cells: Ptr[i32]) -> None:
    """Begins to look a state up, so that memory is fetched while its zone is computed."""
    if not storage.piece_pairs:
        storage.prefetched_length = pack(storage, 0, storage.field_count, cells, storage.prefetched)
        storage.prefetched_tag = hash_of(storage.prefetched, storage.prefetched_length)
        prefetch_slot(storage.entries.pool, storage.prefetched_tag)


@inline_kernel
def prefetch_entry(storage: Storage) -> None:
    """Fetches the likely entry of the state given to `prefetch_discrete`, once its slot has had time to arrive."""
    prefetch_item(storage.entries.pool, storage.prefetched_tag)


@kernel
def save_discrete(storage: Storage, cells: Ptr[i32]) -> int:
    """The state's entry, or NO_ITEM if there is no room."""
    prefetch_discrete(storage, cells)
    return save_prefetched(storage, cells)


@kernel
def save_prefetched(storage: Storage, cells: Ptr[i32]) -> int:
    """Does `save_discrete` for cells that have not changed since `prefetch_discrete`."""
    if not storage.piece_pairs:
        return intern_hashed(storage.entries, storage.prefetched, storage.prefetched_length, storage.prefetched_tag)
    _forget_changed_pieces(storage, cells)
    for pair in range(storage.piece_pairs):
        first, second = _save_piece(storage, 2 * pair, cells), _save_piece(storage, 2 * pair + 1, cells)
        if first == NO_ITEM or second == NO_ITEM:
            return NO_ITEM
        storage.prefetched[pair] = first << 32 | second
    return intern(storage.entries, storage.prefetched, storage.piece_pairs)


@kernel
def _forget_changed_pieces(storage: Storage, cells: Ptr[i32]) -> None:
    cell = next_difference(cells, storage.recent_cells, 0, storage.cell_count)
    while cell < storage.cell_count:
        if storage.pieces[cell] != NO_PIECE:
            storage.recent_cells[cell], storage.recent_items[storage.pieces[cell]] = cells[cell], NO_ITEM
        cell = next_difference(cells, storage.recent_cells, cell + 1, storage.cell_count)


@inline_kernel
def _save_piece(storage: Storage, piece: int, cells: Ptr[i32]) -> int:
    """With regions, a piece also depends on the cells that say which of its own are in scope."""
    if storage.recent_items[piece] == NO_ITEM or storage.has_regions:
        length = pack(storage, storage.cuts[piece], storage.cuts[piece + 1], cells, storage.key)
        storage.recent_items[piece] = intern(storage.vectors, storage.key, length)
    return storage.recent_items[piece]


@kernel
def load_discrete(storage: Storage, entry: int, cells: Ptr[i32]) -> None:
    key = contents(storage.entries.pool, entry)
    if not storage.piece_pairs:
        unpack(storage, 0, storage.field_count, cells, key)
        return
    for piece in range(2 * storage.piece_pairs):
        item = piece_of(key, piece)
        if item != storage.recent_items[piece] or storage.has_regions:
            words, storage.recent_items[piece] = contents(storage.vectors.pool, item), item
            unpack(storage, storage.cuts[piece], storage.cuts[piece + 1], storage.recent_cells, words)
    copy_cells(cells, storage.recent_cells, storage.cell_count)


@inline_kernel
def piece_of(key: Ptr[int], piece: int) -> int:
    """The item of one of an entry's pieces."""
    return key[piece >> 1] & LOW_HALF if piece & 1 else shift_right(key[piece >> 1], 32)


@kernel
def save_zone(storage: Storage, zone: Dbm) -> int:
    """The zone's item, or NO_ITEM if there is no room."""
    form = as_bounds(storage.key)
    count = minimal.encode(form, zone, storage.numbers) if storage.minimal else flatten(form, zone)
    lanes.store(form + count, lanes.splat(0))
    length = (count * bound_bytes() + 7) >> 3
    return (
        intern(storage.zones, storage.key, length)
        if storage.shares_zones
        else append(storage.zones, storage.key, length)
    )


@inline_kernel
def flatten(form: Ptr[Bound], zone: Dbm) -> int:
    """Writes a zone without padding, and counts its bounds. Each row overwrites the padding of the one before."""
    for i in range(zone.size):
        at = 0
        while at < zone.size:
            lanes.store(form + (i * zone.size + at), lanes.load(row(zone, i) + at))
            at += lanes.count()
    return zone.size * zone.size


@kernel
def load_zone(storage: Storage, item: int, size: int, zone: Dbm) -> None:
    form = as_bounds(contents(storage.zones.pool, item))
    if storage.minimal:
        minimal.decode(zone, form, storage.between)
    else:
        unflatten(form, size, zone)


@inline_kernel
def unflatten(form: Ptr[Bound], size: int, zone: Dbm) -> None:
    dbm.resize(zone, size)
    at = 0
    while at < size:
        used = lanes.greater(lanes.splat(size), columns_from(at))
        for i in range(size):
            bounds = lanes.load(form + (i * size + at))
            lanes.store(row(zone, i) + at, lanes.select(used, bounds, lanes.splat(infinity())))
        at += lanes.count()
