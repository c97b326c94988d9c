"""One step of a walk: a transition by weight, and then a time in its window.

Every time is a multiple of the walk's *grain*, a power of two. Doubles are then exact, and a strict bound is a closed
one a grain further in.
"""

import math

from engine.compile.records import Code
from engine.concrete.distributions import mixed, one_of, uniform
from engine.concrete.frame import NEVER, call_code
from engine.concrete.index_set import IndexSet, exclude, include, truncate
from engine.concrete.machine import NO_CHANNEL, Machine, Offer, open_window, row_of
from engine.concrete.successor import commit, load, set_offer, undo
from engine.concrete.transitions import Demand, attempt, channel_of, is_listening, top_priority
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, i32, u8

MOVED, FOUND, ENDED = range(3)
ONLY_DELAY = -1  # in place of an edge

# Beyond this many grains, the band in which the concrete engine takes two times for equal would near one grain.
_MOST_GRAINS = 2.0**36
# Work is counted in units of about a nanosecond.
_STEP_WORK, _LABEL_WORK, _ROW_WORK = 120, 12, 4
_SHARE_OF_DELAYS = 0.2
_NEGLECTED = 1 / 64


class Window(Record):
    """An internal or sending edge, with the times at which its guard holds."""

    edge: i32
    choice: i32
    channel: i32
    low: float
    high: float
    weight: float


class Taken(Record):
    """A step. Its receivers follow from the state of the random generator."""

    edge: i32
    choice: i32
    time: float
    random: int
    locations: int  # a hash of those that it leads to
    previous: int


class Style(Record):
    """How one walk chooses."""

    early: float  # the probability of a window's start
    late: float  # and of its end
    by_edge: bool  # an edge of a template keeps to one of them
    pull: float  # the weight of an edge that leads towards the goal
    patience: float  # the weight of an edge that has to be waited for
    neglects_edges: bool
    neglects_processes: bool
    salt: int  # decides which
    reach: float  # how far an endless window is used


class Walker(Record):
    machine: Machine
    demand: Demand
    style: Style
    initial: Ptr[int]
    code: Ptr[Code]
    goal: int  # code, in which `deadlock` is false
    goal_if_stuck: int  # and in which it is true; 0 if the goal does not mention it
    goal_is_timed: bool
    gains: Ptr[i32]  # by edge: 1 if it leads towards the goal, -1 if away
    origins: Ptr[i32]  # by edge: a number that all instances of a template's edge share
    timed_receivers: Ptr[u8]  # by channel
    listening_work: Ptr[int]  # by channel
    grain: float
    # What is known of each process, until the machine touches it.
    windows: Ptr[Window]
    first_window: Ptr[int]
    window_counts: Ptr[int]
    limits: Ptr[float]
    offering: IndexSet
    bounded: IndexSet
    has_urgent_channels: bool
    # The state in hand.
    limit: float  # until when time can pass
    candidates: Ptr[Window]
    narrowed: Window
    offer: Offer
    is_unsure: bool  # a window lay between two multiples of the grain
    taken: Taken
    work: int


@inline_kernel
def round_up(walker: Walker, time: float) -> float:
    return math.ceil(min(time / walker.grain, 2.0 * _MOST_GRAINS)) * walker.grain


@inline_kernel
def round_down(walker: Walker, time: float) -> float:
    return math.floor(min(time / walker.grain, _MOST_GRAINS)) * walker.grain


@inline_kernel
def _count_rounds(walker: Walker) -> None:
    """Counts as work the rounds of the last label that had loops."""
    walker.work += walker.machine.frame.steps
    walker.machine.frame.steps = 0


@kernel
def evaluate(walker: Walker, label: int) -> int:
    code, machine = walker.code[label], walker.machine
    value = call_code(code.function, code.numbers, machine.frame, machine.cells, 0)
    walker.work += 2 * _LABEL_WORK
    _count_rounds(walker)
    return value


@kernel
def begin(walker: Walker, cells: Ptr[int], now: float, is_initial: bool) -> None:
    machine = walker.machine
    load(machine, cells, now, is_initial)
    _count_rounds(walker)
    machine.disturbed = True
    walker.taken.locations = 0
    walker.work += _STEP_WORK + machine.tables.cell_count + 2 * _LABEL_WORK * machine.tables.process_count


@kernel
def _list_windows(walker: Walker, process: int) -> None:
    machine = walker.machine
    frame, location = machine.frame, machine.locations[row_of(machine, process)]
    windows, count = walker.windows + walker.first_window[process], 0
    limit = machine.presences[process].limit
    walker.work += 2 * _LABEL_WORK * (machine.first_rate[process + 1] - machine.first_rate[process])
    for number in range(location.first_edge, location.last_edge):
        edge = machine.edges[number]
        walker.work += _LABEL_WORK * edge.choices
        for choice in range(edge.choices):
            if frame.fault == 0 and open_window(machine, edge.guard, choice) and frame.low <= min(frame.high, limit):
                window = windows[count]
                window.edge, window.choice, window.low, window.high = number, choice, frame.low, frame.high
                window.channel = channel_of(machine, edge, choice) if edge.sends and frame.fault == 0 else NO_CHANNEL
                count += 1
    walker.window_counts[process], walker.limits[process] = count, limit
    if count > 0:
        include(walker.offering, process)
    else:
        exclude(walker.offering, process)
    if limit < NEVER:
        include(walker.bounded, process)
    else:
        exclude(walker.bounded, process)
    _count_rounds(walker)


@kernel
def survey(walker: Walker) -> None:
    """Brings the windows and the limit up to date with the machine's state."""
    machine = walker.machine
    for position in range(machine.touched.count):
        _list_windows(walker, machine.touched.items[position])
    walker.work += 2 * _LABEL_WORK * machine.touched.count + walker.bounded.count
    truncate(machine.touched, 0)
    now, limit = machine.frame.now, NEVER
    for position in range(walker.bounded.count):
        limit = min(limit, walker.limits[walker.bounded.items[position]])
    walker.limit = max(limit, now)
    for position in range(walker.offering.count if walker.has_urgent_channels else 0):
        process = walker.offering.items[position]
        for index in range(walker.window_counts[process]):
            window = walker.windows[walker.first_window[process] + index]
            may_stop = walker.limit > now and machine.frame.fault == 0 and window.channel != NO_CHANNEL
            if may_stop and machine.channels[window.channel].urgent and _narrow(walker, window, True):
                walker.limit = walker.narrowed.low


@kernel
def _narrow(walker: Walker, window: Window, is_earliest: bool) -> bool:
    """Sets `narrowed` to the window's times within the limit and those of a partner: any, or the earliest one."""
    machine, narrowed = walker.machine, walker.narrowed
    frame, channel = machine.frame, window.channel
    low, high = max(window.low, frame.now), min(window.high, walker.limit)
    narrowed.low, narrowed.high = low, high
    if low > high or channel == NO_CHANNEL or machine.channels[channel].broadcast:
        return low <= high
    if not (is_earliest or walker.timed_receivers[channel]):
        return True
    walker.work += walker.listening_work[channel]
    partners, sender = 0, machine.edges[window.edge].process
    for listener in range(machine.channels[channel].first_listener, machine.channels[channel].last_listener):
        row = machine.listeners[listener]
        edge = machine.edges[row.edge]
        for choice in range(row.first_choice, row.last_choice if is_listening(machine, listener, sender) else 0):
            if frame.fault == 0 and open_window(machine, edge.guard, choice) and frame.fault == 0:
                start, end = max(low, frame.low), min(high, frame.high)
                if start <= end and channel_of(machine, edge, choice) == channel:
                    partners += 1
                    if partners == 1 or (start < narrowed.low if is_earliest else one_of(frame, partners) == 0):
                        narrowed.low, narrowed.high = start, end
    return partners > 0 and frame.fault == 0


@kernel
def _holds_in_delay(walker: Walker, label: int) -> bool:
    """If the formula holds before the limit, the machine is left at that time."""
    frame = walker.machine.frame
    start = frame.now
    while frame.fault == 0:
        frame.turn = NEVER
        if evaluate(walker, label) != 0 and frame.fault == 0:
            return True
        if frame.turn == NEVER:
            break
        frame.now = max(round_up(walker, frame.turn), frame.now + walker.grain)
        if frame.now > round_down(walker, walker.limit):
            break
    frame.now = start
    return False


@inline_kernel
def has_arrived(walker: Walker) -> bool:
    """Whether a goal without `deadlock` holds now, or after a delay. The state must be surveyed."""
    machine = walker.machine
    may_differ = machine.disturbed or walker.goal_is_timed
    machine.disturbed = False
    return may_differ and walker.goal_if_stuck == 0 and _holds_in_delay(walker, walker.goal)


@kernel
def try_at(walker: Walker, time: float, random: int) -> bool:
    """Applies a transition that starts with the offer in hand, and notes it. The caller commits it or undoes it."""
    machine, offer, taken = walker.machine, walker.offer, walker.taken
    frame = machine.frame
    start, frame.now = frame.now, time
    if machine.tables.has_priorities:
        frame.random = random
        walker.demand.least = top_priority(machine, walker.demand)
        walker.work += 4 * _LABEL_WORK * machine.tables.process_count
    walker.work += _STEP_WORK + (0 if offer.channel == NO_CHANNEL else walker.listening_work[offer.channel])
    frame.random = random
    is_applied = frame.fault == 0 and attempt(machine, offer, walker.demand)
    _count_rounds(walker)
    if not is_applied:
        frame.now = start
        return False
    taken.edge, taken.choice, taken.time, taken.random = offer.edge, offer.choice, time, random
    return True


@inline_kernel
def _is_chosen(style: Style, number: int, one_in: int) -> bool:
    return mixed(style.salt ^ number) & (one_in - 1) == 0


@kernel
def _list_candidates(walker: Walker) -> int:
    machine, style, count = walker.machine, walker.style, 0
    now = machine.frame.now
    for position in range(walker.offering.count):
        process = walker.offering.items[position]
        is_held = machine.committed_count > 0 and not machine.locations[machine.presences[process].row].committed
        if is_held and machine.committed_receivers == 0:
            continue
        for index in range(walker.window_counts[process]):
            window = walker.windows[walker.first_window[process] + index]
            if window.low > walker.limit or window.high < now or (is_held and window.channel == NO_CHANNEL):
                continue
            gain = walker.gains[window.edge]
            weight = 1.0 if gain == 0 else style.pull if gain > 0 else 1.0 / style.pull
            if window.low > now:
                weight *= style.patience
            if style.neglects_edges and _is_chosen(style, walker.origins[window.edge], 4):
                weight *= _NEGLECTED
            if style.neglects_processes and _is_chosen(style, -1 - process, 2):
                weight *= _NEGLECTED
            _copy(walker.candidates[count], window, weight)
            count += 1
    walker.work += _ROW_WORK * (walker.offering.count + 2 * count)
    return count


@inline_kernel
def _copy(target: Window, source: Window, weight: float) -> None:
    target.edge, target.choice, target.channel = source.edge, source.choice, source.channel
    target.low, target.high, target.weight = source.low, source.high, weight


@kernel
def _by_weight(walker: Walker, count: int) -> int:
    total = 0.0
    for position in range(count):
        total += walker.candidates[position].weight
    walker.work += 2 * count
    rest = total * uniform(walker.machine.frame)
    for position in range(count - 1):
        rest -= walker.candidates[position].weight
        if rest < 0.0:
            return position
    return count - 1


@kernel
def _time_in(walker: Walker, edge: int, low: float, high: float) -> float:
    style, frame = walker.style, walker.machine.frame
    share = uniform(frame)  # drawn in any case, which shows that there was a choice
    if style.by_edge:
        share = (mixed(style.salt + 1 + walker.origins[edge]) & 1023) / 1024.0
    if share < style.early:
        return low
    if share < style.early + style.late:
        return high
    return round_down(walker, low + uniform(frame) * (high - low + walker.grain))


@kernel
def _try_window(walker: Walker, window: Window) -> bool:
    """The invariants of the target may rule a time out, so both ends are tried after the chosen one."""
    frame, narrowed = walker.machine.frame, walker.narrowed
    if not _narrow(walker, window, False):
        return False
    end = narrowed.high if narrowed.high < NEVER else narrowed.low + walker.style.reach
    low, high = round_up(walker, narrowed.low), round_down(walker, end)
    if low > high:
        walker.is_unsure = True
        return False
    set_offer(walker.offer, window.edge, window.choice, window.channel)
    time = low if low == high else min(_time_in(walker, window.edge, low, high), high)
    if try_at(walker, time, frame.random):
        return True
    machine, channel = walker.machine, window.channel
    is_alone = machine.move_count == 1 and channel != NO_CHANNEL and not machine.tables.has_priorities
    if is_alone and not (machine.channels[channel].broadcast or walker.timed_receivers[channel]):
        return False  # It has no partner at any time.
    if time != low and try_at(walker, low, frame.random):
        return True
    return time != high and try_at(walker, high, frame.random)


@kernel
def _only_delay(walker: Walker, window: Window) -> bool:
    """Waits until the window is over, or as long as possible. A deadlock may lie there."""
    frame = walker.machine.frame
    end = min(round_down(walker, window.high) + walker.grain, walker.limit) if window.high < NEVER else walker.limit
    time = round_down(walker, end if end < NEVER else frame.now + walker.style.reach)
    if time <= frame.now:
        return False
    frame.now = walker.taken.time = time
    walker.taken.edge = ONLY_DELAY
    return True


@kernel
def step(walker: Walker, may_only_delay: bool) -> int:
    """After MOVED, a transition is applied and waits for `settle`. After FOUND, a goal with `deadlock` holds."""
    machine, count = walker.machine, _list_candidates(walker)
    frame, seeks_deadlock = machine.frame, walker.goal_if_stuck != 0
    waits = seeks_deadlock and may_only_delay and count > 0 and uniform(frame) < _SHARE_OF_DELAYS
    if waits and _only_delay(walker, walker.candidates[one_of(frame, count)]):
        return MOVED
    walker.is_unsure = False
    while count > 0 and frame.fault == 0:
        window = walker.candidates[0 if count == 1 else _by_weight(walker, count)]
        if _try_window(walker, window):
            return _judge_source(walker) if seeks_deadlock else MOVED
        count -= 1
        _copy(window, walker.candidates[count], walker.candidates[count].weight)
    is_stuck = seeks_deadlock and not walker.is_unsure and frame.fault == 0
    return FOUND if is_stuck and _holds_in_delay(walker, walker.goal_if_stuck) else ENDED


@kernel
def _judge_source(walker: Walker) -> int:
    """The applied transition shows that its source is no deadlock, so the goal can be judged there."""
    undo(walker.machine, 0)
    if evaluate(walker, walker.goal) != 0 and walker.machine.frame.fault == 0:
        return FOUND
    return MOVED if try_at(walker, walker.taken.time, walker.taken.random) else ENDED


@kernel
def settle(walker: Walker) -> None:
    machine = walker.machine
    for position in range(machine.frame.change_count):
        change = machine.frame.changes[position]
        if change.cell < machine.tables.process_count:
            first = machine.processes[change.cell].first_location
            walker.taken.locations ^= mixed(first + change.before + 1) ^ mixed(first + machine.cells[change.cell] + 1)
    commit(machine)


@inline_kernel
def copy_step(target: Taken, source: Taken) -> None:
    target.edge, target.choice, target.time = source.edge, source.choice, source.time
    target.random, target.locations = source.random, source.locations
