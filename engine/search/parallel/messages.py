"""The kernels of one rank: it sends each successor to the rank that owns its discrete part, and stores what it gets.

A node is known everywhere as its number times the number of ranks, plus its rank.
"""

from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import as_bounds, bound_bytes
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.iterator import (
    has_next,
    push_initial,
    take_next,
    taken_label,
)
from engine.pipeline.state import begin, halted
from engine.search.goal import inspect
from engine.search.reachability import (
    FOUND,
    GO_ON,
    NEEDS_ROOM,
    NO_LABEL,
    NO_START,
    Explorer,
    enqueue,
    interruption,
    list_reduced_steps,
    load,
    pass_time,
)
from engine.store import waiting
from engine.store.node import NO_NODE
from engine.store.pool import NO_ITEM, hash_of
from engine.store.pwlist import LAST_RANK, NO_ROOM, insert, is_covered
from engine.store.shared_storage import flatten, pack, save_discrete, unflatten, unpack
from engine.zones import federation

# A message is these words, the packed cells, and the zone.
_LENGTH, _KEY_LENGTH, _PARENT, _LABEL, _RANK, _OVER_APPROXIMATED, HEADER = range(7)


class MessageExchange(Record):
    own: int
    ranks: int
    outbox: Ptr[int]  # a row of `capacity` words for each rank
    capacity: int
    longest: int  # the words of the longest message
    sent: Ptr[int]  # words, by rank
    is_full: bool
    inbox: Ptr[int]
    read: int
    received: int
    level: int  # how many waiting nodes belong to the current depth


@kernel
def seed(explorer: Explorer, exchange: MessageExchange) -> int:
    pipe = explorer.pipe
    explorer.witness.parent, explorer.witness.label = NO_NODE, NO_LABEL
    if not push_initial(pipe):
        return interruption(pipe) if halted(pipe) else NO_START
    return _send(explorer, exchange, 0, NO_NODE, 0) if exchange.own == 0 else GO_ON


@kernel
def expand_level(explorer: Explorer, exchange: MessageExchange, budget: int) -> int:
    """A node that is interrupted is expanded again. The messages that it had sent are then covered on arrival."""
    for _ in range(min(budget, exchange.level)):
        number = waiting.pop(explorer.waiting)
        node = explorer.pw.nodes[number]
        if explorer.keeps_evicted or not node.evicted:
            status = _expand(explorer, exchange, number)
            if status != GO_ON:
                waiting.push_ahead(explorer.waiting, number, 0)
                return status
            explorer.explored += 1
            explorer.level = max(explorer.level, node.rank)
        node.waiting = 0
        exchange.level -= 1
    return GO_ON


@kernel
def _expand(explorer: Explorer, exchange: MessageExchange, number: int) -> int:
    pipe = explorer.pipe
    list_reduced_steps(explorer, load(pipe, explorer.pw, explorer.pw.nodes[number]))
    while has_next(pipe):
        if take_next(pipe):
            status = _send(explorer, exchange, pipe.first_zone, number, taken_label(pipe))
            if status != GO_ON:
                return status
    explorer.witness.parent, explorer.witness.label = number * exchange.ranks + exchange.own, NO_LABEL
    return interruption(pipe) if halted(pipe) else GO_ON


@kernel
def _send(explorer: Explorer, exchange: MessageExchange, first: int, parent: int, label: int) -> int:
    pipe, storage, witness = explorer.pipe, explorer.pw.storage, explorer.witness
    witness.parent, witness.label = NO_NODE if parent == NO_NODE else parent * exchange.ranks + exchange.own, label
    pass_time(explorer, first, parent)
    if halted(pipe):
        return interruption(pipe)
    key_length = pack(storage, 0, storage.field_count, pipe.target.cells, storage.key)
    # The high bits, since the owner's table uses the low ones.
    owner = hash_of(storage.key, key_length) * exchange.ranks >> 32
    for position in range(first, pipe.stack.top):
        if exchange.sent[owner] + exchange.longest > exchange.capacity:
            exchange.is_full = True
            return NEEDS_ROOM
        message = exchange.outbox + (owner * exchange.capacity + exchange.sent[owner])
        for at in range(key_length):
            message[HEADER + at] = storage.key[at]
        bounds = flatten(as_bounds(message + (HEADER + key_length)), pipe.stack.zones[position])
        message[_LENGTH], message[_KEY_LENGTH] = HEADER + key_length + (bounds * bound_bytes() + 7) // 8, key_length
        message[_PARENT], message[_LABEL], message[_OVER_APPROXIMATED] = (
            witness.parent,
            witness.label,
            witness.over_approximated,
        )
        message[_RANK] = min(explorer.pw.nodes[parent].rank + 1, LAST_RANK)
        exchange.sent[owner] += message[_LENGTH]
    return GO_ON


@kernel
def read_inbox(explorer: Explorer, exchange: MessageExchange) -> int:
    while exchange.read < exchange.received:
        message = exchange.inbox + exchange.read
        status = _receive(explorer, message)
        if status != GO_ON:
            return status
        exchange.read += message[_LENGTH]
    return GO_ON


@kernel
def _receive(explorer: Explorer, message: Ptr[int]) -> int:
    pipe, pw, witness = explorer.pipe, explorer.pw, explorer.witness
    state = pipe.target
    begin(pipe)
    unpack(pw.storage, 0, pw.storage.field_count, state.cells, message + HEADER)
    find_scope(pipe, state)
    zone = federation.push(pipe.stack)
    unflatten(as_bounds(message + (HEADER + message[_KEY_LENGTH])), state.size, zone)
    witness.parent, witness.label = message[_PARENT], message[_LABEL]
    witness.over_approximated = pw.over_approximated = message[_OVER_APPROXIMATED] != 0
    entry = save_discrete(pw.storage, state.cells)
    if entry == NO_ITEM:
        return NEEDS_ROOM
    if is_covered(pw, entry, zone):
        return GO_ON
    if inspect(explorer.goal, explorer.tester, state, zone, witness):
        return FOUND
    if halted(pipe):
        return interruption(pipe)
    number = insert(pw, entry, zone, NO_NODE, witness.label) if waiting.has_room(explorer.waiting) else NO_ROOM
    if number == NO_ROOM:
        return NEEDS_ROOM
    pw.nodes[number].parent, pw.nodes[number].rank = witness.parent, message[_RANK]
    enqueue(explorer, number, zone)
    return GO_ON
