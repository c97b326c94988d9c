"""The kernels of one rank: it sends each successor to the rank that owns its discrete part, and stores what it gets.

A node is known everywhere as its number times the number of ranks, plus its rank.
"""

from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record
from engine.native.primitives import as_bounds, bound_bytes
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.state import begin, halted
from engine.search.reachability import (
    GO_ON,
    IS_NEW,
    NEEDS_ROOM,
    Explorer,
    enqueue,
    examine,
    interruption,
    pass_time,
    visit,
)
from engine.store import waiting
from engine.store.node import NO_NODE
from engine.store.pool import hash_of
from engine.store.pwlist import LAST_RANK, NO_ROOM, insert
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


@primitive("%r = inttoptr i64 %address to ptr\n ret ptr %r")
def _as_exchange(address: int) -> MessageExchange: ...  # type: ignore[empty-body]


@inline_kernel
def _known_as(exchange: MessageExchange, number: int) -> int:
    return NO_NODE if number == NO_NODE else number * exchange.ranks + exchange.own


@kernel
def expand_level(explorer: Explorer, exchange: MessageExchange, budget: int) -> int:
    """A node that is interrupted is expanded again. The messages that it had sent are then covered on arrival."""
    for _ in range(min(budget, exchange.level)):
        status = visit(explorer, explorer.waiting)
        if status != GO_ON:
            explorer.witness.parent = _known_as(exchange, explorer.witness.parent)
            return status
        exchange.level -= 1
    return GO_ON


@kernel
def send(explorer: Explorer, first: int, parent: int, label: int) -> int:
    """Fills the hook `admit`, for an explorer whose context is the exchange. Only rank 0 sends an initial state."""
    pipe, storage, witness = explorer.pipe, explorer.pw.storage, explorer.witness
    exchange = _as_exchange(explorer.context)
    if parent == NO_NODE and exchange.own != 0:
        return GO_ON
    witness.parent, witness.label = parent, label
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
        message[_PARENT], message[_LABEL] = _known_as(exchange, parent), witness.label
        message[_OVER_APPROXIMATED] = witness.over_approximated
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
    status = examine(explorer, entry, zone)
    if status != IS_NEW:
        return status
    number = insert(pw, entry, zone, NO_NODE, witness.label) if waiting.has_room(explorer.waiting) else NO_ROOM
    if number == NO_ROOM:
        return NEEDS_ROOM
    pw.nodes[number].parent, pw.nodes[number].rank = witness.parent, message[_RANK]
    enqueue(explorer, number, zone)
    return GO_ON
