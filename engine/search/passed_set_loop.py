"""The search loop for a passed set apart from the PWList. It expands a state with the ordinary search's code."""

from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Record
from engine.pipeline.scope import find_scope
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM, Explorer
from engine.store import passed, waiting
from engine.store.passed import KNOWN, WIDENED, Passed
from engine.store.pwlist import NO_ROOM, new_node
from engine.store.storage import load_discrete, load_zone
from engine.store.waiting import Waiting


class Sieve(Record):
    passed: Passed
    visit: int  # the address of that kernel
    turn: Waiting  # holds the one node that is being expanded
    resumes: bool  # the next node is one that was put back


@primitive("""
    %callee = inttoptr i64 %function to ptr
    %r = call i64 %callee(ptr %explorer, ptr %queue)
    ret i64 %r""")
def _call_visit(function: int, explorer: Explorer, queue: Waiting) -> int: ...  # type: ignore[empty-body]


@kernel
def sift(explorer: Explorer, sieve: Sieve, budget: int) -> int:
    """Takes up to `budget` waiting states, and expands those that are new."""
    for _ in range(budget):
        if waiting.is_empty(explorer.waiting):
            return EXHAUSTED
        number = waiting.pop(explorer.waiting)
        node = explorer.pw.nodes[number]
        if explorer.keeps_evicted or sieve.resumes or not node.evicted:
            status = _consider(explorer, sieve, number)
            sieve.resumes = status != GO_ON
            if status != GO_ON:
                return status
        node.waiting = 0
    return GO_ON


@inline_kernel
def _consider(explorer: Explorer, sieve: Sieve, number: int) -> int:
    """Puts the node, or what stands in for it, back unless it returns GO_ON."""
    pipe, pw, state = explorer.pipe, explorer.pw, explorer.pipe.source
    node = pw.nodes[number]
    load_discrete(pw.storage, node.entry, state.cells)
    find_scope(pipe, state)
    load_zone(pw.storage, node.zone, state.size, sieve.passed.zone)
    sieve.passed.cells = state.cells
    answer = passed.offer(sieve.passed)
    if answer == KNOWN:
        return GO_ON
    chosen = _stand_in(explorer, sieve, number) if answer == WIDENED else number
    if answer == passed.NO_ROOM or chosen == NO_ROOM:
        waiting.push_ahead(explorer.waiting, number, 0)
        return NEEDS_ROOM
    waiting.push(sieve.turn, chosen)
    keeps_evicted, explorer.keeps_evicted = explorer.keeps_evicted, True
    status = _call_visit(sieve.visit, explorer, sieve.turn)
    explorer.keeps_evicted = keeps_evicted
    if status == GO_ON:
        passed.record(sieve.passed)
    return status


@inline_kernel
def _stand_in(explorer: Explorer, sieve: Sieve, number: int) -> int:
    """A node for a hull. It is in no list, since it would cover zones in which nobody has looked for the goal."""
    pw = explorer.pw
    node = pw.nodes[number]
    pw.over_approximated = node.over_approximated
    hull = new_node(pw, node.entry, sieve.passed.zone, node.parent, node.label)
    if hull != NO_ROOM:
        pw.nodes[hull].evicted, node.waiting = 1, 0
    return hull
