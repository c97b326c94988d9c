"""A strategy as kernels read it: for each value of the discrete features, a decision tree over the continuous ones.

A leaf has an entry for each action that was tried there, with its Q-value: the cost that is expected to follow.
"""

from engine.concrete.distributions import mixed
from engine.concrete.frame import as_bits
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record

NONE = -1
# The actions. WAIT lasts until something changes, and PAUSE for a moment. The controller's moves follow.
WAIT, PAUSE, FIRST_MOVE = range(3)


class Node(Record):
    feature: int  # NONE in a leaf
    threshold: float
    low: int  # the child for values up to the threshold. The other one follows it.
    first_entry: int


class Entry(Record):
    action: int
    value: float
    following: int


class Forest(Record):
    """An observation is `discrete_count` values, which are a tree's key, and then the continuous ones."""

    discrete_count: int
    continuous_count: int
    buckets: Ptr[int]  # a tree's number plus 1, by open addressing
    mask: int
    keys: Ptr[float]
    roots: Ptr[int]
    tree_count: int
    nodes: Ptr[Node]
    node_count: int
    entries: Ptr[Entry]
    entry_count: int


@kernel
def bucket_of(forest: Forest, key: Ptr[float]) -> int:
    """The bucket that has the key's tree, or else the empty one where it belongs."""
    bucket = 0
    for position in range(forest.discrete_count):
        bucket = mixed(bucket ^ as_bits(key[position])) ^ position
    while True:
        bucket &= forest.mask
        if forest.buckets[bucket] == 0:
            return bucket
        known, same = forest.keys + (forest.buckets[bucket] - 1) * forest.discrete_count, True
        for position in range(forest.discrete_count):
            same &= known[position] == key[position]
        if same:
            return bucket
        bucket += 1


@kernel
def fill_buckets(forest: Forest) -> None:
    for tree in range(forest.tree_count):
        forest.buckets[bucket_of(forest, forest.keys + tree * forest.discrete_count)] = tree + 1


@kernel
def leaf_of(forest: Forest, observation: Ptr[float]) -> int:
    tree = forest.buckets[bucket_of(forest, observation)] - 1
    if tree == NONE:
        return NONE
    number, point = forest.roots[tree], observation + forest.discrete_count
    while forest.nodes[number].feature != NONE:
        node = forest.nodes[number]
        number = node.low if point[node.feature] <= node.threshold else node.low + 1
    return number


@kernel
def entry_of(forest: Forest, leaf: int, action: int) -> int:
    entry = NONE if leaf == NONE else forest.nodes[leaf].first_entry
    while entry != NONE and forest.entries[entry].action != action:
        entry = forest.entries[entry].following
    return entry


@kernel
def best_entry(forest: Forest, leaf: int, actions: Ptr[int], count: int) -> int:
    """The cheapest entry for one of the actions, or NONE."""
    best, entry = NONE, NONE if leaf == NONE else forest.nodes[leaf].first_entry
    while entry != NONE:
        if best == NONE or is_better(forest.entries[entry], forest.entries[best]):
            for position in range(count):
                if actions[position] == forest.entries[entry].action:
                    best = entry
        entry = forest.entries[entry].following
    return best


@kernel
def is_better(one: Entry, other: Entry) -> bool:
    """A tie goes to a move rather than to a wait, which would only put the move off."""
    return one.value < other.value or (one.value == other.value and one.action > other.action)
