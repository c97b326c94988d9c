"""Which transitions can be taken at the present time: guards, partners, commitment and priorities."""

from engine.compile.records import EdgeRow
from engine.concrete.distributions import one_of
from engine.concrete.hooks import allows, permits
from engine.concrete.machine import (
    NO_CHANNEL,
    Machine,
    Offer,
    holds,
    open_window,
    row_of,
    run,
    window_has_present,
)
from engine.concrete.successor import apply, commit, set_offer, undo
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Record

LOWEST, HIGHEST = -(2**62), 2**62
_LEVELS = 2**32
# A transition in which chance has a part is given up only after so many tries, and more for each possible receiver.
TRIES, _TRIES_FOR_A_RECEIVER = 200, 30
_TRIES_IF_POSSIBLE = 200_000


class Demand(Record):
    """What a transition must be like, beside enabled."""

    least: int  # priorities
    most: int
    best: int  # the highest one up to `most` that was met
    is_hurried: bool  # a process in an urgent or committed location takes part
    was_outranked: bool  # one was turned down for its priority


@inline_kernel
def channel_of(machine: Machine, edge: EdgeRow, choice: int) -> int:
    return run(machine, edge.channel_code, choice) if edge.channel_code != 0 else edge.channel


@inline_kernel
def is_listening(machine: Machine, listener: int, sender: int) -> bool:
    """Whether the edge leaves its process's location, and that process is neither inside the sender nor around it."""
    process = machine.listeners[listener].process
    first, last = min(process, sender), max(process, sender)
    is_there = machine.cells[process] == machine.listeners[listener].source
    return is_there and last > machine.processes[first].last_descendant


@inline_kernel
def list_receivers(machine: Machine, sender: int, channel: int) -> int:
    """Fills `receivers`, in the order of the processes, and gives their number."""
    count = 0
    for listener in range(machine.channels[channel].first_listener, machine.channels[channel].last_listener):
        if is_listening(machine, listener, sender):
            number = machine.listeners[listener].edge
            edge = machine.edges[number]
            for choice in range(machine.listeners[listener].first_choice, machine.listeners[listener].last_choice):
                if holds(machine, edge.guard, choice) and channel_of(machine, edge, choice) == channel:
                    set_offer(machine.receivers[count], number, choice, channel)
                    count += 1
                if machine.frame.fault != 0:
                    return 0
    return count


@kernel
def count_receivers(machine: Machine, sender: int, channel: int) -> int:
    return list_receivers(machine, sender, channel)


@inline_kernel
def list_offers(machine: Machine, process: int) -> int:
    """Fills `offers` with the internal and sending edges that guards allow, and gives their number."""
    location, count = machine.locations[row_of(machine, process)], 0
    for number in range(location.first_edge, location.last_edge):
        edge = machine.edges[number]
        for choice in range(edge.choices):
            is_open = open_window(machine, edge.guard, choice) and permits(machine, number, choice)
            if is_open and window_has_present(machine):
                channel = channel_of(machine, edge, choice) if edge.sends else NO_CHANNEL
                if not edge.sends or machine.channels[channel].broadcast or count_receivers(machine, process, channel):
                    set_offer(machine.offers[count], number, choice, channel)
                    count += 1
            if machine.frame.fault != 0:
                return 0
    return count


@kernel
def count_offers(machine: Machine, process: int) -> int:
    return list_offers(machine, process)


@kernel
def has_urgent_offer(machine: Machine, count: int) -> bool:
    for position in range(count):
        channel = machine.offers[position].channel
        if channel != NO_CHANNEL and machine.channels[channel].urgent:
            return True
    return False


@kernel
def meets(machine: Machine, demand: Demand) -> bool:
    """Whether commitment and the demand allow the moves in hand."""
    committed, hurried, level = machine.committed_count == 0, not demand.is_hurried, LOWEST
    for position in range(machine.move_count):
        process = machine.edges[machine.moves[position].edge].process
        location = machine.locations[row_of(machine, process)]
        committed |= location.committed
        hurried |= location.urgent
        level = max(level, machine.processes[process].priority)
    channel = machine.moves[0].channel
    level += _LEVELS * (
        machine.tables.default_priority if channel == NO_CHANNEL else machine.channels[channel].priority
    )
    if not (committed and hurried) or level > demand.most:
        return False
    demand.best = max(demand.best, level)
    demand.was_outranked |= level < demand.least
    return level >= demand.least


@inline_kernel
def _is_selective(machine: Machine, demand: Demand) -> bool:
    return machine.committed_count != 0 or machine.tables.has_priorities or demand.is_hurried


@inline_kernel
def _add_move(machine: Machine, offer: Offer) -> None:
    set_offer(machine.moves[machine.move_count], offer.edge, offer.choice, offer.channel)
    machine.move_count += 1


@inline_kernel
def _complete(machine: Machine, offer: Offer, demand: Demand) -> int:
    """Makes the offer the transition in hand, with receivers by chance. Gives how many there were, or -1."""
    machine.move_count = count = 0
    _add_move(machine, offer)
    if offer.channel != NO_CHANNEL:
        count = list_receivers(machine, machine.edges[offer.edge].process, offer.channel)
        if not machine.channels[offer.channel].broadcast:
            return count if _choose_partner(machine, count, demand) else -1
        _choose_listeners(machine, count)
    return count if not _is_selective(machine, demand) or meets(machine, demand) else -1


@kernel
def _choose_partner(machine: Machine, count: int, demand: Demand) -> bool:
    receivers, kept = machine.receivers, count
    if _is_selective(machine, demand):
        kept = 0
        for position in range(count):
            machine.move_count = 1
            _add_move(machine, receivers[position])
            if meets(machine, demand):
                set_offer(
                    receivers[kept], receivers[position].edge, receivers[position].choice, machine.moves[0].channel
                )
                kept += 1
    machine.move_count = 1
    if kept > 0:
        _add_move(machine, receivers[one_of(machine.frame, kept)])
    return kept > 0


@inline_kernel
def _choose_listeners(machine: Machine, count: int) -> None:
    """One offer of each process. A region whose ancestor receives is ended before it could."""
    first, ended = 0, -1
    while first < count:
        process, last = machine.edges[machine.receivers[first].edge].process, first + 1
        while last < count and machine.edges[machine.receivers[last].edge].process == process:
            last += 1
        if process > ended:
            _add_move(machine, machine.receivers[first + one_of(machine.frame, last - first)])
            ended = machine.processes[process].last_descendant
        first = last


@kernel
def attempt(machine: Machine, offer: Offer, demand: Demand) -> bool:
    """Applies a transition that starts with the offer, if there is a valid one."""
    frame, touched, tries = machine.frame, machine.touched.count, 0
    while True:
        random = frame.random
        receivers = _complete(machine, offer, demand)
        if receivers < 0 or frame.fault != 0:
            return False
        if apply(machine) and allows(machine):
            return True
        undo(machine, touched)
        if frame.random == random or frame.fault != 0:
            return False
        tries += 1
        if tries > TRIES + _TRIES_FOR_A_RECEIVER * receivers:
            return _attempt_light_branches(machine, offer, demand, tries)


@kernel
def _attempt_light_branches(machine: Machine, offer: Offer, demand: Demand, tries: int) -> bool:
    """The valid branches may have little of the weight. Even weights tell whether there are any."""
    touched = machine.touched.count
    if not _retry(machine, offer, demand, tries, True):
        return False
    undo(machine, touched)
    if _retry(machine, offer, demand, _TRIES_IF_POSSIBLE, False):
        return True
    return _retry(machine, offer, demand, _TRIES_IF_POSSIBLE, True)


@kernel
def _retry(machine: Machine, offer: Offer, demand: Demand, tries: int, evenly: bool) -> bool:
    touched, is_valid, machine.evens_weights = machine.touched.count, False, evenly
    while tries > 0 and not is_valid and machine.frame.fault == 0:
        tries -= 1
        is_complete = _complete(machine, offer, demand) >= 0 and machine.frame.fault == 0
        is_valid = is_complete and apply(machine) and allows(machine)
        if not is_valid:
            undo(machine, touched)
    machine.evens_weights = False
    return is_valid


@kernel
def top_priority(machine: Machine, demand: Demand) -> int:
    """The highest priority of a transition that can be taken. Those that it blocks are not tried, so cannot fail."""
    is_hurried, demand.is_hurried, demand.most = demand.is_hurried, False, HIGHEST
    while True:
        demand.least, demand.best = HIGHEST, LOWEST
        _any_valid(machine, demand)
        demand.least = demand.most = demand.best
        if demand.best == LOWEST or machine.frame.fault != 0 or _any_valid(machine, demand):
            break
        demand.most -= 1
    demand.is_hurried, demand.most = is_hurried, HIGHEST
    return demand.least


@kernel
def _any_valid(machine: Machine, demand: Demand) -> bool:
    touched = machine.touched.count
    for process in range(machine.tables.process_count):
        for position in range(count_offers(machine, process)):
            if attempt(machine, machine.offers[position], demand):
                undo(machine, touched)
                return True
    return False


@inline_kernel
def fire_offer(machine: Machine, edge: int, choice: int, channel: int, demand: Demand) -> bool:
    """Like `fire`, in a network without priorities, for a process that is known to have just this offer."""
    set_offer(machine.offers[0], edge, choice, channel)
    if not attempt(machine, machine.offers[0], demand):
        return False
    commit(machine)
    return True


@kernel
def fire(machine: Machine, process: int, demand: Demand) -> bool:
    """Takes one of the transitions that the process can start, evenly among its offers."""
    if machine.tables.has_priorities:
        demand.least = top_priority(machine, demand)
        demand.was_outranked = False
    offers, count = machine.offers, list_offers(machine, process)
    while count > 0 and machine.frame.fault == 0:
        offer = offers[one_of(machine.frame, count)]
        if attempt(machine, offer, demand):
            commit(machine)
            return True
        count -= 1
        set_offer(offer, offers[count].edge, offers[count].choice, offers[count].channel)
    return False
