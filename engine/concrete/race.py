"""The race of the processes: who moves next, and what happens if the winner cannot."""

from engine.concrete import tournament
from engine.concrete.distributions import one_of
from engine.concrete.draws import (
    DRAWN,
    EXPIRING,
    FORCED,
    LACKS_RATE,
    READY,
    STUCK,
    UNKNOWN,
    Race,
    draw,
    draw_if_enabled,
    make_ready,
    schedule,
    withdraw,
)
from engine.concrete.faults import NO_RATE
from engine.concrete.flow import move_to, restart
from engine.concrete.frame import NEVER, slack
from engine.concrete.index_set import exclude, include, truncate
from engine.concrete.machine import fail, holds
from engine.concrete.scan import look
from engine.concrete.successor import update_limits
from engine.concrete.transitions import count_offers, fire, fire_offer
from engine.native.kernel import inline_kernel, kernel

# What comes of `resolve`.
MOVED, WAITED, TIME_STOPS = range(3)
# Events accumulate if the time between them has shrunk so often in a row, and to this share of the whole time.
_SHRINKINGS, _CLOSED_IN = 3, 1e-9


@kernel
def start(race: Race) -> None:
    """Begins in the state that the machine has just loaded."""
    tournament.clear(race.tree)
    truncate(race.ready, 0)
    truncate(race.ready_committed, 0)
    truncate(race.scan.processes, 0)
    for process in range(race.machine.tables.process_count):
        race.racers[process].last_event = race.racers[process].gap = 0.0
    race.scan.flow.length = race.scan.flow.first_length
    redraw(race)


@kernel
def redraw(race: Race) -> None:
    """Draws anew for the touched processes. The volatile ones stay touched."""
    machine, scan = race.machine, race.scan
    touched = machine.touched
    if scan.flow.count > 0:
        restart(machine, scan.flow)
    kept = 0
    for position in range(touched.count):
        process = touched.items[position]
        if machine.frame.fault == 0:
            draw(race, process)
        touched.places[process] = 0
        if race.redraws_all or machine.stays[machine.presences[process].row].is_volatile:
            touched.items[kept] = process
            kept += 1
            touched.places[process] = kept
    touched.count = kept
    _wake_controller(race)
    race.is_scanning = scan.flow.count > 0 or scan.processes.count > 0 or race.watches_curve
    if race.is_scanning:
        _begin_scan(race)


@kernel
def _begin_scan(race: Race) -> None:
    machine, scan = race.machine, race.scan
    scan.is_curved = race.watches_curve
    for position in range(scan.processes.count):
        scan.is_curved |= machine.stays[machine.presences[scan.processes.items[position]].row].is_curved
    look(machine, scan)


@kernel
def react(race: Race) -> None:
    """Lets the scanned processes answer the change that the scan has stopped at."""
    machine, scan = race.machine, race.scan
    too_far = False
    for position in range(scan.processes.count):
        process = scan.processes.items[position]
        row = machine.presences[process].row
        if machine.stays[row].scans_invariant and not holds(machine, machine.locations[row].invariant, 0):
            # On a curve, a guard may become true only as the invariant ends. Otherwise the stay ended a moment ago.
            is_waiting = race.racers[process].status == STUCK and machine.stays[row].is_curved
            too_far |= not is_waiting or count_offers(machine, process) == 0
            make_ready(race, process)
    if too_far:
        move_to(machine, scan.flow, scan.before)
    for position in range(scan.processes.count):
        process = scan.processes.items[position]
        if race.racers[process].status != READY:
            draw_if_enabled(race, process)
    if ready_count(race) > 0:
        _ready_all_due(race)
    _wake_controller(race)
    look(machine, scan)


@kernel
def _ready_all_due(race: Race) -> None:
    """Makes each process ready whose move is due at this instant, so that the tie is broken evenly."""
    now, tree = race.machine.frame.now, race.tree
    while tournament.least_time(tree) <= now + slack(now) and race.racers[tournament.leader(tree)].status <= FORCED:
        make_ready(race, tournament.leader(tree))


@kernel
def events_accumulate(race: Race, process: int) -> bool:
    """After a move of the process: whether its events close in on one instant, as a bouncing ball's do.

    Time never passes that instant. Going on would lose the events in rounding, and the ball would fall through.
    """
    racer, now = race.racers[process], race.machine.frame.now
    gap = now - racer.last_event
    if racer.status != READY or race.scan.processes.places[process] == 0 or gap == 0.0:
        return False
    racer.shrinkings = racer.shrinkings + 1 if gap < racer.gap else 0
    racer.last_event, racer.gap = now, gap
    return racer.shrinkings >= _SHRINKINGS and gap < _CLOSED_IN * now


@inline_kernel
def _wake_controller(race: Race) -> None:
    race.wake = race.machine.frame.now if race.machine.controller != 0 else NEVER


@inline_kernel
def ready_count(race: Race) -> int:
    """How many processes can move at this instant. The others are left out while only committed ones can."""
    machine = race.machine
    if machine.committed_count > 0 and machine.committed_receivers == 0:
        return race.ready_committed.count
    return race.ready_committed.count + race.ready.count


@inline_kernel
def resolve(race: Race) -> int:
    """Does what is due now: for a process that is ready, or else for the leader of the tree."""
    if ready_count(race) == 0:
        process = tournament.leader(race.tree)
        status = race.racers[process].status
        if status != DRAWN:
            return _resolve_event(race, process, status)
    else:
        process = _one_ready(race)
    machine, racer = race.machine, race.racers[process]
    if racer.edge == UNKNOWN or machine.tables.has_priorities:
        moved = fire(machine, process, race.demand)
    else:
        moved = fire_offer(machine, racer.edge, racer.choice, racer.channel, race.demand)
    return MOVED if moved else _stay(race, process)


@inline_kernel
def _one_ready(race: Race) -> int:
    position = one_of(race.machine.frame, ready_count(race))
    if position < race.ready_committed.count:
        return race.ready_committed.items[position]
    return race.ready.items[position - race.ready_committed.count]


@kernel
def _resolve_event(race: Race, process: int, status: int) -> int:
    machine = race.machine
    if status == FORCED:
        make_ready(race, process)
        _ready_all_due(race)
    elif status == EXPIRING:
        schedule(race, process, DRAWN, race.racers[process].drawn)
        include(machine.touched, process)
    elif status == LACKS_RATE:
        fail(machine, NO_RATE, process)
    elif _fire_any(race, True):
        return MOVED
    else:
        return TIME_STOPS
    return WAITED


@kernel
def _stay(race: Race, process: int) -> int:
    """The winner has nothing to take. All race again, unless it cannot wait."""
    machine = race.machine
    include(machine.touched, process)
    if race.racers[process].status != READY:
        update_limits(machine)
        redraw(race)
        return WAITED
    if race.demand.was_outranked and _fire_any(race, False):
        return MOVED
    withdraw(race, process)
    schedule(race, process, STUCK, machine.frame.now)
    return WAITED


@kernel
def _fire_any(race: Race, is_hurried: bool) -> bool:
    """Takes a transition of any process, whatever time that has drawn.

    If `is_hurried`, it must be one that lets a process leave an urgent or committed location.
    """
    machine, candidates, moved = race.machine, race.candidates, False
    for process in range(machine.tables.process_count):
        include(candidates, process)
    race.demand.is_hurried = is_hurried
    while candidates.count > 0 and not moved and machine.frame.fault == 0:
        process = candidates.items[one_of(machine.frame, candidates.count)]
        exclude(candidates, process)
        moved = count_offers(machine, process) > 0 and fire(machine, process, race.demand)
    race.demand.is_hurried = False
    truncate(candidates, 0)
    return moved
