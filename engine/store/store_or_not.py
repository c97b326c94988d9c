"""Which explored states a search must remember in order to end.

To store or not, after Behrmann, Larsen and Pelánek: it is enough to keep one state on each cycle. A state's position is
the sum of its locations' numbers in reverse postorder, which most steps raise. No cycle can rise all the way round, so
the steps that do not rise, the back steps, are a covering set.

The sweep line, after Kristensen and Mailund: states behind the line are dropped, unless a step went back to them.

Both arguments hold for any function of the discrete state, so a poor order or measure costs time, never a verdict.
"""

from engine.compile.records import Code, Frame, Tables, call_code
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, i32, u8, u16
from engine.native.primitives import shift_right
from engine.store.pool import LOW_HALF, NO_ITEM
from engine.store.pwlist import PWList
from engine.store.shared_storage import load_discrete

# The explored states that a policy keeps.
EVERY_STATE, UNCOMMITTED, ONE_FOR_A_CYCLE, NO_STATE = range(4)

LOWEST_LEVEL = -(2**31)

_JUDGED, _COMMITTED, _BREAKS_CYCLES, _PERSISTENT = 1, 2, 4, 8


class Note(Record):
    """What is known about the node with the same number."""

    level: i32  # its progress
    position: u16
    back_steps: u8  # since the last state on its path that is kept
    flags: u8


class Policy(Record):
    keeps: int
    patience: int  # a state is kept after this many back steps
    tables: Tables
    reverse_postorder: Ptr[int]  # by location
    measures: Ptr[Code]
    measure_count: int
    line: int
    # Scratch.
    frame: Frame
    cells: Ptr[i32]


@kernel
def judge(policy: Policy, pw: PWList, notes: Ptr[Note], first: int, last: int) -> None:
    """Fills the notes of new nodes."""
    for number in range(first, last):
        if pw.nodes[number].entry != NO_ITEM:
            load_discrete(pw.storage, pw.nodes[number].entry, policy.cells)
            _describe(policy, notes[number])
    for number in range(first, last):
        if pw.nodes[number].entry != NO_ITEM:
            _compare(policy, notes[number], notes[pw.nodes[number].parent])


@inline_kernel
def _describe(policy: Policy, note: Note) -> None:
    tables, frame = policy.tables, policy.frame
    position = level = 0
    for process in range(tables.process_count):
        location = tables.processes[process].first_location + policy.cells[process]
        position += policy.reverse_postorder[location]
        if tables.locations[location].committed:
            note.flags = _COMMITTED
    for n in range(policy.measure_count):
        frame.fault = frame.steps = 0
        value = call_code(policy.measures[n].function, policy.measures[n].numbers, frame, policy.cells, 0)
        level += 0 if frame.fault else value
    note.position, note.level = position, min(max(level, LOWEST_LEVEL), -1 - LOWEST_LEVEL)


@inline_kernel
def _compare(policy: Policy, note: Note, parent: Note) -> None:
    """Decides whether a node is kept. It is if its parent is not judged yet, as for a root, or among threads."""
    judged = parent.flags & _JUDGED != 0
    back_steps = parent.back_steps + (note.position <= parent.position) if judged else policy.patience
    lasting = policy.keeps == UNCOMMITTED and note.flags & _COMMITTED == 0
    if policy.keeps == EVERY_STATE or lasting or back_steps >= policy.patience:
        note.flags |= _BREAKS_CYCLES
        back_steps = 0
    if note.level < parent.level:
        note.flags |= _PERSISTENT
    note.back_steps = back_steps
    note.flags |= _JUDGED


@kernel
def drop(policy: Policy, pw: PWList, notes: Ptr[Note], count: int) -> int:
    """Evicts the explored nodes that need not be kept, and returns their number. It leaves the lists broken.

    What is decided for a node holds for its whole discrete state, or a zone that is not kept could evict one that is.
    """
    headers = pw.storage.entries.pool.words
    for number in range(count):
        headers[pw.nodes[number].entry] &= LOW_HALF
    for number in range(count):
        if pw.nodes[number].entry != NO_ITEM:
            headers[pw.nodes[number].entry] |= (notes[number].flags & (_BREAKS_CYCLES | _PERSISTENT)) << 32
    dropped = 0
    for number in range(count):
        node, note = pw.nodes[number], notes[number]
        if node.entry != NO_ITEM:
            note.flags |= shift_right(headers[node.entry], 32)
            needed = note.flags & _PERSISTENT != 0 or (note.flags & _BREAKS_CYCLES != 0 and note.level >= policy.line)
            if not (node.waiting or node.evicted) and (policy.keeps == NO_STATE or not needed):
                node.evicted = 1
                dropped += 1
    for number in range(count):
        headers[pw.nodes[number].entry] &= LOW_HALF
    return dropped
