"""The reachability search: David, Behrmann, Larsen and Yi's pipeline over a unified PWList."""

from engine.native.kernel import hook, inline_kernel, kernel
from engine.native.memory import Ptr, Record, u8
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.delay import delay, may_delay
from engine.pipeline.iterator import (
    enter_target,
    has_next,
    leave_source,
    list_cycles,
    list_steps,
    push_initial,
    taken_label,
    taken_transition,
    took_cycle,
)
from engine.pipeline.normalisation import normalise
from engine.pipeline.reducer import Reducer, drop_mirrored, represent
from engine.pipeline.state import Pipeline, Tester, Transition, begin, halted
from engine.pipeline.stopwatches import delays_exactly
from engine.pipeline.supervision import allow_delays
from engine.search.goal import Goal, Witness, inspect
from engine.store import waiting
from engine.store.node import NO_NODE, Node
from engine.store.pool import NO_ITEM
from engine.store.pwlist import NO_ROOM, OVERTAKEN, PWList, insert, is_covered
from engine.store.shared_storage import load_discrete, load_zone, prefetch_discrete, prefetch_entry, save_prefetched
from engine.store.waiting import Waiting
from engine.zones import federation
from engine.zones.dbm import Dbm, is_universe, row

# Why a kernel returned. After any but the first two, calling it again repeats the step that it was in.
GO_ON, EXHAUSTED, FOUND, NEEDS_ROOM, FAULT, NO_START = range(6)
# Only from `examine`: the zone is to be stored.
IS_NEW = 6

# The label of a witness that is the parent itself.
NO_LABEL = -1


class Explorer(Record):
    """One thread of a search."""

    pipe: Pipeline
    tester: Tester
    pw: PWList
    waiting: Waiting
    goal: Goal
    witness: Witness
    reducer: Reducer
    explored: int
    keeps_evicted: bool  # a waiting zone is explored even if a later one covers it, as it may be nearer the start
    timed: bool  # the goal's first observed is a clock that tells the time, and only its least value matters
    catches_up: bool  # zones that are likely to cover others go ahead
    inherits: bool  # and so do zones that evict explored ones
    level: int  # the highest rank so far
    over_approximates: bool  # some delay has been approximated
    marks_edges: bool  # a transition with an edge that is not yet `taken` counts as FOUND
    taken: Ptr[u8]  # by edge row
    context: int  # the address of what a filler of `admit` works on


@inline_kernel
def interruption(pipe: Pipeline) -> int:
    return NEEDS_ROOM if pipe.stack.overflowed else FAULT


@inline_kernel
def load(pipe: Pipeline, pw: PWList, node: Node) -> Dbm:
    """Makes a stored state the pipeline's source."""
    begin(pipe)
    load_discrete(pw.storage, node.entry, pipe.source.cells)
    find_scope(pipe, pipe.source)
    zone = federation.push(pipe.stack)
    load_zone(pw.storage, node.zone, pipe.source.size, zone)
    return zone


@kernel
def seed(explorer: Explorer) -> int:
    pipe = explorer.pipe
    for number in range(max(pipe.starts.count, 1)):
        pipe.start = number
        explorer.witness.parent, explorer.witness.label = NO_NODE, NO_LABEL
        if not push_initial(pipe):
            return interruption(pipe) if halted(pipe) else NO_START
        prefetch_discrete(explorer.pw.storage, pipe.target.cells)
        status = admit(explorer, 0, NO_NODE, 0)
        if status != GO_ON:
            return status
    return GO_ON


@kernel
def explore(explorer: Explorer, budget: int) -> int:
    """Expands up to `budget` waiting states."""
    last = explorer.explored + budget
    while explorer.explored < last:
        if waiting.is_empty(explorer.waiting):
            return EXHAUSTED
        status = visit(explorer, explorer.waiting)
        if status != GO_ON:
            return status
    return GO_ON


@kernel
def visit(explorer: Explorer, queue: Waiting) -> int:
    """Expands the next node of a queue that is not empty."""
    number = waiting.pop(queue)
    node = explorer.pw.nodes[number]
    if explorer.keeps_evicted or not node.evicted:
        status = _expand(explorer, number)
        if status != GO_ON:
            waiting.push_ahead(explorer.waiting, number, 0)
            return status
        explorer.explored += 1
        explorer.level = max(explorer.level, node.rank)
    node.waiting = 0
    return GO_ON


@inline_kernel
def _expand(explorer: Explorer, number: int) -> int:
    pipe, reducer = explorer.pipe, explorer.reducer
    zone = load(pipe, explorer.pw, explorer.pw.nodes[number])
    if explorer.timed and _earliest(zone) >= explorer.goal.observed[0].low:
        return GO_ON
    list_steps(pipe, zone)
    if reducer.permutes:
        drop_mirrored(reducer, pipe, zone)
    list_cycles(pipe, reducer.cycles, reducer.cycle_count)
    while has_next(pipe):
        if not leave_source(pipe):
            continue
        # The store's memory arrives while the zone is computed.
        prefetch_discrete(explorer.pw.storage, pipe.target.cells)
        if enter_target(pipe):
            status = admit(explorer, pipe.first_zone, number, taken_label(pipe))
            if status != GO_ON:
                return status
            if explorer.marks_edges and not took_cycle(pipe) and _mark_edges(explorer, taken_transition(pipe)):
                return FOUND
    if halted(pipe):
        explorer.witness.parent, explorer.witness.label = number, NO_LABEL
        return interruption(pipe)
    return GO_ON


@inline_kernel
def _mark_edges(explorer: Explorer, transition: Transition) -> bool:
    """Whether one of the transition's edges had no mark."""
    pipe, is_new = explorer.pipe, False
    for part in range(transition.first_part, transition.last_part):
        edge = pipe.moves[pipe.parts[part]].edge
        is_new |= explorer.taken[edge] == 0
        explorer.taken[edge] = 1
    return is_new


@inline_kernel
def _earliest(zone: Dbm) -> int:
    return 1 - row(zone, 0)[zone.size - 1]


@hook
def admit(explorer: Explorer, first: int, parent: int, label: int) -> int:
    """Takes the prefetched target, whose zone is at `first`, through the remaining filters and into the PWList."""
    pipe, pw = explorer.pipe, explorer.pw
    stack, state = pipe.stack, pipe.target
    explorer.witness.parent, explorer.witness.label = parent, label
    prefetch_entry(pw.storage)
    pass_time(explorer, first, parent)
    if halted(pipe):
        return interruption(pipe)
    if explorer.reducer.represents:
        label = explorer.witness.label
        prefetch_discrete(pw.storage, state.cells)
    entry = save_prefetched(pw.storage, state.cells)
    for position in range(first, stack.top):
        zone = stack.zones[position]
        status = examine(explorer, entry, zone)
        if status == GO_ON:
            continue
        if status != IS_NEW:
            return status
        node = insert(pw, entry, zone, parent, label) if waiting.has_room(explorer.waiting) else NO_ROOM
        if node == NO_ROOM:
            return NEEDS_ROOM
        if node != OVERTAKEN:
            enqueue(explorer, node, zone)
    return GO_ON


@inline_kernel
def examine(explorer: Explorer, entry: int, zone: Dbm) -> int:
    """Looks for the goal in a zone of the target, unless a stored zone covers it. That gives GO_ON."""
    if entry == NO_ITEM:
        return NEEDS_ROOM
    if is_covered(explorer.pw, entry, zone):
        return GO_ON
    if inspect(explorer.goal, explorer.tester, explorer.pipe.target, zone, explorer.witness):
        return FOUND
    return interruption(explorer.pipe) if halted(explorer.pipe) else IS_NEW


@inline_kernel
def pass_time(explorer: Explorer, first: int, parent: int) -> None:
    """Delays, normalises and reduces the target. Reducing may change its cells and the witness's label."""
    pipe, pw = explorer.pipe, explorer.pw
    state, zone = pipe.target, pipe.stack.zones[first]
    delays = may_delay(pipe, state)
    if pipe.tables.has_stopwatches:
        over_approximates = delays and state.has_stopped and not delays_exactly(pipe, state, zone)
        explorer.over_approximates |= over_approximates
        explorer.witness.over_approximated = pw.over_approximated = (
            over_approximates or pw.nodes[parent].over_approximated
        )
    if delays and pipe.supervisor:
        allow_delays(pipe, state, first)
    elif delays:
        delay(pipe, state, zone)
    normalise(pipe, state, first)
    reducer, witness = explorer.reducer, explorer.witness
    if reducer.represents and not halted(pipe):
        witness.label = represent(reducer, pipe, first, witness.label)


@inline_kernel
def enqueue(explorer: Explorer, number: int, zone: Dbm) -> None:
    """Queues a node. Catching up follows Herbreteau and Tran.

    A zone that nothing can cover goes first. Where most of the work is wasted on zones that are covered later, a zone
    takes the rank of those that it evicts, and so overtakes their descendants.
    """
    pw, queue = explorer.pw, explorer.waiting
    node = pw.nodes[number]
    if explorer.inherits:
        node.rank = min(node.rank, pw.least_wasted_rank)
    if explorer.timed and explorer.catches_up:
        waiting.push_ahead(queue, number, _earliest(zone))
    elif explorer.catches_up and zone.size > 1 and is_universe(zone):
        waiting.push_ahead(queue, number, 0)
    elif explorer.inherits and node.rank < explorer.level:
        waiting.push_ahead(queue, number, node.rank)
    else:
        waiting.push(queue, number)
