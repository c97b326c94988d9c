"""The loop of the walks: where each starts, how it chooses, and how deep it goes.

A state that shows a location, a value or a distance to the goal for the first time is kept, and half of the walks
start from such a state. All are forgotten at the end of an *epoch*, and each epoch is longer than the one before.
"""

from engine.compile.codegen.assembly import HALTED
from engine.concrete.distributions import mixed, one_of, uniform
from engine.concrete.frame import NEVER, as_bits, as_real
from engine.concrete.machine import row_of
from engine.concrete.successor import undo
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, i32, u8
from engine.search.random_walks.steps import (
    ENDED,
    FOUND,
    MOVED,
    Taken,
    Walker,
    begin,
    copy_step,
    evaluate,
    has_arrived,
    settle,
    step,
    survey,
)

NO_STEP = -1
# The kept state that stands for the initial one: it lies after the first steps, as far as they leave no choice.
_ROOT = 0
SEEN_SLOTS, LOG_ROWS = 2**18, 2**20

# A counter would be new for ever, so only this many values of a variable count.
_NEW_VALUES = 64
_LEAST_DEPTH, _MOST_DOUBLINGS = 16, 14
_FIRST_EPOCH, _GROWTH = 1_000_000, 1.3
_FINEST_GRAIN, _FURTHEST_REACH = 10, 24  # as powers of two
_RIVALS = 4


class Kept(Record):
    time: float
    last: int  # the step that led to it
    steps: int
    distance: float
    uses: int


class Walks(Record):
    walker: Walker
    distance_code: int
    remoteness: Ptr[i32]  # by location: the edges between it and one that the goal names
    most_steps: int
    # The epoch.
    epochs: int
    epoch_work: int
    epoch_end: int
    seen: Ptr[u8]  # by the hash of a cell and its value
    new_values: Ptr[i32]  # by cell
    kept: Ptr[Kept]
    kept_cells: Ptr[int]
    kept_count: int
    most_kept: int
    nearest: int  # of those
    log: Ptr[Taken]  # a tree of the steps to the kept states, and then the steps of this walk
    log_count: int
    log_kept: int
    # The walk.
    is_walking: bool
    is_forced: bool  # it has had no choice since the initial state
    last: int
    steps: int
    depth: int  # how many steps it may take without coming nearer to the goal
    steps_left: int
    location_distance: int
    value_distance: float
    least_distance: float
    # Totals.
    count: int
    total_steps: int
    fault: int  # of the first invalid evaluation
    fault_value: int


@kernel
def walk(walks: Walks, until: int) -> bool:
    """Walks until so much work is done. True if `last` ends a path to the goal, at the machine's time."""
    walker = walks.walker
    frame = walker.machine.frame
    while walker.work < until:
        result = _advance(walks) if walks.is_walking else _restart(walks)
        if frame.fault == HALTED:
            return False
        if frame.fault != 0:
            if walks.fault == 0:
                walks.fault, walks.fault_value = frame.fault, frame.fault_value
            undo(walker.machine, 0)
            frame.fault, result = 0, ENDED
        walks.is_walking = result == MOVED
        if result == FOUND:
            return True
    return False


@kernel
def _begin_epoch(walks: Walks) -> None:
    walker = walks.walker
    walks.epoch_work = int(min(max(walks.epoch_work * _GROWTH, _FIRST_EPOCH), 1e15))
    walks.epoch_end = walker.work + walks.epoch_work
    # Whole delays are the easiest to read, and enough for most models.
    halvings = 1 + one_of(walker.machine.frame, _FINEST_GRAIN) if walks.epochs % 3 == 2 else 0
    walker.grain = 1.0 / (1 << halvings)
    walks.epochs += 1
    walks.kept_count = walks.log_kept = walks.nearest = 0
    for slot in range(SEEN_SLOTS):
        walks.seen[slot] = 0
    for cell in range(walker.machine.first_clock):
        walks.new_values[cell] = 0


@kernel
def _choose_style(walker: Walker) -> None:
    style, frame = walker.style, walker.machine.frame
    inside = 0.0 if one_of(frame, 3) != 0 else uniform(frame)
    early = min(max(1.5 * uniform(frame) - 0.25, 0.0), 1.0)
    style.early, style.late = early * (1.0 - inside), (1.0 - early) * (1.0 - inside)
    style.by_edge = one_of(frame, 4) == 0
    style.pull = float(1 << (4 * one_of(frame, 5)))
    style.patience = 1.0 if one_of(frame, 3) != 0 else 1.0 / (1 << (8 * (1 + one_of(frame, 4))))
    style.neglects_edges, style.neglects_processes = one_of(frame, 4) == 0, one_of(frame, 4) == 0
    style.salt = one_of(frame, 2**40)
    style.reach = float(1 << one_of(frame, 1 + one_of(frame, _FURTHEST_REACH)))


@kernel
def _choose_kept(walks: Walks) -> int:
    """The nearest to the goal of all, the nearest of a few, or the least used of a few."""
    frame, kept = walks.walker.machine.frame, walks.kept
    way, best = one_of(frame, 4), one_of(frame, walks.kept_count)
    if way == 0:
        return walks.nearest
    for _ in range(_RIVALS):
        rival = one_of(frame, walks.kept_count)
        if kept[rival].distance < kept[best].distance if way == 1 else kept[rival].uses < kept[best].uses:
            best = rival
    return best


@kernel
def _restart(walks: Walks) -> int:
    walker = walks.walker
    machine = walker.machine
    if walker.work >= walks.epoch_end or 2 * walks.log_kept > LOG_ROWS:
        _begin_epoch(walks)
    _choose_style(walker)
    walks.count += 1
    # Each depth is twice the one before and half as frequent, so all get the same work (Luby, Sinclair and Zuckerman).
    walks.depth = walks.steps_left = _LEAST_DEPTH * min(walks.count & -walks.count, 1 << _MOST_DOUBLINGS)
    walks.log_count = walks.log_kept
    number = _ROOT if walks.kept_count == 0 or one_of(machine.frame, 2) == 0 else _choose_kept(walks)
    walks.is_forced = number == _ROOT
    if walks.kept_count > 0:
        kept = walks.kept[number]
        kept.uses += 1
        walks.last, walks.steps = kept.last, kept.steps
        begin(walker, walks.kept_cells + number * machine.tables.cell_count, kept.time, False)
    else:
        walks.last, walks.steps = NO_STEP, 0
        begin(walker, walker.initial, 0.0, True)
    walks.location_distance, walks.least_distance = 0, NEVER
    for process in range(machine.tables.process_count):
        walks.location_distance += walks.remoteness[row_of(machine, process)]
    return _look(walks, walks.kept_count == 0)


@inline_kernel
def _is_first(walks: Walks, cell: int, value: int) -> bool:
    slot = mixed(mixed(cell) ^ value) & (SEEN_SLOTS - 1)
    is_first = walks.seen[slot] == 0
    walks.seen[slot] = 1
    return is_first


@kernel
def _advance(walks: Walks) -> int:
    walker = walks.walker
    machine = walker.machine
    if walks.steps_left == 0 or walks.steps >= walks.most_steps or walks.log_count == LOG_ROWS:
        return ENDED
    random = machine.frame.random
    result = step(walker, True)
    if result != MOVED:
        return result
    walks.is_forced &= machine.frame.random == random
    is_new = False
    for position in range(machine.frame.change_count):
        cell, before = machine.frame.changes[position].cell, machine.frame.changes[position].before
        if cell < machine.tables.process_count:
            remoteness = walks.remoteness + machine.processes[cell].first_location
            walks.location_distance += remoteness[machine.cells[cell]] - remoteness[before]
            is_new |= _is_first(walks, cell, machine.cells[cell])
        elif cell < machine.first_clock and walks.new_values[cell] < _NEW_VALUES:
            is_first = _is_first(walks, cell, machine.cells[cell])
            walks.new_values[cell] += is_first
            is_new |= is_first
    settle(walker)
    copy_step(walks.log[walks.log_count], walker.taken)
    walks.log[walks.log_count].previous, walks.last = walks.last, walks.log_count
    walks.log_count += 1
    walks.steps += 1
    walks.total_steps += 1
    walks.steps_left -= 1
    return _look(walks, is_new)


@kernel
def _look(walks: Walks, is_new: bool) -> int:
    """Judges the state that the walk has come to."""
    walker = walks.walker
    machine = walker.machine
    frame, may_differ = machine.frame, machine.disturbed or walker.goal_is_timed
    if frame.fault == 0:
        survey(walker)
    if frame.fault != 0:
        return ENDED
    if has_arrived(walker):
        return FOUND
    if may_differ and frame.fault == 0:
        walks.value_distance = as_real(evaluate(walker, walks.distance_code))
        if frame.fault > 0:  # The distance evaluates operands that the goal skips.
            frame.fault, walks.value_distance = 0, NEVER
    distance = walks.location_distance + walks.value_distance
    is_nearer = distance < walks.least_distance
    if is_nearer:
        walks.least_distance = distance
        is_new |= _is_first(walks, -1, as_bits(distance))
    if is_nearer or is_new:
        walks.steps_left = walks.depth
    if (is_new or (walks.is_forced and walks.steps > walks.kept[_ROOT].steps)) and frame.fault == 0:
        _keep(walks, distance)
    return MOVED


@kernel
def _keep(walks: Walks, distance: float) -> None:
    machine, number = walks.walker.machine, walks.kept_count
    if walks.is_forced:
        number, walks.kept_count = _ROOT, max(number, 1)
    elif number == walks.most_kept:
        number = 1 + one_of(machine.frame, number - 1)
        if number == walks.nearest and distance > walks.kept[number].distance:
            return
    else:
        walks.kept_count += 1
    kept, size = walks.kept[number], machine.tables.cell_count
    kept.time, kept.last, kept.steps, kept.distance, kept.uses = machine.frame.now, walks.last, walks.steps, distance, 0
    cells = walks.kept_cells + number * size
    for cell in range(size):
        cells[cell] = machine.cells[cell]
    walks.walker.work += size // 2
    walks.log_kept = walks.log_count
    if distance <= walks.kept[walks.nearest].distance:
        walks.nearest = number
