"""Invariants and clock rates."""

from engine.native.kernel import inline_kernel, kernel
from engine.pipeline import constraints
from engine.pipeline.busy_processes import list_busy
from engine.pipeline.state import Discrete, Pipeline, location_of, run
from engine.zones.dbm import Dbm


@kernel
def evaluate_invariants(pipe: Pipeline, state: Discrete) -> bool:
    """Whether the invariants' data parts hold. Their clock constraints go to the frame, still by clock number."""
    tables, frame = pipe.tables, pipe.frame
    if frame.stopped_count:
        frame.stopped_count = 0
        for clock in range(pipe.abstraction.clock_count):
            frame.stopped[clock] = 0
    state.first_invariant = frame.constraint_count
    list_busy(pipe, state)
    for n in range(state.timed.count):
        code = location_of(tables, state.cells, state.timed.items[n]).invariant
        if code and not run(pipe, tables.code[code], state.cells, 0):
            return False
    state.last_invariant = frame.constraint_count
    return True


@inline_kernel
def locate_invariants(pipe: Pipeline, state: Discrete) -> None:
    """Turns the evaluated invariants' clocks into positions, once the state's scope is known."""
    constraints.locate(pipe.frame, state.first_invariant, state)
    state.has_stopped = False
    if pipe.frame.stopped_count:
        state.stopped[0] = 1
        for position in range(1, state.size):
            state.stopped[position] = pipe.frame.stopped[state.clocks[position]]
            state.has_stopped |= state.stopped[position] != 0


@kernel
def load_invariants(pipe: Pipeline, state: Discrete) -> None:
    """Puts in the frame the invariants of a state that is known to exist, and whose scope has been found."""
    if not evaluate_invariants(pipe, state):
        state.last_invariant = pipe.frame.constraint_count = state.first_invariant
    locate_invariants(pipe, state)


@inline_kernel
def apply_invariants(pipe: Pipeline, state: Discrete, zone: Dbm) -> bool:
    return constraints.apply(pipe.frame, state.first_invariant, state.last_invariant, zone)
