"""What the filters work on. One `Pipeline` belongs to one thread."""

from engine.compile.records import Abstraction, Code, Frame, LocationRow, Predicates, Tables, call_code
from engine.compile.starts import Starts
from engine.native.kernel import inline_kernel
from engine.native.memory import Bound, Ptr, Record, i32, u8
from engine.zones.dbm import Dbm
from engine.zones.federation import ZoneStack

INACTIVE = -1


class Subset(Record):
    """Some processes or clocks, as bits and as a list in order."""

    items: Ptr[i32]
    count: int
    bits: Ptr[int]
    words: int


class Discrete(Record):
    """A state's locations and variables, and what follows from them for its zones."""

    cells: Ptr[i32]
    # Set by `list_busy`.
    timed: Subset  # the processes that bear on clocks or delays
    moving: Subset  # those that may start a transition
    listed_for: Ptr[i32]  # locations
    # Set by the scope filter.
    size: int
    clocks: Ptr[int]  # by position in a zone
    positions: Ptr[int]  # by clock, or INACTIVE
    lower: Ptr[Bound]  # the constants for extrapolation, by position
    upper: Ptr[Bound]
    committed: bool
    urgent: bool
    sends_urgently: bool  # some location has an edge that may
    # Set by the invariant filter.
    first_invariant: int  # among the frame's constraints
    last_invariant: int
    stopped: Ptr[u8]  # by position
    has_stopped: bool


class Move(Record):
    """An edge whose guard holds as far as the data goes."""

    edge: i32
    choice: i32
    process: i32
    channel: i32
    first_constraint: i32
    last_constraint: i32


class Transition(Record):
    """Moves that are taken together, from the part of `zone` where their guards hold."""

    zone: Dbm
    first_part: i32
    last_part: i32
    priority: int


class Offers(Record):
    """The moves of a listener, found once for each listing."""

    listing: int
    first: i32
    last: i32


class CycleRow(Record):
    process: i32
    clock: i32
    first_edge: i32
    last_edge: i32
    threshold: int


class Cycles(Record):
    """The cycles that can be accelerated."""

    rows: Ptr[CycleRow]
    edges: Ptr[i32]


class Pipeline(Record):
    tables: Tables
    abstraction: Abstraction
    frame: Frame
    stack: ZoneStack
    source: Discrete
    target: Discrete
    starts: Starts
    start: int  # which of them the successor filter gives
    supervisor: int  # the address of what the hooks of `supervision` work on, or 0 without a strategy
    # The transitions of the state that was listed last. Each list has room for `capacity` items and a spare.
    capacity: int
    is_full: bool  # it was a list that overflowed, and not the zones
    listing: int
    moves: Ptr[Move]
    move_count: int
    transitions: Ptr[Transition]
    transition_count: int
    parts: Ptr[int]  # moves
    part_count: int
    offers: Ptr[Offers]  # by `Listener.offers`
    # The successor iterator. Its steps are those transitions, and then some cycles.
    source_zone: Dbm
    cycles: Cycles
    step_count: int
    next_step: int
    first_zone: int  # where each successor's zone goes on the stack
    first_constraint: int  # and its invariants in the frame
    # Scratch.
    guarded: Dbm
    candidates: Ptr[int]
    chosen: Ptr[int]
    lower: Ptr[Bound]  # by clock; in a large network, UNCOMPARED between uses
    upper: Ptr[Bound]
    limited: Subset  # the clocks that may be active
    numbers: Ptr[int]
    bounds: Ptr[Bound]


class Tester(Record):
    """The query filter's memory. Its pipeline lists transitions for `deadlock`, and shares the frame and the stack."""

    predicates: Predicates
    pipe: Pipeline


@inline_kernel
def location_of(tables: Tables, cells: Ptr[i32], process: int) -> LocationRow:
    return tables.locations[tables.processes[process].first_location + cells[process]]


@inline_kernel
def run(pipe: Pipeline, code: Code, cells: Ptr[i32], choice: int) -> int:
    """Calls generated code. After a fault nothing more is run, and everything is 0."""
    frame = pipe.frame
    if frame.constraint_count + code.constraints > pipe.capacity:
        pipe.is_full = pipe.stack.overflowed = True
        return 0
    if frame.fault:
        return 0
    frame.steps = 0
    return call_code(code.function, code.numbers, frame, cells, choice)


@inline_kernel
def halted(pipe: Pipeline) -> bool:
    """Whether what has been computed must be dropped."""
    return (pipe.frame.fault != 0) | pipe.stack.overflowed


@inline_kernel
def begin(pipe: Pipeline) -> None:
    """Forgets all zones and constraints."""
    pipe.stack.top = 0
    pipe.frame.constraint_count = 0
