"""Event location: finds the first instant of a delay at which some comparison changes its sign.

Linear comparisons say when they turn. Curves are sampled, and a change between two samples is found by bisection. A
curve that crosses and comes back between two samples is missed.
"""

from engine.compile.records import Code
from engine.concrete.flow import Flow, extend, move_to
from engine.concrete.frame import NEVER, STRICT, call_code, rounded, slack
from engine.concrete.index_set import IndexSet
from engine.concrete.machine import Machine, holds, row_of
from engine.concrete.transitions import count_offers, count_receivers
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record

# Later than this, nothing happens any more.
FOREVER = 1e280
_FINEST = 1e-20


class Scan(Record):
    flow: Flow
    step: float  # between two samples of a curve
    processes: IndexSet  # whose invariants are looked at
    has_guards: bool  # and their internal and sending edges
    has_listeners: bool  # and those that would receive their broadcasts
    watched: Ptr[Code]  # further code
    watched_count: int
    is_curved: bool
    signature: int  # at the present time
    turn: float
    before: float  # the last time before the change that was found


@kernel
def look(machine: Machine, scan: Scan) -> None:
    """Takes the signature and the next turn at the present time."""
    frame = machine.frame
    frame.signature, frame.turn, machine.is_scanning = 0, NEVER, True
    for position in range(scan.processes.count):
        process = scan.processes.items[position]
        row = row_of(machine, process)
        if machine.stays[row].scans_invariant:
            holds(machine, machine.locations[row].invariant, 0)
        for offer in range(count_offers(machine, process) if scan.has_guards else 0):
            if scan.has_listeners and machine.offers[offer].channel >= 0:
                count_receivers(machine, process, machine.offers[offer].channel)
    random = frame.random
    for position in range(scan.watched_count):
        if frame.fault == 0:
            call_code(scan.watched[position].function, scan.watched[position].numbers, frame, machine.cells, 0)
    frame.random = random  # looking at a run does not change it
    scan.signature, scan.turn, machine.is_scanning = frame.signature, rounded(frame.turn), False


@kernel
def _differs(machine: Machine, scan: Scan, time: float, signature: int) -> bool:
    move_to(machine, scan.flow, time)
    look(machine, scan)
    return scan.signature != signature


@kernel
def sample(machine: Machine, scan: Scan, target: float, limit: float) -> bool:
    """Lets some time pass, towards `target`. True if it has stopped at a change.

    The scan must have looked at the present. No step of the integration goes beyond `limit`.
    """
    flow, low, signature = scan.flow, machine.frame.now, scan.signature
    high = min(target, scan.turn, FOREVER)
    if scan.is_curved:
        high = min(high, low + max(scan.step, STRICT * slack(low)))
    elif high == FOREVER:
        # Nothing will happen any more, and nothing reads the flowing clocks.
        machine.frame.now = high
        return False
    if flow.count > 0:
        if flow.end <= low:
            extend(machine, flow, limit)
        high = min(high, flow.end)
    if machine.frame.fault != 0:
        machine.frame.now = low
        return False
    if not scan.is_curved and high + slack(high) < scan.turn:
        move_to(machine, flow, high)
        return False
    at_turn = high >= scan.turn
    if not _differs(machine, scan, high, signature) or machine.frame.fault != 0:
        return False
    # A turn is exact, and bisection would stop at the edge of the band around it.
    just_before, middle = high - 2.0 * STRICT * slack(high), 0.5 * (low + high)
    if at_turn and (just_before <= low or not _differs(machine, scan, just_before, signature)):
        low = max(low, just_before)
    # Lines that differ halfway to their turn were equal at `low`, which stays the last time before the change.
    elif scan.is_curved or not _differs(machine, scan, middle, signature):
        while low < middle < high and high - low > _FINEST:
            if _differs(machine, scan, middle, signature):
                high = middle
            else:
                low = middle
            middle = 0.5 * (low + high)
    scan.before = low
    _differs(machine, scan, high, signature)
    # A change just before the target is simultaneous with what is due there, unless another lies between them.
    is_near = high < target <= high + 2.0 * STRICT * slack(high) and (flow.count == 0 or target <= flow.end)
    if is_near and _differs(machine, scan, target, scan.signature):
        _differs(machine, scan, high, signature)
    return True
