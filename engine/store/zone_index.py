"""An R-tree (Guttman) over the zones of one discrete state, for when there are too many to walk a list of them.

The covering relation compares two matrices entry by entry. So a subtree has a *box*: the least and the greatest value
of each entry in it. Only a zone below the greatest can be covered there, and only one above the least can cover.

The owner changes a tree under a lock, and others read it meanwhile. A block is never freed and never changes its level,
and its slots stay valid. So a reader can only miss a node, which it learns from the tree's version.
"""

from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr, Record, zeros
from engine.native.primitives import as_bounds, bound_bytes, load_shared, store_shared
from engine.store.allocator import EXHAUSTED, Chunk, claim
from engine.store.covering import compared, signature_of
from engine.store.node import Node
from engine.store.pool import LOW_HALF
from engine.store.shared_storage import Storage, flatten, load_zone
from engine.zones.dbm import Dbm

NO_BLOCK = 0
FANOUT, _MOST_LEVELS = 16, 32
# Of a large matrix, a box has only the first entries.
_MOST_ENTRIES = 256

# The words of a tree's header, and those of a block. A slot of a leaf is one word: a folded signature above a node.
# One of an inner block is a child, and its box: the least values and then the greatest.
ROOT, VERSION, _TREE_WORDS = range(3)
COUNT, _LEVEL, SLOTS = range(3)


class ZoneIndex(Record):
    """One thread's handle on the trees."""

    words: Ptr[int]
    chunk: Chunk
    storage: Storage
    largest: int  # values are clipped to this, so that their differences cannot overflow
    # Set by `take_key`.
    length: int  # of a key, in bounds: whole vectors
    key: Ptr[Bound]
    # Scratch.
    pending: Ptr[int]  # the blocks that a query has yet to visit
    pending_count: int
    boxes: Ptr[Bound]  # of the slots of a block that is being split
    centres: Ptr[int]


def new_index(storage: Storage, words: Ptr[int], chunk: Chunk, largest: int) -> ZoneIndex:
    return ZoneIndex(
        words=words,
        chunk=chunk,
        storage=storage,
        largest=largest,
        key=zeros(_MOST_ENTRIES),
        pending=zeros(FANOUT * _MOST_LEVELS),
        boxes=zeros(FANOUT * 2 * _MOST_ENTRIES),
        centres=zeros(FANOUT),
    )


@kernel
def take_key(index: ZoneIndex, zone: Dbm) -> None:
    """Makes a zone, whose signature has just been taken, the one that is looked up or placed."""
    index.length = (min(zone.size * zone.size, _MOST_ENTRIES) + lanes.count() - 1) & -lanes.count()
    _write_key(index, zone, index.key)


@inline_kernel
def _write_key(index: ZoneIndex, zone: Dbm, key: Ptr[Bound]) -> None:
    form = as_bounds(index.storage.key)
    lanes.store(form + flatten(form, compared(index.storage, zone)), lanes.splat(0))
    at = 0
    while at < index.length:
        bounds = lanes.maximum(lanes.load(form + at), lanes.splat(-index.largest))
        lanes.store(key + at, lanes.minimum(bounds, lanes.splat(index.largest)))
        at += lanes.count()


@inline_kernel
def _slot(index: ZoneIndex, block: int, number: int) -> Ptr[int]:
    """A slot of an inner block."""
    return index.words + (block + SLOTS + number * (1 + index.length * bound_bytes() // 4))


@inline_kernel
def _box(slot: Ptr[int]) -> Ptr[Bound]:
    return as_bounds(slot + 1)


@inline_kernel
def start_query(index: ZoneIndex, tree: int) -> None:
    index.pending[0], index.pending_count = load_shared(index.words + (tree + ROOT)), 1


@kernel
def next_leaf(index: ZoneIndex) -> int:
    """The next leaf that may hold a zone which covers the key's or is covered by it, or NO_BLOCK."""
    count = index.pending_count
    while count:
        count -= 1
        block = index.pending[count]
        if index.words[block + _LEVEL] == 0:
            index.pending_count = count
            return block
        for number in range(load_shared(index.words + (block + COUNT))):
            slot = _slot(index, block, number)
            index.pending[count] = load_shared(slot)
            count += _may_relate(index, _box(slot))
    return NO_BLOCK


@inline_kernel
def _may_relate(index: ZoneIndex, box: Ptr[Bound]) -> bool:
    below = above = lanes.splat(0)
    at = 0
    while at < index.length:
        key = lanes.load(index.key + at)
        below = lanes.either(below, lanes.greater(lanes.load(box + at), key))
        above = lanes.either(above, lanes.greater(key, lanes.load(box + (index.length + at))))
        at += lanes.count()
    return (lanes.bits(below) == 0) | (lanes.bits(above) == 0)


@inline_kernel
def folded(signature: int) -> int:
    """A signature of half the bits, in the high half of a word."""
    return (signature | signature << 32) & ~LOW_HALF


@inline_kernel
def append(index: ZoneIndex, leaf: int, node: int, signature: int) -> None:
    count = index.words[leaf + COUNT]
    store_shared(index.words + (leaf + SLOTS + count), folded(signature) | node)
    store_shared(index.words + (leaf + COUNT), count + 1)


@inline_kernel
def remove(index: ZoneIndex, leaf: int, number: int) -> None:
    """Takes a slot out of a leaf. The last one gets its place."""
    count, slots = index.words[leaf + COUNT] - 1, index.words + (leaf + SLOTS)
    store_shared(slots + number, slots[count])
    store_shared(index.words + (leaf + COUNT), count)


@kernel
def _new_block(index: ZoneIndex, level: int) -> int:
    slot_words = 1 + index.length * bound_bytes() // 4 if level else 1
    block = claim(index.chunk, SLOTS + FANOUT * slot_words)
    if block == EXHAUSTED:
        return NO_BLOCK
    index.words[block + _LEVEL] = level
    return block


@kernel
def new_tree(index: ZoneIndex) -> int:
    """An empty tree, or NO_BLOCK if there is no room."""
    tree, root = claim(index.chunk, _TREE_WORDS), _new_block(index, 0)
    if tree == EXHAUSTED or root == NO_BLOCK:
        return NO_BLOCK
    index.words[tree + ROOT] = root
    return tree


@kernel
def leaf_for_key(index: ZoneIndex, nodes: Ptr[Node], tree: int, size: int) -> int:
    """A leaf with room, whose boxes hold the key, or NO_BLOCK. It spoils what `signature_of` has left in the storage.

    Full blocks are split on the way down, so the tree is in order wherever room runs out.
    """
    words = index.words
    block = words[tree + ROOT]
    if words[block + COUNT] == FANOUT:
        root = _new_block(index, words[block + _LEVEL] + 1)
        if root == NO_BLOCK:
            return NO_BLOCK
        _slot(index, root, 0)[0], words[root + COUNT] = block, 1
        if not _split(index, nodes, root, 0, size):
            return NO_BLOCK
        store_shared(words + (tree + ROOT), root)
        block = root
    while words[block + _LEVEL]:
        number = _least_enlarged(index, block)
        if words[_slot(index, block, number)[0] + COUNT] == FANOUT:
            if not _split(index, nodes, block, number, size):
                return NO_BLOCK
            if _enlargement(index, block, words[block + COUNT] - 1) < _enlargement(index, block, number):
                number = words[block + COUNT] - 1
        slot = _slot(index, block, number)
        _enlarge(index, _box(slot), index.key, index.key, False)
        block = slot[0]
    return block


@inline_kernel
def _least_enlarged(index: ZoneIndex, block: int) -> int:
    best, least = 0, _enlargement(index, block, 0)
    for number in range(1, index.words[block + COUNT]):
        growth = _enlargement(index, block, number)
        if growth <= least:
            best, least = number, growth
    return best


@kernel
def _enlargement(index: ZoneIndex, block: int, number: int) -> float:
    """How much a slot's box must grow to hold the key."""
    box, growth, at = _box(_slot(index, block, number)), 0.0, 0
    while at < index.length:
        key = lanes.load(index.key + at)
        below = lanes.subtract(lanes.load(box + at), key)
        above = lanes.subtract(key, lanes.load(box + (index.length + at)))
        growth += lanes.total(lanes.maximum(lanes.maximum(below, above), lanes.splat(0)))
        at += lanes.count()
    return growth


@kernel
def _enlarge(index: ZoneIndex, box: Ptr[Bound], least: Ptr[Bound], greatest: Ptr[Bound], is_empty: bool) -> None:
    at = 0
    while at < index.length:
        low, high, upper = lanes.load(least + at), lanes.load(greatest + at), box + (index.length + at)
        lanes.store(box + at, low if is_empty else lanes.minimum(low, lanes.load(box + at)))
        lanes.store(upper, high if is_empty else lanes.maximum(high, lanes.load(upper)))
        at += lanes.count()


@kernel
def key_of_stored(index: ZoneIndex, node: Node, size: int, key: Ptr[Bound]) -> None:
    storage = index.storage
    load_zone(storage, node.zone, size, storage.decoded)
    signature_of(storage, storage.decoded)
    _write_key(index, storage.decoded, key)


@kernel
def _split(index: ZoneIndex, nodes: Ptr[Node], parent: int, position: int, size: int) -> bool:
    """Moves half of a full child's slots to a new child, by their order in the entry that varies most."""
    words, length = index.words, index.length
    old_slot, new_slot = _slot(index, parent, position), _slot(index, parent, words[parent + COUNT])
    old, level = old_slot[0], words[parent + _LEVEL] - 1
    new = _new_block(index, level)
    if new == NO_BLOCK:
        return False
    for number in range(FANOUT):
        box = index.boxes + 2 * length * number
        if level:
            least = _box(_slot(index, old, number))
            _enlarge(index, box, least, least + length, True)
        else:
            key_of_stored(index, nodes[words[old + SLOTS + number] & LOW_HALF], size, box)
            _enlarge(index, box, box, box, True)
    _find_centres(index, _widest_entry(index))
    kept = moved = 0
    for number in range(FANOUT):
        rank = 0
        for other in range(FANOUT):
            rank += index.centres[other] < index.centres[number] + (other < number)
        box, stays = index.boxes + 2 * length * number, rank < FANOUT // 2
        block, place = old if stays else new, kept if stays else moved
        _enlarge(index, _box(old_slot if stays else new_slot), box, box + length, place == 0)
        if level:
            store_shared(_slot(index, block, place), _slot(index, old, number)[0])
            _enlarge(index, _box(_slot(index, block, place)), box, box + length, True)
        else:
            store_shared(words + (block + SLOTS + place), words[old + SLOTS + number])
        kept += stays
        moved += not stays
    words[new + COUNT], new_slot[0] = moved, new
    store_shared(words + (old + COUNT), kept)
    store_shared(words + (parent + COUNT), words[parent + COUNT] + 1)
    return True


@inline_kernel
def _find_centres(index: ZoneIndex, entry: int) -> None:
    for number in range(FANOUT):
        box = index.boxes + 2 * index.length * number
        index.centres[number] = box[entry] + box[index.length + entry]


@kernel
def _widest_entry(index: ZoneIndex) -> int:
    """The entry whose boxes' centres lie furthest apart. The two outermost are left out, as they may be infinite."""
    best, widest = 0, -1
    for entry in range(index.length):
        _find_centres(index, entry)
        lowest = low = 2 * index.largest
        highest = high = -lowest
        for number in range(FANOUT):
            centre = index.centres[number]
            low, lowest = min(low, max(lowest, centre)), min(lowest, centre)
            high, highest = max(high, min(highest, centre)), max(highest, centre)
        width = 2 * (high - low) + (highest > lowest)
        if width > widest:
            best, widest = entry, width
    return best
