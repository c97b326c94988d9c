"""Active clock reduction (Daws and Yovine), as the scope filter: clocks enter and leave a zone with each step.

A zone holds only the clocks that may be read before they are next reset: those to which static guard analysis has given
a bound in one of the state's locations. The clocks of a region come and go in the same way.
"""

from engine.compile.records import NOT_RESET
from engine.native import lanes
from engine.native.kernel import inline_kernel, kernel
from engine.pipeline.state import INACTIVE, Discrete, Pipeline
from engine.zones import dbm
from engine.zones.dbm import Dbm
from engine.zones.extrapolation import UNCOMPARED


@kernel
def find_scope(pipe: Pipeline, state: Discrete) -> None:
    """Everything about a state that depends on its locations alone."""
    tables, abstraction = pipe.tables, pipe.abstraction
    committed = urgent = sends_urgently = False
    _raise_limits(pipe, 0, abstraction.first_limit[0])
    for process in range(tables.process_count):
        index = tables.processes[process].first_location + state.cells[process]
        location = tables.locations[index]
        committed |= location.committed
        urgent |= location.urgent
        sends_urgently |= location.sends_urgently
        _raise_limits(pipe, abstraction.first_limit[index], abstraction.first_limit[index + 1])
    state.committed, state.urgent, state.sends_urgently = committed, urgent, sends_urgently
    size = 1
    for clock in range(1, abstraction.clock_count):
        lower, upper = pipe.lower[clock], pipe.upper[clock]
        pipe.lower[clock] = pipe.upper[clock] = UNCOMPARED
        active = max(lower, upper) != UNCOMPARED
        state.positions[clock] = size if active else INACTIVE
        state.clocks[size], state.lower[size], state.upper[size] = clock, lower, upper
        size += active
    state.size = size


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
