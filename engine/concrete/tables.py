"""What a concrete run needs to know of a model, beside the tables that it shares with the symbolic engine."""

from engine.native.memory import Record, i32

NO_TOPIC = -1


class StayRow(Record):
    """How a process stays in a location. Its position is that of the location's row."""

    exponential_rate: i32  # code
    rates: i32  # code that gives the rates which stay constant in a delay
    flow: i32  # code that gives those of flowing clocks
    bounds: i32  # code: the part of a scanned invariant that gives a window
    first_subscription: i32
    last_subscription: i32
    first_heard: i32  # the topics of the binary channels that it receives on
    last_heard: i32
    receives: bool
    is_branch_point: bool
    is_scanned: bool  # when its edges are enabled, or its invariant ends, is found by looking along the delay
    scans_invariant: bool
    is_curved: bool  # and that takes sampling
    has_hidden_pieces: bool  # a rate may leave a level stretch and come back, at times that cannot be foreseen
    is_volatile: bool  # its delay is drawn anew after every step


class Subscription(Record):
    topic: i32
    process: i32


class CellRow(Record):
    """The topics that a change of the cell concerns: its own, and that of its whole variable."""

    own: i32
    whole: i32
