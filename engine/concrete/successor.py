"""Takes a transition in place. It is first applied, and then either undone or committed.

The work is in proportion to what the transition touches, and not to the size of the network.
"""

from engine.concrete.distributions import uniform
from engine.concrete.faults import BAD_START, NO_WEIGHT
from engine.concrete.index_set import include, truncate
from engine.concrete.machine import (
    NO_CHANNEL,
    NOT_ENTERED,
    Machine,
    Offer,
    announce_change,
    fail,
    holds,
    open_window,
    row_of,
    run,
    run_real,
    touch_subscribers,
    window_has_present,
)
from engine.concrete.rates import forget_rates, update_rates
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr

_NONE = -1


@inline_kernel
def set_offer(offer: Offer, edge: int, choice: int, channel: int) -> None:
    offer.edge = edge
    offer.choice = choice
    offer.channel = channel


@kernel
def load(machine: Machine, cells: Ptr[int], now: float, is_initial: bool) -> None:
    """Puts the machine in a state, with every process touched. The initial one first runs the start-up code."""
    tables = machine.tables
    for cell in range(tables.cell_count):
        machine.cells[cell] = cells[cell]
    machine.frame.now = now
    if is_initial and tables.on_start != 0:
        run(machine, tables.on_start, 0)
    _forget_changes(machine)
    for topic in range(machine.topic_count):
        machine.subscriber_counts[topic] = 0
    machine.committed_count = machine.committed_receivers = 0
    truncate(machine.touched, 0)
    for process in range(tables.process_count):
        machine.presences[process].row = NOT_ENTERED
        include(machine.touched, process)
    if machine.has_rates:
        forget_rates(machine)
    if machine.frame.fault == 0:
        broken = broken_invariant(machine)
        if broken != _NONE and is_initial:
            fail(machine, BAD_START, broken)
    if machine.frame.fault == 0:
        commit(machine)


@inline_kernel
def broken_invariant(machine: Machine) -> int:
    """A touched process whose invariant does not hold, or -1. It brings the limits of all of them up to date."""
    frame, touched, broken = machine.frame, machine.touched, _NONE
    for position in range(touched.count):
        process = touched.items[position]
        row = row_of(machine, process)
        location = machine.locations[row]
        valid = open_window(machine, location.invariant, 0) and window_has_present(machine)
        if not valid:
            broken = process
        elif machine.stays[row].bounds != 0 and frame.fault == 0:
            open_window(machine, machine.stays[row].bounds, 0)
        machine.presences[process].limit = max(frame.high, frame.now) if valid and not location.urgent else frame.now
        if frame.fault != 0:
            return process
    return broken


@kernel
def update_limits(machine: Machine) -> None:
    broken_invariant(machine)


@inline_kernel
def apply(machine: Machine) -> bool:
    """Runs the moves in hand. False if that leads to no valid state."""
    frame, tables = machine.frame, machine.tables
    machine.path_count = 0
    if tables.before_update != 0:
        run(machine, tables.before_update, 0)
    for position in range(machine.move_count):
        if frame.fault != 0 or not _take(machine, machine.moves[position].edge, machine.moves[position].choice):
            return False
    if tables.after_update != 0:
        run(machine, tables.after_update, 0)
    if frame.fault != 0:
        return False
    for position in range(frame.change_count):
        change = frame.changes[position]
        if machine.cells[change.cell] != change.before:
            announce_change(machine, change.cell)
    return broken_invariant(machine) == _NONE


@inline_kernel
def _take(machine: Machine, number: int, choice: int) -> bool:
    """One edge, and the branches after it."""
    frame, process = machine.frame, machine.edges[number].process
    first = machine.processes[process].first_location
    step = machine.path[machine.path_count]
    set_offer(step, number, choice, NO_CHANNEL)
    while True:
        machine.path_count += 1
        edge = machine.edges[step.edge]
        if edge.update != 0 and run(machine, edge.update, step.choice) == 0:
            return False
        if not machine.stays[first + edge.target].is_branch_point:
            break
        step = machine.path[machine.path_count]
        if not _choose_branch(machine, first + edge.target, step):
            return False
    if not frame.is_changed[process]:
        frame.is_changed[process] = 1
        frame.changes[frame.change_count].cell = process
        frame.changes[frame.change_count].before = machine.cells[process]
        frame.change_count += 1
    machine.cells[process] = edge.target
    include(machine.touched, process)
    return True


@kernel
def _choose_branch(machine: Machine, row: int, chosen: Offer) -> bool:
    """Each branch replaces the one chosen so far with the probability of its share in the weights so far."""
    point, total, enabled = machine.locations[row], 0.0, _NONE
    for number in range(point.first_edge, point.last_edge):
        edge = machine.edges[number]
        for choice in range(edge.choices):
            if holds(machine, edge.guard, choice) and machine.frame.fault == 0:
                enabled = number
                weight = run_real(machine, machine.weights[number], choice) if machine.weights[number] != 0 else 1.0
                if machine.evens_weights and weight > 0.0:
                    weight = 1.0
                total += weight
                if weight > 0.0 and (weight == total or uniform(machine.frame) * total < weight):
                    set_offer(chosen, number, choice, NO_CHANNEL)
                if weight > 0.0 and _is_dictated(machine, number, choice):
                    set_offer(chosen, number, choice, NO_CHANNEL)
                    return True
    if enabled != _NONE and total == 0.0:
        fail(machine, NO_WEIGHT, enabled)
    return enabled != _NONE and machine.frame.fault == 0


@inline_kernel
def _is_dictated(machine: Machine, edge: int, choice: int) -> bool:
    found = False
    for position in range(machine.branch_count):
        found |= machine.branches[position].edge == edge and machine.branches[position].choice == choice
    return found


@kernel
def undo(machine: Machine, touched: int) -> None:
    """Takes back `apply`, before which so many processes were touched."""
    frame = machine.frame
    for position in range(frame.change_count):
        machine.cells[frame.changes[position].cell] = frame.changes[position].before
    _forget_changes(machine)
    truncate(machine.touched, touched)


@inline_kernel
def _forget_changes(machine: Machine) -> None:
    frame = machine.frame
    for position in range(frame.change_count):
        frame.is_changed[frame.changes[position].cell] = 0
    frame.change_count = 0


@inline_kernel
def commit(machine: Machine) -> None:
    """Makes the applied transition final. Senders whose receivers have changed are touched too."""
    touched = machine.touched
    _forget_changes(machine)
    checked = touched.count
    if machine.has_rates:
        update_rates(machine)
    for position in range(touched.count):
        process = touched.items[position]
        presence, row = machine.presences[process], row_of(machine, process)
        if presence.row != row:
            if presence.row != NOT_ENTERED:
                _leave(machine, presence.row)
            _enter(machine, row)
            presence.row = row
        _touch_senders(machine, row)
    if machine.has_rates or touched.count > checked:
        update_limits(machine)


@inline_kernel
def _touch_senders(machine: Machine, row: int) -> None:
    for position in range(machine.stays[row].first_heard, machine.stays[row].last_heard):
        touch_subscribers(machine, machine.heard[position])


@inline_kernel
def _enter(machine: Machine, row: int) -> None:
    stay = machine.stays[row]
    for subscription in range(stay.first_subscription, stay.last_subscription):
        topic = machine.subscriptions[subscription].topic
        place = machine.first_subscriber[topic] + machine.subscriber_counts[topic]
        machine.subscriber_counts[topic] += 1
        machine.subscribers[place] = subscription
        machine.subscription_places[subscription] = place
    if machine.locations[row].committed:
        machine.committed_count += 1
        machine.committed_receivers += stay.receives


@inline_kernel
def _leave(machine: Machine, row: int) -> None:
    stay = machine.stays[row]
    for subscription in range(stay.first_subscription, stay.last_subscription):
        topic = machine.subscriptions[subscription].topic
        machine.subscriber_counts[topic] -= 1
        last = machine.subscribers[machine.first_subscriber[topic] + machine.subscriber_counts[topic]]
        machine.subscribers[machine.subscription_places[subscription]] = last
        machine.subscription_places[last] = machine.subscription_places[subscription]
    if machine.locations[row].committed:
        machine.committed_count -= 1
        machine.committed_receivers -= stay.receives
    _touch_senders(machine, row)
