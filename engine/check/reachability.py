"""The reachability search: David, Behrmann, Larsen and Yi's pipeline over a unified PWList."""

from engine.check.goal import Goal, inspect
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, u8
from engine.pipeline.delay import delay, may_delay
from engine.pipeline.normalisation import normalise
from engine.pipeline.scope import find_scope
from engine.pipeline.state import Pipeline, Tester, Transition, begin, halted
from engine.pipeline.successor import start, take
from engine.pipeline.transition import label_of, list_transitions
from engine.store import waiting
from engine.store.pool import NO_ITEM
from engine.store.pwlist import NO_NODE, NO_ROOM, OVERTAKEN, Node, PWList, insert, is_covered
from engine.store.storage import load_discrete, load_zone, save_discrete
from engine.store.waiting import Waiting
from engine.zones import federation
from engine.zones.dbm import Dbm, row

# Why a kernel returned. After any but the first two, calling it again repeats the step that it was in.
GO_ON, EXHAUSTED, FOUND, NEEDS_ROOM, FAULT, NO_START = range(6)

# The label of a witness that is the parent itself.
NO_LABEL = -1


class Witness(Record):
    """The state that a search stopped at: a successor of `parent`, or the initial state if that is NO_NODE."""

    parent: int
    label: int


class Explorer(Record):
    """One thread of a search."""

    pipe: Pipeline
    tester: Tester
    pw: PWList
    waiting: Waiting
    goal: Goal
    witness: Witness
    explored: int
    keeps_evicted: bool  # a waiting zone is explored even if a later one covers it, as it may be nearer the start
    timed: bool  # the goal's first observed is a clock that tells the time, and only its least value matters
    marks_edges: bool
    taken: Ptr[u8]  # by edge row, with `marks_edges`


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
        begin(pipe)
        pipe.start = number
        explorer.witness.parent, explorer.witness.label = NO_NODE, NO_LABEL
        if not start(pipe, federation.push(pipe.stack)):
            return interruption(pipe) if halted(pipe) else NO_START
        status = _admit(explorer, 0, NO_NODE, 0)
        if status != GO_ON:
            return status
    return GO_ON


@kernel
def explore(explorer: Explorer, budget: int) -> int:
    """Expands up to `budget` waiting states."""
    queue, nodes = explorer.waiting, explorer.pw.nodes
    while budget > 0:
        if queue.head == queue.tail:
            return EXHAUSTED
        number = waiting.pop(queue)
        node = nodes[number]
        if explorer.keeps_evicted or not node.evicted:
            status = _expand(explorer, number)
            if status != GO_ON:
                waiting.put_back(queue, number)
                return status
            explorer.explored += 1
            budget -= 1
        node.waiting = 0
    return GO_ON


@inline_kernel
def _expand(explorer: Explorer, number: int) -> int:
    pipe = explorer.pipe
    stack, frame = pipe.stack, pipe.frame
    zone = load(pipe, explorer.pw, explorer.pw.nodes[number])
    if explorer.timed and _earliest(zone) >= explorer.goal.observed[0].low:
        return GO_ON
    list_transitions(pipe, pipe.source, zone)
    first, constraint_count = stack.top, frame.constraint_count
    for n in range(pipe.transition_count):
        stack.top, frame.constraint_count = first, constraint_count
        if take(pipe, pipe.source, pipe.transitions[n], federation.push(stack)):
            if explorer.marks_edges:
                _mark_edges(explorer, pipe.transitions[n])
            status = _admit(explorer, first, number, label_of(pipe, pipe.transitions[n]))
            if status != GO_ON:
                return status
    if halted(pipe):
        explorer.witness.parent, explorer.witness.label = number, NO_LABEL
        return interruption(pipe)
    return GO_ON


@inline_kernel
def _mark_edges(explorer: Explorer, transition: Transition) -> None:
    pipe = explorer.pipe
    for part in range(transition.first_part, transition.last_part):
        explorer.taken[pipe.moves[pipe.parts[part]].edge] = 1


@inline_kernel
def _earliest(zone: Dbm) -> int:
    return 1 - row(zone, 0)[zone.size - 1]


@kernel
def _admit(explorer: Explorer, first: int, parent: int, label: int) -> int:
    """Takes the pipeline's target, whose zone is at `first`, through the remaining filters and into the PWList."""
    pipe, pw = explorer.pipe, explorer.pw
    stack, state = pipe.stack, pipe.target
    explorer.witness.parent, explorer.witness.label = parent, label
    if may_delay(pipe, state):
        delay(pipe, state, stack.zones[first])
    normalise(pipe, state, first)
    if halted(pipe):
        return interruption(pipe)
    entry = save_discrete(pw.storage, state.cells)
    if entry == NO_ITEM:
        return NEEDS_ROOM
    for position in range(first, stack.top):
        zone = stack.zones[position]
        if is_covered(pw, entry, zone):
            continue
        if inspect(explorer.goal, explorer.tester, state, zone, parent, label):
            return FOUND
        if halted(pipe):
            return interruption(pipe)
        node = insert(pw, entry, zone, parent, label) if waiting.has_room(explorer.waiting) else NO_ROOM
        if node == NO_ROOM:
            return NEEDS_ROOM
        if node != OVERTAKEN:
            waiting.push(explorer.waiting, node, _earliest(zone) if explorer.timed else 0)
    return GO_ON
