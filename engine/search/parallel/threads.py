"""The reachability search, as one of several threads that share a PWList."""

from engine.native.kernel import kernel
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM, Explorer, visit
from engine.store import waiting
from engine.store.waiting import Waiting
from engine.store.work_queue import BATCH, Exchange, hand_over, is_drained, join, leave, take_batch

# How often a thread looks for work before it goes back to Python to sleep.
_SPINS_BEFORE_SLEEPING = 20_000


@kernel
def explore_together(explorer: Explorer, inbox: Waiting, exchange: Exchange) -> int:
    """Until the exchange is paused, or EXHAUSTED while there is nothing for this thread."""
    while True:
        join(exchange)
        status = _work(explorer, inbox, exchange)
        if status != EXHAUSTED:
            exchange.paused = 1
        leave(exchange)
        if status != EXHAUSTED:
            return status
        looks = 0
        while is_drained(exchange) or exchange.paused:
            looks += 1
            if exchange.paused or looks == _SPINS_BEFORE_SLEEPING:
                return EXHAUSTED


@kernel
def _work(explorer: Explorer, inbox: Waiting, exchange: Exchange) -> int:
    """The explorer's own queue is its outbox, except for the nodes that go ahead."""
    own = explorer.waiting
    while not exchange.paused:
        idle = waiting.is_empty(inbox) and own.heap_count == 0
        if (idle or own.tail - own.head >= BATCH) and not hand_over(exchange, own):
            return NEEDS_ROOM
        if idle and not take_batch(exchange, inbox):
            return EXHAUSTED
        status = visit(explorer, own if own.heap_count else inbox)
        if status != GO_ON:
            return status
    return GO_ON
