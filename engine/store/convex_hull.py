"""The convex-hull approximation: one zone for each discrete state includes all that were met, so it may add states."""

from engine.native.kernel import kernel
from engine.native.primitives import as_bounds
from engine.store.passed import KNOWN, NEW, NO_ROOM, WIDENED, Passed, held, hold
from engine.store.pool import NO_ITEM, contents
from engine.store.shared_storage import save_discrete, save_zone
from engine.zones.dbm import row


@kernel
def offer(passed: Passed) -> int:
    passed.entry = save_discrete(passed.storage, passed.cells)
    if passed.entry == NO_ITEM:
        return NO_ROOM
    zone = passed.zone
    if held(passed) == NO_ITEM:
        passed.value = save_zone(passed.storage, zone)
        return NO_ROOM if passed.value == NO_ITEM else NEW
    hull = as_bounds(contents(passed.storage.zones.pool, held(passed)))
    larger = smaller = False
    for i in range(zone.size):
        for j in range(zone.size):
            old, new = hull[i * zone.size + j], row(zone, i)[j]
            larger |= new > old
            smaller |= new < old
            row(zone, i)[j] = max(old, new)
    if not larger:
        return KNOWN
    return WIDENED if smaller else NEW


@kernel
def record(passed: Passed) -> None:
    if held(passed) == NO_ITEM:
        hold(passed, passed.value)
        passed.count += 1
    else:
        hull, zone = as_bounds(contents(passed.storage.zones.pool, held(passed))), passed.zone
        for i in range(zone.size):
            for j in range(zone.size):
                hull[i * zone.size + j] = row(zone, i)[j]
