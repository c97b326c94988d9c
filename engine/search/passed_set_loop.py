"""The search loop for a passed set apart from the PWList. It expands a state with the ordinary search's code."""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Record
from engine.pipeline.active_clocks import find_scope
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM, Explorer, visit
from engine.store import passed, waiting
from engine.store.passed import KNOWN, WIDENED, Passed
from engine.store.pwlist import NO_ROOM, new_node
from engine.store.shared_storage import load_discrete, load_zone
from engine.store.waiting import Waiting


class PassedLoop(Record):
    passed: Passed
    current: Waiting  # holds the one node that is being expanded
    resumes: bool  # the next node is one that was put back


@kernel
def explore(explorer: Explorer, loop: PassedLoop, budget: int) -> int:
    """Takes up to `budget` waiting states, and expands those that are new."""
    for _ in range(budget):
        if waiting.is_empty(explorer.waiting):
            return EXHAUSTED
        number = waiting.pop(explorer.waiting)
        node = explorer.pw.nodes[number]
        if explorer.keeps_evicted or loop.resumes or not node.evicted:
            status = _consider(explorer, loop, number)
            loop.resumes = status != GO_ON
            if status != GO_ON:
                return status
        node.waiting = 0
    return GO_ON


@inline_kernel
def _consider(explorer: Explorer, loop: PassedLoop, number: int) -> int:
    """Expands a node if it is new. Puts the node, or its hull, back in the queue unless it returns GO_ON."""
    pipe, pw, state = explorer.pipe, explorer.pw, explorer.pipe.source
    node = pw.nodes[number]
    load_discrete(pw.storage, node.entry, state.cells)
    find_scope(pipe, state)
    load_zone(pw.storage, node.zone, state.size, loop.passed.zone)
    loop.passed.cells = state.cells
    answer = passed.offer(loop.passed)
    if answer == KNOWN:
        return GO_ON
    chosen = _hull_node(explorer, loop, number) if answer == WIDENED else number
    if answer == passed.NO_ROOM or chosen == NO_ROOM:
        waiting.push_ahead(explorer.waiting, number, 0)
        return NEEDS_ROOM
    waiting.push(loop.current, chosen)
    keeps_evicted, explorer.keeps_evicted = explorer.keeps_evicted, True
    status = visit(explorer, loop.current)
    explorer.keeps_evicted = keeps_evicted
    if status == GO_ON:
        passed.record(loop.passed)
    return status


@inline_kernel
def _hull_node(explorer: Explorer, loop: PassedLoop, number: int) -> int:
    """Makes a node for a hull. It is in no list, since it would cover zones in which nobody has looked for the goal."""
    pw = explorer.pw
    node = pw.nodes[number]
    pw.over_approximated = node.over_approximated
    hull = new_node(pw, node.entry, loop.passed.zone, node.parent, node.label)
    if hull != NO_ROOM:
        pw.nodes[hull].evicted, node.waiting = 1, 0
    return hull
