"""The loop of random runs. It can return after any turn of the loop, and go on from there."""

import math

from engine.concrete import race as racing
from engine.concrete import tournament
from engine.concrete.distributions import mixed, seed_stream
from engine.concrete.draws import LACKS_RATE, Race
from engine.concrete.faults import ZENO
from engine.concrete.flow import move_to
from engine.concrete.frame import LEAST_SLACK, NEVER, STRICT, as_bits, as_real, slack
from engine.concrete.machine import Machine, fail
from engine.concrete.scan import FOREVER, sample
from engine.concrete.successor import load
from engine.concrete.watch import (
    BOUND,
    IDLE,
    RUNNING,
    TIMELOCK,
    Outcome,
    Watch,
    has_touched_limit,
    note_moment,
    note_step,
    observe,
    record,
)
from engine.native.kernel import hook, inline_kernel, kernel
from engine.native.memory import Ptr, Record

# So many steps in a row, within this share of the time, count as infinitely many.
ZENO_STEPS = 2_000_000
_NO_PROGRESS = 1e-9
# One turn of the loop records fewer rows than this.
ROWS_IN_A_TURN = 8
_NAN = math.nan


class Batch(Record):
    race: Race
    watch: Watch
    seed: int
    first: int  # the number of the first run
    count: int
    finished: int
    outcomes: Ptr[Outcome]
    starts: Ptr[int]
    start_width: int  # 0 if all start in the initial state
    ends: Ptr[int]
    keeps_ends: bool
    time_cell: int
    steps_cell: int
    horizon: float
    most_steps: int
    pauses: bool  # after each step
    most_rows: int
    is_running: bool
    total_steps: int
    progress: float  # the time must pass this for the steps to count as making progress
    steps_at_progress: int
    fruitless: int  # turns since the last step


@hook
def intervene(batch: Batch) -> int:
    """The controller's turn, at `Race.wake`. It moves, or it sets a later time to wake at."""
    return racing.WAITED


@hook
def conclude(batch: Batch) -> None:
    """Shows the controller the end of a run."""


@kernel
def save(machine: Machine, batch: Batch, words: Ptr[int]) -> None:
    for cell in range(machine.tables.cell_count):
        words[cell] = machine.cells[cell]
    words[batch.time_cell], words[batch.steps_cell] = as_bits(machine.frame.now), batch.watch.steps


@kernel
def play(batch: Batch, turns: int) -> int:
    """Plays until all runs are finished, a fault is met, or the rows are full. Gives how many turns are left."""
    watch = batch.watch
    frame = batch.race.machine.frame
    while turns > 0 and batch.finished < batch.count and watch.row_count <= batch.most_rows:
        turns -= 1
        steps, was_running = batch.total_steps, batch.is_running
        if was_running:
            ending = _turn(batch)
        else:
            ending = _begin(batch)
            turns -= batch.race.machine.tables.process_count
        if frame.fault != 0:
            break
        if ending != RUNNING:
            _finish(batch, ending)
        if batch.pauses and (batch.total_steps != steps or not was_running):
            break
    return turns


@kernel
def _begin(batch: Batch) -> int:
    race, watch = batch.race, batch.watch
    machine, outcome = race.machine, batch.outcomes[batch.finished]
    start = batch.starts + batch.finished * batch.start_width
    seed_stream(machine.frame, batch.seed, batch.first + batch.finished)
    watch.outcome, watch.steps, watch.random = outcome, start[batch.steps_cell], mixed(machine.frame.random)
    outcome.low = outcome.high = watch.last_reading = _NAN
    batch.is_running, batch.progress, batch.fruitless = True, -1.0, 0
    load(machine, start, as_real(start[batch.time_cell]), batch.start_width == 0)
    if machine.frame.fault != 0:
        return RUNNING
    racing.start(race)
    ending = observe(machine, watch)
    return BOUND if ending == RUNNING and watch.steps >= batch.most_steps else ending


@kernel
def _finish(batch: Batch, ending: int) -> None:
    machine, watch = batch.race.machine, batch.watch
    watch.outcome.ending = ending
    if not watch.outcome.satisfied:
        note_moment(machine, watch)
    conclude(batch)
    if batch.keeps_ends:
        save(machine, batch, batch.ends + batch.finished * machine.tables.cell_count)
    if machine.frame.fault == 0:
        batch.is_running = False
        batch.finished += 1


@inline_kernel
def _turn(batch: Batch) -> int:
    """Lets time pass towards what is due next, and does that if it gets there."""
    race, watch = batch.race, batch.watch
    machine = race.machine
    frame = machine.frame
    wakes = False
    if racing.ready_count(race) == 0:
        racer = race.racers[tournament.leader(race.tree)]
        due = racer.due if tournament.least_time(race.tree) < NEVER else NEVER
        # The environment goes first, but time stops only after the controller has had its turn.
        wakes = race.wake + slack(race.wake) < tournament.least_time(race.tree)
        due = race.wake if wakes else due
        is_late = due > batch.horizon + slack(batch.horizon)
        target = max(min(due, batch.horizon), frame.now)
        if race.is_scanning:
            if frame.now < target:
                return _scan_towards(batch, target, max(due, target))
        elif watch.turn <= target + slack(target) and watch.turn < NEVER:
            return _pass_turn(batch, target)
        elif target == NEVER:
            return IDLE
        else:
            frame.now = target
            if watch.follows or watch.is_recording:
                ending = observe(machine, watch)
                if ending != RUNNING:
                    return ending
        if is_late or (racer.status == LACKS_RATE and not wakes and _is_time_up(batch)):
            return BOUND
    result = intervene(batch) if wakes else racing.resolve(race)
    if result != racing.MOVED:
        return _without_step(batch, result)
    watch.steps += 1
    batch.total_steps += 1
    batch.fruitless = 0
    if watch.has_curved_clock and frame.fault == 0:
        note_step(machine, watch)
    if frame.now > batch.progress:
        batch.progress = frame.now * (1.0 + _NO_PROGRESS) + LEAST_SLACK
        batch.steps_at_progress = watch.steps
    elif watch.steps - batch.steps_at_progress > ZENO_STEPS and not watch.counts_steps:
        fail(machine, ZENO, machine.path[0].edge)
    ending = RUNNING
    if frame.fault == 0 and (machine.disturbed or watch.follows or watch.is_recording):
        ending = observe(machine, watch)
    if ending == RUNNING and watch.steps >= batch.most_steps:
        return BOUND
    if ending == RUNNING and race.is_scanning and _stops_at_accumulation(batch):
        return TIMELOCK
    if ending == RUNNING:
        racing.redraw(race)
    return ending


@inline_kernel
def _is_time_up(batch: Batch) -> bool:
    now = batch.race.machine.frame.now
    return now + slack(now) >= batch.horizon


@kernel
def _stops_at_accumulation(batch: Batch) -> bool:
    machine, outcome = batch.race.machine, batch.watch.outcome
    process = machine.edges[machine.path[0].edge].process
    if not racing.events_accumulate(batch.race, process):
        return False
    outcome.process, outcome.location, outcome.accumulates = process, machine.cells[process], True
    return True


@kernel
def _without_step(batch: Batch, result: int) -> int:
    machine, outcome = batch.race.machine, batch.watch.outcome
    if result == racing.TIME_STOPS:
        outcome.process = tournament.leader(batch.race.tree)
        outcome.location = machine.cells[outcome.process]
        return BOUND if _is_time_up(batch) else TIMELOCK
    batch.fruitless += 1
    return IDLE if batch.fruitless > ZENO_STEPS and batch.horizon == NEVER else RUNNING


@kernel
def _pass_turn(batch: Batch, target: float) -> int:
    machine, watch = batch.race.machine, batch.watch
    time = min(watch.turn, target)
    just_before = time - 2.0 * STRICT * slack(time)
    if watch.is_recording and just_before > machine.frame.now:
        machine.frame.now = just_before
        record(machine, watch)
    machine.frame.now = time
    return observe(machine, watch)


@kernel
def _scan_towards(batch: Batch, target: float, limit: float) -> int:
    race, watch = batch.race, batch.watch
    machine, scan = race.machine, race.scan
    start = machine.frame.now
    changed = sample(machine, scan, target, limit)
    if machine.frame.fault != 0:
        return RUNNING
    if machine.frame.now >= FOREVER:
        machine.frame.now = start
        return IDLE
    if changed:
        if watch.is_recording:
            now = machine.frame.now
            move_to(machine, scan.flow, scan.before)
            record(machine, watch)
            move_to(machine, scan.flow, now)
        racing.react(race)
    if watch.has_curved_clock and has_touched_limit(machine, watch):
        return BOUND
    return observe(machine, watch) if changed or watch.follows or watch.is_recording else RUNNING
