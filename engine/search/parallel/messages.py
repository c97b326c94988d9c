"""The kernels of one rank: it posts each successor to the rank that owns its discrete part, and stores what it gets.

A node is known everywhere as its number times the number of ranks, plus its rank.
"""

from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record
from engine.native.primitives import as_bounds, bound_bytes
from engine.pipeline.reducer import NOT_ACCELERATED, call_leap
from engine.pipeline.scope import find_scope
from engine.pipeline.state import begin, halted
from engine.pipeline.successor import start, take
from engine.pipeline.transition import label_of, list_transitions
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
    load,
    pass_time,
)
from engine.store import waiting
from engine.store.pool import NO_ITEM, hash_of
from engine.store.pwlist import LAST_RANK, NO_NODE, NO_ROOM, insert, is_covered
from engine.store.storage import flatten, pack, save_discrete, unflatten, unpack
from engine.zones import federation

# A letter is these words, the packed cells, and the zone.
_LENGTH, _KEY_LENGTH, _PARENT, _LABEL, _RANK, _OVER_APPROXIMATED, HEADER = range(7)


class Mail(Record):
    own: int
    ranks: int
    outbox: Ptr[int]  # a row of `capacity` words for each rank
    capacity: int
    longest: int  # letter
    sent: Ptr[int]  # words, by rank
    crowded: bool
    inbox: Ptr[int]
    read: int
    received: int
    level: int  # how many waiting nodes belong to the current depth


@kernel
def seed(explorer: Explorer, mail: Mail) -> int:
    pipe = explorer.pipe
    begin(pipe)
    explorer.witness.parent, explorer.witness.label = NO_NODE, NO_LABEL
    if not start(pipe, federation.push(pipe.stack)):
        return interruption(pipe) if halted(pipe) else NO_START
    return _post(explorer, mail, 0, NO_NODE, 0) if mail.own == 0 else GO_ON


@kernel
def expand_level(explorer: Explorer, mail: Mail, budget: int) -> int:
    """A node that is interrupted is expanded again. The letters that it had posted are then covered on arrival."""
    for _ in range(min(budget, mail.level)):
        number = waiting.pop(explorer.waiting)
        node = explorer.pw.nodes[number]
        if explorer.keeps_evicted or not node.evicted:
            status = _expand(explorer, mail, number)
            if status != GO_ON:
                waiting.push_ahead(explorer.waiting, number, 0)
                return status
            explorer.explored += 1
            explorer.level = max(explorer.level, node.rank)
        node.waiting = 0
        mail.level -= 1
    return GO_ON


@kernel
def _expand(explorer: Explorer, mail: Mail, number: int) -> int:
    pipe = explorer.pipe
    stack, frame = pipe.stack, pipe.frame
    zone = load(pipe, explorer.pw, explorer.pw.nodes[number])
    list_transitions(pipe, pipe.source, zone)
    first, constraint_count = stack.top, frame.constraint_count
    for n in range(pipe.transition_count):
        stack.top, frame.constraint_count = first, constraint_count
        if take(pipe, pipe.source, pipe.transitions[n], federation.push(stack)):
            status = _post(explorer, mail, first, number, label_of(pipe, pipe.transitions[n]))
            if status != GO_ON:
                return status
    for n in range(0 if halted(pipe) else explorer.reducer.cycle_count):
        stack.top, frame.constraint_count = first, constraint_count
        label = call_leap(explorer.reducer.leap, explorer.reducer, pipe, zone, n)
        status = GO_ON if label == NOT_ACCELERATED else _post(explorer, mail, first, number, label)
        if status != GO_ON:
            return status
    explorer.witness.parent, explorer.witness.label = number * mail.ranks + mail.own, NO_LABEL
    return interruption(pipe) if halted(pipe) else GO_ON


@kernel
def _post(explorer: Explorer, mail: Mail, first: int, parent: int, label: int) -> int:
    pipe, storage, witness = explorer.pipe, explorer.pw.storage, explorer.witness
    witness.parent, witness.label = NO_NODE if parent == NO_NODE else parent * mail.ranks + mail.own, label
    pass_time(explorer, first, parent)
    if halted(pipe):
        return interruption(pipe)
    key_length = pack(storage, 0, storage.field_count, pipe.target.cells, storage.key)
    # The high bits, since the owner's table uses the low ones.
    owner = hash_of(storage.key, key_length) * mail.ranks >> 32
    for position in range(first, pipe.stack.top):
        if mail.sent[owner] + mail.longest > mail.capacity:
            mail.crowded = True
            return NEEDS_ROOM
        letter = mail.outbox + (owner * mail.capacity + mail.sent[owner])
        for at in range(key_length):
            letter[HEADER + at] = storage.key[at]
        bounds = flatten(as_bounds(letter + (HEADER + key_length)), pipe.stack.zones[position])
        letter[_LENGTH], letter[_KEY_LENGTH] = HEADER + key_length + (bounds * bound_bytes() + 7) // 8, key_length
        letter[_PARENT], letter[_LABEL], letter[_OVER_APPROXIMATED] = (
            witness.parent,
            witness.label,
            witness.over_approximated,
        )
        letter[_RANK] = min(explorer.pw.nodes[parent].rank + 1, LAST_RANK)
        mail.sent[owner] += letter[_LENGTH]
    return GO_ON


@kernel
def read_inbox(explorer: Explorer, mail: Mail) -> int:
    while mail.read < mail.received:
        letter = mail.inbox + mail.read
        status = _receive(explorer, letter)
        if status != GO_ON:
            return status
        mail.read += letter[_LENGTH]
    return GO_ON


@kernel
def _receive(explorer: Explorer, letter: Ptr[int]) -> int:
    pipe, pw, witness = explorer.pipe, explorer.pw, explorer.witness
    state = pipe.target
    begin(pipe)
    unpack(pw.storage, 0, pw.storage.field_count, state.cells, letter + HEADER)
    find_scope(pipe, state)
    zone = federation.push(pipe.stack)
    unflatten(as_bounds(letter + (HEADER + letter[_KEY_LENGTH])), state.size, zone)
    witness.parent, witness.label = letter[_PARENT], letter[_LABEL]
    witness.over_approximated = pw.over_approximated = letter[_OVER_APPROXIMATED] != 0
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
    pw.nodes[number].parent, pw.nodes[number].rank = witness.parent, letter[_RANK]
    enqueue(explorer, number, zone)
    return GO_ON
