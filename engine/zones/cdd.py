"""Clock difference diagrams, after Behrmann, Larsen, Pearson, Weise and Yi.

A node tests one difference `i - j`, with j < i, and has an arc for each interval of its values. Tests come in the order
of their levels, equal nodes are one node, and neighbouring arcs lead to different nodes. A node is a header and then,
for each arc, the bound at which its interval ends and its child. It is known by its place, above its children's.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr, Record, u32
from engine.native.primitives import MIXER, infinity, shift_right, wrapping_multiply
from engine.zones import dbm, federation, minimal
from engine.zones.bounds import LE_ZERO, negate
from engine.zones.dbm import Dbm, row
from engine.zones.federation import ZoneStack

FALSE, TRUE, FIRST_NODE = range(3)
FULL = -1

CLOCK_BITS = 16
_LOW_HALF = 2**32 - 1


class Test(Record):
    """Part of a zone: the difference at this level is beyond the bound `low`, and within `high`."""

    level: int
    low: int
    high: int


class Memo(Record):
    question: int
    union: int  # the number of the one in which it was asked
    answer: int


class Forest(Record):
    """Diagrams that share their nodes."""

    words: Ptr[int]
    used: int
    capacity: int
    slots: Ptr[u32]  # as many as half the words, so never more than two fifths full
    mask: int
    memos: Ptr[Memo]
    memo_mask: int
    unions: int
    budget: int  # the nodes that `covers` may still visit
    # The arcs of the nodes that are being built.
    arcs: Ptr[int]
    arc_capacity: int
    is_full: bool
    # Scratch.
    tests: Ptr[Test]
    test_count: int
    stack: ZoneStack
    sparse: Dbm
    form: Ptr[Bound]
    leaders: Ptr[int]


@inline_kernel
def _length(words: Ptr[int]) -> int:
    return 1 + 2 * shift_right(words[0], 32)


@kernel
def covers(forest: Forest, node: int, zone: Dbm) -> bool:
    """Whether the zone lies within the diagram. False too if the budget runs out, or the stack overflows."""
    forest.budget -= 1
    if node < FIRST_NODE or forest.budget < 0:
        return node == TRUE
    words, stack = forest.words + node, forest.stack
    i, j = (words[0] & _LOW_HALF) >> CLOCK_BITS, words[0] & ((1 << CLOCK_BITS) - 1)
    low, high = _low(zone, i, j), row(zone, i)[j]
    start, top = -infinity(), stack.top
    for at in range(1, _length(words), 2):
        end, child = words[at], words[at + 1]
        if end > low and start < high and child != TRUE:
            part = zone
            if child != FALSE and (end < high or start > low):
                part = federation.push_copy(stack, zone)
                dbm.constrain(part, i, j, end)
                if start > low:
                    dbm.constrain(part, j, i, negate(start))
            inside = not stack.overflowed and covers(forest, child, part)
            stack.top = top
            if not inside:
                return False
        start = end
    return True


@inline_kernel
def _low(zone: Dbm, i: int, j: int) -> int:
    return -infinity() if row(zone, j)[i] == infinity() else negate(row(zone, j)[i])


@kernel
def thin_out(sparse: Dbm, zone: Dbm, form: Ptr[Bound], leaders: Ptr[int]) -> None:
    """Keeps only the bounds of the zone's minimal form, and of those none that only says that a clock is at least 0."""
    minimal.encode(form, zone, leaders)
    dbm.resize(sparse, zone.size)
    for at in range(zone.size * zone.stride):
        sparse.bounds[at] = infinity()
    members = form + minimal.HEADER
    for i in range(zone.size):
        j = leaders[members[2 * i]]
        if i != j:
            row(sparse, i)[j], row(sparse, j)[i] = row(zone, i)[j], row(zone, j)[i]
    constraints = members + 2 * zone.size
    for n in range(form[minimal.CONSTRAINTS]):
        i, j = leaders[constraints[3 * n]], leaders[constraints[3 * n + 1]]
        row(sparse, i)[j] = row(zone, i)[j]
    for i in range(1, zone.size):
        if row(zone, 0)[i] == LE_ZERO and members[2 * i] != 0:
            row(sparse, 0)[leaders[members[2 * i]]] = infinity()


@kernel
def add_zone(forest: Forest, root: int, zone: Dbm) -> int:
    """The diagram of the union, or FULL. Adding a zone again gives the same diagram."""
    sparse = forest.sparse
    thin_out(sparse, zone, forest.form, forest.leaders)
    forest.test_count = 0
    for i in range(zone.size):
        for j in range(i):
            test = forest.tests[forest.test_count]
            test.level, test.low, test.high = i << CLOCK_BITS | j, _low(sparse, i, j), row(sparse, i)[j]
            forest.test_count += test.low != -infinity() or test.high != infinity()
    forest.unions += 1
    return _unite(forest, root, 0, 0)


@kernel
def _unite(forest: Forest, node: int, position: int, first: int) -> int:
    """With the tests from `position` on. It may use the arcs from `first` on."""
    if node == TRUE or position == forest.test_count:
        return TRUE
    question = position << 32 | node
    memo = forest.memos[shift_right(wrapping_multiply(question, MIXER), 32) & forest.memo_mask]
    if memo.union == forest.unions and memo.question == question:
        return memo.answer
    words, test = forest.words + node, forest.tests[position]
    own = _LOW_HALF if node == FALSE else words[0] & _LOW_HALF
    low, high, onward = test.low, test.high, position + 1
    if own < test.level:
        low, high, onward = -infinity(), infinity(), position
    branches = own <= test.level
    start, last = -infinity(), first + 1
    for at in range(1, _length(words) if branches else 2, 2):
        if last + 6 > forest.arc_capacity:
            forest.is_full = True
            return FULL
        end, child = words[at] if branches else infinity(), words[at + 1] if branches else node
        if start < low:
            last = _add_arc(forest.arcs, first, last, min(end, low), child)
        if end > low and start < high:
            united = _unite(forest, child, onward, last)
            if united == FULL:
                return FULL
            last = _add_arc(forest.arcs, first, last, min(end, high), united)
        if end > high:
            last = _add_arc(forest.arcs, first, last, end, child)
        start = end
    forest.arcs[first] = (last - first) >> 1 << 32 | min(own, test.level)
    answer = forest.arcs[last - 1] if last == first + 3 else _intern(forest, forest.arcs + first)
    memo.question, memo.union, memo.answer = question, forest.unions, answer
    return answer


@inline_kernel
def _add_arc(arcs: Ptr[int], first: int, last: int, end: int, child: int) -> int:
    at = last - 2 if last > first + 1 and arcs[last - 1] == child else last
    arcs[at], arcs[at + 1] = end, child
    return at + 2


@kernel
def _slot_of(forest: Forest, words: Ptr[int]) -> int:
    """Where the node with these words is, or would be."""
    mixed = 0
    for at in range(_length(words)):
        mixed = wrapping_multiply(mixed ^ shift_right(mixed, 32) ^ words[at], MIXER)
    slot = shift_right(mixed, 32) & forest.mask
    while forest.slots[slot]:
        other, at = forest.words + forest.slots[slot], 0
        while at < _length(words) and other[at] == words[at]:
            at += 1
        if at == _length(words):
            break
        slot = (slot + 1) & forest.mask
    return slot


@kernel
def _intern(forest: Forest, words: Ptr[int]) -> int:
    slot, length = _slot_of(forest, words), _length(words)
    if not forest.slots[slot]:
        if forest.used + length > forest.capacity:
            return FULL
        for at in range(length):
            forest.words[forest.used + at] = words[at]
        forest.slots[slot] = forest.used
        forest.used += length
    return forest.slots[slot]


@kernel
def _mark(forest: Forest, node: int, places: Ptr[u32]) -> None:
    if node >= FIRST_NODE and not places[node]:
        places[node] = TRUE
        words = forest.words + node
        for at in range(2, _length(words), 2):
            _mark(forest, words[at], places)


@kernel
def compact(forest: Forest, roots: Ptr[u32], count: int, places: Ptr[u32]) -> None:
    """Keeps the nodes below the roots. `places` is zeroed scratch, one for each word. The table must be made anew."""
    for n in range(count):
        _mark(forest, roots[n], places)
    places[TRUE] = TRUE
    node = free = FIRST_NODE
    while node < forest.used:
        length = _length(forest.words + node)
        if places[node]:
            for at in range(length):
                word = forest.words[node + at]
                forest.words[free + at] = places[word] if at and at & 1 == 0 else word
            places[node] = free
            free += length
        node += length
    forest.used = free
    for n in range(count):
        roots[n] = places[roots[n]]


@kernel
def index(forest: Forest) -> None:
    """Fills an empty table."""
    node = FIRST_NODE
    while node < forest.used:
        forest.slots[_slot_of(forest, forest.words + node)] = node
        node += _length(forest.words + node)
