"""The passed set as one clock difference diagram for each discrete state, so that a union of zones can cover a zone."""

from engine.native.kernel import kernel
from engine.store.passed import KNOWN, NEW, NO_ROOM, Passed, held, hold
from engine.store.pool import NO_ITEM
from engine.store.shared_storage import save_discrete
from engine.zones import cdd

# Inclusion in a diagram can take exponential time. Giving up only means that a zone is explored needlessly.
_BUDGET = 20_000


@kernel
def offer(passed: Passed) -> int:
    passed.entry = save_discrete(passed.storage, passed.cells)
    if passed.entry == NO_ITEM:
        return NO_ROOM
    forest = passed.forest
    if not held(passed):
        if passed.root_count == passed.root_capacity:
            return NO_ROOM
        hold(passed, passed.root_count)
        passed.root_count += 1
    root, forest.budget = passed.roots[held(passed)], _BUDGET
    if cdd.covers(forest, root, passed.zone):
        return KNOWN
    passed.value = cdd.FULL if forest.stack.overflowed else cdd.add_zone(forest, root, passed.zone)
    if passed.value == cdd.FULL:
        passed.forest_is_full = True
        return NO_ROOM
    return KNOWN if passed.value == root else NEW


@kernel
def record(passed: Passed) -> None:
    passed.roots[held(passed)] = passed.value
    passed.count += 1
