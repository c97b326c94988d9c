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
    tables, abstraction = pipe.tables, pipe.abstraction
    committed = urgent = sends_urgently = False
    list_busy(pipe, state)
    if pipe.lists_busy:
        _list_limited(pipe, state)
    _raise_limits(pipe, 0, abstraction.first_limit[0])
    for n in range(state.timed.count):
        process = state.timed.items[n]
        index = tables.processes[process].first_location + state.cells[process]
        location = tables.locations[index]
        committed |= location.committed
        urgent |= location.urgent
        sends_urgently |= location.sends_urgently
        _raise_limits(pipe, abstraction.first_limit[index], abstraction.first_limit[index + 1])
    state.committed, state.urgent, state.sends_urgently = committed, urgent, sends_urgently
    size = 1
    for n in range(pipe.limited.count):
        clock = pipe.limited.items[n]
        lower, upper = pipe.lower[clock], pipe.upper[clock]
        pipe.lower[clock] = pipe.upper[clock] = UNCOMPARED
        active = max(lower, upper) != UNCOMPARED
        state.positions[clock] = size if active else INACTIVE
        state.clocks[size], state.lower[size], state.upper[size] = clock, lower, upper
        size += active
    state.size = size


@kernel
def _list_limited(pipe: Pipeline, state: Discrete) -> None:
    """Lists the clocks that have a limit in the state, and takes those of its former scope out of it."""
    abstraction, limited = pipe.abstraction, pipe.limited
    for position in range(1, state.size):
        state.positions[state.clocks[position]] = INACTIVE
    for word in range(limited.words):
        limited.bits[word] = 0
    for at in range(abstraction.first_limit[0]):
        assign(limited, abstraction.limits[at].clock, abstraction.limits[at].clock != 0)
    for n in range(state.timed.count):
        process = state.timed.items[n]
        index = pipe.tables.processes[process].first_location + state.cells[process]
        for at in range(abstraction.first_limit[index], abstraction.first_limit[index + 1]):
            assign(limited, abstraction.limits[at].clock, abstraction.limits[at].clock != 0)
    list_members(limited)


@inline_kernel
def _raise_limits(pipe: Pipeline, first: int, last: int) -> None:
    for n in range(first, last):
        limit = pipe.abstraction.limits[n]
        pipe.lower[limit.clock] = max(pipe.lower[limit.clock], limit.lower)
        pipe.upper[limit.clock] = max(pipe.upper[limit.clock], limit.upper)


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
