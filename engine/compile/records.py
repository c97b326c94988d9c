"""The tables that describe a model to the kernels, and the frame through which its generated code answers them."""

from engine.native.kernel import primitive
from engine.native.memory import Bound, Ptr, Record, i32, u8

# mypy: disable-error-code="empty-body"

NOT_RESET = -1
NO_PARENT = -1


class ConstraintRow(Record):
    """Generated code writes clock numbers. The pipeline turns them into positions in a zone."""

    left: i32
    right: i32
    bound: int


class Frame(Record):
    fault: int  # the number of the check that failed, or 0
    fault_value: int
    steps: int
    constraints: Ptr[ConstraintRow]
    constraint_count: int
    reset_values: Ptr[int]  # by clock
    reset_clocks: Ptr[int]
    reset_count: int
    stopped: Ptr[u8]  # by clock
    stopped_count: int
    locals: Ptr[u8]  # those that generated code keeps off the native stack


class Code(Record):
    """A generated function, and the numbers that make it one label of one process. Code 0 stands for no label."""

    function: int
    numbers: int
    constraints: int  # how many it may write


@primitive("""
    %callee = inttoptr i64 %function to ptr
    %table = inttoptr i64 %numbers to ptr
    %r = call i64 %callee(ptr %frame, ptr %cells, ptr %table, i64 %choice)
    ret i64 %r""")
def call_code(function: int, numbers: int, frame: Frame, cells: Ptr[i32], choice: int) -> int: ...


class ProcessRow(Record):
    first_location: i32
    last_descendant: i32  # itself, if it has no regions
    priority: i32


class LocationRow(Record):
    invariant: i32
    first_edge: i32  # of those that start a transition: all but the receivers
    last_edge: i32
    committed: bool
    urgent: bool  # or committed
    sends_urgently: bool


class EdgeRow(Record):
    process: i32
    source: i32
    target: i32
    choices: i32  # combinations of its select variables
    guard: i32
    update: i32
    channel_code: i32
    channel: i32  # where it needs no code
    sends: bool
    committed: bool


class ChannelRow(Record):
    first_listener: i32
    last_listener: i32
    priority: i32
    broadcast: bool
    urgent: bool


class Listener(Record):
    """An edge that may receive on a channel."""

    process: i32
    source: i32
    edge: i32
    first_choice: i32  # of those that may
    last_choice: i32
    offers: i32  # a number that it shares with the listeners of the same edge and choices


class Tables(Record):
    code: Ptr[Code]
    processes: Ptr[ProcessRow]
    locations: Ptr[LocationRow]
    edges: Ptr[EdgeRow]
    channels: Ptr[ChannelRow]
    listeners: Ptr[Listener]
    initial_cells: Ptr[i32]
    process_count: int
    cell_count: int
    on_start: int
    before_update: int
    after_update: int
    default_priority: int
    has_priorities: bool
    has_regions: bool
    has_stopwatches: bool


class ClockLimit(Record):
    clock: i32
    lower: int
    upper: int


class DifferenceRow(Record):
    left: i32
    right: i32
    low: int
    high: int


class Abstraction(Record):
    """Which clocks a zone holds, and how far their values matter. It depends on the query."""

    limits: Ptr[ClockLimit]
    first_limit: Ptr[i32]  # by location, and one more; the limits before those of location 0 hold everywhere
    is_large: bool  # if not, the limits are also in rows, by clock
    dense_limits: Ptr[Bound]  # lower and then upper ones: those that hold everywhere, and then each location's
    dense_stride: int
    differences: Ptr[DifferenceRow]
    difference_count: int
    clock_count: int
    extrapolates: bool


class Field(Record):
    """A cell in a packed state. It is left out, and has the value `rest`, unless process `parent` is in `when`."""

    cell: i32
    low: i32
    bits: i32
    parent: i32
    when: i32
    rest: i32


# What a node of a state predicate is. Negations stand only in the leaves.
# STALL: a strategy stops time sooner than the model does, and has no move until then.
# OVER, NOT_OVER: whether a strategy says that its game is done.
# STUCK, NOT_STUCK: whether the model would be in a deadlock without the strategy.
DATA, CONSTRAINTS, BOTH, EITHER, DEADLOCK, NO_DEADLOCK, STALL, OVER, NOT_OVER, STUCK, NOT_STUCK = range(11)


class PredicateNode(Record):
    kind: i32
    left: i32  # for a leaf, its code
    right: i32


class Predicates(Record):
    nodes: Ptr[PredicateNode]
    code: Ptr[Code]
    reset_transient: int  # code that gives the meta variables that are not stored their initial values, or 0
