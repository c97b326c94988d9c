"""The kernels of the stepper. They use a race's memory, and draw no delay."""

from engine.concrete.draws import Race
from engine.concrete.flow import move_to, restart
from engine.concrete.frame import NEVER, slack
from engine.concrete.index_set import include, truncate
from engine.concrete.machine import holds
from engine.concrete.scan import FOREVER, look, sample
from engine.concrete.successor import apply, commit, load, undo
from engine.concrete.transitions import LOWEST, TRIES, count_offers, has_urgent_offer, meets, top_priority
from engine.native.kernel import kernel
from engine.native.memory import Ptr

# Why `pass_time` returns.
CHANGED, ARRIVED, STOPPED, ENDLESS = range(4)


@kernel
def begin(race: Race, cells: Ptr[int], now: float, is_initial: bool) -> None:
    machine, scan = race.machine, race.scan
    load(machine, cells, now, is_initial)
    if machine.frame.fault != 0:
        return
    truncate(machine.touched, 0)
    scan.has_listeners, scan.is_curved, race.limit = True, False, NEVER
    for process in range(machine.tables.process_count):
        include(scan.processes, process)
        scan.is_curved |= machine.stays[machine.presences[process].row].is_curved
        race.limit = min(race.limit, machine.presences[process].limit)
    scan.flow.length = scan.flow.first_length
    restart(machine, scan.flow)


@kernel
def set_time(race: Race, time: float) -> None:
    """Goes to a time that `pass_time` has covered. With flowing clocks, it must be in the last step of integration."""
    move_to(race.machine, race.scan.flow, time)


@kernel
def pass_time(race: Race, end: float) -> int:
    """Lets time pass until a guard may change, `end` has come, or the network cannot wait."""
    machine, scan = race.machine, race.scan
    for process in range(machine.tables.process_count):
        if has_urgent_offer(machine, count_offers(machine, process)):
            return STOPPED
    look(machine, scan)
    start, target = machine.frame.now, min(end, race.limit)
    while machine.frame.now < min(target, FOREVER) and machine.frame.fault == 0:
        # The steps of integration do not depend on `end`, so every delay from one state follows the same curve.
        if sample(machine, scan, target, race.limit):
            _keep_clear(race, start, target)
            for process in range(machine.tables.process_count):
                if not holds(machine, machine.locations[machine.presences[process].row].invariant, 0):
                    move_to(machine, scan.flow, scan.before)
                    return STOPPED
            return CHANGED
    if machine.frame.now >= FOREVER:
        return ENDLESS
    return STOPPED if race.limit < end else ARRIVED


@kernel
def _keep_clear(race: Race, start: float, target: float) -> None:
    """Bisection ends on the very edge of a comparison's band. A state there would be judged differently if reloaded."""
    scan, now = race.scan, race.machine.frame.now
    margin = 0.5 * slack(now)
    if now - scan.before < margin:
        scan.before = max(scan.before - margin, start)
        move_to(race.machine, scan.flow, min(now + margin, target, scan.flow.end if scan.flow.count > 0 else NEVER))


@kernel
def find_priority(race: Race) -> None:
    race.demand.least = top_priority(race.machine, race.demand) if race.machine.tables.has_priorities else LOWEST


@kernel
def try_moves(race: Race, keep: bool) -> bool:
    """Whether the moves in hand can be taken. They are, if `keep` is set."""
    machine = race.machine
    for tries in range(2 * TRIES if meets(machine, race.demand) else 0):
        random, machine.evens_weights = machine.frame.random, tries >= TRIES
        is_valid = apply(machine)
        machine.evens_weights = False
        if is_valid and keep:
            commit(machine)
        else:
            undo(machine, 0)
        if is_valid or machine.frame.random == random or machine.frame.fault != 0:
            return is_valid
    return False
