"""Active clock reduction (Daws and Yovine), as the scope filter: clocks enter and leave a zone with each step.

A zone holds only the clocks that may be read before they are next reset: those to which static guard analysis has given
a bound in one of the state's locations. The clocks of a region come and go in the same way.
"""

from engine.compile.records import NOT_RESET
from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.pipeline.busy_processes import assign, list_busy, list_members
from engine.pipeline.state import INACTIVE, Discrete, Pipeline
from engine.zones import dbm
from engine.zones.dbm import Dbm
from engine.zones.extrapolation import UNCOMPARED


@kernel
def find_scope(pipe: Pipeline, state: Discrete) -> None:
    """Everything about a state that depends on its locations alone."""
    if pipe.abstraction.is_large:
        _find_scope_by_lists(pipe, state)
        return
    tables, rows, stride = pipe.tables, pipe.abstraction.dense_limits, pipe.abstraction.dense_stride
    committed = urgent = sends_urgently = False
    at = 0
    while at < stride:
        lower, upper = lanes.load(rows + at), lanes.load(rows + (stride + at))
        for process in range(tables.process_count):
            index = tables.processes[process].first_location + state.cells[process]
            location, own = tables.locations[index], rows + (2 * stride * (index + 1) + at)
            committed |= location.committed
            urgent |= location.urgent
            sends_urgently |= location.sends_urgently
            lower, upper = lanes.maximum(lower, lanes.load(own)), lanes.maximum(upper, lanes.load(own + stride))
        lanes.store(pipe.lower + at, lower)
        lanes.store(pipe.upper + at, upper)
        at += lanes.count()
    state.committed, state.urgent, state.sends_urgently = committed, urgent, sends_urgently
    size = 1
    for clock in range(1, pipe.abstraction.clock_count):
        size += _place(pipe, state, clock, size)
    state.size = size


@inline_kernel
def _place(pipe: Pipeline, state: Discrete, clock: int, position: int) -> bool:
    """Gives a clock the position, if it is active."""
    lower, upper = pipe.lower[clock], pipe.upper[clock]
    is_active = max(lower, upper) != UNCOMPARED
    state.positions[clock] = position if is_active else INACTIVE
    state.clocks[position], state.lower[position], state.upper[position] = clock, lower, upper
    return is_active


@kernel
def _find_scope_by_lists(pipe: Pipeline, state: Discrete) -> None:
    tables, first_limit, limited = pipe.tables, pipe.abstraction.first_limit, pipe.limited
    list_busy(pipe, state)
    state.committed = state.urgent = state.sends_urgently = False
    _raise_limits(pipe, 0, first_limit[0])
    for n in range(state.timed.count):
        process = state.timed.items[n]
        index = tables.processes[process].first_location + state.cells[process]
        state.committed |= tables.locations[index].committed
        state.urgent |= tables.locations[index].urgent
        state.sends_urgently |= tables.locations[index].sends_urgently
        _raise_limits(pipe, first_limit[index], first_limit[index + 1])
    for position in range(1, state.size):
        state.positions[state.clocks[position]] = INACTIVE
    list_members(limited)
    state.size = 1
    for n in range(limited.count):
        clock = limited.items[n]
        state.size += _place(pipe, state, clock, state.size)
        pipe.lower[clock] = pipe.upper[clock] = UNCOMPARED
        assign(limited, clock, False)


@inline_kernel
def _raise_limits(pipe: Pipeline, first: int, last: int) -> None:
    for n in range(first, last):
        limit = pipe.abstraction.limits[n]
        pipe.lower[limit.clock] = max(pipe.lower[limit.clock], limit.lower)
        pipe.upper[limit.clock] = max(pipe.upper[limit.clock], limit.upper)
        assign(pipe.limited, limit.clock, limit.clock != 0)


@kernel
def rescope(pipe: Pipeline, before: Discrete, zone: Dbm, after: Discrete, result: Dbm) -> None:
    """Applies the frame's resets, drops the clocks that end and adds those that begin, which are always reset."""
    origins, shifts, resets = pipe.numbers, pipe.bounds, pipe.frame.reset_values
    unchanged = after.size == before.size
    origins[0] = shifts[0] = 0
    for position in range(1, after.size):
        clock = after.clocks[position]
        kept = resets[clock] == NOT_RESET
        origin = max(before.positions[clock], 0) if kept else 0
        origins[position] = origin
        shifts[position] = 0 if kept else -2 * resets[clock]
        unchanged &= origin == position
    if unchanged:
        dbm.copy(result, zone)
    else:
        lanes.store(shifts + after.size, lanes.splat(0))
        dbm.rearrange(result, zone, after.size, origins, shifts)
