"""Frees evicted nodes and all that only they use, in place. The nodes that stay get new numbers, in the same order."""

from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, u32
from engine.store.garbage_collection import mark, new_place
from engine.store.node import NO_NODE, Node
from engine.store.pool import NO_ITEM, Pool, contents, length_of
from engine.store.pwlist import PWList, link
from engine.store.shared_storage import piece_of
from engine.store.store_or_not import Note

_NODE_WORDS = Node.dtype.itemsize // 8
# What is known about a node before it has its new number.
_ALONE, ON_A_PATH = 1, 2


@primitive("ret ptr %nodes")
def _node_words(nodes: Ptr[Node]) -> Ptr[int]: ...  # type: ignore[empty-body]


@primitive("ret ptr %notes")
def _note_words(notes: Ptr[Note]) -> Ptr[int]: ...  # type: ignore[empty-body]


@inline_kernel
def _mark_path(nodes: Ptr[Node], numbers: Ptr[u32], last: int) -> None:
    at = nodes[last].parent
    numbers[last] = ON_A_PATH
    while at != NO_NODE and numbers[at] != ON_A_PATH:
        numbers[at] = ON_A_PATH
        at = nodes[at].parent


@kernel
def number_nodes(nodes: Ptr[Node], count: int, numbers: Ptr[u32], all_paths: bool) -> int:
    """Gives the nodes that stay their new numbers, and returns the first that is free.

    A trace can only end below a waiting node or one that the caller has marked ON_A_PATH, so only their ancestors stay
    as links, unless `all_paths`.
    """
    for number in range(1, count):
        node = nodes[number]
        if node.evicted and not node.waiting:
            node.entry = node.zone = NO_ITEM
        if node.waiting or numbers[number] == ON_A_PATH or (all_paths and node.entry != NO_ITEM):
            _mark_path(nodes, numbers, number)
        elif node.entry != NO_ITEM:
            numbers[number] = _ALONE
    free = 1
    numbers[NO_NODE] = NO_NODE
    for number in range(1, count):
        if numbers[number]:
            numbers[number] = free
            free += 1
    return free


@kernel
def move_nodes(nodes: Ptr[Node], notes: Ptr[Note], count: int, numbers: Ptr[u32]) -> None:
    """Moves nodes and their notes to their new numbers, and zeroes the places that they leave."""
    words, note_words = _node_words(nodes), _note_words(notes)
    for number in range(1, count):
        place = numbers[number]
        nodes[number].parent = numbers[nodes[number].parent]
        if place != number:
            for at in range(_NODE_WORDS):
                if place != NO_NODE:
                    words[place * _NODE_WORDS + at] = words[number * _NODE_WORDS + at]
                words[number * _NODE_WORDS + at] = 0
            if place != NO_NODE:
                note_words[place] = note_words[number]
            note_words[number] = 0


@kernel
def mark_items(pw: PWList, count: int) -> None:
    storage = pw.storage
    for number in range(1, count):
        node = pw.nodes[number]
        mark(storage.zones.pool, node.zone)
        mark(storage.entries.pool, node.entry)
        for piece in range(0 if node.entry == NO_ITEM else 2 * storage.piece_pairs):
            mark(storage.vectors.pool, piece_of(contents(storage.entries.pool, node.entry), piece))


@kernel
def redirect(pw: PWList, count: int, entry_words: int) -> None:
    """Once the items have their places, makes every reference point there."""
    storage = pw.storage
    if storage.piece_pairs:
        _redirect_entries(storage.entries.pool, entry_words, storage.vectors.pool)
    for number in range(1, count):
        node = pw.nodes[number]
        node.zone, node.entry = new_place(storage.zones.pool, node.zone), new_place(storage.entries.pool, node.entry)


@inline_kernel
def _redirect_entries(entries: Pool, used: int, vectors: Pool) -> None:
    item = 1
    while item < used:
        if new_place(entries, item):
            key = contents(entries, item)
            for pair in range(length_of(entries, item)):
                first, second = piece_of(key, 2 * pair), piece_of(key, 2 * pair + 1)
                key[pair] = new_place(vectors, first) << 32 | new_place(vectors, second)
        item += length_of(entries, item) + 1


@kernel
def relink(pw: PWList, count: int) -> None:
    for number in range(1, count):
        if not pw.nodes[number].evicted:
            link(pw, number)
