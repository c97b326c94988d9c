"""The search loop over local zones, with sync-subsumption (Govind, Herbreteau, Srivathsan and Walukiewicz).

The synchronised part of a local zone is the union of the ordinary zones of all orders in which its path's independent
transitions can be taken. The PWList holds just that part, so covering and goals are as ever. A state's local zone is
needed only while it waits. Only transitions that the synchronised part enables are taken: every run is made of those.
"""

from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr, Record, i32, u32
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.invariant import evaluate_invariants
from engine.pipeline.iterator import has_next, leave_source, list_steps, push_initial, taken_label, taken_transition
from engine.pipeline.normalisation import normalise
from engine.pipeline.reducer import represent
from engine.pipeline.state import Pipeline, Transition, halted, location_of
from engine.search.reachability import (
    EXHAUSTED,
    GO_ON,
    IS_NEW,
    NEEDS_ROOM,
    NO_LABEL,
    NO_START,
    Explorer,
    examine,
    interruption,
    load,
)
from engine.store.node import NO_NODE
from engine.store.pwlist import NO_ROOM, fits, insert
from engine.store.shared_storage import save_discrete
from engine.zones import dbm, local
from engine.zones.dbm import Dbm


class LocalSearch(Record):
    references: int
    size: int  # of a local zone
    first_shared: Ptr[i32]  # by edge row, and one more
    shared: Ptr[i32]  # references
    owners: Ptr[i32]  # by clock
    largest: int  # the largest bound that a waiting zone may have
    # The waiting states, in a ring.
    nodes: Ptr[u32]
    zones: Ptr[Bound]
    zone_length: int
    mask: int
    head: int
    tail: int
    # Scratch.
    source: Dbm
    zone: Dbm
    movers: Ptr[int]  # the references that the step has made agree
    mover_count: int
    has_moved: Ptr[int]  # by reference: the latest step that it was one of them in
    step: int
    least: Ptr[Bound]


@kernel
def seed(explorer: Explorer, search: LocalSearch) -> int:
    pipe = explorer.pipe
    explorer.witness.parent, explorer.witness.label = NO_NODE, NO_LABEL
    if not push_initial(pipe):
        return interruption(pipe) if halted(pipe) else NO_START
    local.make_origin(search.zone, search.size)
    search.step += 1
    search.mover_count = 0
    for reference in range(search.references):
        _join(search, reference)
    return _admit(explorer, search, 0, NO_NODE, 0)


@kernel
def explore(explorer: Explorer, search: LocalSearch, budget: int) -> int:
    last = explorer.explored + budget
    while explorer.explored < last:
        if search.head == search.tail:
            return EXHAUSTED
        slot = search.head & search.mask
        node = explorer.pw.nodes[search.nodes[slot]]
        if not node.evicted:
            search.source.bounds = search.zones + slot * search.zone_length
            status = _expand(explorer, search, search.nodes[slot])
            if status != GO_ON:
                return status
            explorer.explored += 1
        node.waiting = 0
        search.head += 1
    return GO_ON


@inline_kernel
def _expand(explorer: Explorer, search: LocalSearch, number: int) -> int:
    pipe = explorer.pipe
    dbm.resize(search.source, search.size)
    list_steps(pipe, load(pipe, explorer.pw, explorer.pw.nodes[number]))
    while has_next(pipe):
        if leave_source(pipe) and _meet_guards(pipe, search, taken_transition(pipe)):
            status = _admit(explorer, search, pipe.first_zone, number, taken_label(pipe))
            if status != GO_ON:
                return status
    if halted(pipe):
        explorer.witness.parent, explorer.witness.label = number, NO_LABEL
        return interruption(pipe)
    return GO_ON


@inline_kernel
def _join(search: LocalSearch, reference: int) -> bool:
    if search.has_moved[reference] == search.step:
        return True
    search.has_moved[reference] = search.step
    search.movers[search.mover_count] = reference
    search.mover_count += 1
    return local.equate(search.zone, search.movers[0], reference)


@inline_kernel
def _constrain(search: LocalSearch, left: int, right: int, bound: int) -> bool:
    """Adds a bound on one clock, at the time of the step."""
    now, first = search.movers[0], search.references - 1
    return dbm.constrain(search.zone, first + left if left else now, first + right if right else now, bound)


@kernel
def _meet_guards(pipe: Pipeline, search: LocalSearch, transition: Transition) -> bool:
    """Leaves in `search.zone` the part of the source from which the transition can be taken."""
    dbm.copy(search.zone, search.source)
    search.step += 1
    search.mover_count = 0
    clocks = pipe.source.clocks
    for part in range(transition.first_part, transition.last_part):
        move = pipe.moves[pipe.parts[part]]
        if not _join(search, move.process):
            return False
        for n in range(search.first_shared[move.edge], search.first_shared[move.edge + 1]):
            if not _join(search, search.shared[n]):
                return False
        for n in range(move.first_constraint, move.last_constraint):
            guard = pipe.frame.constraints[n]
            if not _constrain(search, clocks[guard.left], clocks[guard.right], guard.bound):
                return False
    return True


@kernel
def _arrive(pipe: Pipeline, search: LocalSearch) -> bool:
    """Resets clocks, and lets time pass for the movers within their invariants. False if one cannot hold."""
    frame, state, zone, first = pipe.frame, pipe.target, search.zone, search.references - 1
    for n in range(frame.reset_count):
        clock = frame.reset_clocks[n]
        local.reset(zone, first + clock, search.movers[0], frame.reset_values[clock])
    if not evaluate_invariants(pipe, state):
        return False
    for n in range(state.first_invariant, state.last_invariant):
        invariant = frame.constraints[n]
        is_own = search.has_moved[search.owners[max(invariant.left, invariant.right)]] == search.step
        if is_own and not _constrain(search, invariant.left, invariant.right, invariant.bound):
            return False
    for n in range(search.mover_count):
        mover = search.movers[n]
        if mover >= pipe.tables.process_count or not location_of(pipe.tables, state.cells, mover).urgent:
            local.delay(zone, mover)
    for n in range(state.first_invariant, state.last_invariant):
        invariant = frame.constraints[n]
        if invariant.left:
            local.bound_again(zone, first + invariant.left, search.owners[invariant.left], invariant.bound)
    return True


@kernel
def _admit(explorer: Explorer, search: LocalSearch, position: int, parent: int, label: int) -> int:
    """Puts the target into the PWList. Its synchronised zone is made at `position` on the stack."""
    pipe, pw = explorer.pipe, explorer.pw
    state, zone = pipe.target, pipe.stack.zones[position]
    explorer.witness.parent, explorer.witness.label = parent, label
    if not _arrive(pipe, search):
        return interruption(pipe) if halted(pipe) else GO_ON
    find_scope(pipe, state)
    if not local.synchronise(zone, search.zone, search.references, state.clocks, state.size, search.least):
        return GO_ON
    normalise(pipe, state, position)
    if explorer.reducer.represents:
        represent(explorer.reducer, pipe, position, label)
    entry = save_discrete(pw.storage, state.cells)
    status = examine(explorer, entry, zone)
    if status != IS_NEW:
        return status
    pw.too_large = not fits(search.zone, search.largest)
    is_full = search.tail - search.head > search.mask
    node = NO_ROOM if is_full or pw.too_large else insert(pw, entry, zone, parent, label)
    if node == NO_ROOM:
        return NEEDS_ROOM
    slot = search.tail & search.mask
    search.tail += 1
    search.nodes[slot] = node
    at = 0
    while at < search.zone_length:
        lanes.store(search.zones + (slot * search.zone_length + at), lanes.load(search.zone.bounds + at))
        at += lanes.count()
    return GO_ON
