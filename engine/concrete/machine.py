"""One concrete state that kernels change in place, with what is known of each process in it."""

from engine.compile.records import ChannelRow, Code, EdgeRow, Listener, LocationRow, ProcessRow, Tables
from engine.concrete.frame import (
    BASE,
    CLOCK_CELLS,
    NEVER,
    RATE,
    SINCE,
    STRICT,
    GivenRate,
    RunFrame,
    as_real,
    call_code,
    slack,
)
from engine.concrete.index_set import IndexSet, include
from engine.concrete.tables import NO_TOPIC, CellRow, StayRow, Subscription
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, i32, u8
from engine.native.primitives import MIXER, wrapping_multiply

NO_CHANNEL = NOT_ENTERED = -1


class Offer(Record):
    """An edge with values for its select."""

    edge: i32
    choice: i32
    channel: i32


class Presence(Record):
    row: int  # of the location whose subscriptions the process has
    limit: float  # the time until which its location lets it stay, as far as that is known without scanning


class Machine(Record):
    frame: RunFrame
    cells: Ptr[int]
    reals: Ptr[float]  # the same cells
    first_clock: int
    # The program. The rows of `tables` are repeated here, to save a load.
    tables: Tables
    code: Ptr[Code]
    processes: Ptr[ProcessRow]
    locations: Ptr[LocationRow]
    edges: Ptr[EdgeRow]
    channels: Ptr[ChannelRow]
    listeners: Ptr[Listener]
    stays: Ptr[StayRow]
    weights: Ptr[i32]  # code, by edge
    cell_rows: Ptr[CellRow]
    subscriptions: Ptr[Subscription]
    heard: Ptr[i32]
    first_subscriber: Ptr[i32]
    topic_count: int
    # Who is concerned by a change.
    presences: Ptr[Presence]
    subscribers: Ptr[i32]  # subscriptions, by topic
    subscriber_counts: Ptr[i32]
    subscription_places: Ptr[i32]
    touched: IndexSet  # the processes that something has changed for. Its user empties it.
    watched: Ptr[u8]  # by cell
    disturbed: bool  # a watched cell has changed. Its user clears this.
    committed_count: int
    committed_receivers: int  # how many of those have an edge that receives
    # The rates that stay constant in a delay.
    has_rates: bool
    first_rate: Ptr[i32]
    given_rates: Ptr[GivenRate]  # by process; clock 0 where there is none
    givers: Ptr[i32]  # by clock: how many of those are for it
    giver_sums: Ptr[int]  # and the sum of their positions
    unsettled: IndexSet  # clocks
    clock_count: int
    # The transition in hand.
    offers: Ptr[Offer]
    receivers: Ptr[Offer]
    moves: Ptr[Offer]  # the sender first
    move_count: int
    path: Ptr[Offer]  # the moves as they were taken, each followed by its branches
    path_count: int
    branches: Ptr[Offer]  # to be taken where they can be, in place of a choice by weight
    branch_count: int
    evens_weights: bool  # all branches with a weight above 0 are equally likely
    is_scanning: bool  # conditions that give a window report their turns and signs too
    context: int  # for the hooks
    controller: int  # for the hooks of a controller that chooses its own moves, or 0


@inline_kernel
def run(machine: Machine, label: int, choice: int) -> int:
    code = machine.code[label]
    return call_code(code.function, code.numbers, machine.frame, machine.cells, choice)


@inline_kernel
def run_real(machine: Machine, label: int, choice: int) -> float:
    return as_real(run(machine, label, choice))


@inline_kernel
def fail(machine: Machine, fault: int, value: int) -> None:
    """An earlier fault stands."""
    if machine.frame.fault == 0:
        machine.frame.fault = fault
        machine.frame.fault_value = value


@inline_kernel
def row_of(machine: Machine, process: int) -> int:
    return machine.processes[process].first_location + machine.cells[process]


@inline_kernel
def clock_cells(machine: Machine, clock: int) -> Ptr[float]:
    return machine.reals + (machine.first_clock + CLOCK_CELLS * clock)


@inline_kernel
def clock_value(machine: Machine, clock: int) -> float:
    cells = clock_cells(machine, clock)
    return cells[BASE] + cells[RATE] * (machine.frame.now - cells[SINCE])


@inline_kernel
def open_window(machine: Machine, condition: int, choice: int) -> bool:
    """False if the condition does not hold. Otherwise it does in the frame's window, which may be empty."""
    frame = machine.frame
    frame.low = frame.now
    frame.high = NEVER
    return condition == 0 or run(machine, condition, choice) != 0


@inline_kernel
def window_has_present(machine: Machine) -> bool:
    frame = machine.frame
    margin = slack(frame.now)
    has_begun = frame.low <= frame.now + margin
    is_over = frame.high < frame.now - margin
    if machine.is_scanning:
        _report_window(frame, has_begun, is_over)
    return has_begun and not is_over


@kernel
def _report_window(frame: RunFrame, has_begun: bool, is_over: bool) -> None:
    if not is_over:
        frame.turn = min(frame.turn, frame.high + STRICT * slack(frame.high) if has_begun else frame.low)
    frame.signature = wrapping_multiply(frame.signature, MIXER) ^ (1 if has_begun and not is_over else 2)


@inline_kernel
def holds(machine: Machine, condition: int, choice: int) -> bool:
    return open_window(machine, condition, choice) and window_has_present(machine)


@inline_kernel
def touch_subscribers(machine: Machine, topic: int) -> None:
    subscribers = machine.subscribers + machine.first_subscriber[topic]
    for position in range(machine.subscriber_counts[topic]):
        include(machine.touched, machine.subscriptions[subscribers[position]].process)


@inline_kernel
def announce_change(machine: Machine, cell: int) -> None:
    topics = machine.cell_rows[cell]
    if topics.own != NO_TOPIC:
        touch_subscribers(machine, topics.own)
    if topics.whole != NO_TOPIC:
        touch_subscribers(machine, topics.whole)
    if machine.watched[cell]:
        machine.disturbed = True
