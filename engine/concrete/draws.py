"""How each process draws the time of its next move (David et al., "Uppaal SMC tutorial").

By the rules, all draw anew after every step. But a uniform or exponential time that has not come yet is distributed
just as a new draw would be, so a process keeps it until something that it depends on changes. The exception is a time
beyond a gap in which no edge is enabled: that draw *expires* where the gap begins.
"""

from engine.compile.codegen.assembly import HALTED
from engine.concrete.distributions import exponential, uniform
from engine.concrete.flow import move_to, restart
from engine.concrete.frame import NEVER, rounded, slack
from engine.concrete.hooks import latest, permits
from engine.concrete.index_set import IndexSet, exclude, include, truncate
from engine.concrete.machine import NO_CHANNEL, Machine, holds, open_window, run_real
from engine.concrete.scan import Scan, look, sample
from engine.concrete.tournament import Tournament, enter
from engine.concrete.transitions import Demand, channel_of, count_offers, has_urgent_offer, is_listening
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record

UNKNOWN = -1

# What is due for a process.
DRAWN = 0  # a move, at a time that chance has chosen
FORCED = 1  # a move at the only possible time, which others may share
READY = 2  # that time has come
STUCK = 3  # the end of its stay, with nothing enabled before
EXPIRING = 4
LACKS_RATE = 5

# How far the end of an invariant is looked for: in samples, and in multiples of the step.
_SAMPLES_AHEAD, _SAMPLES_WITHOUT_RATE, _STEPS_AHEAD = 1000, 200_000, 1e12
_GROWTH = 0.05
# A located event is a narrow band. A stay that is shorter than this share of the time ends in the same event.
_SAME_EVENT = 1e-9


class Racer(Record):
    status: int
    due: float
    drawn: float  # behind a draw that expires
    # The one offer that is enabled when its move is due, if that is known. It saves evaluating the guards again.
    edge: int
    choice: int
    channel: int
    # For a scanned process: its last forced move, the time since the one before, and how often that has shrunk.
    last_event: float
    gap: float
    shrinkings: int


class Opening(Record):
    """When a process has an edge enabled."""

    first: float
    until: float  # without a gap, at least
    urgent: float  # the first time for one on an urgent channel
    windows: int


class Race(Record):
    machine: Machine
    racers: Ptr[Racer]
    tree: Tournament
    ready: IndexSet
    ready_committed: IndexSet
    opening: Opening
    demand: Demand
    scan: Scan  # has the processes whose edges or invariants are scanned
    ahead: Scan  # looks for the end of one invariant
    watches_curve: bool
    is_scanning: bool  # time passes by samples
    redraws_all: bool
    candidates: IndexSet
    wake: float  # when the machine's controller decides next
    limit: float  # for the stepper: the least limit of any process


@inline_kernel
def schedule(race: Race, process: int, status: int, due: float) -> None:
    """What is not a move comes after the moves of the same instant, and a missing rate matters last of all."""
    racer = race.racers[process]
    racer.status, racer.due = status, due
    enter(race.tree, process, due if status <= FORCED else due + (3.0 if status == LACKS_RATE else 2.0) * slack(due))


@kernel
def make_ready(race: Race, process: int) -> None:
    machine = race.machine
    schedule(race, process, READY, NEVER)
    include(
        race.ready_committed if machine.locations[machine.presences[process].row].committed else race.ready, process
    )


@inline_kernel
def withdraw(race: Race, process: int) -> None:
    if race.racers[process].status == READY:
        exclude(race.ready, process)
        exclude(race.ready_committed, process)


@inline_kernel
def draw(race: Race, process: int) -> None:
    machine = race.machine
    withdraw(race, process)
    presence = machine.presences[process]
    limit = latest(machine, process, presence.limit)
    if machine.stays[presence.row].is_scanned:
        race.racers[process].edge = UNKNOWN
        include(race.scan.processes, process)
        schedule(race, process, STUCK, max(rounded(limit), machine.frame.now))
        draw_if_enabled(race, process)
        return
    if race.scan.processes.count > 0:
        exclude(race.scan.processes, process)
    _find_opening(race, process, limit)
    if race.opening.windows != 1 or machine.stays[presence.row].is_volatile or race.redraws_all:
        race.racers[process].edge = UNKNOWN
    _draw_within(race, process, limit)


@inline_kernel
def _find_opening(race: Race, process: int, limit: float) -> None:
    machine, opening = race.machine, race.opening
    frame, location = machine.frame, machine.locations[machine.presences[process].row]
    opening.first = opening.until = opening.urgent = NEVER
    opening.windows, racer = 0, race.racers[process]
    for number in range(location.first_edge, location.last_edge):
        edge = machine.edges[number]
        for choice in range(edge.choices):
            if open_window(machine, edge.guard, choice) and permits(machine, number, choice):
                low, high = frame.low, min(frame.high, limit)
                if low <= high + slack(low):
                    windows, channel = opening.windows, channel_of(machine, edge, choice) if edge.sends else NO_CHANNEL
                    if not edge.sends or machine.channels[channel].broadcast:
                        _add_window(opening, low, high, edge.sends and machine.channels[channel].urgent)
                    else:
                        _add_partners(race, process, channel, low, high)
                    if opening.windows > windows:
                        racer.edge, racer.choice, racer.channel = number, choice, channel
            if frame.fault != 0:
                return


@kernel
def _add_partners(race: Race, sender: int, channel: int, low: float, high: float) -> None:
    machine = race.machine
    frame, row = machine.frame, machine.channels[channel]
    for listener in range(row.first_listener, row.last_listener):
        if is_listening(machine, listener, sender):
            edge = machine.edges[machine.listeners[listener].edge]
            for choice in range(machine.listeners[listener].first_choice, machine.listeners[listener].last_choice):
                if frame.fault == 0 and open_window(machine, edge.guard, choice):
                    start, end = max(low, frame.low), min(high, frame.high)
                    if start <= end + slack(start) and channel_of(machine, edge, choice) == channel:
                        _add_window(race.opening, start, end, row.urgent)


@inline_kernel
def _add_window(opening: Opening, low: float, high: float, is_urgent: bool) -> None:
    if high < opening.first:
        opening.until = high
    elif low <= opening.until:
        opening.until = max(opening.until, high) if opening.first < NEVER else high
    opening.first = min(opening.first, low)
    opening.windows += 1
    if is_urgent:
        opening.urgent = min(opening.urgent, low)


@inline_kernel
def _draw_within(race: Race, process: int, limit: float) -> None:
    machine, opening = race.machine, race.opening
    frame, first = machine.frame, opening.first
    rate = machine.stays[machine.presences[process].row].exponential_rate
    if first == NEVER:
        schedule(race, process, STUCK, limit)
        return
    if min(limit, opening.urgent) <= first + slack(first):
        _force(race, process, first)
        return
    if limit == NEVER and rate != 0:
        speed = run_real(machine, rate, 0)
        due = first + exponential(frame) / speed if speed > 0.0 else NEVER
    elif min(limit, opening.urgent) < NEVER:
        due = first + uniform(frame) * ((limit if limit < NEVER else opening.urgent) - first)
    else:
        schedule(race, process, LACKS_RATE, first)
        return
    if due <= opening.until and due < opening.urgent:
        schedule(race, process, DRAWN, due)
    else:
        race.racers[process].edge = UNKNOWN
        race.racers[process].drawn = min(due, opening.urgent)
        if opening.until < min(due, opening.urgent):
            schedule(race, process, EXPIRING, max(opening.until, frame.now))
        else:
            _force(race, process, opening.urgent)


@kernel
def _force(race: Race, process: int, time: float) -> None:
    now = race.machine.frame.now
    if time <= now + slack(now):
        make_ready(race, process)
    else:
        schedule(race, process, FORCED, rounded(time))


@kernel
def draw_if_enabled(race: Race, process: int) -> None:
    """For a scanned process, whose first moment is known only when it has come."""
    machine, opening = race.machine, race.opening
    count = count_offers(machine, process)
    if count == 0:
        return
    if has_urgent_offer(machine, count):
        make_ready(race, process)
    elif race.racers[process].status == STUCK:
        now, limit = machine.frame.now, race.racers[process].due
        if limit > now and machine.stays[machine.presences[process].row].scans_invariant:
            limit = _end_of_invariant(race, process, limit)
        opening.first, opening.until, opening.urgent = now, NEVER, NEVER
        _draw_within(race, process, limit)


@kernel
def _end_of_invariant(race: Race, process: int, limit: float) -> float:
    """Follows the delay ahead, with ever wider samples, and comes back. An end that this misses is met on the way."""
    machine, ahead, step = race.machine, race.ahead, race.scan.step
    frame, row = machine.frame, machine.presences[process].row
    start = frame.now
    far = min(limit, start + _STEPS_AHEAD * step)
    truncate(ahead.processes, 0)
    include(ahead.processes, process)
    ahead.is_curved = machine.stays[row].is_curved
    ahead.flow.length = race.scan.flow.length
    restart(machine, ahead.flow)
    look(machine, ahead)
    if frame.fault != 0:
        return limit
    for _ in range(_SAMPLES_AHEAD if machine.stays[row].exponential_rate != 0 else _SAMPLES_WITHOUT_RATE):
        ahead.step = max(step, _GROWTH * (frame.now - start))
        if sample(machine, ahead, far, NEVER) and not holds(machine, machine.locations[row].invariant, 0):
            limit = start if ahead.before - start <= _SAME_EVENT * max(start, step) else ahead.before
            break
        if frame.now >= far or frame.fault != 0:
            break
    # The run may never get to a fault that lies ahead.
    if frame.fault != HALTED and frame.fault != 0:
        frame.fault = 0
    move_to(machine, race.scan.flow, start)
    return limit
