"""Passed sets that keep no list of zones: a table of bits, or a hull or a diagram for each discrete state.

The PWList is then only a waiting list. A state is `offer`ed when its turn comes, and `record`ed once it has been
explored, so that a step which is interrupted can be repeated. `bitstate`, `convex_hull` and `cdd_passed` each fill
these two hooks.
"""

from engine.native.kernel import hook, inline_kernel
from engine.native.memory import Ptr, Record, i32, u8, u32
from engine.native.primitives import shift_right
from engine.store.pool import length_of
from engine.store.shared_storage import Storage
from engine.zones.cdd import Forest
from engine.zones.dbm import Dbm

# What an offer says. After WIDENED, the zone has become a hull, which is to be explored in its place.
KNOWN, NEW, WIDENED, NO_ROOM = range(4)


class Passed(Record):
    count: int  # states, hulls, or zones in diagrams
    # The state that is offered.
    cells: Ptr[i32]
    cell_count: int
    zone: Dbm
    # What `offer` found, for `record`.
    entry: int
    value: int  # a hash, a zone's item, or a diagram
    # Bit-state hashing.
    bits: Ptr[u8]
    bit_mask: int
    # The others. The header of an entry holds its hull's item, or the position of its diagram among the roots.
    storage: Storage
    forest: Forest
    roots: Ptr[u32]
    root_count: int
    root_capacity: int
    forest_is_full: bool


@hook
def offer(passed: Passed) -> int:  # type: ignore[empty-body]
    """Whether the state in `passed` is KNOWN, NEW or WIDENED, unless there is NO_ROOM to tell."""


@hook
def record(passed: Passed) -> None:
    """Adds the state for which `offer` has just said NEW or WIDENED."""


@inline_kernel
def held(passed: Passed) -> int:
    """What the header of the offered state's entry holds."""
    return shift_right(passed.storage.entries.pool.words[passed.entry], 32)


@inline_kernel
def hold(passed: Passed, value: int) -> None:
    pool = passed.storage.entries.pool
    pool.words[passed.entry] = value << 32 | length_of(pool, passed.entry)
