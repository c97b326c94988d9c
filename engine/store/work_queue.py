"""The queue through which threads pass waiting nodes, first in, first out, in batches and without a lock.

A thread reserves places by moving `head` or `tail`, and only then fills or empties them. An empty place is 0.
No place is used twice within a slice, so a thread that is held up in between is never lapped.
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, shared_u8, shared_u32
from engine.native.primitives import compare_and_swap, fetch_add, load_shared
from engine.store import waiting
from engine.store.node import NO_NODE
from engine.store.waiting import Waiting

BATCH = 64


class Exchange(Record):
    ring: Ptr[shared_u32]
    mask: int
    head: Ptr[int]
    tail: Ptr[int]
    limit: int  # of `tail`: one lap from where `head` was when the slice began
    busy: Ptr[int]  # threads that hold a waiting node, or are trying to get one
    threads: int
    paused: shared_u8  # every thread is to return
    is_full: shared_u8


@kernel
def hand_over(exchange: Exchange, outbox: Waiting) -> bool:
    """Empties the outbox's ring. False if there is no room."""
    count = outbox.tail - outbox.head
    while count:
        first = load_shared(exchange.tail)
        if first + count > exchange.limit:
            exchange.is_full = 1
            return False
        if compare_and_swap(exchange.tail, first, first + count):
            for n in range(count):
                exchange.ring[(first + n) & exchange.mask] = outbox.ring[(outbox.head + n) & outbox.mask]
            outbox.head = outbox.tail
            count = 0
    return True


@kernel
def take_batch(exchange: Exchange, inbox: Waiting) -> bool:
    """Fills an empty inbox with this thread's share. False if nothing is waiting."""
    while True:
        first = load_shared(exchange.head)
        count = min((load_shared(exchange.tail) - first + exchange.threads - 1) // exchange.threads, BATCH)
        if count <= 0:
            return False
        if compare_and_swap(exchange.head, first, first + count):
            for at in range(first, first + count):
                while exchange.ring[at & exchange.mask] == NO_NODE:
                    pass
                waiting.push(inbox, exchange.ring[at & exchange.mask])
                exchange.ring[at & exchange.mask] = NO_NODE
            return True


@inline_kernel
def is_drained(exchange: Exchange) -> bool:
    return load_shared(exchange.head) == load_shared(exchange.tail)


@inline_kernel
def join(exchange: Exchange) -> None:
    fetch_add(exchange.busy, 1)


@inline_kernel
def leave(exchange: Exchange) -> None:
    """The last thread to leave a drained exchange ends the slice. Python then looks at all the queues."""
    if fetch_add(exchange.busy, -1) == 1 and is_drained(exchange):
        exchange.paused = 1
