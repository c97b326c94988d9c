"""The search of a game's states. It does not go on from a zone in which the game is over."""

from engine.check.strategy.lookup import NO_STATE, Lookup, find_state
from engine.native.kernel import kernel
from engine.pipeline.query import push_satisfying
from engine.pipeline.state import halted
from engine.search import reachability
from engine.search.exhaustive import PassedSet, Reachability
from engine.search.reachability import EXHAUSTED, GO_ON, NO_LABEL, Explorer, interruption, load, visit
from engine.store import memory, waiting


@kernel
def explore_undecided(explorer: Explorer, undecided: int, within: Lookup, budget: int) -> int:
    """Expands up to `budget` waiting states in which the predicate can hold. The others stay marked as waiting.

    Unless `within` is blank, a state must be known to that strategy too.
    """
    pipe, queue = explorer.pipe, explorer.waiting
    for _ in range(budget):
        if waiting.is_empty(queue):
            return EXHAUSTED
        number = waiting.pop(queue)
        node = explorer.pw.nodes[number]
        if node.evicted:
            node.waiting = 0
            continue
        zone = load(pipe, explorer.pw, node)
        goes_on = not within.cell_count or find_state(within, pipe.source.cells) != NO_STATE
        goes_on = goes_on and push_satisfying(explorer.tester, undecided, pipe.source, zone)
        if goes_on or halted(pipe):
            waiting.push_ahead(queue, number, 0)
            explorer.witness.parent, explorer.witness.label = number, NO_LABEL
            status = interruption(pipe) if halted(pipe) else visit(explorer, queue)
            if status != GO_ON:
                return status
    return GO_ON


class Undecided(PassedSet):
    """Expands only the states that meet a predicate."""

    entries = (reachability.seed, explore_undecided, *memory.KERNELS)

    def __init__(self, predicate: int, within: Lookup | None) -> None:
        self._predicate, self._within = predicate, within or Lookup()

    def explore(self, search: Reachability, budget: int) -> int:
        return search.image.call(explore_undecided, search.explorer, self._predicate, self._within, budget)
