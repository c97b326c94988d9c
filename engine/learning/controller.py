"""The controller in a random run: it takes its edges out of the race, and chooses among them by a forest.

It decides after each step, and whenever one of its edges becomes enabled or is about to be disabled. If the
machine has a `context`, that is the follower of a safe strategy, which limits the options.
"""

# mypy: disable-error-code="empty-body"

import math

from engine.check.strategy.following import as_follower, deadline_for, locate, narrow_to_allowed, was_allowed
from engine.compile.records import EdgeRow
from engine.concrete.distributions import one_of, uniform
from engine.concrete.draws import STUCK, schedule
from engine.concrete.frame import NEVER, as_real, call_code, slack
from engine.concrete.machine import NO_CHANNEL, Machine, Offer, clock_value, open_window, row_of
from engine.concrete.play import Batch
from engine.concrete.race import MOVED, WAITED
from engine.concrete.successor import commit, set_offer, update_limits
from engine.concrete.transitions import attempt, channel_of, count_offers, is_listening
from engine.concrete.watch import TIMELOCK, note_moment
from engine.learning.forest import FIRST_MOVE, NONE, PAUSE, WAIT, Forest, best_entry, entry_of, leaf_of
from engine.native.kernel import kernel, primitive
from engine.native.memory import Ptr, Record

# Where a value comes from: code, a cell, a clock, or the axis of the run's bound. SUCCESS is 1 after reaching the goal.
PROBE, INTEGER, REAL, CLOCK, READING, SUCCESS = range(6)
# Features are kept within this. One that has no value, as its region is not active, is the least.
LARGEST = 1e300
# A stay that an invariant bounds has at least so many pauses.
PAUSES_IN_A_STAY = 32
# Beyond so many pauses without a step, or moves without a delay, the strategy is taken to go round in a circle.
PATIENCE = 1000
_MOST_EXPLORATION = 0.6


class Sensor(Record):
    kind: int
    index: int


class Decision(Record):
    action: int  # NONE at the end of a run
    cost: float  # so far
    steps: int
    first_option: int
    option_count: int


class Log(Record):
    """The decisions of some runs. The counts go on beyond the room, to tell how much was needed."""

    decisions: Ptr[Decision]
    observations: Ptr[float]
    count: int
    room: int
    options: Ptr[int]
    option_count: int
    option_room: int


class Controller(Record):
    forest: Forest
    first_actions: Ptr[int]  # by edge: the action of its first choice, or NONE for the environment's
    sensors: Ptr[Sensor]  # of the features
    cost: Sensor
    sign: float  # -1 to maximise
    penalty: float  # for a run in which time stops
    pause: float  # the longest
    costs: Ptr[float]  # by run of the batch, if it `measures`
    measures: bool
    explores: bool  # and then it logs
    is_eager: bool  # it waits only if it has no move
    could_wait: bool  # that has mattered
    log: Log
    # The decision in hand.
    is_deciding: bool
    observation: Ptr[float]
    options: Ptr[int]
    offers: Ptr[Offer]  # by option
    option_count: int
    has_guessed: bool  # the forest knew none of the options
    # The run in hand.
    run: int
    exploration: float  # the probability of a random action
    steps: int  # at the last decision
    stepped: float  # the time of the last step
    pauses: int  # since then
    lingering: int  # pauses that exploration has yet to make
    instant_moves: int


@primitive("%r = inttoptr i64 %address to ptr\n ret ptr %r")
def _controller_at(address: int) -> Controller: ...


@kernel
def permits(machine: Machine, edge: int, choice: int) -> bool:
    """The race sees the environment's edges, and the controller its own. A scan must notice changes in both."""
    controller = _controller_at(machine.controller)
    is_own = controller.first_actions[edge] != NONE
    if not controller.is_deciding:
        return machine.is_scanning or not is_own
    return is_own and (machine.context == 0 or narrow_to_allowed(as_follower(machine.context), machine, edge, choice))


@kernel
def allows(machine: Machine) -> bool:
    is_limited = machine.context != 0 and _controller_at(machine.controller).is_deciding
    return not is_limited or was_allowed(as_follower(machine.context), machine)


@kernel
def intervene(batch: Batch) -> int:
    controller = _controller_at(batch.race.machine.controller)
    _keep_count(batch, controller)
    controller.is_deciding = True
    result = _decide(batch, controller)
    controller.is_deciding = False
    return result


@kernel
def _decide(batch: Batch, controller: Controller) -> int:
    race = batch.race
    machine = race.machine
    now, limit = machine.frame.now, _time_limit(batch)
    hurried = _list_moves(machine, controller)
    may_wait = hurried == NONE and limit > now + slack(now)
    change = _next_change(machine, controller, limit) if limit > now + slack(now) else NEVER
    race.wake = change
    if controller.option_count == 0 or machine.frame.fault != 0:
        _stop_time(batch, hurried)
        return WAITED
    pause_end = min(change, now + min(controller.pause, (limit - controller.stepped) / PAUSES_IN_A_STAY))
    controller.could_wait |= may_wait
    if may_wait and not controller.is_eager:
        _add_option(controller, WAIT)
        if controller.pauses < PATIENCE and now + slack(now) < pause_end:
            _add_option(controller, PAUSE)
    action = _act(batch, controller, may_wait)
    if action >= FIRST_MOVE:
        controller.instant_moves += 1
        return MOVED
    # A move that has failed on its target's invariant may succeed later, at a time that no guard tells.
    if action == PAUSE or (action == NONE and may_wait and controller.pauses < PATIENCE):
        controller.pauses += 1
        race.wake = pause_end
    if action == NONE:
        _stop_time(batch, hurried)
    return WAITED


@kernel
def _stop_time(batch: Batch, hurried: int) -> None:
    """The controller has not moved. The race cannot see it, so it is told of each process that had to."""
    machine = batch.race.machine
    now = machine.frame.now
    for process in range(machine.tables.process_count):
        deadline = NEVER if machine.context == 0 else deadline_for(as_follower(machine.context), machine, process)
        if process == hurried or deadline <= now + slack(now):
            schedule(batch.race, process, STUCK, now)


@kernel
def conclude(batch: Batch) -> None:
    controller = _controller_at(batch.race.machine.controller)
    controller.run = NONE
    if controller.measures:
        cost = controller.costs[batch.finished] = _read(batch, controller.cost)
        if controller.explores:
            controller.option_count = 0
            penalty = controller.penalty if batch.watch.outcome.ending == TIMELOCK else 0.0
            _log(controller, NONE, controller.sign * cost + penalty)


@kernel
def _keep_count(batch: Batch, controller: Controller) -> None:
    frame = batch.race.machine.frame
    is_new = controller.run != batch.first + batch.finished
    if is_new:
        controller.run = batch.first + batch.finished
        if controller.explores:
            # Some runs stray far from the strategy, and others follow it far enough to see where it leads.
            share = uniform(frame)
            controller.exploration = _MOST_EXPLORATION * share * share
    if is_new or frame.now > controller.stepped + slack(frame.now):
        controller.instant_moves = 0
    if is_new or controller.steps != batch.watch.steps:
        controller.steps, controller.stepped = batch.watch.steps, frame.now
        controller.pauses = controller.lingering = 0


@kernel
def _time_limit(batch: Batch) -> float:
    """Until when the invariants and the safe strategy let time pass."""
    race, limit = batch.race, NEVER
    if race.machine.context != 0:
        locate(as_follower(race.machine.context), race.machine)
        limit = as_follower(race.machine.context).deadline
    for process in range(race.machine.tables.process_count):
        racer = race.racers[process]
        limit = min(limit, racer.due if racer.status == STUCK else race.machine.presences[process].limit)
    return limit


@kernel
def _add_option(controller: Controller, action: int) -> None:
    controller.options[controller.option_count] = action
    controller.option_count += 1


@kernel
def _list_moves(machine: Machine, controller: Controller) -> int:
    """Makes the controller's offers its options. Gives a process that has one on an urgent channel, or NONE."""
    controller.option_count, hurried = 0, NONE
    for process in range(machine.tables.process_count):
        for position in range(count_offers(machine, process)):
            offer = machine.offers[position]
            set_offer(controller.offers[controller.option_count], offer.edge, offer.choice, offer.channel)
            _add_option(controller, controller.first_actions[offer.edge] + offer.choice)
            if offer.channel != NO_CHANNEL and machine.channels[offer.channel].urgent:
                hurried = process
    return hurried


@kernel
def _next_change(machine: Machine, controller: Controller, limit: float) -> float:
    """The next time at which the window of one of the controller's edges, a partner or a safe rule begins or ends."""
    if machine.context != 0:
        follower = as_follower(machine.context)
        for rule in range(follower.count):
            machine.frame.low, machine.frame.high = follower.windows[rule].low, follower.windows[rule].high
            limit = _next_end(machine, limit)
    for process in range(machine.tables.process_count):
        location = machine.locations[row_of(machine, process)]
        for number in range(location.first_edge, location.last_edge):
            edge = machine.edges[number]
            for choice in range(edge.choices if controller.first_actions[number] != NONE else 0):
                if machine.frame.fault == 0 and open_window(machine, edge.guard, choice):
                    limit = _next_end(machine, limit)
                    if edge.sends and _is_channel_known(machine, edge):
                        limit = _next_partner(machine, process, channel_of(machine, edge, choice), limit)
    return limit


@kernel
def _is_channel_known(machine: Machine, edge: EdgeRow) -> bool:
    """A channel's index is evaluated only for an edge whose guard can hold."""
    return edge.channel_code == 0 or machine.frame.low <= machine.frame.high + slack(machine.frame.low)


@kernel
def _next_partner(machine: Machine, sender: int, channel: int, limit: float) -> float:
    if machine.frame.fault != 0:
        return limit
    for listener in range(machine.channels[channel].first_listener, machine.channels[channel].last_listener):
        edge = machine.edges[machine.listeners[listener].edge]
        for choice in range(edge.choices if is_listening(machine, listener, sender) else 0):
            if machine.frame.fault == 0 and open_window(machine, edge.guard, choice):
                limit = _next_end(machine, limit)
    return limit


@kernel
def _next_end(machine: Machine, limit: float) -> float:
    """The first end of the frame's window that lies ahead, if it comes before the limit."""
    frame = machine.frame
    soon = frame.now + slack(frame.now)
    end = frame.low if frame.low > soon else frame.high
    return min(limit, end) if end > soon and frame.low <= frame.high + slack(frame.low) else limit


@kernel
def _act(batch: Batch, controller: Controller, may_wait: bool) -> int:
    """Chooses an option and takes it. A move that proves impossible is dropped; NONE if all are."""
    machine, forest = batch.race.machine, controller.forest
    for position in range(forest.discrete_count + forest.continuous_count):
        value = _read(batch, controller.sensors[position])
        controller.observation[position] = -LARGEST if math.isnan(value) else max(min(value, LARGEST), -LARGEST) + 0.0
    cost = controller.sign * _read(batch, controller.cost) if controller.explores else 0.0
    leaf = leaf_of(forest, controller.observation)
    is_circling = controller.instant_moves > PATIENCE and not batch.watch.counts_steps
    if is_circling and may_wait:
        return WAIT
    while controller.option_count > 0 and controller.options[0] >= FIRST_MOVE and machine.frame.fault == 0:
        option = _any_move(machine, controller) if is_circling else _choose(machine, controller, leaf)
        action = controller.options[option]
        if action < FIRST_MOVE or attempt(machine, controller.offers[option], batch.race.demand):
            if action >= FIRST_MOVE:
                commit(machine)
            if controller.explores and controller.option_count > 1 and not is_circling:
                _log(controller, action, cost)
            return action
        update_limits(machine)
        controller.option_count -= 1
        for position in range(option, controller.option_count):
            later = controller.offers[position + 1]
            set_offer(controller.offers[position], later.edge, later.choice, later.channel)
            controller.options[position] = controller.options[position + 1]
    return NONE


@kernel
def _choose(machine: Machine, controller: Controller, leaf: int) -> int:
    forest, count = controller.forest, controller.option_count
    if count == 1:
        return 0
    if controller.explores:
        option = _explore(machine, controller, leaf)
        if option != NONE:
            return option
    best = best_entry(forest, leaf, controller.options, count)
    for option in range(count if best != NONE else 0):
        if controller.options[option] == forest.entries[best].action:
            return option
    controller.has_guessed = True
    return _any_move(machine, controller)


@kernel
def _any_move(machine: Machine, controller: Controller) -> int:
    return one_of(machine.frame, _move_count(controller))


@kernel
def _move_count(controller: Controller) -> int:
    """The moves are the first options."""
    count = controller.option_count
    while controller.options[count - 1] < FIRST_MOVE:
        count -= 1
    return count


@kernel
def _explore(machine: Machine, controller: Controller, leaf: int) -> int:
    """Now and then any option, or else one that has not been tried here, with the moves first.

    A pause is repeated, to try a move at any time.
    """
    frame, count = machine.frame, controller.option_count
    if controller.lingering > 0 and controller.options[count - 1] == PAUSE:
        controller.lingering -= 1
        return count - 1 if controller.lingering > 0 else _any_move(machine, controller)
    chosen, moves = one_of(frame, count) if uniform(frame) < controller.exploration else NONE, _move_count(controller)
    first = one_of(frame, moves)
    for turn in range(count):
        option = (first + turn) % moves if turn < moves else turn
        if chosen == NONE and entry_of(controller.forest, leaf, controller.options[option]) == NONE:
            chosen = option
    if chosen != NONE and controller.options[chosen] == PAUSE:
        controller.lingering = 1 + one_of(frame, PAUSES_IN_A_STAY)
    return chosen


@kernel
def _read(batch: Batch, sensor: Sensor) -> float:
    machine, watch = batch.race.machine, batch.watch
    if sensor.kind == INTEGER:
        return float(machine.cells[sensor.index])
    if sensor.kind == REAL:
        return machine.reals[sensor.index]
    if sensor.kind == CLOCK:
        return clock_value(machine, sensor.index)
    if sensor.kind == SUCCESS:
        return 1.0 if watch.outcome.satisfied else 0.0
    if sensor.kind == READING:
        note_moment(machine, watch)
        return watch.outcome.reading
    if machine.frame.fault != 0:
        return 0.0
    code = watch.code[sensor.index]
    return as_real(call_code(code.function, code.numbers, machine.frame, machine.cells, 0))


@kernel
def _log(controller: Controller, action: int, cost: float) -> None:
    log, width = controller.log, controller.forest.discrete_count + controller.forest.continuous_count
    if log.count < log.room and log.option_count + controller.option_count <= log.option_room:
        decision = log.decisions[log.count]
        decision.action, decision.cost, decision.steps = action, cost, controller.steps
        decision.first_option, decision.option_count = log.option_count, controller.option_count
        for position in range(width):
            log.observations[log.count * width + position] = controller.observation[position]
        for position in range(controller.option_count):
            log.options[log.option_count + position] = controller.options[position]
    log.count += 1
    log.option_count += controller.option_count
