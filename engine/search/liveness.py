"""The search for a maximal path that stays inside a predicate, after Bouajjani, Tripakis and Yovine.

Depth first, with an explicit stack. A node in the PWList is waiting while it is on the path, and passed once all that
follows it has been searched. A zone inside a passed one is dropped. A zone closes a cycle only if it includes one on
the path: one that is merely inside it may have less time left.
"""

from engine.native import lanes
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record, u8
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.invariant import apply_invariants, load_invariants
from engine.pipeline.iterator import (
    has_next,
    list_steps,
    push_initial,
    take_next,
    taken_label,
)
from engine.pipeline.normalisation import normalise
from engine.pipeline.query import restrict
from engine.pipeline.reducer import Reducer, represent
from engine.pipeline.state import Discrete, Pipeline, Tester, begin, halted
from engine.pipeline.staying import Confinement, push_delays_within, push_path_ends
from engine.search.goal import Goal, Witness, inspect
from engine.search.reachability import EXHAUSTED, FOUND, GO_ON, NEEDS_ROOM, NO_LABEL, NO_START, interruption, load
from engine.store.covering import COVERS, IS_COVERED, signature_of
from engine.store.node import NO_NODE, Node
from engine.store.pool import NO_ITEM
from engine.store.pwlist import MOST_NODES, NO_ROOM, PWList, evict_covered, first_node, link, new_node, relation
from engine.store.shared_storage import load_discrete, load_zone, save_discrete
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm

# An item of the stack is a node times PHASES, plus how far it has come. A detour is a start, above a floor.
_PENDING, _ON_PATH, _EXPANDED, _DETOUR, _PHASES = range(5)

_PASSED = -1


class Lasso(Record):
    pipe: Pipeline
    tester: Tester
    pw: PWList
    confinement: Confinement
    reducer: Reducer  # with one, only a search that finds nothing means anything
    items: Ptr[int]
    depth: int
    capacity: int
    is_full: bool  # the stack needs more room
    explored: int
    witness: Witness
    loop_head: int  # the node on the path that the witness includes, or NO_NODE if the path ends at the witness
    goal: Goal  # a path also counts once it gets here
    escaped: bool  # the witness is in the goal
    finite: bool  # no other path counts
    # For a leads-to: paths start where `trigger` holds, in the nodes of another search.
    trigger: int
    starts: PWList
    start: int  # the one being searched from
    next_start: int
    start_count: int
    # Once all starts are known, a path waits on reaching a discrete state until the starts there have been searched.
    # Their zones mostly cover its own, which is then not searched at all.
    takes_detours: bool
    taken: Ptr[u8]  # by start
    floor: int  # nodes below it belong to paths that wait
    watched: bool  # the last clock, which that search lacks, starts with the path
    triggered: bool  # the trigger has held somewhere


@kernel
def seed(search: Lasso) -> int:
    pipe = search.pipe
    search.witness.parent, search.witness.label = NO_NODE, NO_LABEL
    search.depth = 0
    if not push_initial(pipe):
        return interruption(pipe) if halted(pipe) else NO_START
    return _arrive(search, pipe.target, 0, NO_NODE, 0)


@kernel
def explore(search: Lasso, budget: int) -> int:
    for _ in range(budget):
        if search.depth:
            status = _step(search)
        elif search.next_start < search.start_count:
            status = _start_from_next(search)
        else:
            status = EXHAUSTED
        if status != GO_ON:
            return status
    return GO_ON


@kernel
def _start_from_next(search: Lasso) -> int:
    status = _start_from(search, search.next_start) if _is_open(search, search.next_start) else GO_ON
    search.next_start += status != NEEDS_ROOM
    return status


@kernel
def _is_open(search: Lasso, start: int) -> bool:
    node = search.starts.nodes[start]
    taken = start < search.next_start or (search.takes_detours and search.taken[start] != 0)
    return not (taken or node.evicted or node.zone == NO_ITEM)


@kernel
def _open_start(search: Lasso) -> int:
    """A start with the source's discrete state that has not been searched from, or NO_NODE."""
    entry = save_discrete(search.starts.storage, search.pipe.source.cells)
    start = NO_NODE if entry == NO_ITEM else first_node(search.starts, entry)
    while start != NO_NODE and not _is_open(search, start):
        start = search.starts.nodes[start].next
    return start


@kernel
def _take_detour(search: Lasso, start: int) -> int:
    depth, left, floor = search.depth, search.start, search.floor
    if depth + 2 > search.capacity:
        search.is_full = True
        return NEEDS_ROOM
    search.items[depth], search.items[depth + 1] = floor, left * _PHASES + _DETOUR
    search.depth, search.floor = depth + 2, search.pw.chunk.next
    status = _start_from(search, start)
    if status == NEEDS_ROOM:
        search.depth, search.start, search.floor = depth, left, floor
    return status


@kernel
def _start_from(search: Lasso, start: int) -> int:
    pipe, node, depth = search.pipe, search.starts.nodes[start], search.depth
    search.start, status = start, GO_ON
    zone = _load_with_watch(pipe, search.starts, node) if search.watched else load(pipe, search.starts, node)
    load_invariants(pipe, pipe.source)
    if apply_invariants(pipe, pipe.source, zone):
        restrict(search.tester, search.trigger, pipe.source, 0)
        search.triggered |= pipe.stack.top > 0
        status = _arrive(search, pipe.source, 0, NO_NODE, 0)
    if status == NEEDS_ROOM:
        search.depth = depth
    elif search.takes_detours:
        search.taken[start] = 1
    return status


@kernel
def _load_with_watch(pipe: Pipeline, pw: PWList, node: Node) -> Dbm:
    begin(pipe)
    load_discrete(pw.storage, node.entry, pipe.source.cells)
    find_scope(pipe, pipe.source)
    zone, stored, size = federation.push(pipe.stack), federation.push(pipe.stack), pipe.source.size
    load_zone(pw.storage, node.zone, size - 1, stored)
    for position in range(size):
        pipe.numbers[position], pipe.bounds[position] = position % (size - 1), 0
    lanes.store(pipe.bounds + size, lanes.splat(0))
    dbm.rearrange(zone, stored, size, pipe.numbers, pipe.bounds)
    pipe.stack.top = 1
    return zone


@kernel
def _step(search: Lasso) -> int:
    pw, top = search.pw, search.depth - 1
    number, phase = search.items[top] // _PHASES, search.items[top] % _PHASES
    if phase == _DETOUR:
        search.start, search.floor, search.depth = number, search.items[top - 1], top - 1
        return GO_ON
    node = pw.nodes[number]
    zone = load(search.pipe, pw, node)
    if phase == _EXPANDED:
        node.waiting = 0
        pw.signature, pw.victims = node.signature, MOST_NODES
        evict_covered(pw, node, zone, False)
        search.depth = top
        return GO_ON
    if phase == _PENDING:
        known = _look_up(search, node.entry, zone)
        if known == _PASSED:
            node.waiting, node.evicted = 0, 1
            search.depth = top
            return GO_ON
        if known != NO_NODE:
            search.witness.parent, search.witness.label, search.loop_head = number, NO_LABEL, known
            return FOUND
        start = _open_start(search) if search.takes_detours else NO_NODE
        if start != NO_NODE:
            return _take_detour(search, start)
        link(pw, number)
    status = _expand(search, number, zone)
    if status == GO_ON:
        search.explored += 1
    else:
        search.depth = top + 1
    search.items[top] = number * _PHASES + (_EXPANDED if status == GO_ON else _ON_PATH)
    return status


@kernel
def _expand(search: Lasso, number: int, zone: Dbm) -> int:
    pipe = search.pipe
    list_steps(pipe, zone)
    while has_next(pipe):
        if take_next(pipe):
            status = _arrive(search, pipe.target, pipe.first_zone, number, taken_label(pipe))
            if status != GO_ON:
                return status
    search.witness.parent, search.witness.label = number, NO_LABEL
    return interruption(pipe) if halted(pipe) else GO_ON


@kernel
def _arrive(search: Lasso, state: Discrete, first: int, parent: int, label: int) -> int:
    """Takes the federation `first` as far as time can pass inside the predicate, and stacks what is new."""
    pipe, stack = search.pipe, search.pipe.stack
    search.witness.parent, search.witness.label, search.loop_head = parent, label, NO_NODE
    restrict(search.tester, search.confinement.inside, state, first)
    last = stack.top
    for position in range(first, last):
        push_delays_within(search.tester, search.confinement, state, stack.zones[position])
    normalise(pipe, state, last)
    if halted(pipe):
        return interruption(pipe)
    if stack.top == last:
        return GO_ON
    federation.drop_included(stack, last)
    if search.reducer.represents and parent != NO_NODE:
        represent(search.reducer, pipe, last, label)
        if halted(pipe):
            return interruption(pipe)
    entry = save_discrete(search.pw.storage, state.cells)
    if entry == NO_ITEM:
        return NEEDS_ROOM
    for position in range(last, stack.top):
        status = _offer(search, state, entry, stack.zones[position], parent, label)
        if status != GO_ON:
            return status
    return GO_ON


@kernel
def _offer(search: Lasso, state: Discrete, entry: int, zone: Dbm, parent: int, label: int) -> int:
    pipe = search.pipe
    known = _look_up(search, entry, zone)
    if known == _PASSED:
        return GO_ON
    search.escaped = inspect(search.goal, search.tester, state, zone, search.witness)
    if search.escaped:
        return FOUND
    if known != NO_NODE:
        search.loop_head = known
        return FOUND
    top = pipe.stack.top
    ends = not search.finite and push_path_ends(search.tester, search.confinement, state, zone)
    pipe.stack.top = top
    if halted(pipe):
        return interruption(pipe)
    if ends:
        return FOUND
    number = new_node(search.pw, entry, zone, parent, label) if search.depth < search.capacity else NO_ROOM
    if number == NO_ROOM:
        search.is_full = search.depth == search.capacity
        return NEEDS_ROOM
    search.items[search.depth] = number * _PHASES + _PENDING
    search.depth += 1
    return GO_ON


@kernel
def _look_up(search: Lasso, entry: int, zone: Dbm) -> int:
    """PASSED, or the node on the path that the zone includes, or NO_NODE."""
    pw, finite = search.pw, search.finite
    pw.signature = signature_of(pw.storage, zone)
    number = first_node(pw, entry)
    while number != NO_NODE:
        node = pw.nodes[number]
        related = relation(pw, node, zone)
        if node.waiting and not finite and number >= search.floor and related & IS_COVERED:
            return number
        if (finite or not node.waiting) and related & COVERS:
            return _PASSED
        number = node.next
    return NO_NODE
