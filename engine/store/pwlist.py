"""The unified passed and waiting list: one entry for each discrete state, with a list of nodes, one for each zone.

Threads read the lists freely, and lock an entry only to change its list. A node never moves and is never reused, so a
reader that stands on one that is being evicted just goes on. Evicted nodes stay as links of traces.

Where nodes may have gaps, a list that grows long is replaced by a tree of `zone_index`.
"""

from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import compare_and_swap, infinity, load_shared, shift_right, store_shared
from engine.store import zone_index
from engine.store.allocator import EXHAUSTED, Chunk, claim
from engine.store.covering import COVERS, IS_COVERED, are_incomparable, covers, signature_of
from engine.store.node import NO_NODE, Node
from engine.store.pool import LOW_HALF, NO_ITEM
from engine.store.shared_storage import Storage, save_zone
from engine.store.zone_index import COUNT, NO_BLOCK, SLOTS, VERSION, ZoneIndex
from engine.zones.dbm import Dbm

# What `insert` returns in place of a node.
NO_ROOM, OVERTAKEN = -1, -2

# An entry's header: the first node above the length, and the lock in the top bit.
_LOCKED = -(2**63)
MOST_NODES = 2**31 - 1
LAST_RANK = 2**16 - 1
_GATHERED_LIST, INDEXED_LIST = 6, 96
# In `spare`, for a list's only node: it is no zone, and its signature is the place of a tree.
_TREE = 255


class PWList(Record):
    """One thread's handle on the shared PWList."""

    storage: Storage
    nodes: Ptr[Node]
    chunk: Chunk
    largest: int  # the largest bound that may be stored
    too_large: bool  # set when a zone is beyond it
    gathers: bool  # nodes may be numbered out of order, and with gaps
    indexed_from: int  # the length at which a list becomes a tree, with `gathers`
    index: ZoneIndex
    inserted: int
    evicted: int
    wasted: int  # the evicted nodes that had been explored
    least_wasted_rank: int  # of those that the last insertion evicted
    over_approximated: bool  # for the next new node
    # What `is_covered` saw, for the `insert` that follows it.
    signature: int
    seen: int
    version: int
    victims: int
    length: int
    leaf: int


@inline_kernel
def _header(pw: PWList, entry: int) -> Ptr[int]:
    return pw.storage.entries.pool.words + entry


@inline_kernel
def first_node(pw: PWList, entry: int) -> int:
    return shift_right(load_shared(_header(pw, entry)), 32) & MOST_NODES


@inline_kernel
def relation(pw: PWList, node: Node, zone: Dbm) -> int:
    """What `covers` says of a node and the zone whose signature is `pw.signature`."""
    if are_incomparable(node.signature, pw.signature):
        return 0
    return covers(pw.storage, node.entry, node.zone, zone)


@kernel
def is_covered(pw: PWList, entry: int, zone: Dbm) -> bool:
    pw.signature = signature_of(pw.storage, zone)
    pw.seen = number = first_node(pw, entry)
    if pw.nodes[number].spare == _TREE:
        return _is_covered_in_tree(pw, pw.nodes[number].signature, zone)
    victims = length = 0
    while number != NO_NODE:
        node = pw.nodes[number]
        related = relation(pw, node, zone)
        if related & COVERS:
            return True
        victims += related != 0
        length += 1
        number = node.next
    pw.victims, pw.length = victims, length
    return False


@kernel
def _is_covered_in_tree(pw: PWList, tree: int, zone: Dbm) -> bool:
    pw.version, pw.victims = load_shared(pw.index.words + (tree + VERSION)), 0
    zone_index.take_key(pw.index, zone)
    return _search_tree(pw, tree, zone, False)


@kernel
def _search_tree(pw: PWList, tree: int, zone: Dbm, evicts: bool) -> bool:
    """Whether a node covers the zone. Those that it covers are counted, or evicted."""
    index, signature = pw.index, zone_index.folded(pw.signature)
    zone_index.start_query(index, tree)
    leaf = zone_index.next_leaf(index)
    while leaf != NO_BLOCK:
        for number in range(load_shared(index.words + (leaf + COUNT)) - 1, -1, -1):
            slot = load_shared(index.words + (leaf + SLOTS + number))
            if are_incomparable(slot & ~LOW_HALF, signature):
                continue
            node = pw.nodes[slot & LOW_HALF]
            related = covers(pw.storage, node.entry, node.zone, zone)
            if related & COVERS:
                return True
            if related and evicts:
                zone_index.remove(index, leaf, number)
                _evict(pw, node)
            elif related:
                pw.victims += 1
        leaf = zone_index.next_leaf(index)
    return False


@kernel
def new_node(pw: PWList, entry: int, zone: Dbm, parent: int, label: int) -> int:
    """A waiting node that is in no list yet, or NO_ROOM."""
    item = _saved(pw, zone)
    number = claim(pw.chunk, 1) if item != NO_ITEM else EXHAUSTED
    if number == EXHAUSTED:
        return NO_ROOM
    _fill(pw, pw.nodes[number], entry, item, parent, label)
    return number


@inline_kernel
def _saved(pw: PWList, zone: Dbm) -> int:
    if not fits(zone, pw.largest):
        pw.too_large = True
        return NO_ITEM
    return save_zone(pw.storage, zone)


@inline_kernel
def _fill(pw: PWList, node: Node, entry: int, item: int, parent: int, label: int) -> None:
    node.signature, node.zone, node.entry = pw.signature, item, entry
    node.parent, node.label, node.rank = parent, label, min(pw.nodes[parent].rank + 1, LAST_RANK)
    node.waiting, node.over_approximated = 1, pw.over_approximated


@inline_kernel
def _place_after(pw: PWList, first: int) -> int:
    """A number for the node that is to head a list, or EXHAUSTED.

    Most of a search can go into walking long lists, so their nodes are kept side by side in memory.
    """
    spare = pw.nodes[first].spare
    if spare:
        pw.nodes[first + 1].spare = spare - 1
        return first + 1
    spare = min(pw.length, INDEXED_LIST) >> 1 if pw.gathers and pw.length >= _GATHERED_LIST else 0
    number = claim(pw.chunk, 1 + spare)
    if number != EXHAUSTED:
        pw.nodes[number].spare = spare
    return number


@inline_kernel
def fits(zone: Dbm, largest: int) -> bool:
    endless = lanes.splat(infinity())
    low = high = lanes.splat(0)
    at = 0
    while at < zone.size * zone.stride:
        bounds = lanes.load(zone.bounds + at)
        low = lanes.minimum(low, bounds)
        high = lanes.maximum(high, lanes.select(lanes.equal(bounds, endless), high, bounds))
        at += lanes.count()
    return not lanes.bits(
        lanes.either(lanes.greater(high, lanes.splat(largest)), lanes.greater(lanes.splat(-largest), low))
    )


@kernel
def insert(pw: PWList, entry: int, zone: Dbm, parent: int, label: int) -> int:
    """Adds a zone for which `is_covered` has just said no, evicts those that it covers, and returns its node."""
    item = _saved(pw, zone)
    if item == NO_ITEM or pw.index.chunk.allocator.wanted:
        return NO_ROOM
    header = _header(pw, entry)
    word = load_shared(header) & ~_LOCKED
    while not compare_and_swap(header, word, word | _LOCKED):
        word = load_shared(header) & ~_LOCKED
    first = shift_right(word, 32)
    tree = pw.nodes[first].signature if pw.nodes[first].spare == _TREE else NO_BLOCK
    has_changed = first != pw.seen or (tree != NO_BLOCK and pw.index.words[tree + VERSION] != pw.version)
    overtaken = has_changed and is_covered(pw, entry, zone)
    number = EXHAUSTED if overtaken else _place_after(pw, first) if tree == NO_BLOCK else _place_in(pw, tree, zone)
    if number == EXHAUSTED:
        store_shared(header, word)
        return OVERTAKEN if overtaken else NO_ROOM
    node = pw.nodes[number]
    _fill(pw, node, entry, item, parent, label)
    pw.least_wasted_rank = LAST_RANK
    if tree != NO_BLOCK:
        _add_to_tree(pw, tree, number, zone)
    else:
        node.next, first = first, number
        if pw.victims:
            evict_covered(pw, node, zone, True)
        if pw.gathers and pw.length >= pw.indexed_from:
            first = _indexed(pw, first, zone)
    store_shared(header, first << 32 | word & LOW_HALF)
    pw.inserted += 1
    return number


@kernel
def _place_in(pw: PWList, tree: int, zone: Dbm) -> int:
    """A number for a node of a tree, or EXHAUSTED. The leaf for it is left in `pw.leaf`."""
    pw.leaf = zone_index.leaf_for_key(pw.index, pw.nodes, tree, zone.size)
    number = EXHAUSTED if pw.leaf == NO_BLOCK else claim(pw.chunk, 1)
    if number == EXHAUSTED:
        _count_change(pw, tree)
    return number


@kernel
def _add_to_tree(pw: PWList, tree: int, number: int, zone: Dbm) -> None:
    if pw.victims:
        signature_of(pw.storage, zone)
        _search_tree(pw, tree, zone, True)
    zone_index.append(pw.index, pw.leaf, number, pw.signature)
    _count_change(pw, tree)


@inline_kernel
def _count_change(pw: PWList, tree: int) -> None:
    store_shared(pw.index.words + (tree + VERSION), pw.index.words[tree + VERSION] + 1)


@kernel
def _indexed(pw: PWList, first: int, zone: Dbm) -> int:
    """The node for a new tree of a list's zones. Without room the list stays, and the next insertion asks for more."""
    index, number = pw.index, first
    zone_index.take_key(index, zone)
    tree, head = zone_index.new_tree(index), claim(pw.chunk, 1)
    if tree == NO_BLOCK or head == EXHAUSTED:
        return first
    while number != NO_NODE:
        node = pw.nodes[number]
        zone_index.key_of_stored(index, node, zone.size, index.key)
        leaf = zone_index.leaf_for_key(index, pw.nodes, tree, zone.size)
        if leaf == NO_BLOCK:
            return first
        zone_index.append(index, leaf, number, node.signature)
        number = node.next
    pw.nodes[head].signature, pw.nodes[head].spare = tree, _TREE
    return head


@kernel
def evict_covered(pw: PWList, after: Node, zone: Dbm, waiting_too: bool) -> None:
    """Takes up to `pw.victims` nodes that the zone covers out of the list that follows `after`."""
    while after.next != NO_NODE and pw.victims:
        node = pw.nodes[after.next]
        if (waiting_too or not node.waiting) and relation(pw, node, zone) & IS_COVERED:
            after.next = node.next
            _evict(pw, node)
        else:
            after = node


@inline_kernel
def _evict(pw: PWList, node: Node) -> None:
    node.evicted = 1
    pw.evicted += 1
    pw.victims -= 1
    if not node.waiting:
        pw.wasted += 1
        pw.least_wasted_rank = min(pw.least_wasted_rank, node.rank)


@kernel
def link(pw: PWList, number: int) -> None:
    """Puts a node at the head of its entry's list, where no other thread runs."""
    node = pw.nodes[number]
    header = _header(pw, node.entry)
    node.next = first_node(pw, node.entry)
    header[0] = number << 32 | header[0] & LOW_HALF
    pw.inserted += 1
